"""Goes through a whole tree, parents first, and tells a sink what to show.

It decides everything that all outputs share: flat chains, `$ref`, the depth limit, and where each trouble stands. It
does not recurse, holds one page of each open array, and looks for a statement's end only after showing its inside.
What grows with the data is the record of targets shown behind pointers, which `plain` does not keep.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any, Protocol

from yabo_compiler.runtime import views
from yabo_compiler.runtime.chains import Chain, ChainBlock
from yabo_compiler.runtime.nodes import Field, Listing, Node
from yabo_compiler.runtime.paths import Step, format_path
from yabo_compiler.runtime.trouble import ParseError, Trouble

# The last step and the path before it, so that a deep path costs no more than a shallow one.
Path = tuple[Step, "Path"] | None
# Finds out whether the end of a node's statement has trouble.
_Check = Callable[[], Trouble | None] | None
_Child = tuple[Step, Node, _Check]

_LARGEST_PAGE = 256
_NUMBERS_AT_ONCE = 1 << 14
# A block no larger than this is listed in one call, as none of its ends can be far away.
_SMALL_BLOCK = 1 << 16
# A text this short reads better repeated than as a `$ref`.
_SHORT_TEXT = 4096
_REMEMBERED_BLOCKS_OF_A_CHAIN = 10_000
# After a cancel, fields that cost nothing still show, up to this number.
_GRACE = 1000
GAVE_UP = "the time ran out, or the work was cancelled"


class Sink(Protocol):
    """Gets the tree in order. In an array, a `path` ends with an index; in an object, with a name."""

    # Whether it takes plain numbers in bulk, through `numbers`.
    takes_numbers: bool

    def enter(self, path: Path, node: Node, *, is_object: bool) -> None: ...

    def leave(self) -> None: ...

    def leaf(self, path: Path, node: Node, value: views.Shown) -> None: ...

    def text(self, path: Path, node: Node, pieces: Iterator[str]) -> None: ...

    def numbers(self, values: array[Any], kind: str) -> None: ...

    def reference(self, path: Path, node: Node, target: str) -> None: ...

    def trouble(self, path: Path, node: Node, trouble: Trouble) -> None:
        """Trouble in place of a node."""

    def trouble_beside(self, path: Path, trouble: Trouble) -> None:
        """Trouble of the open object or array at `path`, after all its children. Comes once at most for each."""

    def link(self, block: Node) -> None:
        """The next elements of the open chain stand in this block, which a pointer led to."""


def path_of(steps: tuple[Step, ...]) -> Path:
    path: Path = None
    for step in steps:
        path = (step, path)
    return path


def path_text(path: Path) -> str:
    steps = []
    while path:
        step, path = path
        steps.append(step)
    return format_path(reversed(steps))


class _Frame:
    """An object or array that is open."""

    __slots__ = ("beside", "check", "children", "key", "node", "path", "troubles_before")
    children: Generator[_Child]

    def __init__(self, path: Path, node: Node, check: _Check, key: bytes | None, troubles_before: int) -> None:
        self.path, self.node, self.check, self.key, self.troubles_before = path, node, check, key, troubles_before
        self.beside: Trouble | None = None


class Walk:
    """`Walk(sink).run(node)`. `troubles` then counts those shown. A cancel ends it soon, with the trouble `limit`."""

    def __init__(self, sink: Sink, *, plain: bool = False, depth: int | None = None) -> None:
        self.troubles = 0
        self._sink, self._plain, self._depth = sink, plain, depth
        self._frames: list[_Frame] = []
        self._enclosing: dict[bytes | None, Path] = {}
        self._shown: dict[bytes | None, Path] = {}
        self._grace = _GRACE

    def run(self, root: Node, steps: tuple[Step, ...] = ()) -> None:
        """`steps` is the path of `root`, which references start with."""
        frames, context = self._frames, root.context
        self._visit(path_of(steps), root, None)
        while frames:
            frame = frames[-1]
            child = next(frame.children, None)
            if child is None:
                self._close(frame)
            elif context.cancelled and self._out_of_grace(frame, child[1]):
                frame.children.close()
                self._close(frame)
            else:
                self._visit((child[0], frame.path), child[1], child[2])

    def _out_of_grace(self, frame: _Frame, child: Node) -> bool:
        self._grace -= 1
        limit = child.trouble if child.trouble and child.trouble.kind == "limit" else None
        if self._grace >= 0 and not (limit and (frame.node.kind == "array" or frame.node.is_chain)):
            return False
        frame.beside = limit or child.limit(GAVE_UP)
        return True

    def _visit(self, path: Path, node: Node, check: _Check) -> None:
        if node.kind not in ("block", "array"):
            if not self._troubled(path, node, check):
                self._sink.leaf(path, node, self._value(node))
            return
        whole = not self._plain and views.shows_whole(node)
        short_text = whole and node.length <= _SHORT_TEXT and views.builtin_name(node) in views.TEXT_LIKE_VIEWS
        key = None if short_text or isinstance(node, ChainBlock) else node.key
        known = self._enclosing if key in self._enclosing else self._shown if node.is_pointer else {}
        if key in known:
            if not self._troubled(path, node, check):
                self._sink.reference(path, node, path_text(known[key]))
        elif not whole and len(self._frames) == self._depth:
            if not self._troubled(path, node, None):
                self._sink.leaf(path, node, "...")
        elif not ((whole or node.is_bytes) and self._troubled(path, node, check)):
            if key and node.is_pointer and not self._plain:
                self._shown[key] = path
            if whole:
                self._show_whole(path, node)
            else:
                self._open(_Frame(path, node, check, key, self.troubles))

    def _troubled(self, path: Path, node: Node, check: _Check) -> bool:
        """Shows the trouble of a node that shows no inside, if it has any."""
        trouble = node.trouble or node.outer_trouble or (check() if check else None)
        if trouble:
            self.troubles += 1
            self._sink.trouble(path, node, trouble)
        return trouble is not None

    def _value(self, node: Node) -> views.Shown:
        if self._plain:
            node.view = None
        return views.shown(node)

    def _show_whole(self, path: Path, node: Node) -> None:
        compact = views.shown_compact(node)
        if compact is None:
            self._sink.text(path, node, self._pieces(node))
        else:
            self._sink.leaf(path, node, compact)

    def _pieces(self, node: Node) -> Iterator[str]:
        try:
            for number, piece in enumerate(views.text_pieces(node)):
                if number > 1 and node.context.cancelled:
                    raise node.limit(GAVE_UP).exception()
                yield piece
        except ParseError as cause:
            # A string has no place for trouble, so it ends visibly cut, and its parent tells why.
            yield "..."
            self.troubles += 1
            if self._frames:
                self._frames[-1].beside = cause.trouble

    def _open(self, frame: _Frame) -> None:
        node = frame.node
        flat = node.is_chain and not self._plain
        if node.kind == "array":
            frame.children = self._elements(frame)
        else:
            frame.children = self._chain(frame) if flat else self._fields(frame)
        if frame.key:
            self._enclosing[frame.key] = frame.path
        self._frames.append(frame)
        self._sink.enter(frame.path, node, is_object=node.kind == "block" and not flat)

    def _close(self, frame: _Frame) -> None:
        trouble = frame.beside
        if trouble is None and self.troubles == frame.troubles_before:
            trouble = frame.node.outer_trouble or (frame.check() if frame.check else None)
        if trouble:
            self.troubles += 1
            self._sink.trouble_beside(frame.path, trouble)
        self._enclosing.pop(frame.key, None)
        self._frames.pop()
        self._sink.leave()

    def _fields(self, frame: _Frame) -> Generator[_Child]:
        node = frame.node
        small = node.start is not None and node.end is not None and node.end - node.start <= _SMALL_BLOCK
        listing = node.listing(None if small else 1)
        shown = 0
        while shown < len(listing.fields) or not listing.complete:
            if shown == len(listing.fields):
                listing.extend(1)
                continue
            field = listing.fields[shown]
            shown += 1
            settled = listing.complete or listing.last is not field
            yield field.name, field.open(), None if settled else partial(_trouble_of_end, listing, field)
        frame.beside = frame.beside or listing.trouble

    def _elements(self, frame: _Frame) -> Generator[_Child]:
        node = frame.node
        bare = self._plain or not (node.view or node.shape.decorated)
        kind = "int" if node.is_bytes else node.shape.scalar
        first, size = 0, 1
        while first < node.length:
            if kind and bare and self._sink.takes_numbers and not (first and node.context.cancelled):
                values, trouble = node.values(first, _NUMBERS_AT_ONCE if size > 1 else 64)
                self._sink.numbers(values, kind)
                first += len(values)
                size = 1 if trouble else 2
                if not trouble:
                    continue
            for element in node.page(first, size):
                yield first, element, None
                first += 1
            size = min(2 * size, _LARGEST_PAGE)

    def _chain(self, frame: _Frame) -> Generator[_Child]:
        chain = Chain(frame.node)
        remembered: list[bytes | None] = []
        index = 0
        try:
            while True:
                block, path = chain.block(index), (index, frame.path)
                if block and index:
                    key = block.key
                    known = self._enclosing if key in self._enclosing else self._shown if block.is_pointer else {}
                    if key in known:
                        self._sink.reference(path, block, path_text(known[key]))
                        return
                    self._remember(block, path, remembered)
                element = chain.element_in(block, index)
                if element is None:
                    break
                yield index, element, None
                index += 1
            if chain.loops_to is not None and (target := chain.block(chain.loops_to)):
                self._sink.reference(path, target, path_text((chain.loops_to, frame.path)))
        except ParseError as cause:
            frame.beside = cause.trouble
        finally:
            for key in remembered:
                del self._enclosing[key]

    def _remember(self, block: Node, path: Path, remembered: list[bytes | None]) -> None:
        """A chain's block encloses all later ones. Only the first few and the current one are kept in mind."""
        if len(remembered) > _REMEMBERED_BLOCKS_OF_A_CHAIN:
            del self._enclosing[remembered.pop()]
        elif block.is_pointer:
            self._shown[block.key] = path
        remembered.append(block.key)
        self._enclosing[remembered[-1]] = path
        if block.is_pointer:
            self._sink.link(block)


def _trouble_of_end(listing: Listing, field: Field) -> Trouble | None:
    while listing.last is field and not listing.complete:
        listing.extend(1)
    return field.trouble
