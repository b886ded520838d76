"""The main window: a tab for each file, the docks, and the settings that they share."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, QEvent, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication, QIcon, QMouseEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QTabBar, QToolBar

from yabo.sources.edits import EditError
from yabo_compiler.diagnostics.printable import printable
from ylliab.locations import ICON
from ylliab.session.store import ZOOMS, Store
from ylliab.session.worker import Call
from ylliab.widgets import dialogs, layouts, theme
from ylliab.widgets.icons import IconButton
from ylliab.widgets.panels.all import PanelId
from ylliab.widgets.shell import questions
from ylliab.widgets.shell.commands import CommandId
from ylliab.widgets.shell.comparisons import Comparisons
from ylliab.widgets.shell.docks import Docks
from ylliab.widgets.shell.documents import Documents
from ylliab.widgets.shell.files import Files
from ylliab.widgets.shell.menus import Menus
from ylliab.widgets.shell.pages import Pages
from ylliab.widgets.shell.patches import Patches
from ylliab.widgets.shell.standby import Standby
from ylliab.widgets.shell.status_bar import StatusBar
from ylliab.widgets.shell.tab import Tab
from ylliab.workers.input_file import InputError

SIZE = (1560, 940)
TOOL_ICON, TOOL_BAR_HEIGHT = 18, 42
FRAME_HEIGHT = 32
LEAST_WIDTH_WITH_DOCKS = 1300


class Window(QMainWindow):
    """The explorer's main window."""

    def __init__(self) -> None:
        super().__init__()
        self.setWindowIcon(QIcon(str(ICON)))
        self.notice = theme.plain_label(role="notice")
        self.notice.setWordWrap(True)
        close = IconButton("close", "Close", lambda: self._notice_bar.hide())
        self._notice_bar = layouts.bar((self.notice, 1), close)
        self._notice_bar.hide()
        self.store: Store = Store(self.notify)
        theme.apply(self.store.settings.theme)
        self.pages = Pages()
        Standby(self.pages)
        self.pages.currentChanged.connect(self._follow_tab)
        empty = theme.plain_label("Drop a file here, or open one with Ctrl+O.", "dim")
        empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._center = QStackedWidget()
        self._center.addWidget(empty)
        self._center.addWidget(self.pages)
        self.setCentralWidget(layouts.column(self._notice_bar, (self._center, 1)))
        self.status = StatusBar()
        self.setStatusBar(self.status)
        self.docks = Docks(self)
        self.documents = Documents(self, lambda: self.tabs, lambda: self.comparisons.files)
        self.documents.said.connect(self.status.say)
        self.documents.retitled.connect(self.retitle)
        self.files: Files = Files(self)
        self.patches: Patches = Patches(self)
        self.comparisons: Comparisons = Comparisons(self)
        self.tool_bar = QToolBar("Tools", movable=False, iconSize=QSize(TOOL_ICON, TOOL_ICON))
        self.tool_bar.setObjectName("Tools")
        self.tool_bar.setMinimumHeight(TOOL_BAR_HEIGHT)
        self.tool_bar.toggleViewAction().setVisible(False)
        self.addToolBar(self.tool_bar)
        self.menus: Menus = Menus(self)
        self.setAcceptDrops(True)
        room = self.screen().availableSize()
        self.resize(min(SIZE[0], room.width()), min(SIZE[1], room.height() - FRAME_HEIGHT))
        if self.width() < LEAST_WIDTH_WITH_DOCKS:
            self.docks.hide_all()
        self.restoreGeometry(self._stored_layout("window"))
        self.docks.restore(self._stored_layout("docks"))
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._take_settings)
        self._follow_tab()

    @property
    def tabs(self) -> list[Tab]:
        pages = map(self.pages.widget, range(self.pages.count()))
        return [page for page in pages if isinstance(page, Tab)]

    @property
    def tab(self) -> Tab:
        return self.tabs[self.pages.currentIndex()]

    def notify(self, text: str) -> None:
        """Shows a notice that stays until it is closed."""
        earlier = "" if self._notice_bar.isHidden() else f"{self.notice.text()}\n"
        self.notice.setText(earlier + printable(text))
        self._notice_bar.show()

    def attempt(self, command: Callable[[], object]) -> None:
        try:
            command()
        except (dialogs.Unavailable, InputError, EditError) as reason:
            self.status.say(str(reason), True)
        self.menus.refresh()

    def add_tab(self, tab: Tab) -> None:
        self._store_splitters()
        tab.folding.is_automatic = not tab.restoreState(self._stored_layout("panes"))
        tab.right.restoreState(self._stored_layout("views"))
        tab.session.activities.said.connect(self.status.say)
        tab.session.evaluator.asked.connect(self._ask_for)
        tab.tree.item_activated.connect(lambda item, column: self.attempt(lambda: tab.activate(item, column)))
        tab.session.refused.connect(partial(questions.apply_parser, tab))
        tab.transfers.unpacked.connect(self.files.open_nested)
        tab.panel_wanted.connect(self.docks.bring_up)
        tab.preview_wanted.connect(lambda: self._show_preview(tab))
        tab.settings_changed.connect(self._take_settings)
        self.menus.attach(tab)
        self.patches.attach(tab)
        index = self.pages.addTab(tab, "")
        close = IconButton("close", "Close tab (Ctrl+W)", lambda: QTimer.singleShot(0, lambda: self.close_tab(tab)))
        close.setProperty("role", "small")
        self.pages.tabBar().setTabButton(index, QTabBar.ButtonPosition.RightSide, close)
        self.pages.setCurrentIndex(index)
        tab.tree.setFocus()

    def close_tab(self, tab: Tab) -> None:
        if (
            tab in self.tabs
            and self.patches.may_leave(tab, lambda: self.close_tab(tab))
            and self.documents.may_leave(tab)
        ):
            self._store_splitters()
            self._remove(tab)

    def step_tab(self, step: int) -> None:
        self.pages.setCurrentIndex((self.pages.currentIndex() + step) % self.pages.count())

    def change_settings(self, **values: Any) -> None:
        self.store.change(**values)
        self._take_settings()

    def zoom(self, step: int) -> None:
        if self.store.settings.zoom + step in ZOOMS:
            self.change_settings(zoom=self.store.settings.zoom + step)

    def switch_theme(self) -> None:
        self.change_settings(theme="light" if theme.current().is_dark else "dark")

    def reset_layout(self) -> None:
        self.docks.arrange()
        if "panes" in self.store.settings.layout:
            self.store.update(lambda settings: settings.layout.pop("panes", None))
        for tab in self.tabs:
            tab.arrange()
            tab.folding.reset()

    def retitle(self) -> None:
        for index, tab in enumerate(self.tabs):
            self.pages.setTabText(index, theme.plain_caption(tab.title + " •" * tab.is_modified))
            self.pages.setTabToolTip(index, theme.plain_tooltip(printable(str(tab.session.file.path))))
        # Qt takes a lone `[*]` for the place of its own mark.
        self.setWindowTitle(f"{self.tab.title} \N{EN DASH} ylliab".replace("[*]", "[*][*]") if self.tabs else "ylliab")

    def abandon(self) -> None:
        """Ends without asking. Unsaved text and edits are offered back by the next start."""
        for description in self.documents.all:
            description.draft.close(keep=True)
        for tab in self.tabs:
            tab.session.patch.draft.close(keep=True)
        self.comparisons.close_all()
        for tab in self.tabs:
            self._remove(tab)

    def _remove(self, tab: Tab) -> None:
        tab.shut_down()
        self.pages.removeTab(self.pages.indexOf(tab))
        self.docks.remove(tab)
        self.documents.release(tab.session.description)
        tab.deleteLater()

    def _follow_tab(self) -> None:
        self._center.setCurrentIndex(1 if self.tabs else 0)
        self.status.follow(self.tab if self.tabs else None)
        self.retitle()
        if self.tabs:
            self.docks.follow(self.tab)
        self.menus.refresh()

    def _show_preview(self, tab: Tab) -> None:
        """Takes the Inspector's place, but not that of a dock which the user has brought to the front."""
        if tab is self.tab and self.docks.is_in_front(PanelId.INSPECTOR):
            self.docks.raise_if_open(PanelId.PREVIEW)

    def _take_settings(self) -> None:
        theme.apply(self.store.settings.theme)
        self.menus.refresh()
        for tab in self.tabs:
            tab.take_settings()
        for comparison in self.comparisons.all:
            comparison.set_zoom(self.store.settings.zoom)

    def _ask_for(self, text: str, call: Call) -> None:
        if dialogs.ask(self, text, "Go on", "Cancel", default=1) == "Go on":
            call.resume()
        else:
            call.interrupt()

    def _stored_layout(self, name: str) -> QByteArray:
        return QByteArray.fromBase64(self.store.settings.layout.get(name, "").encode(errors="ignore"))

    def _store_layout(self, **parts: QByteArray) -> None:
        encoded = {name: bytes(part.toBase64().data()).decode() for name, part in parts.items()}
        self.store.update(lambda settings: settings.layout.update(encoded))

    def _store_splitters(self) -> None:
        if self.tabs and self.isVisible():
            self._store_layout(views=self.tab.right.saveState())
            if self.tab.editor.isVisible() and not self.tab.folding.is_automatic:
                self._store_layout(panes=self.tab.saveState())

    def closeEvent(self, event: QCloseEvent) -> None:
        if not all(self.patches.may_leave(tab, self.close) for tab in self.tabs):
            event.ignore()
            return
        for description in self.documents.all:
            if description.is_modified:
                self.pages.setCurrentWidget(next(tab for tab in self.tabs if tab.session.description is description))
            if not self.documents.may_close(description):
                event.ignore()
                return
        self._store_splitters()
        self._store_layout(window=self.saveGeometry(), docks=self.saveState())
        self.comparisons.close_all()
        for tab in self.tabs:
            self._remove(tab)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QMouseEvent) and event.type() in _PRESSES and event.button() in _HISTORY_BUTTONS:
            self.menus.actions[_HISTORY_BUTTONS[event.button()]].trigger()
            return True
        return super().event(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_paths(event):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = _dropped_paths(event)
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        # A question asked here would keep the program that the files come from waiting.
        QTimer.singleShot(0, lambda: self.files.open_dropped(paths))


_PRESSES = (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick)
_HISTORY_BUTTONS = {Qt.MouseButton.BackButton: CommandId.BACK, Qt.MouseButton.ForwardButton: CommandId.FORWARD}


def _dropped_paths(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
