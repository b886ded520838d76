"""Segments as boxes and pointers as arrows, around the current segment. Drag pans, the wheel zooms, a click jumps."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QPolygonF,
    QShowEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from yabo.wording import rounded_size
from ylliab.session.session import Session
from ylliab.widgets import theme
from ylliab.widgets.entry_list import paint_placeholder
from ylliab.widgets.navigator import Navigator
from ylliab.widgets.panels.graph_layout import Box, Layout, lay_out

COLUMN_GAP, ROW_GAP = 30, 8
LEAST_ZOOM, MOST_ZOOM = 0.15, 3.0
LEAST_FITTED_ZOOM = 0.88
KEY_PAN = 60


class SegmentMap(QWidget):
    """The panel of the Map dock."""

    def __init__(self, session: Session, navigator: Navigator) -> None:
        super().__init__()
        self._session = session
        self._navigator = navigator
        self.graph = Layout()
        self.zoom = 1.0
        # The point of the graph that lies in the middle of the widget.
        self._focus = QPointF()
        self._is_placed_by_hand = False
        self._press: QPointF | None = None
        self._dragged = False
        self._timer = QTimer(self, singleShot=True, interval=250)
        self._timer.timeout.connect(self._lay_out)
        session.segments_changed.connect(self._lay_out_soon)
        session.sources.changed.connect(self._lay_out)
        navigator.segment_changed.connect(self._lay_out)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(200, 120)
        self.setAccessibleName("Map of the segments")

    def point_of(self, box: Box) -> QPointF:
        return self._transform().map(self._rectangle(box).center())

    def _lay_out_soon(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _lay_out(self) -> None:
        if not self.isVisible():
            return
        current = self._navigator.segment or next(iter(self._session.segments), None)
        if not (current and self.graph.boxes and self.graph.boxes[0].segment.key == current.key):
            self._is_placed_by_hand = False
        self.graph = lay_out(self._session.segments, current) if current else Layout()
        self._fit()

    def _fit(self) -> None:
        """Shows the current segment with its neighbours, and leaves a view that the user has moved."""
        if self.graph.boxes and not self._is_placed_by_hand:
            near = QRectF()
            for box in self.graph.boxes:
                near |= self._rectangle(box) if abs(box.column) <= 1 else QRectF()
            self.zoom = max(LEAST_FITTED_ZOOM, min(1.0, (self.width() - 16) / near.width()))
            fits = near.height() * self.zoom < self.height()
            # Where there is no room for both sides, the targets matter more.
            middle = max(near.center().x(), near.right() - (self.width() / 2 - 8) / self.zoom)
            self._focus = QPointF(middle, near.center().y() if fits else 0)
        self.update()

    def _rectangle(self, box: Box) -> QRectF:
        line = self.fontMetrics().height()
        width, height = 9.2 * line, 2 * line + 8
        return QRectF(box.column * (width + COLUMN_GAP), box.row * (height + ROW_GAP) - height / 2, width, height)

    def _transform(self) -> QTransform:
        transform = QTransform().translate(self.width() / 2, self.height() / 2).scale(self.zoom, self.zoom)
        return transform.translate(-self._focus.x(), -self._focus.y())

    def _box_at(self, point: QPointF) -> Box | None:
        point = self._transform().inverted()[0].map(point)
        return next((box for box in self.graph.boxes if self._rectangle(box).contains(point)), None)

    def _pan(self, pixels: QPointF) -> None:
        self._focus -= pixels / self.zoom
        self._is_placed_by_hand = True
        self.update()

    def _scale(self, factor: float, around: QPointF) -> None:
        fixed = self._transform().inverted()[0].map(around)
        self.zoom = max(LEAST_ZOOM, min(self.zoom * factor, MOST_ZOOM))
        self._pan(around - self._transform().map(fixed))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.current().base))
            if not self.graph.boxes:
                paint_placeholder(painter, self.rect(), "Segments and the pointers between them show here.")
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setTransform(self._transform())
            for source, target in self.graph.edges:
                self._paint_edge(painter, source, target)
            for box in self.graph.boxes:
                self._paint_box(painter, box)

    def _paint_edge(self, painter: QPainter, source: Box, target: Box) -> None:
        colors, start, end = theme.current(), self._rectangle(source), self._rectangle(target)
        leftward, beside = target.column < source.column, target.column == source.column
        # An arrow that goes back runs lower, so that the two arrows of a cycle both show.
        drop = 7 if leftward or beside else 0
        tail = QPointF(start.left() if leftward else start.right(), start.center().y() + (-drop if beside else drop))
        tip = QPointF(end.right() if leftward or beside else end.left(), end.center().y() + drop)
        arrival = 1 if leftward or beside else -1
        path = QPainterPath(tail)
        bend = QPointF(COLUMN_GAP * 0.6, 0)
        path.cubicTo(tail + bend * (-1 if leftward else 1), tip + bend * arrival, tip + QPointF(5 * arrival, 0))
        color = QColor(colors.faint if self.graph.boxes[0] in (source, target) else colors.border)
        painter.strokePath(path, QPen(color, 1.2))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(color)
        painter.drawPolygon(QPolygonF([tip, tip + QPointF(7 * arrival, -3.5), tip + QPointF(7 * arrival, 3.5)]))

    def _paint_box(self, painter: QPainter, box: Box) -> None:
        colors, area, segment = theme.current(), self._rectangle(box), box.segment
        if box.hidden:
            painter.setPen(QPen(QColor(colors.faint), 1, Qt.PenStyle.DashLine))
            painter.setBrush(QColor(colors.base))
            lines = [f"{box.hidden:,} more", f"from {segment.start:#x}"]
        else:
            is_current = box is self.graph.boxes[0]
            painter.setPen(QPen(theme.segment_color(segment.color), 2.5 if is_current else 1))
            painter.setBrush(theme.segment_fill(segment.color, 2 if is_current else 0))
            lines = [segment.note or segment.name, f"{segment.start:#x} · {rounded_size(segment.size)}"]
        painter.drawRoundedRect(area, 5, 5)
        line = QRectF(area.left() + 6, area.top() + 4, area.width() - 10, self.fontMetrics().height())
        for text, color in zip(lines, (colors.text, colors.dim), strict=True):
            painter.setPen(QColor(color))
            text = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(line.width()))
            painter.drawText(line, Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine, text)
            line.translate(0, line.height())

    def showEvent(self, event: QShowEvent) -> None:
        self._lay_out()

    def resizeEvent(self, event: object) -> None:
        self._fit()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            box = self._box_at(QPointF(event.pos()))
            QToolTip.showText(event.globalPos(), theme.plain_tooltip(box.segment.caption if box else ""), self)
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._press, self._dragged = event.position(), False
        else:
            event.ignore()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._press is None:
            on_box = self._box_at(event.position())
            self.setCursor(Qt.CursorShape.PointingHandCursor if on_box else Qt.CursorShape.OpenHandCursor)
        elif self._dragged or (event.position() - self._press).manhattanLength() > 3:
            self._pan(event.position() - self._press)
            self._press, self._dragged = event.position(), True

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._press is not None and not self._dragged and (box := self._box_at(event.position())):
            self._navigator.go_to_segment(box.segment)
        self._press = None

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._scale(1.2 ** (event.angleDelta().y() / 120), event.position())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        pans: dict[int, tuple[int, int]] = {
            key.Key_Left: (1, 0),
            key.Key_Right: (-1, 0),
            key.Key_Up: (0, 1),
            key.Key_Down: (0, -1),
        }
        if event.key() in pans:
            self._pan(QPointF(*pans[event.key()]) * KEY_PAN)
        elif event.key() in (key.Key_Plus, key.Key_Equal, key.Key_Minus):
            self._scale(1 / 1.2 if event.key() == key.Key_Minus else 1.2, QPointF(self.rect().center()))
        else:
            super().keyPressEvent(event)
