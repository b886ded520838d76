"""The path of the selected row, each step a button. Steps above the tree's present root are dimmed."""

from __future__ import annotations

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ylliab.widgets import marks, theme
from ylliab.workers.paths import RowPath, step_text

GAP = 18


class Breadcrumb(QWidget):
    """The strip above the tree that shows a path."""

    step_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.path: RowPath = ()
        self._root_name = ""
        self._base_length = 0
        self._hovered: int | None = None
        self.setMouseTracking(True)
        self.setAccessibleName("Path of the selected row")

    def show_path(self, path: RowPath, root_name: str, base: RowPath | None) -> None:
        self.path, self._root_name, self._base_length = path, root_name, len(base or ())
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(100, self.fontMetrics().height() + 8)

    def crumbs(self) -> list[tuple[int, str, QRect]]:
        """For the root and as many last steps as fit: the length of the path up to there, its text and its box."""
        metrics = self.fontMetrics()
        root = metrics.elidedText(self._root_name, Qt.TextElideMode.ElideRight, self.width() // 3)
        room = self.width() - metrics.horizontalAdvance(f"{root}…") - 2 * GAP
        shown: list[tuple[int, str]] = []
        for length in range(len(self.path), 1, -1):
            text = step_text(self.path[length - 1])
            room -= metrics.horizontalAdvance(text) + GAP
            shown.append((length, text if room >= 0 else "…"))
            if room < 0:
                break
        crumbs, left = [], 0
        for length, text in [(1, root), *reversed(shown)] if self.path else []:
            crumbs.append((length, text, QRect(left, 0, metrics.horizontalAdvance(text) + 2, self.height())))
            left = crumbs[-1][2].right() + GAP - 2
        return crumbs

    def paintEvent(self, event: QPaintEvent) -> None:
        colors = theme.current()
        with QPainter(self) as painter:
            for length, text, box in self.crumbs():
                tone = colors.faint if length < self._base_length else colors.text if length == len(self.path) else None
                painter.setPen(QColor(colors.accent if length == self._hovered else tone or colors.dim))
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)
                if length > 1:
                    marks.paint_arrow(painter, QRect(box.left() - 14, box.center().y() - 4, 11, 11), colors.faint)

    def _length_at(self, event: QMouseEvent) -> int | None:
        return next((length for length, _, box in self.crumbs() if box.contains(event.position().toPoint())), None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._hovered = self._length_at(event)
        self.update()

    def leaveEvent(self, event: object) -> None:
        self._hovered = None
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (length := self._length_at(event)):
            self.step_chosen.emit(self.path[:length])
        else:
            event.ignore()
