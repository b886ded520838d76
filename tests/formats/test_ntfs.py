import re
import struct
import subprocess

import pytest

import yabo
from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import blank_image, noise

FILES = {"resident": noise(600), "empty": b"", "ünï 日本語.bin": noise(70_001, 1)}
TEXT = b"".join(b"%d squared is %d\n" % (n, n * n) for n in range(4000))


@pytest.fixture(scope="module")
def ntfs(shipped):
    return shipped("ntfs")


def made(folder, files, *options):
    image = blank_image(folder / "image", 2 << 20)
    run("mkntfs", "-qFQ", "-L", "My disk", *options, image, stderr=subprocess.DEVNULL)
    for name, content in files.items():
        put(image, name, content)
    return image


def put(image, name, content, *options):
    source = image.with_name("source")
    source.write_bytes(content)
    file, _, stream = name.partition(":")
    run("ntfscp", "-q", *options, *(["-N", stream] if stream else []), image, source, file)


def contents(root):
    return {each.name: each.open().read() for each in yabo.files(root) if not each.name.startswith("$")}


def attributes(record, type_code):
    return [each for each in record.attributes if each.TypeCode == type_code]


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
    assert [each.Value for each in attributes(root.records[3], 0x60)] == ["My disk"]
    assert all(each.update_sequence_valid for each in root.records if "Signature" in each)


def test_a_sparse_file_and_an_attribute_list(ntfs, tmp_path):
    files = {"sparse": noise(5000), "streams": b"main"} | {f"streams:{n}": noise(900, n) for n in range(20)}
    image = made(tmp_path, files)
    data = image.read_bytes()
    blocks = [each.start() for each in re.finditer(rb"(FILE0|INDX\()\0", data)]
    sizes = {start: 1024 if data.startswith(b"FILE", start) else 4096 for start in blocks}

    def has_update_sequence(start, end):
        return start // 512 < end // 512 and any(first <= start < end <= first + size for first, size in sizes.items())

    assert_sound(ntfs, "ntfs", image, is_patched=has_update_sequence)
    run("ntfstruncate", "-q", image, "64", "0x80", "", "300000", stderr=subprocess.DEVNULL)
    root = ntfs.parse(image.read_bytes())
    (listing,) = attributes(root.records[65], 0x20)
    assert sum(each.AttributeTypeCode == 0x80 for each in listing.Value) == 21
    assert contents(root) == files | {"sparse": noise(5000).ljust(300_000, b"\0")}


@pytest.mark.parametrize("cluster", ["512", "4096"])
def test_compressed_files(ntfs, tmp_path, cluster):
    files = {"mixed": TEXT + noise(140_000) + bytes(140_000) + TEXT[:5000], "resident": b"small"}
    root = ntfs.parse(made(tmp_path, files, "-C", "-c", cluster).read_bytes())
    (data,) = attributes(root.records[64], 0x80)
    assert (data.to_data("Flags"), data.TotalAllocated < 220_000) == (["compressed"], True)
    assert contents(root) == files


def test_a_record_is_printed_once(ntfs, tmp_path):
    assert ntfs.parse(made(tmp_path, {}).read_bytes()).to_data()["records"][5] == {"$ref": "root"}


def test_a_damaged_compression_unit_is_an_error(ntfs, tmp_path):
    data = made(tmp_path, {"text": TEXT}, "-C").read_bytes().replace(b"\x000 square", b"\xff0 square")
    with pytest.raises(yabo.Error, match="damaged"):
        contents(ntfs.parse(data))


def stored(raw):
    """A record with its update sequence taken out."""
    return raw[:50] + raw[510:512] + raw[1022:] + raw[54:510] + raw[48:50] + raw[512:1022] + raw[48:50]


def test_an_mft_whose_runs_go_on_in_another_record(ntfs, tmp_path):
    """No tool fragments an MFT that much in a small image, so its runs are split here, and ntfs-3g checks the work."""
    image = made(tmp_path, {"late": b"beyond the first part"})
    data = bytearray(image.read_bytes())
    root = ntfs.parse(bytes(data))
    first, (whole,) = root.records[0], attributes(root.records[0], 0x80)
    (only,) = whole.runs

    def part(vcn, count, instance):
        sizes = [whole.AllocatedLength, whole.FileSize, whole.ValidDataLength] if vcn == 0 else [0, 0, 0]
        head = struct.pack("<2I2B3H2QH6x3Q", 0x80, 72, 1, 0, 64, 0, instance, vcn, vcn + count - 1, 64, *sizes)
        return head + bytes([0x11, count, only.lcn + vcn]).ljust(8, b"\0")

    def entry(type_code, vcn, number, instance):
        return struct.pack("<IH2BQI2x2H6x", type_code, 32, 0, 26, vcn, number, 1, instance)

    def record(number, base, *parts):
        body = b"".join(parts) + b"\xff" * 4 + bytes(4)
        head = struct.pack("<4s2H8x4H2IQH2xIH6x", b"FILE", 48, 3, 1, 1, 56, 1, 56 + len(body), 1024, base, 9, number, 7)
        return stored((head + body).ljust(1024, b"\0"))

    entries = [entry(each.TypeCode, 0, 0, each.Instance) for each in first.attributes]
    entries.insert(3, entry(0x80, 8, 16, 0))
    listing = struct.pack("<2I2B3HIH2x", 0x20, 24 + 160, 0, 0, 24, 0, 8, 160, 24) + b"".join(entries)
    information, name, _, bitmap = (bytes(each.bytes) for each in first.attributes)
    own = record(0, 0, information, listing, name, part(0, 8, whole.Instance), bitmap)
    for place, content in [
        (4096 * only.lcn, own),
        (4096 * root.boot_sector.Mft2StartLcn, own),
        (4096 * only.lcn + 16 * 1024, record(16, 1 << 48, part(8, only.length - 8, 0))),
    ]:
        data[place : place + 1024] = content
    image.write_bytes(data)
    assert contents(ntfs.parse(data)) == {"late": run("ntfscat", image, "late").encode()} != {"late": b""}


def test_a_symbolic_link(ntfs, tmp_path):
    image, path = made(tmp_path, {"link": b""}), "..\\a.txt".encode("utf-16-le")
    put(image, "link", struct.pack("<IH2x4HI", 0xA000000C, 44, 0, 16, 16, 16, 1) + 2 * path, "-a", "0xc0")
    assert yabo.files(ntfs.parse(image.read_bytes()))["link"].target == "..\\a.txt"


def test_a_record_that_has_gone_to_another_file_is_an_error(ntfs, tmp_path):
    data = bytearray(made(tmp_path, {"file": b"text"}).read_bytes())
    data[ntfs.parse(bytes(data)).records[64].info("SequenceNumber").start] += 1
    with pytest.raises(yabo.Error, match="another file"):
        contents(ntfs.parse(data))


def test_damaged_images_end(ntfs, tmp_path, damaged):
    data = made(tmp_path, FILES).read_bytes()
    assert_ends(ntfs, damaged(data[:48_000]))
