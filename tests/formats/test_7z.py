import pytest

import yabo
from tests.formats.archives import FILES, marked, on_disk
from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import SMALL_TREE, noise, verdicts, write_tree


@pytest.fixture(scope="module")
def seven(shipped):
    return shipped("7z")


def packed(tmp_path, options, files=FILES):
    run("7z", "a", "-mmt=1", *options.split(), "../out.7z", ".", cwd=write_tree(tmp_path / "tree", files))
    return (tmp_path / "out.7z").read_bytes()


@pytest.mark.parametrize("options", ["", "-mhc=off -ms=off -m0=LZMA"])
def test_nothing_is_lost(seven, tmp_path, options):
    root = assert_sound(seven, "7z", packed(tmp_path, options))
    assert (marked(root), set(verdicts(root.to_data()))) == (FILES, {True})
    assert root.own_size == (tmp_path / "out.7z").stat().st_size


@pytest.mark.parametrize(
    "options", ["-m0=Copy", "-m0=Deflate", "-m0=BZip2", "-mf=BCJ", "-m0=ARM -m1=LZMA", "-m0=Delta:4 -m1=LZMA2"]
)
def test_files_are_those_that_7z_extracts(seven, tmp_path, options):
    data = packed(tmp_path, options, FILES | {"large": noise(70_000)})
    run("7z", "x", "-otheirs", "out.7z", cwd=tmp_path)
    assert marked(seven.parse(data)) == on_disk(tmp_path / "theirs")


@pytest.mark.parametrize(
    ("options", "reason"), [("-pword", "encrypted"), ("-pword -mhe", "encrypted"), ("-m0=PPMd", "cannot be decoded")]
)
def test_content_that_cannot_be_had(seven, tmp_path, options, reason):
    with pytest.raises(yabo.Error, match=reason):
        marked(seven.parse(packed(tmp_path, options)))


def test_damaged_files_end(seven, tmp_path, damaged):
    assert_ends(seven, damaged(packed(tmp_path, "-mhc=off", SMALL_TREE)))
