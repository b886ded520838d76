import struct

import pytest

from tests.formats.checks import assert_ends, assert_sound
from tests.formats.movies import TAILS, packets, recorded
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


FILE_TYPE = box(b"ftyp", b"isom\0\0\0\0")


@pytest.mark.parametrize("tail", [*TAILS.values(), b"Downloaded from somewhere\n"], ids=[*TAILS, "text"])
def test_data_after_the_last_box(mp4, tail):
    assert assert_sound(mp4, "mp4", recorded("ipod", audio="aac") + tail).trailer == tail


@pytest.mark.parametrize("header", [b"\xff\xff\xff\xffmdat", b"\0\0\0\1mdat" + bytes(8)])
def test_media_data_runs_to_the_end_after_a_placeholder(mp4, header):
    assert found(assert_sound(mp4, "mp4", FILE_TYPE + header + b"xyz"), "data") == [b"xyz"]


@pytest.mark.parametrize("header", [b"APETmdat", b"\0\0\1\0abcd"])
def test_a_box_that_is_cut_off_is_no_trailer(mp4, header):
    cut = mp4.parse(FILE_TYPE + header + b"xyz").to_data(strict=False)["boxes"][1]
    assert (cut["data"], cut["$error"]["kind"]) == ("78797a", "eof")
    assert "more bytes for `box`" in cut["$error"]["message"]


@pytest.mark.parametrize(
    ("layout", "seconds", "shown"),
    [
        (">B3x4I4x", 86_400, "1904-01-02T00:00:00Z"),
        (">B3x4I4x", 2**32 - 1, "2040-02-06T06:28:15Z"),
        (">B3xQQIQ4x", 2**32, "2040-02-06T06:28:16Z"),
        (">B3xQQIQ4x", 2**64 - 1, 2**64 - 1),
    ],
)
def test_times_count_from_1904_without_a_sign(mp4, layout, seconds, shown):
    header = box(b"mdhd", struct.pack(layout, "Q" in layout, seconds, 0, 1, 1))
    assert mp4.parse(header).to_data("boxes[0].media_header.creation_time") == shown


@pytest.mark.parametrize(
    ("word", "shown"), [(0x1010000, ["non_sync", "depends_on_others"]), (0x3000000, 0x3000000), (0xC00000, 0xC00000)]
)
def test_a_field_of_two_bits_is_never_two_flags(mp4, word, shown):
    root = mp4.parse(box(b"trex", struct.pack(">20xI", word)) + box(b"trun", struct.pack(">4I", 0x404, 1, word, word)))
    assert root.to_data("boxes[0].track_extends.default_sample_flags") == shown
    run = root.to_data("boxes[1].track_run")
    assert (run["first_sample_flags"], run["samples"]) == (shown, [{"sample_flags": shown}])


def test_damaged_files_end(mp4, damaged):
    assert_ends(mp4, damaged(recorded("mov", "mpeg4", "aac")))
    assert_ends(mp4, damaged(recorded("mp4", "mpeg4", **FRAGMENTED)))
    assert_ends(mp4, damaged(saved("AVIF", "RGBA")))


def test_the_raw_files_of_canon_lead_to_their_tags(mp4):
    def boxed(type, content):
        return struct.pack(">I", 8 + len(content)) + type + content

    metadata = bytes.fromhex("85c0b687820f11e08111f4ce462b6a48") + boxed(b"CMT1", saved("TIFF"))
    root = assert_sound(mp4, "mp4", boxed(b"ftyp", b"crx \0\0\0\1") + boxed(b"moov", boxed(b"uuid", metadata)))
    tags = root.boxes[1].boxes[0].boxes[0]
    assert (tags.data, tags.info("data").view) == (saved("TIFF"), "embedded")
