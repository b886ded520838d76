"""The tree. It tells the loader which rows are in view, and reports what the user chooses and activates."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QEvent, QModelIndex, QPoint, QRect, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QFontMetricsF,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
)
from PySide6.QtWidgets import QStyleOptionViewItem, QToolTip, QTreeView

from yabo.tree.coloring import coloring_of
from yabo.tree.labels import Style
from yabo.tree.segment_index import Segment
from ylliab.session.session import Session
from ylliab.widgets import glyphs, theme
from ylliab.widgets.tree import cells
from ylliab.widgets.tree.columns import Columns
from ylliab.widgets.tree.delegate import ICON, TreeDelegate
from ylliab.widgets.tree.items import Item, Key
from ylliab.widgets.tree.loader import RowLoader
from ylliab.widgets.tree.model import Index, TreeModel
from ylliab.workers.paths import RowPath

STRIPE = 3
CHILDREN_SHOWN = 8
FRAME_MILLISECONDS = 25


class TreeState(NamedTuple):
    """The root, selection and scroll position of a tree."""

    base: RowPath | None
    current: Key | None
    first_visible: Key | None


class TreeView(QTreeView):
    """The tree widget, with its model and its loader."""

    # The user selected a row.
    chosen = Signal(object)
    # The selection moved, for whatever reason.
    current_moved = Signal()
    # An item, and the column that was clicked or None for Enter.
    item_activated = Signal(object, object)
    # No row in view is still to come.
    filled = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.rows = TreeModel(session, self)
        self.loader = RowLoader(session, self.rows)
        self._delegate = TreeDelegate(self)
        self._is_quiet = self._is_dimmed = False
        # Where the user was at the last rebuild, to go back to if that one took the row and the next brings it back.
        self._kept: TreeState | None = None
        self._anchor: Item | None = None
        self._opening: Item | None = None
        self._columns = Columns(self)
        self._refresh = QTimer(self, singleShot=True, interval=0)
        self._refresh.timeout.connect(self._load_visible)
        self._frame = QTimer(self, singleShot=True, interval=FRAME_MILLISECONDS)
        self._frame.timeout.connect(self.viewport().update)
        self.setModel(self.rows)
        self.setItemDelegate(self._delegate)
        self.setUniformRowHeights(True)
        self.setIndentation(15)
        self.setMouseTracking(True)
        self.setAccessibleName("Tree")
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.expanded.connect(lambda index: self._note_open(index, True))
        self.collapsed.connect(lambda index: self._note_open(index, False))
        self.loader.progressed.connect(self.refresh)
        self.rows.reshaping.connect(self._drop_anchor)
        self.rows.reshaped.connect(self._return_to_anchor)
        # A row's arrow and stripe lie outside its cells, which is all that Qt would repaint.
        for signal in (session.segments_changed, self.rows.dataChanged):
            signal.connect(self._repaint)
        session.state_changed.connect(self._follow_state)
        session.loaded.connect(self._find_lost)

    @property
    def current(self) -> Item | None:
        return self.rows.item(self.currentIndex())

    @property
    def view_state(self) -> TreeState:
        current, first = self.current, self.rows.item(self.indexAt(QPoint(1, 1)))
        return TreeState(self.rows.base, current.key if current else None, first.key if first else None)

    @property
    def line_count(self) -> int:
        """The rows that fit in the view."""
        return self.viewport().height() // self._delegate.row_height

    @property
    def is_settled(self) -> bool:
        return not (self._refresh.isActive() or self._frame.isActive() or self.loader.has_goal)

    @property
    def is_filled(self) -> bool:
        """Whether no row in view is still to come."""
        return not (self._refresh.isActive() or self.loader.is_working)

    def restore(self, state: TreeState) -> None:
        def scroll(item: Item | None = None) -> None:
            if state.first_visible:
                self.loader.reveal(state.first_visible, self._put_at_top)

        self.set_base(state.base)
        if state.current:
            self.reveal(state.current, scroll)
        else:
            self._select(QModelIndex())
            scroll()

    def set_base(self, path: RowPath | None) -> None:
        self.rows.set_base(path)
        self.loader.opened.update(item.key for item in self.rows.top.children if path)
        self.loader.base_changed.emit()
        self._kept = None

    def reveal(self, key: Key, then: Callable[[Item], object] | None = None) -> None:
        """Selects a row, or its nearest ancestor that exists, without counting as the user's choice."""

        def arrive(item: Item) -> None:
            index = self._open_way_to(item)
            is_far = not self.viewport().rect().contains(self.visualRect(index).center())
            self._select(index)
            if is_far:
                self.scrollTo(index, QTreeView.ScrollHint.PositionAtCenter)
            if then:
                then(item)

        self.loader.reveal(key, arrive)
        self._kept = None

    def open_into_view(self, item: Item) -> None:
        """Opens a row, and scrolls so that its first children show when they have come."""
        self.loader.opened.add(item.key)
        self._opening = item
        self.refresh()

    def set_zoom(self, zoom: int) -> None:
        self._delegate.set_zoom(zoom)
        self.doItemsLayout()
        self.refresh()

    def set_hexadecimal(self, hexadecimal: bool) -> None:
        self.rows.hexadecimal = hexadecimal
        self.viewport().update()

    def visible_items(self) -> list[Item]:
        self.executeDelayedItemsLayout()
        items, index = [], self.indexAt(QPoint(1, 1))
        while (item := self.rows.item(index)) and self.visualRect(index).top() < self.viewport().height():
            items.append(item)
            index = self.indexBelow(index)
        return items

    def refresh(self) -> None:
        self._refresh.start()

    def _drop_anchor(self) -> None:
        """Rows that come or go above the view must not move what is in it."""
        self._anchor = self.rows.item(self.indexAt(QPoint(1, 1))) if self.verticalScrollBar().value() else None

    def _return_to_anchor(self) -> None:
        if self._anchor and self.rows.holds(self._anchor):
            self.scrollTo(self.rows.index_of(self._anchor), QTreeView.ScrollHint.PositionAtTop)
        self.refresh()

    def _repaint(self) -> None:
        """Rows come one by one, and painting all for each would hold up the next."""
        if not self._frame.isActive():
            self._frame.start()

    def _follow_state(self) -> None:
        """Repaints only if the session's state shows here, since it changes with each key in the editor."""
        if self._is_dimmed != self._session.is_stale or self._session.built is None:
            self._is_dimmed = self._session.is_stale
            self._repaint()

    def _load_visible(self) -> None:
        if self._opening and self._opening.row and self._opening.row.style is Style.TEXT:
            # It was asked to open before its row had come, and that row says all of a text.
            self.loader.opened.discard(self._opening.key)
            self._opening = None
        visible, current = self.visible_items(), self.current
        self.loader.show([*visible, current] if current else visible)
        for item in visible:
            if item.key in self.loader.opened and item.can_open and self.rows.holds(item):
                self.expand(self.rows.index_of(item))
        if current and current is self._opening and current.children:
            self._opening = None
            self.scrollTo(self.rows.index_of(current.children[:CHILDREN_SHOWN][-1]))
            self.scrollTo(self.currentIndex())
        letter = math.ceil(QFontMetricsF(self._delegate.font).horizontalAdvance("0"))
        largest = max([self._session.file.size, *(item.row.end or item.row.start or 0 for item in visible if item.row)])
        self._columns.fit(self.rows.top, self.loader.opened, largest, letter)
        if self.is_filled:
            self.filled.emit()

    def segment_of(self, item: Item) -> Segment | None:
        """The part that a row is or stands in, and else its segment."""
        if (row := item.node.row) is None:
            return None
        segments = self._session.sources.segments_of(row.lies_in)
        for each in item.lineage():
            if each.row and each.row.starts_segment:
                break
            if part := segments.part_at(each.path):
                return part
        return segments.get(row.segment)

    def _color_of(self, item: Item) -> tuple[int | None, bool]:
        """The colour of a row's segment or part, and whether the row is where that starts."""
        row, segment = item.node.row, self.segment_of(item)
        if row is None or segment is None:
            return None, False
        starts = item.row is not None and (item.row.starts_segment or segment.path == item.path)
        return coloring_of(self._session.sources.segments_of(row.lies_in)).color(segment), starts

    def _open_way_to(self, item: Item) -> QModelIndex:
        for ancestor in reversed(list(item.lineage())[1:]):
            self.expand(self.rows.index_of(ancestor))
        return self.rows.index_of(item)

    def _put_at_top(self, item: Item) -> None:
        self.scrollTo(self._open_way_to(item), QTreeView.ScrollHint.PositionAtTop)

    def _select(self, index: QModelIndex) -> None:
        self._is_quiet = True
        self.setCurrentIndex(index)
        self._is_quiet = False

    def _note_open(self, index: QModelIndex, is_open: bool) -> None:
        if item := self.rows.item(index):
            (self.loader.opened.add if is_open else self.loader.opened.discard)(item.key)
            self.refresh()

    def _find_lost(self) -> None:
        kept, here = self._kept, self.view_state
        if kept and kept.current and kept.current != here.current:
            self.restore(kept)
            self._kept = kept
        else:
            # On the way to a row, the user is not where they mean to be.
            self._kept = None if self.loader.has_goal else here

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        item = self.rows.item(current)
        if item and item is not self.rows.item(previous) and not (self._is_quiet or self.rows.is_removing):
            self._kept = None
            self.loader.forget_goal()
            self.chosen.emit(item)
        self.current_moved.emit()
        self.viewport().update()
        self.refresh()

    def focusInEvent(self, event: QFocusEvent) -> None:
        # Qt would take the first row as the current one, which is no choice of the user's.
        self._is_quiet = True
        super().focusInEvent(event)
        self._is_quiet = False

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        # The notice that a row brings up must not cover that row.
        if event.size().height() <= self.visualRect(self.currentIndex()).bottom() < event.oldSize().height():
            self.scrollTo(self.currentIndex())
        self.refresh()

    def scrollContentsBy(self, sideways: int, down: int) -> None:
        super().scrollContentsBy(sideways, down)
        if sideways:
            # Cells are fitted to the view's edges, so moving their pixels is not enough.
            self.viewport().update()
        self.refresh()

    def _link_at(self, point: QPoint) -> QModelIndex | None:
        index = self.indexAt(point)
        item = self.rows.item(index)
        return index if item and self.rows.cells(item)[index.column()].is_link else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        if event.button() not in (Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton):
            event.ignore()
        elif event.button() == Qt.MouseButton.LeftButton and self._link_at(event.position().toPoint()):
            self._kept = None
            self._select(index)
            self.item_activated.emit(self.current, index.column())
        else:
            current = self.current
            super().mousePressEvent(event)
            on_text = event.position().x() >= self.visualRect(index).left()
            if current and current is self.rows.item(index) and on_text and event.button() == Qt.MouseButton.LeftButton:
                self.chosen.emit(current)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        item = self.rows.item(self.indexAt(event.position().toPoint()))
        if event.button() != Qt.MouseButton.LeftButton:
            event.ignore()
        elif item and item.row and item.row.nested:
            self.item_activated.emit(item, None)
        elif not self._link_at(event.position().toPoint()):
            super().mouseDoubleClickEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        # Dragging would move the selection off the row that a click on a link has led to.
        is_link = self._link_at(event.position().toPoint())
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor if is_link else Qt.CursorShape.ArrowCursor)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # With no history, Back is disabled and its key comes here, where Qt would take it for a plain arrow.
        if event.modifiers() & Qt.KeyboardModifier.AltModifier:
            event.ignore()
        else:
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """Letters are commands here."""

    def viewportEvent(self, event: QEvent) -> bool:
        if not (isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip):
            return super().viewportEvent(event)
        item, text = self.rows.item(self.indexAt(event.pos())), ""
        if item:
            segment = self.segment_of(item) if item.row else None
            text = cells.explanation(item, self.rows.cells(item)[cells.VALUE].text, segment.caption if segment else "")
        QToolTip.showText(event.globalPos(), theme.plain_tooltip(text), self)
        return True

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self._session.is_stale:
            with QPainter(self.viewport()) as painter:
                painter.fillRect(event.rect(), theme.translucent(theme.current().base, 0.3))

    def drawRow(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        item, colors = self.rows.item(index), theme.current()
        area = QRect(0, option.rect.top(), self.viewport().width(), option.rect.height())
        if item is None:
            return
        if item is self.current:
            painter.fillRect(area, QColor(colors.selection if self.hasFocus() else colors.raised))
        elif item.trouble:
            painter.fillRect(area, theme.translucent(colors.error, 0.1))
        color, starts = self._color_of(item)
        if color is not None:
            painter.fillRect(QRect(0, area.top(), STRIPE, area.height()), theme.segment_color(color))
        # A row of the last build is about to be replaced.
        painter.setOpacity(1 if item.row is None or self.loader.is_fresh(item) else 0.6)
        # Only the first cell is indented, and asking Qt for a cell's place calls back into the model.
        first = self.visualRect(self.rows.index_of(item))
        for column, cell in enumerate(self.rows.cells(item)):
            box = QRect(self.columnViewportPosition(column), area.top(), self.columnWidth(column), area.height())
            box = box if column else QRect(first)
            # The edge of the view would cut a number to another number. A narrower cell ends in an ellipsis.
            box.setCoords(max(box.left(), 0), box.top(), min(box.right(), area.right()), box.bottom())
            self._delegate.paint_cell(painter, box, color if starts else None, cell, column)
        painter.setOpacity(1)
        left = first.left() - ICON
        if item.can_open and left + ICON < self.columnViewportPosition(cells.VALUE):
            box = QRect(left + 1, area.center().y() - 6, ICON - 1, ICON - 1)
            glyphs.paint_arrow(painter, box, colors.dim, down=self.isExpanded(index))
