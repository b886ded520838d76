"""The docks at the right. Each shows the current tab's panel of its name."""

from __future__ import annotations

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QStackedWidget, QWidget

from ylliab.widgets import layouts, theme
from ylliab.widgets.icons import IconButton
from ylliab.widgets.panels.all import PanelId
from ylliab.widgets.shell.tab import Tab

WIDTH = 320
# The docks that share a place, with the one in front first. Files is apart from Preview, which shows the file it opens.
UPPER = PanelId.INSPECTOR, PanelId.PREVIEW, PanelId.CHECKSUMS, PanelId.STRINGS
LOWER = PanelId.MAP, PanelId.FILES, PanelId.FINDINGS, PanelId.SEARCH, PanelId.BOOKMARKS


def _title_bar(dock: QDockWidget) -> QWidget:
    detach = IconButton("detach", "Detach or attach", lambda: dock.setFloating(not dock.isFloating()))
    close = IconButton("close", "Close", dock.close)
    for button in (detach, close):
        button.setProperty("role", "small")
    return layouts.bar(theme.plain_label(dock.windowTitle(), "title"), None, detach, close)


class Docks:
    """The window's docks, one for each `PanelId`."""

    def __init__(self, window: QMainWindow) -> None:
        self._window = window
        self.by_name: dict[PanelId, QDockWidget] = {}
        self._stacks: dict[PanelId, QStackedWidget] = {}
        for name in PanelId:
            dock = self.by_name[name] = QDockWidget(name, window)
            dock.setObjectName(name)
            dock.setTitleBarWidget(_title_bar(dock))
            self._stacks[name] = QStackedWidget()
            dock.setWidget(self._stacks[name])
        self.arrange()

    def arrange(self) -> None:
        for dock in map(self.by_name.__getitem__, (*UPPER, *LOWER)):
            dock.setFloating(False)
            self._window.removeDockWidget(dock)
            self._window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
            dock.show()
        for first, *others in (UPPER, LOWER):
            for name in others:
                self._window.tabifyDockWidget(self.by_name[first], self.by_name[name])
            self.by_name[first].raise_()
        fronts = [self.by_name[UPPER[0]], self.by_name[LOWER[0]]]
        self._window.resizeDocks(fronts, [WIDTH, WIDTH], Qt.Orientation.Horizontal)
        self._window.resizeDocks(fronts, [440, 560], Qt.Orientation.Vertical)

    def restore(self, state: QByteArray) -> None:
        """Takes a stored layout. A dock that it does not know goes behind its usual neighbour, and is open if that is.

        Left to Qt, each would get a place of its own, and squeeze the others.
        """
        if not self._window.restoreState(state):
            return
        for first, *others in (UPPER, LOWER):
            front = self.by_name[first]
            for name in others:
                # A layout names its docks in UTF-16.
                if name.encode("utf-16-be") not in bytes(state.data()):
                    dock = self.by_name[name]
                    # Qt brings a visible dock to the front of the place that it joins.
                    dock.hide()
                    if not front.isFloating():
                        self._window.tabifyDockWidget(front, dock)
                        dock.setHidden(front.isHidden())

    def hide_all(self) -> None:
        for dock in self.by_name.values():
            dock.hide()

    def remove(self, tab: Tab) -> None:
        for name, panel in tab.panels.by_name.items():
            self._stacks[name].removeWidget(panel)
            panel.setParent(tab.hex)

    def follow(self, tab: Tab) -> None:
        for name, panel in tab.panels.by_name.items():
            if self._stacks[name].indexOf(panel) < 0:
                self._stacks[name].addWidget(panel)
            self._stacks[name].setCurrentWidget(panel)

    def bring_up(self, name: PanelId) -> None:
        self.by_name[name].show()
        self.by_name[name].raise_()

    def raise_if_open(self, name: PanelId) -> None:
        if not self.by_name[name].isHidden():
            self.by_name[name].raise_()

    def is_in_front(self, name: PanelId) -> bool:
        return not self.by_name[name].visibleRegion().isEmpty()

    def toggle(self, name: PanelId) -> None:
        """Shows a dock and gives it the keyboard, or hides one that is in front."""
        dock, panel = self.by_name[name], self._stacks[name].currentWidget()
        if self.is_in_front(name):
            dock.hide()
        else:
            self.bring_up(name)
            if panel:
                panel.setFocus()
