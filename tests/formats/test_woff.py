import io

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


@pytest.mark.parametrize("flavor", ["woff", "woff2"])
def test_damage(woff, damaged, flavor):
    assert_ends(woff, damaged(packed(flavor)))
