import io
import random

import pytest

import yabo
from tests.formats.checks import assert_ends, assert_sound
from tests.formats.movies import packets
from tests.formats.pictures import saved
from tests.formats.sounds import changed, encoded

id3 = pytest.importorskip("mutagen.id3")
apev2 = pytest.importorskip("mutagen.apev2")
MP3 = pytest.importorskip("mutagen.mp3").MP3


@pytest.fixture(scope="module")
def mp3(shipped):
    return shipped("mp3")


def tagged(version):
    tags, ape = id3.ID3(), apev2.APEv2()
    tags.add(id3.TIT2(encoding=1, text=["Ā title", "Another"]))
    tags.add(id3.COMM(encoding=3, lang="eng", desc="why", text="Größe"))
    tags.add(id3.APIC(encoding=0, mime="image/png", type=3, desc="", data=saved("PNG", "RGB")))
    ape["Artist"] = "Someone"
    data = changed(encoded("mp3", "libmp3lame"), ape.save)
    return changed(data, lambda file: tags.save(file, v1=2, v2_version=version, v23_sep=None))


@pytest.mark.parametrize(("rate", "layout"), [(44100, "stereo"), (22050, "mono"), (8000, "stereo")])
def test_frames_agree_with_mutagen_and_ffmpeg(mp3, rate, layout):
    data = encoded("mp3", "libmp3lame", rate, layout)
    first, *rest = assert_sound(mp3, "mp3", data).frames
    assert {each.header.sampling_frequency for each in rest} == {rate}
    assert rest[0].header.bitrate == round(MP3(io.BytesIO(data)).info.bitrate / 1000)
    assert first.body.xing.frames == len(rest)
    assert first.body.xing.lame.encoder_delay == 576
    assert b"".join(packets(data)[0]) == data[-sum(each.length for each in rest) :]


def test_layer_two_without_tags(mp3):
    root = assert_sound(mp3, "mp3", encoded("mp2", "mp2", bit_rate=192000))
    assert {(each.header.layer, each.header.bitrate) for each in root.frames} == {(2, 192)}


@pytest.mark.parametrize("version", [3, 4])
def test_tags(mp3, version):
    root = assert_sound(mp3, "mp3", tagged(version))
    frames = {str(each.id): each.content for each in root.id3v2[0].body.frames}
    assert [frames["TIT2"].text, *frames["TIT2"].more] == ["Ā title", "Another"]
    assert (frames["COMM"].description, frames["COMM"].text) == ("why", "Größe")
    assert frames["APIC"].picture_data == saved("PNG", "RGB")
    assert root.id3v1.title == "? title"
    assert root.ape["items"][0].value == "Someone"


def test_an_unsynchronised_tag_and_bytes_between_frames(mp3):
    body = b"TT2\0\0\4\0a\xff\0\xe0"
    sound = encoded("mp2", "mp2", 48000, bit_rate=192000)
    data = b"ID3\2\0\x80\0\0\0" + bytes([len(body)]) + body + sound[:576] + b"junk\xff" + sound[576:]
    root = mp3.parse(data)
    assert root.id3v2[0].body.frames[0].content.text == id3.ID3(io.BytesIO(data))["TIT2"].text[0] == "aÿà"
    assert root.frames[1].skipped == b"junk\xff"
    assert len(root.frames) == len(sound) // 576


def test_a_stream_may_start_and_end_inside_a_frame(mp3, tmp_path):
    path = tmp_path / "recording.mp3"
    path.write_bytes(encoded("mp2", "mp2", 48000, bit_rate=192000)[100 : 3 * 576 + 50])
    frames = assert_sound(mp3, "mp3", path).frames
    assert (len(frames[0].skipped), [each.get("missing_bytes") for each in frames]) == (476, [None, None, 526])


@pytest.mark.parametrize(
    ("start", "format"), [(b"fLaC\0", "flac"), (b"\xff\xf1", None), (b"MAC ", None), (b"\xff\xfb", "mp3")]
)
def test_what_follows_a_tag_tells_the_format(start, format):
    assert yabo.detect(b"ID3\4\0\0\0\0\2\1" + bytes(257) + start + bytes(99)) == format


def test_utf16_without_a_byte_order_mark(mp3):
    frame = mp3.parse(b"ID3\3\0\0\0\0\0\x0fTIT2\0\0\0\5\0\0\1h\0i\0").id3v2[0].body.frames[0]
    assert frame.content.to_data()["text"] == "hi"


def test_noise_is_no_mp3():
    chance = random.Random(1)
    assert "mp3" not in {yabo.detect(bytes([0xFF, second]) + chance.randbytes(2000)) for second in range(0xE0, 0x100)}


def test_damage(mp3, damaged):
    assert_ends(mp3, damaged(tagged(4)))
