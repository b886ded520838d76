"""The one walk through a whole tree. It visits parents first, and tells a visitor what it meets.

It decides everything that printing, mapping and searching share: flat chains, `$ref`, the limits, and where each
trouble stands. It does not recurse, holds one page of each open array, and looks for a statement's end only after
visiting its inside. What grows with the data is the record of targets behind pointers, which `plain` does not keep.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterator
from functools import partial

from yabo.native.chains import Chain, ChainBlock, encloses_link
from yabo.native.listings import Field, Listing
from yabo.native.nodes import Node
from yabo.native.tables import Kind, Shape
from yabo.tree import limits, views
from yabo.tree.cursor import Cursor
from yabo.tree.inside import has_inside
from yabo.tree.references import FlatChain, References
from yabo.tree.visitor import Batch, Visitor
from yabo.trouble import ParseError, Trouble
from yabo_compiler import print_job

# Finds out whether the end of a node's statement has trouble.
_Check = Callable[[], Trouble | None] | None
# A field comes unopened, so that one that takes too long does not hide those after it. `None` is a step with no child.
_Child = tuple[Cursor | Field | None, _Check]

_LARGEST_PAGE = 256
_NUMBERS_AT_ONCE = 1 << 14
# A block no larger than this is listed in one call, as none of its ends can be far away.
_SMALL_BLOCK = 1 << 16
# After a cancel, fields that cost nothing still show, up to this number.
_GRACE = 1000


class _Frame:
    """A block, an array or a chain that is open."""

    __slots__ = ("beside", "check", "children", "cursor", "limits", "nesting", "node", "troubles_before")
    children: Generator[_Child]

    def __init__(self, cursor: Cursor, check: _Check, troubles_before: int) -> None:
        self.cursor, self.node, self.check, self.troubles_before = cursor, cursor.node, check, troubles_before
        self.limits = limits.of(self.node)
        self.beside: Trouble | None = None
        # The levels that stand in place around the children, since the last pointer.
        self.nesting = 0


class Walk:
    """One traversal of a tree: `Walk(visitor).run(cursor)`.

    `troubles` then counts those met. A cancel ends it soon, with the trouble `limit`.
    With `step_seconds`, a node that takes longer is passed over as trouble. With `pointers_last`, what lies behind
    a pointer is visited after all that is nearer to the start. With `deep`, nested files are entered too. With
    `repeats`, a target is visited each time that a pointer leads to it, unless it encloses the pointer.
    """

    def __init__(
        self,
        visitor: Visitor,
        *,
        plain: bool = False,
        depth: int | None = None,
        step_seconds: float | None = None,
        pointers_last: bool = False,
        deep: bool = False,
        repeats: bool = False,
    ) -> None:
        self.troubles = 0
        self._visitor, self._plain, self._depth = visitor, plain, depth
        self._step_seconds, self._pointers_last, self._deep = step_seconds, pointers_last, deep
        self._frames: list[_Frame] = []
        self._postponed: deque[tuple[Cursor, _Check]] = deque()
        self.references = References(remembers=not (plain or repeats))
        self._enclosed_links: dict[Shape, bool | None] = {}
        self._grace = _GRACE
        self._visiting: Cursor | Field | None = None

    def run(self, *starts: Cursor) -> None:
        """Visits each of the cursors, with all that is below it."""
        deque(self.steps(*starts), maxlen=0)

    def steps(self, *starts: Cursor) -> Iterator[None]:
        """As `run`, but pauses after each step, so that the caller can hand on what the visitor has found."""
        for start in starts:
            yield from self._run_from(start, partial(self._visit, start, None))
        while self._postponed:
            cursor, check = self._postponed.popleft()
            yield from self._run_from(cursor, partial(self._hand_over_or_open, cursor, check, cursor.node.key))

    def _run_from(self, start: Cursor, step: Callable[[], None]) -> Iterator[None]:
        self._visiting, task = start, start.node.context.task
        while True:
            if self._step_seconds is None:
                step()
            else:
                finished = False
                with task.time_limit(self._step_seconds):
                    step()
                    finished = True
                if not finished:
                    self._pass_over()
            yield
            if not self._frames:
                return
            step = self._step

    def _step(self) -> None:
        frame, self._visiting = self._frames[-1], None
        entry = next(frame.children, None)
        if entry is None:
            self._close(frame)
            return
        child, check = entry
        self._visiting = child
        cursor = frame.cursor.at(child.name, child.open()) if isinstance(child, Field) else child
        if cursor and isinstance(child, Field) and child.statement.visibility and not self._plain:
            node = cursor.node
            if not (node.trouble or node.outer_trouble):
                # Trouble that only its end has would else go unseen.
                if check and (trouble := check()):
                    self._show_trouble(cursor, trouble)
                return
        if cursor and frame.node.context.cancelled and self._out_of_grace(frame, cursor.node):
            frame.children.close()
            self._close(frame)
        elif cursor:
            self._visit(cursor, check)

    def _pass_over(self) -> None:
        """After a step that ran out of time: the child that it was at is lost, or else the rest of the parent."""
        child = self._visiting
        if isinstance(child, Field):
            child = Cursor(child.block, (child.name, self._frames[-1].cursor.path))
        if child:
            self._show_trouble(child, child.node.limit(limits.TOO_SLOW))
        else:
            self._frames[-1].beside = self._frames[-1].node.limit(limits.TOO_SLOW)

    def _out_of_grace(self, frame: _Frame, child: Node) -> bool:
        self._grace -= 1
        limit = child.trouble if child.trouble and child.trouble.kind == "limit" else None
        if self._grace >= 0 and not (limit and (frame.node.kind is Kind.ARRAY or frame.node.is_chain)):
            return False
        frame.beside = limit or child.limit(limits.GAVE_UP)
        return True

    def _visit(self, cursor: Cursor, check: _Check) -> None:
        node = cursor.node
        if node.kind not in (Kind.BLOCK, Kind.ARRAY):
            if not self._troubled(cursor, check):
                node.view = None if self._plain else node.view
                self._visitor.leaf(cursor, views.shown(node))
            return
        whole = not self._plain and views.wants_whole(node)
        if self._deep and has_inside(node):
            whole = False
        elif whole and node.damage:
            self._open(cursor, check, None)
            return
        if whole and node.length > limits.of(node).elements:
            if not has_inside(node):
                self._show_trouble(cursor, node.limit(limits.TOO_MANY))
            elif not self._troubled(cursor, check):
                # A sparse file or a virtual disk is often this much larger than what holds it.
                self._visitor.leaf(cursor, "...")
            return
        whole = whole and views.shows_whole(node)
        short_text = whole and node.length <= print_job.SHORT_TEXT and views.is_text_like(node)
        key = None if short_text or isinstance(node, ChainBlock) else node.key
        try:
            known = self.references.find(node, key)
        except ParseError as cause:
            self._show_trouble(cursor, cause.trouble)
            return
        if known:
            if not self._troubled(cursor, check):
                self._visitor.reference(cursor, known[0])
        elif not whole and len(self._frames) == self._depth:
            if not self._troubled(cursor, None):
                self._visitor.leaf(cursor, "...")
        elif not ((whole or node.is_bytes) and self._troubled(cursor, check)):
            self.references.note(node, key, cursor.path)
            if whole:
                self._show_whole(cursor)
            elif self._pointers_last and self._frames and node.is_pointer and key:
                self._postponed.append((cursor, check))
            else:
                self._hand_over_or_open(cursor, check, key)

    def _hand_over_or_open(self, cursor: Cursor, check: _Check, key: bytes | None) -> None:
        if cursor.node.outer_trouble or cursor.node.damage or not (key and self._hand_over(cursor, check)):
            self._open(cursor, check, key)

    def _hand_over(self, cursor: Cursor, check: _Check) -> bool:
        batch = self._batch(cursor)
        is_taken = self._may_hand_over(cursor.node) and self._visitor.take_value(cursor, batch, check)
        self._note_targets(batch, is_taken)
        return is_taken

    def _batch(self, cursor: Cursor) -> Batch:
        return Batch(len(self._frames), cursor.path, self.references)

    def _note_targets(self, batch: Batch, taken: int) -> None:
        if taken and batch.keys:
            self.references.note_in_bulk(batch.keys, batch.find_paths)

    def _may_hand_over(self, node: Node) -> bool:
        """Whether a visitor may take what is in a node at once. It would enter no nested file."""
        return not (self._deep and node.context.library.tables.has_nested_files)

    def _troubled(self, cursor: Cursor, check: _Check) -> bool:
        """Shows the trouble of a node that shows no inside, if it has any."""
        trouble = cursor.node.trouble or cursor.node.outer_trouble or (check() if check else None)
        if trouble:
            self._show_trouble(cursor, trouble)
        return trouble is not None

    def _show_trouble(self, cursor: Cursor, trouble: Trouble) -> None:
        self.troubles += 1
        self._visitor.trouble(cursor, trouble)

    def _show_whole(self, cursor: Cursor) -> None:
        compact = views.shown_compact(cursor.node)
        if compact is None:
            self._visitor.text(cursor, self._pieces(cursor.node))
        else:
            self._visitor.leaf(cursor, compact)

    def _pieces(self, node: Node) -> Iterator[str]:
        try:
            for number, piece in enumerate(views.text_pieces(node)):
                if number > 1 and node.context.cancelled:
                    raise node.limit(limits.GAVE_UP).exception()
                yield piece
        except ParseError as cause:
            # A string has no place for trouble, so it ends visibly cut, and its parent tells why.
            yield "..."
            self.troubles += 1
            if self._frames:
                self._frames[-1].beside = cause.trouble

    def _open(self, cursor: Cursor, check: _Check, key: bytes | None) -> None:
        node, frame = cursor.node, _Frame(cursor, check, self.troubles)
        frame.nesting = self._nesting_inside(node)
        if len(self._frames) >= limits.MOST_LEVELS or frame.nesting > frame.limits.levels_in_place:
            self._show_trouble(cursor, node.limit(limits.TOO_DEEP))
            return
        flat = node.is_chain and not self._plain
        is_stored = (self._deep and has_inside(node)) or bool(node.damage and not self._plain and node.is_bytes)
        if is_stored:
            frame.children = self._stored(frame)
        elif node.kind is Kind.ARRAY:
            frame.children = self._elements(frame)
        else:
            frame.children = self._chain(frame) if flat else _fields(frame)
        self._visitor.enter(cursor, is_object=is_stored or (node.kind is Kind.BLOCK and not flat))
        self.references.enter(key, cursor.path, by_pointer=node.is_pointer)
        self._frames.append(frame)

    def _nesting_inside(self, node: Node) -> int:
        if node.is_pointer or node.is_inside or not self._frames:
            return 0
        around = self._frames[-1]
        is_link = node.statement and around.node.is_chain and node.statement.name == around.node.shape.link
        return around.nesting + (not is_link or self._encloses_link(around.node))

    def _encloses_link(self, block: Node) -> bool:
        if self._enclosed_links.get(block.shape) is None:
            self._enclosed_links[block.shape] = encloses_link(block)
        return bool(self._enclosed_links[block.shape])

    def _close(self, frame: _Frame) -> None:
        trouble = frame.node.damage or frame.beside
        # An end that cannot be found mostly echoes trouble inside, so it shows only if there was none.
        if trouble is None and self.troubles == frame.troubles_before:
            trouble = frame.node.outer_trouble or (frame.check() if frame.check else None)
        if trouble:
            self.troubles += 1
            self._visitor.trouble_beside(frame.cursor, trouble)
        self.references.leave()
        self._frames.pop()
        self._visitor.leave()

    def _stored(self, frame: _Frame) -> Generator[_Child]:
        """Bytes that have more to show than a string can: their inside, or their damage."""
        if frame.node.length <= frame.limits.elements and views.all_are_bytes(frame.node):
            self._visitor.stored(frame.cursor, self._pieces(frame.node))
        if self._deep and has_inside(frame.node):
            yield frame.cursor.inside(), None

    def _elements(self, frame: _Frame) -> Generator[_Child]:
        node, visitor, batch = frame.node, self._visitor, self._batch(frame.cursor)
        kind = Kind.INT if node.is_bytes else node.shape.scalar
        as_numbers = kind and visitor.takes_numbers(node)
        wanted = min(node.length, visitor.most_elements(node))
        first, size, may_hand_over = 0, 1, self._may_hand_over(node)
        stop = wanted if wanted <= frame.limits.elements else limits.SAMPLE
        while first < stop and not frame.limits.is_hopeless(node.length, self.troubles - frame.troubles_before):
            if may_hand_over and (taken := visitor.take_elements(node, first, stop, batch)):
                self._note_targets(batch, taken)
                first, size = first + taken, 1
                continue
            if kind and as_numbers and not (first and node.context.cancelled):
                values, trouble = node.values(first, min(_NUMBERS_AT_ONCE if size > 1 else 64, stop - first))
                visitor.numbers(values, kind)
                first += len(values)
                size = 1 if trouble else 2
                if not trouble:
                    yield None, None
                    continue
            for element in node.page(first, min(size, stop - first)):
                yield frame.cursor.at(first, element), None
                first += 1
            size = min(2 * size, _LARGEST_PAGE)
        if first < wanted:
            frame.beside = node.limit(limits.TOO_MANY)

    def _chain(self, frame: _Frame) -> Generator[_Child]:
        cursor, chain = frame.cursor, Chain(frame.node)
        index, stop, why = 0, frame.limits.elements, limits.TOO_MANY
        if self._encloses_link(frame.node) and frame.limits.levels_in_place < stop:
            stop, why = max(frame.limits.levels_in_place - frame.nesting, 1), limits.TOO_DEEP
        segment, wanted = cursor.segment, self._visitor.most_elements(frame.node)
        flat = self.references.enter_chain(frame.node, cursor.path)
        try:
            while index < wanted:
                block = chain.block(index)
                if block and index:
                    if known := self.references.find(block, block.key, own=flat):
                        self._visitor.reference(cursor.in_chain(index, block, block, segment), known[0])
                        return
                    self.references.advance(flat, index, block.key, by_pointer=block.is_pointer)
                element = chain.element_in(block, index)
                if element is None:
                    break
                if index >= stop or frame.limits.is_hopeless(index, self.troubles - frame.troubles_before):
                    frame.beside = element.limit(why)
                    return
                child = cursor.in_chain(index, element, block, segment)
                segment = child.outer
                yield child, None
                if self._may_hand_over(frame.node):
                    index = self._run_along(cursor, chain, flat, index, stop)
                index += 1
            if index < wanted and chain.loops_to is not None and (block := chain.block(chain.loops_to)):
                self._visitor.reference(cursor.in_chain(index, block, block, segment), (chain.loops_to, cursor.path))
        except ParseError as cause:
            frame.beside = cause.trouble
        finally:
            self.references.leave_chain(flat)

    def _run_along(self, cursor: Cursor, chain: Chain, flat: FlatChain, index: int, stop: int) -> int:
        """Lets the visitor take in bulk what follows the element at `index`. Gives the index of the last one taken."""
        while True:
            batch, may_follow = self._batch(cursor), self.references.is_alone(flat)
            taken, followed = self._visitor.take_links(chain, index, stop, batch, may_follow=may_follow)
            self._note_targets(batch, taken)
            if not taken:
                return index
            index += taken
            self.references.advance(flat, index, None, by_pointer=followed)


def _fields(frame: _Frame) -> Generator[_Child]:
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
        if field.statement.visibility != "unlisted":
            yield field, None if settled else partial(_trouble_of_end, listing, field)
        elif trouble := _trouble_of_end(listing, field):
            frame.beside = trouble
    frame.beside = frame.beside or listing.trouble


def _trouble_of_end(listing: Listing, field: Field) -> Trouble | None:
    while listing.last is field and not listing.complete:
        listing.extend(1)
    return field.trouble
