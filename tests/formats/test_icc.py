import pytest

from tests.formats.checks import assert_ends, assert_sound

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


def test_damage(icc, damaged):
    assert_ends(icc, damaged(profile("sRGB").tobytes()))
