import io
import itertools
import struct
import zlib

import pytest
from PIL import Image, PngImagePlugin

import yabo
from tests.formats.checks import assert_sound

COLOR_TYPES = {"1": 0, "L": 0, "I;16": 0, "RGB": 2, "P": 3, "LA": 4, "RGBA": 6}


@pytest.fixture(scope="module")
def png(shipped):
    return shipped("png")


def saved(mode="RGB", **options):
    out = io.BytesIO()
    Image.linear_gradient("L").resize((13, 7)).convert(mode).save(out, "PNG", **options)
    return out.getvalue()


def with_chunk(data, kind, body):
    """Puts a chunk behind the header."""
    chunk = struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
    return data[:33] + chunk + data[33:]


def first(root, kind):
    return next(chunk for chunk in root.chunks if chunk.type == kind)


@pytest.mark.parametrize("mode", COLOR_TYPES)
def test_header_and_chunks_agree_with_pillow(png, mode):
    data = saved(mode)
    root = assert_sound(png, "png", data)
    assert (root.header.width, root.header.height, root.header.color_type) == (13, 7, COLOR_TYPES[mode])
    assert all(chunk.crc_valid for chunk in root.chunks)
    assert (root.chunks[-1].type, root.chunks.info(-1).end, "trailer" in root) == ("IEND", len(data), False)
    pixels = zlib.decompress(bytes(first(root, "IDAT").data))
    assert len(pixels) == 7 + len(Image.open(io.BytesIO(data)).tobytes())


def test_palette_and_transparency(png):
    data = saved("P", transparency=bytes([0, 128]))
    root, palette = assert_sound(png, "png", data), Image.open(io.BytesIO(data)).getpalette()
    assert [byte for entry in first(root, "PLTE").palette for byte in entry] == palette
    assert first(root, "tRNS").transparency.to_data() == {"alphas": [0, 128]}
    assert first(png.parse(saved(transparency=(1, 2, 3))), "tRNS").transparency.rgb.blue == 3


def test_text_and_metadata(png):
    info = PngImagePlugin.PngInfo()
    info.add_text("Title", "café")
    info.add_text("Long", "packed", zip=True)
    info.add_itxt("Note", "日本", lang="ja", tkey="注")
    root = assert_sound(png, "png", saved(pnginfo=info, dpi=(254, 127), icc_profile=b"profile"))
    assert str(first(root, "tEXt").text) == "Title: café"
    assert zlib.decompress(bytes(first(root, "zTXt").compressed_text.compressed)) == b"packed"
    note = first(root, "iTXt").international_text
    assert (note.language_tag, note.translated_keyword, note.string) == ("ja", "注", "日本")
    assert str(first(root, "pHYs").pixel_size) == "10000 \N{MULTIPLICATION SIGN} 5000 per meter"
    assert zlib.decompress(bytes(first(root, "iCCP").icc_profile.profile)) == b"profile"


@pytest.mark.parametrize(
    ("kind", "body", "path", "expected"),
    [
        (b"gAMA", "0000b18f", "gamma", 0.45455),
        (b"cHRM", "00007a26 00008084" + "00" * 24, "chromaticities.white_point", {"x": 0.3127, "y": 0.329}),
        (b"tIME", "07e8 02 1d 17 3b 01", "modified.time", "2024-02-29T23:59:01Z"),
        (b"tIME", "07cf 0c 1f 00 00 00", "modified.time", "1999-12-31T00:00:00Z"),
        (b"sRGB", "02", "rendering_intent", "saturation"),
        (b"sBIT", "050605", "significant_bits", [5, 6, 5]),
        (b"bKGD", "0102", "background", {"gray": 258}),
        (b"hIST", "0001 0002", "histogram", [1, 2]),
        (b"cICP", "09100001", "code_points.transfer_function", 16),
        (b"cLLI", "00989680 00002710", "light_level.maximum_content", 1000.0),
        (b"mDCV", "00" * 16 + "00989680 00000001", "mastering_display.minimum_luminance", 0.0001),
        (b"sPLT", "6100 10 0001000200030004 0005", "suggested_palette.entries[0].frequency", 5),
        (b"oFFs", "ffffffff 00000002 01", "offset", {"x": -1, "y": 2, "unit": "micrometer"}),
        (b"sCAL", "01 312e35 00 32", "scale", {"unit": "meter", "width": "1.5", "height": "2"}),
        (b"pCAL", "6100 00000000 000000ff 00 02 4b00 30 00 3130", "calibration.parameters", ["0", "10"]),
        (b"sTER", "01", "stereo", "diverging_fuse"),
        (b"prVt", "cafe", "data", "cafe"),
    ],
)
def test_chunks_that_pillow_does_not_write(png, kind, body, path, expected):
    root = assert_sound(png, "png", with_chunk(saved(), kind, bytes.fromhex(body)))
    assert root.chunks[1].to_data(path) == expected


@pytest.mark.parametrize(("sizes", "joined"), [([], False), ([9], True), ([7, 7, 7], True), ([5, 9], False)])
def test_a_stream_in_several_chunks_is_put_together(png, sizes, joined):
    data = saved()
    stream = bytes(first(png.parse(data), "IDAT").data)
    cuts = [0, *itertools.accumulate(sizes), len(stream)]
    data = data[:33] + data[-12:]
    for start, end in reversed(list(itertools.pairwise(cuts))):
        data = with_chunk(data, b"IDAT", stream[start:end])
    root = assert_sound(png, "png", with_chunk(data, b"sTER", b"\0"))
    assert root.get("image_data") == (stream if joined else None)


def test_animation(png):
    frames = [Image.new("RGB", (13, 7), color) for color in ("red", "blue")]
    root = assert_sound(png, "png", saved(save_all=True, append_images=frames, duration=250, loop=4))
    assert first(root, "acTL").animation.to_data() == {"num_frames": 3, "num_plays": 4}
    assert [chunk.frame.delay_num / chunk.frame.delay_den for chunk in root.chunks if "frame" in chunk] == [0.25] * 3
    assert zlib.decompress(bytes(first(root, "fdAT").frame_data.data))


def test_a_wrong_checksum_and_a_trailer(png):
    root = png.parse(saved().replace(b"IHDR\0", b"IHDR\1") + b"more")
    assert (root.chunks[0].crc_valid, root.chunks[1].crc_valid, root.trailer) == (False, True, b"more")


def test_a_cut_off_file_keeps_what_is_there(png):
    printed = png.parse(saved()[:45]).to_data(strict=False)
    assert (printed["header"]["width"], printed["chunks"][1]["type"]) == (13, "IDAT")
    assert str(printed).count("$error") == 1


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        (b"gAMA", b"abcde"),
        (b"gAMA", b"abc"),
        (b"sRGB", b""),
        (b"PLTE", b"abcd"),
        (b"hIST", b"abc"),
        (b"tIME", b"abcdefgh"),
        (b"tRNS", b"abcdefg"),
        (b"tEXt", b"no end to the keyword"),
        (b"iTXt", b"key\0\0\0no end to the language"),
    ],
)
def test_a_chunk_that_does_not_fit_its_type_is_bytes(png, kind, body):
    assert assert_sound(png, "png", with_chunk(saved(), kind, body)).chunks[1].data == body


@pytest.mark.parametrize(
    ("moment", "shown"),
    [
        ((1969, 12, 31, 23, 59, 59), "1969-12-31T23:59:59Z"),
        ((2100, 3, 1, 0, 0, 0), "2100-03-01T00:00:00Z"),
        ((2023, 2, 29, 0, 0, 0), None),
        ((2023, 0, 1, 0, 0, 0), None),
        ((2023, 1, 1, 24, 0, 0), None),
        ((0, 0, 0, 0, 0, 0), None),
    ],
)
def test_only_a_moment_that_exists_is_a_time(png, moment, shown):
    root = png.parse(with_chunk(saved(), b"tIME", struct.pack(">H5B", *moment)))
    assert root.chunks[1].to_data("modified").get("time") == shown


def test_damaged_files_end(png, damaged):
    for data in damaged(saved("P", transparency=3, dpi=(1, 1))):
        assert "signature" in png.parse(data).to_data(strict=False)


def test_real_files(png, corpus):
    for path in corpus("png"):
        printed = png.parse(path).to_data()
        with Image.open(path) as image:
            assert (yabo.detect(path), printed["header"]["width"], printed["header"]["height"]) == ("png", *image.size)
        assert all(chunk["crc_valid"] for chunk in printed["chunks"])
