"""`yabo scan`, `yabo.scan`, and the measures of bytes that have no description."""

import bz2
import gzip
import hashlib
import io
import json
import random
import sqlite3
import tarfile
import zlib
from contextlib import closing
from functools import cache
from pathlib import Path

import pytest
from PIL import Image

import yabo
from tests.runtime.test_diff import archive, png, shipped
from yabo.native.family import Family
from yabo.sources import measures
from yabo.sources.source import Source
from yabo.tree import scan


def picture(format):
    out = io.BytesIO()
    Image.frombytes("L", (20, 20), random.Random(0).randbytes(400)).save(out, format)
    return out.getvalue()


@cache
def samples():
    tar = io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w") as made:
        for name in "ab":
            made.addfile(tarfile.TarInfo(name))
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("create table t(a)")
        pages = database.serialize()
    return {
        **{name: picture(name) for name in ("png", "jpeg", "gif")},
        "zip": archive(a=b"1" * 99, b=b"2" * 99),
        "gzip": gzip.compress(b"text " * 99),
        "bzip2": bz2.compress(b"text " * 99),
        "tar": tar.getvalue(),
        "sqlite": pages,
        "elf": Path("/bin/true").read_bytes(),
    }


@pytest.mark.parametrize("filler", [random.Random(1).randbytes, bytes, lambda _: b""], ids=["random", "zeros", "none"])
def test_each_file_is_found_with_its_exact_extent(filler):
    blob, expected = b"", []
    for name, data in [*samples().items()] * 2:
        blob += filler(1001)
        expected.append({"format": name, "start": len(blob), "end": len(blob) + len(data)})
        blob += data
    assert list(yabo.scan(blob + filler(70_000))) == expected


def test_random_bytes_bare_signatures_and_cut_files_give_no_hit():
    chance = random.Random(2)
    for data in samples().values():
        signature = (
            b"x" * 257 + data[257:265] if data[257:262] == b"ustar" else data[:16] if data[:3] == b"SQL" else data[:6]
        )
        for rest in [b"", bytes(5000), *(chance.randbytes(200_000) for _ in range(5))]:
            assert list(yabo.scan(b"x" + signature + rest)) == [], signature
    assert list(yabo.scan(samples()["png"][:-12])) == list(yabo.scan(samples()["elf"][:-9])) == []
    assert list(yabo.scan(b"")) == []


def test_a_signature_across_two_pieces_or_beside_a_hole(sparse):
    starts = [scan._PIECE - 2, (40 << 30) - 1]
    with open(sparse, "r+b") as file:
        file.write(b"x" * scan._PIECE)
        for start in starts:
            file.seek(start)
            file.write(png())
    assert [hit["start"] for hit in yabo.scan(sparse)] == starts


def test_a_hit_opens_as_a_file_of_its_own_and_a_scan_can_be_cancelled():
    source, family = Source(b"before" + samples()["zip"] + b"after" * 20_000), Family()
    (hit,) = scan.scan(source)
    root = scan.open_hit(hit, source)
    assert root.context.source.offset == 6
    assert yabo.Block(root).to_data() == shipped("zip").parse(samples()["zip"]).to_data()
    family.set_cancelled(True)
    with pytest.raises(yabo.LimitReached):
        list(scan.scan(source, family=family))


def test_the_command_with_a_description_of_ones_own(command, tmp_path):
    (tmp_path / "note.yb").write_text(
        '# detect: 0 "NOTE"\n'
        "export def ~main = {magic: [4], size: u16l, text: [..] as utf8, let own_size = 6 + size as unlisted}\n"
    )
    (tmp_path / "blob").write_bytes(b"..NOTE\5\0hello.." + png() + b"NOTE\xff\xffcut")
    arguments = "yabo", "scan", "-d", "note.yb", "-d", "png", "--extract", "out", "blob"
    done = command(*arguments, "--json")
    assert [json.loads(line)["format"] for line in done.stdout.splitlines()] == ["note", "png"], done.stderr
    saved = {each.name: each.read_bytes() for each in (tmp_path / "out").iterdir()}
    assert saved == {"00000002.bin": b"NOTE\5\0hello", "0000000f.png": png()}
    again = command(*arguments)
    assert again.returncode == 1 and b"--force" in again.stderr and b"PNG, 4" in again.stdout


def test_entropy():
    data = memoryview(bytes(1 << 16) + bytes(range(256)) * 256 + b"ab" * 10)
    assert list(measures.entropies(data, 1 << 16)) == list(measures.entropies(data, 1 << 16, sample=None)) == [0, 8, 1]


def test_strings():
    data = b"\1\1abc\1plain\0\0\0" + "little".encode("utf-16-le") + b"\1\1" + "big one".encode("utf-16-be") + b"\1"
    data = data.ljust((1 << 20) - 3, b"\1") + b"across"
    found = list(measures.strings(memoryview(data)))
    assert [each.text for each in found] == ["plain", "little", "big one", "across"]
    assert all(data[each.start : each.end].decode(each.encoding) == each.text for each in found)


def test_checksums():
    data = random.Random(3).randbytes(3 << 19)
    sums = measures.checksums(memoryview(data))
    assert (sums["crc32"], sums["sha256"]) == (f"{zlib.crc32(data):08x}", hashlib.sha256(data).hexdigest())
    assert measures.checksums(memoryview(b"123456789"), names=["crc16-xmodem"]) == {"crc16-xmodem": "31c3"}
