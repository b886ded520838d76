"""hivex cannot make a hive, so the tests give it one with only a root key to fill."""

import struct
from functools import reduce
from operator import xor

import pytest
from Registry import Registry

from tests.formats.checks import assert_ends, assert_sound, run

SCRIPT = """add Software
add 日本語
cd Software
add Inner
setval 5
@
string:default
number
dword:0x12345678
wide
hex:11:01,02,03,04,05,06,07,08
bytes
hex:3:01,02,03
texts
hex:7:61,00,00,00,62,00,63,00,00,00,00,00
commit
"""


@pytest.fixture(scope="module")
def regf(shipped):
    return shipped("regf")


@pytest.fixture
def hive(tmp_path):
    head = struct.pack("<4s2IQ7I", b"regf", 1, 1, 0, 1, 5, 0, 1, 32, 4096, 1).ljust(508, b"\0")
    head += struct.pack("<I", reduce(xor, struct.unpack("<127I", head)))
    key = struct.pack("<i2sH24x2iIiIi20xHH8s", -88, b"nk", 0x2C, -1, -1, 0, -1, 120, -1, 4, 0, b"ROOT")
    security = struct.pack("<i2s2x4I", -24, b"sk", 120, 120, 1, 0)
    cells = struct.pack("<4s2I20x", b"hbin", 0, 4096) + key + security + struct.pack("<i", 4096 - 144)
    path = tmp_path / "hive"
    path.write_bytes(head.ljust(4096, b"\0") + cells.ljust(4096, b"\0"))
    run("hivexsh", "-w", path, input=SCRIPT)
    return path


def test_keys_and_values_agree_with_python_registry(regf, hive):
    root, theirs = assert_sound(regf, "regf", hive), Registry.Registry(str(hive))
    assert root.base_block.checksum_valid
    names = [each.name for each in root.root.subkeys]
    assert names == [each.name() for each in theirs.root().subkeys()] == ["Software", "日本語"]
    text, number, wide, binary, texts = (each.data for each in root.root.subkeys[0]["values"])
    wanted = [each.value() for each in theirs.open("Software").values()]
    assert [text, number, wide, bytes(binary)] == wanted[:4]
    assert list(texts) == wanted[4][:2] == ["a", "bc"]


def test_damaged_hives_end(regf, hive, damaged):
    assert_ends(regf, damaged(hive.read_bytes()))
