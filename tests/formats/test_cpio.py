import pytest

from tests.formats.archives import marked, on_disk, unix_tree
from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import verdicts


@pytest.fixture(scope="module")
def cpio(shipped):
    return shipped("cpio")


def packed(tmp_path, format):
    tree = unix_tree(tmp_path / "tree")
    run("cpio", "--quiet", "-oH", format, "-O", "../out", input="\n".join(on_disk(tree)), cwd=tree)
    return (tmp_path / "out").read_bytes()


@pytest.mark.parametrize("format", ["bin", "odc", "newc", "crc"])
def test_files_are_those_that_were_packed(cpio, tmp_path, format):
    root = assert_sound(cpio, "cpio", packed(tmp_path, format))
    assert marked(root) == on_disk(tmp_path / "tree")
    assert list(marked(root)) == run("cpio", "--quiet", "-tI", tmp_path / "out").splitlines()
    assert set(verdicts(root.to_data())) == ({True} if format == "crc" else set())


def test_damage(cpio, tmp_path, damaged):
    data = packed(tmp_path, "crc")
    assert False in verdicts(cpio.parse(data.replace(b"hello", b"jello")).to_data())
    assert_ends(cpio, damaged(data))
