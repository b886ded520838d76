import pytest

from tests.formats.archives import marked, on_disk, unix_tree
from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import SMALL_TREE, verdicts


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


@pytest.mark.parametrize("options", [[], ["-4"]], ids=str)
def test_afio_stores_a_file_with_two_names_once(cpio, tmp_path, options):
    tree = unix_tree(tmp_path / "tree", SMALL_TREE | {"empty": b""})
    run("afio", "-o", *options, "../out", input="\n".join(on_disk(tree)) + "\n", cwd=tree)
    assert marked(assert_sound(cpio, "cpio", (tmp_path / "out").read_bytes())) == on_disk(tree)


def test_the_large_header_of_afio(cpio, tmp_path):
    """afio writes one only for a huge file or owner, so this is made here, and read by libarchive."""
    first = b"070727%08X%016Xm%06o%08X%08X%08X%08X%016Xn" % (1, 2, 0o100644, 70000, 0, 1, 0, 60)
    last = b"070707" + b"0" * 53 + b"000013" + b"0" * 11 + b"TRAILER!!!\0"
    (tmp_path / "out").write_bytes(data := first + b"000200000000s%016X:a\0hello" % 5 + last)
    root = assert_sound(cpio, "cpio", data)
    assert marked(root) == {"a": run("bsdtar", "-xOf", tmp_path / "out").encode()} == {"a": b"hello"}
    assert root.members[0].header.c_uid == 70000


def test_damage(cpio, tmp_path, damaged):
    data = packed(tmp_path, "crc")
    assert False in verdicts(cpio.parse(data.replace(b"hello", b"jello")).to_data())
    assert_ends(cpio, damaged(data))
