import pytest

from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.pictures import opened


@pytest.fixture(scope="module")
def psd(shipped):
    return shipped("psd")


def layered(path, compression):
    layers = ["(", "xc:red", "-set", "label", "Lower", ")", "(", "xc:blue", "-set", "label", "Top", ")"]
    run(
        "convert",
        "-size",
        "6x4",
        "xc:blue",
        *layers,
        "-type",
        "TrueColor",
        "-depth",
        "8",
        "-compress",
        compression,
        path,
    )
    return path.read_bytes()


@pytest.mark.parametrize("compression", ["None", "RLE"])
def test_agrees_with_pillow(psd, tmp_path, compression):
    data = layered(tmp_path / "sample.psd", compression)
    root, known = assert_sound(psd, "psd", data), opened(data)
    assert (root.header.width, root.header.height) == known.size
    info = root.layer_and_mask.layer_info
    layers = [(each.extra.name, (each.left, each.top, each.right, each.bottom)) for each in info.layers]
    assert layers == [(name, box) for name, _, box, _ in known.layers]
    assert root.image_data.compression == (compression == "RLE")
    if compression == "None":
        assert info.channel_image_data[0][0].data == b"\xff" * 24


def test_the_large_format(psd, tmp_path):
    root = assert_sound(psd, "psd", layered(tmp_path / "sample.psb", "RLE"))
    assert root.header.version == 2
    assert [each.extra.name for each in root.layer_and_mask.layer_info.layers] == ["Lower", "Top"]


def test_damage(psd, tmp_path, damaged):
    assert_ends(psd, damaged(layered(tmp_path / "sample.psd", "RLE")))
