import struct

import LnkParse3
import pylnk3
import pytest

from tests.formats.checks import assert_ends, assert_sound

TRACKER = struct.pack("<4I16s64s", 96, 0xA0000003, 88, 0, b"desk", bytes(range(64)))
STORAGE = struct.pack("<I4s16s2IxII8s4x", 53, b"1SPS", bytes(range(16)), 25, 10, 31, 4, "abc".encode("utf-16-le"))
STORE = struct.pack("<2I", 65, 0xA0000009) + STORAGE + bytes(4)


@pytest.fixture(scope="module")
def lnk(shipped):
    return shipped("lnk")


def made(folder, target):
    path = folder / "made.lnk"
    pylnk3.for_file(target, str(path), arguments="--fast 日本語", description="A tool", work_dir="C:\\Work")
    # For a share, pylnk3 points to the end of the path's suffix and not to its start.
    data = path.read_bytes().replace(struct.pack("<2I", 28, 71), struct.pack("<2I", 28, 63))
    path.write_bytes(data[:-4] + STORE + TRACKER + bytes(4))
    return path


@pytest.mark.parametrize("target", ["C:\\Tools\\tool.exe", "\\\\server\\share\\tool.exe"])
def test_fields_agree_with_lnkparse(lnk, tmp_path, target):
    path = made(tmp_path, target)
    root, theirs = assert_sound(lnk, "lnk", path), LnkParse3.lnk_file(indata=path.read_bytes())
    assert root.COMMAND_LINE_ARGUMENTS.String == theirs.string_data.command_line_arguments() == "--fast 日本語"
    assert root.WORKING_DIR.String == theirs.string_data.working_directory() == "C:\\Work"
    assert root.ExtraData[-1].data.MachineID == list(theirs.extras)[-1].machine_id() == "desk"
    assert root.ExtraData[-2].data[0]["values"][0].Value.Value == "abc"
    if "LinkTargetIDList" in root:
        computer, *items = (each.Data for each in root.LinkTargetIDList.IDList.ItemIDList)
        assert str(computer.folder_id).upper() == next(iter(theirs.targets)).guid()
        assert [each.name for each in items] == ["C:\\", "Tools", "tool.exe"]
    else:
        assert root.LinkInfo.CommonPathSuffix == theirs.info.common_path_suffix() == "tool.exe"


def test_a_terminal_block_that_is_too_large(lnk, tmp_path):
    data = made(tmp_path, "C:\\tool.exe").read_bytes()
    assert assert_sound(lnk, "lnk", data[:-4] + struct.pack("<I", 16)).terminal_block_valid is False


def test_damaged_files_end(lnk, tmp_path, damaged):
    assert_ends(lnk, damaged(made(tmp_path, "C:\\Tools\\tool.exe").read_bytes()))
