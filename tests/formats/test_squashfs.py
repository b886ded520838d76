import pytest

from tests.formats.archives import FILES, marked, on_disk, unix_tree
from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import noise


@pytest.fixture(scope="module")
def squashfs(shipped):
    return shipped("squashfs")


def made(tmp_path, files, *options):
    tree = unix_tree(tmp_path / "tree", files)
    run("mksquashfs", tree, tmp_path / "out", "-quiet", "-no-progress", "-processors", "1", "-b", "4096", *options)
    run("unsquashfs", "-q", "-n", "-p", "1", "-d", tmp_path / "theirs", tmp_path / "out")
    return (tmp_path / "out").read_bytes()


@pytest.mark.parametrize(
    "options",
    [
        *("-comp gzip", "-comp lzma", "-comp lzo", "-comp xz -no-fragments", "-comp lz4 -no-exports", "-comp zstd"),
        "-noI -noD -noF",
    ],
)
def test_files_are_those_of_unsquashfs(squashfs, tmp_path, options):
    data = made(tmp_path, FILES | {"holes": noise(4096) + bytes(8192) + b"end", "bare": None}, *options.split())
    assert marked(assert_sound(squashfs, "squashfs", data)) == on_disk(tmp_path / "theirs")


def test_tables_of_several_blocks(squashfs, tmp_path):
    data = made(tmp_path, FILES | {f"folder/{number:030}": b"%d" % number for number in range(300)})
    root = squashfs.parse(data)
    assert min(len(root.inode_table), len(root.directory_table)) > 1
    assert marked(root) == on_disk(tmp_path / "theirs")


def test_damaged_files_end(squashfs, tmp_path, damaged):
    assert_ends(squashfs, damaged(made(tmp_path, {"a.txt": b"hello", "folder": None}, "-noI", "-nopad")))
