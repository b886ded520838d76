"""Keeps the tree and the hex view on the same thing, follows pointers, and remembers where the user has been."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, NamedTuple, Never

from PySide6.QtCore import QObject, QTimer, Signal

from yabo.tree.paths import INSIDE
from yabo.tree.segment_index import Segment
from ylliab.session.history import History
from ylliab.session.session import Session
from ylliab.session.worker import Call, Callback, Result, cancel
from ylliab.widgets.hex.view import HexState, HexView
from ylliab.widgets.tree.items import LOOP, TROUBLE, Item
from ylliab.widgets.tree.loader import DEEPEST_SHOWN
from ylliab.widgets.tree.view import TreeState, TreeView
from ylliab.workers.paging import Slot
from ylliab.workers.paths import RowPath, path_text
from ylliab.workers.protocol import FindParts, FindSegment, Follow, Locate, Measure, Range, Request, Row, Shade, Style

SHADE_AFTER_MILLISECONDS = 25


class ViewState(NamedTuple):
    """What Back and Forward return to."""

    tree: TreeState
    source: RowPath
    hex: HexState


class Navigator(QObject):
    """Moves a tab's tree and hex view together."""

    segment_changed = Signal()
    history_changed = Signal()

    def __init__(self, session: Session, tree: TreeView, hex_view: HexView) -> None:
        super().__init__(tree)
        self._session = session
        self._tree = tree
        self._hex = hex_view
        # The source that the hex view shows.
        self.source = session.sources.present.path
        self.history: History[ViewState] = History()
        self.segment: Segment | None = None
        # What the hex view does when the selected row's bytes are known: go there, only mark them, or nothing.
        self._response: Literal["show", "mark", "none"] = "none"
        # The row that the response is meant for.
        self._subject: Item | None = None
        # The hex view's cursor and selection as they were left. Once the user changes them, they are the user's.
        self._claim: tuple[int, Range | None] = (0, None)
        # Whether a pointer's row stands for its target, and not for the bytes that hold the address.
        self._at_target: bool | None = False
        self._measured = False
        # The state that Back or Forward has gone to, while its source is still to come.
        self._restoring: ViewState | None = None
        self._lookup: Call | None = None
        self._measuring: Call | None = None
        self._shading: Call | None = None
        self._finding_parts: Call | None = None
        self._shade_timer = QTimer(self, singleShot=True, interval=SHADE_AFTER_MILLISECONDS)
        self._shade_timer.timeout.connect(self._shade)
        tree.chosen.connect(self._take_choice)
        tree.loader.row_arrived.connect(self._take_row)
        hex_view.byte_chosen.connect(self._locate)
        hex_view.scrolled.connect(self._shade_timer.start)
        session.segments_changed.connect(self._take_segments)
        session.loaded.connect(self._start_over)
        session.sources.changed.connect(self._take_source)

    @property
    def is_settled(self) -> bool:
        return not self._shade_timer.isActive()

    def leave(self) -> None:
        self.history.leave(self._view_state())
        self.history_changed.emit()

    def go_back(self) -> None:
        if self.history.can_go_back:
            self._restore(self.history.back(self._view_state()))

    def go_forward(self) -> None:
        if self.history.can_go_forward:
            self._restore(self.history.forward(self._view_state()))

    def follow(self, item: Item) -> None:
        if item.part == LOOP:
            self.go_to_path((*item.path, item.node.extent.loops_to or 0), opening=True)
        else:
            self.follow_path(item.path)

    def follow_path(self, pointer: RowPath) -> None:
        self.leave()
        self._look_up("Following the pointer", Follow(pointer), lambda path: self._arrive(path, opening=True))

    def show_path(self, path: RowPath) -> None:
        """Selects a row as an arrow key would, so Back does not stop at each."""
        self._arrive(path)

    def follow_address(self, row: Row) -> None:
        """Shows the bytes that an address leads to. Its row stays selected, so the Preview goes on showing them."""
        if destination := row.destination:

            def show() -> None:
                self._hex.show_range(destination.start, destination.end)
                self._set_segment(self._smallest_at_cursor())

            self.leave()
            self._enter(row.lies_in, show)

    def go_to_path(self, path: RowPath, opening: bool = False) -> None:
        self.leave()
        self._arrive(path, opening)

    def go_to_trouble(self, path: RowPath) -> None:
        """Goes to a row, or to the row beside its fields that shows its trouble."""

        def arrived(item: Item) -> None:
            self._respond(item, "show", at_target=True)

        self.leave()
        cancel(self._lookup)
        self._tree.reveal((path, TROUBLE), arrived)

    def go_to_segment(self, segment: Segment) -> None:
        self.leave()
        self._hex.show_range(segment.start, segment.end)
        self._set_segment(segment)
        self._look_up("Finding the segment", FindSegment(self.source, segment.key), self._arrive)

    def go_to_bytes(self, start: int, end: int | None = None, source: RowPath | None = None) -> None:
        """Goes to bytes of a source, by default the present one."""

        def show() -> None:
            self._hex.show_range(start, end)
            self._locate(self._hex.offset, False)

        self.leave()
        self._enter(self.source if source is None else source, show)

    def look_inside(self, path: RowPath) -> None:
        """Opens the nested file of a row in place."""
        self.go_to_path((*path, INSIDE), opening=True)

    def show_trouble(self, item: Item) -> None:
        if (trouble := item.trouble) and item.node.row:
            self.leave()
            self._enter(item.node.row.lies_in, lambda: self._hex.show_range(trouble.offset, trouble.offset + 1))

    def step_segment(self, forward: bool) -> None:
        if segment := self._session.segments.neighbor(self._hex.offset, self.segment, forward):
            self.go_to_segment(segment)
        else:
            self._session.activities.said.emit(f"No segment is known {'after' if forward else 'before'} this", False)

    def make_root(self, path: RowPath | None) -> None:
        self.leave()
        current = self._tree.current
        key = (path, None) if path else current.key if current else None
        self._tree.set_base(path)
        if key and (path or len(key[0]) <= DEEPEST_SHOWN):
            self._tree.reveal(key)

    def _view_state(self) -> ViewState:
        return self._restoring or ViewState(self._tree.view_state, self.source, self._hex.view_state)

    def _restore(self, state: ViewState) -> None:
        def show() -> None:
            self._restoring = None
            self._hex.restore(state.hex)
            self._set_segment(self._smallest_at_cursor())

        self._tree.restore(state.tree)
        self._enter(state.source, show, state)
        self.history_changed.emit()

    def _enter(self, source: RowPath, then: Callable[[], object], restoring: ViewState | None = None) -> None:
        cancel(self._lookup, self._measuring)
        self._response, self._restoring = "none", restoring
        self._session.sources.show(source, then)

    def _stay(self) -> None:
        """The user has done something else before a source came."""
        self._restoring = None
        self._session.sources.stay()

    def _take_source(self) -> None:
        present = self._session.sources.present
        is_other, self.source = present.path != self.source, present.path
        self._hex.set_segments(self._session.segments)
        self._hex.set_file(present.bytes)
        if is_other:
            cancel(self._lookup, self._shading)
            self._hex.restore(HexState(0, 0, None))
            self._set_segment(None)

    def _look_up(self, title: str, request: Request[Result, Never], done: Callback[Result]) -> None:
        cancel(self._lookup, self._measuring)
        self._tree.loader.forget_goal()
        self._stay()
        self._response = "none"
        if self._session.built:
            self._lookup = self._session.activities.start(title, self._session.evaluator, request, done)

    def _arrive(self, path: RowPath, opening: bool = False) -> None:
        def arrived(item: Item) -> None:
            if len(item.path) < len(path):
                self._session.activities.said.emit(f"There is no row {path_text(path)}", True)
            elif opening and not (item.row and item.row.style in (Style.TEXT, Style.BYTES)):
                # The row says all of a text, and its bytes are marked in the hex view.
                self._tree.open_into_view(item)
            self._respond(item, "show", at_target=True)

        cancel(self._lookup)
        self._tree.reveal((path, None), arrived)

    def _locate(self, offset: int, marking: bool) -> None:
        def found(path: RowPath | None) -> None:
            if path:
                self._tree.reveal((path, None), arrived)

        def arrived(item: Item) -> None:
            if marking and self._claim == (self._hex.offset, self._hex.selection):
                self._respond(item, "mark", at_target=None)

        self._claim = (offset, self._hex.selection)
        preferred = self.segment.key if self.segment else None
        self._set_segment(self._smallest_at_cursor())
        self._look_up("Finding the field", Locate(self.source, offset, preferred), found)

    def _take_choice(self, item: Item) -> None:
        cancel(self._lookup)
        self._respond(item, "show", at_target=False)

    def _respond(self, item: Item, response: Literal["show", "mark"], at_target: bool | None) -> None:
        """With `at_target` None, a pointer's row stands for whichever of its two ranges the cursor is in."""
        cancel(self._measuring)
        self._stay()
        self._measured = False
        self._response, self._at_target, self._subject = response, at_target, item
        self._claim = (self._hex.offset, self._hex.selection)
        self._take_row(item)

    def _take_row(self, item: Item) -> None:
        if item is not self._tree.current or not self._tree.loader.is_fresh(item):
            return
        if self._response == "show" and self._subject and item.key != self._subject.key:
            # That row has gone, as a parser does that is refused, and the user did not choose this one.
            self._response = "none"
        row = item.node.row
        if self._response == "none" or self._claim != (self._hex.offset, self._hex.selection) or row is None:
            return
        if row.lies_in != self.source:
            at_target = self._at_target
            self._enter(row.lies_in, lambda: self._respond(item, "show", at_target))
            return
        start, end = self._bytes_of(item)
        if start is not None and self._response == "show":
            self._hex.show_range(start, end)
        else:
            self._hex.mark((start, end) if start is not None and end is not None and end > start else None)
        self._response, self._claim = "mark", (self._hex.offset, self._hex.selection)
        at_address = row.stored is not None and (start, end) == row.stored
        self._set_segment(self._smallest_at_cursor() if at_address else self._tree.segment_of(item))
        if item.row and start is not None and end is None and not row.trouble and not self._measured:
            self._measure(item)

    def _bytes_of(self, item: Item) -> tuple[int | None, int | None]:
        row, size = item.node.row, self._hex.file.size
        assert row
        if isinstance(item.part, Slot):
            return _bytes_of_range(row, item.part)
        if item.trouble:
            start = row.start if item.row and row.start is not None and row.start < size else item.trouble.offset
            return row.stored or (min(start, size), min(row.end if item.row and row.end else start + 1, size))
        if item.row is None:
            return None, None
        in_address = row.stored and row.stored[0] <= self._hex.offset < row.stored[1]
        if row.stored and (self._at_target is False or (self._at_target is None and in_address)):
            return row.stored
        return row.start, min(row.trouble.offset, size) if row.end is None and row.trouble else row.end

    def _measure(self, item: Item) -> None:
        def done(end: int | None) -> None:
            if end is not None:
                self._tree.loader.note_end(item, end)

        self._measured = True
        session = self._session
        self._measuring = session.activities.start("Finding the row's end", session.evaluator, Measure(item.path), done)

    def _smallest_at_cursor(self) -> Segment | None:
        return next(iter(self._session.segments.over(self._hex.offset, self._hex.offset + 1)), None)

    def _start_over(self) -> None:
        cancel(self._lookup, self._measuring, self._shading)
        self._measured = False
        self._set_segment(None)

    def _take_segments(self) -> None:
        known = self._session.segments.get(self.segment.key) if self.segment else None
        self._set_segment(known or self._smallest_at_cursor())
        self._hex.set_segments(self._session.segments)
        self._describe_segments_in_view()

    def _describe_segments_in_view(self) -> None:
        self._session.sources.describe(self._session.segments.over(*self._hex.visible_range))

    def _set_segment(self, segment: Segment | None) -> None:
        if segment != self.segment:
            same = segment and self.segment and segment.key == self.segment.key
            self.segment = segment
            self._hex.set_fields(segment, self._hex.fields if same else [])
            self._shade_timer.start()
            self.segment_changed.emit()

    def _shade(self) -> None:
        def done(ranges: list[Range]) -> None:
            # A field keeps its shade while the view scrolls.
            old = {(start, end): shade for start, end, shade in self._hex.fields}
            shift = next((old[each] - index for index, each in enumerate(ranges) if each in old), 0)
            self._hex.set_fields(self.segment, [(*each, (index + shift) % 2) for index, each in enumerate(ranges)])

        cancel(self._shading, self._finding_parts)
        self._describe_segments_in_view()
        if self._session.generation:
            self._finding_parts = self._session.evaluator.ask(FindParts(self.source, *self._hex.visible_range))
        if self.segment:
            request = Shade(self.source, self.segment.key, *self._hex.visible_range)
            self._shading = self._session.evaluator.ask(request, done)


def _bytes_of_range(row: Row, slot: Slot) -> tuple[int | None, int | None]:
    """Those of some elements of an array whose elements lie side by side."""
    if row.stride is None or row.start is None:
        return None, None
    return row.start + slot.first * row.stride, row.start + min(slot.first + slot.span, row.length) * row.stride
