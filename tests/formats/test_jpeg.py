import struct

import pytest
from PIL import ExifTags

import yabo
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


def with_segment(marker, body):
    data = saved("JPEG")
    return data[:2] + struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body + data[2:]


def with_exif(*entries, rest=b""):
    """Exif data with one directory, of numbers of 32 bits."""
    packed = b"".join(struct.pack(">HHII", tag, 4, 1, value) for tag, value in entries)
    return with_segment(0xE1, b"Exif\0\0MM\0*\0\0\0\x08" + len(entries).to_bytes(2) + packed + bytes(4) + rest)


@pytest.mark.parametrize("tag", [ExifTags.IFD.Exif, ExifTags.IFD.GPSInfo, ExifTags.IFD.Interop])
@pytest.mark.parametrize("after", [b"", b"\0\0\0\1", b"2020"])
def test_a_directory_of_exif_tags_has_no_next_one(jpeg, tag, after):
    root = assert_sound(jpeg, "jpeg", with_exif((tag, 26), rest=struct.pack(">HHHII", 1, 1, 4, 1, 7) + after))
    (directory,) = found(root, "exif")[0].tiff.directories[0].entries[0].directory
    assert directory.entries[0].value == 7


@pytest.mark.parametrize(("field", "tags"), [("strips", (273, 279)), ("thumbnail", (513, 514))])
@pytest.mark.parametrize(("offset", "size", "is_there"), [(38, 3, True), (42, 100, False), (8, 10**6, False)])
def test_exif_leads_only_to_pixels_that_it_holds(jpeg, field, tags, offset, size, is_there):
    root = assert_sound(jpeg, "jpeg", with_exif((tags[0], offset), (tags[1], size), rest=b"abc"))
    assert (field in found(root, "exif")[0].tiff.directories[0]) == is_there


@pytest.mark.parametrize(
    ("marker", "body"), [(0xDD, b"abc"), (0xDC, b"abc"), (0xCC, b"abc"), (0xE0, b"JFIF\0\1"), (0xEE, b"Adobe\0d")]
)
def test_a_segment_of_the_wrong_length_is_bytes(jpeg, marker, body):
    assert assert_sound(jpeg, "jpeg", with_segment(marker, body)).segments[1].data == body


def test_a_frame_header_shows_what_follows_its_components(jpeg):
    assert assert_sound(jpeg, "jpeg", with_segment(0xC0, b"\x08\0\1\0\1\1\1\x11\0more")).frame.extra == b"more"


def test_iptc_data_shows_long_sizes_and_what_follows(jpeg):
    sets = b"\x1c\2\5\0\2ab" + b"\x1c\2\x78\x80\2\0\3cde" + b"more"
    resource = b"8BIM\4\4\0\0" + len(sets).to_bytes(4) + sets + b"!"
    root = assert_sound(jpeg, "jpeg", with_segment(0xED, b"Photoshop 3.0\0" + resource))
    (shown,) = found(root, "photoshop")[0].resources
    assert ([each.text for each in shown.iptc], shown.extra, shown.padding) == (["ab", "cde"], b"more", b"!")


def test_a_multi_picture_index_that_is_no_tiff_is_trouble(jpeg):
    index = jpeg.parse(b"\xff\xd8\xff\xe2\0\x0eMPF\0no TIFF!\xff\xd9").segments[1].multi_picture
    assert index.data == b"no TIFF!"
    with pytest.raises(yabo.ParseError):
        index.to_data()


def test_damaged_files_end(jpeg, damaged):
    assert_ends(jpeg, damaged(with_metadata()))
