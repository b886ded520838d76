import pytest

from yabo.catalog.detect import Format, best_match, read_header, shipped_formats
from yabo.trouble import Error


def format_of(*rules, name="x", extensions=(), priority=0):
    return Format(name=name, path=f"{name}.yb", title=name, extensions=extensions, priority=priority, rules=rules)


@pytest.mark.parametrize(
    ("rule", "yes", "no"),
    [
        ('0 89 "PNG"', b"\x89PNG....", b"\x89PN"),
        ('0 "RIFF" | "RIFX", 8 "WAVE"', b"RIFX....WAVE", b"RIFF....AVI "),
        ('1 "a,|&b"', b".a,|&b", b".a"),
        ("0 3. 8.", b"\x31\x82", b"\x31\x72"),
        ("0 30 80 & ff f8", b"\x30\x87", b"\x30\x88"),
        ('-4 "tail"', b"..tail", b"ail"),
        ('-100..-4 "PK" 0506', b"..PK\5\6..", b"..PK\5"),
        ("0..2 f. 00", b"..\xf3\0", b"...\xf3\0"),
        ('0 "MZ", u16l@2 "PE"', b"MZ\x05\0.PE", b"MZ\xff\0.PE"),
        ('u32b@0+1 "x"', b"\0\0\0\4.x", b"\0x"),
        ("0 cafe, not 2 00", b"\xca\xfe\x01", b"\xca\xfe\x00"),
    ],
)
def test_rules(rule, yes, no):
    found = [best_match([format_of(rule)], memoryview(data), None) for data in (yes, no, b"")]
    assert [each is not None for each in found] == [True, False, False]


def test_priority_then_extension_then_length_decide():
    short, long = format_of("0 01", name="short", extensions=("s",)), format_of("0 0102", name="long")
    urgent = format_of("0 ff", "0 01, priority 1", name="urgent", priority=-1)
    data = memoryview(b"\x01\x02")
    assert best_match([short, long], data, "file") is long
    assert best_match([short, long], data, "file.S") is short
    assert best_match([short, long, urgent], data, "file.s") is urgent
    assert best_match([short], memoryview(b"\x02"), "file.s") is None


def test_a_rule_may_ask_for_the_extension():
    weak = format_of("extension, 0 01", extensions=("w",))
    cases = [(b"\x01", "file.W"), (b"\x01", "file.v"), (b"\x01", None), (b"\x02", "file.w")]
    assert [best_match([weak], memoryview(data), name) for data, name in cases] == [weak, None, None, None]


def test_a_malformed_rule_names_its_file():
    with pytest.raises(Error, match=r"x\.yb has a malformed line"):
        best_match([format_of("0 123")], memoryview(b"abc"), None)


def test_only_the_opening_comments_are_read(tmp_path):
    (tmp_path / "two.yb").write_text(
        "# title: Two\n# extensions: a b\n# detect: 0 01\n# detect: 1 02\n\n# detect: 2 03"
    )
    header = read_header(str(tmp_path / "two.yb"))
    assert (header.name, header.title, header.extensions, header.rules) == ("two", "Two", ("a", "b"), ("0 01", "1 02"))


def test_every_shipped_format_has_a_rule_that_nothing_empty_matches():
    assert {"elf", "png"} <= set(shipped_formats())
    for each in shipped_formats().values():
        assert each.rules
        assert best_match([each], memoryview(b""), None) is None
