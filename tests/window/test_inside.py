"""Nested files that open in place, and all that follows the present source."""

import gzip
import json
import os
import signal
import struct
import zlib
from pathlib import Path

import pytest

from tests.window.user import wait_until
from ylliab.session import session
from ylliab.session.store import state_folder

# A length stands before each part, so that no source starts where its statement does.
LAYERS = """
export def ~main = {tag: u8, part: {n: u8, return: [n]} as embedded(middle)}
def ~middle = {mark: u16b, packed: [..] as zlib(core)}
def ~core = {to: u8, word: [4] as ascii, let far = {a: u8, b: u8} at to}
"""
CORE = b"\x08deep...\x11\x22"
MIDDLE = b"\xbe\xef" + zlib.compress(CORE)
DEEP = "part.inside.packed.inside"
PACKED = "export def ~main = {body: [..] as gzip(core)}\ndef ~core = {first: u8, rest: [..]}"


@pytest.fixture
def layers(user):
    return user.open(bytes([7, len(MIDDLE)]) + MIDDLE, LAYERS)


def shown(tab):
    return tab.hex.file.read(0, 100)


def temporary_files(process, folder):
    links = (os.readlink(path) for path in list(Path(f"/proc/{process}/fd").iterdir()) if path.exists())
    return [link for link in links if link.startswith(str(folder / "TMPDIR"))]


def test_a_row_inside_turns_the_views_to_its_source(user, layers):
    user.click_row("part")
    assert not layers.trail.isVisible()
    user.press("Return")
    assert (user.selected, shown(layers)) == ("part.inside", MIDDLE)
    user.click_row("part.inside.packed")
    user.press("Return")
    user.click_row(f"{DEEP}.word")
    assert (shown(layers), layers.hex.selection) == (CORE, (1, 5))
    assert layers.trail.names == ["input.bin", "part", "packed"]
    assert sorted((each.start, each.end) for each in layers.hex.segments) == [(0, 5), (8, 10)]
    assert layers.session.mapped.gaps == [(5, 8)]
    assert ("u8", "100") in [entry.cells for entry in layers.panels.inspector.list.entries]
    user.click_byte(9)
    assert user.selected == f"{DEEP}.far.b"
    user.select_bytes(1, 3)
    user.press("Ctrl+C")
    assert user.clipboard == "64 65"
    user.click(layers.trail.steps, layers.trail.steps.crumbs()[1][2].center())
    assert (user.selected, shown(layers), layers.hex.offset) == ("part.inside.packed", MIDDLE, 2)
    user.press("U")
    assert (user.selected, layers.hex.file, layers.trail.isVisible()) == ("part", layers.session.file, False)
    user.press("Alt+Left", "Alt+Left")
    assert (shown(layers), layers.hex.selection) == (CORE, (1, 3))
    user.press("Alt+Right")
    assert shown(layers) == MIDDLE


def test_links_searches_and_applied_parsers_stay_in_their_source(user, layers):
    user.enter("Ctrl+P", f"{DEEP}.far")
    user.press("Return")
    assert (shown(layers), layers.hex.selection) == (CORE, (8, 10))
    user.enter("A", "u16b")
    assert user.value("", root=1) == str(0x1122)
    user.enter("Ctrl+Shift+F", "65 70")
    assert layers.hex.selection == (3, 5)
    user.click_row("tag")
    user.click_entry(layers.panels.search.list, 0)
    assert (shown(layers), user.selected) == (CORE, f"{DEEP}.word")
    user.click_row("tag")
    user.click_row(user.item("", root=1))
    assert (shown(layers), layers.hex.selection) == (CORE, (8, 10))


def test_the_tree_is_searched_inside_only_when_asked(user, layers):
    search = layers.panels.search
    user.enter("/", "deep")
    assert not search.list.entries
    search.deep.setChecked(True)
    user.press("Return")
    assert (user.selected, shown(layers)) == (f"{DEEP}.word", CORE)


def test_a_place_inside_survives_a_rebuild_and_a_dead_evaluator(user, layers):
    user.enter("Ctrl+P", f"{DEEP}.word")
    user.replace("word: [4]", "word: [2]")
    user.press("Ctrl+Return")
    assert (user.value(f"{DEEP}.word"), shown(layers), layers.hex.selection) == ('"de"', CORE, (1, 3))
    generation = layers.session.generation
    os.kill(layers.session.evaluator.process.process_id, signal.SIGKILL)
    wait_until(lambda: layers.session.generation > generation)
    user.settle()
    assert (user.selected, shown(layers), len(layers.hex.segments)) == (f"{DEEP}.word", CORE, 2)
    user.replace(" as zlib(core)", " ")
    user.press("Ctrl+Return")
    assert shown(layers) != CORE


def test_a_bookmark_inside_is_kept_apart_from_those_of_the_input(user, layers):
    user.enter("Ctrl+P", f"{DEEP}.word")
    user.enter("Ctrl+B", "here")
    stored = json.loads((state_folder() / "state.json").read_text())["bookmarks"]
    assert list(stored.values()) == [[[1, 5, "here"]]]
    assert str(layers.session.file.path) not in stored
    file = layers.session.file.path
    user.press("Ctrl+W")
    tab = user.open(file, LAYERS)
    assert not tab.panels.bookmarks.notes
    user.click_entry(tab.panels.bookmarks.list, 0)
    assert (shown(tab), tab.hex.selection, user.selected) == (CORE, (1, 5), f"{DEEP}.word")
    user.press("Ctrl+Shift+B")
    assert not tab.panels.bookmarks.list.entries


def test_decoding_waits_for_the_user_and_asks_before_it_grows_large(user, monkeypatch, tmp_path):
    monkeypatch.setattr(session, "MAX_DECODED", 2 << 20)
    tab = user.open(gzip.compress(bytes(6 << 20) + b"end"), PACKED)
    user.click_row("body")
    user.press("Ctrl+M")
    assert not user.questions
    user.answers.append("Cancel")
    user.press("Return")
    assert user.value("body.inside").startswith("Cancelled")
    assert tab.hex.file is tab.session.file
    user.answers.append("Go on")
    user.press("Return")
    assert tab.hex.file.read(6 << 20, 9) == b"end"
    assert len(temporary_files("self", tmp_path)) == 1
    assert str(tmp_path / "TMPDIR") not in Path("/proc/self/maps").read_text()
    assert not list((tmp_path / "TMPDIR").iterdir())
    user.press("U")
    assert not temporary_files("self", tmp_path)


def test_decoding_shows_progress_and_esc_cancels_it(user):
    tab = user.open(gzip.compress(bytes(16 << 20)) * 250, PACKED)
    user.click_row("body")
    user.press("Return", settle=False)
    wait_until(
        lambda: "decoded" in (user.value("body.inside") or "") and "decoded" in user.window.status.activity.text()
    )
    user.press("Esc")
    assert user.value("body.inside").startswith("Cancelled")
    assert tab.hex.file is tab.session.file


def test_damage_is_local(user):
    text = "export def ~main = {bad: [4] as zlib(core), cut: [..] as gzip(core)}\ndef ~core = {first: u8}"
    tab = user.open(b"nope" + gzip.compress(os.urandom(3000))[:2000], text)
    user.click_row("cut")
    user.press("Return")
    assert 1000 < tab.hex.file.size < 2000
    assert tab.trail.damage.text().startswith("These bytes end too soon")
    user.click_row("bad")
    user.press("Return")
    assert user.value("bad.inside").startswith("error")
    assert tab.hex.file is tab.session.file


def test_the_bytes_that_a_root_leaves_unread_are_counted(user):
    text = "export def ~main = {to: u8, let far = u16l at to}"
    tab = user.open(struct.pack("<BBH", 2, 0, 7) + b"12345", text)
    assert tab.unread.text() == "5 bytes unread at the end"
    user.click(tab.unread)
    assert tab.hex.selection == (4, 9)
    assert not user.open(user.write("all.bin", struct.pack("<BBH", 2, 0, 7)), text).unread.isVisible()


def test_an_archive_that_holds_itself_ends_as_trouble(user):
    user.open(b"abc", "export def ~main = {all: [..] as embedded(main)}", checked=False)
    user.enter("Ctrl+P", ".".join(["all.inside"] * 33))
    assert user.tab.tree.current.trouble.kind == "limit"
    assert len(user.tab.trail.names) == 33


def test_a_large_stream_shows_its_header_before_its_end_is_found(user):
    tab = user.open(user.write("large.gz", endless_gzip()), settle=False, checked=False)
    wait_until(lambda: tab.session.built)
    user.enter("Ctrl+P", "members[0].mtime", settle=False)
    wait_until(lambda: (user.value("members[0].mtime") or "").startswith("2020"))
    assert user.item("members[0]").row.end is None


def endless_gzip():
    """A stream of 64 GiB of zeros, whose end takes minutes to find."""
    packer = zlib.compressobj(9, wbits=-15)
    block = packer.compress(bytes(16 << 20)) + packer.flush(zlib.Z_FULL_FLUSH)
    return struct.pack("<4sIH", b"\x1f\x8b\x08\0", 1_600_000_000, 0) + block * 4096
