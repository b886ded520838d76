"""The arrows and swatches of the tree, which are painted directly so that they are sharp at any size."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QLineF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ylliab.widgets import theme

# As for the icons.
_GRID, _STROKE = 24, 1.9


@contextmanager
def _on_grid(painter: QPainter, box: QRect) -> Iterator[None]:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate(box.topLeft())
    painter.scale(box.width() / _GRID, box.height() / _GRID)
    try:
        yield
    finally:
        painter.restore()


def paint_arrow(painter: QPainter, box: QRect, color: str, *, down: bool = False) -> None:
    """Paints an arrowhead that points right or down."""
    pen = QPen(QColor(color))
    pen.setWidthF(_STROKE)
    pen.setCapStyle(Qt.PenCapStyle.RoundCap)
    with _on_grid(painter, box):
        painter.setPen(pen)
        for side in (6, 18):
            painter.drawLine(QLineF(side, 9, 12, 15) if down else QLineF(9, side, 15, 12))


def paint_swatch(painter: QPainter, box: QRect, color: int) -> None:
    """Paints a square of a segment's colour."""
    with _on_grid(painter, box):
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.segment_color(color))
        painter.drawRoundedRect(QRectF(4.5, 4.5, 15, 15), 3.5, 3.5)
