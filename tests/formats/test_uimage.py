import gzip

import pytest

from tests.formats.archives import marked
from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import noise, verdicts


@pytest.fixture(scope="module")
def uimage(shipped):
    return shipped("uimage")


def made(tmp_path, kind, *parts, compression="gzip"):
    for number, part in enumerate(parts):
        (tmp_path / str(number)).write_bytes(part)
    options = ["-A", "arm64", "-O", "linux", "-T", kind, "-C", compression, "-a", "8000", "-e", "8040", "-n", "A name"]
    run("mkimage", *options, "-d", ":".join(map(str, range(len(parts)))), "out", cwd=tmp_path)
    return (tmp_path / "out").read_bytes()


def test_a_kernel(uimage, tmp_path):
    data = made(tmp_path, "kernel", gzip.compress(noise(500)))
    root = assert_sound(uimage, "uimage", data)
    assert (root.own_size, uimage.parse(data[:4] + bytes(60)).own_size) == (len(data), 0)
    assert str(root.header.to_data("ih_arch")) == "arm64"
    assert f"Entry Point:  {root.header.ih_ep:08x}" in run("mkimage", "-l", tmp_path / "out")
    assert (marked(root), list(verdicts(root.to_data()))) == ({"image0": noise(500)}, [True, True])
    assert list(verdicts(uimage.parse(data[:40] + b"x" + data[41:-1] + b"x").to_data())) == [False, False]


@pytest.mark.parametrize("option", ["-9", "--crc32", "--no-checksum"])
def test_a_kernel_in_lzo(uimage, tmp_path, option):
    (tmp_path / "kernel").write_bytes(content := noise(1000) * 262 + noise(3000)[1000:])
    run("lzop", option, "kernel", cwd=tmp_path)
    data = made(tmp_path, "kernel", (tmp_path / "kernel.lzo").read_bytes(), compression="lzo")
    assert marked(uimage.parse(data)) == {"image0": content}


def test_several_images(uimage, tmp_path, damaged):
    data = made(tmp_path, "multi", gzip.compress(noise(500)), b"odd", noise(333))
    assert list(marked(assert_sound(uimage, "uimage", data)).values()) == [noise(500), b"odd", noise(333)]
    assert_ends(uimage, damaged(data))
