import pytest
from PIL import ExifTags

from tests.formats.checks import assert_ends, assert_sound
from tests.formats.pictures import opened, picture, saved

SAMPLES = {
    "baseline": {},
    "gray": {"mode": "L", "optimize": True},
    "CMYK": {"mode": "CMYK"},
    "progressive": {"progressive": True, "subsampling": "4:2:2"},
    "restarts": {"restart_marker_blocks": 1, "subsampling": "4:4:4"},
    "wide tables": {"qtables": [[300] * 64] * 2},
}


@pytest.fixture(scope="module")
def jpeg(shipped):
    return shipped("jpeg")


def found(root, field):
    return [segment[field] for segment in root.segments if field in segment]


def with_metadata():
    exif = picture().getexif()
    exif[ExifTags.Base.Make] = "Camera"
    return saved("JPEG", exif=exif, comment="héllo", xmp=b"<x/>", icc_profile=bytes(range(200)), dpi=(96, 48))


@pytest.mark.parametrize("sample", SAMPLES)
def test_frame_and_tables_agree_with_pillow(jpeg, sample):
    data = saved("JPEG", **SAMPLES[sample])
    root, image = assert_sound(jpeg, "jpeg", data), opened(data)
    assert (root.frame.width, root.frame.height) == image.size
    components = [(c.identifier, c.horizontal, c.vertical, c.quantization_table) for c in root.frame.components]
    assert components == image.layer
    # Pillow undoes the zig-zag order.
    tables = {each.destination: sorted(each.elements) for group in found(root, "quantization_tables") for each in group}
    assert tables == {number: sorted(table) for number, table in image.quantization.items()}
    assert len(found(root, "scan")) == data.count(b"\xff\xda")
    assert (str(root.segments[-1]), "trailer" in root) == ("EOI", False)


def test_metadata(jpeg):
    root = assert_sound(jpeg, "jpeg", with_metadata())
    assert [str(entry) for entry in found(root, "exif")[0].tiff.directories[0].entries] == ["Make: Camera"]
    assert (found(root, "comment"), found(root, "xmp")[0].packet) == (["héllo"], "<x/>")
    assert found(root, "icc_profile")[0].data == bytes(range(200))
    assert (found(root, "jfif")[0].x_density, found(root, "jfif")[0].y_density) == (96, 48)


def test_further_pictures_are_a_nested_file(jpeg):
    root = assert_sound(jpeg, "jpeg", saved("MPO", save_all=True, append_images=[picture("L")]))
    assert str(found(root, "multi_picture")[0].tiff.directories[0].entries[1]) == "NumberOfImages: 2"
    assert opened(bytes(root.trailer)).mode == "L"


def test_fill_bytes_stray_bytes_and_unknown_segments(jpeg):
    data = saved("JPEG")
    root = assert_sound(jpeg, "jpeg", data[:2] + b"\xff\xff\xe1\0\4ab" + b"xy" + data[2:])
    assert (root.segments[1].data, root.segments[2].stray, root.frame.width) == (b"ab", b"xy", 13)


def test_damaged_files_end(jpeg, damaged):
    assert_ends(jpeg, damaged(with_metadata()))
