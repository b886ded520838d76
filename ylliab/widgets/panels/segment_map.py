"""The segments and parts around the current one, with their pointers. Drag pans, the wheel zooms, a click jumps."""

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

from yabo.tree.coloring import coloring_of
from yabo.wording import rounded_size
from ylliab.session.session import Session
from ylliab.widgets import theme
from ylliab.widgets.entry_list import paint_placeholder
from ylliab.widgets.navigator import Navigator
from ylliab.widgets.panels.graph_layout import Box, Layout, lay_out

INDENT, ROW_GAP, MARGIN = 16, 2, 4
# The room on the right, for the arrows that go against the outline.
ARROW_ROOM = 12
LEAST_ZOOM, MOST_ZOOM = 0.15, 3.0
# The Map shrinks to this before it leaves anything out.
LEAST_FITTED_ZOOM = 0.84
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
        self._width = 0.0
        self._is_placed_by_hand = False
        self._press: QPointF | None = None
        self._dragged = False
        self._timer = QTimer(self, singleShot=True, interval=100)
        self._timer.timeout.connect(self._lay_out)
        session.segments_changed.connect(self._lay_out_soon)
        session.sources.changed.connect(self._lay_out)
        session.loaded.connect(self._lay_out)
        navigator.segment_changed.connect(self._lay_out)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(200, 120)
        self.setAccessibleName("Map of the segments")

    @property
    def is_settled(self) -> bool:
        return not self._timer.isActive()

    def point_of(self, box: Box) -> QPointF:
        return self._transform().map(self._rectangle(box).center())

    def _lay_out_soon(self) -> None:
        if self.isVisible() and not self._timer.isActive():
            self._timer.start()

    def _lay_out(self) -> None:
        self._timer.stop()
        if not self.isVisible():
            self.graph = Layout()
            return
        current = self._navigator.segment or next(iter(self._session.segments), None)
        if not (current and self.graph.boxes and self.graph.boxes[0].segment.key == current.key):
            self._is_placed_by_hand = False
        rows = int((self.height() - 2 * MARGIN) / (self._row_height * LEAST_FITTED_ZOOM))
        self.graph = lay_out(self._session.segments, current, rows) if current else Layout()
        self._session.sources.describe(box.segment for box in self.graph.boxes)
        self._fit()

    def _fit(self) -> None:
        """Shows all boxes, but leaves a view that the user has moved."""
        if self.graph.boxes and not self._is_placed_by_hand:
            self.zoom = min(1.0, (self.height() - 2 * MARGIN) / (len(self.graph.boxes) * self._row_height))
            self._width = (self.width() - 2 * MARGIN - ARROW_ROOM) / self.zoom
            self._focus = QPointF(self.width() / 2 - MARGIN, self.height() / 2 - MARGIN) / self.zoom
        self.update()

    @property
    def _row_height(self) -> int:
        return self.fontMetrics().height() + 2 + ROW_GAP

    def _rectangle(self, box: Box) -> QRectF:
        left = box.column * INDENT
        return QRectF(left, box.row * self._row_height, self._width - left, self._row_height - ROW_GAP)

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
                paint_placeholder(painter, self.rect(), "The file's parts and the pointers between them show here.")
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setTransform(self._transform())
            for source, target in self.graph.edges:
                self._paint_edge(painter, source, target)
            for box in self.graph.boxes:
                self._paint_box(painter, box)

    def _paint_edge(self, painter: QPainter, source: Box, target: Box) -> None:
        """A line down the outline's left side, or else a bow on its right. Only a pointer has an arrowhead."""
        start, end = self._rectangle(source), self._rectangle(target)
        is_in_outline = target in source.children or (source.column == 0 and target.column == 1 and target.children)
        if is_in_outline:
            tip, side = QPointF(end.left(), end.center().y()), -1
            path = QPainterPath(QPointF(start.left() + 5, start.bottom()))
            path.lineTo(start.left() + 5, tip.y())
            path.lineTo(tip)
        else:
            tip, side = QPointF(end.right(), end.center().y() + 3), 1
            tail, bend = QPointF(start.right(), start.center().y() - 3), QPointF(ARROW_ROOM * 1.3, 0)
            path = QPainterPath(tail)
            path.cubicTo(tail + bend, tip + bend, tip + QPointF(3, 0))
        color = QColor(theme.current().faint)
        painter.strokePath(path, QPen(color, 1.1))
        if not target.segment.is_part:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(color)
            painter.drawPolygon(QPolygonF([tip, tip + QPointF(6 * side, -3), tip + QPointF(6 * side, 3)]))

    def _paint_box(self, painter: QPainter, box: Box) -> None:
        colors, area, segment = theme.current(), self._rectangle(box), box.segment
        if box.hidden and not box.is_kind:
            painter.setPen(QPen(QColor(colors.faint), 1, Qt.PenStyle.DashLine))
            painter.setBrush(QColor(colors.base))
        else:
            color, is_current = coloring_of(self._session.segments).color(segment), box is self.graph.boxes[0]
            painter.setPen(QPen(theme.segment_color(color), 2 if is_current else 1))
            painter.setBrush(theme.segment_fill(color, 2 if is_current else 0))
        painter.drawRoundedRect(area, 3, 3)
        line, metrics = area.adjusted(6, 0, -6, 0), self.fontMetrics()
        flags = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine
        # Two sizes in one line would be taken for a contradiction: a summary's is mostly that of a content.
        count = box.size if box.hidden else 0 if segment.note.endswith((" byte", " bytes")) else segment.size
        size = rounded_size(count) if count else ""
        painter.setPen(QColor(colors.dim))
        painter.drawText(line, flags | Qt.AlignmentFlag.AlignRight, size)
        text, room = box.label or segment.note or segment.name, int(line.width()) - metrics.horizontalAdvance(size) - 8
        painter.setPen(QColor(colors.text))
        painter.drawText(line, flags, metrics.elidedText(text, Qt.TextElideMode.ElideRight, room))

    def showEvent(self, event: QShowEvent) -> None:
        self._lay_out()

    def resizeEvent(self, event: object) -> None:
        self._lay_out()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            box = self._box_at(QPointF(event.pos()))
            QToolTip.showText(event.globalPos(), theme.plain_tooltip(_caption(box) if box else ""), self)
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


def _caption(box: Box) -> str:
    return f"{box.label}, from {box.segment.caption}" if box.hidden else box.segment.caption
