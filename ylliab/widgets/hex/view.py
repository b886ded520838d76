"""The hex view: scrolling, the cursor and the selection. It reads the visible bytes itself and parses nothing."""

from __future__ import annotations

from bisect import bisect_left
from typing import NamedTuple

from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QCursor,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QToolTip, QWidget

from yabo.tree.coloring import coloring_of
from yabo.tree.segment_index import Run, Segment, SegmentIndex
from ylliab.widgets import theme
from ylliab.widgets.hex.geometry import LABEL_CELLS, USUAL_WIDTH, HexGeometry
from ylliab.widgets.hex.painter import Caret, HexPainter, Metrics, Screenful
from ylliab.workers.search import Match
from ylliab.workers.source_bytes import SourceBytes


class HexState(NamedTuple):
    """The scroll position, cursor and selection of a hex view."""

    first_visible: int
    cursor: int
    selection: tuple[int, int] | None


class HexView(QWidget):
    """Shows a source's bytes as hex and as text, in the colours of their segments."""

    # Offsets travel as objects, since Qt's integers have 32 bits.
    scrolled = Signal()
    cursor_moved = Signal()
    # The user put the cursor on a byte, without selecting a range. True if it was with the mouse.
    byte_chosen = Signal(object, bool)
    menu_requested = Signal(QPoint)

    def __init__(self, file: SourceBytes, segments: SegmentIndex) -> None:
        super().__init__()
        self.file = file
        self.segments = segments
        self.layout_of_bytes = HexGeometry(file.size, 16)
        self.top = 0
        self.offset = 0
        self.selection: tuple[int, int] | None = None
        self.segment: Segment | None = None
        self.fields: list[tuple[int, int, int]] = []
        # In edit mode: whether keys go to the text pane, and the byte whose first digit was just typed.
        self.is_editing = self.in_text = False
        self.half_typed: int | None = None
        self._matches: list[Match] = []
        self._bookmarks: list[tuple[int, int]] = []
        self._anchor = 0
        self._fixed_width: int | None = None
        self._dragging_in_text: bool | None = None
        self._wheel_rest = 0.0
        self._sideways = 0.0
        self._known_runs: tuple[tuple[object, ...], list[Run]] = ((), [])
        self._drag_timer = QTimer(self, interval=40)
        self._drag_timer.timeout.connect(lambda: self._drag_to(QPointF(self.mapFromGlobal(QCursor.pos()))))
        self._font = theme.fixed_font()
        self.metrics = Metrics(self._font)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Hex view")
        self.setMinimumSize(200, self.metrics.ruler + 2 * self.metrics.row)

    @property
    def bytes_per_row(self) -> int:
        return self.layout_of_bytes.bytes_per_row

    @property
    def wanted_width(self) -> int:
        """The pixels that rows of the usual or the chosen length take, with their labels."""
        layout = HexGeometry(self.file.size, self._fixed_width or USUAL_WIDTH)
        return round((layout.width + LABEL_CELLS) * self.metrics.cell)

    @property
    def visible_rows(self) -> int:
        """The rows that fit whole."""
        return max(1, (self.height() - self.metrics.ruler) // self.metrics.row)

    @property
    def visible_range(self) -> tuple[int, int]:
        start = self.top * self.bytes_per_row
        return start, min(start + (self.visible_rows + 1) * self.bytes_per_row, self.file.size)

    @property
    def view_state(self) -> HexState:
        return HexState(self.visible_range[0], self.offset, self.selection)

    @property
    def caret(self) -> int:
        """Where typing goes: to the cursor, or to the start of a range that the user has drawn."""
        return min(self._anchor, self.offset)

    def set_editing(self, is_editing: bool) -> None:
        self.is_editing, self.half_typed = is_editing, None
        self.update()

    def switch_pane(self) -> None:
        self.in_text, self.half_typed = not self.in_text, None
        self.update()

    def move_to(self, offset: int) -> None:
        """Moves the cursor as an arrow key does, without telling the tree."""
        self._move(offset, extend=False)

    def restore(self, state: HexState) -> None:
        self._put(state.cursor, state.selection)
        self.scroll_to(state.first_visible // self.bytes_per_row)

    def set_file(self, file: SourceBytes) -> None:
        self.file = file
        self._fit()
        start, end = self.selection or (0, 0)
        self._put(self.offset, (start, min(end, file.size)) if start < min(end, file.size) else None)

    def set_segments(self, segments: SegmentIndex) -> None:
        self.segments = segments
        self.update()

    def set_zoom(self, zoom: int) -> None:
        self._font = theme.fixed_font(zoom)
        self.metrics = Metrics(self._font)
        self._fit()

    def set_bookmarks(self, ranges: list[tuple[int, int]]) -> None:
        self._bookmarks = ranges
        self.update()

    def set_bytes_per_row(self, count: int | None) -> None:
        """Sets the length of a row. None fits the rows to the width."""
        self._fixed_width = count
        self._fit()

    def set_matches(self, matches: list[Match]) -> None:
        self._matches = matches
        self.update()

    def set_fields(self, segment: Segment | None, fields: list[tuple[int, int, int]]) -> None:
        self.segment, self.fields = segment, fields
        self.update()

    def scroll_to(self, row: int) -> None:
        row = max(0, min(row, self.layout_of_bytes.last_top(self.visible_rows)))
        if row != self.top:
            self.top = row
            self.update()
            self.scrolled.emit()

    def show_range(self, start: int, end: int | None) -> None:
        """Puts the cursor on `start`, brings it into view, and marks the bytes up to `end`."""
        self._put(start, (start, end) if end is not None and end > start else None)
        row = self.offset // self.bytes_per_row
        if not self.top <= row < self.top + self.visible_rows:
            self.scroll_to(row - self.visible_rows // 5)

    def mark(self, selection: tuple[int, int] | None) -> None:
        """Marks bytes and leaves the cursor and the scroll position alone."""
        self._put(self.offset, selection)

    def select_all(self) -> None:
        self.mark((0, self.file.size) if self.file.size else None)

    def point_of(self, offset: int, in_text: bool = False) -> QPoint:
        """The middle of a visible byte."""
        layout = self.layout_of_bytes
        row, column = divmod(offset, self.bytes_per_row)
        cell = layout.text_left + column + 0.5 if in_text else layout.hex_cell(column) + 1
        row = max(-1, min(row - self.top, self.visible_rows))
        height = self.metrics.ruler + (row + 0.5) * self.metrics.row
        return QPoint(int(cell * self.metrics.cell - self._sideways), int(height))

    def _put(self, offset: int, selection: tuple[int, int] | None, keep_anchor: bool = False) -> None:
        if offset != self.half_typed:
            self.half_typed = None
        self.offset = self._clamped(offset)
        self.selection = selection
        if not keep_anchor:
            self._anchor = self.offset
        self.update()
        self.cursor_moved.emit()

    def _clamped(self, offset: int) -> int:
        return max(0, min(offset, self.file.size - 1))

    def _move(self, offset: int, extend: bool) -> None:
        self.half_typed = None
        offset = self._clamped(offset)
        selection = (min(offset, self._anchor), max(offset, self._anchor) + 1) if extend and self.file.size else None
        self._put(offset, selection, keep_anchor=extend)
        row = offset // self.bytes_per_row
        self.scroll_to(min(max(self.top, row - self.visible_rows + 1), row))

    def _fit(self) -> None:
        first, size = self.top * self.bytes_per_row, self.file.size
        self.layout_of_bytes = (
            HexGeometry(size, self._fixed_width)
            if self._fixed_width
            else HexGeometry.fitted(size, self.width() / self.metrics.cell)
        )
        self.top = min(first // self.bytes_per_row, self.layout_of_bytes.last_top(self.visible_rows))
        self._scroll_sideways(self._sideways)
        self.scrolled.emit()

    def _scroll_sideways(self, pixels: float) -> None:
        self._sideways = max(0, round(min(pixels, self.layout_of_bytes.width * self.metrics.cell - self.width())))
        self.update()

    def _cell(self, point: QPointF) -> float:
        return (point.x() + self._sideways) / self.metrics.cell

    def _offset_at(self, point: QPointF, in_text: bool | None = None) -> int:
        layout, cell = self.layout_of_bytes, self._cell(point)
        row = self.top + int((point.y() - self.metrics.ruler) // self.metrics.row)
        return row * self.bytes_per_row + layout.column_at(cell, layout.in_text(cell) if in_text is None else in_text)

    def _drag_to(self, point: QPointF) -> None:
        offset = self._clamped(self._offset_at(point, self._dragging_in_text))
        if offset != self.offset:
            self._move(offset, extend=True)

    def paintEvent(self, event: QPaintEvent) -> None:
        start, end = self.visible_range
        question = (start, end, self.segments, self.segments.version)
        if self._known_runs[0] != question:
            self._known_runs = question, self.segments.runs(start, end)
        first_match = max(bisect_left(self._matches, (start,)) - 1, 0)
        screen = Screenful(
            geometry=self.layout_of_bytes,
            top=self.top,
            rows=self.visible_rows + 1,
            data=self.file.read(start, end - start),
            runs=self._known_runs[1],
            color_of=coloring_of(self.segments).color,
            segment=self.segment,
            fields=self.fields,
            matches=[match[:2] for match in self._matches[first_match : bisect_left(self._matches, (end,))]],
            bookmarks=self._bookmarks,
            selection=self.selection,
            cursor=self.offset,
            focused=self.hasFocus(),
            edited=self.file.edited_ranges(start, end),
            caret=Caret(self.caret, self.in_text, self.half_typed is not None) if self.is_editing else None,
        )
        with QPainter(self) as painter:
            painter.setFont(self._font)
            painter.translate(-self._sideways, 0)
            HexPainter(painter, self.metrics, screen, QRectF(self.rect()).translated(self._sideways, 0)).paint()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            offset = self._offset_at(QPointF(event.pos()))
            lines = [segment.caption for segment in self.segments.over(offset, offset + 1)[:5]]
            text = "\n".join([f"{offset:#x} ({offset:,})", *lines]) if 0 <= offset < self.file.size else ""
            QToolTip.showText(event.globalPos(), theme.plain_tooltip(text), self)
            return True
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier or abs(turn.x()) > abs(turn.y()):
            self._scroll_sideways(self._sideways - (turn.x() or turn.y()) / 2)
            return
        self._wheel_rest -= turn.y() / 120 * QApplication.wheelScrollLines()
        rows = int(self._wheel_rest)
        self._wheel_rest -= rows
        self.scroll_to(self.top + rows)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        offset = self._offset_at(event.position())
        if event.position().y() < self.metrics.ruler:
            return
        if event.button() == Qt.MouseButton.LeftButton:
            self.in_text = self._dragging_in_text = self.layout_of_bytes.in_text(self._cell(event.position()))
            self._move(offset, extend=bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))
        elif event.button() == Qt.MouseButton.RightButton:
            inside = self.selection and self.selection[0] <= offset < self.selection[1]
            self._put(offset, self.selection if inside else None)
        else:
            event.ignore()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragging_in_text is None:
            return
        self._drag_to(event.position())
        if self.metrics.ruler <= event.position().y() < self.height():
            self._drag_timer.stop()
        elif not self._drag_timer.isActive():
            self._drag_timer.start()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._dragging_in_text is not None:
            self._dragging_in_text = None
            self._drag_timer.stop()
            if self.selection is None and self.file.size:
                self.byte_chosen.emit(self.offset, True)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        by_mouse = event.reason() == QContextMenuEvent.Reason.Mouse
        self.menu_requested.emit(event.globalPos() if by_mouse else self.mapToGlobal(self.point_of(self.offset)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        width, key = self.bytes_per_row, Qt.Key
        whole_file = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        row_start = self.offset - self.offset % width
        targets: dict[int, int] = {
            key.Key_Left: self.offset - 1,
            key.Key_Right: self.offset + 1,
            key.Key_Up: self.offset - width if self.offset >= width else self.offset,
            key.Key_Down: self.offset + width if row_start + width < self.file.size else self.offset,
            key.Key_PageUp: max(self.offset - width * self.visible_rows, self.offset % width),
            key.Key_PageDown: self.offset + width * self.visible_rows,
            key.Key_Home: 0 if whole_file else row_start,
            key.Key_End: self.file.size if whole_file else row_start + width - 1,
        }
        if event.key() not in targets or event.modifiers() & Qt.KeyboardModifier.AltModifier:
            super().keyPressEvent(event)
            return
        if event.key() in (key.Key_PageUp, key.Key_PageDown):
            self.scroll_to(self.top + self.visible_rows * (1 if event.key() == key.Key_PageDown else -1))
        extend = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        self._move(targets[event.key()], extend)
        cursor_left, margin = self.point_of(self.offset).x(), 4 * self.metrics.cell
        if not margin <= cursor_left <= self.width() - margin:
            self._scroll_sideways(self._sideways + cursor_left - self.width() / 2)
        if not extend and self.file.size:
            self.byte_chosen.emit(self.offset, False)
