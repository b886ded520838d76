import struct

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from ylliab.locations import STARTER
from ylliab.widgets.panels.search import ROWS


def test_keys_and_the_mouse_select(user, cave):
    view = cave.hex
    user.select_bytes(3, 21)
    assert view.selection == (3, 21)
    user.click_byte(30, modifiers=Qt.KeyboardModifier.ShiftModifier)
    assert view.selection == (3, 31)
    user.press("Ctrl+Home", "Right", "Shift+Right", "Shift+Down")
    assert view.selection == (1, 3 + view.bytes_per_row)
    user.press("Ctrl+Home", "Shift+Right", "Ctrl+C")
    assert user.clipboard == "43 41"
    user.press("Ctrl+A")
    assert view.selection == (0, cave.session.file.size)


def test_a_click_selects_the_deepest_field_and_opens_only_its_way(user, cave):
    user.click_byte(0x60 + 15)
    assert user.selected == "entrance.doors[0].to.depth"
    assert cave.hex.selection == (0x60 + 14, 0x60 + 18)
    assert all(path == cave.tree.current.path[: len(path)] for path, _ in cave.tree.loader.opened)
    user.click(cave.hex, cave.hex.point_of(17, in_text=True))
    assert (user.selected, cave.hex.selection) == ("entrance", (16, 20))


def test_a_tebibyte_of_unknown_format_scrolls_exactly(user, sparse):
    size, needle = 1 << 40, (1 << 39) + 12345
    tab = user.open(sparse(size, {needle: b"needle"}))
    view = tab.hex
    assert tab.session.description.path == STARTER
    assert not tab.session.notice
    user.enter("W", "10")
    assert view.bytes_per_row == 10
    user.enter("Ctrl+G", hex(needle))
    top = view.top
    user.wheel(view, None, -1)
    assert view.top == top + QApplication.wheelScrollLines()
    for text, offset in (("+16", needle + 16), ("-0x11", needle - 1), ("4096", 4096), ("end", size - 1)):
        user.enter("G", text)
        assert view.offset == offset
    assert view.visible_range[1] == size
    user.drag(tab.scroll_map, QPoint(12, tab.scroll_map.height() - 5), QPoint(12, -20))
    assert view.top == 0
    user.enter("G", str(size))
    assert "outside the file" in tab.prompt.error.text()
    user.press("Esc")
    user.enter("W", "0")
    assert view.bytes_per_row % 8 == 0
    user.enter("Ctrl+F", "6e 65 ?? 6? 6c")
    assert view.selection == (needle, needle + 5)


def test_apply_adds_a_root_with_completion_and_history(user, cave):
    user.click_byte(4)
    user.enter("A", "u16l[2]")
    assert user.value("", root=1) == "[1, 6]"
    assert (4, 8) in [(segment.start, segment.end) for segment in cave.session.segments]

    user.enter("Ctrl+G", "0x60")
    user.press("A")
    user.type("roo")
    user.press("Tab")
    assert cave.prompt.line.text() == "room"
    user.press("Return")
    assert user.value("", root=2).startswith("Great Hall")

    user.press("A", "Up", "Up")
    assert cave.prompt.line.text() == "u16l[2]"
    user.press("Esc")
    user.enter("A", "no_such_parser")
    assert "no_such_parser" in cave.prompt.error.text()
    assert len(cave.session.roots) == 3
    assert not cave.session.is_stale
    user.press("Esc")
    user.click_row(user.item("", root=1))
    user.press("Del")
    assert [root.expression for root in cave.session.roots] == ["main", "room"]


def test_search_and_the_inspector(user):
    data = b"..Hi.." + "Hi".encode("utf-16-be") + b".." + struct.pack("<I", 70000) + struct.pack(">If", 70000, 1.5)
    tab = user.open(data)
    panel = tab.panels.search

    def search(mode, text):
        user.press("Ctrl+Shift+F")
        panel.mode.setCurrentText(mode)
        user.type(text)
        user.press("Return")
        return [entry.payload[:2] for entry in panel.list.entries]

    assert search("Text (UTF-8)", "hi") == [(2, 4)]
    assert search("Text (UTF-16)", "Hi") == [(6, 10)]
    assert search("Number", "70000") == [(12, 16), (16, 20)]
    user.press("F3")
    assert tab.hex.selection == (16, 20)
    assert search("Hex", "xyz") == []
    assert "hex digits" in panel.status.text()
    user.press("Ctrl+3", "Ctrl+F")
    assert panel.mode.currentText() == ROWS

    user.click_byte(20)
    user.press("E")
    readings = [entry.cells for entry in tab.panels.inspector.list.entries]
    user.click_entry(tab.panels.inspector.list, readings.index(("f32", "1.5")))
    assert tab.hex.selection == (20, 24)


def test_an_empty_file_opens(user):
    user.open(b"")
    user.press("Ctrl+2", "End", "Ctrl+A", "N", "Ctrl+C")
    assert user.message == "The file is empty"


def test_an_applied_parser_may_have_a_view_and_name_a_module(user):
    tab = user.open(b"CAVE\0", "export def ~main = {first: u8}")
    user.enter("A", "[4] as ascii")
    assert user.value("", root=1) == '"CAVE"'
    user.enter("A", "{inner: u8 as hex} # as a block")
    assert user.value("inner", root=2) == "0x43"
    user.press("A", settle=False)
    user.type("text.cstr")
    user.press("Tab")
    assert tab.prompt.line.text() == "text.cstring"
    user.press("Return")
    assert user.value("", root=3) == "43 41 56 45"
