import os
import signal

import pytest
from PySide6.QtCore import QEvent, QObject, QTimer

from tests.window.user import wait_until
from ylliab.session import builder

TEXT = """\
def ~item = {low: u8, high: u8}
export def ~main = {
  count: u8
  items: item[count]
}
"""
DATA = bytes([200, *range(200), *range(200)])
FEW = bytes([3, *range(6)])
BYTE = "export def ~main = {value: u8}\n"


def test_the_view_survives_rebuilds_and_another_input(user):
    tab = user.open(DATA, TEXT, checked=False)
    user.click_byte(3)
    user.enter("A", "u16b")
    user.enter("Ctrl+G", "302")
    place, names = tab.tree.view_state, user.names()
    assert place.first_visible[0] != (0,)

    user.replace("high: u8", "high: u8 as hex")
    user.settle()
    assert (tab.tree.view_state, user.names(), user.value("items[150].high")) == (place, names, "0x65")

    # The rows are gone for one build, and come back.
    user.replace("items:", "things:")
    user.settle()
    assert "things" in user.names()
    user.replace("things:", "items:")
    user.settle()
    assert (tab.tree.view_state, user.names()) == (place, names)

    user.answers.append(user.write("other.bin", bytes([180]) + b"\x07" * 400))
    user.press("Ctrl+Shift+I")
    assert (tab.title, tab.tree.view_state, user.value("items[150].high")) == ("other.bin", place, "0x7")
    user.press("Ctrl+3", "End")
    assert user.value("", root=1) == str(0x0707)


def test_the_delay_can_be_switched_off_and_the_newest_text_wins(user):
    tab = user.open(b"\x01\x02\x03\x04", BYTE)
    user.enter("Ctrl+Shift+D", "0")
    user.replace("u8", "u16b")
    user.settle()
    assert user.value("value") == "1"
    assert tab.editor.status.text().startswith("Edited")
    user.press("Ctrl+Return", settle=False)
    user.replace("u16b", "u32b")
    user.press("Ctrl+Return")
    assert user.value("value") == str(0x01020304)


class Paints(QObject):
    def __init__(self, widget):
        super().__init__(widget)
        self.count = 0
        widget.installEventFilter(self)

    def eventFilter(self, watched, event):
        self.count += event.type() == QEvent.Type.Paint
        return False


def test_a_key_in_the_editor_paints_the_editor_alone(user, qtbot, monkeypatch):
    monkeypatch.setattr(builder, "OPTIMIZE_AFTER_MILLISECONDS", 600_000)
    tab = user.open(b"\x01\x02\x03\x04", BYTE)
    user.enter("Ctrl+Shift+D", "0")
    user.press("Ctrl+1", "Ctrl+End", "Space")
    qtbot.wait(100)
    editor, tree = Paints(tab.editor.editor.viewport()), Paints(tab.tree.viewport())
    user.press("Space", "Space")
    qtbot.wait(100)
    wait_until(lambda: editor.count)
    assert tree.count == 0


def test_a_tab_that_is_closed_and_opened_again_has_its_height(user, qtbot):
    heights = []
    for _ in range(2):
        user.open(b"\x01\x02\x03\x04", BYTE)
        qtbot.wait(50)
        heights.append(user.window.pages.tabBar().height())
        user.press("Ctrl+W")
    assert heights[0] == heights[1]


def test_the_optimised_build_takes_over_unnoticed(user, monkeypatch):
    monkeypatch.setattr(builder, "OPTIMIZE_AFTER_MILLISECONDS", 0)
    tab = user.open(FEW, TEXT)
    wait_until(lambda: tab.session.built.optimized)
    user.expand("items")
    assert (tab.session.generation, user.value("items[1]")) == (1, "low: 2, high: 3")


def test_a_tab_is_optimised_once_it_is_in_front_again(user, monkeypatch):
    monkeypatch.setattr(builder, "OPTIMIZE_AFTER_MILLISECONDS", 0)
    behind = user.open(b"\x01", "export def ~main = {behind: u8}", settle=False)
    user.open(b"\x01", user.write("front.yb", "export def ~main = {front: u8}"))
    wait_until(lambda: user.tab.session.built.optimized and behind.session.built)
    assert not behind.session.built.optimized
    user.press("Ctrl+Tab")
    wait_until(lambda: behind.session.built.optimized)


def test_changes_by_other_programs_are_taken_in(user):
    user.write("part.yb", "def ~number = u8\n")
    tab = user.open(b"\x01\x02", "import part\nexport def ~main = {value: part.number}\n")
    user.write("part.yb", "def ~number = u16b\n")
    wait_until(lambda: user.value("value") == "258")
    user.write("input.bin", b"\x00\x07\x00")
    wait_until(lambda: user.value("value") == "7")
    user.write("format.yb", BYTE)
    wait_until(lambda: user.value("value") == "0")

    user.replace("value", "mine")
    for answer, word in (("Keep my edits", "mine"), ("Load the file", "again")):
        user.answers.append(answer)
        user.write("format.yb", BYTE.replace("value", "theirs" if word == "mine" else word))
        wait_until(lambda: not user.answers)
        user.activate()
        assert word in tab.session.description.text
    user.press("Ctrl+Z")
    assert "mine" in tab.session.description.text


def test_killed_workers_are_replaced(user):
    tab = user.open(FEW, TEXT)
    user.expand("items")
    user.replace("low", "lowest")
    user.settle()
    for worker in (tab.session.evaluator, tab.session.builder.compiler):
        process = worker.process
        os.kill(process.process_id, signal.SIGKILL)
        wait_until(lambda worker=worker, process=process: worker.process is not process)
    user.expand("items[2]")
    assert user.value("items[2].lowest") == "4"
    user.replace("high", "highest")
    user.settle()
    assert user.value("items[2].highest") == "5"


def test_an_input_that_shrinks_takes_nothing_with_it(user):
    tab = user.open(bytes([1]) * (1 << 20), "export def ~main = {words: u32l[..]}", checked=False)
    user.replace("words", "kept")
    user.settle()
    user.expand("kept")
    user.press("Ctrl+I")
    user.type("200000")
    os.truncate(tab.session.file.path, 8)
    user.press("Return")
    wait_until(lambda: tab.session.file.size == 8)
    user.settle()
    assert user.names() == ["main", "kept", "[0]", "[1]"]
    assert tab.hex.visible_range == (0, 8)
    assert "kept" in tab.session.description.text


@pytest.mark.parametrize(("key", "query", "worker"), [("Ctrl+Shift+F", "c0 ff", "reader"), ("/", "49407", "evaluator")])
def test_a_search_finishes_on_a_file_that_keeps_growing(user, qtbot, key, query, worker):
    def grow():
        with open(tab.session.file.path, "ab") as file:
            file.write(bytes(2))

    tab = user.open(
        b"\xc0\xff\x00\x01" * 3, "def ~word = {n: u16b}\nexport def ~main = {words: word[..]}", checked=False
    )
    panel, worker = tab.panels.search, getattr(tab.session, worker)
    # The search is held up, so that it outlasts several changes of the file.
    worker.start()
    os.kill(worker.process.process_id, signal.SIGSTOP)
    user.enter(key, query, settle=False)
    growth = QTimer(tab, interval=300, timeout=grow)
    growth.start()
    qtbot.wait(1300)
    os.kill(worker.process.process_id, signal.SIGCONT)
    wait_until(lambda: "has changed" in panel.status.text())
    qtbot.wait(700)
    growth.stop()
    assert panel.status.text().startswith("3 matches. The file has changed")
    assert [entry.cells[0] for entry in panel.list.entries] == ["0x0", "0x4", "0x8"]
    assert tab.session.file.size > 12
