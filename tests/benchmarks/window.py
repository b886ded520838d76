"""The explorer: launching, an edit, a huge file, repainting, many tabs, and mapping. It runs offscreen."""

import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QApplication

from tests.benchmarks import footprint
from tests.benchmarks.timing import HERE, best_times, command, ratio
from yabo.tree.segment_index import Segment, SegmentIndex
from yabo_compiler.locations import FORMATS
from ylliab.session.store import Settings

PROGRAM = Path("/bin/ls")
RECORDS = "def ~record = {id: u32l, kind: u32l, amount: u64l}\nexport def ~main = record[..]\n"
EMPTY_WINDOW = """
import os
from PySide6.QtWidgets import QApplication, QMainWindow
application, window = QApplication([]), QMainWindow()
window.show()
application.processEvents()
os._exit(0)
"""
# The real command, which ends as soon as the whole window has been painted with its rows filled.
UNTIL_FILLED = """
import os
from ylliab import main

def start_early(*names, start=main.start_early):
    start(*names)
    from PySide6.QtCore import QTimer
    from ylliab.widgets.tree.view import TreeView

    def paint(tree, event, paint=TreeView.paintEvent):
        paint(tree, event)
        items = tree.visible_items()
        if len(items) > 1 and all(item.row for item in items):
            # The other widgets of this frame are painted first.
            QTimer.singleShot(0, lambda: os._exit(0))

    TreeView.paintEvent = paint

main.start_early = start_early
main.main()
"""


def measure():
    # A worker that is ending may still write its bytecode there.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        # An installed package has its bytecode.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ.update(
            QT_QPA_PLATFORM="offscreen", XDG_STATE_HOME=name, PYTHONPYCACHEPREFIX=str(folder / "bytecode")
        )
        yield from _launch(folder)
        yield from footprint.measure(folder)
        with footprint.shown_window() as window:
            for benchmark in (_edit, _huge_file, _repaint):
                yield from benchmark(window, folder)


def _launch(folder):
    numbers = itertools.count()

    def run(script, *words, **variables):
        words = [sys.executable, "-c", script, *words]
        subprocess.run(words, env=os.environ | variables, stderr=subprocess.DEVNULL, check=True)

    run("from ylliab.main import main; main()", PROGRAM, "--screenshot", folder / "fills_the_cache.png")
    empty, cached, uncached = best_times(
        lambda: run(EMPTY_WINDOW),
        lambda: run(UNTIL_FILLED, PROGRAM),
        lambda: run(UNTIL_FILLED, PROGRAM, YABO_CACHE_DIR=str(folder / f"cache{next(numbers)}")),
        rounds=15,
    )
    yield "launch to the complete, filled window / empty PySide6 window", cached / empty, 4
    yield "the same with an empty cache", uncached / empty, None


def _wait_until(condition):
    while not condition():
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


def _wait_for_rows(tab, generation=1):
    def are_fresh():
        items = tab.tree.visible_items() if tab.tree.updatesEnabled() else []
        return len(items) > 1 and all(map(tab.tree.loader.is_fresh, items))

    _wait_until(lambda: tab.session.generation >= generation and are_fresh())


def _edit(window, folder):
    tab = window.files.start(PROGRAM, Path(shutil.copy(FORMATS / "elf.yb", folder)))
    _wait_for_rows(tab)
    text, numbers = tab.session.description.text, itertools.count()

    def edit():
        generation = tab.session.generation
        field = f"  header: header\n  let added = {next(numbers)}\n"
        tab.session.description.replace_text(text.replace("  header: header\n", field, 1))
        _wait_for_rows(tab, generation + 1)
        tab.tree.viewport().repaint()
        assert "added" in [item.path[-1] for item in tab.tree.visible_items()]

    def pause():
        """As the window does by default between the last key and a build."""
        _wait_until(lambda: tab.is_settled)
        time.sleep(Settings().build_delay / 1000)

    gcc = command("gcc", "-O2", "-c", HERE / "baseline.c", "-o", folder / "baseline.o")
    refreshed, baseline = best_times(edit, gcc, rounds=15, rest=pause)
    yield "edit of elf.yb to refreshed tree / gcc -O2 -c baseline.c", refreshed / baseline, 10
    tab.navigator.go_to_path((0, "sections", 0), opening=True)
    pause()
    refreshed, baseline = best_times(edit, gcc, rounds=15, rest=pause)
    yield "the same edit with the sections in view and one open", refreshed / baseline, 10
    window.abandon()


def _sparse(path, size):
    with open(path, "wb") as file:
        file.truncate(size)
    return path


def _private_memory(tab):
    """Of the window's process and the evaluator's."""
    processes = ("self", tab.session.evaluator.process.process_id)
    lines = [line for each in processes for line in Path(f"/proc/{each}/status").read_text().splitlines()]
    return sum(int(line.split()[1]) for line in lines if line.startswith("RssAnon"))


def _huge_file(window, folder):
    (folder / "records.yb").write_text(RECORDS)
    files, memory = (_sparse(folder / "huge", 64 << 30), _sparse(folder / "small", 64 << 10)), {}

    def opener(file):
        def run():
            tab = window.files.start(file, folder / "records.yb")
            _wait_for_rows(tab)
            memory[file] = _private_memory(tab)
            window.abandon()

        return run

    yield "first rows of 64 GiB / of 64 KiB, time", ratio(*map(opener, files), rounds=15), 1.1
    yield "first rows of 64 GiB / of 64 KiB, private memory", memory[files[0]] / memory[files[1]], 1.1


def _repaint(window, folder):
    count, size, frames = 100_000, 40, 50
    (folder / "random").write_bytes(os.urandom(count * size))
    plain, colored = tabs = [window.files.start(folder / "random") for _ in range(2)]
    for tab in tabs:
        window.pages.setCurrentWidget(tab)
        _wait_until(lambda tab=tab: tab.is_settled)
    plain.hex.set_segments(SegmentIndex(count * size))
    starts = range(0, count * size, size)
    colored.session.segments.add(Segment((at, 1), at, at + size, f"items[{at // size}]", "item") for at in starts)

    def scroller(tab):
        def run():
            window.pages.setCurrentWidget(tab)
            for frame in range(frames):
                tab.hex.scroll_to(frame * 4001)
                window.repaint()

        return run

    with_segments, without = best_times(scroller(colored), scroller(plain))
    yield "full repaint, 100,000 segments / none", with_segments / without, 1.5
    yield "full repaint, 100,000 segments, in ms", 1000 * with_segments / frames, 16
