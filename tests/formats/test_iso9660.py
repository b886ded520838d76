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


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ((130, 6, 1, 12, 0, 0, -96), "2030-06-01T12:00:00Z"),
        ((130, 6, 1, 12, 0, 0, -20), "2030-06-01T17:00:00Z"),
        ((255, 6, 1, 12, 0, 0, 52), "2155-05-31T23:00:00Z"),
        ((1, 6, 1, 12, 0, 0, 0), "1901-06-01T12:00:00Z"),
        ((0, 0, 0, 0, 0, 0, 0), 0),
        ((0, 0, 0, 0, 0, 1, 2), 0x102),
    ],
)
def test_times_and_their_zones(iso, tmp_path, stored, shown):
    data = bytearray(made(write_tree(tmp_path / "tree", {"A": b"x"}), "--norock").read_bytes())
    struct.pack_into("6Bb", data, data.index(b"A.;1") - 15, *stored)
    digits = "{}{:02}{:02}{:02}{:02}{:02}00".format(1900 + stored[0], *stored[1:6])
    struct.pack_into("16sb", data, 32768 + 813, digits.encode(), stored[6])
    printed = iso.parse(data).to_data()
    assert printed["root"]["entries"][2]["recording_time"] == shown
    assert printed["descriptors"][0]["volume"]["creation_time"].get("time") == (shown if stored[1] else None)


def test_names_at_level_4_have_no_version(iso, tmp_path):
    tree = {"semi;colon.txt": b"a", "number;2": b"b", "dot.": b"c"}
    run("genisoimage", "-quiet", "-iso-level", "4", "-o", tmp_path / "image", write_tree(tmp_path / "tree", tree))
    assert iso_tree(iso.parse(tmp_path / "image").root) == tree


def test_only_the_last_semicolon_starts_a_version(iso, tmp_path):
    data = made(write_tree(tmp_path / "tree", {"A_B.C": b"x"}), "--norock", "-J").read_bytes()
    root = iso.parse(data.replace(b"A_B.C", b"A;B.C").replace(b"\0A\0_\0B\0.\0C", b"\0A\0;\0B\0;\x001"))
    assert iso_tree(root.root) == {"A;B.C": b"x"}
    assert iso_tree(root.descriptors[1].volume.root_directory_record.directory) == {"A;B": b"x"}


@pytest.mark.parametrize("kibibytes", [1200, 1440, 2880])
def test_an_emulated_floppy_is_the_whole_floppy(iso, tmp_path, kibibytes):
    floppy = b"boot".ljust(1024 * kibibytes, b"\1")
    image = made(write_tree(tmp_path / "tree", {"floppy": floppy}), "-b", "floppy")
    assert bytes(iso.parse(image).descriptors[1].boot_record.catalog.default_entry.image) == floppy


def test_an_emulated_hard_disk_ends_with_its_partition(iso, tmp_path):
    disk = (bytes(446) + struct.pack("<B3xB3xII48xH", 0x80, 1, 1, 7, 0xAA55)).ljust(4096, b"\1")
    image = made(write_tree(tmp_path / "tree", {"disk": disk}), "-b", "disk", "-hard-disk-boot")
    assert bytes(iso.parse(image).descriptors[1].boot_record.catalog.default_entry.image) == disk


def test_fields_that_readers_do_not_look_at(iso, tmp_path):
    data = bytearray(made(write_tree(tmp_path / "tree", SMALL_TREE), "-R").read_bytes())
    data[32768 + 140 : 32768 + 157] = b"\xff" * 16 + b"\x44"
    root = iso.parse(data)
    assert (iso_tree(root.root), "path_table" in root.to_data()["descriptors"][0]["volume"]) == (SMALL_TREE, False)


def test_damaged_images_end(iso, tmp_path, damaged):
    data = made(write_tree(tmp_path / "tree", SMALL_TREE), "-R", "-J").read_bytes()
    assert_ends(iso, (data[:32768] + each for each in damaged(data[32768:])))
