import codecs
import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from tests.window.user import User, is_alive, wait_until
from ylliab.locations import SAMPLE_DESCRIPTION
from ylliab.session import store

TEXT = "export def ~main = {\n  value: u8\n}\n"
# A window that is typed into, says so once its draft is on disk, and then waits to be killed.
TYPIST = """
import sys
from pathlib import Path
from PySide6.QtWidgets import QApplication
from tests.window.user import User, wait_until
from ylliab.session.store import state_folder

application, folder = QApplication([]), Path(sys.argv[1])
user = User(folder)
tab = user.open(folder / "input.bin", folder / "format.yb", settle=False)
user.replace("value: u8", "let value = spin(1)")
wait_until(lambda: any("spin(1)" in path.read_text() for path in state_folder().glob("drafts/*.json")))
print(tab.session.evaluator.process.process_id, flush=True)
application.exec()
"""


@pytest.mark.parametrize(
    "original",
    [
        codecs.BOM_UTF16_LE + TEXT.replace("\n", "\r\n").encode("utf-16-le"),
        b"# caf\xe9 \xc2\xa0 \xe2\x80\xa9\r" + TEXT.replace("\n", "\r").encode(),
    ],
    ids=["utf-16", "stray-bytes"],
)
def test_saving_keeps_encoding_line_endings_permissions_and_link(user, tmp_path, original):
    real = user.write("real.yb", original)
    real.chmod(0o640)
    (tmp_path / "link.yb").symlink_to(real)
    user.open(b"\x01", tmp_path / "link.yb", settle=False)
    user.replace("u8", "i8l")
    assert user.window.pages.tabText(0).endswith("•")
    user.press("Ctrl+S", settle=False)
    codec = "utf-16-le" if original.startswith(codecs.BOM_UTF16_LE) else "utf-8"
    assert real.read_bytes() == original.replace("u8".encode(codec), "i8l".encode(codec))
    assert (tmp_path / "link.yb").is_symlink()
    assert stat.S_IMODE(real.stat().st_mode) == 0o640
    assert not user.window.pages.tabText(0).endswith("•")


def test_a_failed_save_keeps_the_text_the_file_and_the_window(user, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    tab = user.open(b"\x01", TEXT, settle=False)
    user.replace("value", "precious")
    monkeypatch.setattr(os, "fsync", full)
    user.answers += ["Save", "OK"]
    user.press("Ctrl+Q", settle=False)
    assert "No space left" in user.questions[-1]
    assert user.window.isVisible()
    assert "precious" in tab.session.description.text
    assert (tmp_path / "format.yb").read_text() == TEXT
    assert not list(tmp_path.glob("*.part"))


def test_leaving_unsaved_text_asks(user, tmp_path):
    first = user.open(b"\x01", TEXT, settle=False)
    user.replace("value", "edited")
    for key in ("Ctrl+W", "Ctrl+Q", "Ctrl+N"):
        user.answers.append("Cancel")
        user.press(key, settle=False)
        assert "edited" in user.tab.session.description.text
    # A second tab shares the text, so closing it loses nothing.
    second = user.open(user.write("second.bin", b"\x02"), tmp_path / "format.yb", settle=False)
    assert second.session.description is first.session.description
    user.press("Ctrl+W", settle=False)
    user.answers.append("Save")
    user.press("Ctrl+W", settle=False)
    assert "edited" in (tmp_path / "format.yb").read_text()
    assert not user.window.tabs
    assert not list(tmp_path.glob("XDG_STATE_HOME/ylliab/drafts/*"))


def test_shipped_formats_and_inputs_are_never_written(user, tmp_path):
    shipped = SAMPLE_DESCRIPTION.read_bytes()
    tab = user.open(b"CAVE", SAMPLE_DESCRIPTION, settle=False)
    user.replace("version", "edition")
    user.answers += [tmp_path / "input.bin", "OK", SAMPLE_DESCRIPTION, "OK", tmp_path / "mine.yb"]
    user.press("Ctrl+S", "Ctrl+S", "Ctrl+S", "Ctrl+2", settle=False)
    user.answers += [tmp_path / "input.bin", "OK"]
    user.press("Ctrl+Shift+E", settle=False)
    assert (tmp_path / "input.bin").read_bytes() == b"CAVE"
    assert SAMPLE_DESCRIPTION.read_bytes() == shipped
    assert "edition" in (tmp_path / "mine.yb").read_text()
    assert tab.session.description.path == tmp_path / "mine.yb"


def test_text_comes_back_after_a_kill_even_if_it_hangs(user, tmp_path, pytestconfig):
    user.write("input.bin", b"\x01")
    user.write("format.yb", TEXT + "fun spin(n: int): int = n is 0 then 0 else spin((n * 3) | 1)\n")
    words = [sys.executable, "-c", TYPIST, tmp_path]
    with subprocess.Popen(words, stdout=subprocess.PIPE, cwd=pytestconfig.rootpath) as killed:
        try:
            evaluator = int(killed.stdout.readline())
            user.launch()
            user.window.files.offer_drafts()
            assert not user.questions
        finally:
            killed.kill()
    wait_until(lambda: not is_alive(evaluator))

    user.answers += ["Later", "Restore"]
    user.window.files.offer_drafts()
    user.window.files.offer_drafts()
    assert "spin(1)" in user.tab.session.description.text
    assert user.tab.session.description.is_modified
    wait_until(lambda: (user.value("value") or "").startswith("Working"))
    user.activate()
    user.answers.append("Discard")
    user.press("Ctrl+W")
    assert not list(tmp_path.glob("XDG_STATE_HOME/ylliab/drafts/*"))


def test_two_windows_lose_no_bookmark_after_a_failed_write(user, tmp_path, monkeypatch):
    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def add(person, offset):
        person.tab.panels.bookmarks.set_note((offset, offset + 1), "note")

    user.open(bytes(8), TEXT, settle=False)
    other = User(tmp_path)
    try:
        other.open(tmp_path / "input.bin", tmp_path / "format.yb", settle=False)
        add(user, 0)
        with monkeypatch.context() as patched:
            patched.setattr(store, "replacing", full)
            add(user, 1)
            user.tab.panels.bookmarks.set_note((0, 1), None)
        assert "No space left" in user.window.notice.text()
        add(other, 2)
        add(other, 3)
        add(user, 4)
        assert [start for start, _ in user.tab.panels.bookmarks.notes] == [1, 2, 3, 4]
        # What has been written is not applied again over a later change.
        other.tab.panels.bookmarks.set_note((1, 2), None)
        add(user, 5)
    finally:
        other.quit()
    (stored,) = store.Store(pytest.fail).settings.bookmarks.values()
    assert [start for start, _, _ in stored] == [2, 3, 4, 5]


def test_what_the_first_release_stored_is_offered(user, tmp_path):
    """The files are as version 0.1 wrote them, but for a placeholder where they named their folder."""
    stored = Path(__file__).with_name("stored_by_0.1")
    (store.state_folder() / "drafts").mkdir(parents=True)
    for path in stored.rglob("*.json"):
        text = path.read_text().replace("@FOLDER@", str(tmp_path))
        (store.state_folder() / path.relative_to(stored)).write_text(text)
    user.write("input.bin", bytes(range(64)))
    user.write("format.yb", "export def ~main = {value: u8}\n")
    user.launch()
    user.press("Ctrl+R", settle=False)
    user.choose(str(tmp_path)[:30])
    assert (user.value("value"), user.tab.hex.bytes_per_row) == ("0x0", 8)
    docks = user.window.docks
    # The docks that are newer than the layout join their neighbours, and change nothing that is in view.
    hidden = {name for name, dock in docks.by_name.items() if dock.isHidden()}
    assert hidden == {"Inspector", "Checksums", "Strings", "Preview"}
    assert [name for name in docks.by_name if docks.is_in_front(name)] == ["Bookmarks"]
    assert [entry.cells for entry in user.tab.panels.bookmarks.list.entries] == [
        ("0x2", "the length"),
        ("0x9", "2 bytes"),
    ]
    user.answers.append("Restore")
    user.window.files.offer_drafts()
    user.settle()
    assert user.names() == ["main", "unsaved"]
    assert not user.window.notice.isVisible()
