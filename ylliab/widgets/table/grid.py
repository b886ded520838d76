"""Draws the rows of a table that are in view, and keeps its selection. Qt's own table holds data for every row."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QPoint, QRect, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetrics,
    QFontMetricsF,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QApplication, QFrame, QToolTip

from yabo_compiler.diagnostics.printable import printable
from ylliab.widgets import theme
from ylliab.widgets.entry_list import paint_placeholder
from ylliab.widgets.table.header import Header
from ylliab.widgets.table.model import TableModel
from ylliab.widgets.tree.cells import TONES
from ylliab.workers.protocol import Style, TableRow

if TYPE_CHECKING:
    from yabo.tree.table import Cell

PADDING = 6
# In characters: how wide a column grows by itself, and one that has only previews.
WIDEST_COLUMN, WIDEST_PREVIEW = 56, 24
# The last column pushes no other out of view.
WIDEST_LAST = 200
# A scroll bar counts in 32 bits, so beyond this one of its steps is several rows.
MOST_STEPS = 1 << 30
_ONE_LINE = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine
_LEFT, _RIGHT = _ONE_LINE | Qt.AlignmentFlag.AlignLeft, _ONE_LINE | Qt.AlignmentFlag.AlignRight


class Grid(QAbstractScrollArea):
    """The header and the cells. The selection is the rows from the anchor to the current one."""

    # The user has moved to another row, or clicked the current one.
    row_chosen = Signal()
    # Enter, a double click, or a click on a link.
    cell_activated = Signal()
    removal_wanted = Signal()

    def __init__(self, model: TableModel) -> None:
        super().__init__()
        self._model = model
        self.header = Header(self)
        self.placeholder = ""
        self.top = 0
        self.current: int | None = None
        self.column = 0
        self._anchor = self._far_end = 0
        self._wheel_rest = 0.0
        self._is_setting_bar = self._is_dragging = False
        self.setAccessibleName("Table")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.viewport().setMouseTracking(True)
        self.verticalScrollBar().valueChanged.connect(self._follow_bar)
        self.horizontalScrollBar().valueChanged.connect(self.header.setOffset)
        self.header.sectionResized.connect(self._lay_out)
        model.columns_changed.connect(self._take_columns)
        model.rows_changed.connect(self._take_rows)
        model.rearranged.connect(self.start_over)
        model.cells_arrived.connect(self._take_cells)
        self.set_zoom(0)

    @property
    def visible_rows(self) -> int:
        """The rows that fit whole."""
        return max(1, self.viewport().height() // self._row_height)

    @property
    def selection(self) -> range:
        if self.current is None:
            return range(0)
        first, last = sorted((self._anchor, self._far_end))
        return range(first, min(last + 1, self._model.count))

    @property
    def current_cell(self) -> Cell | None:
        return self._cell(self.current, self.column) if self.current is not None else None

    def set_zoom(self, zoom: int) -> None:
        self._font = theme.fixed_font(zoom)
        self._link_font = QFont(self._font)
        self._link_font.setUnderline(True)
        self._metrics = QFontMetrics(self._font)
        self._letter = max(QFontMetricsF(self._font).horizontalAdvance("0"), 1)
        self._row_height = self._metrics.height() + 6
        self._lay_out()

    def start_over(self) -> None:
        self.current = None
        self.scroll_to(0)

    def select_all(self) -> None:
        if self._model.count:
            self.current = self.current or 0
            self._anchor, self._far_end = 0, self._model.count - 1
            self.viewport().update()

    def scroll_to(self, position: int) -> None:
        last = max(self._model.count - self.visible_rows, 0)
        # While a table is read again after a rebuild, its place is kept for when the rows are back.
        is_growing = not self._model.extent.ended and position == self.top
        self.top = position if is_growing else max(0, min(position, last))
        bar, self._is_setting_bar = self.verticalScrollBar(), True
        bar.setRange(0, min(last, MOST_STEPS))
        bar.setPageStep(self.visible_rows)
        if not bar.isSliderDown():
            bar.setValue(min(self.top, last) * bar.maximum() // max(last, 1))
        self._is_setting_bar = False
        self._model.show(range(self.top, self.top + self.visible_rows + 1))
        self.viewport().update()

    def move_to(self, position: int, *, extend: bool = False) -> None:
        """Makes a row the current one, as the user's choice."""
        if not self._model.count:
            return
        position = max(0, min(position, self._model.count - 1))
        if not extend or self.current is None:
            self._anchor = position
        self.current = self._far_end = position
        self.scroll_to(min(max(self.top, position - self.visible_rows + 1), position))
        self.row_chosen.emit()

    def show_column(self, column: int) -> None:
        self.column = max(0, min(column, len(self._model.columns) - 1))
        left, bar = self.header.sectionPosition(self.column + 1), self.horizontalScrollBar()
        right = left + self.header.sectionSize(self.column + 1)
        bar.setValue(min(max(bar.value(), right - self.viewport().width()), left if self.column else 0))
        self.viewport().update()

    def box_of(self, position: int, column: int) -> QRect:
        """A visible cell's place in the viewport. Column -1 has the indexes."""
        left, width = self.header.sectionViewportPosition(column + 1), self.header.sectionSize(column + 1)
        return QRect(left, (position - self.top) * self._row_height, width, self._row_height)

    def _cell(self, position: int, column: int) -> Cell | None:
        cells = self._model.cells_at(position) if 0 <= position < self._model.count else None
        return cells[column] if cells and 0 <= column < len(cells) else None

    def _place_at(self, point: QPoint) -> tuple[int, int]:
        return self.top + point.y() // self._row_height, self.header.logicalIndexAt(point.x()) - 1

    def _is_on_link(self, point: QPoint) -> bool:
        cell = self._cell(*(place := self._place_at(point)))
        if cell is None or not cell.is_pointer:
            return False
        box, width = self.box_of(*place), self._metrics.horizontalAdvance(cell.text) + PADDING
        return point.x() >= box.right() - width if cell.style is Style.NUMBER else point.x() <= box.left() + width

    def _width_of(self, characters: int) -> int:
        return math.ceil(characters * self._letter) + 2 * PADDING + 2

    def _take_columns(self) -> None:
        self.header.set_titles([column.title for column in self._model.columns])
        self.column = min(self.column, max(len(self._model.columns) - 1, 0))
        self._lay_out()

    def _take_rows(self) -> None:
        model, sort = self._model, self._model.wanted.sort
        steps = [column.steps for column in model.columns]
        self.header.mark_sorted((steps.index(sort.column), sort.descending) if sort and sort.column in steps else None)
        if self.header.count():
            self.header.make_room(0, self._width_of(len(str(model.extent.known))))
        if self.current is not None and self.current >= model.count and model.extent.ended:
            self.current = None
        self.scroll_to(self.top)

    def _take_cells(self, rows: list[TableRow]) -> None:
        for column, cells in enumerate(zip(*(row.cells for row in rows), strict=True)):
            widest = WIDEST_LAST if column == len(self._model.columns) - 1 else WIDEST_COLUMN
            widths = (
                min(len(cell.text), WIDEST_PREVIEW if cell.style in (Style.PREVIEW, Style.BYTES) else widest)
                for cell in cells
                if cell
            )
            self.header.make_room(column + 1, self._width_of(max(widths, default=0)))
        self.viewport().update()

    def _follow_bar(self, value: int) -> None:
        if not self._is_setting_bar:
            last = max(self._model.count - self.visible_rows, 0)
            self.scroll_to(value * last // max(self.verticalScrollBar().maximum(), 1))

    def _lay_out(self) -> None:
        height = self.fontMetrics().height() + 8
        self.setViewportMargins(0, height, 0, 0)
        width, bar = self.viewport().width(), self.horizontalScrollBar()
        self.header.setGeometry(0, 0, width, height)
        bar.setRange(0, max(self.header.length() - width, 0))
        bar.setPageStep(width)
        bar.setSingleStep(self._row_height)
        self.scroll_to(self.top)

    def scrollContentsBy(self, sideways: int, down: int) -> None:
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn, bar = event.angleDelta(), self.horizontalScrollBar()
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier or abs(turn.x()) > abs(turn.y()):
            bar.setValue(bar.value() - (turn.x() or turn.y()) // 2)
            return
        self._wheel_rest -= turn.y() / 120 * QApplication.wheelScrollLines()
        rows = int(self._wheel_rest)
        self._wheel_rest -= rows
        self.scroll_to(self.top + rows)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point, is_left = event.position().toPoint(), event.button() == Qt.MouseButton.LeftButton
        position, column = self._place_at(point)
        if not is_left and event.button() != Qt.MouseButton.RightButton:
            event.ignore()
        elif position < self._model.count:
            extend = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            follows = is_left and not extend and self._is_on_link(point)
            self.column, self._is_dragging = column if column >= 0 else self.column, is_left and not follows
            if is_left or position not in self.selection:
                self.move_to(position, extend=extend)
            if follows:
                self.cell_activated.emit()
            self.viewport().update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position().toPoint()
        position, _ = self._place_at(point)
        if self._is_dragging and event.buttons() & Qt.MouseButton.LeftButton and position != self.current:
            self.move_to(position, extend=True)
        is_link = self._is_on_link(point)
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor if is_link else Qt.CursorShape.ArrowCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._is_dragging = False

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            event.ignore()
        elif self._place_at(event.position().toPoint())[0] == self.current:
            self.cell_activated.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, here = Qt.Key, self.top - 1 if self.current is None else self.current
        targets: dict[int, int] = {
            key.Key_Up: here - 1,
            key.Key_Down: here + 1,
            key.Key_PageUp: here - self.visible_rows,
            key.Key_PageDown: here + self.visible_rows,
            key.Key_Home: 0,
            key.Key_End: self._model.count - 1,
        }
        if event.key() in targets:
            self.move_to(targets[event.key()], extend=bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))
        elif event.key() in (key.Key_Left, key.Key_Right):
            self.show_column(self.column + (1 if event.key() == key.Key_Right else -1))
        elif event.key() in (key.Key_Return, key.Key_Enter):
            self.cell_activated.emit()
        elif event.key() == key.Key_Delete:
            self.removal_wanted.emit()
        else:
            event.ignore()

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.FocusIn, QEvent.Type.FocusOut):
            self.viewport().update()
        return super().event(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if not (isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip):
            return super().viewportEvent(event)
        cell = self._cell(*self._place_at(event.pos()))
        text = "" if cell is None else printable(str(cell.trouble)) if cell.trouble else cell.text
        QToolTip.showText(event.globalPos(), theme.plain_tooltip(text), self)
        return True

    def paintEvent(self, event: QPaintEvent) -> None:
        colors, area = theme.current(), self.viewport().rect()
        positions = range(self.top, min(self.top + self.visible_rows + 1, self._model.count))
        with QPainter(self.viewport()) as painter:
            painter.fillRect(area, QColor(colors.base))
            if not positions:
                paint_placeholder(painter, area, self.placeholder)
                return
            self._paint_selection(painter, positions)
            first, last = self.header.logicalIndexAt(0), self.header.logicalIndexAt(area.right())
            for section in range(max(first, 0), last + 1 if last >= 0 else self.header.count()):
                self._paint_column(painter, section - 1, positions)

    def _paint_selection(self, painter: QPainter, positions: range) -> None:
        colors, selection, width = theme.current(), self.selection, self.viewport().width()
        for position in positions:
            top = (position - self.top) * self._row_height
            if position in selection:
                fill = QColor(colors.selection if self.hasFocus() else colors.raised)
                painter.fillRect(0, top, width, self._row_height, fill)
            elif position % 2:
                painter.fillRect(0, top, width, self._row_height, theme.translucent(colors.window, 0.55))
        if self.current is not None and self.current in positions and self.hasFocus():
            painter.setPen(theme.pen(colors.accent))
            painter.drawRect(self.box_of(self.current, self.column).adjusted(0, 0, -1, -1))

    def _paint_column(self, painter: QPainter, column: int, positions: range) -> None:
        colors, model = theme.current(), self._model
        box = self.box_of(positions.start, column)
        # The edge of the view would cut a number to another number. A narrower cell ends in an ellipsis.
        box = box.intersected(self.viewport().rect()).adjusted(PADDING, 0, -PADDING, 0)
        box.setHeight(self._row_height)
        look = None
        for position in positions:
            cells, text, tone, align, font = model.cells_at(position), "", "faint", _LEFT, self._font
            if column < 0:
                text, tone, align = str(model.index_at(position)), "dim", _RIGHT
            elif cells is None:
                text = "…"
            elif cell := cells[column]:
                text, tone = cell.text, "error" if cell.trouble else TONES[cell.style]
                align = _RIGHT if cell.style is Style.NUMBER else _LEFT
                font = self._link_font if cell.is_pointer else font
            if text:
                if look != (tone, font is self._font):
                    look = tone, font is self._font
                    painter.setFont(font)
                    painter.setPen(theme.pen(getattr(colors, tone)))
                painter.drawText(box, align, theme.fitted(text, self._metrics, box.width()))
            box.translate(0, self._row_height)
