import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import platformdirs
import pytest
from PIL import Image
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QTextBrowser

from tests.window.user import LEFT, PLAIN, wait_until
from ylliab import main
from ylliab.locations import SAMPLE
from ylliab.session.store import state_folder


def ylliab(*arguments, **variables):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden} | variables
    words = [sys.executable, "-m", "ylliab.main", *map(str, arguments)]
    return subprocess.run(words, env=environment, capture_output=True, text=True, timeout=200)


def test_every_action_has_a_menu_entry_and_a_key_of_its_own(user):
    user.launch()
    in_menus = [action for menu in user.window.menuBar().actions() for action in menu.menu().actions()]
    keys = []
    for action in user.window.menus.actions.values():
        assert action in in_menus
        assert action.shortcuts()
        keys += [key.toString() for key in action.shortcuts()]
    assert all(keys)
    assert len(set(map(QKeySequence, keys))) == len(keys)
    # With no file open, none of them has anything to stumble over.
    user.press("A", "Ctrl+S", "Esc", "Alt+Left", "H", "Alt+2")


def test_dropped_files_open_and_are_remembered_with_bookmarks_and_layout(user):
    user.launch()
    paths = [
        user.write("mine.yb", "export def ~main = {a: u8}"),
        user.write("one", b"1234"),
        user.write("two", b"\x02"),
    ]
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(user.window, kind(QPointF(99, 99), Qt.DropAction.CopyAction, data, LEFT, PLAIN))
    wait_until(lambda: len(user.window.tabs) == 2 and user.value("a") == "2")
    user.press("Ctrl+PgUp")
    user.select_bytes(1, 3)
    user.enter("Ctrl+B", "look <here>")
    user.press("Alt+1", "H")
    assert user.window.close()

    user.window.deleteLater()
    user.launch()
    assert user.window.docks.by_name["Inspector"].isHidden()
    user.press("Ctrl+R", settle=False)
    user.choose(str(paths[2])[:30])
    assert user.value("a") == "0x2"
    user.answers.append(paths[1])
    user.press("Ctrl+O")
    bookmarks = user.tab.panels.bookmarks.list
    assert [entry.cells for entry in bookmarks.entries] == [("0x1", "look <here>")]
    user.click_entry(bookmarks, 0)
    assert user.tab.hex.selection == (1, 3)
    user.press("Del")
    assert not bookmarks.entries


def test_the_format_picker_and_the_help(user):
    tab = user.open(b"no format", settle=False)
    user.click(tab.editor.title, settle=False)
    user.pick_format("png")
    assert tab.session.description.name == "png.yb"
    for key, words in (("Ctrl+F1", "Apply parser"), ("F1", "Pointers"), ("Shift+F1", "static")):
        user.press(key)
        assert words in user.window.findChildren(QTextBrowser)[-1].toPlainText()
    browser = user.window.findChildren(QTextBrowser)[-1]
    browser.setSource(QUrl("explorer.md#what-is-kept"))
    assert browser.cursorForPosition(QPoint(30, 8)).block().text() == "What is kept"


@pytest.mark.parametrize("content", ["{", "[]", '{"version": 99}', '{"version": 1, "bookmarks": {"a": [[1]]}}'])
def test_a_damaged_store_is_set_aside_with_a_notice(user, tmp_path, content):
    folder = tmp_path / "XDG_STATE_HOME/ylliab"
    folder.mkdir()
    (folder / "state.json").write_text(content)
    user.launch()
    assert "set aside" in user.window.notice.text()
    assert user.window.notice.isVisible()
    assert (folder / "state.json.damaged").read_text() == content


def test_a_screenshot_needs_no_display(tmp_path):
    result = ylliab("--select", "entrance.name", "--screenshot", tmp_path / "shot.png", "--verbose")
    assert result.returncode == 0
    evaluator = re.search(r"started the worker `evaluator` as process (\d+)", result.stderr)[1]
    assert f"[{evaluator}] loaded the library" in result.stderr
    assert "propagateSizeHints" not in result.stderr
    assert len(Image.open(tmp_path / "shot.png").getcolors(1 << 20)) > 100


@pytest.mark.parametrize(
    ("arguments", "variables", "words"),
    [
        ([], {}, "no display; `yaboprint"),
        ([], {"QT_QPA_PLATFORM": "no-such-platform"}, "ylliab: "),
        (["/no/such/file"], {"QT_QPA_PLATFORM": "offscreen"}, "No such file"),
        (["/"], {"QT_QPA_PLATFORM": "offscreen"}, "it is a folder"),
        ([SAMPLE, "-d", "nonsense"], {"QT_QPA_PLATFORM": "offscreen"}, "no shipped format"),
        ([SAMPLE, "--at", "0x100000"], {"QT_QPA_PLATFORM": "offscreen"}, "is outside"),
        (["--select", "a..b"], {}, "is malformed"),
    ],
)
def test_what_cannot_start_says_why(arguments, variables, words):
    result = ylliab(*arguments, **variables)
    assert result.returncode == 2
    assert words in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize("words", ["a b", "a --at 0 b", "a -- b", "-p main -- a b"])
def test_arguments_are_the_same_with_options_and_without(words):
    files = [Path("a"), Path("b")]
    defaults = vars(main._parser().parse_args([])) | {"files": files, "parser": "main", "at": 0}
    assert vars(main._arguments(words.split())) == defaults


def test_a_file_may_be_named_like_an_option():
    assert main._arguments(["--", "-d"]).files == [Path("-d")]


@pytest.mark.parametrize("value", ["", "relative", "/state"])
def test_the_state_lies_where_the_platform_wants_it(monkeypatch, value):
    monkeypatch.setenv("XDG_STATE_HOME", value)
    assert state_folder() == platformdirs.user_state_path("ylliab")
    assert state_folder().is_absolute()


def test_the_desktop_entry_is_installed(data_home):
    assert ylliab("--install-desktop-entry").returncode == 0
    assert sys.executable in (data_home / "applications/ylliab.desktop").read_text()
    assert (data_home / "icons/hicolor/scalable/apps/ylliab.svg").exists()


def test_the_sample_is_what_its_script_makes(pytestconfig):
    assert runpy.run_path(pytestconfig.rootpath / "scripts/make_sample.py")["sample"]() == SAMPLE.read_bytes()


def test_without_apt_the_note_about_packages_comes_once(tmp_path, pytestconfig):
    for folder in ("scripts", ".venv/bin", "tools"):
        (tmp_path / folder).mkdir(parents=True)
    for name in ("explore", "scripts/setup.sh", "pyproject.toml"):
        shutil.copy(pytestconfig.rootpath / name, tmp_path / name)
    for name in ("bash", "cat", "cksum", "dirname", "grep", "readlink"):
        (tmp_path / "tools" / name).symlink_to(shutil.which(name))
    for name in ("python", "ylliab"):
        (tmp_path / ".venv/bin" / name).write_text("#!/bin/sh\n")
        (tmp_path / ".venv/bin" / name).chmod(0o755)
    first, second = (
        subprocess.run([tmp_path / "explore"], env={"PATH": str(tmp_path / "tools")}, capture_output=True, check=True)
        for _ in range(2)
    )
    assert b"libxcb-cursor0" in first.stderr
    assert second.stderr == b""
