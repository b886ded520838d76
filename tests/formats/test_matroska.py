import pytest

from tests.formats.checks import assert_ends, assert_sound, destination
from tests.formats.movies import packets, recorded


@pytest.fixture(scope="module")
def matroska(shipped):
    return shipped("matroska")


def descendants(elements):
    for element in elements:
        yield element
        yield from descendants(element.get("children", []))


def found(root, id):
    return [each for each in descendants(root.elements) if each.id == id]


@pytest.mark.parametrize(("format", "video", "seekable"), [("matroska", "mpeg4", True), ("webm", "libvpx", False)])
def test_agrees_with_ffmpeg(matroska, format, video, seekable):
    data = recorded(format, video, "libopus", seekable=seekable)
    root = assert_sound(matroska, "matroska", data)
    blocks = [each.block for each in descendants(root.elements) if "block" in each]
    assert [[bytes(each.frame) for each in blocks if each.track_number == track] for track in (1, 2)] == packets(data)
    assert root.doc_type == format
    assert [found(root, 0xB0)[0].value, found(root, 0xB5)[0].number, found(root, 0x7BA9)[0].text] == [
        64,
        48e3,
        "A title",
    ]
    assert (root.elements[1]["size"] != -1) == seekable
    if seekable:
        assert {bool(each.crc_valid) for each in root.elements[1].children if "children" in each} == {True}
        assert {data[each.address :][:4].hex() for each in found(root, 0xF1)} == {"1f43b675"}
        for target, position in zip(found(root, 0x53AB), found(root, 0x53AC), strict=True):
            assert data[destination(position, "value").start :][:4] == int(target.element_id).to_bytes(4)
        assert destination(found(root, 0xF1)[0]).start == found(root, 0xF1)[0].address
        assert destination(found(root, 0xB0)[0]) is None


@pytest.mark.parametrize(
    ("lacing", "sizes"), [("0202 ff2d 02", [300, 2, 4]), ("0602 412c 5ed5", [300, 2, 4]), ("0402", [102] * 3)]
)
def test_laced_frames_in_clusters_of_unknown_size(matroska, lacing, sizes):
    block = bytes.fromhex("81 0000" + lacing) + bytes(306)
    cluster = bytes.fromhex("1f43b675 ff a3") + (0x4000 + len(block)).to_bytes(2, "big") + block
    root = matroska.parse(bytes.fromhex("1a45dfa3 80 18538067 ff") + cluster * 2)
    assert [[len(frame) for frame in each.children[0].block.frames] for each in root.elements[1].children] == [
        sizes
    ] * 2


def test_clusters_are_found_after_other_bytes(matroska):
    cluster = bytes.fromhex("1f43b675 83 e78107")
    root = matroska.parse(bytes.fromhex("1a45dfa3 80 18538067 95") + cluster + b"\0\0\x1f\0\0" + cluster)
    assert [(len(each.get("skipped", b"")), each.children[0].value) for each in root.elements[1].children] == [
        (0, 7),
        (5, 7),
    ]


def test_damage(matroska, damaged):
    assert_ends(matroska, damaged(recorded("matroska", audio="libopus")))
