import os
import struct

import pytest

from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import SMALL_TREE, TREE, iso_tree, noise, write_tree


@pytest.fixture(scope="module")
def iso(shipped):
    return shipped("iso9660")


def made(folder, *options):
    image = folder.with_name("image")
    run("xorriso", "-as", "mkisofs", "-quiet", "-no-pad", "-V", "MY_DISC", *options, "-o", image, folder)
    return image


def listed(image):
    lines = run("xorriso", "-indev", image, "-find", "/", "-mindepth", "1").splitlines()
    return sorted(line.strip("'")[1:] for line in lines)


def test_rock_ridge_and_joliet_agree_with_xorriso(iso, tmp_path):
    image = made(write_tree(tmp_path / "tree"), "-R", "-J")
    root = assert_sound(iso, "iso9660", image)
    primary, joliet = (each.volume for each in root.descriptors if "volume" in each)
    assert iso_tree(root.root) == iso_tree(joliet.root_directory_record.directory) == TREE
    assert (listed(image), primary.volume_identifier, joliet.volume_identifier) == (sorted(TREE), "MY_DISC", "MY_DISC")
    assert [str(each.directory_identifier) for each in joliet.big_endian_path_table][1:] == [
        "many",
        "one",
        "two",
        "three",
    ]
    assert primary.volume_space_size * primary.logical_block_size == image.stat().st_size


def test_plain_names(iso, tmp_path):
    image = made(write_tree(tmp_path / "tree"), "--norock")
    found = iso_tree(assert_sound(iso, "iso9660", image).root)
    assert (sorted(found), found["EMPTY"], found["README.TXT"]) == (listed(image), b"", b"hello\n")


def test_long_names_links_and_times(iso, tmp_path):
    folder = write_tree(tmp_path / "tree", {"n" * 250 + "ü": b"long"})
    (folder / "link").symlink_to("../up/there")
    os.utime(folder / ("n" * 250 + "ü"), (0, 1_600_000_000))
    image = tmp_path / "image"
    run("xorriso", "-as", "mkisofs", "-R", "-o", image, folder, env={"TZ": "XYZ-5:30"})
    _, _, link, file = assert_sound(iso, "iso9660", image).root.entries
    assert (file.name, file.recording_time) == ("n" * 250 + "ü", 1_600_000_000)
    target = next(each.body.components for each in link.system_use.entries if each.signature == "SL")
    assert [(each.flags, str(each.text)) for each in target] == [(4, ""), (0, "up"), (0, "there")]


def test_a_directory_that_was_moved_for_lying_too_deep(iso, tmp_path):
    tree = {"/".join("abcdefghij"[:depth]): None for depth in range(1, 11)} | {"/".join("abcdefghijk"): b"deep"}
    image = made(write_tree(tmp_path / "tree", tree), "-R", "-rr_reloc_dir", "moved")
    assert tree.items() <= iso_tree(assert_sound(iso, "iso9660", image).root).items()


def test_a_file_of_several_extents_is_one_array(iso, tmp_path):
    parts = {"A": noise(2048, 1), "B": noise(4096, 2), "C": b"end", "D": b"another"}
    data = bytearray(made(write_tree(tmp_path / "tree", parts), "--norock").read_bytes())
    # Writers split only files of 4 GiB or more, so three small ones are joined here.
    for entry in iso.parse(bytes(data)).root.entries[2:4]:
        struct.pack_into("B", data, entry.info("file_flags").start, 0x80)
    assert iso_tree(assert_sound(iso, "iso9660", data).root) == {"A": parts["A"] + parts["B"] + b"end", "D": b"another"}


def test_boot_catalog(iso, tmp_path):
    folder = write_tree(tmp_path / "tree", {"bios": noise(2048), "efi": noise(4096, 1)})
    image = made(folder, "-b", "bios", "-no-emul-boot", "-eltorito-alt-boot", "-e", "efi", "-no-emul-boot")
    catalog = assert_sound(iso, "iso9660", image).descriptors[1].boot_record.catalog
    assert (catalog.checksum_valid, catalog.default_entry.image) == (True, noise(2048))
    assert (str(catalog.sections[0]), catalog.sections[0].entries[0].image) == ("efi", noise(4096, 1))


def test_damaged_images_end(iso, tmp_path, damaged):
    data = made(write_tree(tmp_path / "tree", SMALL_TREE), "-R", "-J").read_bytes()
    assert_ends(iso, (data[:32768] + each for each in damaged(data[32768:])))
