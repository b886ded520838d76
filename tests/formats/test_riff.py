import io
import struct
import wave

import pytest

import yabo
from tests.formats.checks import assert_ends, assert_sound
from tests.formats.movies import TAILS, packets, recorded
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


FORMAT = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, 8000, 8000, 1, 8))
SAMPLES = bytes(range(1, 101))


def wav(*chunks, size=None, off_by=0):
    body = b"WAVE" + FORMAT + b"".join(chunks)
    return struct.pack("<4sI", b"RIFF", (len(body) if size is None else size) + off_by) + body


def ids(root):
    return [str(each.id) for each in root.chunks[0].chunks]


@pytest.mark.parametrize(
    ("form", "data"),
    [
        pytest.param(0x7FFFF024, 0x7FFFF000, id="sox"),
        pytest.param(0x7FFFEFF6, 0x7FFFEFC2, id="sox, rounded to a block"),
        pytest.param(0x80000024, 0x80000000, id="2 GiB"),
        pytest.param(0x7FFFFFFF, 0x7FFFFFFF, id="31 bits"),
        pytest.param(0xFFFFFFFF, 0xFFFFFFDB, id="32 bits, less the header"),
        pytest.param(0, 0, id="zeros"),
        pytest.param(36, 0, id="the header of an empty file"),
        pytest.param(8, 0, id="never closed"),
        pytest.param(None, 0, id="only the form's size is set"),
        pytest.param(0, 100, id="only the data's size is set"),
    ],
)
@pytest.mark.parametrize("samples", [SAMPLES, bytes(100), b"}~|{" * 25], ids=["ramp", "silence", "like text"])
def test_samples_run_to_the_end_after_a_placeholder(riff, form, data, samples):
    root = assert_sound(riff, "riff", wav(struct.pack("<4sI", b"data", data) + samples, size=form))
    assert (ids(root), found(root, "data")[0].data) == (["fmt ", "data"], samples)


@pytest.mark.parametrize(
    ("format", "codecs", "options"),
    [("wav", {"audio": "pcm_s16le"}, {"rf64": "always"}), ("avi", {"video": "mpeg4"}, {})],
    ids=["RF64", "AVI"],
)
def test_what_ffmpeg_writes_to_a_pipe(riff, format, codecs, options):
    data = recorded(format, **codecs, seekable=False, **options)
    root = assert_sound(riff, "riff", data)
    ours = b"".join(bytes(each.data) for each in found(root, "data") + found(root, "00dc"))
    assert ours == b"".join(packets(recorded(format, **codecs))[0])


def test_an_avi_that_was_never_closed(riff):
    root = assert_sound(riff, "riff", b"RIFF\0\0\0\0AVI LIST\0\0\0\0movi" + chunk(b"00dc", b"abc"))
    assert found(root, "LIST")[0].chunks[0].data == b"abc"


def test_an_empty_data_chunk_stays_empty(riff):
    root = assert_sound(riff, "riff", wav(chunk(b"data", b""), chunk(b"note", b"ab")))
    assert (ids(root), found(root, "data")[0].data) == (["fmt ", "data", "note"], b"")


@pytest.mark.parametrize("off_by", [8, -4, -8, -36])
@pytest.mark.parametrize("tail", [b"", TAILS["ID3v1"]], ids=["alone", "tagged"])
def test_a_form_whose_size_is_off_by_a_header(riff, off_by, tail):
    root = assert_sound(riff, "riff", wav(chunk(b"data", SAMPLES), off_by=off_by) + tail)
    assert (found(root, "data")[0].data, root.get("trailer", b"")) == (SAMPLES, tail)


@pytest.mark.parametrize("tail", TAILS)
@pytest.mark.parametrize("size", [None, 0, 0xFFFFFFFF])
def test_data_after_the_last_chunk(riff, tail, size):
    root = assert_sound(riff, "riff", wav(chunk(b"data", SAMPLES), size=size) + TAILS[tail])
    assert (ids(root), root.trailer) == (["fmt ", "data"], TAILS[tail])


def test_a_tag_that_the_form_counts(riff):
    assert assert_sound(riff, "riff", wav(chunk(b"data", SAMPLES), TAILS["APE"])).chunks[0].extra == TAILS["APE"]


@pytest.mark.parametrize("pad", [b"", b"\0", b" ", b"\xff"])
@pytest.mark.parametrize("size", [2, 66])
def test_pad_bytes_may_be_missing_or_other_than_zero(riff, pad, size):
    root = assert_sound(riff, "riff", wav(b"odd \3\0\0\0abc" + pad, chunk(b"data", SAMPLES[:size])))
    assert (ids(root), found(root, "data")[0].data) == (["fmt ", "odd ", "data"], SAMPLES[:size])
    assert found(root, "odd ")[0].get("padding", b"") == pad.strip(b"\0")


@pytest.mark.parametrize("off_by", [0, 1])
def test_the_last_pad_byte_may_be_missing(riff, off_by):
    assert found(assert_sound(riff, "riff", wav(b"data\3\0\0\0abc", off_by=off_by)), "data")[0].data == b"abc"


@pytest.mark.parametrize("id", ["fact", "cue ", "smpl", "inst", "PEAK", "bext"])
def test_a_chunk_too_short_for_its_kind_is_bytes(riff, id):
    assert found(assert_sound(riff, "riff", wav(chunk(id.encode(), b"ab"))), id)[0].data == b"ab"


@pytest.mark.parametrize(("seconds", "shown"), [(0, "1970-01-01T00:00:00Z"), (2**32 - 1, "2106-02-07T06:28:15Z")])
def test_the_time_of_a_peak_has_no_sign(riff, seconds, shown):
    root = riff.parse(wav(chunk(b"PEAK", struct.pack("<II", 1, seconds))))
    assert found(root, "PEAK")[0].to_data("peak.timeStamp") == shown


def test_a_cut_anywhere_is_trouble_in_plain_words(riff):
    data = wav(chunk(b"data", SAMPLES[:20]), chunk(b"note", b"abcd"))
    for size in range(4, len(data)):
        with pytest.raises(yabo.EndOfInput) as caught:
            riff.parse(data[:size]).to_data()
        assert "missing" not in caught.value.message


@pytest.mark.parametrize(
    ("id", "body", "field", "magic"),
    [(b"VP8 ", bytes(6) + b"\7\0\7\0", "lossy", "start_code"), (b"VP8L", b"\0\6\0\0\0", "lossless", "signature")],
)
def test_a_webp_frame_with_a_wrong_signature_is_trouble(riff, id, body, field, magic):
    frame = found(riff.parse(chunk(b"RIFF", b"WEBP" + chunk(id, body))), id)[0].to_data(strict=False)[field]
    assert ("$error" in frame[magic], frame["width"]) == (True, 7)


def test_damaged_files_end(riff, damaged):
    assert_ends(riff, damaged(animation()))
    assert_ends(riff, damaged(recorded("avi", "mpeg4", "pcm_s16le")))
