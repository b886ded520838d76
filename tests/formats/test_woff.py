import io
import random

import pytest

from tests.formats.checks import assert_ends, assert_sound
from tests.formats.test_opentype import built, stored, ttLib


@pytest.fixture(scope="module")
def woff(shipped):
    return shipped("woff")


def packed(flavor, truetype=True):
    font = ttLib.TTFont(io.BytesIO(stored(built(truetype=truetype))))
    font.flavor = flavor
    return stored(font)


@pytest.mark.parametrize(("flavor", "truetype"), [("woff", True), ("woff2", True), ("woff2", False)])
def test_the_font_has_the_tables_that_fonttools_finds(woff, flavor, truetype):
    data = packed(flavor, truetype)
    root, known = assert_sound(woff, "woff", data), ttLib.TTFont(io.BytesIO(data)).reader
    entries = root.tables if flavor == "woff" else root.directory
    assert {str(each.tag): each.origLength for each in entries} == {
        tag: each.origLength for tag, each in known.tables.items()
    }
    font = ttLib.TTFont(io.BytesIO(bytes(root.font)), checkChecksums=2).reader
    tags = set(known.tables) - ({"glyf", "loca"} if flavor == "woff2" else set())
    assert {tag: font[tag] for tag in font.tables} == {tag: known[tag] for tag in tags}
    assert root.info().text.startswith("Tëst: wOF")


def test_transformed_outlines_agree_with_fonttools(woff):
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    font, pen, chance = ttLib.TTFont(io.BytesIO(stored(built()))), TTGlyphPen(None), random.Random(1)
    for size in (2, 30, 300, 600, 2000, 9000):
        pen.moveTo((0, 0))
        for _ in range(20):
            pen.lineTo(tuple(chance.choice([0, chance.randrange(-size, size)]) for _ in "xy"))
        pen.closePath()
    font["glyf"]["b"] = pen.glyph()
    font["glyf"]["b"].program.fromBytecode(b"\xb0\1")
    font.flavor = "woff2"
    data = stored(font)
    known = ttLib.TTFont(io.BytesIO(data))["glyf"]
    for glyph, name in zip(woff.parse(data).glyf.inside.glyphs, known.glyphOrder, strict=True):
        other = known[name]
        assert glyph.numberOfContours == other.numberOfContours
        if other.numberOfContours > 0:
            wanted = [(x, y, bool(flag & 1)) for (x, y), flag in zip(other.coordinates, other.flags, strict=True)]
            assert [(each.x, each.y, each.on_curve) for each in glyph.points] == wanted
            assert glyph.instructions == other.program.getBytecode()
        elif other.isComposite():
            assert [known.glyphOrder[each.glyphIndex] for each in glyph.components] == other.getComponentNames(known)
            assert (glyph.box.xMin, glyph.box.yMax) == (other.xMin, other.yMax)


@pytest.mark.parametrize("flavor", ["woff", "woff2"])
def test_damage(woff, damaged, flavor):
    assert_ends(woff, damaged(packed(flavor)))
