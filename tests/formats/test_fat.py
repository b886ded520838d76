import os
import re

import pytest

from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import SMALL_TREE, TREE, fat_tree, noise, write_tree

UTC = {"TZ": "UTC", "MTOOLS_SKIP_CHECK": "1"}


@pytest.fixture(scope="module")
def fat(shipped):
    return shipped("fat")


def made(folder, tree, kibibytes, *options):
    image = folder / "image"
    run("mkfs.fat", "-C", "-n", "MY DISK", *options, image, str(kibibytes))
    files = sorted(write_tree(folder / "tree", tree).iterdir())
    os.utime(files[0], (0, 1_600_000_000))
    run("mcopy", "-smi", image, *files, "::", env=UTC)
    return image


def named(directory, name):
    return next(entry for entry in directory.entries if entry.get("name") == name)


@pytest.mark.parametrize(
    ("bits", "kibibytes", "options"),
    [(12, 1440, []), (12, 2048, ["-S4096", "-f1"]), (16, 4200, ["-s2"]), (32, 34_000, ["-s1", "-f1"])],
)
def test_files_agree_with_mtools(fat, tmp_path, bits, kibibytes, options):
    image = made(tmp_path, TREE, kibibytes, f"-F{bits}", *options)
    root = assert_sound(fat, "fat", image)
    assert (root.bits, root.boot_sector.BS_VolLab, fat_tree(root.root)) == (bits, "MY DISK", TREE)
    listed = run("mdir", "-/b", "-i", image, "::", env=UTC).splitlines()
    assert sorted(line.removeprefix("::/").rstrip("/") for line in listed) == sorted(TREE)
    assert named(root.root, min(TREE)).DIR_WrtTime >> 16 == (2020 - 1980) << 9 | 9 << 5 | 13
    used, total = map(int, re.search(r"(\d+)/(\d+) clusters", run("fsck.fat", "-n", image)).groups())
    assert sum(map(bool, root.fats[0].entries[2 : total + 2])) == used


@pytest.mark.parametrize(("bits", "kibibytes"), [(12, 1440), (16, 4200)])
def test_a_scattered_file_is_one_array(fat, tmp_path, bits, kibibytes):
    image = made(
        tmp_path, {f"{number}.bin": noise(1500, number) for number in range(100)}, kibibytes, f"-F{bits}", "-s1"
    )
    run("mdel", "-i", image, "::*0.bin", "::*5.bin", env=UTC)
    (tmp_path / "scattered").write_bytes(noise(300_001))
    run("mcopy", "-i", image, tmp_path / "scattered", "::", env=UTC)
    root = assert_sound(fat, "fat", image).root
    entry = named(root, "scattered")
    runs = re.findall(r"<(\d+)-(\d+)>", run("mshowfat", "-i", image, "::scattered", env=UTC))
    assert [(each.first_cluster, each.cluster_count) for each in entry.runs] == [
        (int(a), 1 + int(b) - int(a)) for a, b in runs
    ]
    assert (len(runs) > 10, bytes(entry.content)) == (True, noise(300_001))
    assert entry.content.info(len(entry.runs[0].data)).start == entry.runs[1].info("data").start
    assert [("content" in each) for each in root.entries if each.deleted] == [False] * 18


def test_a_long_name_with_the_wrong_checksum_is_ignored(fat, tmp_path):
    data = made(tmp_path, {"A longer name.bin": b"x"}, 160).read_bytes()
    assert fat_tree(fat.parse(data.replace(b"ALONGE~1", b"RENAMED ")).root) == {"RENAMED.BIN": b"x"}


def test_a_directory_that_holds_itself_ends(fat, tmp_path):
    data = bytearray(made(tmp_path, {"OUTER": None, "OUTER/INNER": None}, 160).read_bytes())
    outer, inner = data.index(b"OUTER "), data.index(b"INNER ")
    data[inner + 26 : inner + 28] = data[outer + 26 : outer + 28]
    assert "$ref" in fat.parse(data).to_data()["root"]["entries"][1]["directory"]["entries"][2]["directory"]


def test_a_chain_that_ends_early_is_named(fat, tmp_path):
    data = bytearray(made(tmp_path, {"SHORT": b"x"}, 160).read_bytes())
    size = data.index(b"SHORT ") + 28
    data[size : size + 4] = (50_000).to_bytes(4, "little")
    trouble = named(fat.parse(data).root, "SHORT").info("content").trouble
    assert trouble.message == "the chain of clusters ends before the file does"


@pytest.mark.parametrize("year", [1980, 2040, 2107])
def test_times_have_no_zone(fat, tmp_path, year):
    data = bytearray(made(tmp_path, {"FILE": b"x"}, 160).read_bytes())
    place = data.index(b"FILE   ")
    data[place + 14 : place + 18] = data[place + 22 : place + 26] = (
        (year - 1980) << 25 | 6 << 21 | 1 << 16 | 21 << 11
    ).to_bytes(4, "little")
    entry = fat.parse(data).to_data()["root"]["entries"][1]
    assert entry["DIR_CrtTime"] == entry["DIR_WrtTime"] == f"{year}-06-01T21:00:00"


def test_bytes_after_the_end_of_a_directory_are_shown(fat, tmp_path):
    data = bytearray(made(tmp_path, {"FILE": b"x"}, 160).read_bytes())
    place = data.index(b"FILE   ") + 64
    data[place : place + 6] = b"hidden"
    root = assert_sound(fat, "fat", data).root
    assert (fat_tree(root), bytes(root.entries[-1].unused).strip(b"\0")) == ({"FILE": b"x"}, b"hidden")


def test_damaged_images_end(fat, tmp_path, damaged):
    data = made(tmp_path, SMALL_TREE, 160, "-r16", "-s1").read_bytes()
    assert_ends(fat, damaged(data[: len(data.rstrip(b"\0")) + 512]))
