"""Mistakes, refusals and troubles name the line of the `.ksy`, and none quotes its translation."""

import random
from pathlib import Path

import pytest

import yabo
from yabo_compiler import driver
from yabo_compiler.kaitai.translation import translate
from yabo_compiler.request import Request

HEAD = "meta: {id: case, endian: le, encoding: ASCII}\n"
# The text after the head, the code, and the text that is pointed at.
MISTAKES = [
    ("seq: [{id: a, type: u1}\nb: 1", "ksy-yaml", "b"),
    ("seq: []\nseq: []", "ksy-yaml", "seq"),
    ("seq: *nowhere", "ksy-yaml", "*nowhere"),
    ("doc: " + "[" * 500 + "]" * 500, "too-large", "["),
    ("seq: [{id: a, sise: 1}]", "ksy-malformed", "sise"),
    ("seq: [{id: A, size: 1}]", "ksy-malformed", "A"),
    ("seq: [{id: a}]", "ksy-malformed", "a"),
    ("seq: [{id: a, size: 1, size-eos: yes}]", "ksy-malformed", "yes"),
    ("seq: [{id: a, size: '1 + * 2'}]", "ksy-syntax", "*"),
    ("seq: [{id: a, size: 0x1_0000_0000_0000_0000}]", "number-too-large", "0x1_0000_0000_0000_0000"),
    ("seq: [{id: a, size: 2 * lenght}]", "ksy-unknown-name", "lenght"),
    ("seq: [{id: a, type: nothing}]", "ksy-unknown-name", "nothing"),
    ("seq: [{id: a, type: u1}, {id: b, size: 1, if: a}]", "ksy-type-mismatch", "a"),
    ("instances: {a: {value: b}, b: {value: a}}", "ksy-type-mismatch", "a"),
    ("seq: [{id: a, type: b3}, {id: b, type: b5le}]", "ksy-unsupported", "b"),
    ("seq: [{id: a, type: b65}]", "ksy-unsupported", "b65"),
    (
        "seq: [{id: a, type: t}]\ntypes: {t: {seq: [{id: b, size-eos: true, process: xor(1), type: t}]}}",
        "ksy-unsupported",
        "t",
    ),
]


@pytest.mark.parametrize(("text", "code", "pointed"), MISTAKES, ids=lambda each: each[:40])
def test_mistakes(text, code, pointed):
    first = driver.check(Request(Path("case.ksy"), text=HEAD + text)).diagnostics[0]
    span = first.labels[0].span
    assert (first.code, first.severity, span.text, span.source.text) == (code, "error", pointed, HEAD + text)


def test_a_mistake_in_an_import_is_shown_there(write):
    write("library/deep/part.ksy", "meta: {id: part}\nseq:\n  - {id: a, type: u2}\n")
    path = write("library/other/whole.ksy", "meta: {id: whole, imports: [/deep/part]}\n")
    (found,) = driver.check(Request(path)).diagnostics
    assert (Path(found.labels[0].span.source.path).name, found.labels[0].span.line) == ("part.ksy", 3)


def test_troubles_stay_in_their_fields(write):
    text = """\
seq:
  - {id: magic, contents: AB}
  - {id: version, type: u1, valid: {max: 3}}
  - {id: good, type: u1}
  - {id: words, type: u2, repeat: eos}
instances:
  far: {pos: 5, type: u4}
  word: {value: '"x".to_i'}
"""
    root = yabo.compile(write("case.ksy", HEAD + text), optimize=False).parse(b"AX\4\7\1\0\2")
    assert (root.good, list(root.words)) == (7, [1])
    wanted = {
        "magic": (3, "`magic` holds a value that the format does not allow"),
        "version": (4, "`version` is not valid: it must be at most `3`"),
        "_end_of_words": (6, "the last element is cut off"),
        "far": (8, "expected 4 bytes, but the input ends"),
        "word": (9, "the string is not a number that fits in 64 bits"),
    }
    troubles = {name: each["$error"] for name, each in root.to_data(strict=False).items() if isinstance(each, dict)}
    assert {name: (each["line"], each["message"]) for name, each in troubles.items()} == wanted
    assert {Path(each["file"]).name for each in troubles.values()} == {"case.ksy"}


def test_code_of_the_users_leaves_bytes(write):
    text = """\
meta: {id: case, ks-opaque-types: true}
seq:
  - {id: a, size: 1, process: my.cipher(3)}
  - {id: b, size: 1, type: unheard_of}
  - {id: c, type: unheard_of}
  - {id: d, type: u1}
instances:
  first: {value: 'a[0]'}
"""
    path = write("case.ksy", text)
    found = driver.check(Request(path)).diagnostics
    assert [(each.code, each.labels[0].span.line) for each in found] == [("ksy-own-code", line) for line in (3, 4, 5)]
    root = yabo.compile(path, optimize=False).parse(b"\1\2\3\4")
    assert (bytes(root.a), bytes(root.b)) == (b"\1", b"\2")
    for name in ("d", "first"):
        with pytest.raises(yabo.ParseError, match="code of your own"):
            getattr(root, name)


def test_reading_earlier_elements_through_the_parent_gets_a_warning():
    text = """\
seq: [{id: items, type: item(_index), repeat: eos}]
types:
  item:
    params: [{id: i, type: u4}]
    seq: [{id: data, size: 'i == 0 ? 1 : _parent.items[i - 1].data.size'}]
"""
    (found,) = driver.check(Request(Path("case.ksy"), text=HEAD + text)).diagnostics
    assert (found.code, found.labels[0].span.text) == ("ksy-slow", "_parent.items[i - 1]")


def test_style_is_noted_only_by_a_check(write, tmp_path):
    path = write("case.ksy", HEAD + "seq: [{id: n, type: u1}, {id: body, size: n}]")
    assert [each.code for each in driver.check(Request(path)).diagnostics] == ["ksy-style"]
    assert not driver.build(Request(path, emit="header"), tmp_path / "out.h").diagnostics


def test_damaged_descriptions_get_located_messages():
    rng = random.Random(1)
    texts = [path.read_text() for path in sorted((Path(__file__).parent / "cases").glob("*.ksy"))]
    for _ in range(300):
        words = rng.choice(texts).replace(", imports: [parts/link]", "").split(" ")
        words[rng.randrange(len(words))] = rng.choice(words)
        text = " ".join(words)
        found = translate(Path("case.ksy"), text, lambda _: None)
        assert found.text or found.diagnostics
        assert all(each.labels[0].span.source.text == text for each in found.diagnostics)
