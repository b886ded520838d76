"""`yabo set`, `yabo.set`, and the edits under them."""

import io
import os
import pickle
import random
import tarfile
import zipfile

import pytest
from PIL import Image

import yabo
from tests.runtime.test_diff import archive, png, shipped
from yabo.sources.edits import EditedSource, Edits
from yabo.sources.saving import save_copy
from yabo.sources.source import Source

FIELDS = """
import text
enum shape { circle = 1, square = 2 }
flags style { bold = 1, italic = 2 }
def ~biased = {stored: u8, let return = stored * 10 + 1900}
def ~fixed = {stored: i16b, let return = to_float(stored) / 256.0}
def ~zigzag = {stored: u16l, let return = stored >> 1 ^ (0 - (stored & 1))}
export def ~main = {
  little: u32l, big: i16b, huge: u64b, single: f32l, double: f64b
  shape: u8 as shape, style: u16b as style, letter: u8 as char
  packed: u16b
  let middle = packed >> 4 & 0x1f
  let top = packed & 0x8000 != 0
  let sum = little + big
  year: biased, ratio: fixed, signed: zigzag
  made: u32b as unix_time, precise: u64l as filetime
  name: [6] as utf8, wide: u16l[3] as utf16l, raw: [2], host: [4] as ipv4, id: [16] as guid
  numbers: u16b[2]
  small: u8 is 0..9
  ended: text.cstring! as ascii
  let far = u16l at 93
}
"""
BLANK = bytes(88) + b"abc\0" + bytes(5)


@pytest.fixture
def fields():
    return yabo.compile(text=FIELDS, optimize=False)


@pytest.mark.parametrize(
    ("path", "value"),
    {
        "little": 0x12345678, "big": -300, "huge": 2**64 - 2, "single": -1.5, "double": 0.1, "shape": "square",
        "style": ["bold", "italic", 256], "letter": "7", "middle": 21, "top": True, "year": 2020, "ratio": -1.25,
        "signed": -77, "made": "2001-02-03T04:05:06Z", "precise": "2001-02-03T04:05:06.1234567Z", "name": "né",
        "wide": "ab", "raw": "beef", "host": "10.0.0.1", "id": "00112233-4455-6677-8899-aabbccddeeff",
        "numbers[1]": 513, "small": 9, "ended": "xyz", "far": 258,
    }.items(),
)  # fmt: skip
def test_a_value_reads_back_and_no_other_changes(fields, tmp_path, path, value):
    yabo.set(fields.parse(BLANK), {path: value}, tmp_path / "out")
    changed = {each["path"]: each["new"] for each in yabo.diff(fields.parse(BLANK), fields.parse(tmp_path / "out"))}
    assert changed.pop(path) == value
    assert set(changed) <= {"sum", "packed"}


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"little": 2**32}, "does not fit"), ({"little": -1}, "does not fit"), ({"big": 40000}, "read as|not fit"),
        ({"middle": 32}, "does not fit"), ({"single": 0.1}, "would read as 0.100000001"), ({"year": 1901}, "read as"),
        ({"shape": "oval"}, "circle, square"), ({"sum": 1}, "several fields"), ({"name": "1234567"}, "has 7 bytes"),
        ({"raw": "be"}, "has 1 byte"), ({"ended": "a"}, "size would change"), ({"small": 10}, "no longer parse"),
        ({"numbers": [1, 2]}, "only a number"), ({"made": "soon"}, "not a time"), ({"little": 1.5}, "whole number"),
        ({"middle": 1, "packed": 0}, "undoes"),
    ],
)  # fmt: skip
def test_a_refusal_gives_its_reason(fields, tmp_path, values, reason):
    with pytest.raises(yabo.EditError, match=reason):
        yabo.set(fields.parse(BLANK), values, tmp_path / "out")
    assert not os.listdir(tmp_path)


def test_other_programs_read_the_new_values(tmp_path):
    out, made = tmp_path / "out", io.BytesIO()
    yabo.set(shipped("zip").parse(archive(a=b"1")), {"entries[0].last_modified": "2001-02-03T04:05:06"}, out)
    with zipfile.ZipFile(out) as result:
        assert result.infolist()[0].date_time == (2001, 2, 3, 4, 5, 6)
    with tarfile.open(fileobj=made, mode="w") as tar:
        member = tarfile.TarInfo("picture")
        member.size = len(png())
        tar.addfile(member, io.BytesIO(png()))
    changes = {"members[0].header.uid": 1000, "members[0].content.inside.header.width": 9}
    yabo.set(shipped("tar").parse(made.getvalue()), changes, out)
    assert out.read_bytes()[108:116] == b"0001750\0"
    assert out.read_bytes()[512:][16:20] == (9).to_bytes(4)


def test_decoded_data_is_refused(tmp_path):
    root = shipped("zip").parse(archive(a=png()))
    with pytest.raises(yabo.EditError, match="decoded data"):
        yabo.set(root, {"entries[0].local.data.inside.header.width": 9}, tmp_path / "out")


def test_edits_agree_with_a_plain_copy():
    chance = random.Random(1)
    original = chance.randbytes(300)
    edits, copy = Edits(), bytearray(original)
    for _ in range(80):
        start, data = chance.randrange(290), chance.randbytes(chance.randrange(10))
        edits, copy[start : start + len(data)] = edits.written(start, data), data
        first, last = sorted(chance.choices(range(310), k=2))
        assert edits.read(original, first, last) == copy[first:last]
    assert EditedSource(Source(original), pickle.loads(pickle.dumps(edits))).data == copy
    with pytest.raises(yabo.EditError):
        EditedSource(Source(original), edits.written(299, b"ab"))


def test_a_huge_image_is_neither_copied_nor_filled(sparse, tmp_path):
    edited = EditedSource(Source.open(sparse), Edits().written(50 << 30, b"new"))
    save_copy(edited, Edits().written(7, b"x"), tmp_path / "out")
    copy = Source.open(tmp_path / "out")
    assert edited.data[50 << 30 :][:4] == copy.data[50 << 30 :][:4] == b"new\0" and copy.data[7] == ord("x")
    assert copy.size == 64 << 30 and (tmp_path / "out").stat().st_blocks < 10_000
    assert edited.original.data[50 << 30] == 0


@pytest.mark.parametrize("reached", [0, 3], ids=["while writing", "while syncing"])
def test_a_save_that_is_given_up_leaves_the_old_file(tmp_path, reached):
    def give_up(address):
        if address == reached:
            raise KeyboardInterrupt

    (tmp_path / "out").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        save_copy(Source(b"new"), Edits(), tmp_path / "out", give_up)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_the_command(command, tmp_path):
    Image.new("P", (4, 4)).save(tmp_path / "a", "GIF")
    before = (tmp_path / "a").read_bytes()
    done = command("yabo", "set", "-O0", "a", "version=89a", "screen.width=0x10", "-o", "b")
    assert (done.returncode, done.stderr) == (0, b"")
    with Image.open(tmp_path / "b") as result:
        assert (result.size, result.info["version"]) == ((16, 4), b"GIF89a")
    (tmp_path / "link").symlink_to("a")
    done = command("yabo", "set", "-O0", "a", "screen.width=5", "-o", "link")
    assert done.returncode == 2 and b"is the input" in done.stderr and (tmp_path / "a").read_bytes() == before
