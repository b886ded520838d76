"""The widget that holds the tabs. Qt paints the whole page whenever it lays that out, so it does so only at need."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtWidgets import QTabWidget


class Pages(QTabWidget):
    _laid_out_for: tuple[QSize, QSize] | None = None

    def __init__(self) -> None:
        super().__init__(movable=True, documentMode=True)
        self.setElideMode(Qt.TextElideMode.ElideMiddle)
        self.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def setTabText(self, index: int, text: str) -> None:
        if text != self.tabText(index):
            super().setTabText(index, text)

    def event(self, event: QEvent) -> bool:
        # Any label that changes inside a page asks for this.
        if event.type() == QEvent.Type.LayoutRequest:
            needs = self.tabBar().sizeHint(), self.minimumSizeHint()
            if needs == self._laid_out_for:
                return True
            self._laid_out_for = needs
        return super().event(event)
