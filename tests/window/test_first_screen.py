"""What a file looks like when it opens: its parts and their colours, the Map, the open rows and the layout."""

import itertools
import struct

import pytest
from PySide6.QtCore import QPoint, QRectF

from yabo.tree.coloring import HUES, coloring_of
from yabo.tree.segment_index import Segment, SegmentIndex
from yabo_compiler.locations import FORMATS
from ylliab.widgets import theme
from ylliab.widgets.hex.geometry import LABEL_CELLS
from ylliab.widgets.tree import opener
from ylliab.widgets.tree.opener import Opener

OPEN_FIRST_ROWS = Opener.open_first_rows
CHUNKS = """
import seq
def ~chunk = {type: [4] as ascii, size: u8, data: [size]} as "{type}, {size} bytes"
def ~header = {version: u8, next: u8}
export def ~main = {header: header, chunks: seq.many(chunk)}
"""
# Each node has a name and the addresses of its children.
NODES = """
def ~slot = {to: u32l, let child = node at to}
def ~node = {name: [4] as ascii, count: u16l, slots: slot[count], [58]} as "{name}"
def ~table = {to: u32l, let top = node at to}
export def ~main = {count: u8, tables: table[count]}
"""


def chunks(*types):
    return b"\x01\x1c" + b"".join(each.encode() + b"\x08" + bytes(8) for each in types)


def trees(*leaf_counts):
    data, tops = bytearray(1 + 4 * len(leaf_counts)), []
    for number, count in enumerate(leaf_counts):
        leaves = range(len(data), len(data) + 64 * count, 64)
        data += (b"leaf" + bytes(60)) * count
        tops.append(len(data))
        data += struct.pack(f"<4sH{count}I58x", b"t%03d" % number, count, *leaves)
    struct.pack_into(f"<B{len(tops)}I", data, 0, len(tops), *tops)
    return bytes(data)


def parts(tab):
    return sorted((each for each in tab.session.segments if each.is_part), key=lambda each: each.start)


def test_chunks_have_their_colours_everywhere_and_keys_step_through_them(user):
    tab = user.open(chunks("HEAD", "DATA", "DATA", "TEXT", "DATA"), CHUNKS)
    found, color_of = parts(tab), coloring_of(tab.session.segments).color
    assert [(each.start, each.note) for each in found[:2]] == [(2, "HEAD, 8 bytes"), (15, "DATA, 8 bytes")]
    head, first, second, text, third = map(color_of, found)
    assert first % HUES == second % HUES == third % HUES
    assert first != second
    assert len({head % HUES, first % HUES, text % HUES}) == 3

    user.expand("chunks")
    for number, part in enumerate(found):
        corner = tab.hex.point_of(part.start + 2) - QPoint(0, tab.hex.metrics.row // 2 - 4)
        user.click_row("header")
        assert tab.hex.grab().toImage().pixelColor(corner).name() == theme.segment_fill(color_of(part)).name()
        full, height = theme.segment_color(color_of(part)).name(), user.row_point(f"chunks[{number}]").y()
        assert tab.tree.viewport().grab().toImage().pixelColor(1, height).name() == full
        height = tab.scroll_map.height() * (part.start + 6) // tab.session.file.size
        assert tab.scroll_map.bands()[height // 2].color == color_of(part)
    for number in range(3):
        user.press("N")
        assert (user.selected, tab.hex.offset) == (f"chunks[{number}]", found[number].start)
    user.press("P")
    assert user.selected == "chunks[1]"
    box = next(box for box in tab.panels.map.graph.boxes if box.segment.note.startswith("TEXT"))
    user.click(tab.panels.map, tab.panels.map.point_of(box))
    assert user.selected == "chunks[3]"


def test_the_parts_of_a_long_file_are_found_where_the_user_looks_and_grouped_in_the_map(user):
    tab = user.open(chunks("HEAD", *["DATA"] * 5100, "LAST"), CHUNKS, checked=False)
    labels = [box.label for box in tab.panels.map.graph.boxes if box.hidden]
    assert len(labels) == 1
    assert labels[0].startswith("DATA \N{MULTIPLICATION SIGN} ")
    assert labels[0].endswith(" or more")
    user.enter("G", "end-1")
    assert parts(tab)[-1].note == "LAST, 8 bytes"


def test_neighbours_never_share_a_colour_in_whatever_order_they_come():
    for seed in range(20):
        index = SegmentIndex(4000)
        row = [Segment((at, seed), at, at + 10, "", f"kind{seed}") for at in range(0, 2000, 10)]
        around, color_of = Segment((0, 99), 0, 4000, "", f"outer{seed}"), coloring_of(index).color
        for some in (row[::2], row[1::2], [around]):
            index.add(some)
            colors = [color_of(each) for each in index]
        colors = [color_of(each) for each in row]
        assert all(one != other for one, other in itertools.pairwise(colors))
        assert color_of(around) not in colors


def test_targets_that_are_listed_together_differ_though_they_lie_apart():
    for seed in range(40):
        index = SegmentIndex(1000)
        root, *row = (Segment((at, 0), at, at + 5, "", str(seed)) for at in (0, 100, 900, 300, 700, 500))
        index.add([root, *row], [(root.key, each.key) for each in row])
        colors = list(map(coloring_of(index).color, [root, *row]))
        assert all(one != other for one, other in itertools.pairwise(colors))


def test_a_crowd_of_small_segments_takes_the_colour_of_its_owner_on_the_scroll_bar(user):
    tab = user.open(trees(100, 100, 100), NODES, checked=False)
    bands = [band for band in tab.scroll_map.bands() if band]
    owners = [name for name, _ in itertools.groupby(band.owner.note for band in bands[1:])]
    assert owners == ["t000", "t001", "t002"]
    assert len([color for color, _ in itertools.groupby(band.color for band in bands[1:])]) == 3
    user.click(tab.scroll_map, QPoint(12, tab.scroll_map.height() // 2))
    assert user.selected.startswith("tables[1].top.slots[")


@pytest.mark.parametrize(("count", "is_whole"), [(15, True), (60, False)])
def test_the_map_fits_into_a_small_window(user, count, is_whole):
    user.launch()
    user.window.resize(1366, 736)
    view = user.open(trees(*[0] * count), NODES).panels.map
    assert all(QRectF(view.rect()).contains(view.point_of(box)) for box in view.graph.boxes)
    assert sum(box.hidden or 1 for box in view.graph.boxes) == count + 1
    assert is_whole == (len(view.graph.boxes) == count + 1)


def test_a_file_opens_with_its_list_in_view_and_a_rebuild_leaves_the_rows_alone(user, monkeypatch):
    monkeypatch.setattr(Opener, "open_first_rows", OPEN_FIRST_ROWS)
    tab = user.open(chunks(*["DATA"] * 60), CHUNKS)
    assert user.names()[:5] == ["main", "header", "chunks", "[0]", "[1]"]
    assert len(user.names()) >= tab.tree.line_count
    user.click_row("chunks")
    user.press("Left", "Ctrl+Return")
    assert user.names() == ["main", "header", "chunks"]

    user.open(user.write("short.bin", chunks("HEAD")), user.folder / "format.yb")
    assert user.names() == ["main", "header", "version", "next", "chunks", "[0]", "type", "size", "data"]


def test_expand_all_keeps_to_its_budget_and_ends_at_a_cycle(user, cave, monkeypatch):
    before = user.names()
    user.press("*")
    assert user.value("entrance.doors[0].to.name") == '"Great Hall"'
    assert "There is more" not in user.message
    user.press("Shift+Left")
    assert user.names() == before
    monkeypatch.setattr(opener, "MOST_EXPANDED", len(before) + 1)
    user.press("Shift+Right")
    assert "There is more" in user.message
    assert len(before) < len(user.names())
    assert user.item("entrance.doors[0].to") is None


def test_the_bytes_get_their_room_before_a_shipped_formats_text(user):
    user.launch()
    user.window.resize(1366, 736)
    tab = user.open(b"BZh9", FORMATS / "bzip2.yb")
    assert tab.editor.isHidden()
    assert tab.hex.width() >= (tab.hex.layout_of_bytes.width + LABEL_CELLS) * tab.hex.metrics.cell
    user.click(tab.folding.button)
    editor = tab.editor.editor
    assert editor.isVisible()
    assert editor.horizontalScrollBar().maximum() == 0
    assert editor.document().lineCount() > editor.blockCount()
    user.press("Alt+0")
    assert tab.editor.isHidden()
    user.press("Ctrl+1")
    assert editor.hasFocus()

    own = user.open(chunks("HEAD"), CHUNKS)
    assert own.editor.isVisible()
    assert own.hex.bytes_per_row == 16


def test_any_number_is_followed_as_an_offset(user):
    tab = user.open(chunks("HEAD", "DATA", "LAST"), CHUNKS)
    user.enter("Ctrl+P", "header.next")
    user.press("J")
    assert tab.hex.offset == 0x1C
    assert user.selected.startswith("chunks[2].type")
    user.press("Alt+Left")
    assert user.selected == "header.next"
    user.click_row("header")
    user.press("J")
    assert "whole number" in user.message
    user.open(user.write("short.bin", chunks()), user.folder / "format.yb")
    user.enter("Ctrl+P", "header.next")
    user.press("J")
    assert user.message == "0x1c is outside these 2 bytes"


def test_many_tabs_keep_their_titles(user):
    user.launch()
    description = user.write("format.yb", CHUNKS)
    for number in range(20):
        user.open(user.write(f"evidence-{number}.bin", b"\0\0"), description, settle=False, checked=False)
    user.settle()
    bar = user.window.pages.tabBar()
    assert all(
        bar.tabRect(index).width() > bar.fontMetrics().horizontalAdvance(bar.tabText(index)) for index in range(20)
    )
    assert bar.rect().contains(bar.tabRect(19))


def test_back_with_no_history_does_nothing(user, cave):
    before = user.names()
    user.press("Alt+Left", "Alt+Right")
    assert user.names() == before


def test_applying_a_parser_leaves_the_hex_view_where_it_is(user):
    tab = user.open(bytes(1 << 16), "export def ~main = {first: u8}")
    seen = []
    tab.hex.cursor_moved.connect(lambda: seen.append(tab.hex.offset))
    # A new parser, one that is built already, and one that does not compile.
    for offset, parser, roots in ((0x4000, "u8[2]", 2), (0x8000, "u8[2]", 3), (0xC000, "lost[2]", 3)):
        user.press("Ctrl+2", settle=False)
        user.enter("G", hex(offset), settle=False)
        assert tab.hex.offset == offset
        seen.clear()
        user.enter("A", parser, settle=False)
        # The list of all parsers, which the question asks for, is slow and not needed.
        tab.editor.worker.stop()
        user.settle()
        assert len(tab.session.roots) == roots
        assert {tab.hex.offset, *seen} == {offset}
