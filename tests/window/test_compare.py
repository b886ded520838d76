import random
import zlib

from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest

from tests.window.user import wait_until
from ylliab.session import builder

CHUNKS = """
import seq
def ~chunk = {name: [4] as ascii, size: u8, data: [size]} as "{name}"
export def ~main = {version: u8, size: u8, packed: [size] as zlib, chunks: seq.all(chunk)}
"""


def made(version=1, names="abc", packed=b"kept"):
    stream = zlib.compress(packed, 0)
    chunks = (name.encode() * 4 + b"\xc8" + random.Random(name).randbytes(200) for name in names)
    return bytes([version, len(stream)]) + stream + b"".join(chunks)


def opened(user):
    window = user.window.comparisons.all[-1]
    wait_until(lambda: window.is_settled)
    return window


def compare(user, data):
    user.answers.append(user.write("<b>other.bin", data))
    user.press("Ctrl+D")
    return opened(user)


def press(window, key):
    window.activateWindow()
    wait_until(window.isActiveWindow)
    combination = QKeySequence(key)[0]
    QTest.keyClick(window.windowHandle(), combination.key(), combination.keyboardModifiers())


def listed(window):
    return [entry.cells for entry in window.list.model().entries]


def selections(window):
    return [view.hex.selection for view in window.views]


def test_an_inserted_chunk_is_one_difference(user):
    user.open(made(), CHUNKS)
    window = compare(user, made(2, "axbc"))
    assert listed(window) == [("changed", "version", "1", "2"), ("added", "chunks[1]", "", "xxxx")]
    assert window.status.text() == "2 fields differ (at 1)   ·   2 byte ranges differ"
    assert selections(window) == [(0, 1), (0, 1)]
    user.click(window.next)
    assert (selections(window), window.views[0].hex.offset) == ([None, (222, 427)], 222)
    old, new = window.views
    assert [each[:2] for each in new.map.differences] == [(0, 1), (222, 427)]
    assert len(old.map.marked_bands()) == 2 < len(new.map.marked_bands())
    user.click(new.hex, new.hex.point_of(440))
    assert old.hex.offset == 235
    press(window, "P")
    user.click(window.list.viewport(), window.list.visualRect(window.list.model().index(0, 1)).center())
    press(window, "Return")
    user.settle()
    assert user.selected == "version"

    user.write("<b>other.bin", made())
    press(window, "F5")
    wait_until(lambda: window.is_settled)
    assert (listed(window), window.status.text()) == ([], "No field differs   ·   The bytes are equal")
    press(window, "Ctrl+W")
    assert not user.window.comparisons.all


def test_two_nodes_of_one_file_and_of_nested_files(user):
    user.open(made(), CHUNKS)
    user.press("D")
    assert user.message == "Mark a row first, with M"
    user.enter("Ctrl+P", "chunks[0].name")
    user.press("M")
    user.enter("Ctrl+P", "chunks[2].name")
    user.press("D")
    window = opened(user)
    assert (listed(window), selections(window)) == ([("changed", ".", '"aaaa"', '"cccc"')], [(17, 21), (427, 431)])

    user.enter("Ctrl+P", "packed.inside")
    user.press("M")
    user.open(user.write("second.bin", made(packed=b"kelt")), user.folder / "format.yb")
    user.enter("Ctrl+P", "packed.inside")
    user.press("D")
    window = opened(user)
    assert [view.hex.file.read(0, 9) for view in window.views] == [b"kept", b"kelt"]
    assert selections(window) == [(2, 3), (2, 3)]


def test_a_slow_comparison_takes_over_the_optimised_build(user, sparse, monkeypatch):
    description = "def ~pair = {a: u8, b: u8}\nexport def ~main = pair[..]"
    session = user.open(sparse(2_000_000), description, checked=False).session
    user.answers.append(user.write("other.bin", bytes(1_999_999) + b"\5"))
    user.press("Ctrl+D")
    (window,) = user.window.comparisons.all
    assert window.comparison.is_finding("fields")
    monkeypatch.setattr(builder, "OPTIMIZE_AFTER_MILLISECONDS", 0)
    session.builder.set_optimizing(False)
    session.builder.set_optimizing(True)
    assert listed(opened(user)) == [("changed", "[999999].b", "0", "5")]
    assert session.built.optimized
    assert [side.load.library for side in window.comparison.sides] == [session.built.library] * 2


def test_files_of_unknown_format_get_the_bytes_alone(user):
    data = b"\1" + random.Random(1).randbytes(300_000)
    user.open(data)
    window = compare(user, data[:1000] + b"new" + data[1000:200_000] + data[200_010:])
    assert window.list.isHidden()
    assert window.status.text() == "The format is unknown   ·   2 byte ranges differ (at 1)"
    assert selections(window) == [None, (1000, 1003)]
    press(window, "N")
    assert selections(window) == [(200_000, 200_010), None]
    old, new = (view.hex for view in window.views)
    user.wheel(old, None, 100)
    assert abs(new.visible_range[0] - old.visible_range[0]) <= old.bytes_per_row
    assert old.visible_range[1] < 200_000


def test_a_compared_file_is_not_written(user):
    user.open(b"\1\2")
    other = compare(user, b"\1\3").comparison.sides[1].file
    user.answers.append("OK")
    assert not user.window.documents.may_write(other)
    assert "never written" in user.questions[-1]
