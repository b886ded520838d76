"""No free program writes RAR, so the samples are made here, and libarchive must read them alike."""

import struct
import zlib

import pytest

from tests.formats.archives import marked, on_disk
from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import noise, verdicts

FILES = {"a.txt": b"hello\n", "folder": None, "folder/日本": noise(100)}


@pytest.fixture(scope="module")
def rar(shipped):
    return shipped("rar")


def block(header):
    header = bytes([len(header)]) + header
    return struct.pack("<I", zlib.crc32(header)) + header


def old_block(kind, flags, fields):
    header = struct.pack("<BHH", kind, flags, 7 + len(fields)) + fields
    return struct.pack("<H", zlib.crc32(header) & 0xFFFF) + header


def version_5():
    data = b"Rar!\x1a\7\1\0" + block(b"\1\0\0")
    for name, content in FILES.items():
        flags, mode, content = (7, b"\xed\x83\1", b"") if content is None else (6, b"\xa4\x83\2", content)
        fields = bytes([2, 2, len(content), flags, len(content)]) + mode + struct.pack("<II", 60, zlib.crc32(content))
        data += block(fields + bytes([0, 1, len(name.encode())]) + name.encode()) + content
    return data + block(b"\5\0\0")


def version_4():
    data = b"Rar!\x1a\7\0" + old_block(0x73, 0, bytes(6))
    for name, content in FILES.items():
        flags, mode, content = (0x80E0, 0o40755, b"") if content is None else (0x8000, 0o100644, content)
        stored = name.encode()
        if not name.isascii():
            flags, stored = flags | 0x200, b"folder\\??\0\x65\xd8\5\xe5\x2c\x67"
        size, crc = len(content), zlib.crc32(content)
        fields = struct.pack("<IIBIIBBHI", size, size, 3, crc, 0x50210000, 20, 0x30, len(stored), mode)
        data += old_block(0x74, flags, fields + stored) + content
    return data + old_block(0x7B, 0x4000, b"")


@pytest.mark.parametrize("make", [version_4, version_5])
def test_files_are_those_that_bsdtar_extracts(rar, tmp_path, damaged, make):
    root = assert_sound(rar, "rar", make())
    (tmp_path / "out").write_bytes(make())
    (tmp_path / "theirs").mkdir()
    run("bsdtar", "-xf", "out", "-C", "theirs", cwd=tmp_path)
    assert marked(root) == on_disk(tmp_path / "theirs") == FILES
    assert set(verdicts(root.to_data())) == {True}
    assert_ends(rar, damaged(make()))


def test_an_empty_file_with_compressed_data(rar):
    fields = struct.pack("<IIBIIBBHI", 2, 0, 3, 0, 0x50210000, 29, 0x33, 1, 0o100644)
    old = b"Rar!\x1a\7\0" + old_block(0x73, 0, bytes(6)) + old_block(0x74, 0x8000, fields + b"a") + b"xx"
    new = b"Rar!\x1a\7\1\0" + block(b"\1\0\0") + block(b"\2\2\2\0\0\0\x80\3\0\1a") + b"xx"
    assert marked(rar.parse(old)) == marked(rar.parse(new)) == {"a": b""}


def test_an_earlier_version_has_a_name_of_its_own(rar):
    earlier = block(b"\2\3\4\3\0\3\0\0\0\1a" + b"\3\4\0\x0c") + b"old"
    latest = block(b"\2\2\3\0\3\0\0\0\1a") + b"new"
    # Some writers leave out the flags of the last block.
    data = b"Rar!\x1a\7\1\0" + block(b"\1\0\0") + earlier + latest + block(b"\5\0")
    assert marked(assert_sound(rar, "rar", data)) == {"a;12": b"old", "a": b"new"}
