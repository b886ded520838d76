"""No tool puts files into an image without mounting it, so the tests do, and fsck.exfat checks their work."""

import re
import struct
from datetime import UTC, datetime

import pytest

import yabo
from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import blank_image, noise

LONG = "A NAME OF MORE THAN FIFTEEN LETTERS 日本語"


@pytest.fixture(scope="module")
def exfat(shipped):
    return shipped("exfat")


def checksum(data):
    total = 0
    for byte in data:
        total = ((total & 1) << 15) + (total >> 1) + byte & 0xFFFF
    return total


def entry_set(name, attributes, flags, cluster, size, written):
    text = name.encode("utf-16-le")
    names = [b"\xc1\0" + text[i : i + 30].ljust(30, b"\0") for i in range(0, len(text), 30)]
    time = 40 << 25 | 9 << 21 | 13 << 16 | 12 << 11
    rest = struct.pack("<H2x3I2x3B7x", attributes, time, time, time, *[0x80 | 8] * 3)
    rest += struct.pack("<BBxBH2xQ4xIQ", 0xC0, flags, len(name), checksum(text), written, cluster, size)
    head, rest = bytes([0x85, 1 + len(names)]), rest + b"".join(names)
    return head + struct.pack("<H", checksum(head + rest)) + rest


@pytest.fixture
def image(tmp_path):
    return made(tmp_path)


def made(folder):
    path = blank_image(folder / "image", 3 << 20)
    run("mkfs.exfat", "-L", "My disk", "-b", "4096", "-c", "4096", path)
    data = bytearray(path.read_bytes())
    fat, _, heap, _, root = struct.unpack_from("<5I", data, 80)

    def put(cluster, content, offset=0):
        start = 512 * heap + 4096 * (cluster - 2) + offset
        data[start : start + len(content)] = content

    put(2, b"\x3f", 1)
    put(root, entry_set("FOLDER", 16, 3, 10, 4096, 4096) + entry_set(LONG, 32, 1, 13, 5000, 5000), 96)
    put(10, entry_set("INNER", 32, 3, 14, 6000, 4500))
    put(13, noise(5000)[:4096])
    put(11, noise(5000)[4096:])
    put(14, noise(4500, 1))
    struct.pack_into("<3I", data, 512 * fat + 4 * 11, 0xFFFFFFFF, 0, 11)
    path.write_bytes(data)
    return path


def test_a_new_volume_agrees_with_exfatprogs(exfat, tmp_path):
    path = blank_image(tmp_path / "image", 3 << 20)
    run("mkfs.exfat", "-L", "My disk", "-b", "4096", path)
    root = assert_sound(exfat, "exfat", path)
    count = int(re.search(r"Cluster Count:\s*(\d+)", run("dump.exfat", path))[1])
    assert (root.main_boot_region.boot_sector.ClusterCount, root.root[0].VolumeLabel) == (count, "My disk")
    assert root.main_boot_region.checksum_valid
    assert root.root[2].checksum_valid


def test_files(exfat, image):
    assert "directories 2, files 2" in run("fsck.exfat", "-n", image)
    files = yabo.files(exfat.parse(image.read_bytes()))
    found = {each.name: each.open().read() for each in files if each.kind == "file"}
    assert found == {LONG: noise(5000), "FOLDER/INNER": noise(4500, 1) + bytes(1500)}
    assert files[LONG].time == datetime(2020, 9, 13, 10, tzinfo=UTC)


def test_damaged_images_end(exfat, image, damaged):
    assert_ends(exfat, damaged(image.read_bytes().rstrip(b"\0")))
