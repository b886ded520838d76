"""Nodes as Python objects: numbers as themselves, and blocks, arrays and chains as lazy containers that raise trouble.

A field's name wins over a method's, since formats have fields called `fields` or `close`. Each method is therefore
also a function of the module `yabo`.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice, starmap, zip_longest
from typing import Any, SupportsIndex

from yabo.native import chains
from yabo.native.context import Context
from yabo.native.nodes import UNSIGNED_MASK, Node
from yabo.native.tables import Kind, Shape, Statement, View
from yabo.tree import views
from yabo.tree.cursor import Cursor, lack
from yabo.tree.display import describe
from yabo.tree.inside import INSIDE, has_inside, open_inside
from yabo.tree.pages import element_in_block
from yabo.tree.paths import format_path
from yabo.trouble import ParseError, UsageError
from yabo.values.elements import read_elements
from yabo.values.members import Member
from yabo.values.value import Info, Result, Value, run, run_in, steps_of

_PAGE = 64
# A chain's first elements are read singly, since most chains are short.
_ONE_BY_ONE, _CHAIN_PAGE = 8, 512
# Such blocks keep those before them alive, and making a node makes all of theirs.
_MOST_UNOPENED = 8
_ABSENT = object()
_NUMBERS_AT_ONCE = 4096
_LONG_TEXT = 1 << 16
_MOST_IN_REPR = 12


def wrap(node: Node) -> Any:
    """The Python value of a node. Raises its trouble."""
    if node.trouble:
        raise node.trouble.exception()
    if node.kind is Kind.INT:
        value = int(node.value or 0)
        value = value & UNSIGNED_MASK if value < 0 and node.is_unsigned else value
        return Member(value, node.view) if node.view and node.view.kind == "enum" else value
    if node.kind is Kind.BLOCK:
        return Chain(node) if node.is_chain else Block(node)
    if node.kind is Kind.ARRAY:
        return Array(node, range(node.length))
    return Value(node) if node.kind in (Kind.FUNCTION, Kind.PARSER) else node.value


class _Fields(Value):
    """A block or a chain.

    Making a node costs more than reading a number, so a block may start with only the words that `QuickFields` needs.
    Its `__opener__` then makes the node when that is first wanted.
    """

    __slots__ = ("__opener__", "__place__")
    __opener__: Callable[[], Any]

    def __init__(self, node: Node) -> None:
        self.__node__ = node
        # The last is the number of blocks with no node that lead to this one.
        self.__place__: tuple[Context, Shape, Any, int] = node.context, node.shape, node.words, 0

    def fields(self) -> list[str]:
        """The names of the listed fields, in source order. Those that trouble hides are left out."""
        return run(self, lambda: _present_names(self.__node__))

    def get(self, name: str, default: Any = None) -> Any:
        """A field, or `default` if it is absent."""
        found = _field(self, name)
        return default if found is _ABSENT else found

    def __getattribute__(self, name: str) -> Any:
        if name not in _place_of(self)[1].named or (name[:2] == "__" == name[-2:]):
            return object.__getattribute__(self, name)
        if (found := _field(self, name)) is _ABSENT:
            raise AttributeError
        return found

    def __getattr__(self, name: str) -> Any:
        if name != "__node__":
            raise AttributeError(_absence(self.__node__, name), name=name, obj=self)
        _Fields.__init__(self, node := _opened(self, _place_of(self)[0]))
        return node

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *_Fields.fields(self)})


def _present_names(node: Node) -> list[str]:
    # Branches may have the same names in another order, so it is the statements that are sorted.
    numbers = {}
    for name in node.shape.named:
        with suppress(ParseError):
            if (found := node.present(name)) and _is_listed(node, found):
                numbers[name] = found.number
    return sorted(numbers, key=numbers.__getitem__)


def _is_listed(node: Node, statement: Statement) -> bool:
    if statement.visibility:
        field = node.field(statement.name or "") if statement.visibility == "hidden" else None
        return bool(field and (field.trouble or field.outer_trouble))
    return not (isinstance(node, chains.ChainBlock) and statement.name == node.shape.link)


_place_of: Callable[[_Fields], tuple[Context, Shape, Any, int]] = vars(_Fields)["__place__"].__get__


def _unopened(context: Context, shape: Shape, words: bytes, depth: int, opener: Callable[[], Node | None]) -> Block:
    block = Block.__new__(Block)
    block.__place__, block.__opener__ = (context, shape, words, depth), opener
    return block


def _unopened_bytes(context: Context, place: range, view: View | None, opener: Callable[[], Node | None]) -> Array:
    array = Array.__new__(Array)
    array.__indices__, array.__stored__, array.__opener__ = range(len(place)), (context, place, view), opener
    return array


def _opened(value: _Fields | Array, context: Context) -> Node:
    node: Node = run_in(context, value.__opener__)
    if node.trouble:
        raise node.trouble.exception()
    return node


def _field(value: _Fields, name: str) -> Any:
    """A field's value, or `_ABSENT`."""
    context, shape, words, depth = _place_of(value)
    statements = shape.named.get(name)
    if statements and (quick := context.quick_fields.read(words, statements)):
        context.evaluations += 1
        found, detail = quick
        if type(found) is int:
            return Member(found, detail) if detail and detail.kind == "enum" else found
        if type(found) is bool:
            return found
        if type(found) is range:
            return _unopened_bytes(context, found, detail, partial(_field_node, value, name))
        if depth < _MOST_UNOPENED:
            return _unopened(context, detail, found, depth + 1, partial(_field_node, value, name))
    node = run_in(context, partial(_field_node, value, name))
    return _ABSENT if node is None else wrap(node)


def _item(value: _Fields, name: str) -> Any:
    if (found := _field(value, name)) is _ABSENT:
        raise KeyError(_absence(value.__node__, name))
    return found


def _field_node(value: _Fields, name: str) -> Node | None:
    return value.__node__.field(name)


def _element_node(sequence: Cursor, index: int, block: bytes) -> Node:
    return element_in_block(sequence, index, block).node


def _absence(node: Node, name: str) -> str:
    return f"`{node.type_name}` {lack(node, str(name))}"


class Block(_Fields, Mapping[str, Any]):
    """A lazy mapping of fields: `block.width`, `block["width"]`, `"width" in block`, `dict(block)`."""

    __slots__ = ()

    def keys(self) -> list[str]:  # type: ignore[override]
        """As `fields`."""
        return _Fields.fields(self)

    def values(self) -> list[Any]:  # type: ignore[override]
        """The values of the fields that are present."""
        return [self[name] for name in self]

    def items(self) -> list[tuple[str, Any]]:  # type: ignore[override]
        """The name and the value of each field that is present."""
        return [(name, self[name]) for name in self]

    def __bytes__(self) -> bytes:
        return Value.raw(self)

    def __eq__(self, other: object) -> bool:
        """Blocks are equal when they are the same parser's result at the same place of the same parse."""
        if not isinstance(other, Block):
            return dict(Block.items(self)) == other if isinstance(other, Mapping) else NotImplemented
        return self.__node__.context is other.__node__.context and self.__node__.key == other.__node__.key

    def __hash__(self) -> int:
        return hash(self.__node__.key)

    def __getitem__(self, name: str) -> Any:
        return _item(self, name)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and run(self, lambda: self.__node__.present(name)) is not None

    def __iter__(self) -> Iterator[str]:
        return iter(_Fields.fields(self))

    def __len__(self) -> int:
        return len(_Fields.fields(self))

    def __preview__(self) -> str:
        """Names and no values, as any field may be slow."""
        node = self.__node__
        if node.view and node.view.kind == "summary":
            return str(self)
        names = _Fields.fields(self)
        return ", ".join(names[:_MOST_IN_REPR]) + (", …" if len(names) > _MOST_IN_REPR else "")


class Chain(_Fields, Sequence[Any]):
    """A linked sequence seen flat. Iterating takes linear time, and `len` walks it once.

    A chain that loops has each element once. The fields of its first block, the link too, are there by name.
    """

    __slots__ = ()

    def __getitem__(self, key: SupportsIndex | slice | str) -> Any:
        if isinstance(key, str):
            return _item(self, key)
        if isinstance(key, slice):
            forward = all(each is None or each >= 0 for each in (key.start, key.stop, key.step))
            if forward and key.stop is not None:
                return [self[index] for index in range(_walk(self, lambda chain: chain.reach(key.stop)))[key]]
            return [self[index] for index in range(len(self))[key]]
        index = operator.index(key)
        index += len(self) if index < 0 else 0
        found = _walk(self, lambda chain: chain.element(index)) if index >= 0 else None
        if found is None:
            raise IndexError(f"index {key} is out of range for {len(self)} elements")
        return wrap(found)

    def __iter__(self) -> Iterator[Any]:
        chain, sequence = chains.Chain(self.__node__), Cursor(self.__node__)
        for index in range(_ONE_BY_ONE):
            if (found := run(self, partial(chain.element, index))) is None:
                return
            yield wrap(found)
        first = _ONE_BY_ONE
        while elements := run(self, partial(read_elements, sequence, first, min(first, _CHAIN_PAGE))):
            context = sequence.node.context
            for index, element in enumerate(elements, first):
                if context.source.closed:
                    raise UsageError("the input is closed")
                if type(element) is tuple:
                    shape, words, block = element
                    yield _unopened(context, shape, words, 1, partial(_element_node, sequence, index, block))
                else:
                    yield element if type(element) is int else wrap(run(self, element).node)
            first += len(elements)

    def __contains__(self, item: object) -> bool:
        if isinstance(item, str) and item in self.__node__.shape.named:
            return run(self, lambda: self.__node__.present(item)) is not None
        return any(each == item for each in self)

    def __len__(self) -> int:
        return _walk(self, chains.Chain.count)

    def __eq__(self, other: object) -> bool:
        return _same_elements(self, other)

    def __bool__(self) -> bool:
        return _walk(self, lambda chain: chain.reach(1)) > 0

    def __preview__(self) -> str:
        nodes = _walk(self, lambda chain: chain.page(0, 4))
        texts = run(self, lambda: [describe(node, width=40) for node in nodes[:3]])
        return f"[{', '.join(texts)}{', …' if len(nodes) > 3 else ''}]"


def _walk(value: Chain, work: Callable[[chains.Chain], Result]) -> Result:
    def in_turn() -> Result:
        with chains.shared_chain(value.__node__) as chain:
            return work(chain)

    return run(value, in_turn)


class Array(Value, Sequence[Any]):
    """A lazy sequence, whose slices are lazy too. `bytes`, `str` and `numpy.asarray` convert it.

    Bytes of the input may start with no node, as a block may. `__stored__` then tells where they lie, and their view.
    """

    __slots__ = ("__indices__", "__opener__", "__stored__")
    __opener__: Callable[[], Any]

    def __init__(self, node: Node, indices: range) -> None:
        super().__init__(node)
        self.__indices__ = indices
        self.__stored__: tuple[Context, range, View | None] | None = None

    def __getattr__(self, name: str) -> Any:
        if name != "__node__" or self.__stored__ is None:
            # This raises again what the attribute has raised.
            return object.__getattribute__(self, name)
        self.__node__ = _opened(self, self.__stored__[0])
        return self.__node__

    @property
    def inside(self) -> Any:
        """The root of the nested file in these bytes, or their decoded bytes if they have no known format."""
        node = self.__node__
        if not (has_inside(node) and _is_whole(self)):
            raise AttributeError(f"`{node.type_name}` {lack(node, INSIDE)}", name=INSIDE, obj=self)
        root = run(self, lambda: open_inside(node))
        # A block raises trouble field by field, but bytes that were cut short would look whole.
        if root.kind is Kind.ARRAY and root.damage:
            raise root.damage.exception()
        return wrap(root)

    def info(self, path: str | int = "") -> Info:
        if _is_whole(self):
            return super().info(path)
        if path == "":
            raise UsageError("a slice has no info of its own; ask for one of its elements")
        return super().info(_rebased(self, path))

    def raw(self, path: str | int = "") -> bytes:
        if _is_whole(self) or path != "":
            return super().raw(path if _is_whole(self) else _rebased(self, path))
        return bytes(self) if self.__node__.is_bytes else b"".join(map(super().raw, self.__indices__))

    def to_data(
        self,
        path: str | int = "",
        *,
        plain: bool = False,
        depth: int | None = None,
        strict: bool = True,
        deep: bool = False,
    ) -> Any:
        convert = partial(super().to_data, plain=plain, strict=strict, deep=deep)
        if _is_whole(self) or path != "":
            return convert(path if _is_whole(self) else _rebased(self, path), depth=depth)
        if self.__node__.is_bytes and not plain:
            return bytes(self).hex()
        below = None if depth is None else depth - 1
        return "..." if depth == 0 else [convert(index, depth=below) for index in self.__indices__]

    def __len__(self) -> int:
        return len(self.__indices__) if _stored(self) is not None else run(self, lambda: len(self.__indices__))

    def __getitem__(self, key: SupportsIndex | slice) -> Any:
        if isinstance(key, slice):
            return Array(self.__node__, self.__indices__[key])
        index = _absolute(self, operator.index(key))
        return wrap(run(self, lambda: self.__node__.element(index)))

    def __iter__(self) -> Iterator[Any]:
        node, indices = self.__node__, self.__indices__
        if indices.step != 1:
            yield from map(self.__getitem__, range(len(indices)))
            return
        numbers = (node.is_bytes or node.shape.scalar) and not (node.shape.decorated or node.view)
        first, size = indices.start, 1
        while first < indices.stop:
            count = min(size, indices.stop - first)
            if numbers:
                values, trouble = run(self, partial(node.values, first, count))
                yield from map(bool, values) if node.shape.scalar is Kind.BIT else values
                if trouble:
                    raise trouble.exception()
            else:
                yield from map(wrap, run(self, partial(node.page, first, count)))
            first, size = first + count, min(2 * size, _NUMBERS_AT_ONCE if numbers else _PAGE)

    def __bytes__(self) -> bytes:
        if (data := _stored(self)) is not None:
            return bytes(data)
        node, indices = self.__node__, self.__indices__
        first = min(indices[0], indices[-1]) if indices else 0
        count = abs(indices[-1] - indices[0]) + 1 if indices else 0
        return run(self, lambda: bytes(node.read(first, count)[:: indices.step]))

    def __str__(self) -> str:
        """The whole text under a text view, and else one line."""
        if (text := _stored_text(self)) is not None:
            return text
        node = self.__node__
        if not _is_whole(self):
            return f"[{', '.join(map(str, islice(self, 8)))}{', …' if len(self) > 8 else ''}]"
        if views.is_text_like(node) and run(self, lambda: views.shows_whole(node)):
            return str(run(self, lambda: views.shown(node)))
        return super().__str__()

    def __preview__(self) -> str:
        return Value.__str__(self) if _is_whole(self) else str(self)

    def __eq__(self, other: object) -> bool:
        """Equal to a list, to bytes and to another array by its elements, and to a string by its text view."""
        if isinstance(other, bytes) and (data := _stored(self)) is not None:
            return data == other
        if isinstance(other, str):
            if (text := _stored_text(self)) is not None:
                return text == other
            return _is_whole(self) and views.is_text_like(self.__node__) and str(self) == other
        if isinstance(other, Array | list | tuple | bytes | bytearray) and len(self) != len(other):
            return False
        return _same_elements(self, other)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        from yabo.values.arrays import to_numpy

        return run(self, lambda: to_numpy(self.__node__, self.__indices__, dtype=dtype, copy=copy))


def _stored(array: Array) -> memoryview | None:
    """The bytes, if they can be had without a node. Raises `UsageError` if the input is closed."""
    if array.__stored__ is None:
        return None
    context, place, _ = array.__stored__
    return context.source.data[place.start : place.stop]


def _stored_text(array: Array) -> str | None:
    view = array.__stored__ and array.__stored__[2]
    data = _stored(array) if view and views.encoding_of(view) else None
    return str(views.shown_bytes(bytes(data), view)) if view and data is not None and len(data) < _LONG_TEXT else None


def _same_elements(sequence: Array | Chain, other: object) -> bool:
    if not isinstance(other, Array | Chain | list | tuple | bytes | bytearray | memoryview):
        return NotImplemented  # type: ignore[no-any-return]
    end = object()
    return all(starmap(operator.eq, zip_longest(sequence, other, fillvalue=end)))


def _is_whole(array: Array) -> bool:
    return array.__indices__ == range(array.__node__.length)


def _absolute(array: Array, index: int) -> int:
    try:
        return array.__indices__[index]
    except IndexError:
        raise IndexError(f"index {index} is out of range for {len(array.__indices__)} elements") from None


def _rebased(array: Array, path: str | int) -> str:
    """A path inside a slice as one inside the whole array."""
    return format_path(
        _absolute(array, step) if number == 0 and isinstance(step, int) else step
        for number, step in enumerate(steps_of(path))
    )
