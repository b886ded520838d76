"""The hex view's scroll bar, which is also a map of the whole file. No segment is drawn thinner than two pixels."""

from __future__ import annotations

from itertools import groupby

from PySide6.QtCore import QEvent, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QToolTip, QWidget

from yabo.tree.coloring import Band, coloring_of
from yabo.tree.segment_index import Segment
from ylliab.widgets import theme
from ylliab.widgets.hex.view import HexView

WIDTH = 26
BAND = 2
LEAST_THUMB = 14
# A click on a segment that takes no more bands than this goes to its start.
SMALL_BANDS = 4


class ScrollMap(QWidget):
    """A scroll bar that shows the segments of the whole file."""

    segment_chosen = Signal(object)
    # Sent before a click moves the view far away.
    leaving = Signal()
    # With the segments that a tooltip may name next.
    hovered = Signal(object)

    def __init__(self, view: HexView) -> None:
        super().__init__()
        self._view = view
        self._known: tuple[tuple[object, ...], list[Band | None]] = ((), [])
        # By colour.
        self._stripes: dict[int, list[QRect]] = {}
        # While the button is down: where it went down, and where on the thumb.
        self._press: float | None = None
        self._grip = 0.0
        self._dragged = False
        self.setFixedWidth(WIDTH)
        self.setMouseTracking(True)
        self.setAccessibleName("Map of the file")
        view.scrolled.connect(self.update)

    def segment_at(self, height: float) -> Segment | None:
        """The segment drawn there, or a smaller one right beside it, which is hard to hit."""
        bands, index = [band and band.segment for band in self.bands()], int(height // BAND)
        near = [segment for segment in bands[max(index - 1, 0) : index + 2] if segment and self._is_small(segment)]
        here = bands[index] if 0 <= index < len(bands) else None
        return here if here in near or not near else near[0]

    def _is_small(self, segment: Segment) -> bool:
        return segment.size * self.height() <= SMALL_BANDS * BAND * self._view.file.size

    def bands(self) -> list[Band | None]:
        """What is drawn, from the top down."""
        segments = self._view.segments
        question = (segments, segments.version, self.height())
        if self._known[0] != question:
            bands = coloring_of(segments).overview(max(self.height() // BAND, 1))
            self._known, self._stripes, first = (question, bands), {}, 0
            for color, group in groupby(band.color if band else -1 for band in bands):
                length = len(list(group))
                if color >= 0:
                    self._stripes.setdefault(color, []).append(QRect(6, first * BAND, WIDTH - 11, length * BAND))
                first += length
        return self._known[1]

    def _thumb(self) -> QRectF:
        layout, rows = self._view.layout_of_bytes, self._view.visible_rows
        length = min(max(LEAST_THUMB, self.height() * rows / max(layout.rows, 1)), self.height())
        top = (self.height() - length) * self._view.top / max(layout.last_top(rows), 1)
        return QRectF(1, top, WIDTH - 2, length)

    def paintEvent(self, event: QPaintEvent) -> None:
        colors = theme.current()
        self.bands()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colors.window))
            painter.fillRect(0, 0, 1, self.height(), QColor(colors.border))
            painter.setPen(Qt.PenStyle.NoPen)
            for color, stripes in self._stripes.items():
                painter.setBrush(theme.segment_color(color))
                painter.drawRects(stripes)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(colors.text if self.underMouse() else colors.dim), 1.5))
            painter.setBrush(theme.translucent(colors.text, 0.14))
            painter.drawRoundedRect(self._thumb().adjusted(1.5, 1, -0.5, -1), 3, 3)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        thumb, height = self._thumb(), event.position().y()
        self._press, self._dragged = height, False
        self._grip = height - thumb.top() if thumb.top() <= height <= thumb.bottom() else thumb.height() / 2

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        height = event.position().y()
        if self._press is None:
            self.hovered.emit([each for band in self.bands() if band for each in (band.segment, band.owner)])
            segment = self.segment_at(height)
            text = segment.caption if segment else f"{self._offset_at(height):#x}"
            owner = next((band.owner for band in self.bands() if band and band.segment is segment), segment)
            text += f"\nIt belongs to {owner.caption}" if owner and owner != segment else ""
            QToolTip.showText(event.globalPosition().toPoint(), theme.plain_tooltip(text), self)
        elif self._dragged or abs(height - self._press) > 2:
            self._dragged = True
            travel = max(round(self.height() - self._thumb().height()), 1)
            last = self._view.layout_of_bytes.last_top(self._view.visible_rows)
            self._view.scroll_to(last * round(height - self._grip) // travel)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or self._press is None:
            return
        height, self._press = self._press, None
        if self._dragged:
            return
        segment, offset = self.segment_at(height), self._offset_at(height)
        near_start = segment and (offset - segment.start) * self.height() <= SMALL_BANDS * BAND * self._view.file.size
        if segment and (near_start or self._is_small(segment)):
            self.segment_chosen.emit(segment)
        else:
            self.leaving.emit()
            self._view.scroll_to(offset // self._view.bytes_per_row - self._view.visible_rows // 2)

    def _offset_at(self, height: float) -> int:
        return self._view.file.size * max(0, min(round(height), self.height() - 1)) // self.height()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._view.wheelEvent(event)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Enter, QEvent.Type.Leave):
            self.update()
        # The tooltip follows the mouse at once, and the delayed one would hide it.
        return event.type() == QEvent.Type.ToolTip or super().event(event)
