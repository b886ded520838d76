import pytest

import yabo
from tests.formats.checks import assert_ends, assert_sound
from tests.formats.pictures import opened, picture, saved


@pytest.fixture(scope="module")
def gif(shipped):
    return shipped("gif")


def animation():
    frames = [picture("RGB", 30), picture("RGB", 60)]
    return saved("GIF", save_all=True, append_images=frames, duration=[20, 50, 70], loop=3, comment="c" * 300)


def found(root, field):
    return [block[field] for block in root.blocks if field in block]


@pytest.mark.parametrize("mode", ["1", "L", "P"])
def test_screen_and_colors_agree_with_pillow(gif, mode):
    data = saved("GIF", mode)
    root, image = assert_sound(gif, "gif", data), opened(data)
    assert (root.screen.width, root.screen.height) == image.size
    assert b"".join(map(bytes, root.global_color_table)) == data[13 : root.info("blocks").start]
    assert found(root, "image")[0].data.info().start == image.tile[0].offset


def test_animation_agrees_with_pillow(gif):
    root, image = assert_sound(gif, "gif", animation()), opened(animation())
    assert found(root, "application")[0].looping.loop_count == image.info["loop"]
    assert b"".join(bytes(part.text) for part in found(root, "comment")[0]) == image.info["comment"]
    frames = list(zip(found(root, "graphic_control"), found(root, "image"), strict=True))
    assert len(frames) == image.n_frames
    for number, (control, frame) in enumerate(frames):
        image.seek(number)
        assert 10 * control.delay_time == image.info["duration"]
        assert (frame.left, frame.top, frame.left + frame.width, frame.top + frame.height) == image.dispose_extent


def test_xmp_and_unknown_extensions(gif):
    xmp = b"!\xff\x0bXMP DataXMP<x/>\x01" + bytes(range(255, -1, -1)) + b"\0"
    root = assert_sound(gif, "gif", saved("GIF")[:-1] + xmp + b"!\x77\x02ab\0;more")
    assert (found(root, "application")[0].xmp, found(root, "data")[0][0].data, root.extra) == ("<x/>", b"ab", b"more")


def test_a_graphic_control_of_another_size_is_trouble(gif):
    root = gif.parse(saved("GIF")[:-1] + b"!\xf9\x02ab\0;")
    assert (root.blocks[-2].data[0].data, root.blocks[-1].introducer) == (b"ab", "trailer")
    with pytest.raises(yabo.ParseError, match="one block of 4 bytes"):
        root.to_data()


def test_damaged_files_end(gif, damaged):
    assert_ends(gif, damaged(animation()))
