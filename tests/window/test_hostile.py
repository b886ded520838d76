"""Files that are made to hurt, and surroundings that are odd."""

import os
import signal
import subprocess
import sys

from tests.window.user import is_alive, wait_until
from ylliab.session.store import state_folder


def test_a_huge_count_is_local_trouble_or_a_lazy_value(user):
    text = """
import seq
export def ~main = {
  count: u32l
  let fixed = u64l[count] at 4
  let each = seq.repeat(count, u16l) at 4
  let numbers = 0 ..< count
  last: u8
}
"""
    tab = user.open(b"\xff\xff\xff\xff\x01\x02\x03", text, checked=False)
    assert user.value("fixed").startswith("eof")
    assert user.value("last") == "1"
    user.enter("Ctrl+P", "numbers[0xfffffffe]")
    assert user.value("numbers[0xfffffffe]") == str(0xFFFFFFFE)
    user.enter("Ctrl+P", "each[1]")
    assert user.value("each[1]").startswith("eof")
    assert tab.session.mapped.trouble_count


def test_a_directory_that_holds_itself_is_mapped_once(user):
    text = """
def ~entry = {to: u8, let folder = folder at to}
def ~folder = {count: u8, entries: entry[count]}
export def ~main = folder
"""
    tab = user.open(b"\x02\x00\x00", text)
    assert (tab.session.mapped.complete, len(tab.session.segments)) == (True, 1)
    user.enter("Ctrl+P", "entries[1].folder")
    user.press("Return")
    assert user.selected == ""
    user.enter("/", "count")
    assert tab.panels.search.status.text() == "1 match"


def test_100_000_levels_of_nesting_stay_usable(user):
    text = """
import list
def ~group = {/\\(/, inside: list.list(group), /\\)/}
export def ~main = {first: group!}
"""
    levels = 100_000
    tab = user.open(b"(" * levels + b")" * levels, text, settle=False, checked=False)
    wait_until(lambda: user.value("first"))
    user.enter("Ctrl+P", "first.inside[0].inside[0]", settle=False)
    wait_until(lambda: user.cells("first.inside[0].inside[0]") and tab.tree.current.row)
    assert tab.tree.current.row.start == 2
    assert tab.session.generation == 1


def test_a_pipe_is_refused_and_odd_names_are_escaped(user, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    user.launch()
    user.answers.append("OK")
    user.window.files.open(tmp_path / "pipe")
    assert "it is a stream" in user.questions[0]
    odd = user.write(os.fsdecode(b"caf\xe9\n"), b"\x07")
    tab = user.open(odd, user.write(os.fsdecode(b"\xff.yb"), "export def ~main = {a: u8, b: u8}"))
    user.window.files.remember(tab)
    assert (tab.title, user.value("a")) == ("caf\\xe9\\n", "7")
    assert user.cells("b")[2] == "\\xff.yb:1"
    assert user.window.store.settings.recent_files == [str(odd)]


def test_an_interrupt_ends_the_window_and_its_workers(user):
    words = [sys.executable, "-m", "ylliab.main", user.write("input.bin", b"\x01")]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as window:
        try:
            wait_until((state_folder() / "state.json").exists)
            with open(f"/proc/{window.pid}/task/{window.pid}/children") as children:
                workers = children.read().split()
        finally:
            window.send_signal(signal.SIGINT)
        assert "Traceback" not in window.communicate()[1]
    assert window.returncode == 128 + signal.SIGINT
    assert len(workers) >= 2
    wait_until(lambda: not any(map(is_alive, workers)))
