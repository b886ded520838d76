"""Every action of the window, as data. Menus, the tool bar, context menus and the list of keys are made from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ylliab.session.store import LONGEST_DELAY, MOST_BYTES_PER_ROW
from ylliab.widgets.shell import docks, manual, questions

if TYPE_CHECKING:
    from ylliab.widgets.shell.tab import Tab
    from ylliab.widgets.shell.window import Window


@dataclass(frozen=True)
class Command:
    title: str
    # The first is the one that menus show.
    keys: tuple[str, ...]
    run: Callable[[Window], object]
    icon: str = ""
    needs_tab: bool = False
    # Whether its keys count only in the tree, as other widgets have their own use for them.
    in_tree: bool = False
    is_checked: Callable[[Window], bool] | None = None


def _window(title: str, keys: str, run: Callable[[Window], object], icon: str = "") -> Command:
    return Command(title, tuple(keys.split()), run, icon)


def _file(title: str, keys: str, run: Callable[[Window], object], icon: str = "") -> Command:
    return Command(title, tuple(keys.split()), run, icon, needs_tab=True)


def _tab(title: str, keys: str, run: Callable[[Tab], object], icon: str = "", in_tree: bool = False) -> Command:
    return Command(title, tuple(keys.split()), lambda window: run(window.tab), icon, needs_tab=True, in_tree=in_tree)


def _dock(number: int, name: str) -> Command:
    return Command(
        name,
        (f"Alt+{number}",),
        lambda window: window.docks.toggle(name),
        is_checked=lambda window: window.docks.is_in_front(name),
    )


def _editing(action: str, elsewhere: Callable[[Tab], object] | None = None) -> Callable[[Tab], object]:
    """An action of the text field that has the keyboard, and else `elsewhere` or the editor's."""

    def run(tab: Tab) -> object:
        focused = tab.window().focusWidget()
        if hasattr(focused, "paste"):
            return getattr(focused, action)()
        return elsewhere(tab) if elsewhere else None

    return run


def _ask_bytes_per_row(tab: Tab) -> None:
    questions.choose_number(tab, "bytes_per_row", "Bytes per row", "0 fits them to the width", MOST_BYTES_PER_ROW)


def _ask_delay(tab: Tab) -> None:
    questions.choose_number(tab, "build_delay", "Rebuild after, in ms (0: never)", "350", LONGEST_DELAY)


# None is a separator.
MENUS: dict[str, list[Command | None]] = {
    "&File": [
        _window("Open file…", "Ctrl+O", lambda window: window.files.choose_file(), "open"),
        _window("Recent files…", "Ctrl+R", lambda window: window.menus.show_recent()),
        _file("Switch to another input…", "Ctrl+Shift+I", lambda window: window.files.choose_input()),
        None,
        _file("New description", "Ctrl+N", lambda window: window.files.new_description()),
        _file("Open description…", "Ctrl+Shift+O", lambda window: window.files.choose_description()),
        _file("Choose format…", "Ctrl+Shift+P", lambda window: window.menus.show_formats()),
        _file("Save description", "Ctrl+S", lambda window: window.files.save(), "save"),
        _file("Save description as…", "Ctrl+Shift+S", lambda window: window.files.save(anew=True)),
        None,
        _tab("Open in new tab", "Ctrl+T", lambda tab: tab.transfers.open_nested(tab.title), "nested"),
        _file("Export as JSON…", "Ctrl+E", lambda window: window.files.export("json")),
        _file("Export bytes…", "Ctrl+Shift+E", lambda window: window.files.export("bytes")),
        None,
        _file("Close tab", "Ctrl+W", lambda window: window.close_tab(window.tab)),
        _window("Quit", "Ctrl+Q", lambda window: window.close()),
    ],
    "&Edit": [
        _tab("Undo", "Ctrl+Z", _editing("undo", lambda tab: tab.editor.editor.undo())),
        _tab("Redo", "Ctrl+Shift+Z Ctrl+Y", _editing("redo", lambda tab: tab.editor.editor.redo())),
        None,
        _tab("Cut", "Ctrl+X", _editing("cut")),
        _tab("Copy", "Ctrl+C", _editing("copy", lambda tab: tab.copy())),
        _tab("Paste", "Ctrl+V", _editing("paste")),
        _tab("Select all", "Ctrl+A", _editing("selectAll", lambda tab: tab.select_all_bytes())),
        None,
        _tab("Copy path", "Ctrl+Shift+C", lambda tab: tab.transfers.copy_path()),
        _tab("Copy bytes as hex", "Ctrl+Shift+H", lambda tab: tab.transfers.copy_bytes("hex")),
        _tab("Copy bytes as a C array", "Ctrl+Shift+A", lambda tab: tab.transfers.copy_bytes("a C array")),
        _tab("Copy bytes as base64", "Ctrl+Shift+Y", lambda tab: tab.transfers.copy_bytes("base64")),
        None,
        _tab("Find…", "Ctrl+F", lambda tab: tab.begin_search()),
        _tab("Search bytes…", "Ctrl+Shift+F", lambda tab: tab.search_for(in_rows=False), "search"),
        _tab("Find in tree…", "/", lambda tab: tab.search_for(in_rows=True), "find"),
        _tab("Next result", "F3", lambda tab: tab.step_result(True)),
        _tab("Previous result", "Shift+F3", lambda tab: tab.step_result(False)),
        None,
        _tab("Add bookmark…", "Ctrl+B", questions.add_bookmark, "bookmark"),
        _tab("Remove bookmark", "Ctrl+Shift+B", lambda tab: tab.remove_bookmark()),
    ],
    "&Go": [
        _tab("Back", "Alt+Left", lambda tab: tab.navigator.go_back(), "back"),
        _tab("Forward", "Alt+Right", lambda tab: tab.navigator.go_forward(), "forward"),
        _tab("Follow or open row", "Return Enter", lambda tab: tab.activate(), in_tree=True),
        None,
        _tab("Previous segment", "P Alt+Up", lambda tab: tab.navigator.step_segment(False), "previous"),
        _tab("Next segment", "N Alt+Down", lambda tab: tab.navigator.step_segment(True), "next"),
        None,
        _tab("Go to offset…", "Ctrl+G G", questions.go_to_offset, "go"),
        _tab("Go to index…", "Ctrl+I I", questions.go_to_index),
        _tab("Go to path…", "Ctrl+P", questions.go_to_path),
        _tab("Go to row's source", "S", lambda tab: tab.show_source()),
        None,
        _tab("Make row the root", "R", lambda tab: tab.navigator.make_root(tab.transfers.row_path())),
        _tab("Show whole tree", "Shift+R", lambda tab: tab.navigator.make_root(None)),
        None,
        _tab("Editor", "Ctrl+1", lambda tab: tab.editor.shown.setFocus()),
        _tab("Hex view", "Ctrl+2", lambda tab: tab.hex.setFocus()),
        _tab("Tree", "Ctrl+3", lambda tab: tab.tree.setFocus()),
        _file("Next tab", "Ctrl+PgDown Ctrl+Tab", lambda window: window.step_tab(1)),
        _file("Previous tab", "Ctrl+PgUp Ctrl+Shift+Tab", lambda window: window.step_tab(-1)),
    ],
    "&Parse": [
        _tab("Rebuild", "Ctrl+Return Ctrl+Enter F5", lambda tab: tab.session.rebuild(), "build"),
        _tab("Rebuild delay…", "Ctrl+Shift+D", _ask_delay),
        None,
        _tab("Apply parser…", "A", questions.apply_parser, "apply"),
        _tab("Remove applied parser", "Del", lambda tab: tab.remove_root(), in_tree=True),
        _tab("Add as field", "F", lambda tab: tab.add_field()),
        _tab("Map file", "Ctrl+M", lambda tab: tab.map_file(), "map"),
        None,
        _tab("Cancel", "Esc", lambda tab: tab.escape(), "stop"),
    ],
    "&Code": [
        _tab("Complete", "Ctrl+Space", lambda tab: tab.editor.assistant.complete()),
        _tab("Explain name", "Ctrl+K", lambda tab: tab.editor.assistant.explain()),
        _tab("Go to definition", "F12", lambda tab: tab.editor.assistant.go_to_definition()),
        _tab("Go to line…", "Ctrl+L", questions.go_to_line),
        _tab("Next problem", "F8", lambda tab: tab.editor.next_problem()),
        None,
        _tab("Replace…", "Ctrl+H", lambda tab: tab.editor.find_bar.begin(tab.editor.shown, replacing=True)),
        _tab("Toggle comment", "Ctrl+/", lambda tab: tab.editor.shown.toggle_comment()),
    ],
    "&View": [
        Command(
            "Numbers in hex",
            ("H",),
            lambda window: window.change_settings(hexadecimal=not window.store.settings.hexadecimal),
            "hexadecimal",
            is_checked=lambda window: window.store.settings.hexadecimal,
        ),
        _tab("Bytes per row…", "W", _ask_bytes_per_row),
        _tab("Swap inspector's byte order", "E", lambda tab: tab.panels.inspector.swap_order()),
        None,
        _window("Zoom in", "Ctrl++ Ctrl+=", lambda window: window.zoom(1)),
        _window("Zoom out", "Ctrl+-", lambda window: window.zoom(-1)),
        _window("Actual size", "Ctrl+0", lambda window: window.change_settings(zoom=0)),
        None,
        _window("Switch light and dark", "Ctrl+Shift+T", lambda window: window.switch_theme(), "theme"),
        Command(
            "Follow the system's theme",
            ("Ctrl+Shift+M",),
            lambda window: window.change_settings(theme="system"),
            is_checked=lambda window: window.store.settings.theme == "system",
        ),
        None,
        _tab("Show or hide editor", "Alt+0", lambda tab: tab.editor.setVisible(tab.editor.isHidden())),
        *(_dock(number, name) for number, name in enumerate(docks.NAMES, start=1)),
        _window("Reset layout", "Ctrl+Shift+0", lambda window: window.reset_layout()),
    ],
    "&Help": [
        _window("Keys", "Ctrl+F1 ?", lambda window: manual.show_keys(window, MENUS)),
        _window("Using the explorer", "F1", lambda window: manual.show_page(window, "explorer.md")),
        _window("Language reference", "Shift+F1", lambda window: manual.show_page(window, "language.md")),
        _window("Open the sample", "Ctrl+Shift+F1", lambda window: window.files.open_sample()),
    ],
}

TOOL_BAR = [
    ["Open file…", "Save description"],
    ["Back", "Forward", "Previous segment", "Next segment"],
    ["Go to offset…", "Search bytes…", "Find in tree…", "Add bookmark…"],
    ["Apply parser…", "Map file", "Rebuild"],
    ["Numbers in hex", "Switch light and dark"],
]
_COPIES = ["Copy bytes as hex", "Copy bytes as a C array", "Copy bytes as base64"]
TREE_MENU = [
    ["Follow or open row", "Make row the root", "Show whole tree", "Go to index…", "Go to row's source"],
    ["Copy", "Copy path", *_COPIES],
    ["Open in new tab", "Export as JSON…", "Export bytes…"],
    ["Add bookmark…", "Remove applied parser"],
]
HEX_MENU = [
    ["Apply parser…", "Add as field", "Add bookmark…"],
    _COPIES,
    ["Open in new tab", "Export bytes…"],
    ["Go to offset…", "Bytes per row…"],
]
