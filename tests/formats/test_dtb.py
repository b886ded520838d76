import pytest

from tests.formats.checks import assert_ends, assert_sound, run

SOURCE = """/dts-v1/;
/memreserve/ 0x1000 0x200;
/ {
  model = "A board";
  compatible = "maker,board", "maker,family";
  soc { ranges; serial@100 { reg = <0x100 0x20>; address = [01 02 03]; }; };
  chosen { };
};
"""


@pytest.fixture(scope="module")
def dtb(shipped):
    return shipped("dtb")


def compiled(tmp_path, version="17"):
    run("dtc", "-q", "-V", version, "-O", "dtb", "-o", tmp_path / "out", input=SOURCE)
    return (tmp_path / "out").read_bytes()


@pytest.mark.parametrize("version", ["2", "16", "17"])
def test_each_version(dtb, tmp_path, version):
    tree = assert_sound(dtb, "dtb", compiled(tmp_path, version))
    assert [(each.address, each.size) for each in tree.memory_reservations] == [(0x1000, 0x200), (0, 0)]
    root = tree.structure.root
    assert root.properties[0].string == "A board"
    assert list(map(str, root.properties[1].string_list)) == ["maker,board", "maker,family"]
    serial = root.children[0].children[0]
    assert (list(serial.properties[0].cells), bytes(serial.properties[1].bytes)) == ([0x100, 0x20], b"\1\2\3")


def test_names_are_those_of_fdtget(dtb, tmp_path):
    root = dtb.parse(compiled(tmp_path)).structure.root
    for option, found in {"-l": root.children, "-p": root.properties}.items():
        assert [str(each.name) for each in found] == run("fdtget", option, tmp_path / "out", "/").split()


def test_damaged_files_end(dtb, tmp_path, damaged):
    assert_ends(dtb, damaged(compiled(tmp_path)))
