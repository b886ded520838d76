import io

import pytest

from tests.formats.checks import assert_ends, assert_sound
from tests.formats.sounds import changed, encoded

mutagen = pytest.importorskip("mutagen")
OggPage = pytest.importorskip("mutagen.ogg").OggPage


@pytest.fixture(scope="module")
def ogg(shipped):
    return shipped("ogg")


@pytest.mark.parametrize("codec", ["vorbis", "libopus", "flac"])
def test_agrees_with_mutagen(ogg, codec):
    data = encoded("ogg", codec, 48000, options={"strict": "experimental"})
    known = mutagen.File(io.BytesIO(data))
    known["long"] = "over several pages " * 600
    data = changed(data, known.save)
    root, file = assert_sound(ogg, "ogg", data), io.BytesIO(data)
    for page in root.pages:
        other = OggPage(file)
        assert (page.granule_position, page.page_sequence_number) == (other.position, other.sequence)
        assert [each["size"] for each in page.packets] == [len(each) for each in other.packets]
        assert page.crc_valid
    assert file.tell() == len(data)
    first, second = (root.pages[number].packets[0].header for number in (0, 1))
    if codec == "flac":
        assert first.flac.block.content.streaminfo.sample_rate == 48000
        second = second.block.content
    else:
        assert (first.vorbis.audio_channels if codec == "vorbis" else first.opus.channel_count) == 2
    assert [each.text for each in second.comment.user_comments] == [f"{key}={value}" for key, value in known.tags]


def test_damage(ogg, damaged):
    data = encoded("ogg", "libopus", 48000)
    assert not ogg.parse(data[:14] + bytes([data[14] ^ 1]) + data[15:]).pages[0].crc_valid
    assert_ends(ogg, damaged(data))
