"""Bitmaps, and the icons that hold them."""

import io
import struct

import pytest

from tests.formats.checks import assert_ends, assert_sound
from tests.formats.pictures import opened, picture, saved

RUNS = bytes.fromhex("0301 0003 000100 00 0000 0601 0001")


@pytest.fixture(scope="module")
def bmp(shipped):
    return shipped("bmp")


@pytest.fixture(scope="module")
def ico(shipped):
    return shipped("ico")


def bitmap(header, colors, pixels, after=b""):
    start = 14 + len(header) + len(colors)
    return struct.pack("<2sI4xI", b"BM", start + len(pixels), start) + header + colors + pixels + after


def info(size, width, height, bits, compression, colors=0):
    return struct.pack("<IiiHHI12xI4x", size, width, height, 1, bits, compression, colors)


def icon(format):
    out = io.BytesIO()
    picture("RGBA").resize((256, 256)).save(out, "ICO", sizes=[(16, 16), (33, 33), (256, 256)], bitmap_format=format)
    return out.getvalue()


@pytest.mark.parametrize(("mode", "order"), [("1", "1"), ("L", "L"), ("P", "P"), ("RGB", "BGR"), ("RGBA", "BGRA")])
def test_rows_and_colors_agree_with_pillow(bmp, mode, order):
    root, image = assert_sound(bmp, "bmp", saved("BMP", mode)), picture(mode)
    assert (root.info.biWidth, root.info.biHeight) == image.size
    pixels = image.tobytes("raw", order)
    assert b"".join(bytes(row)[: len(pixels) // image.height] for row in reversed(root.pixels.rows)) == pixels
    if mode == "P":
        assert [part for c in root.color_table for part in (c.rgbRed, c.rgbGreen, c.rgbBlue)] == image.getpalette()


def test_run_lengths_agree_with_pillow(bmp):
    data = bitmap(info(40, 6, 2, 8, 1, colors=2), b"abc\0def\0", RUNS)
    runs = [run for run in assert_sound(bmp, "bmp", data).pixels.runs if "count" in run]
    pixels = b"".join(bytes(run.indices) if "indices" in run else bytes([run.index] * run.count) for run in runs)
    assert pixels == opened(data).tobytes("raw", "P", 0, -1)


def test_the_core_header_has_colors_of_three_bytes(bmp):
    root = assert_sound(bmp, "bmp", bitmap(struct.pack("<IHHHH", 12, 1, 1, 1, 1), b"abcdef", b"\x80\0\0\0"))
    assert [color.rgbRed for color in root.color_table] == list(b"cf")


def test_masks_a_gap_and_a_profile(bmp):
    masks = struct.pack("<3I", 0xF800, 0x7E0, 0x1F)
    root = assert_sound(bmp, "bmp", bitmap(info(40, 1, -1, 16, 3) + masks, b"gap", b"abcd"))
    assert (root.info.masks.green, root.gap, list(root.pixels.rows)) == (0x7E0, b"gap", [b"abcd"])
    header = info(124, 1, 1, 16, 3) + masks + struct.pack("<4x4s48x4I", b"DEBM", 4, 128, 3, 0)
    assert assert_sound(bmp, "bmp", bitmap(header, b"", b"abcd", after=b"icc")).profile == b"icc"


@pytest.mark.parametrize("format", ["png", "bmp"])
def test_icons_agree_with_pillow(ico, format):
    entries, theirs = assert_sound(ico, "ico", icon(format)).idEntries, opened(icon(format)).ico
    assert {(entry.width, entry.height) for entry in entries} == theirs.sizes()
    for entry in entries:
        if format == "png":
            pixels = opened(bytes(entry.png)).tobytes("raw", "BGRA")
        else:
            pixels = b"".join(map(bytes, reversed(entry.bitmap.pixels)))
        assert pixels == theirs.getimage((entry.width, entry.height)).tobytes("raw", "BGRA")


def test_bytes_after_a_profile_are_shown(bmp):
    header = info(124, 1, 1, 32, 0) + struct.pack("<16x4s48x4I", b"DEBM", 4, 128, 3, 0)
    assert "trailer" not in assert_sound(bmp, "bmp", bitmap(header, b"", b"abcd", after=b"icc"))
    root = assert_sound(bmp, "bmp", bitmap(header, b"", b"abcd", after=b"iccmore"))
    assert (root.profile, root.trailer) == (b"icc", b"iccmore")


def test_runs_need_no_end_code_if_their_size_says_where_they_end(bmp):
    runs = bytes.fromhex("0003 000100 ee 0000")
    header = struct.pack("<IiiHHII8xI4x", 40, 3, 1, 1, 8, 1, len(runs), 2)
    data = bitmap(header, bytes(8), runs)
    assert assert_sound(bmp, "bmp", data).pixels.runs[0].padding == b"\xee"
    assert "$error" in str(bmp.parse(data[:-2]).to_data(strict=False))


@pytest.mark.parametrize(
    ("size", "bits", "number", "name"),
    [(40, 1, 3, "BCA_HUFFMAN1D"), (40, 24, 4, "BCA_RLE24"), (48, 24, 4, "BCA_RLE24"), (40, 0, 4, "BI_JPEG")],
)
def test_a_compression_is_named_for_the_system_that_wrote_it(bmp, size, bits, number, name):
    header = info(size, 1, 1, bits, number, colors=1).ljust(size, b"\0")
    shown = assert_sound(bmp, "bmp", bitmap(header, b"abc\0", b"pixels and more")).to_data("info")
    assert (shown["biCompression"], "masks" in shown) == (name, False)


def test_damaged_files_end(bmp, ico, damaged):
    assert_ends(bmp, damaged(saved("BMP", "1")))
    assert_ends(bmp, damaged(bitmap(info(40, 6, 2, 8, 1, colors=2), bytes(8), RUNS * 9)))
    assert_ends(ico, damaged(saved("ICO", sizes=[(4, 4), (7, 7)], bitmap_format="bmp")))
