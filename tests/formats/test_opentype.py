import io
import struct

import pytest

import yabo
from tests.formats.checks import assert_ends, assert_sound

ttLib = pytest.importorskip("fontTools.ttLib")

GLYPHS = [".notdef", "a", "b", "ab", "acute", "aacute"]
CHARACTERS = {0x61: "a", 0x62: "b", 0xE1: "aacute", 0x301: "acute", 0x1F600: "ab"}
FEATURES = """
languagesystem DFLT dflt; languagesystem latn TRK;
markClass acute <anchor 10 20> @top;
lookup single { sub a by b; } single;
lookup far useExtension { sub aacute by a acute; } far;
feature liga { sub a b by ab; } liga;
feature ss01 { featureNames { name "Other"; }; sub a from [b ab]; lookup far; } ss01;
feature calt { sub b a' lookup single b; rsub a b' by ab; } calt;
feature kern { pos a b -40; subtable; pos [b ab] [a aacute] <1 2 3 4>; } kern;
feature dist { pos b <0 0 5 0 <device 11 -1, 12 1> <device NULL> <device NULL> <device NULL>>; } dist;
feature curs { pos cursive a <anchor 1 2> <anchor 3 4 contourpoint 1>; } curs;
feature mark {
  pos base a <anchor 250 450> mark @top;
  pos ligature ab <anchor 1 1> mark @top ligComponent <anchor 2 2> mark @top;
} mark;
table GDEF { LigatureCaretByPos ab 300; Attach a 1; } GDEF;
"""


@pytest.fixture(scope="module")
def opentype(shipped):
    return shipped("opentype")


def outlines():
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    glyphs = {}
    for number, name in enumerate(GLYPHS):
        pen = TTGlyphPen(glyphs)
        if name == "aacute":
            pen.addComponent("a", (1, 0, 0, 1, 0, 0))
            pen.addComponent("acute", (0.5, 0, 0, 0.75, -300, 7))
        elif number:
            pen.moveTo((0, -number))
            for step in range(1, 6):
                pen.lineTo((step * 9, step * 9))
            pen.qCurveTo((700 * number, 45), (-20, 900))
            pen.closePath()
        glyphs[name] = pen.glyph()
    return glyphs


def built(*, truetype=True, family="Tëst"):
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.t2CharStringPen import T2CharStringPen

    builder = FontBuilder(1000, isTTF=truetype)
    builder.setupGlyphOrder(GLYPHS)
    builder.setupCharacterMap(CHARACTERS, uvs=[(0x61, 0xFE00, "b"), (0x62, 0xFE00, None)])
    if truetype:
        builder.setupGlyf(outlines())
    else:
        builder.setupCFF("Test-Regular", {}, {name: T2CharStringPen(500, None).getCharString() for name in GLYPHS}, {})
    builder.setupHorizontalMetrics({name: (min(number, 3) * 200, -number) for number, name in enumerate(GLYPHS)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": family, "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.setupFvar([("wght", 100, 400, 900, "Weight")], [{"location": {"wght": 700}, "stylename": "Bold"}])
    builder.addOpenTypeFeatures(FEATURES)
    return builder.font


def stored(font):
    out = io.BytesIO()
    font.save(out)
    return out.getvalue()


def content(font, tag):
    return next(table.content for table in font.tables if table.tableTag == tag)


@pytest.fixture(params=["made", "NotoSansBalinese-Regular.ttf", "TestRVRN.ttf"])
def both(request, opentype, corpus):
    """A font as the description reads it, and as fontTools does."""
    if request.param == "made":
        data = stored(built())
        assert_sound(opentype, "opentype", data)
    else:
        data = next(path for path in corpus("opentype") if path.name == request.param).read_bytes()
    return opentype.parse(data).font, ttLib.TTFont(io.BytesIO(data))


def test_tables_and_headers(both):
    ours, theirs = both
    tables = {str(each.tableTag): (each.offset, each.length, each.checksum_valid) for each in ours.tables}
    assert tables == {tag: (entry.offset, entry.length, True) for tag, entry in theirs.reader.tables.items()}
    for tag, field in [("head", "head"), ("hhea", "hhea"), ("maxp", "maxp"), ("OS/2", "os2")]:
        fields = {name: value for name, value in dict(content(ours, tag)[field]).items() if hasattr(theirs[tag], name)}
        numbers = {name: value for name, value in fields.items() if isinstance(value, int)}
        assert len(numbers) > 10
        assert numbers == {name: getattr(theirs[tag], name) for name in numbers}


def test_names_and_metrics(both):
    ours, theirs = both
    names = [(each.nameID, bytes(each.string)) for each in content(ours, "name").name.nameRecord]
    assert names == [(each.nameID, each.toBytes()) for each in theirs["name"].names]
    table = content(ours, "hmtx").hmtx
    metrics = [(each.advanceWidth, each.lsb) for each in table.hMetrics]
    metrics += [(metrics[-1][0], bearing) for bearing in table.leftSideBearings]
    assert metrics == [theirs["hmtx"][name] for name in theirs.getGlyphOrder()]


def mapping(table):
    if table.format == 12:
        for group in table.groups:
            codes = range(group.startCharCode, group.endCharCode + 1)
            yield from ((code, glyph) for glyph, code in enumerate(codes, group.startGlyphID))
        return
    segments = list(zip(table.startCode, table.endCode, table.idDelta, table.idRangeOffset, strict=True))
    for number, (start, end, delta, offset) in enumerate(segments[:-1]):
        for code in range(start, end + 1):
            glyph = table.glyphIdArray[offset // 2 + code - start + number - len(segments)] if offset else code
            yield code, (glyph + delta) & 0xFFFF


def test_character_maps(both):
    ours, theirs = both
    for record, table in zip(content(ours, "cmap").cmap.encodingRecords, theirs["cmap"].tables, strict=True):
        assert (record.platformID, record.subtable.format) == (table.platformID, table.format)
        if table.format in (4, 12):
            glyphs = {code: theirs.getGlyphName(glyph) for code, glyph in mapping(record.subtable) if glyph}
            assert glyphs == table.cmap


def test_outlines(both):
    ours, theirs = both
    for glyph, name in zip(content(ours, "glyf").glyf, theirs.getGlyphOrder(), strict=True):
        other = theirs["glyf"][name]
        if other.isComposite():
            parts = [
                (theirs.getGlyphName(each.glyphIndex), each.argument1, each.argument2) for each in glyph.components
            ]
            assert parts == [(each.glyphName, each.x, each.y) for each in other.components]
        elif other.numberOfContours:
            points = [((each["x"], each["y"]), each["on_curve"]) for each in glyph.to_data("points")]
            assert points == [(point, flag & 1) for point, flag in zip(other.coordinates, other.flags, strict=True)]
        else:
            assert "points" not in glyph


def test_scripts_features_and_lookups(both):
    ours, theirs = both
    for tag in {"GSUB", "GPOS"} & set(theirs.keys()):
        layout, other = content(ours, tag)[tag.lower()], theirs[tag].table
        scripts = [each.tag for each in layout.scriptList.table.records]
        assert scripts == [each.ScriptTag for each in other.ScriptList.ScriptRecord]
        features = [(each.tag, each.table.lookupListIndices) for each in layout.featureList.table.records]
        assert features == [(each.FeatureTag, each.Feature.LookupListIndex) for each in other.FeatureList.FeatureRecord]
        lookups = [each.table for each in layout.lookupList.table.members]
        assert [(each.lookupType, each.lookupFlag, each.subTableCount) for each in lookups] == [
            (each.LookupType, each.LookupFlag, each.SubTableCount) for each in other.LookupList.Lookup
        ]


def test_the_inside_of_lookups(opentype):
    font = opentype.parse(stored(built())).font

    def first(tag, type):
        lookups = content(font, tag)[tag.lower()].lookupList.table.members
        return next(each.table.subtables[0].table for each in lookups if each.table.lookupType == type)

    ligature = first("GSUB", 4).substitution.ligatureSets[0].table.members[0].table
    assert (ligature.ligatureGlyph, ligature.componentGlyphIDs) == (3, [2])
    assert first("GSUB", 7).extension.table.substitution.sequences[0].table.glyphs == [1, 4]
    pair = first("GPOS", 2).positioning.pairSets[0].table.pairValueRecords[0]
    assert (pair.secondGlyph, pair.valueRecord1.xAdvance) == (2, -40)
    assert str(first("GPOS", 4).positioning.baseArray.table.anchors[0][0]) == "250, 450"


def test_a_collection_with_both_kinds_of_outlines(opentype):
    collection = ttLib.TTCollection()
    collection.fonts = [built(), built(truetype=False, family="Second")]
    first, second = assert_sound(opentype, "opentype", stored(collection)).collection.fonts
    assert "family: Tëst" in map(str, content(first, "name").name.nameRecord)
    assert list(content(second, "CFF ").cff.names.objects) == ["Test-Regular"]
    assert str(content(second, "fvar").fvar.axes[0]) == "wght: 100.0 to 900.0"


def test_a_wrong_checksum_and_an_unknown_version(opentype):
    data = bytearray(stored(built()))
    data[ttLib.TTFont(io.BytesIO(data)).reader.tables["GPOS"].offset] = 9
    font = assert_sound(opentype, "opentype", data).font
    assert [each.tableTag for each in font.tables if not each.checksum_valid] == ["GPOS"]
    assert content(font, "GPOS").fields() == ["data"]


@pytest.mark.parametrize(
    ("seconds", "shown"),
    [(1, "1904-01-01T00:00:01Z"), (-1, "1903-12-31T23:59:59Z"), (1 << 32, "2040-02-06T06:28:16Z"), (1 << 62, 1 << 62)],
)
def test_dates_count_from_1904(opentype, seconds, shown):
    head = struct.pack(">H18xq26x", 1, seconds)
    data = struct.pack(">IH6x4s3I", 0x10000, 1, b"head", 0, 28, len(head)) + head
    assert opentype.parse(data).font.tables[0].content.head.to_data("created") == shown


def test_macintosh_names_are_decoded(opentype):
    names = struct.pack(">9H", 0, 1, 18, 1, 0, 0, 1, 4, 0) + "Tëst".encode("mac_roman")
    data = struct.pack(">IH6x4s3I", 0x10000, 1, b"name", 0, 28, len(names)) + names
    assert opentype.parse(data).font.tables[0].content["name"].nameRecord[0].to_data("string") == "Tëst"


def test_a_wrong_magic_number_is_trouble(opentype):
    head = content(opentype.parse(stored(built()).replace(b"\x5f\x0f\x3c\xf5", b"oops")).font, "head").head
    assert head.unitsPerEm == built()["head"].unitsPerEm
    with pytest.raises(yabo.ParseError):
        _ = head.magicNumber


def test_damaged_files_end(opentype, damaged):
    assert_ends(opentype, damaged(stored(built())))


def test_the_summary_has_the_name(opentype):
    font = built()
    assert opentype.parse(stored(font)).info().text.startswith("Tëst: TrueType font")
    font["name"].setName("Tëst Bold", 4, 1, 0, 0)
    assert opentype.parse(stored(font)).info().text.startswith("Tëst Bold: TrueType font")
    del font["name"]
    assert opentype.parse(stored(font)).info().text.startswith("TrueType font")
