import pytest

from tests.formats.archives import marked
from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import noise, write_tree

FILES = {"odd": b"123", "empty": b"", "a rather long name.bin": noise(301), "another_long_name.txt": b"text"}


@pytest.fixture(scope="module")
def ar(shipped):
    return shipped("ar")


@pytest.mark.parametrize("producer", [["ar", "rcU"], ["bsdtar", "--format=arbsd", "-cf"]], ids=["gnu", "bsd"])
def test_files_are_those_that_ar_lists(ar, tmp_path, damaged, producer):
    run(*producer, "../out", *FILES, cwd=write_tree(tmp_path / "tree", FILES))
    found = marked(assert_sound(ar, "ar", tmp_path / "out"))
    assert (found, list(found)) == (FILES, run("ar", "t", tmp_path / "out").splitlines())
    assert_ends(ar, damaged((tmp_path / "out").read_bytes()))


@pytest.mark.parametrize("options", ["rcs", "rcsT"], ids=["whole", "thin"])
def test_symbols(ar, tmp_path, options):
    (tmp_path / "a.s").write_text(".globl first, second\nfirst: .byte 1\nsecond: .byte 2\n")
    run("as", "-o", "a.o", "a.s", cwd=tmp_path)
    run("ar", options, "out", "a.o", cwd=tmp_path)
    table, *_, member = assert_sound(ar, "ar", tmp_path / "out").members
    listed = [line for line in run("nm", "-s", "out", cwd=tmp_path).splitlines() if " in " in line]
    assert [f"{name} in {member.name}" for name in table.symbols.names] == listed
    assert [ar.parse(each).own_size for each in (tmp_path / "out", b"!<arch>\n")] == [
        (tmp_path / "out").stat().st_size,
        0,
    ]
    assert ("content" in member) == (options == "rcs")
