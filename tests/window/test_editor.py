from PySide6.QtGui import QColor
from PySide6.QtWidgets import QToolTip

from tests.window.user import wait_until
from ylliab.widgets import theme

TEXT = """\
## Two small numbers.
def ~pair = {left: u8, right: u8}

export def ~main = {
  first: pair
  second: u16l
}
"""
DATA = bytes(range(1, 9))


def colour_at(editor, word):
    position = editor.description.text.index(word)
    editor.viewport().repaint()
    block = editor.document().findBlock(position)
    ranges = [each for each in block.layout().formats() if 0 <= position - block.position() - each.start < each.length]
    return ranges[0].format.foreground().color() if ranges else None


def put_cursor(user, word):
    editor = user.tab.editor.editor
    offset = editor.description.text.index(word) + 1
    user.click(editor.viewport(), editor.cursorRect(editor.cursor_over(offset, offset)).center())


def test_typing_indents_blocks_and_branches(user):
    tab = user.open(DATA, "")
    user.press("Ctrl+1")
    user.type("export def ~main = {\nkind: u8\n| kind is 1 then +\nsmall: u8\n\\ big: u16l\n}\n")
    user.settle()
    editor = tab.editor.editor
    written = "export def ~main = {\n  kind: u8\n  | kind is 1 then +\n    small: u8\n  \\ big: u16l\n}\n"
    assert editor.description.text == written
    assert user.value("small") == "2"
    assert colour_at(editor, "def") == QColor(theme.current().keyword)

    user.press("Left")
    assert [each.cursor.selectedText() for each in editor.extraSelections()][-2:] == ["}", "{"]
    user.press("Up", "Home", "Shift+Up", "Ctrl+/", settle=False)
    assert "    # small: u8\n  \\ big" in editor.description.text
    user.press("Ctrl+/", "Tab", settle=False)
    assert "      small: u8\n" in editor.description.text
    user.press("Ctrl+Z", settle=False)
    assert editor.description.text == written


def test_find_replace_and_zoom(user):
    tab = user.open(DATA, TEXT)
    editor, bar = tab.editor.editor, tab.editor.find_bar
    user.press("Ctrl+1", "Ctrl+H")
    user.type("pair")
    assert (bar.count.text(), editor.textCursor().blockNumber()) == ("2 matches", 1)
    user.press("F3")
    assert editor.textCursor().blockNumber() == 4
    user.click(bar.replacement)
    user.type("pair_of_bytes")
    user.click(bar.replace_all_button)
    assert editor.description.text == TEXT.replace("pair", "pair_of_bytes")
    user.press("Esc", "Ctrl+Z", settle=False)
    assert editor.description.text == TEXT
    size = editor.font().pointSizeF()
    user.press("Ctrl+=", settle=False)
    assert editor.font().pointSizeF() == size + 1


def test_errors_are_underlined_and_listed_while_the_last_tree_stays(user):
    tab = user.open(DATA, "# \N{OCTOPUS}\n" + TEXT)
    editor = tab.editor.editor
    user.replace("u16l", "u17l")
    user.settle()
    assert [cursor.selectedText() for cursor, _, _ in editor.underlines] == ["u17l"]
    assert tab.notice.text().startswith("Stale")
    user.expand("first")
    assert user.value("first.right") == "2"
    user.click_entry(tab.editor.problems, 0)
    assert (editor.textCursor().blockNumber(), editor.textCursor().positionInBlock()) == (6, 10)
    user.replace("u17l", "u16b")
    user.settle()
    assert user.value("second") == str(0x0304)
    assert not (tab.notice.isVisible() or tab.editor.problems.isVisible() or editor.underlines)


def test_completion_hover_and_definitions(user):
    tab = user.open(DATA, TEXT)
    editor, popup = tab.editor.editor, tab.editor.assistant.popup
    user.replace("u16l", "u16l\nlet third = first.")
    wait_until(popup.isVisible)
    assert {"left", "right"} <= {entry.payload for entry in popup.entries}
    user.type("r")
    user.press("Tab", settle=False)
    user.type(" as he")
    wait_until(lambda: popup.isVisible() and popup.entries[0].payload == "hex")
    user.press("Down", "Return")
    assert user.value("third") == "0x2"

    put_cursor(user, "pair\n")
    user.press("Ctrl+K")
    tip = wait_until(lambda: "pair" in QToolTip.text() and QToolTip.text())
    assert "2 bytes, cannot fail" in tip
    assert "Two small numbers." in tip
    user.press("F12")
    wait_until(lambda: editor.textCursor().blockNumber() == 1)
    put_cursor(user, "u16l")
    user.press("F12")
    viewer = wait_until(lambda: tab.editor.viewer)
    assert viewer.description.path.name == "core.yb"
    assert "u16l" in viewer.textCursor().block().text()
    user.type("x")
    assert not viewer.description.is_modified
    user.press("Esc")
    assert tab.editor.shown is editor


def test_selected_bytes_become_fields(user):
    user.open(b"TOYS\x00\x03\xff\xfe\x10\x00\x00\x00")
    for start, end, name in ((0, 4, "magic"), (4, 6, "count"), (8, 12, "far")):
        user.select_bytes(start, end)
        user.press("F", settle=False)
        user.type(name)
        user.settle()
    assert user.tab.session.description.text.endswith(
        "{\n  magic: [4] as ascii\n  count: u16b\n  let far = u32l at 0x8\n}\n"
    )
    assert [user.value(name) for name in ("magic", "count", "far")] == ['"TOYS"', "3", "16"]


def test_the_list_of_problems_does_not_cover_the_line_being_typed(user):
    tab = user.open(DATA, TEXT + "# more\n" * 100)
    editor = tab.editor.editor
    user.press("Ctrl+1", "Ctrl+End")
    user.type("static unfinished =")
    user.settle()
    assert tab.editor.problems.isVisible()
    wait_until(lambda: editor.geometry().height() < tab.editor.problems.y())
    assert editor.viewport().rect().contains(editor.cursorRect())
