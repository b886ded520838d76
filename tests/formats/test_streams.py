"""xz, bzip2, Zstandard and LZ4."""

import subprocess

import pytest

from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import noise, verdicts

TEXT = b"".join(b"line %d\n" % number for number in range(30_000)) + noise(150_000) + bytes(300_000)
OPTIONS = {
    "xz": [[], ["-T2", "--block-size=100000", "--check=sha256"], ["--check=none", "--x86", "--lzma2"], ["-Ccrc32"]],
    "bzip2": [["-1"]],
    "zstd": [[], ["--no-check", f"--stream-size={len(TEXT)}"]],
    "lz4": [[], ["-B4", "-BX", "-BD", "--no-frame-crc"]],
}


def packed(tool, data, *options):
    run(tool, "--help", stderr=subprocess.DEVNULL)
    return subprocess.check_output([tool, "-c", *options], input=data)


@pytest.mark.parametrize(("name", "options"), [(name, each) for name in OPTIONS for each in OPTIONS[name]], ids=str)
def test_streams_that_follow_each_other(shipped, name, options):
    data = packed(name, TEXT, *options) + packed(name, b"") + packed(name, b"end")
    root = assert_sound(shipped(name), name, data)
    assert root.raw("whole.inside") == TEXT + b"end"
    assert "trailing" not in root
    assert all(verdicts(root.to_data()))


def test_xz_blocks_agree_with_the_tool(shipped, tmp_path):
    (tmp_path / "a.xz").write_bytes(packed("xz", TEXT, "--block-size=200000"))
    lines = [line.split("\t") for line in run("xz", "--robot", "-lv", tmp_path / "a.xz").splitlines()]
    stream = shipped("xz").parse(tmp_path / "a.xz").streams[0]
    found = [
        (block.info().start, record.uncompressed_size)
        for block, record in zip(stream.blocks, stream.index.records, strict=True)
    ]
    assert found == [(int(line[4]), int(line[7])) for line in lines if line[0] == "block"]


@pytest.mark.parametrize("name", ["zstd", "lz4"])
def test_a_skippable_frame_may_come_first(shipped, name):
    root = assert_sound(shipped(name), name, b"\x50\x2a\x4d\x18\x02\0\0\0hi" + packed(name, b"text"))
    assert (root.frames[0].user_data, root.raw("whole.inside")) == (b"hi", b"text")


@pytest.mark.parametrize("name", OPTIONS)
def test_damaged_files_end(shipped, damaged, name):
    assert_ends(shipped(name), damaged(packed(name, TEXT[:5000]) * 2))
