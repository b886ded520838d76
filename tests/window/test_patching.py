"""Editing the input: in the hex view and the tree, with undo, saving a copy, and recovery."""

import gzip
import json
import os
import zlib

from PySide6.QtWidgets import QApplication

from tests.window.user import wait_until
from ylliab.session.store import state_folder
from ylliab.widgets.tree.cells import VALUE

FORMAT = """import checksum
enum Shade {dark = 1, light = 2}
flags Access {read = 1, write = 2}
export def ~main = {
  width: u16b
  shade: u8 as Shade
  access: u8 as Access
  name: [4] as ascii
  crc: u32b
  let crc_valid = checksum.crc32(span width..name) == crc
  items: {value: u8}[4]
  stored: [4] as embedded
  packed: [..] as zlib
}
"""
HEAD = b"\x00\x04\x01\x01abcd"
DATA = HEAD + zlib.crc32(HEAD).to_bytes(4) + b"\1\2\3\4" + b"wxyz" + zlib.compress(b"hidden")


def shown(user, start=0, count=4):
    return user.tab.hex.file.read(start, count)


def type_at(user, offset, text):
    user.enter("Ctrl+G", str(offset))
    if not user.tab.typist.is_on:
        user.press("Ins")
    user.type(text)
    user.settle()


def drafts():
    return list((state_folder() / "edits").glob("*.json"))


def test_typing_is_a_mode_and_all_views_follow_it(user):
    tab = user.open(DATA, FORMAT)
    assert tab.edit_bar.isHidden()
    assert user.value("crc_valid") == "true"
    user.click_byte(0)
    user.press("Ins")
    assert tab.edit_bar.badge.isVisible()
    user.press("F", "F", "9", "0")
    assert shown(user) == b"\xff\x90\x01\x01"
    assert tab.session.description.text == FORMAT
    assert (user.value("width"), user.value("crc_valid")) == (str(0xFF90), "false")
    assert tab.tree.rows.cells(user.item("crc_valid"))[VALUE].tone == "error"
    assert tab.hex.file.edited_ranges(0, 99) == [(0, 2)]
    assert user.window.pages.tabText(0).endswith("•")
    user.press("W")
    assert "hex digits" in user.message
    assert tab.prompt.isHidden()
    user.click(tab.hex, tab.hex.point_of(4, in_text=True))
    user.type("N ")
    user.press("Tab")
    user.type("21")
    user.settle()
    assert "N !d" in user.value("name")
    user.press("Ctrl+Z")
    assert shown(user, 4) == b"N cd"
    assert any(entry.cells[1] == str(ord("c")) for entry in tab.panels.inspector.list.entries)
    user.press(*["Ctrl+Z"] * 4)
    assert (shown(user, 0, 99), user.value("crc_valid"), tab.is_modified) == (DATA, "true", False)
    user.press("Ctrl+Shift+Z", "Esc")
    assert shown(user) == b"\xff\x04\x01\x01"
    assert not tab.edit_bar.badge.isVisible()
    assert tab.session.file.path.read_bytes() == DATA


def test_paste_fill_and_the_list_of_edits(user):
    tab = user.open(DATA, FORMAT)
    QApplication.clipboard().setText("0xde, 0xad")
    user.select_bytes(4, 7)
    user.press("Ctrl+V")
    assert "edit mode" in user.message
    user.press("Ins", "Ctrl+V")
    assert shown(user, 4) == b"\xde\xadcd"
    user.press("Ctrl+End", "Ctrl+V")
    assert "size never changes" in user.message
    user.select_bytes(12, 15)
    user.enter("Ctrl+Shift+L", "aa bb")
    assert shown(user, 12) == b"\xaa\xbb\xaa\4"
    user.click(tab.edit_bar.count)
    assert [entry.cells for entry in tab.edit_bar.list.entries] == [
        ("0x4", "61 62 → de ad"),
        ("0xc", "01 02 03 → aa bb aa"),
    ]
    user.click_entry(tab.edit_bar.list, 0)
    assert tab.hex.selection == (4, 6)
    user.press("Del")
    assert (shown(user, 4), tab.edit_bar.count.text()) == (b"abcd", "1 edit")


def test_values_are_set_in_the_tree_or_refused_with_the_reason(user):
    tab = user.open(DATA, FORMAT)
    for name, old, new in [("width", "4", "0x320"), ("shade", "dark", "light"), ("access", "read", "read | write"),
                           ("name", "abcd", "WXYZ")]:  # fmt: skip
        user.click_row(name)
        user.press("F2")
        assert tab.prompt.line.selectedText() == old
        user.type(new + "\n")
        user.settle()
    assert (shown(user, 0, 8), user.value("width")) == (b"\x03\x20\x02\x03WXYZ", "800")
    user.click_row("width")
    user.enter("F2", "70000")
    assert "does not fit in its 2 bytes" in tab.prompt.error.text()
    assert tab.prompt.line.text() == "70000"
    user.press("Esc", "Ctrl+Z")
    assert shown(user, 0, 8) == b"\x03\x20\x02\x03abcd"


def test_stored_nested_files_take_edits_and_decoded_ones_refuse(user):
    tab = user.open(DATA, FORMAT)
    user.enter("Ctrl+P", "stored.inside")
    type_at(user, 1, "4142")
    assert (tab.navigator.source, shown(user)) == ((0, "stored", "inside"), b"wABz")
    assert tab.session.file.read(16, 4) == b"wABz"
    user.enter("Ctrl+P", "packed.inside")
    type_at(user, 0, "00")
    assert "decoded" in user.message
    assert (shown(user), len(tab.session.patch.edits.runs)) == (b"hidd", 1)
    user.press("F2")
    assert "decoded" in tab.prompt.error.text()


def test_a_value_is_set_in_a_format_that_was_applied_at_an_offset(user):
    tab = user.open(bytes(8) + gzip.compress(b"text", mtime=0) + bytes(8), "export def ~main = {a: u8}")
    user.enter("Ctrl+G", "8")
    user.enter("A", "gzip.main")
    user.enter("Ctrl+P", "inside.members[0].mtime")
    user.enter("F2", "7")
    assert tab.session.patch.edits.runs == ((12, b"\7"),)


def test_the_table_an_export_and_a_comparison_read_the_edits(user):
    tab = user.open(DATA, FORMAT)
    user.click_row("items")
    user.press("T")
    type_at(user, 13, "63")
    user.answers.append(user.folder / "items.csv")
    user.press("Ctrl+Shift+X")
    assert "99" in (user.folder / "items.csv").read_text()
    user.select_bytes(12, 16)
    user.answers.append(user.folder / "part.bin")
    user.press("Ctrl+Shift+E")
    assert (user.folder / "part.bin").read_bytes() == b"\1\x63\3\4"
    user.answers.append(tab.session.file.path)
    user.press("Ctrl+D")
    comparison = user.window.comparisons.all[0].comparison
    wait_until(lambda: comparison.has_all_fields and comparison.has_all_ranges)
    assert [(each.name, each.old, each.new) for each in comparison.fields] == [("items[1].value", "99", "2")]
    assert [each.read(13, 1) for each in comparison.bytes] == [b"\x63", b"\2"]


def test_an_edit_in_a_hole_of_a_huge_file_is_found_and_saved(user, sparse):
    size, far = 64 << 30, 40 << 30
    tab = user.open(sparse(size, {0: b"head"}), "export def ~main = {a: u8}")
    type_at(user, far, "c0ffee")
    user.enter("Ctrl+Shift+F", "c0 ff ee")
    assert [entry.payload.start for entry in tab.panels.search.list.entries] == [far]
    user.answers.extend([tab.session.file.path, "OK", copy := user.folder / "copy.bin"])
    user.press("Ctrl+Alt+S")
    assert "never written" in user.questions[-1]
    user.press("Ctrl+Alt+S")
    with open(copy, "rb") as file:
        assert (file.read(4), os.pread(file.fileno(), 4, far)) == (b"head", b"\xc0\xff\xee\0")
    assert copy.stat().st_size == size
    assert copy.stat().st_blocks < 10_000
    assert not tab.is_modified
    assert not drafts()


def test_closing_asks_and_waits_for_the_copy(user):
    user.open(DATA, FORMAT)
    type_at(user, 0, "07")
    user.answers.append("Cancel")
    user.press("Ctrl+Q")
    assert "1 unsaved edit" in user.questions[-1]
    user.answers.extend(["Save a copy", user.folder / "copy.bin"])
    user.press("Ctrl+W", settle=False)
    wait_until(lambda: not user.window.tabs)
    assert (user.folder / "copy.bin").read_bytes() == b"\7" + DATA[1:]
    assert not drafts()


def test_edits_stay_over_a_changed_input_and_not_over_another(user):
    tab = user.open(DATA, FORMAT)
    type_at(user, 0, "01")
    os.replace(user.write("new.bin", b"\0\5" + DATA[2:]), tab.session.file.path)
    wait_until(lambda: user.value("width") == str(0x105))
    assert "has changed the input" in user.message
    user.answers.extend([user.write("other.bin", DATA), "Discard"])
    user.press("Ctrl+Shift+I")
    assert (user.value("width"), tab.is_modified) == ("4", False)


def test_unsaved_edits_come_back_only_over_the_same_input(user):
    path = user.open(DATA, FORMAT).session.file.path
    type_at(user, 1, "09")
    assert json.loads(wait_until(drafts)[0].read_text())["runs"] == [[1, "CQ=="]]
    user.window.abandon()
    user.open(path, user.folder / "format.yb")
    user.answers.append("Restore")
    user.window.files.offer_drafts()
    user.settle()
    assert (user.value("width"), len(drafts())) == ("9", 1)
    user.window.abandon()
    path.write_bytes(DATA + b"more")
    (state_folder() / "edits" / "bad.json").write_text('{"version": 1, "file": "x", "runs": [["a"]]}')
    user.answers.append("Discard")
    user.window.files.offer_drafts()
    assert "has changed since" in user.questions[-1]
    assert "set aside" in user.window.notice.text()
    assert not user.window.tabs
    assert not drafts()
