"""A way from the top down, each step a button: the path of the selected row, or the trail of nested files."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ylliab.widgets import glyphs, theme

GAP = 18


class Breadcrumb(QWidget):
    """A strip of steps, of which the first and as many last ones as fit are shown."""

    # With the number of steps up to the one that was clicked.
    step_chosen = Signal(int)

    def __init__(self, name: str) -> None:
        super().__init__()
        self._count = self._first_bright = 0
        self._text_of: Callable[[int], str] = str
        self._hovered: int | None = None
        self.setMouseTracking(True)
        self.setAccessibleName(name)

    def show_steps(self, count: int, text_of: Callable[[int], str], dimmed: int = 0) -> None:
        """`text_of` is asked only for the steps that show, by index. The first `dimmed` steps are faint."""
        self._count, self._text_of, self._first_bright = count, text_of, dimmed + 1
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(100, self.fontMetrics().height() + 8)

    def crumbs(self) -> list[tuple[int, str, QRect]]:
        """For the root and as many last steps as fit: the length of the path up to there, its text and its box."""
        metrics = self.fontMetrics()
        root = metrics.elidedText(self._text_of(0), Qt.TextElideMode.ElideRight, self.width() // 3)
        room = self.width() - metrics.horizontalAdvance(f"{root}…") - 2 * GAP
        shown: list[tuple[int, str]] = []
        for length in range(self._count, 1, -1):
            text = metrics.elidedText(self._text_of(length - 1), Qt.TextElideMode.ElideMiddle, self.width() // 2)
            room -= metrics.horizontalAdvance(text) + GAP
            shown.append((length, text if room >= 0 else "…"))
            if room < 0:
                break
        crumbs, left = [], 0
        for length, text in [(1, root), *reversed(shown)] if self._count else []:
            crumbs.append((length, text, QRect(left, 0, metrics.horizontalAdvance(text) + 2, self.height())))
            left = crumbs[-1][2].right() + GAP - 2
        return crumbs

    def paintEvent(self, event: QPaintEvent) -> None:
        colors = theme.current()
        with QPainter(self) as painter:
            for length, text, box in self.crumbs():
                tone = colors.faint if length < self._first_bright else colors.text if length == self._count else None
                painter.setPen(QColor(colors.accent if length == self._hovered else tone or colors.dim))
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)
                if length > 1:
                    glyphs.paint_arrow(painter, QRect(box.left() - 14, box.center().y() - 4, 11, 11), colors.faint)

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
            self.step_chosen.emit(length)
        else:
            event.ignore()
