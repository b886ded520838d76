"""The Files dock, names in the window, and what an export of a row holds."""

import gzip
import zlib

import pytest

from tests.nested_disk import PHOTO_NAME, PHOTO_SIZE, nested_disk, photo, tarred, zipped
from tests.window.user import wait_until
from ylliab.widgets.panels.folder_model import NAME, SIZE, TIME

# A container of a user's own, with names of six bytes.
CONTAINER = """
export def ~main = {@folder(entries = items), items: item[..]}
def ~item = {@file(name = name, content = body), name: [6] as ascii, body: [2]}
"""


def listed(tab, column=NAME):
    model = tab.panels.files.model
    wait_until(lambda: model.row(model.rowCount() - 1) and model.row(0))
    return [model.index(row, column).data() for row in range(model.rowCount())]


def click_file(user, name, **options):
    view = user.tab.panels.files.list
    user.click(
        view.viewport(), view.visualRect(view.model().index(listed(user.tab).index(name), 0)).center(), **options
    )


def show_files(user):
    user.press("Alt+6")
    wait_until(user.tab.panels.files.summary.text)
    user.settle()


def export(user, destination, *answers):
    user.answers += [*answers, destination]
    user.press("Ctrl+Shift+E")
    wait_until(lambda: not user.answers)
    user.settle()
    return destination.read_bytes()


def crumbs(tab):
    return [text for _, text, _ in tab.breadcrumb.crumbs()]


def test_from_a_disk_to_a_picture_and_back(user, tmp_path):
    image = nested_disk(tmp_path)
    tab = user.open(image, checked=False)
    show_files(user)
    for name in PHOTO_NAME.split("/"):
        click_file(user, name)
        user.press("Right")
    assert (listed(tab, SIZE)[1], listed(tab, TIME)[1]) == (f"{len(photo())} bytes", "2024-05-06 07:08")
    assert tab.trail.names == ["disk.img", "p1", "backup.tar.xz", "backup.tar", "evidence.zip", "photo.png"]
    assert "photo.png" in crumbs(tab)
    assert user.window.docks.is_in_front("Files") and user.window.docks.is_in_front("Preview")
    assert "/".join(tab.tree.current.entry_names().values()) == PHOTO_NAME
    assert tab.transfers.suggested_name(".json").startswith("photo-")
    inside = user.selected
    user.enter("Ctrl+P", f"{inside}.header.width")
    assert int.from_bytes(tab.hex.file.read(tab.hex.offset, 4)) == PHOTO_SIZE[0]
    user.click(tab.trail.steps, tab.trail.steps.crumbs()[1][2].center())
    assert (tab.hex.file, crumbs(tab)[-1]) == (tab.session.file, "p1")
    partition = image.read_bytes()[1 << 20 : 3 << 20]
    assert export(user, tmp_path / "p1", "Content") == partition
    user.enter("Ctrl+P", f"{user.selected}.content.ext")
    assert export(user, tmp_path / "p1 again") == partition
    assert user.window.tabs == [tab]


def test_members_are_found_exported_and_extracted_under_their_names(user, tmp_path):
    members = {"b.txt": b"bee" * 50, "sub/a.txt": b"ay", "sub/<b>c": b"sea", "../out": b"no"}
    tab = user.open(user.write("some.zip", zipped(members)))
    user.click_row("")
    assert export(user, tmp_path / "whole") == zipped(members)
    show_files(user)
    assert listed(tab) == ["..", "sub", "b.txt"]
    click_file(user, "b.txt")
    user.press("Return")
    assert (user.selected, crumbs(tab)[-1]) == ("entries[0]", "b.txt")
    assert export(user, tmp_path / "decoded", "Decoded") == members["b.txt"]
    assert zlib.decompress(export(user, tmp_path / "stored", "As stored"), -15) == members["b.txt"]
    user.press("Ctrl+T")
    assert (user.tab.title[-5:], user.tab.session.file.read(0, 999)) == ("b.txt", members["b.txt"])
    user.press("Ctrl+W")

    panel, one, everything = tab.panels.files, tmp_path / "one", tmp_path / "all"
    one.mkdir(), everything.mkdir()
    click_file(user, "sub")
    user.press("Right")
    click_file(user, "a.txt")
    user.answers.append(one)
    user.click(panel.extract_button)
    assert {path.name: path.read_bytes() for path in one.iterdir()} == {"a.txt": b"ay"}
    click_file(user, "a.txt")
    user.press("Left")
    assert listed(tab)[panel.list.currentIndex().row()] == "sub"
    (everything / "b.txt").write_bytes(b"mine")
    user.answers += [everything, "OK"]
    user.click(panel.extract_all_button)
    wait_until(lambda: not user.answers)
    assert "b.txt: not written: it exists already" in user.questions[-1]
    assert [(everything / name).read_bytes() for name in ("b.txt", "sub/<b>c")] == [b"mine", b"sea"]
    assert not (tmp_path / "out").exists()


def test_members_that_cannot_be_decoded_say_so(user, tmp_path):
    data = bytearray(zipped({"secret": b"x" * 40, "strange": b"y" * 40}))
    data[6] = data[data.index(b"PK\1\2") + 8] = 1
    data[data.rindex(b"PK\3\4") + 8] = data[data.rindex(b"PK\1\2") + 10] = 98
    tab = user.open(user.write("locked.zip", bytes(data)))
    user.enter("Ctrl+P", "entries[1]")
    assert zlib.decompress(export(user, tmp_path / "stored", "As stored"), -15) == b"y" * 40
    assert "it is not decoded" in user.message
    show_files(user)
    user.answers += [tmp_path, "OK"]
    user.click(tab.panels.files.extract_all_button)
    wait_until(lambda: not user.answers)
    assert "secret: it is encrypted" in user.questions[-1]
    assert not (tmp_path / "secret").exists()


def test_a_large_folder_fetches_only_what_is_in_view(user):
    tab = user.open(b"".join(b"%06dxy" % number for number in range(20_000)), CONTAINER, checked=False)
    show_files(user)
    model = tab.panels.files.model
    assert (tab.panels.files.summary.text(), model.row(10_000)) == ("20,000 names", None)
    user.press("End")
    assert wait_until(lambda: model.row(19_999))[1:4] == ("019999", "file", 2)
    user.press("Return")
    assert user.selected == "items[19999]"


def test_a_hidden_dock_lists_nothing_and_a_shown_one_follows_a_rebuild(user):
    tab = user.open(b"secondxyfirst.xy", CONTAINER)
    assert tab.panels.files.model.rowCount() == 0
    show_files(user)
    assert listed(tab) == ["first.", "second"]
    user.replace("[6] as ascii, body: [2]", "[3] as ascii, body: [5]")
    user.press("Ctrl+Return")
    assert listed(tab) == ["fir", "sec"]


def test_a_compressed_tar_is_seen_through(user):
    tab = user.open(user.write("a.tar.gz", gzip.compress(tarred(("note", b"hello")))))
    show_files(user)
    click_file(user, "note")
    user.press("Right")
    assert (tab.trail.names, tab.hex.file.read(0, 9)) == (["a.tar.gz", "a.tar", "note"], b"hello")


def test_computed_bytes_leave_as_they_are_shown(user, tmp_path):
    user.open(b" ABC", "export def ~main = {key: u8, body: map(<b> b ^ key) |> [..]}")
    user.click_row("body")
    user.press("Ctrl+Shift+H")
    assert user.clipboard == "61 62 63"
    assert export(user, tmp_path / "body") == b"abc"
    user.press("Ctrl+T")
    assert user.tab.session.file.read(0, 9) == b"abc"


def test_an_export_says_what_lies_behind_pointers(user, tmp_path):
    user.open(b"\x03..hi!", "export def ~main = {link: {to: u8, let far = [2] at to}, none: {}}")
    user.click_row("link")
    assert export(user, tmp_path / "own", "Its own bytes") == b"\x03"
    assert "left out" in user.message
    assert export(user, tmp_path / "all", "All from 0x0 to 0x5") == b"\x03..hi"
    user.click_row("none")
    user.press("Ctrl+Shift+E")
    assert "no bytes" in user.message


@pytest.mark.parametrize("encoding", ["cp437", "shift_jis", "iso2022_jp", "utf-32"])
def test_text_is_found_and_read_in_any_encoding(user, encoding):
    word = "Größe" if encoding in ("cp437", "utf-32") else "日本語"
    tab = user.open(f"{word[0]}{word}".encode(encoding) + bytes(4))
    search, inspector = tab.panels.search, tab.panels.inspector
    user.press("Ctrl+Shift+F")
    search.mode.setCurrentText("Text (other)")
    search.encoding.setText(encoding)
    search.query.setText(word.lower())
    user.press("Return")
    assert len(search.list.entries) == 1
    user.click_byte(0)
    user.click(inspector.encoding)
    inspector.encoding.setText(encoding)
    assert inspector.list.entries[0].cells[1] == word[0] + word
