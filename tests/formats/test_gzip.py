import gzip
import io
import random
import struct
import zlib

import pytest

from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import noise
from yabo.native import decoder
from yabo.sources.codecs import decode

WORDS = [noise(size % 9 + 1, size) for size in range(3000)]
TEXT = b"".join(random.Random(0).choices(WORDS, weights=[1 / rank for rank in range(1, 3001)], k=40_000))


@pytest.fixture(scope="module")
def description(shipped):
    return shipped("gzip")


def packed(data, level=6, strategy=zlib.Z_DEFAULT_STRATEGY):
    packer = zlib.compressobj(level, zlib.DEFLATED, 31, strategy=strategy)
    return packer.compress(data[:100]) + packer.flush(zlib.Z_SYNC_FLUSH) + packer.compress(data[100:]) + packer.flush()


def contents(root):
    found = [zlib.decompress(bytes(member.compressed), -15) for member in root.members]
    assert [(member.crc32, member.isize) for member in root.members] == [
        (zlib.crc32(each), len(each)) for each in found
    ]
    return found


def test_the_tool_records_name_and_time(description, tmp_path):
    (tmp_path / "notes.txt").write_bytes(TEXT)
    run("touch", "-d", "2020-02-03 04:05:06Z", tmp_path / "notes.txt")
    run("gzip", "-9", tmp_path / "notes.txt")
    root = assert_sound(description, "gzip", tmp_path / "notes.txt.gz")
    member = root.members[0].to_data()
    assert (member["fname"], member["mtime"], member["os"]) == ("notes.txt", "2020-02-03T04:05:06Z", "unix")
    assert contents(root) == [TEXT]


@pytest.mark.parametrize("strategy", [zlib.Z_DEFAULT_STRATEGY, zlib.Z_FIXED, zlib.Z_HUFFMAN_ONLY, zlib.Z_RLE])
def test_each_member_ends_where_zlib_ends_it(description, strategy):
    parts = [TEXT, b"", bytes(100_000), noise(70_000), gzip.compress(TEXT), b"x"]
    data = b"".join(packed(part, level, strategy) for part in parts for level in (0, 9))
    assert contents(assert_sound(description, "gzip", data)) == [part for part in parts for _ in range(2)]


@pytest.mark.parametrize("after", [b"", bytes(512), b"signed by nobody"])
def test_bytes_after_a_large_member(description, after):
    root = assert_sound(description, "gzip", gzip.compress(noise(2 << 20)) + after)
    assert (contents(root), bytes(root.get("trailing", b""))) == ([noise(2 << 20)], after)


def test_every_optional_field(description):
    header = b"\x1f\x8b\x08\x1e" + bytes(6) + b"\x07\0ab\x03\0xyz" + b"name\0" + b"caf\xe9\0"
    data = header + struct.pack("<H", zlib.crc32(header) & 0xFFFF) + gzip.compress(b"text")[10:]
    assert gzip.GzipFile(fileobj=io.BytesIO(data)).read() == b"text"
    member = assert_sound(description, "gzip", data).members[0]
    assert (member.extra[0].data, member.fname, member.fcomment, member.crc16_valid) == (b"xyz", "name", "café", True)
    assert not description.parse(data.replace(b"name", b"nome")).members[0].crc16_valid


@pytest.mark.parametrize("subfield", [b"", b"ab\1\0x"])
@pytest.mark.parametrize("free", [b"x", b"free text, and no subfield"])
def test_an_extra_field_may_hold_anything(description, subfield, free):
    extra = subfield + free
    data = b"\x1f\x8b\x08\x04" + bytes(6) + struct.pack("<H", len(extra)) + extra + gzip.compress(b"text")[10:]
    assert gzip.decompress(data) == b"text"
    assert assert_sound(description, "gzip", data).members[0].extra[-1].rest == free


def test_a_name_in_utf8_and_a_time_after_2038(description, tmp_path):
    run("touch", "-d", "2100-02-03 04:05:06Z", tmp_path / "Müller")
    run("gzip", tmp_path / "Müller")
    member = assert_sound(description, "gzip", tmp_path / "Müller.gz").to_data()["members"][0]
    assert (member["fname"], member["mtime"]) == ("Müller", "2100-02-03T04:05:06Z")


@pytest.mark.parametrize("data", [TEXT, noise(2 << 20)], ids=["small", "large"])
def test_a_cut_off_member_has_no_trailer(description, data):
    member = description.parse(packed(data)[:-100]).members[0].to_data(strict=False)
    assert ("$error" in str(member), "isize" in member) == (True, False)


def test_a_path_into_a_header_decodes_nothing(description, monkeypatch):
    decoded = []
    monkeypatch.setattr(decoder, "decode", lambda *given, **named: decoded.append(given) or decode(*given, **named))
    root = description.parse(gzip.compress(TEXT, mtime=86_400))
    assert (root.to_data("members[0].mtime"), len(decoded)) == ("1970-01-02T00:00:00Z", 0)
    assert (root.to_data("members[0].isize"), len(decoded)) == (len(TEXT), 1)


def test_damaged_files_end(description, damaged):
    assert_ends(description, damaged(packed(TEXT[:3000]) * 2))
