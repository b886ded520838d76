import struct
import uuid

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


def property_set(format_id, values):
    offset, pairs = 8 + 8 * len(values), b""
    for number, value in values.items():
        pairs += struct.pack("<2I", number, offset)
        offset += len(value)
    head = struct.pack("<2H20xI16sI", 0xFFFE, 0, 1, uuid.UUID(format_id).bytes_le, 48)
    return head + struct.pack("<2I", offset, len(values)) + pairs + b"".join(values.values())


def text(data):
    return struct.pack("<I", len(data) + 1) + data + b"\0"


SUMMARY = {
    1: struct.pack("<2I", 2, 1251),
    2: struct.pack("<I", 30) + text("Мир".encode("cp1251")),
    10: struct.pack("<IQ", 64, 600_000_000),
    12: struct.pack("<IQ", 64, 132_000_000_000_000_000),
    14: struct.pack("<2I", 3, 7),
}
PROPERTIES = {
    "\5SummaryInformation": property_set("f29f85e0-4ff9-1068-ab91-08002b27b3d9", SUMMARY),
    "\5DocumentSummaryInformation": property_set(
        "d5cdd502-2e9c-101b-9397-08002b2cf9ae",
        {
            1: struct.pack("<2I", 2, 65001),
            13: struct.pack("<2I", 0x101E, 3) + text("ü".encode()) + text(b"a") + bytes(2) + text(b"end"),
            15: struct.pack("<2I", 30, 1000),
        },
    ),
    "\5Custom": property_set(
        "d5cdd505-2e9c-101b-9397-08002b2cf9ae",
        {0: struct.pack("<2I", 1, 2) + text(b"Pay"), 2: struct.pack("<2I", 3, 9)},
    ),
}


def test_properties_agree_with_olefile(cfb, tmp_path):
    path = made(tmp_path, PROPERTIES)
    children = assert_sound(cfb, "cfb", path).root.children
    found = {str(each.name)[1:]: each.properties.sets[0].PropertySet.to_data("properties") for each in children}
    summary = {each["PropertyIdentifier"]: each["Property"]["Value"] for each in found["SummaryInformation"]}
    with olefile.OleFileIO(path) as file:
        theirs = file.get_metadata()
    assert summary == {
        "CodePage": theirs.codepage,
        "Title": theirs.title.decode("cp1251"),
        "EditTime": theirs.total_edit_time * 10**7,
        "Created": f"{theirs.create_time.isoformat()}Z",
        "PageCount": theirs.num_pages,
    }
    page, parts, too_long = (each["Property"] for each in found["DocumentSummaryInformation"])
    assert (page["Value"], "Value" in too_long) == (65001, False)
    assert [each["Value"] for each in parts["Elements"]] == ["ü", "a", "end"]
    assert (found["Custom"][1]["name"], found["Custom"][1]["Property"]["Value"]) == ("Pay", 9)


def test_a_storage_with_no_name_is_listed(cfb, tmp_path):
    data = made(tmp_path, SMALL_TREE).read_bytes().replace("folder".encode("utf-16-le"), bytes(12))
    assert set(streams(cfb.parse(data))) == {"a.txt", "[]/A longer name.bin"}


def test_damaged_files_end(cfb, tmp_path, damaged):
    assert_ends(cfb, damaged(made(tmp_path, SMALL_TREE | PROPERTIES).read_bytes()))
