import re
import subprocess

import pytest

import yabo
from tests.formats.checks import assert_ends, is_trouble, run
from tests.formats.trees import blank_image, noise

FILES = {"resident": noise(600), "empty": b"", "ünï 日本語.bin": noise(70_001, 1)}


@pytest.fixture(scope="module")
def ntfs(shipped):
    return shipped("ntfs")


def made(folder, files, *options):
    image = blank_image(folder / "image", 2 << 20)
    run("mkntfs", "-qFQ", "-L", "My disk", *options, image, stderr=subprocess.DEVNULL)
    for name, content in files.items():
        put(image, name, content)
    return image


def put(image, name, content):
    source = image.with_name("source")
    source.write_bytes(content)
    file, _, stream = name.partition(":")
    run("ntfscp", "-q", *(["-N", stream] if stream else []), image, source, file)


def contents(root):
    return {each.name: each.open().read() for each in yabo.files(root) if not each.name.startswith("$")}


def troubles(value):
    if is_trouble(value):
        return [value]
    children = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    return [each for child in children for each in troubles(child)]


@pytest.mark.parametrize("options", [["-c512"], ["-s4096"]], ids=" ".join)
def test_files_agree_with_ntfs_3g(ntfs, tmp_path, options):
    files = FILES | {f"file number {n}": b"%d" % n for n in range(45)} | {"resident:named": noise(9000, 2)}
    image = made(tmp_path, files, *options)
    root = ntfs.parse(image.read_bytes())
    assert (yabo.detect(image), contents(root)) == ("ntfs", files)
    listed = {name: int(number) for number, name in re.findall(r"(\d+) (.*)", run("ntfsls", "-i", image))}
    keys = [each for node in root.root["index"] for each in node.get("entries", []) if "key" in each]
    assert {str(each.key.FileName): each.FileReference.SegmentNumber for each in keys}.items() >= listed.items()
    assert len(listed) >= 48
    assert [each.Value for each in root.records[3].attributes if each.TypeCode == 0x60] == ["My disk"]
    assert all(each.update_sequence_valid for each in root.records if "Signature" in each)


def test_a_sparse_file_and_an_attribute_list(ntfs, tmp_path):
    files = {"sparse": noise(5000), "streams": b"main"} | {f"streams:{n}": noise(900, n) for n in range(20)}
    image = made(tmp_path, files)
    run("ntfstruncate", "-q", image, "64", "0x80", "", "300000", stderr=subprocess.DEVNULL)
    root = ntfs.parse(image.read_bytes())
    assert 0x20 in [each.TypeCode for each in root.records[65].attributes]
    assert troubles(root.to_data())[:3] == []
    assert contents(root) == files | {"sparse": noise(5000).ljust(300_000, b"\0")}


def test_damaged_images_end(ntfs, tmp_path, damaged):
    data = made(tmp_path, FILES).read_bytes()
    assert_ends(ntfs, damaged(data[:48_000]))
