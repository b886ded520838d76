"""`¦` marks the cursor."""

import pickle
from pathlib import Path

import pytest

from yabo_compiler.assist import glossary
from yabo_compiler.assist.completion import complete
from yabo_compiler.assist.highlighting import highlight
from yabo_compiler.assist.navigation import definition, hover
from yabo_compiler.request import Request

PRELUDE = """\
import list
import math
enum kind {text = 1, image = 16}
## The start of a file.
def ~header = {
  ## In pixels.
  width: u16l
  let area = width * width
  | extra: u8 is 1
  \\ +
}
"""


def ask(service, text, path=Path("/nowhere/case.yb")):
    answer = service(Request(path, text.replace("¦", "")), text.index("¦"))
    assert pickle.loads(pickle.dumps(answer)) == answer
    return answer


def offered(text):
    return [item.name for item in ask(complete, PRELUDE + text).items]


def test_highlighting():
    text = '## d\nexport def [bit] ~> a(n: int, m) = {\n  at: /x/ at 1 as hex # c\n  let y: \'t = f?(<k> n, "s") \u2018'
    shown = [f"{kind} {text[start:end]}" for start, end, kind in highlight(text) if kind not in ("bracket", "operator")]
    assert shown == [
        *("doc ## d", "keyword export", "keyword def", "type bit", "definition a", "field n", "type int", "field m"),
        *("field at", "regex /x/", "keyword at", "number 1", "keyword as", "view hex", "comment # c"),
        *("keyword let", "field y", "type 't", "mark ?", "field k", 'string "s"', "error \u2018"),
    ]


def test_highlighting_of_conditions_and_marks():
    text = "def ~a = {if: u8 as hidden, in: u8 if if > 0, let b = u8 at 0 in file, @file(name = b, size = in)}"
    shown = [
        f"{kind} {text[start:end]}" for start, end, kind in highlight(text) if kind in ("keyword", "field", "view")
    ]
    assert shown == [
        *("keyword def", "field if", "keyword as", "view hidden", "field in", "keyword if", "keyword let", "field b"),
        *("keyword at", "keyword in", "keyword @", "keyword file", "field name", "field size"),
    ]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("def ~a = {h: header, let x = h.¦}", "width area extra"),
        ("def ~a = {h: header, let x = h.?ex¦tra}", "width area extra"),
        ("def ~a = {\n  h: header\n  x: [h.¦\n  y: u8\n}", "width area extra"),
        ("def ~a = {\n  h: header\n  | x: [(h.w¦", "width area extra"),
        ("def ~a = {\n  h: later\n  | x: [h.¦\n}\ndef ~later = {size: u8}", "size"),
        ("def ~a = {all: header[2], let x = all.[0].¦}", "width area extra"),
        ("def ~a = {all: header[2], let x = all.¦}", "sizeof"),
        ("def ~a = {xs: list.list(header), let x = list.fold(xs, 0, <n, h> h.¦)}", "width area extra"),
        ("def ~a = {xs: list.list(header), let x = xs.¦}", "this next sizeof"),
        ("def ~a = {k: u8, b: k match {1 => header, 2 => {y: u8}, _ => u8}, let x = b.?¦}", "width area extra y"),
        ("def ~a = {h: header, @¦}", "file folder partition stream address"),
        ("def ~a = {h: header, n: u8 if h.area > 0, @file(name = ¦)}", "h n"),
        ("def ~a = {h: header, @file(name = h, size = h.¦", "width area extra"),
        ("def ~a = u8 is kind.¦", "text image"),
        ("fun f(k: int) = k match {kind.¦", "text image"),
        ("def ~a = header is ¦", "width area extra kind list math true false"),
        ("def ~a = {x: u8 ¦}", "is try then else at in if and or match as"),
        ("def ~a = u8\n¦", "def fun static export import enum flags"),
        ("# a com¦", ""),
        ('static a = "te¦xt"', ""),
        ("static a = 0x¦", ""),
        ("def ~na¦", ""),
        ("def ~a = {let ¦}", ""),
    ],
)
def test_exactly_these_are_offered(text, names):
    assert offered(text) == names.split()


@pytest.mark.parametrize(
    ("text", "first", "also", "never"),
    [
        ("def ~a(n: int) = {x: u8, y: {z: u8, w: [¦]}, v: u8}", "z x v n header", "u16l list", "w y hex"),
        ("def ~a = {\n  | x: u8, y: [¦]\n  \\ z: u8\n}", "x header", "u8", "z"),
        ("def ~a = {\n  | x: u8, y: u8\n  \\ x: u8\n  ¦\n}", "x header", "let", "y"),
        ("def ~a = {\n  x: u8 u8 u8\n  y: [¦]\n}", "x", "header u8", "a"),
        ("def ~a = {x: u8 as ¦}", "kind", "hex utf8 hidden unlisted encoding zstd", "u8 x header"),
        ("def ~a = {x: u8, y: u8 if x > 0, z: u8 if ¦}", "x y header", "true", "z"),
        ("def ~a = {x: u8, @file(name = x, ¦)}", "name content", "size target", "x u8"),
        ("fun f(h: ¦", "header", "int bit list", "when"),
        ("def ~a = math.¦", "", "min gcd pow", "u8 header pair"),
        ("import ¦", "", "text seq png", "u8"),
    ],
)
def test_the_nearest_names_come_first(text, first, also, never):
    names = offered(text)
    assert names[: len(first.split())] == first.split()
    assert set(also.split()) <= set(names)
    assert not set(never.split()) & set(names)


def test_a_completion_replaces_the_word_and_tells_its_type():
    text = PRELUDE + "def ~a = {h: header, let x = h.wi¦}"
    start, items = ask(complete, text)
    assert text[start:] == "wi¦}"
    assert items[0] == ("width", "field", "int", "In pixels.")


@pytest.mark.parametrize(
    ("text", "signature", "doc"),
    [
        ("def ~a = {h: hea¦der}", "def ~header", "The start of a file."),
        ("def ~a = {h¦h: header[2]}", "hh: [header]", None),
        ("def ~a = {h: header, let x = h.wi¦dth}", "width: int", "In pixels."),
        ("def ~a = header is ex¦tra", "extra: int", None),
        ("fun tw¦ice(n) = n * 2", "fun twice(n: int): int", None),
        ("fun f(n¦n: bit) = 1", "nn: bit", None),
        ("fun ['a] ~> sk¦ip(p: ['a] ~> 'b) = {p?}", "fun ['a] ~> skip(p: ['a] ~> 'b): unit", None),
        ("def ~a = {xs: list.list(header), let x = xs.th¦is}", "this: header", None),
        ("static a = kind.im¦age", "kind.image = 16 (0x10)", None),
        ("def ~a = {x: u8 as hid¦den}", "as hidden", None),
        ("def ~a = {x: u8, @fi¦le(name = x)}", "@file(role = field, ...)", None),
        ("def ~a = {x: u8, @file(na¦me = x)}", "name = field", None),
        ("def ~a = {h: header, @file(size = h.wi¦dth)}", "width: int", "In pixels."),
        ("def ~a = {x: u8 i¦f true}", *glossary.KEYWORDS["if"]),
        ("def ~a = {let x = u8 at 0 i¦n file}", *glossary.KEYWORDS["in"]),
        ("def ~a = {xs: list.list(u8), let n = xs.size¦of}", *glossary.KEYWORDS["sizeof"]),
        ("def ~a = {i¦f: u8}", "if: int", None),
        ("def ~a = {k: u8, b: k match {1 => header, _ => u8}, let x = b.?wi¦dth}", "width: int", "In pixels."),
        ("def ~a = u8 as ki¦nd", "enum kind", None),
        ("def ~a = {x¦x: u8, y: nonsense}\ndef ~b = {", "xx: int", None),
    ],
)
def test_hover(text, signature, doc):
    found = ask(hover, PRELUDE + text)
    assert (found.signature, found.doc) == (signature, doc)


@pytest.mark.parametrize(
    ("text", "facts"),
    [
        ("def ~a = u3¦2l", ("4 bytes", "cannot fail")),
        ("def ~a = hea¦der", ("no constant size", "cannot fail")),
        ("def ~a¦(n: int) = {/x/, [n]}", ("constant size", "can fail")),
        ("def ~a¦(p: ~int) = {p?, p?}", ("constant size if its arguments have one", "fails only if an argument does")),
        ("def ~a = {n: u8, x¦: u16b[3] is !eof}", ("6 bytes", "can fail")),
        ("def ~a = {h: header, let x = h.wi¦dth}", ("2 bytes", "cannot fail")),
        ("def ~a = {n: u8, let x¦ = n is 1}", ("can fail",)),
        ("def [bit] ~> a¦ = [3]", ("3 elements", "cannot fail")),
        ("fun f(n: int) = wh¦en?(n > 0)", ("can fail",)),
        ("def ~a¦ = {x: nonsense}", ()),
    ],
)
def test_hover_tells_size_and_failure(text, facts):
    assert ask(hover, PRELUDE + text).facts == facts


def test_nothing_is_said_of_a_blank():
    assert ask(hover, "def ~a = {  ¦  }") is None
    assert ask(definition, "def ~a = unkn¦own") is None


@pytest.mark.parametrize(
    ("text", "file", "line", "column"),
    [
        ("def ~a = other.it¦em", "other.yb", 2, 6),
        ("def ~a = {i: other.item, let x = i.si¦ze}", "other.yb", 2, 18),
        ("def ~a = oth¦er.item", "other.yb", 1, 1),
        ("import oth¦er", "other.yb", 1, 1),
        ("def ~a(n: int) = {x: {[n¦]}}", "case.yb", 2, 8),
        ("def ~a = {let y = x¦, x: u8}", "case.yb", 2, 22),
    ],
)
def test_go_to_definition(tmp_path, text, file, line, column):
    (tmp_path / "other.yb").write_text("\ndef ~item = {let size = 1}\n")
    place = ask(definition, "import other\n" + text, tmp_path / "case.yb")
    assert place[:3] == (str(tmp_path / file), line, column)
