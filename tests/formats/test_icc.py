import pytest

import yabo
from tests.formats.checks import assert_ends, assert_sound
from tests.formats.pictures import opened, saved

ImageCms = pytest.importorskip("PIL.ImageCms")


@pytest.fixture(scope="module")
def icc(shipped):
    return shipped("icc")


def profile(space):
    return ImageCms.ImageCmsProfile(ImageCms.createProfile(space))


@pytest.mark.parametrize("space", ["sRGB", "LAB"])
def test_agrees_with_little_cms(icc, space):
    known = profile(space)
    root = assert_sound(icc, "icc", known.tobytes())
    tags = {str(each.signature): each.element for each in root.tags}
    assert root.header.data_color_space == known.profile.xcolor_space
    text = "first" if root.header.version.major == 4 else "text"
    assert (tags["desc"][text], tags["cprt"][text]) == (known.profile.profile_description, known.profile.copyright)
    if space == "sRGB":
        assert [tags["rXYZ"].xyz[0][axis] for axis in "XYZ"] == pytest.approx(known.profile.red_colorant[0], abs=1e-4)
        assert tags["rTRC"].parametric_curve.parameters[0] == pytest.approx(2.4, abs=1e-4)


@pytest.mark.parametrize(
    ("format", "padding", "query"),
    [
        ("png", 0, "$.chunks[*].icc_profile.profile"),
        ("tiff", 0, "$.directories[0].entries[*].file"),
        ("jpeg", 0, "$.segments[*].icc_profile.data"),
        ("jpeg", 140_000, "$.icc_profile"),
    ],
)
def test_a_profile_in_a_picture_is_a_nested_file(shipped, format, padding, query):
    data = saved(format, icc_profile=profile("sRGB").tobytes() + bytes(padding))
    (found,) = yabo.query(shipped(format).parse(data), query)
    assert found.inside.header.data_color_space == "RGB "


def test_the_parts_of_a_profile_are_joined_by_their_numbers(shipped):
    def image(*numbers):
        parts = b"".join(b"\xff\xe2\0\x11ICC_PROFILE\0" + bytes([number, 3, number]) for number in numbers)
        return b"\xff\xd8" + parts + saved("jpeg")[2:]

    assert shipped("jpeg").parse(image(2, 3, 1)).icc_profile == opened(image(2, 3, 1)).info["icc_profile"] == b"\1\2\3"
    assert "icc_profile" not in shipped("jpeg").parse(image(1, 3))


def test_damage(icc, damaged):
    assert_ends(icc, damaged(profile("sRGB").tobytes()))
