import io

import pytest

from tests.formats.checks import assert_ends, assert_sound
from tests.formats.pictures import saved
from tests.formats.sounds import changed, encoded

apev2 = pytest.importorskip("mutagen.apev2")
reader = pytest.importorskip("mutagen.flac")


@pytest.fixture(scope="module")
def flac(shipped):
    return shipped("flac")


@pytest.mark.parametrize(("rate", "layout", "size"), [(44100, "stereo", 4608), (11025, "mono", 50)])
def test_agrees_with_mutagen_and_ffmpeg(flac, rate, layout, size):
    data = encoded("flac", "flac", rate, layout, 7000, options={"frame_size": str(size)})
    known, cover = reader.FLAC(io.BytesIO(data)), reader.Picture()
    cover.data, cover.mime = saved("PNG", "RGB"), "image/png"
    known.add_picture(cover)
    data = changed(data, known.save)
    root = assert_sound(flac, "flac", data)
    blocks = {int(block.type): block.content for block in root.metadata}
    for name in ("sample_rate", "channels", "bits_per_sample", "total_samples"):
        assert blocks[0].streaminfo[name] == getattr(known.info, name)
    assert "title=Größe" in [each.text for each in blocks[4].comment.user_comments]
    assert blocks[6].picture.data == cover.data
    with pytest.importorskip("av").open(io.BytesIO(data)) as container:
        assert [each.header.block_size for each in root.frames] == [each.samples for each in container.decode(audio=0)]
    assert [each.header.coded_number for each in root.frames] == list(range(len(root.frames)))
    assert {(bool(each.crc_valid), each.header.sample_rate) for each in root.frames} == {(True, rate)}


@pytest.mark.parametrize(
    ("layout", "options"),
    [("stereo", {"ch_mode": "right_side"}), ("stereo", {"ch_mode": "mid_side", "lpc_type": "fixed"}), ("5.1", {})],
)
def test_the_last_frame_ends_before_other_bytes(flac, layout, options):
    data, ape = (
        encoded("flac", "flac", layout=layout, samples=700, options={"frame_size": "256"} | options),
        apev2.APEv2(),
    )
    ape["Artist"] = "Someone"
    for tail in (b"\0\0\0", b"something else"):
        root = assert_sound(flac, "flac", changed(data + tail, ape.save))
        *_, last, rest = root.frames
        assert (last.crc_valid, last.crc, rest.skipped) == (True, int.from_bytes(data[-2:]), tail)
        assert (root.own_size, root.ape["items"][0].value) == (len(data), "Someone")
    assert flac.parse(data[:-9]).own_size == 0


def test_a_stream_may_have_only_frames(flac, tmp_path):
    data, path = encoded("flac", "flac"), tmp_path / "joined.flac"
    path.write_bytes(data[flac.parse(data).frames.info(1).start :])
    assert [each.header.coded_number for each in assert_sound(flac, "flac", path).frames] == [1, 2]


def test_damage(flac, damaged):
    data = encoded("flac", "flac")
    root = flac.parse(data[:-9] + bytes([data[-9] ^ 1]) + data[-8:])
    assert [bool(each.crc_valid) for each in root.frames][-2:] == [True, False]
    assert_ends(flac, damaged(data))
