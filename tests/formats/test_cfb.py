import olefile
import pytest

import yabo
from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import SMALL_TREE, noise, write_tree

TREE = SMALL_TREE | {"empty": b"", "large": noise(70_000), "edge": noise(4096, 1), "日本語": noise(4095, 2)}


@pytest.fixture(scope="module")
def cfb(shipped):
    return shipped("cfb")


def made(folder, tree):
    files = write_tree(folder / "tree", tree)
    run("gsf", "createole", folder / "made", *sorted(each.name for each in files.iterdir()), cwd=files)
    return folder / "made"


def streams(root):
    return {each.name: each.open().read() for each in yabo.files(root) if each.kind == "file"}


def read_by_olefile(source):
    with olefile.OleFileIO(source) as theirs:
        return {"/".join(path): theirs.openstream(path).read() for path in theirs.listdir()}


def test_streams_agree_with_olefile(cfb, tmp_path):
    path = made(tmp_path, TREE)
    wanted = {name: content for name, content in TREE.items() if content is not None}
    assert streams(assert_sound(cfb, "cfb", path)) == read_by_olefile(path) == wanted


def test_a_table_of_more_than_109_sectors(cfb, tmp_path):
    root = cfb.parse(made(tmp_path, {"large": noise(7_300_000), "small": b"last"}).read_bytes())
    assert (len(root.difat), streams(root)) == (1, {"large": noise(7_300_000), "small": b"last"})


def test_a_scattered_stream_is_one_array(cfb, tmp_path):
    data = bytearray(made(tmp_path, {"large": noise(5000)}).read_bytes())
    root = cfb.parse(bytes(data))
    first, table = root.root.children[0].starting_sector_location, 512 * (root.header.difat[0] + 1)
    for sector, successor in [(0, 2), (2, 1), (1, 3)]:
        place = table + 4 * (first + sector)
        data[place : place + 4] = (first + successor).to_bytes(4, "little")
    assert streams(cfb.parse(data)) == read_by_olefile(bytes(data)) != {"large": noise(5000)}


def test_damaged_files_end(cfb, tmp_path, damaged):
    assert_ends(cfb, damaged(made(tmp_path, SMALL_TREE).read_bytes()))
