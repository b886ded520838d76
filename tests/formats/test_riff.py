import io
import struct
import wave

import pytest

from tests.formats.checks import assert_ends, assert_sound
from tests.formats.movies import packets, recorded
from tests.formats.pictures import opened, picture, saved


@pytest.fixture(scope="module")
def riff(shipped):
    return shipped("riff")


def descendants(parent):
    for chunk in parent.get("chunks", []):
        yield chunk
        yield from descendants(chunk)


def found(root, id):
    return [chunk for chunk in descendants(root) if chunk.id == id]


def chunk(id, body, order="<"):
    return struct.pack(f"{order}4sI", id, len(body)) + body + bytes(len(body) % 2)


def animation():
    exif = picture().getexif()
    exif[305] = "Painter"
    options = {"append_images": [picture("RGBA", 45)], "duration": [30, 70], "loop": 2, "exif": exif, "xmp": b"<x/>"}
    return saved("WEBP", "RGBA", save_all=True, **options)


def test_wav_agrees_with_the_wave_module(riff):
    out = io.BytesIO()
    with wave.open(out, "wb") as writer:
        writer.setparams((2, 3, 22050, 0, "NONE", ""))
        writer.writeframes(bytes(range(60)))
    root = assert_sound(riff, "riff", out.getvalue())
    format = found(root, "fmt ")[0].format
    assert (format.nChannels, format.wBitsPerSample, format.nSamplesPerSec) == (2, 24, 22050)
    assert found(root, "data")[0].data == bytes(range(60))


@pytest.mark.parametrize("options", [{}, {"rf64": "always"}, {"seekable": False}, {"write_bext": "1"}], ids=str)
def test_wav_agrees_with_ffmpeg(riff, options):
    data = recorded("wav", audio="pcm_s24le", layout="5.1", **options)
    root = assert_sound(riff, "riff", data)
    assert found(root, "data")[0].data == b"".join(packets(data)[0])
    assert found(root, "fmt ")[0].format.dwChannelMask.bit_count() == 6
    assert found(root, "INAM")[0].text == "A title"


def test_rifx_padding_labels_and_unknown_chunks(riff):
    parts = [
        chunk(b"fmt ", struct.pack(">HHIIHH", 1, 1, 8000, 8000, 1, 8), ">"),
        chunk(b"odd?", b"abc", ">"),
        chunk(b"cue ", struct.pack(">III4sIII", 1, 7, 0, b"data", 0, 0, 99), ">"),
        chunk(b"LIST", b"adtl" + chunk(b"labl", b"\0\0\0\7Go\0", ">"), ">"),
    ]
    root = assert_sound(riff, "riff", chunk(b"RIFX", b"WAVE" + b"".join(parts), ">"))
    assert (found(root, "fmt ")[0].format.nSamplesPerSec, found(root, "odd?")[0].data) == (8000, b"abc")
    assert str(found(root, "cue ")[0].cue.points[0]) == "7 at sample 99"
    assert (found(root, "labl")[0].cue_id, found(root, "labl")[0].text) == (7, "Go")


def test_avi_agrees_with_ffmpeg(riff):
    data = recorded("avi", "mpeg4", "pcm_s16le")
    root, (frames, sound) = assert_sound(riff, "riff", data), packets(data)
    assert [each.data for each in found(root, "00dc") if each.size] == frames
    assert b"".join(bytes(each.data) for each in found(root, "01wb")) == b"".join(sound)
    video, audio = found(root, "strf")
    assert (video.video_format.biWidth, video.video_format.biCompression) == (64, "FMP4")
    assert audio.format.nSamplesPerSec == 48000
    assert [entry.dwSize for entry in found(root, "idx1")[0].index if entry.dwChunkId == "00dc"] == [
        each.size for each in found(root, "00dc")
    ]


@pytest.mark.parametrize(("id", "field"), [("VP8 ", "lossy"), ("VP8L", "lossless")])
def test_webp_agrees_with_pillow(riff, id, field):
    data = saved("WEBP", lossless=field == "lossless")
    image = found(assert_sound(riff, "riff", data), id)[0][field]
    assert (image.width, image.height) == opened(data).size


def test_animated_webp(riff):
    root = assert_sound(riff, "riff", animation())
    assert [(each.frame.duration, len(each.chunks) > 0) for each in found(root, "ANMF")] == [(30, True), (70, True)]
    assert (found(root, "VP8X")[0].extended.canvas_width, found(root, "ANIM")[0].animation.loop_count) == (13, 2)
    assert str(found(root, "EXIF")[0].exif.tiff.directories[0].entries[0]) == "Software: Painter"
    assert found(root, "XMP ")[0].text == "<x/>"


def test_a_cut_off_file_keeps_what_is_there_and_says_so(riff):
    data = chunk(b"RIFF", b"WAVE" + chunk(b"data", b"abcdefgh"))[:-5]
    (form,) = riff.parse(data).to_data(strict=False)["chunks"]
    assert (form["chunks"][0]["data"], form["chunks"][0]["$error"]["kind"]) == ("616263", "eof")


def test_damaged_files_end(riff, damaged):
    assert_ends(riff, damaged(animation()))
    assert_ends(riff, damaged(recorded("avi", "mpeg4", "pcm_s16le")))
