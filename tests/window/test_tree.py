import base64
import gzip
import json
import struct
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QTimer

from tests.window.user import RIGHT, wait_until
from ylliab.locations import SAMPLE
from ylliab.session import session
from ylliab.widgets import theme
from ylliab.widgets.tree import cells
from ylliab.widgets.tree.items import LOOP, MORE
from ylliab.workers.protocol import CountEvaluations

RECORDS = """
def ~record = {id: u32l, kind: u32l, amount: u64l}
export def ~main = {records: record[..]}
"""
ENDLESS = """
fun spin(n: int): int = n is 0 then 0 else spin((n * 3) | 1)
export def ~main = {
  first: u8
  let slow = spin(first)
  last: u8
}
"""


def evaluations(tab):
    counts = []
    tab.session.evaluator.ask(CountEvaluations(), counts.append)
    return wait_until(lambda: counts)[0]


def test_rows_show_values_under_their_views(user, cave):
    assert user.cells("version") == ["version", "1", "u16l", "0x4", "2"]
    assert user.value("") == "Hollow Hill, 6 rooms"
    assert user.value("surveyed").startswith("2024-06-21T09:00:00")
    assert user.value("entrance") == "Mouth, 0.0 m down"
    user.click_row("room_count")
    assert cave.hex.selection == (6, 8)
    assert cave.editor.editor.description.text.split("\n")[cave.editor.editor.marked_line - 1] == "  room_count: u16l"
    user.expand("entrance")
    assert user.value("entrance.floor") == "sand (1)"
    assert "Metres below the entrance." in user.tooltip(cave.tree.viewport(), user.row_point("entrance.depth"))


def test_only_visible_rows_of_64_gib_are_evaluated(user, sparse):
    far = 30_000_000
    tab = user.open(sparse(64 << 30, {16 * far: struct.pack("<IIQ", 7, 8, 2**64 - 2)}), RECORDS, checked=False)
    user.expand("records")
    assert user.cells("records")[cells.SIZE] == str(64 << 30)
    assert user.value("records[3]") == "id: 0, kind: 0, amount: 0"
    visible = tab.tree.visible_items()
    fetched = [child for child in user.item("records").children if child.row]
    assert fetched == visible[2:]
    # A record costs four evaluations for its row, and as many each time that the hex view shades it.
    screenful = 4 * (len(visible) + 3 * (tab.hex.visible_range[1] // 16))
    assert 0 < evaluations(tab) <= screenful

    user.enter("Ctrl+I", f"{far:,}")
    assert user.selected == f"records[{far}]"
    assert user.value(f"records[{far}]") == f"id: 7, kind: 8, amount: {2**64 - 2}"
    assert tab.hex.selection == (16 * far, 16 * far + 16)
    user.press("H")
    assert user.value(f"records[{far}]") == "id: 0x7, kind: 0x8, amount: 0xfffffffffffffffe"

    user.enter("Ctrl+G", "end-1")
    assert user.selected == f"records[{(4 << 30) - 1}].amount"
    assert evaluations(tab) <= 4 * screenful
    user.enter("Ctrl+I", str(4 << 30))
    assert "4,294,967,296 elements" in tab.prompt.error.text()


def test_a_range_opens_and_marks_its_bytes(user):
    tab = user.open(bytes(16 * 250), RECORDS)
    user.expand("records")
    user.press("End")
    assert user.names()[-2:] == ["[100 … 199]", "[200 … 249]"]
    assert tab.hex.selection == (3200, 4000)
    user.press("Right", "End")
    assert user.selected == "records[249]"


def test_a_long_chain_is_walked_with_progress_and_can_be_stopped(user, sparse):
    tab = user.open(
        sparse(1 << 40, {5_000_000: b"\x2a"}),
        "import seq\nexport def ~main = seq.many(u8)",
        settle=False,
        checked=False,
    )
    wait_until(lambda: user.value("[0]") == "0")
    user.enter("Ctrl+I", "5000000", settle=False)
    wait_until(lambda: user.value("[5000000]") == "42")
    user.press("End", settle=False)
    more = tab.tree.current
    assert more.part == MORE
    user.press("Return", settle=False)
    wait_until(lambda: more.node.walked > 6_000_000)
    assert user.value(more).startswith("Walking: ")
    wait_until(lambda: user.window.status.activity.text().startswith("Walking the chain: "))
    user.press("Esc")
    assert user.value(more).startswith("Cancelled")


def test_a_chain_that_loops_ends_with_a_link(user):
    user.open(
        bytes([2, 10, 4, 20, 2, 30]), "def ~node = {to: u8, value: u8, let next = node at to}\nexport def ~main = node"
    )
    last = user.tab.tree.visible_items()[-1]
    assert user.names() == ["main", "[0]", "[1]", "[2]", "loop"]
    assert last.part == LOOP
    user.click_row(last, cells.VALUE)
    assert user.selected == "[1]"
    assert user.value("[1].value") == "20"


def test_the_window_answers_during_an_endless_parse(user):
    tab = user.open(b"\x01\x09", ENDLESS, settle=False)
    wait_until(lambda: user.value("last") == "9" and user.value("slow").startswith("Working"))
    ticks = []
    timer = QTimer(interval=1, timeout=lambda: ticks.append(user.value("slow")))
    timer.start()
    user.click_row("last", settle=False)
    wait_until(lambda: len(ticks) > 20 and tab.hex.selection == (1, 2))
    timer.stop()
    assert ticks[-1].startswith("Working")

    user.press("Esc")
    assert user.value("slow").startswith("Cancelled")
    user.click_byte(0)
    assert user.selected == "first"
    user.click_row("slow")
    user.press("Return", settle=False)
    wait_until(lambda: user.value("slow").startswith("Working"))
    # An edit supersedes the parse.
    user.replace("spin(first)", "first + 1")
    user.settle()
    assert user.value("slow") == "2"


def test_trouble_is_a_row_that_leads_to_its_bytes_and_its_line(user):
    text = "def ~pair = {\n  a: u16b\n  b: u32b\n}\nexport def ~main = {\n  good: u8\n  cut: pair\n}\n"
    tab = user.open(b"\x05\x00\x07\x00", text)
    user.expand("cut")
    assert (user.value("good"), user.value("cut.a")) == ("5", "7")
    _, message, source, offset, _ = user.cells("cut.b")
    assert message.startswith("eof: ")
    assert source == "format.yb:3"
    user.click_row("cut.b", cells.OFFSET)
    assert tab.hex.offset == min(int(offset, 16), 3)
    assert tab.editor.editor.textCursor().blockNumber() == 2
    user.press("Alt+3")
    user.click_row("good")
    user.click_entry(tab.panels.findings.list, 0)
    assert user.selected == "cut.b"


def test_find_reaches_rows_that_were_never_opened(user, cave):
    user.enter("/", "far shore")
    assert user.selected == "diary[2]"
    user.press("F3")
    assert user.selected == "diary[2].note"
    user.enter("Ctrl+F", "hazar")
    assert cave.panels.search.status.text() == "6 matches"


def test_copy_and_export(user, cave, tmp_path):
    user.expand("entrance")
    user.click_row("entrance.name")
    user.press("Ctrl+C")
    assert user.clipboard == "Mouth"
    user.press("Ctrl+Shift+C")
    assert user.clipboard == "entrance.name"
    user.click_row("magic", button=RIGHT)
    user.choose("Copy bytes as hex")
    assert user.clipboard == "43 41 56 45"
    user.press("Ctrl+Shift+A")
    assert user.clipboard == "unsigned char data[4] = {\n    0x43, 0x41, 0x56, 0x45,\n};\n"
    user.press("Ctrl+Shift+Y")
    assert base64.b64decode(user.clipboard) == b"CAVE"

    user.click_row("diary")
    user.answers += [tmp_path / "diary.json", tmp_path / "diary.bin"]
    user.press("Ctrl+E", "Ctrl+Shift+E")
    assert json.loads((tmp_path / "diary.json").read_text())[-1]["note"] == "Out."
    row = user.item("diary").row
    assert (tmp_path / "diary.bin").read_bytes() == SAMPLE.read_bytes()[row.start : row.end]


def test_nested_files_open_in_tabs_with_their_format(user, cave):
    user.click_row("legend")
    user.press("Ctrl+T")
    assert user.tab.title.endswith("legend")
    assert user.tab.session.file.read(0, 24) == b"This text was compressed"
    user.press("Ctrl+W")
    user.select_bytes(0, 4)
    user.press("Ctrl+T")
    assert user.tab.session.file.read(0, 9) == b"CAVE"
    user.press("Ctrl+W")
    user.click_row("sketch")
    user.press("Ctrl+T")
    assert user.value("").startswith("PNG, 16 \N{MULTIPLICATION SIGN} 16")


def test_unpacking_asks_before_it_grows_large(user, monkeypatch, tmp_path):
    monkeypatch.setattr(session, "MAX_DECODED", 2 << 20)
    tab = user.open(gzip.compress(bytes(5 << 20)), "export def ~main = {body: [..] as gzip}")
    user.click_row("body")
    user.answers.append("Cancel")
    user.press("Ctrl+T")
    assert "more than 2 MiB" in user.questions[0]
    assert user.window.tabs == [tab]
    assert not list((tmp_path / "TMPDIR").glob("ylliab-*"))
    user.answers.append("Go on")
    user.press("Ctrl+T")
    assert user.tab.session.file.size == 5 << 20


def test_text_from_a_file_is_never_markup(user):
    markup = b"<b>x</b>&y\x1b"
    file = user.write("<i>&a[*].bin", b"\x01" + markup)
    tab = user.open(file, "export def ~main = {to: u8, let name = [..] at to as ascii}")
    assert user.value("name") == '"<b>x</b>&y\\x1b"'
    for widget, point in ((tab.tree.viewport(), user.row_point("name")), (tab.hex, tab.hex.point_of(3))):
        tip = user.tooltip(widget, point)
        assert "&lt;b&gt;x" in tip
        assert "<b>" not in tip
    assert user.window.pages.tabText(0) == "<i>&&a[*].bin"
    assert "<i>" not in user.window.pages.tabToolTip(0)
    assert user.window.windowHandle().title().startswith("<i>&a[*].bin")


@pytest.mark.skipif(sys.platform != "linux", reason="needs an ELF file")
def test_an_elf_file_shows_names_types_and_flags(user):
    user.open(Path("/bin/ls"))
    user.enter("/", ".text")
    section = user.selected
    assert user.value(section).startswith(".text")
    user.press("Ctrl+3", "Return")
    assert user.value(f"{section}.name") == '".text"'
    assert user.value(f"{section}.sh_type") == "SHT_PROGBITS (1)"
    assert user.value(f"{section}.sh_flags") == "SHF_ALLOC | SHF_EXECINSTR (0x6)"


def test_closing_a_tab_leaves_nothing_of_a_running_export(user, sparse, tmp_path):
    user.open(sparse(1 << 40), "export def ~main = u32l[..]", checked=False)
    user.click_row("")
    user.answers.append(tmp_path / "all.json")
    user.press("Ctrl+E", settle=False)
    wait_until(lambda: list(tmp_path.glob("*.part")))
    user.press("Ctrl+W")
    assert not [*tmp_path.glob("*.part"), *tmp_path.glob("*.json")]


def test_a_row_from_an_import_marks_the_line_that_leads_to_it(user):
    user.write("part.yb", "def ~pair = {low: u8, high: u8}\n")
    tab = user.open(b"\x01\x02", "import part\nexport def ~main = {\n  pair: part.pair\n}\n", settle=False)
    assert user.value("") == "Building the description…"
    user.settle()
    user.enter("/", "high")
    assert tab.panels.search.list.entries[0].cells == ("0x1", "high = 2  in pair")
    assert (user.selected, tab.editor.editor.marked_line) == ("pair.high", 3)


def test_a_preview_finds_the_branch_taken_in_a_long_choice(user):
    branches = "".join(f"  | kind_{number}: u8 is {number}\n" for number in range(20))
    text = f'def ~tagged = {{\n{branches}  \\ other: {{size: u8}} as "size {{size}}"\n}}\n'
    user.open(b"\x11\x63", text + "export def ~main = {first: tagged, second: tagged}")
    assert user.value("first").startswith("kind_17: 17")
    assert user.value("second") == "other: size 99"


def test_the_notice_about_a_trouble_does_not_cover_its_row(user):
    fields = "".join(f"  field_{number}: u8\n" for number in range(60))
    tab = user.open(bytes(60), f"export def ~main = {{\n{fields}  cut: u32l\n}}\n")
    user.press("Ctrl+3", "End")
    wait_until(tab.notice.isVisible)
    user.settle()
    assert user.selected == "cut"
    assert tab.tree.visualRect(tab.tree.currentIndex()).bottom() < tab.tree.viewport().height()


def test_a_size_that_is_found_late_fits_its_column(user, sparse):
    tab = user.open(sparse(200 << 20), "export def ~main = {\n  first: u8\n  zeros: {/(\\x00\\x00)*/, last: u8}\n}\n")
    assert user.item("zeros").row.end is None
    user.click_row("zeros")
    size = user.cells("zeros")[cells.SIZE]
    assert size == str((200 << 20) - 1)
    assert tab.tree.columnWidth(cells.SIZE) > tab.tree.fontMetrics().horizontalAdvance(size)


def test_the_tree_has_the_background_of_the_other_views(user):
    viewport = user.open(b"\x01", "export def ~main = {value: u8}\n").tree.viewport()
    corner = viewport.mapTo(user.window, viewport.rect().bottomRight())
    assert user.window.grab().toImage().pixelColor(corner).name() == theme.current().base


def test_a_path_may_count_from_the_end(user):
    text = """
def ~list = {
  | this: u8 is 1..255
    next: list?
  \\ u8 is 0
}
export def ~main = {chain: list?, array: {n: u8}[..]}
"""
    tab = user.open(bytes([*range(1, 251), 0, *range(150)]), text, checked=False)
    for path, row in (("array[-1].n", "array[149].n"), ("chain[-2]", "chain[248]"), ("array.[3]", "array[3]")):
        user.enter("Ctrl+P", path)
        assert (user.selected, user.message) == (row, "")
    user.enter("Ctrl+P", "chain[-251]")
    assert user.message == "There is no row chain[-251]"
    user.enter("Ctrl+P", "array..n")
    assert "malformed at character 6" in tab.prompt.error.text()


def test_columns_hold_still_and_cut_no_number_unseen(user, sparse, monkeypatch):
    def widths():
        return [tab.tree.columnWidth(column) for column in range(len(cells.COLUMNS))]

    def offsets_painted():
        painted.clear()
        tab.tree.viewport().repaint()
        return {text for text in painted if text.startswith("0x")}

    def fitted(*arguments, fitted=theme.fitted):
        painted.append(fitted(*arguments))
        return painted[-1]

    painted = []
    monkeypatch.setattr(theme, "fitted", fitted)
    text = "def ~deep = {a_rather_long_name: u8, let inner = deep at 0x123456789}\n"
    text += (
        "export def ~main = {bytes: u16l[90], let far = " + "{nested: " * 18 + "deep" + "}" * 18 + " at 0x123456789}"
    )
    tab = user.open(sparse(1 << 33), text, checked=False)
    user.expand("bytes")
    user.enter("Ctrl+P", "far" + ".nested" * 18 + ".a_rather_long_name")
    before = widths()
    assert sum(before) <= tab.tree.viewport().width()
    assert "0x123456789" in offsets_painted()
    for notches in (10, 40, -20, -40):
        user.wheel(tab.tree.viewport(), None, notches)
        assert widths() == before
    # As if the user had dragged the column half out of the view.
    tab.tree.setColumnWidth(cells.VALUE, before[cells.VALUE] + before[cells.SIZE] + before[cells.OFFSET] // 2)
    cut = offsets_painted()
    assert "0x123456789" not in cut
    assert any(text.endswith("…") for text in cut)


def test_going_to_a_row_opens_a_block_but_not_text_or_bytes(user):
    tab = user.open(b"abcdefgh", "export def ~main = {inner: {word: [3] as ascii}, raw: [3], pair: {a: u8, b: u8}}")
    for steps in (["inner", "word"], ["raw"], ["pair"]):
        tab.navigator.go_to_path((0, *steps), opening=True)
        user.settle()
    assert user.names() == ["main", "inner", "word", "raw", "pair", "a", "b"]
    user.click_byte(0)
    user.enter("A", "[3] as ascii")
    assert user.value("", root=1) == '"abc"'
    assert not user.item("[0]", root=1)
