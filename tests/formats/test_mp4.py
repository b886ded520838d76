import struct

import pytest

from tests.formats.checks import assert_ends, assert_sound
from tests.formats.movies import packets, recorded
from tests.formats.pictures import opened, picture, saved

FRAGMENTED = {"movflags": "frag_keyframe+empty_moov+default_base_moof+dash"}


@pytest.fixture(scope="module")
def mp4(shipped):
    return shipped("mp4")


def descendants(parent):
    for box in parent.get("boxes", []):
        yield box
        yield from descendants(box)


def found(parent, field):
    return [box[field] for box in descendants(parent) if field in box]


def box(type, body):
    return struct.pack(">I4s", 8 + len(body), type) + body


@pytest.mark.parametrize(
    ("format", "video", "audio", "configuration"),
    [
        ("mp4", "libx264", "aac", "avc"),
        ("mp4", "libvpx-vp9", "libopus", "opus"),
        ("mp4", "libx265", "flac", "hevc"),
        ("mov", "mpeg4", "aac", "elementary_stream"),
        ("mov", "mpeg4", "pcm_s24le", "elementary_stream"),
    ],
)
def test_tracks_and_samples_agree_with_ffmpeg(mp4, format, video, audio, configuration):
    data = recorded(format, video, audio)
    root = assert_sound(mp4, "mp4", data)
    ours = [b"".join(bytes(chunk.data) for chunk in chunks) for chunks in found(root, "chunks")]
    assert ours == [b"".join(stream) for stream in packets(data)]
    assert list(found(root, "sample_sizes")[0].entry_size) == list(map(len, packets(data)[0]))
    assert [(each.width, each.height) for each in found(root, "visual")] == [(64, 48)]
    assert [each.samplerate for each in found(root, "audio")] == [48000]
    assert found(root, configuration)
    assert "A title" in map(str, found(root, "value") + found(root, "user_text"))


def test_fragments_agree_with_ffmpeg(mp4):
    data = recorded("mp4", "mpeg4", **FRAGMENTED)
    root = assert_sound(mp4, "mp4", data)
    sizes = []
    for header, run in zip(found(root, "track_fragment_header"), found(root, "track_run"), strict=True):
        samples = run.get("samples", [{}] * run.sample_count)
        sizes += [each.get("sample_size", header.default_sample_size) for each in samples]
    assert sizes == list(map(len, packets(data)[0]))
    starts = [each.info().start for each in root.boxes if each.type == "moof"]
    assert [entry.moof_offset for entry in found(root, "random_access")[0].entries] == starts
    indexes = [each for each in root.boxes if each.type == "sidx"]
    assert [each.info().end for each in indexes] == starts
    assert [each.segment_index.earliest_presentation_time for each in indexes] == [
        each.baseMediaDecodeTime for each in found(root, "decode_time")
    ]


@pytest.mark.parametrize("base", ["", "+default_base_moof", "+omit_tfhd_offset+separate_moof"])
def test_runs_lead_to_their_samples(mp4, base):
    data = recorded("mp4", "mpeg4", "aac", movflags=f"frag_keyframe+empty_moov{base}")
    tracks = [b"", b""]
    for fragment in descendants(assert_sound(mp4, "mp4", data)):
        if fragment.type == "traf":
            (header,) = found(fragment, "track_fragment_header")
            tracks[header.track_ID - 1] += b"".join(map(bytes, found(fragment, "sample_data")))
    assert tracks == [b"".join(stream) for stream in packets(data)]


@pytest.mark.parametrize("frames", [[], [picture("RGBA", 45)]], ids=["still", "animated"])
def test_avif_agrees_with_pillow(mp4, frames):
    data = saved("AVIF", "RGBA", xmp=b"<x/>", save_all=True, append_images=frames)
    root = assert_sound(mp4, "mp4", data)
    assert {(each.image_width, each.image_height) for each in found(root, "spatial_extents")} == {opened(data).size}
    types = {each.item_ID: each.item_type for each in found(root, "item_info")}
    assert types[found(root, "primary_item")[0].item_ID] == "av01"
    items = found(root, "item_locations")[0].items
    assert [each.extents[0].data for each in items if types[each.item_ID] == "mime"] == [b"<x/>"]
    assert {each.sample_count for each in found(root, "sample_sizes")} == ({2} if frames else set())


def test_long_sizes_open_ends_and_unknown_versions(mp4):
    long = struct.pack(">I4sQ", 1, b"free", 18) + b"ab"
    data = box(b"ftyp", b"isom\0\0\0\0") + long + box(b"moov", box(b"mvhd", b"\7new") + bytes(4)) + b"\0\0\0\0mdatxyz"
    assert found(assert_sound(mp4, "mp4", data), "data") == [b"ab", b"\7new", b"xyz"]


def test_a_cut_off_file_keeps_what_is_there_and_says_so(mp4):
    data = recorded("mp4", "mpeg4")
    printed = mp4.parse(data[: data.index(b"stts")]).to_data(strict=False)
    assert "'width': 64" in str(printed)
    assert "$error" in str(printed["boxes"][-1])


def test_damaged_files_end(mp4, damaged):
    assert_ends(mp4, damaged(recorded("mov", "mpeg4", "aac")))
    assert_ends(mp4, damaged(recorded("mp4", "mpeg4", **FRAGMENTED)))
    assert_ends(mp4, damaged(saved("AVIF", "RGBA")))
