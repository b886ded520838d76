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

from yabo.native.chains import Chain, ChainBlock, encloses_link
from yabo.native.listings import Field, Listing
from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.output.bulk import BulkWriter, JsonTaker
from yabo.tree import limits, views
from yabo.tree.paths import Path, Step, path_of, path_text
from yabo.tree.references import Targets, Trail
from yabo.trouble import ParseError, Trouble
from yabo_compiler import print_job

# Finds out whether the end of a node's statement has trouble.
_Check = Callable[[], Trouble | None] | None
_Child = tuple[Step, Node, _Check]

_LARGEST_PAGE = 256
_NUMBERS_AT_ONCE = 1 << 14
# A block no larger than this is listed in one call, as none of its ends can be far away.
_SMALL_BLOCK = 1 << 16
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


class _Frame:
    """An object or array that is open."""

    __slots__ = ("beside", "check", "children", "key", "nesting", "node", "path", "troubles_before")
    children: Generator[_Child]

    def __init__(self, path: Path, node: Node, check: _Check, key: bytes | None, troubles_before: int) -> None:
        self.path, self.node, self.check, self.key, self.troubles_before = path, node, check, key, troubles_before
        self.beside: Trouble | None = None
        # The levels that stand in place around the children, since the last pointer.
        self.nesting = 0


class Walk:
    """`Walk(sink).run(node)`. `troubles` then counts those shown. A cancel ends it soon, with the trouble `limit`."""

    def __init__(
        self, sink: Sink, *, plain: bool = False, depth: int | None = None, taker: JsonTaker | None = None
    ) -> None:
        self.troubles = 0
        self._taker = taker
        self._sink, self._plain, self._depth = sink, plain, depth
        self._frames: list[_Frame] = []
        self._targets = Targets(remembers=not plain)
        self._bulk: BulkWriter | None = None
        self._enclosed_links: dict[Kind, bool | None] = {}
        self._grace = _GRACE
        self._limits = limits.Limits(0)

    def run(self, root: Node, steps: tuple[Step, ...] = ()) -> None:
        """`steps` is the path of `root`, which references start with."""
        frames, context = self._frames, root.context
        self._limits = limits.Limits(context.source.size)
        if context.library.print and self._taker:
            self._bulk = BulkWriter(context, self._taker, plain=self._plain, depth=self._depth)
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
        whole = not self._plain and views.wants_whole(node)
        if whole and node.length > self._limits.elements:
            self._troubled(path, node.child_with(node.limit(limits.TOO_MANY)), None)
            return
        whole = whole and views.shows_whole(node)
        short_text = whole and node.length <= print_job.SHORT_TEXT and views.is_text_like(node)
        key = None if short_text or isinstance(node, ChainBlock) else node.key
        try:
            known = self._targets.find(node, key)
        except ParseError as cause:
            self._troubled(path, node.child_with(cause.trouble), None)
            return
        if known:
            if not self._troubled(path, node, check):
                self._sink.reference(path, node, path_text(*known))
        elif not whole and len(self._frames) == self._depth:
            if not self._troubled(path, node, None):
                self._sink.leaf(path, node, "...")
        elif not ((whole or node.is_bytes) and self._troubled(path, node, check)):
            self._targets.note(node, key, path)
            if whole:
                self._show_whole(path, node)
            elif not (key and self._show_at_once(path, node, check)):
                self._open(_Frame(path, node, check, key, self.troubles))

    def _show_at_once(self, path: Path, node: Node, check: _Check) -> bool:
        if self._bulk is None or node.outer_trouble:
            return False
        return self._bulk.value(node, path, len(self._frames), check)

    def _nesting_inside(self, node: Node) -> int:
        if node.is_pointer or not self._frames:
            return 0
        around = self._frames[-1]
        is_link = node.statement and around.node.is_chain and node.statement.name == around.node.shape.link
        return around.nesting + (not is_link or self._encloses_link(around.node))

    def _encloses_link(self, block: Node) -> bool:
        if self._enclosed_links.get(block.shape) is None:
            self._enclosed_links[block.shape] = encloses_link(block)
        return bool(self._enclosed_links[block.shape])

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
        frame.nesting = self._nesting_inside(node)
        if len(self._frames) >= limits.MOST_LEVELS or frame.nesting > self._limits.levels_in_place:
            self._troubled(frame.path, node.child_with(node.limit(limits.TOO_DEEP)), None)
            return
        flat = node.is_chain and not self._plain
        if node.kind == "array":
            frame.children = self._elements(frame)
        else:
            frame.children = self._chain(frame) if flat else self._fields(frame)
        self._targets.enter(frame.key, frame.path, by_pointer=node.is_pointer)
        self._frames.append(frame)
        self._sink.enter(frame.path, node, is_object=node.kind == "block" and not flat)

    def _close(self, frame: _Frame) -> None:
        trouble = frame.beside
        if trouble is None and self.troubles == frame.troubles_before:
            trouble = frame.node.outer_trouble or (frame.check() if frame.check else None)
        if trouble:
            self.troubles += 1
            self._sink.trouble_beside(frame.path, trouble)
        self._targets.leave()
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
        bulk = None if bare and self._taker and kind in self._taker.quick_numbers else self._bulk
        first, size = 0, 1
        stop = node.length if node.length <= self._limits.elements else limits.SAMPLE
        while first < stop and not self._limits.is_hopeless(node.length, self.troubles - frame.troubles_before):
            if bulk and (written := bulk.elements(node, first, stop, len(self._frames))):
                first, size = first + written, 1
                continue
            if kind and bare and self._sink.takes_numbers and not (first and node.context.cancelled):
                values, trouble = node.values(first, min(_NUMBERS_AT_ONCE if size > 1 else 64, stop - first))
                self._sink.numbers(values, kind)
                first += len(values)
                size = 1 if trouble else 2
                if not trouble:
                    continue
            for element in node.page(first, min(size, stop - first)):
                yield first, element, None
                first += 1
            size = min(2 * size, _LARGEST_PAGE)
        if first < node.length:
            frame.beside = node.limit(limits.TOO_MANY)

    def _chain(self, frame: _Frame) -> Generator[_Child]:
        chain, trail = Chain(frame.node), self._targets.enter_chain(frame.node, frame.path)
        index, stop, why = 0, self._limits.elements, limits.TOO_MANY
        if self._encloses_link(frame.node) and self._limits.levels_in_place < stop:
            stop, why = max(self._limits.levels_in_place - frame.nesting, 1), limits.TOO_DEEP
        try:
            while True:
                block, path = chain.block(index), (index, frame.path)
                if block and index:
                    if known := self._targets.find(block, block.key, own=trail):
                        self._sink.reference(path, block, path_text(*known))
                        return
                    self._targets.advance(trail, index, block.key, by_pointer=block.is_pointer)
                    if block.is_pointer:
                        self._sink.link(block)
                element = chain.element_in(block, index)
                if element is None:
                    break
                if index >= stop or self._limits.is_hopeless(index, self.troubles - frame.troubles_before):
                    frame.beside = element.limit(why)
                    return
                yield index, element, None
                index = self._run_along(chain, trail, index, stop) + 1
            if chain.loops_to is not None and (target := chain.block(chain.loops_to)):
                self._sink.reference(path, target, path_text((chain.loops_to, frame.path)))
        except ParseError as cause:
            frame.beside = cause.trouble
        finally:
            self._targets.leave_chain(trail)

    def _run_along(self, chain: Chain, trail: Trail, index: int, stop: int) -> int:
        """Writes in bulk what follows the element at `index`. Gives the index of the last one written."""
        while self._bulk:
            level, may_follow = len(self._frames), self._targets.is_alone(trail)
            written, followed = self._bulk.links(chain, index, stop, level, may_follow=may_follow)
            if not written:
                break
            index += written
            self._targets.advance(trail, index, None, by_pointer=followed)
        return index


def _trouble_of_end(listing: Listing, field: Field) -> Trouble | None:
    while listing.last is field and not listing.complete:
        listing.extend(1)
    return field.trouble
