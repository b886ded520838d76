import io

import pytest

from tests.formats.checks import assert_ends, assert_sound
from tests.formats.movies import packets, recorded

AIFF = pytest.importorskip("mutagen.aiff").AIFF


@pytest.fixture(scope="module")
def aiff(shipped):
    return shipped("aiff")


@pytest.mark.parametrize(("codec", "form"), [("pcm_s24be", "AIFF"), ("pcm_f32be", "AIFC")])
def test_agrees_with_mutagen_and_ffmpeg(aiff, codec, form):
    data = recorded("aiff", audio=codec, layout="stereo", write_id3v2="1")
    root, known = assert_sound(aiff, "aiff", data), AIFF(io.BytesIO(data))
    chunks = {str(each.ckID): each.ckData for each in root.chunks}
    common = chunks["COMM"].common
    assert root.formType == form
    assert (common.sampleRate, common.sampleSize) == (known.info.sample_rate, known.info.bits_per_sample)
    assert chunks["SSND"].soundData == b"".join(packets(data)[0])
    assert chunks["NAME"].text == chunks["ID3 "].id3.body.frames[0].content.text == "A title"


def test_a_stream_has_no_sizes(aiff):
    root = assert_sound(aiff, "aiff", recorded("aiff", audio="pcm_s16be", seekable=False))
    assert len(root.chunks[-1].ckData.soundData) == 9 * 240 * 2


def test_damage(aiff, damaged):
    assert_ends(aiff, damaged(recorded("aiff", audio="pcm_s16be")))
