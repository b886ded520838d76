import struct

import pytest
from PIL import ExifTags, TiffImagePlugin

from tests.formats.checks import assert_ends, assert_sound
from tests.formats.pictures import opened, picture, saved

SAMPLES = {
    "little-endian": {},
    "big-endian": {"mode": "I;16B"},
    "BigTIFF": {"big_tiff": True},
    "palette": {"mode": "P", "description": "a longer text", "dpi": (300, 72.5)},
    "libtiff": {"compression": "tiff_lzw", "strip_size": 80},
    "JPEG": {"compression": "jpeg"},
    "pages": {"save_all": True, "append_images": [picture("L"), picture("1")]},
}


@pytest.fixture(scope="module")
def tiff(shipped):
    return shipped("tiff")


def values(entry):
    """As Pillow gives them."""
    if "text" in entry:
        return [str(entry.text)]
    if "rationals" in entry:
        return [each.numerator / each.denominator for each in entry.rationals]
    if "file" in entry or "data" in entry:
        return [bytes(entry.get("file") or entry.data)]
    return [entry.value] if "value" in entry else list(entry.get("values") or entry.floats)


def with_entries(*entries, following=0, rest=b""):
    packed = b"".join(struct.pack("<HHI4s", *entry) for entry in entries)
    return b"II*\0\x08\0\0\0" + struct.pack("<H", len(entries)) + packed + struct.pack("<I", following) + rest


@pytest.mark.parametrize("sample", SAMPLES)
def test_tags_and_strips_agree_with_pillow(tiff, sample):
    data = saved("TIFF", **SAMPLES[sample])
    # Pillow leaves the header of each further page in the file.
    root = assert_sound(tiff, "tiff", data, loose=40 if sample == "pages" else 0)
    image = opened(data)
    assert len(root.directories) == image.n_frames
    for number, directory in enumerate(root.directories):
        image.seek(number)
        theirs = {tag: list(each) if isinstance(each, tuple) else [each] for tag, each in image.tag_v2.items()}
        assert {entry.tag: values(entry) for entry in directory.entries} == theirs
        places = zip(theirs[273], theirs[279], strict=True)
        assert list(map(bytes, directory.strips)) == [data[start : start + size] for start, size in places]


def test_every_type_of_number(tiff):
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    written = {6: (-1, 2), 8: (-300, 4, 5), 9: (-70000,), 10: (-0.5,), 11: (1.5,), 12: (0.1, -2.0)}
    for kind, numbers in written.items():
        tags.tagtype[60000 + kind], tags[60000 + kind] = kind, numbers
    entries = assert_sound(tiff, "tiff", saved("TIFF", tiffinfo=tags)).directories[0].entries
    assert {entry.type: tuple(values(entry)) for entry in entries if entry.tag > 60000} == written


def test_exif_and_gps_directories_have_their_own_names(tiff):
    exif = picture().getexif()
    exif[ExifTags.Base.Orientation] = 6
    exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.LensModel] = "wide"
    exif.get_ifd(ExifTags.IFD.GPSInfo)[ExifTags.GPS.GPSLatitudeRef] = "N"
    orientation, camera, place = assert_sound(tiff, "tiff", exif.tobytes()[6:]).directories[0].entries
    shown = map(str, [orientation, *camera.directory.entries, *place.directory.entries])
    assert list(shown) == ["Orientation: right_top", "LensModel: wide", "GPSLatitudeRef: N"]


def test_numbers_of_64_bits_keep_their_sign(tiff):
    data = with_entries((60000, 16, 1, b"\x26"), (60001, 17, 1, b"\x26"), rest=b"\xff" * 8)
    entries = assert_sound(tiff, "tiff", data).directories[0].entries
    assert [entry.to_data("value") for entry in entries] == [2**64 - 1, -1]


def test_an_unknown_type_is_bytes_and_a_loop_ends(tiff):
    data = with_entries((7, 99, 1, b"abcd"), (330, 4, 1, b"\x08"), following=8)
    first, again = tiff.parse(data).to_data("directories")
    assert (first["entries"][0]["data"], "$ref" in first["entries"][1]["directory"]) == ("61626364", True)
    assert "$ref" in again


def test_a_file_inside_another(tiff):
    data = saved("TIFF")
    assert bytes(tiff.parse(bytes(5) + data, at=5).directories[0].strips[0]) == picture().tobytes()


def test_directories_of_further_images_form_a_chain(tiff):
    data = with_entries((330, 4, 1, b"\x1a"), rest=struct.pack("<HIHI", 0, 32, 0, 0))
    assert len(assert_sound(tiff, "tiff", data).directories[0].entries[0].directory) == 2


def test_a_windows_text_stored_as_shorts_is_whole(tiff):
    data = with_entries((40091, 3, 2, "hi".encode("utf-16-le")))
    assert assert_sound(tiff, "tiff", data).directories[0].entries[0].text == "hi"


def test_damaged_files_end(tiff, damaged):
    assert_ends(tiff, damaged(saved("TIFF", **SAMPLES["pages"])))


@pytest.mark.parametrize(("mode", "start"), [("L", b"IIRO"), ("L", b"IIRS"), ("I;16B", b"MMOR")])
def test_the_raw_files_of_olympus_differ_only_in_their_version(tiff, mode, start):
    data = saved("TIFF", mode)
    raw = assert_sound(tiff, "tiff", start + data[4:])
    assert raw.directories.to_data() == tiff.parse(data).directories.to_data()


def test_the_raw_files_of_panasonic_have_tags_of_their_own(tiff):
    entries = [(46, 7, 5, 62), (273, 4, 1, 0xFFFFFFFF), (279, 4, 1, 1 << 20), (280, 4, 1, 67)]
    directory = b"\4\0" + b"".join(struct.pack("<HHII", *each) for each in entries) + bytes(4)
    first = assert_sound(tiff, "tiff", b"IIU\0\x08\0\0\0" + directory + b"image" + b"samples").directories[0]
    assert (first.entries[0].file, first.entries[3].tag, first.raw_data) == (b"image", "RawDataOffset", b"samples")
