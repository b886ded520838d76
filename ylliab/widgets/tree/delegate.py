"""Paints the cells of the tree."""

from __future__ import annotations

from PySide6.QtCore import QObject, QRect, QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem

from ylliab.widgets import glyphs, icons, theme
from ylliab.widgets.tree.cells import NAME, OFFSET, TYPE, Cell
from ylliab.widgets.tree.model import Index

PADDING = 6
ICON = 15
_ONE_LINE = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine
_LEFT, _RIGHT = _ONE_LINE | Qt.AlignmentFlag.AlignLeft, _ONE_LINE | Qt.AlignmentFlag.AlignRight
_ICON_TONES = {"error": "error", "warning": "warning", "stop": "warning", "nested": "accent", "busy": "dim"}


class TreeDelegate(QStyledItemDelegate):
    """The tree's font and row height, and the painting of one cell."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.set_zoom(0)

    def set_zoom(self, zoom: int) -> None:
        self.font = theme.fixed_font(zoom)
        self._link_font = QFont(self.font)
        self._link_font.setUnderline(True)
        self.metrics = QFontMetrics(self.font)
        self.row_height = self.metrics.height() + 6

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(self.metrics.averageCharWidth() * 12, self.row_height)

    def paint_cell(self, painter: QPainter, box: QRect, color: int | None, cell: Cell, column: int) -> None:
        """`color` is that of the segment or the part that the row starts."""
        area = box.adjusted(2 if column == NAME else PADDING, 0, -PADDING, 0)
        if color is not None and column == NAME:
            glyphs.paint_swatch(painter, _take_icon_room(area), color)
        if cell.icon:
            icon = icons.icon(cell.icon, getattr(theme.current(), _ICON_TONES[cell.icon]))
            icon.paint(painter, _take_icon_room(area))
        # The end of a source position is its line.
        elision = Qt.TextElideMode.ElideLeft if column == TYPE and cell.is_link else Qt.TextElideMode.ElideRight
        painter.setFont(self._link_font if cell.is_link else self.font)
        painter.setPen(theme.pen(getattr(theme.current(), cell.tone)))
        text = theme.fitted(cell.text, self.metrics, area.width(), elision)
        painter.drawText(area, _RIGHT if column >= OFFSET else _LEFT, text)


def _take_icon_room(area: QRect) -> QRect:
    room = QRect(area.left(), area.center().y() - ICON // 2 + 1, ICON, ICON)
    area.setLeft(area.left() + ICON + 4)
    return room
