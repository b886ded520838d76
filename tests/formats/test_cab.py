import struct
import zlib

import pytest

import yabo
from tests.formats.archives import FILES, marked
from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import noise, verdicts, write_tree

PLAIN = {name: content for name, content in FILES.items() if content is not None}


@pytest.fixture(scope="module")
def cab(shipped):
    return shipped("cab")


def made(tmp_path, options, extra):
    run("gcab", options, "../out", *PLAIN, *extra, cwd=write_tree(tmp_path / "tree", FILES | extra))
    return (tmp_path / "out").read_bytes()


@pytest.mark.parametrize("options", ["-c", "-cz"], ids=["none", "mszip"])
def test_files_are_those_that_were_packed(cab, tmp_path, options):
    extra = {"large": noise(1001) * 70}
    root = assert_sound(cab, "cab", made(tmp_path, options, extra))
    assert marked(root) == PLAIN | extra
    assert list(marked(root)) == run("bsdtar", "-tf", tmp_path / "out").splitlines()
    assert set(verdicts(root.to_data())) == {True}


def test_a_block_that_refers_to_the_one_before(cab, tmp_path):
    content = noise(1001) * 70
    blocks = b""
    for start in range(0, len(content), 0x8000):
        packer, part = zlib.compressobj(wbits=-15, zdict=content[:start]), content[start : start + 0x8000]
        packed = b"CK" + packer.compress(part) + packer.flush()
        blocks += struct.pack("<IHH", 0, len(packed), len(part)) + packed
    header = struct.pack("<4s5I2B5H", b"MSCF", 0, 62 + len(blocks), 0, 44, 0, 3, 1, 1, 1, 0, 0, 0)
    tables = struct.pack("<IHH II4H2s", 62, 3, 1, len(content), 0, 0, 33, 0, 0, b"a")
    (tmp_path / "out").write_bytes(header + tables + blocks)
    run("bsdtar", "-xf", "out", cwd=tmp_path)
    assert marked(cab.parse(tmp_path / "out"))["a"] == (tmp_path / "a").read_bytes() == content


def test_damage(cab, tmp_path, damaged):
    data = made(tmp_path, "-c", {})
    with pytest.raises(yabo.Error):
        marked(cab.parse(data.replace(b"hello", b"jello")))
    assert_ends(cab, damaged(data))
