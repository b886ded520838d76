import itertools
import struct

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication, QToolTip

from tests.window.user import RIGHT, wait_until
from yabo.tree.coloring import COLORS, coloring_of
from ylliab.widgets import theme
from ylliab.widgets.tree import cells

MOUTH, GREAT_HALL = 0x34, 0x60
SPIN = "fun spin(n: int): int = n is 0 then 0 else spin((n * 3) | 1)\n"
TABLE = """
def ~leaf = {value: u16l}
def ~slot = {to: u32l, let leaf = leaf at to}
export def ~main = {count: u32l, slots: slot[count]}
"""


def table(count, gap=0):
    first = 4 + 4 * count + gap
    slots = b"".join(struct.pack("<I", first + 2 * index) for index in range(count))
    return struct.pack("<I", count) + slots + bytes(gap + 2 * count)


def segment_at(tab, start):
    return next(segment for segment in tab.session.segments if segment.start == start)


def test_links_jump_and_history_returns(user, cave):
    user.click_row("entrance")
    assert cave.hex.selection == (16, 20)
    user.click_row("entrance", cells.OFFSET)
    assert cave.hex.selection == (MOUTH, GREAT_HALL)
    assert user.value("entrance.name") == '"Mouth"'

    # The way back through a cycle leads to the row that is already there.
    user.enter("Ctrl+P", "entrance.doors[0].to.doors[0].to")
    user.press("Up", "Down")
    before = cave.tree.view_state, cave.hex.view_state
    user.press("Return")
    assert user.selected == "entrance"
    assert cave.hex.offset == MOUTH
    after = cave.tree.view_state, cave.hex.view_state
    user.press("Alt+Left")
    assert (cave.tree.view_state, cave.hex.view_state) == before
    user.click(cave.hex, button=Qt.MouseButton.ForwardButton)
    assert (cave.tree.view_state, cave.hex.view_state) == after
    user.click(cave.tree.viewport(), button=Qt.MouseButton.BackButton)
    assert (cave.tree.view_state, cave.hex.view_state) == before


def test_a_link_to_text_leaves_its_row_closed(user, cave):
    user.click_row("title", cells.OFFSET)
    assert cave.hex.offset == 0x28
    user.press("Down")
    assert user.selected == "entrance"


def test_enter_on_a_link_at_the_bottom_brings_its_fields_into_view(user):
    user.open(table(60), TABLE, checked=False)
    user.expand("slots")
    user.press("End", "Right", "Down", "Down")
    assert user.selected == "slots[59].leaf"
    user.press("Return")
    assert user.value("slots[59].leaf.value") == "0"


def test_any_row_becomes_the_root_and_the_breadcrumb_leads_back(user, cave):
    user.enter("Ctrl+P", "entrance.doors[1].to")
    user.press("R")
    assert user.names()[:2] == ["to", "name"]
    assert user.value("entrance.doors[1].to.name") == '"Bat Roost"'
    crumbs = cave.breadcrumb.crumbs()
    assert [text for _, text, _ in crumbs] == ["main", "entrance", "doors", "[1]", "to"]
    user.click(cave.breadcrumb, crumbs[1][2].center())
    assert (user.names()[0], user.selected) == ("main", "entrance")
    user.press("Alt+Left")
    assert user.names()[0] == "to"
    user.press("Shift+R")
    assert (cave.tree.rows.base, user.selected) == (None, "entrance.doors[1].to")

    # A long trail is kept shallow unasked.
    user.enter("Ctrl+P", "entrance" + ".doors[0].to" * 40)
    assert len(list(cave.tree.current.lineage())) < 6
    assert user.value(cave.tree.current).startswith("Mouth")


def test_a_segment_has_one_colour_everywhere(user, cave):
    user.click_row("version")
    for _ in range(2):
        mouth, color_of = segment_at(cave, MOUTH), coloring_of(cave.session.segments).color
        corner = cave.hex.point_of(MOUTH + 2) - QPoint(0, cave.hex.metrics.row // 2 - 1)
        assert cave.hex.grab().toImage().pixelColor(corner).name() == theme.segment_fill(color_of(mouth)).name()
        full = theme.segment_color(color_of(mouth)).name()
        height = cave.scroll_map.height() * (MOUTH + 20) // cave.session.file.size
        assert cave.scroll_map.grab().toImage().pixelColor(12, cave.scroll_map.height() - 4).name() == (
            theme.segment_color(color_of(cave.session.segments.overview(0.99, 1))).name()
        )
        assert cave.scroll_map.segment_at(height) == mouth
        assert cave.tree.viewport().grab().toImage().pixelColor(1, user.row_point("entrance").y()).name() == full
        was_dark = theme.current().is_dark
        user.press("Ctrl+Shift+T")
        assert theme.current().is_dark != was_dark


def test_keys_and_the_menu_step_through_segments(user, cave):
    starts = sorted(segment.start for segment in cave.session.segments)
    assert len(starts) == 11
    user.click_byte(1)
    for start in starts[1:4]:
        user.press("N")
        assert cave.hex.offset == start
    assert user.selected == "entrance.doors[0].to"
    assert [shade for _, _, shade in cave.hex.fields[:4]] in ([0, 1, 0, 1], [1, 0, 1, 0])
    assert cave.hex.fields[0][:2] == (GREAT_HALL, GREAT_HALL + 12)
    user.press("P")
    assert user.selected == "entrance"

    user.click_byte(GREAT_HALL + 1, button=RIGHT)
    assert "Great Hall" in QApplication.activePopupWidget().actions()[0].text()
    user.choose("entrance.doors[0].to")
    assert cave.hex.selection[0] == GREAT_HALL


def test_a_tiny_segment_in_a_huge_file_is_on_the_scroll_bar(user, sparse):
    target = 3 << 30
    tab = user.open(sparse(4 << 30, {0: struct.pack("<II", 1, target)}), TABLE)
    point = QPoint(12, tab.scroll_map.height() * 3 // 4)
    user.move_to(tab.scroll_map, point)
    assert "slots[0].leaf at 0xc0000000" in wait_until(QToolTip.text)
    user.click(tab.scroll_map, point)
    assert (user.selected, tab.hex.selection) == ("slots[0].leaf", (target, target + 2))


def test_the_map_pans_zooms_and_jumps(user, cave):
    view = cave.panels.map
    user.click_row("entrance", cells.OFFSET)
    assert view.graph.boxes[0].segment.start == MOUTH
    edges = {(source.segment.start, target.segment.start) for source, target in view.graph.edges}
    assert {(0, MOUTH), (MOUTH, GREAT_HALL), (GREAT_HALL, MOUTH)} <= edges
    hall = next(box for box in view.graph.boxes if box.segment.start == GREAT_HALL)
    before, zoom = view.point_of(hall), view.zoom
    user.drag(view, QPoint(60, 10), QPoint(20, 30))
    assert (view.point_of(hall) - before - QPointF(-40, 20)).manhattanLength() < 1
    user.wheel(view, None, -2)
    assert view.zoom < zoom
    user.click(view, view.point_of(hall))
    assert (user.selected, cave.hex.offset) == ("entrance.doors[0].to", GREAT_HALL)


def test_map_file_has_progress_and_can_be_cancelled(user):
    tab = user.open(table(3), SPIN + TABLE.replace("slot[count]", "slot[count], closed: {let value = spin(1)}"))
    status = user.window.status
    user.press("Ctrl+M", settle=False)
    wait_until(lambda: status.cancel.isVisible() and "segments" in status.activity.text())
    user.click(status.cancel)
    assert not tab.session.mapped.complete
    wait_until(lambda: tab.session.evaluator.is_idle)


def test_map_file_lists_gaps_and_names_the_segments_in_view(user):
    count = 20_001
    tab = user.open(table(count, gap=5), TABLE)
    assert not tab.session.mapped.complete
    user.press("Ctrl+M")
    assert len(tab.session.segments) == count + 1
    assert tab.panels.findings.summary.text() == "0 troubles, 1 gap"
    user.click_entry(tab.panels.findings.list, 0)
    assert tab.hex.selection == (4 + 4 * count, 9 + 4 * count)
    user.press("Alt+Left", "Alt+2")
    assert max(box.hidden for box in tab.panels.map.graph.boxes) > count - 100
    # Segments that were found in bulk get their names as they come into view.
    assert all(box.segment.name.startswith(("main", "slots[")) for box in tab.panels.map.graph.boxes)
    offset = 9 + 4 * count + 2 * 15_000
    assert segment_at(tab, offset).is_bare
    tab.hex.scroll_to(offset // tab.hex.bytes_per_row)
    user.settle()
    assert segment_at(tab, offset).name == "slots[15000].leaf"


def test_a_length_before_a_pointers_value_is_no_gap_but_a_far_lookup_leaves_one(user):
    text = """
def ~counted = {length: u8, return: [length] as ascii}
def ~picked(names: [u8]) = {index: u8, let return = names ~> {[index], return: [..]}}
export def ~main = {
  address: u8
  let name = counted at address
  let far = picked([2] at 40) at 4
}
"""
    tab = user.open(b"\x01\x02hi" + bytes(38), text)
    assert (segment_at(tab, 1).end, tab.session.mapped.gaps[0][1]) == (4, 40)
    user.click_byte(1)
    assert user.selected == "name"


@pytest.mark.parametrize("choice", ["light", "dark"])
def test_text_is_readable_on_every_segment_colour(qapp, choice):
    theme.apply(choice)
    text = theme.luminance(QColor(theme.current().text)) + 0.05
    for color, level in itertools.product(range(COLORS), range(3)):
        fill = theme.luminance(theme.segment_fill(color, level)) + 0.05
        assert max(text / fill, fill / text) > 7
