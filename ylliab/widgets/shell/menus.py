"""Makes actions of the commands, and puts them into the menu bar, the tool bar and the menus that pop up."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QAbstractScrollArea, QMenu, QWidget

from yabo.catalog.detect import all_formats
from yabo.tree.coloring import coloring_of
from yabo_compiler.diagnostics.printable import printable
from ylliab.widgets import icons, theme
from ylliab.widgets.shell import commands
from ylliab.widgets.shell.commands import Command, CommandId, Groups
from ylliab.widgets.shell.format_picker import FormatPicker
from ylliab.widgets.shell.tab import Tab

if TYPE_CHECKING:
    from ylliab.widgets.shell.window import Window

MOST_SEGMENTS = 12
LONGEST_CAPTION = 110


class Menus:
    """The window's Qt actions, one for each command, and the menus that hold them."""

    def __init__(self, window: Window) -> None:
        self._window = window
        self.actions = {each: self._make_action(each.value) for each in CommandId}
        for title, groups in commands.MENUS.items():
            menu = window.menuBar().addMenu(title)
            menu.aboutToShow.connect(self.refresh)
            self._fill(menu, groups)
        self._fill(window.tool_bar, commands.TOOL_BAR)

    def attach(self, tab: Tab) -> None:
        """Gives a new tab its keys and its context menus."""
        tab.tree.addActions([action for each, action in self.actions.items() if each.value.in_tree])
        tab.tree.customContextMenuRequested.connect(partial(self._show_menu, commands.TREE_MENU, tab.tree))
        tab.table.grid.customContextMenuRequested.connect(partial(self._show_menu, commands.TABLE_MENU, tab.table.grid))
        tab.table.export_wanted.connect(self.actions[CommandId.EXPORT_TABLE].trigger)
        tab.hex.menu_requested.connect(partial(self._show_hex_menu, tab))
        tab.editor.formats_requested.connect(self.show_formats)
        tab.navigator.history_changed.connect(self.refresh)

    def refresh(self) -> None:
        window, has_tab = self._window, bool(self._window.tabs)
        enabled = {each: has_tab or not each.value.needs_tab for each in CommandId}
        if has_tab:
            history = window.tab.navigator.history
            enabled |= {CommandId.BACK: history.can_go_back, CommandId.FORWARD: history.can_go_forward}
        for each, action in self.actions.items():
            command: Command = each.value
            action.setEnabled(enabled[each])
            if command.icon:
                action.setIcon(icons.icon(command.icon))
            if command.is_checked:
                action.setChecked(command.is_checked(window))

    def show_recent(self) -> None:
        menu = self._new_menu()
        for name in self._window.store.settings.recent_files:
            _add(menu, printable(name), partial(self._window.files.open, Path(name)))
        if menu.isEmpty():
            menu.addAction("No recent files").setEnabled(False)
        menu.popup(self._window.mapToGlobal(self._window.menuBar().geometry().bottomLeft()))

    def show_formats(self) -> None:
        menu, files, button = self._new_menu(), self._window.files, self._window.tab.editor.title
        picker = FormatPicker(menu, list(all_formats().values()), files.use_description)
        self._fill(menu, [[CommandId.NEW_DESCRIPTION, CommandId.OPEN_DESCRIPTION, CommandId.ADD_FORMATS]])
        menu.popup(button.mapToGlobal(button.rect().bottomLeft()))
        picker.search.setFocus()

    def _make_action(self, command: Command) -> QAction:
        action = QAction(command.title, self._window)
        action.setShortcuts([QKeySequence(key) for key in command.keys])
        action.setShortcutVisibleInContextMenu(True)
        action.setToolTip(f"{command.title.rstrip('…')} ({command.keys[0]})")
        action.setCheckable(command.is_checked is not None)
        action.setIconVisibleInMenu(command.is_checked is None)
        if command.in_tree:
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        action.triggered.connect(lambda: self._window.attempt(lambda: command.run(self._window)))
        return action

    def _fill(self, widget: QWidget, groups: Groups) -> None:
        for group in groups:
            if widget.actions():
                separator = QAction(widget)
                separator.setSeparator(True)
                widget.addAction(separator)
            widget.addActions([self.actions[each] for each in group])

    def _new_menu(self) -> QMenu:
        menu = QMenu(self._window)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        return menu

    def _show_menu(self, groups: Groups, view: QAbstractScrollArea, point: QPoint) -> None:
        menu = self._new_menu()
        self._fill(menu, groups)
        menu.popup(view.viewport().mapToGlobal(point))

    def _show_hex_menu(self, tab: Tab, point: QPoint) -> None:
        menu = self._new_menu()
        for segment in tab.session.segments.over(tab.hex.offset, tab.hex.offset + 1)[:MOST_SEGMENTS]:
            action = _add(menu, segment.caption, partial(tab.navigator.go_to_segment, segment))
            action.setIcon(icons.swatch(coloring_of(tab.session.segments).color(segment)))
        self._fill(menu, commands.HEX_MENU)
        menu.popup(point)


def _add(menu: QMenu, text: str, run: Callable[[], object]) -> QAction:
    if len(text) > LONGEST_CAPTION:
        text = f"{text[: LONGEST_CAPTION // 2]}…{text[-LONGEST_CAPTION // 2 :]}"
    action = menu.addAction(theme.plain_caption(text))
    # The menu deletes itself, which a dialog's event loop must not get to do while the action is running.
    action.triggered.connect(lambda: QTimer.singleShot(0, run))
    return action
