import gzip
import hashlib
import io
import random
import struct
import zipfile
import zlib

import pytest
from PySide6.QtCore import QPoint

from tests.window.user import wait_until
from yabo_compiler.locations import FORMATS
from ylliab.session import scan
from ylliab.session.scan import Scan
from ylliab.widgets.hex.entropy_strip import EntropyStrip
from ylliab.widgets.panels import strings

PLANS = {Scan: Scan.plan, EntropyStrip: EntropyStrip.plan}
NOISE = random.Random(1).randbytes(4096)
OWN = "export def ~main = {first: u8}"


@pytest.fixture
def unasked(user, monkeypatch):
    """Lets the scan and the entropy strip start by themselves, as they do outside tests."""
    for owner, plan in PLANS.items():
        monkeypatch.setattr(owner, "plan", plan)


def png():
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = struct.pack(">IIBBBBB", 3, 2, 8, 0, 0, 0, 0)
    chunks = chunk(b"IHDR", header), chunk(b"IDAT", zlib.compress(bytes(8))), chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunks)


def archive():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as file:
        file.writestr("notes.txt", "hello")
    return buffer.getvalue()


def extents(tab):
    return sorted((each.start, each.end) for each in tab.session.segments if each.definition == "embedded_file")


def texts(view):
    return [entry.cells[1] for entry in view.entries]


def test_an_unknown_file_is_scanned_by_itself_and_its_hits_open_and_export(user, unasked):
    picture, packed = png(), gzip.compress(NOISE[:300] + png() + NOISE[:50])
    # The bare signature is no file.
    data = NOISE + picture + bytes(99) + picture[:8] + NOISE[:500] + packed + NOISE[:77]
    tab = user.open(data)
    second = data.index(packed)
    assert extents(tab)[:2] == [(4096, 4096 + len(picture)), (second, second + len(packed))]
    assert user.message.startswith("Found ")
    assert tab.session.mapped.unread and not tab.unread.isVisible()
    assert user.names()[:3] == ["main", "png", "gzip"]
    assert user.value("", root=1).startswith("PNG, 3 \N{MULTIPLICATION SIGN} 2")
    assert (tab.session.generation, tab.hex.offset) == (1, 0)
    height = tab.scroll_map.height() * (second + len(packed) // 8) / len(data)
    assert tab.scroll_map.segment_at(height).name == "gzip"
    wait_until(lambda: {"png", "gzip"} <= {box.segment.name for box in tab.panels.map.graph.boxes})

    user.click_row(user.item("", root=1))
    assert tab.hex.selection == (4096, 4096 + len(picture))
    user.answers.append(user.folder / "out.png")
    user.press("Ctrl+Shift+E")
    assert (user.folder / "out.png").read_bytes() == picture
    user.press("Return")
    assert (tab.trail.names[-1], tab.hex.file.size) == ("00001000.png", len(picture))
    assert user.value("inside.header", root=1).startswith("3 ")

    user.press("U")
    count = len(tab.session.roots)
    user.press("Shift+S")
    assert len(tab.session.roots) == count
    user.press("Ctrl+Return")
    assert extents(tab)[0] == (4096, 4096 + len(picture))


def test_a_scan_keeps_to_its_budget_and_leaves_a_users_description_alone(user, unasked, monkeypatch):
    monkeypatch.setattr(scan, "UNASKED_BUDGET", scan.UNASKED_BUDGET._replace(size=5000))
    data = (NOISE + png()) * 2
    tab = user.open(data)
    assert len(extents(tab)) == 1
    assert "near the start" in user.message
    user.press("Shift+S")
    assert (len(extents(tab)), user.message) == (2, "Found 2 embedded files")

    tab = user.open(data, OWN)
    assert user.names() == ["main", "first"]
    user.press("Shift+S", "Esc", settle=False)
    assert user.message == "Scanning: cancelled"
    user.press("Shift+S")
    assert len(extents(tab)) == 2
    # The second picture loses its end.
    user.write("input.bin", data[:-20])
    wait_until(lambda: "any more" in (user.value("", root=2) or ""))
    user.settle()
    assert len(extents(tab)) == 1


def test_an_applied_format_knows_where_it_ends(user):
    picture, zipped = png(), archive()
    tab = user.open(NOISE[:100] + picture + zipped + NOISE[:900], OWN)
    start = 100 + len(picture)
    user.enter("G", str(start))
    user.enter("A", "zip.main")
    assert tab.hex.selection == (start, start + len(zipped))
    assert user.item("inside.entries", root=1)
    assert not any(item.row and item.row.trouble for item in tab.tree.visible_items())
    user.press("Ctrl+3", "L")
    assert tab.panels.files.model.rowCount() == 1
    assert tab.has_focus(tab.panels.files)
    assert tab.panels.files.way.crumbs()[0][1] == "zip.main"
    user.press("Ctrl+3", "Del")
    assert extents(tab) == []


@pytest.mark.parametrize(("start", "size", "text"), [(100, len(png()), "PNG, 3"), (7, None, "No whole png file")])
def test_an_applied_format_takes_the_rest_only_where_no_whole_file_starts(user, start, size, text):
    data = NOISE[:100] + png() + NOISE[:900]
    tab = user.open(data, OWN)
    user.click_byte(start)
    user.enter("A", "png.main")
    assert extents(tab) == [(start, start + size if size else len(data))]
    assert user.value("", root=1).startswith(text)


def test_a_format_opened_at_an_offset_knows_where_it_ends_until_it_is_edited(user):
    user.launch()
    tab = user.window.files.start(user.write("blob", NOISE[:100] + png() + NOISE[:900]), FORMATS / "png.yb", at=100)
    user.settle()
    assert extents(tab) == [(100, 100 + len(png()))]
    assert user.value("inside.header").startswith("3 ")
    tab.session.description.replace_text(OWN)
    user.press("F5")
    assert (user.value("first"), extents(tab)) == ("137", [])


def test_the_entropy_strip_tells_padding_from_noise(user, unasked):
    strip = user.open(bytes(4096) + NOISE, OWN).entropy
    assert strip.values[:8] == [0] * 8
    assert [value > 7.3 for value in strip.values[8:]] == [True] * 8
    low, high = QPoint(8, strip.height() // 4), QPoint(8, strip.height() * 25 // 32)
    picture = strip.grab().toImage()
    assert picture.pixel(low) != picture.pixel(high)
    assert "compressed or encrypted" in user.tooltip(strip, high)
    user.click(strip, high)
    assert user.tab.hex.offset == 12 * 512


def test_strings_are_listed_lazily_filtered_and_lead_to_their_bytes(user, monkeypatch):
    monkeypatch.setattr(strings, "PAGE", 100)
    words = [f"word number {number}" for number in range(150)]
    wide = "<b>Wide &amp; bold".encode("utf-16-le")
    data = b"abc\xff" + b"".join(word.encode() + b"\xff" for word in words) + wide + b"\xff"
    tab = user.open(data, OWN)
    panel = tab.panels.strings
    assert tab.session.surveyor.process is None
    user.press("Alt+9")
    assert wait_until(lambda: texts(panel.list)) == words[:100]
    user.click_entry(panel.list, 1)
    assert data[slice(*tab.hex.selection)] == b"word number 1"
    user.press("Ctrl+End")
    assert texts(panel.list) == [*words, "<b>Wide &amp; bold"]
    user.click(panel.filter)
    user.type("wIDE")
    user.settle()
    user.press("Return")
    assert (panel.status.text(), data[slice(*tab.hex.selection)]) == ("1 string", wide)


def test_checksums_follow_the_selection_and_can_be_cancelled(user, sparse):
    tab = user.open(sparse(1 << 36, {0: NOISE}), OWN)
    panel = tab.panels.checksums
    user.select_bytes(3, 40)
    user.press("Alt+8")
    values = wait_until(lambda: dict(entry.cells for entry in panel.list.entries))
    assert (values["crc32"], panel.subject.text()) == (f"{zlib.crc32(NOISE[3:40]):08x}", "37 bytes from 0x3")
    user.click_entry(panel.list, list(values).index("sha256"))
    assert user.clipboard == hashlib.sha256(NOISE[3:40]).hexdigest()
    user.press("Ctrl+2")
    user.enter("Ctrl+Shift+L", "ff")
    user.select_bytes(3, 41)
    assert hashlib.md5(b"\xff" * 37 + NOISE[40:41]).hexdigest() in texts(panel.list)
    user.press("Ctrl+A", settle=False)
    assert not panel.list.entries
    wait_until(lambda: "Computing checksums: " in user.window.status.activity.text())
    user.press("Esc")
    assert (user.message, panel.list.entries) == ("Computing checksums: cancelled", [])


def test_all_of_it_works_in_a_nested_file(user, unasked):
    inner = bytes(1024) + png() + b"a string inside\0"
    tab = user.open(b"!" + zlib.compress(inner), "export def ~main = {u8, body: [..] as zlib}")
    user.click_row("body")
    user.press("Return", "Shift+S")
    assert extents(tab) == [(1024, 1024 + len(png()))]
    assert (len(tab.entropy.values), tab.entropy.values[0]) == (3, 0)
    user.press("Alt+8", "Alt+9")
    assert wait_until(lambda: texts(tab.panels.strings.list))[-1].endswith("a string inside")
    assert hashlib.md5(inner).hexdigest() in wait_until(lambda: texts(tab.panels.checksums.list))
