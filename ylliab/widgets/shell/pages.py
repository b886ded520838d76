"""The widget that holds the tabs."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtWidgets import QTabBar, QTabWidget

_LAYING_OUT = (QEvent.Type.Resize, QEvent.Type.Show, QEvent.Type.ShowToParent, QEvent.Type.StyleChange)
# A tab's width in pixels, with its button and about 16 letters.
LEAST_TAB_WIDTH = 170


class _TabBar(QTabBar):
    """Scrolls before its titles are cut beyond telling."""

    def minimumTabSizeHint(self, index: int) -> QSize:
        size = self.tabSizeHint(index)
        return QSize(min(size.width(), LEAST_TAB_WIDTH), size.height())


class Pages(QTabWidget):
    """A tab widget that skips needless layouts. Each repaints the whole page, and every typed key would cause one."""

    # None once Qt has laid it out unasked, which it may do halfway through a change.
    _laid_out_for: tuple[QSize, QSize] | None = None

    def __init__(self) -> None:
        super().__init__()
        self.setTabBar(_TabBar())
        self.setMovable(True)
        self.setDocumentMode(True)
        self.setElideMode(Qt.TextElideMode.ElideMiddle)
        self.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def setTabText(self, index: int, text: str) -> None:
        if text != self.tabText(index):
            self._laid_out_for = None
            super().setTabText(index, text)

    def tabInserted(self, index: int) -> None:
        self._laid_out_for = None

    def tabRemoved(self, index: int) -> None:
        self._laid_out_for = None

    def event(self, event: QEvent) -> bool:
        # Any label that changes inside a page asks for this.
        if event.type() == QEvent.Type.LayoutRequest:
            needs = self.tabBar().sizeHint(), self.minimumSizeHint()
            if needs == self._laid_out_for:
                return True
            self._laid_out_for = needs
        elif event.type() in _LAYING_OUT:
            self._laid_out_for = None
        return super().event(event)
