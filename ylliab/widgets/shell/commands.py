"""Every action of the window, as data. Menus, the tool bar, context menus and the list of keys are made from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING

from ylliab.session.store import LONGEST_DELAY, MOST_BYTES_PER_ROW
from ylliab.widgets.panels.all import PanelId
from ylliab.widgets.shell import edit_questions, manual, questions
from ylliab.widgets.shell.tab import Tab

if TYPE_CHECKING:
    from ylliab.widgets.shell.window import Window


@dataclass(frozen=True)
class Command:
    """Something that the user can do, with its label, its keys and its icon."""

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


def _dock(key: int, name: PanelId) -> Command:
    return Command(
        name,
        (f"Alt+{key}",),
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


def _show_keys(window: Window) -> None:
    listed = {menu: [each.value for group in groups for each in group] for menu, groups in MENUS.items()}
    manual.show_keys(window, {menu: [(each.title, each.keys) for each in listed[menu]] for menu in listed})


class CommandId(Enum):
    """Names each command. Its value is the `Command`, whose title is only a label."""

    OPEN_FILE = _window("Open file…", "Ctrl+O", lambda window: window.files.choose_file(), "open")
    RECENT_FILES = _window("Recent files…", "Ctrl+R", lambda window: window.menus.show_recent())
    SWITCH_INPUT = _file("Switch to another input…", "Ctrl+Shift+I", lambda window: window.files.choose_input())
    NEW_DESCRIPTION = _file("New description", "Ctrl+N", lambda window: window.files.new_description())
    OPEN_DESCRIPTION = _file("Open description…", "Ctrl+Shift+O", lambda window: window.files.choose_description())
    CHOOSE_FORMAT = _file("Choose format…", "Ctrl+Shift+P", lambda window: window.menus.show_formats())
    ADD_FORMATS = _window("Add a folder of formats…", "Ctrl+Shift+K", lambda window: window.files.add_format_folder())
    SAVE = _file("Save description", "Ctrl+S", lambda window: window.files.save(), "save")
    SAVE_AS = _file("Save description as…", "Ctrl+Shift+S", lambda window: window.files.save(anew=True))
    SAVE_COPY = _file("Save a copy of the input…", "Ctrl+Alt+S", lambda window: window.patches.save_copy(window.tab))
    OPEN_NESTED = _tab("Open in new tab", "Ctrl+T", lambda tab: tab.transfers.open_nested(tab.trail.names), "nested")
    EXPORT_JSON = _file("Export as JSON…", "Ctrl+E", lambda window: window.files.export_json())
    EXPORT_BYTES = _file("Export bytes…", "Ctrl+Shift+E", lambda window: window.files.export_bytes())
    COMPARE_FILE = _file("Compare with a file…", "Ctrl+D", lambda window: window.comparisons.compare_with_file())
    MARK_ROW = _file("Mark row for comparing", "M", lambda window: window.comparisons.mark())
    COMPARE_ROW = _file("Compare with marked row", "D", lambda window: window.comparisons.compare_with_marked())
    CLOSE_TAB = _file("Close tab", "Ctrl+W", lambda window: window.close_tab(window.tab))
    QUIT = _window("Quit", "Ctrl+Q", lambda window: window.close())

    UNDO = _tab("Undo", "Ctrl+Z", _editing("undo", lambda tab: tab.undo()))
    REDO = _tab("Redo", "Ctrl+Shift+Z Ctrl+Y", _editing("redo", lambda tab: tab.undo(again=True)))
    CUT = _tab("Cut", "Ctrl+X", _editing("cut"))
    COPY = _tab("Copy", "Ctrl+C", _editing("copy", lambda tab: tab.copy()))
    PASTE = _tab(
        "Paste", "Ctrl+V", _editing("paste", lambda tab: tab.typist.paste() if tab.has_focus(tab.hex) else None)
    )
    SELECT_ALL = _tab("Select all", "Ctrl+A", _editing("selectAll", lambda tab: tab.select_all()))
    EDIT_MODE = Command(
        "Edit mode",
        ("Ins", "Ctrl+U"),
        lambda window: window.tab.typist.set_on(not window.tab.typist.is_on),
        "edit",
        needs_tab=True,
        is_checked=lambda window: bool(window.tabs) and window.tab.typist.is_on,
    )
    EDIT_VALUE = _tab("Edit value…", "F2", edit_questions.edit_value)
    FILL = _tab("Fill bytes…", "Ctrl+Shift+L", edit_questions.fill)
    LIST_EDITS = _tab("List edits", "Shift+F2", lambda tab: tab.edit_bar.toggle_list())
    COPY_PATH = _tab("Copy path", "Ctrl+Shift+C", lambda tab: tab.copy_path())
    COPY_HEX = _tab("Copy bytes as hex", "Ctrl+Shift+H", lambda tab: tab.transfers.copy_bytes("hex"))
    COPY_C_ARRAY = _tab("Copy bytes as a C array", "Ctrl+Shift+A", lambda tab: tab.transfers.copy_bytes("a C array"))
    COPY_BASE64 = _tab("Copy bytes as base64", "Ctrl+Shift+Y", lambda tab: tab.transfers.copy_bytes("base64"))
    FIND = _tab("Find…", "Ctrl+F", lambda tab: tab.begin_search())
    SEARCH_BYTES = _tab("Search bytes…", "Ctrl+Shift+F", lambda tab: tab.search_for(in_rows=False), "search")
    FIND_IN_TREE = _tab("Find in tree…", "/", lambda tab: tab.search_for(in_rows=True), "find")
    NEXT_RESULT = _tab("Next result", "F3", lambda tab: tab.step_result(True))
    PREVIOUS_RESULT = _tab("Previous result", "Shift+F3", lambda tab: tab.step_result(False))
    ADD_BOOKMARK = _tab("Add bookmark…", "Ctrl+B", questions.add_bookmark, "bookmark")
    REMOVE_BOOKMARK = _tab("Remove bookmark", "Ctrl+Shift+B", lambda tab: tab.remove_bookmark())

    BACK = _tab("Back", "Alt+Left", lambda tab: tab.navigator.go_back(), "back")
    FORWARD = _tab("Forward", "Alt+Right", lambda tab: tab.navigator.go_forward(), "forward")
    ACTIVATE_ROW = _tab("Follow or open row", "Return Enter", lambda tab: tab.activate(), in_tree=True)
    FOLLOW_NUMBER = _tab("Follow number as offset", "J", lambda tab: tab.follow_number())
    EXPAND_ALL = _tab("Expand all", "* Shift+Right", lambda tab: tab.opener.expand_all(), in_tree=True)
    COLLAPSE_ALL = _tab("Collapse all", "Shift+Left", lambda tab: tab.opener.collapse_all(), in_tree=True)
    GO_OUT = _tab("Out of nested file", "U", lambda tab: tab.go_out())
    PREVIOUS_SEGMENT = _tab("Previous segment", "P Alt+Up", lambda tab: tab.navigator.step_segment(False), "previous")
    NEXT_SEGMENT = _tab("Next segment", "N Alt+Down", lambda tab: tab.navigator.step_segment(True), "next")
    GO_TO_OFFSET = _tab("Go to offset…", "Ctrl+G G", questions.go_to_offset, "go")
    GO_TO_INDEX = _tab("Go to index…", "Ctrl+I I", questions.go_to_index)
    GO_TO_PATH = _tab("Go to path…", "Ctrl+P", questions.go_to_path)
    GO_TO_SOURCE = _tab("Go to row's source", "S", lambda tab: tab.show_source())
    BROWSE_ROW = _tab("List row's files", "L", lambda tab: tab.browse_row())
    MAKE_ROOT = _tab("Make row the root", "R", lambda tab: tab.navigator.make_root(tab.transfers.row_path()))
    SHOW_WHOLE_TREE = _tab("Show whole tree", "Shift+R", lambda tab: tab.navigator.make_root(None))
    FOCUS_EDITOR = _tab("Editor", "Ctrl+1", lambda tab: tab.editor.unfolded().shown.setFocus())
    FOCUS_HEX = _tab("Hex view", "Ctrl+2", lambda tab: tab.hex.setFocus())
    FOCUS_TREE = _tab("Tree", "Ctrl+3", lambda tab: tab.tree.setFocus())
    NEXT_TAB = _file("Next tab", "Ctrl+PgDown Ctrl+Tab", lambda window: window.step_tab(1))
    PREVIOUS_TAB = _file("Previous tab", "Ctrl+PgUp Ctrl+Shift+Tab", lambda window: window.step_tab(-1))

    SHOW_TABLE = _tab("Show as table", "T", lambda tab: tab.show_table(), "table")
    FOCUS_TABLE = _tab("Table", "Ctrl+4", lambda tab: tab.focus_table())
    SORT_TABLE = _tab("Sort by this column", "O", lambda tab: tab.table.sort_by())
    CHOOSE_COLUMNS = _tab("Choose columns…", "C", lambda tab: tab.table.choose_columns())
    ADD_COLUMN = _tab("Add a column by its path…", "Shift+C", questions.add_column)
    EXPORT_TABLE = _file("Export as CSV…", "Ctrl+Shift+X", lambda window: window.files.export_table())
    CLOSE_TABLE = _tab("Close table", "Shift+T", lambda tab: tab.table.model.close())

    REBUILD = _tab("Rebuild", "Ctrl+Return Ctrl+Enter F5", lambda tab: tab.session.rebuild(), "build")
    REBUILD_DELAY = _tab("Rebuild delay…", "Ctrl+Shift+D", _ask_delay)
    APPLY_PARSER = _tab("Apply parser…", "A", questions.apply_parser, "apply")
    REMOVE_PARSER = _tab("Remove applied parser", "Del", lambda tab: tab.remove_root(), in_tree=True)
    ADD_FIELD = _tab("Add as field", "F", lambda tab: tab.add_field())
    MAP_FILE = _tab("Map file", "Ctrl+M", lambda tab: tab.map_file(), "map")
    SCAN = _tab("Scan for embedded files", "Shift+S", lambda tab: tab.scan.start())
    CANCEL = _tab("Cancel", "Esc", lambda tab: tab.escape(), "stop")

    COMPLETE = _tab("Complete", "Ctrl+Space", lambda tab: tab.editor.unfolded().assistant.complete())
    EXPLAIN_NAME = _tab("Explain name", "Ctrl+K", lambda tab: tab.editor.unfolded().assistant.explain())
    GO_TO_DEFINITION = _tab("Go to definition", "F12", lambda tab: tab.editor.assistant.go_to_definition())
    GO_TO_LINE = _tab("Go to line…", "Ctrl+L", questions.go_to_line)
    NEXT_PROBLEM = _tab("Next problem", "F8", lambda tab: tab.editor.next_problem())
    REPLACE = _tab(
        "Replace…", "Ctrl+H", lambda tab: tab.editor.unfolded().find_bar.begin(tab.editor.shown, replacing=True)
    )
    TOGGLE_COMMENT = _tab("Toggle comment", "Ctrl+/", lambda tab: tab.editor.unfolded().shown.toggle_comment())

    HEXADECIMAL = Command(
        "Numbers in hex",
        ("H",),
        lambda window: window.change_settings(hexadecimal=not window.store.settings.hexadecimal),
        "hexadecimal",
        is_checked=lambda window: window.store.settings.hexadecimal,
    )
    BYTES_PER_ROW = _tab("Bytes per row…", "W", _ask_bytes_per_row)
    SWAP_BYTE_ORDER = _tab("Swap inspector's byte order", "E", lambda tab: tab.panels.inspector.swap_order())
    ZOOM_IN = _window("Zoom in", "Ctrl++ Ctrl+=", lambda window: window.zoom(1))
    ZOOM_OUT = _window("Zoom out", "Ctrl+-", lambda window: window.zoom(-1))
    ACTUAL_SIZE = _window("Actual size", "Ctrl+0", lambda window: window.change_settings(zoom=0))
    SWITCH_THEME = _window("Switch light and dark", "Ctrl+Shift+T", lambda window: window.switch_theme(), "theme")
    SYSTEM_THEME = Command(
        "Follow the system's theme",
        ("Ctrl+Shift+M",),
        lambda window: window.change_settings(theme="system"),
        is_checked=lambda window: window.store.settings.theme == "system",
    )
    TOGGLE_EDITOR = _tab("Show or hide editor", "Alt+0", lambda tab: tab.folding.toggle())
    SHOW_INSPECTOR = _dock(1, PanelId.INSPECTOR)
    SHOW_MAP = _dock(2, PanelId.MAP)
    SHOW_FINDINGS = _dock(3, PanelId.FINDINGS)
    SHOW_SEARCH = _dock(4, PanelId.SEARCH)
    SHOW_BOOKMARKS = _dock(5, PanelId.BOOKMARKS)
    SHOW_FILES = _dock(6, PanelId.FILES)
    SHOW_PREVIEW = _dock(7, PanelId.PREVIEW)
    SHOW_CHECKSUMS = _dock(8, PanelId.CHECKSUMS)
    SHOW_STRINGS = _dock(9, PanelId.STRINGS)
    RESET_LAYOUT = _window("Reset layout", "Ctrl+Shift+0", lambda window: window.reset_layout())

    KEYS = _window("Keys", "Ctrl+F1 ?", lambda window: _show_keys(window))
    WALKS = _window("Walks through common jobs", "Alt+W", lambda window: manual.show_page(window, "walks.md"))
    MANUAL = _window("Using the explorer", "F1", lambda window: manual.show_page(window, "explorer.md"))
    LANGUAGE_REFERENCE = _window(
        "Language reference", "Shift+F1", lambda window: manual.show_page(window, "language.md")
    )
    OPEN_SAMPLE = _window("Open the sample", "Ctrl+Shift+F1", lambda window: window.files.open_sample())


Id = CommandId
# Separators stand between the groups.
Groups = list[list[CommandId]]

MENUS: dict[str, Groups] = {
    "&File": [
        [Id.OPEN_FILE, Id.RECENT_FILES, Id.SWITCH_INPUT],
        [Id.NEW_DESCRIPTION, Id.OPEN_DESCRIPTION, Id.CHOOSE_FORMAT, Id.ADD_FORMATS, Id.SAVE, Id.SAVE_AS],
        [Id.SAVE_COPY, Id.OPEN_NESTED, Id.EXPORT_JSON, Id.EXPORT_BYTES],
        [Id.COMPARE_FILE, Id.MARK_ROW, Id.COMPARE_ROW],
        [Id.CLOSE_TAB, Id.QUIT],
    ],
    "&Edit": [
        [Id.UNDO, Id.REDO],
        [Id.CUT, Id.COPY, Id.PASTE, Id.SELECT_ALL],
        [Id.EDIT_MODE, Id.EDIT_VALUE, Id.FILL, Id.LIST_EDITS],
        [Id.COPY_PATH, Id.COPY_HEX, Id.COPY_C_ARRAY, Id.COPY_BASE64],
        [Id.FIND, Id.SEARCH_BYTES, Id.FIND_IN_TREE, Id.NEXT_RESULT, Id.PREVIOUS_RESULT],
        [Id.ADD_BOOKMARK, Id.REMOVE_BOOKMARK],
    ],
    "&Go": [
        [Id.BACK, Id.FORWARD, Id.ACTIVATE_ROW, Id.FOLLOW_NUMBER, Id.GO_OUT],
        [Id.PREVIOUS_SEGMENT, Id.NEXT_SEGMENT],
        [Id.GO_TO_OFFSET, Id.GO_TO_INDEX, Id.GO_TO_PATH, Id.GO_TO_SOURCE],
        [Id.MAKE_ROOT, Id.SHOW_WHOLE_TREE, Id.BROWSE_ROW],
        [Id.FOCUS_EDITOR, Id.FOCUS_HEX, Id.FOCUS_TREE, Id.FOCUS_TABLE, Id.NEXT_TAB, Id.PREVIOUS_TAB],
    ],
    "&Table": [
        [Id.SHOW_TABLE, Id.CLOSE_TABLE],
        [Id.SORT_TABLE, Id.CHOOSE_COLUMNS, Id.ADD_COLUMN],
        [Id.EXPORT_TABLE],
    ],
    "&Parse": [
        [Id.REBUILD, Id.REBUILD_DELAY],
        [Id.APPLY_PARSER, Id.REMOVE_PARSER, Id.ADD_FIELD, Id.MAP_FILE, Id.SCAN],
        [Id.CANCEL],
    ],
    "&Code": [
        [Id.COMPLETE, Id.EXPLAIN_NAME, Id.GO_TO_DEFINITION, Id.GO_TO_LINE, Id.NEXT_PROBLEM],
        [Id.REPLACE, Id.TOGGLE_COMMENT],
    ],
    "&View": [
        [Id.HEXADECIMAL, Id.BYTES_PER_ROW, Id.SWAP_BYTE_ORDER],
        [Id.EXPAND_ALL, Id.COLLAPSE_ALL],
        [Id.ZOOM_IN, Id.ZOOM_OUT, Id.ACTUAL_SIZE],
        [Id.SWITCH_THEME, Id.SYSTEM_THEME],
        [
            Id.TOGGLE_EDITOR,
            Id.SHOW_INSPECTOR,
            Id.SHOW_MAP,
            Id.SHOW_FINDINGS,
            Id.SHOW_SEARCH,
            Id.SHOW_BOOKMARKS,
            Id.SHOW_FILES,
            Id.SHOW_PREVIEW,
            Id.SHOW_CHECKSUMS,
            Id.SHOW_STRINGS,
            Id.RESET_LAYOUT,
        ],
    ],
    "&Help": [
        [Id.KEYS, Id.WALKS, Id.MANUAL, Id.LANGUAGE_REFERENCE, Id.OPEN_SAMPLE],
    ],
}
TOOL_BAR = [
    [Id.OPEN_FILE, Id.SAVE, Id.EDIT_MODE],
    [Id.BACK, Id.FORWARD, Id.PREVIOUS_SEGMENT, Id.NEXT_SEGMENT],
    [Id.GO_TO_OFFSET, Id.SEARCH_BYTES, Id.FIND_IN_TREE, Id.SHOW_TABLE, Id.ADD_BOOKMARK],
    [Id.APPLY_PARSER, Id.MAP_FILE, Id.REBUILD],
    [Id.HEXADECIMAL, Id.SWITCH_THEME],
]
_COPIES = [Id.COPY_HEX, Id.COPY_C_ARRAY, Id.COPY_BASE64]
TREE_MENU = [
    [Id.ACTIVATE_ROW, Id.SHOW_TABLE, Id.MAKE_ROOT, Id.SHOW_WHOLE_TREE, Id.GO_TO_INDEX, Id.GO_TO_SOURCE],
    [Id.FOLLOW_NUMBER, Id.EXPAND_ALL, Id.COLLAPSE_ALL],
    [Id.EDIT_VALUE, Id.COPY, Id.COPY_PATH, *_COPIES],
    [Id.OPEN_NESTED, Id.BROWSE_ROW, Id.EXPORT_JSON, Id.EXPORT_BYTES],
    [Id.MARK_ROW, Id.COMPARE_ROW],
    [Id.ADD_BOOKMARK, Id.REMOVE_PARSER],
]
TABLE_MENU = [
    [Id.SORT_TABLE, Id.CHOOSE_COLUMNS, Id.ADD_COLUMN, Id.SHOW_TABLE],
    [Id.COPY, Id.COPY_PATH, Id.EXPORT_TABLE],
]
HEX_MENU = [
    [Id.APPLY_PARSER, Id.ADD_FIELD, Id.ADD_BOOKMARK],
    _COPIES,
    [Id.EDIT_MODE, Id.FILL],
    [Id.OPEN_NESTED, Id.EXPORT_BYTES],
    [Id.GO_TO_OFFSET, Id.BYTES_PER_ROW],
]
