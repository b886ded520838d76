"""Draws what the Preview shows besides text: a picture, or a plot of numbers."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from yabo.tree.preview import Plot
from ylliab.widgets import theme

MARGIN = 8
# Up to this many numbers each get a dot.
MOST_DOTS = 64


class PictureView(QWidget):
    """A picture that is fitted to the room. A small one grows by a whole factor, so that its pixels stay square."""

    def __init__(self) -> None:
        super().__init__()
        self.image = QImage()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.current().base))
            if self.image.isNull():
                return
            room = QRectF(self.rect()).adjusted(MARGIN, MARGIN, -MARGIN, -MARGIN)
            scale = min(room.width() / self.image.width(), room.height() / self.image.height())
            area = QRectF(QPointF(), QSizeF(self.image.size()) * (int(scale) or scale))
            area.moveCenter(room.center())
            painter.fillRect(area.toRect(), QBrush(QColor(theme.current().faint), Qt.BrushStyle.Dense4Pattern))
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, scale < 1)
            painter.drawImage(area.toRect(), self.image)


class PlotView(QWidget):
    """Numbers against their index. Where many share a column, it reaches from the least to the greatest."""

    def __init__(self) -> None:
        super().__init__()
        self.plot = Plot("", 0, [])

    def paintEvent(self, event: QPaintEvent) -> None:
        colors, columns = theme.current(), self.plot.columns
        bounds = [bound for column in columns if column for bound in column]
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colors.base))
            if not bounds:
                return
            room = QRectF(self.rect()).adjusted(MARGIN, MARGIN, -MARGIN, -MARGIN)
            area = room.adjusted(0, 0, 0, -self.fontMetrics().height() - 2)
            painter.setPen(QColor(colors.border))
            painter.drawRect(area)
            painter.setPen(QColor(colors.dim))
            painter.drawText(room, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignLeft, "[0]")
            last = f"[{self.plot.length - 1}]"
            painter.drawText(room, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight, last)
            least, most = min(bounds), max(bounds)
            points = [
                QPointF(
                    area.left() + area.width() * (index + 0.5) / len(columns),
                    area.bottom() - 3 - (area.height() - 6) * _fraction(bound, least, most),
                )
                for index, column in enumerate(columns)
                for bound in column or ()
            ]
            painter.setPen(QColor(colors.accent))
            if self.plot.length <= MOST_DOTS:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.drawPolyline(points)
                painter.setPen(QPen(QColor(colors.accent), 5, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
                painter.drawPoints(points)
            else:
                painter.drawPolyline(points)


def _fraction(value: float, least: float, most: float) -> float:
    if isinstance(value, float):
        # The difference of two large floats may be infinite.
        value, least, most = value / 2, least / 2, most / 2
    return (value - least) / (most - least) if most > least else 0.5
