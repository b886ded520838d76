"""The user's own formats are found in their folders, and detected."""

import os

import pytest

import yabo
from yabo.catalog import detect, folders
from yabo.cli import yabo as command
from yabo.cli import yaboprint

GIF = b"GIF89a\1\0\1\0\0\0\0;"


def ksy(name, extension, seq):
    return f"meta: {{id: {name}, title: The {name} format, file-extension: [{extension}]}}\nseq: [{seq}]\n"


@pytest.fixture
def library(write, tmp_path, monkeypatch):
    write("one/deep/er/box.ksy", ksy("box", "box", "{contents: BOX}, {id: size, type: u1}, {contents: [1, 2]}"))
    write("one/gif.ksy", ksy("gif", "gif", "{contents: GIF89a}, {contents: [1, 0, 1, 0]}"))
    write("one/twin.ksy", ksy("twin", "", "{contents: GIF89a}"))
    write("one/icon.ksy", ksy("icon", "icon", "{contents: [GIF89a, 7, 0, 7, 0]}"))
    write("one/broken.ksy", "meta: [")
    write("two/plain.ksy", ksy("plain", "pln", "{id: n, type: u1}"))
    write("two/tag.yb", '# title: Tags\n# detect: 0 "TAG"\n# detect: nonsense\nexport def ~main = {[3], n: u8}\n')
    write("two/helper.yb", "def ~part = u8\n")
    write(
        "data/yabo/lib/usual.ksy", ksy("usual", "", "{id: head, type: head}") + "types: {head: {seq: [{contents: US}]}}"
    )
    (tmp_path / "one/loop").symlink_to(tmp_path / "one")
    monkeypatch.setenv("YABOC_LIB_PATH", f"{tmp_path / 'one'}{os.pathsep}{tmp_path / 'two'}")


@pytest.mark.parametrize(
    ("name", "data", "format"),
    [
        ("a", b"BOX\7\1\2", "box"),
        ("a.box", b"BOX\7\1\3", None),
        ("a", b"TAG\1", "tag"),
        ("a", b"US", "usual"),
        ("a.PLN", b"\5", "plain"),
        ("a.pln", b"GIF89a\2\0\1\0\0\0\0;", "gif"),
        ("a", GIF, "gif"),
        ("a", b"GIF89a\7\0\7\0\0\0\0;", "icon"),
        ("a.gif", GIF, "gif"),
        ("a", b"GIF89a\2\0\1\0\0\0\0;", "gif"),
        ("a", b"\5", None),
    ],
)
def test_detection(library, write, name, data, format):
    assert yabo.detect(write(name, data)) == format


def test_names(library, write, capfd):
    assert yabo.formats()[len(detect.shipped_formats()) :] == [
        "box",
        "broken",
        "gif.ksy",
        "icon",
        "plain",
        "tag",
        "twin",
        "usual",
    ]
    assert command.main(["formats"]) == 0
    assert "The box format" in capfd.readouterr().out
    assert yaboprint.main(["-O0", "--path", "size", str(write("a", b"BOX\7\1\2"))]) == 0
    assert yaboprint.main(["-O0", "--path", "n", "plain", str(write("b", b"\5"))]) == 0
    assert capfd.readouterr().out.split() == ["7", "5"]


def test_a_header_is_read_again_only_when_its_file_changes(library, write):
    yabo.formats()
    read = []
    folders.indexed(read.append)
    assert not read
    write("two/plain.ksy", ksy("plain", "pln", "{contents: PLAIN}"))
    assert yabo.detect(b"PLAIN") == "plain"


def test_modules_are_found_in_each_folder(library, write):
    path = write("mine.yb", "import helper\nexport def ~main = helper.part\n")
    assert yabo.compile(path, optimize=False).parse(b"\7") == 7


def test_adding_a_folder(write, tmp_path):
    write("gallery/box.ksy", ksy("box", "box", "{contents: BOX}"))
    assert yabo.detect(b"BOX") is None
    assert folders.add_folder(tmp_path / "gallery") == folders.add_folder(tmp_path / "gallery")
    assert yabo.detect(b"BOX") == "box"
