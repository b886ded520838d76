import io
import struct
import sys
import zlib

import pytest
from PySide6.QtGui import QColor

from yabo.tree.disassembly import _MACHINES, instructions
from yabo.trouble import UsageError
from ylliab.widgets.panels.all import PanelId
from ylliab.widgets.tree import cells

Image = pytest.importorskip("PIL.Image")

CONTENTS = """
def ~entry = {size: u32l, data: [size] as zlib}
def ~symbol = {
  address: u16l as hex
  size: u8
  let place = address - 0x8000 as unlisted
  let instructions = "x86_64" as unlisted
  @address(value = address, offset = place, size = size, loaded_at = address, machine = instructions)
}
export def ~main = {
  symbols: symbol[2]
  code: [2]
  wave: i16l[4]
  note: [12] as utf8
  entry: entry
}
"""


def png(color="red"):
    file = io.BytesIO()
    Image.new("RGB", (6, 4), color).save(file, "PNG")
    return file.getvalue()


def contents(data):
    packed = zlib.compress(data)
    head = struct.pack("<HBHB2s4h", 0x8006, 2, 0x10, 2, b"\x55\xc3", -5, 0, 7, 2)
    return head + b"<b>1\n\x1b2</b>." + struct.pack("<I", len(packed)) + packed


def preview_of(user, path):
    if not user.window.docks.is_in_front(PanelId.PREVIEW):
        user.press("Alt+7", "Ctrl+3")
    user.enter("Ctrl+P", path)
    return user.tab.panels.preview


def test_a_picture_shows_by_itself_and_is_decoded_in_another_process(user):
    panel = user.open(png(), "export def ~main = {signature: [8]}").panels.preview
    assert user.window.docks.is_in_front(PanelId.PREVIEW)
    assert panel.caption.text() == "PNG, 6 \N{MULTIPLICATION SIGN} 4"
    assert panel.picture.grab().toImage().pixelColor(panel.picture.rect().center()) == QColor("red")
    assert panel.decoder.process


def test_rows_show_as_text_a_plot_or_a_picture(user):
    user.open(contents(png("blue")), CONTENTS)
    assert not user.window.docks.is_in_front(PanelId.PREVIEW)
    panel = preview_of(user, "note")
    assert panel.text.toPlainText() == "<b>1\n\\x1b2</b>."
    preview_of(user, "wave")
    assert panel.caption.text() == "4 numbers, from -5 to 7"
    assert panel.plot.isVisible()
    assert panel.plot.plot.columns == [(-5, -5), (0, 0), (7, 7), (2, 2)]
    assert not panel.plot.grab().isNull()
    preview_of(user, "entry.data")
    assert panel.picture.isVisible()
    assert panel.picture.image.pixelColor(0, 0) == QColor("blue")


def test_a_root_of_numbers_is_plotted(user):
    user.open(bytes([1, 0, 9, 0]), "export def ~main = u16l[..]")
    user.press("Alt+7")
    assert user.tab.panels.preview.caption.text() == "2 numbers, from 1 to 9"


def huge_png():
    data = bytearray(png())
    struct.pack_into(">II", data, 16, 30_000, 30_000)
    struct.pack_into(">I", data, 29, zlib.crc32(data[12:29]))
    return bytes(data)


@pytest.mark.parametrize(
    ("data", "caption"),
    [
        (huge_png(), "No preview: 30000 by 30000 pixels are more than the limit"),
        (png()[:45], "No preview: "),
        (b"word " * 100_000, "Text, 500,000 characters"),
        (b"line\n" * 1_000_000, "Text, its first 1,048,576 characters"),
        (bytes(range(256)) * 20, "5,120 bytes, from 0 to 255"),
    ],
    ids=["huge picture", "cut picture", "long line", "long text", "bytes"],
)
def test_nested_files_and_their_limits(user, data, caption):
    user.open(contents(data), CONTENTS)
    assert preview_of(user, "entry.data").caption.text().startswith(caption)


def test_a_marked_address_leads_to_its_code(user):
    pytest.importorskip("capstone")
    tab = user.open(contents(b""), CONTENTS)
    panel = preview_of(user, "symbols[0].address")
    assert panel.text.toPlainText() == "8006  push rbp\n8007  ret"
    assert [user.cells(f"symbols[{number}]")[cells.OFFSET] for number in (0, 1)] == ["→ 0x6", "0x3"]
    user.press("Alt+1")
    user.click_row("symbols[0]", cells.OFFSET)
    assert user.window.docks.is_in_front("Preview")
    assert (user.selected, tab.hex.selection) == ("symbols[0]", (6, 8))
    user.press("Alt+Left")
    assert tab.hex.selection == (0, 2)
    assert len(tab.session.segments) == 1


def test_every_instruction_set_decodes_and_capstone_is_optional(monkeypatch):
    pytest.importorskip("capstone")
    assert all(list(instructions(bytes(8), machine, 0)) for machine in _MACHINES)
    monkeypatch.setitem(sys.modules, "capstone", None)
    with pytest.raises(UsageError, match="pip install capstone"):
        instructions(b"\xc3", "x86", 0)
