"""Valid programs at the edges of the lexer, layout, names and inference, and the types that they get."""

import itertools
from pathlib import Path

import pytest

from tests.front.checking import REPOSITORY, check_text, codes, diagnostics_of, rendered
from yabo_compiler.assist.document import checked_modules, signature
from yabo_compiler.request import Request

# A source, and the head of its last definition with the inferred types.
ACCEPTED = {
    "def ~a = {def: u8, fun: u8, static: u8, export: u8, import: u8}": "def ~a",
    "def ~a = {is: u8, then: u8, at: u8, or: u8, let return = is is 1 then then else (at + or)}": "def ~a: int",
    "def ~a = {span: u8, overlap: u8, as: u8, enum: u8, let return = span + overlap + as + enum}": "def ~a: int",
    "def ~a = {\nimport: u8\nflags: u8\nstatic: u8\n}": "def ~a",
    "def ~overlap = u8\ndef ~a = {\n  overlap\n  {u8}\n}": "def ~a: unit",
    "fun f(flags: int) = flags match {_ => 1}": "fun f(flags: int): int",
    "def ~match = u8\ndef ~flags = match": "def ~flags: int",
    "fun f(h: int) = h/2": "fun f(h: int): int",
    "fun f(a: int) = (a / 2) / (a /3)": "fun f(a: int): int",
    "def ~a = {//, /#/, /[/]/, /\\//, x: //}": "def ~a",
    "def ~a = {+, x: +, let y = 1 + 1}": "def ~a",
    "fun f(a: int) = <b> a < b": "fun f(a: int): (int) -> bit",
    "fun f() = <a><b>-a + b": "fun f(): (int) -> (int) -> int",
    "fun f() = <> 1": "fun f(): () -> int",
    "fun f(p:('a,'b)->'a,q:['a]~>'b)=','": "fun f(p: ('a, 'b) -> 'a, q: ['a] ~> 'b): int",
    "fun f(a: int) = !a != -1": "fun f(a: int): bit",
    "fun f(a: int) = a is -5..-1 or '\\'' or '\\\\' or '#' or '\"'": "fun f(a: int): int",
    "fun f() = {||}": "fun f(): unit",
    "static a = 0xe+1": "static a: int",
    "static a = 1..<2": "static a: [int]",
    "static a = -9223372036854775808": "static a: int",
    "def ~a = { | x: u8 is 1\n           \\ y: u8}": "def ~a",
    "def ~a = {\n  | | x: u8 is 1\n    \\ y: u8 is 2\n  \\ +\n}": "def ~a",
    "def ~a = {\n  x:\nu8\n  let y =\n1 +\n2\n  z: [\n1\n]\n}": "def ~a",
    "def ~a = {\n\t| x: u8 is 1\n          y: u8\n        \\ +\n}": "def ~a",
    "def ~a = {\n  x: u8\n# a comment anywhere\n      # at all\n  y: u8\n    }": "def ~a",
    "def\n~\na\n(\nn\n:\nint\n)\n=\n[\nn\n]": "def ~a(n: int): [int]",
    "def ~a(n: int) = {n: [n], inner: {n: [n.sizeof]}}": "def ~a(n: int)",
    "def ~a = {_: u8, return: [_]}": "def ~a: [int]",
    "def ~u8 = core.u16l\ndef ~a = u8": "def ~a: int",
    "import bit\nfun f(b: bit) = bit.as_int(b)": "fun f(b: bit): int",
    "import text\ndef ~a = {text: text.line?}": "def ~a",
    "enum kind {a = 1}\ndef ~a = {kind: u8 as kind, let return = kind == kind.a}": "def ~a: bit",
    "fun f(a, b) = a + b": "fun f(a: int, b: int): int",
    "fun f(a) = a + 0.5": "fun f(a: float): float",
    "fun f(a) = a.sizeof": "fun f(a: [_]): int",
    "fun f(a) = !a": "fun f(a: int): int",
    "fun ~a(p) = p is !eof": "fun ~a(p: ~_): _",
    "fun 't ~> a(p: 't ~> 'r) = p[2]": "fun ['t] ~> a(p: ['t] ~> 'r): ['r]",
    "fun same(x: 't) = x\nfun f() = same(true) is true then same(1)": "fun f(): int",
    "fun twice(a: ['t]) = concat(a, a)\nfun f() = twice([true,]).[twice([1,]).[0]]": "fun f(): bit",
    "import list\nfun f(xs: list.list[~bit]) = xs.this": "fun f(xs: {this, next}): bit",
    "def ~a = {x: u8, let y = f(a at 0)}\nfun f(v: a) = v.x": "fun f(v: a): int",
    "def ~a(p: ~'x) = {x: p!, y: b(p)}\ndef ~b(p: ~'y) = {let y = a(p) at 0}": "def ~b(p: ~_)",
    "def ~p = {w: u8}\nfun f(v: p) = {| let g = <q> q.w, let return = g(v) |}": "fun f(v: p): int",
    "def ~a(n: int) = n is 0 then {u8} else +": "def ~a(n: int): unit",
    "fun f(b: bit) = b match {\n  true => 1,\n  false => 2,\n}": "fun f(b: bit): int",
    "fun f(n: int) = n match {0..0x7fffffffffffffff => 1, -0x8000000000000000..-1 => 2}": "fun f(n: int): int",
    "static gro\u0308sse = 1\nstatic a = gr\u00f6sse": "static a: int",
}

OPERATORS = "== != < > <= >= | ^ & << >> + - * / % ~> |> at ..< then else".split()  # noqa: SIM905
COMPARISONS, INTEGER = OPERATORS[:6], OPERATORS[6:16]
LEVELS = ["else", "then", "== != < > <= >=", "|", "^", "&", "<< >>", "+ -", "* / %", "~> |> at", "..<"]


@pytest.mark.parametrize("source", ACCEPTED)
def test_accepted(source):
    assert rendered(check_text(source)) == ""
    module = checked_modules(Request(Path("/nowhere/case.yb"), source))[0]
    assert signature(list(module.definitions.values())[-1]) == ACCEPTED[source]


def may_hold(outer, inner, side):
    if outer in ("then", "else"):
        return side == "right" or inner in (outer, "then")
    return (
        (outer in COMPARISONS and inner in INTEGER)
        or (outer == inner and outer in ("+", "*", "&", "|", "^", "|>"))
        or (outer in ("|", "^") and inner in ("&", "<<", ">>"))
        or (outer == "&" and inner in ("<<", ">>"))
        or (outer in ("+", "-") and inner in ("*", "/", "%"))
        or (outer, inner, side) in (("-", "+", "left"), ("~>", "..<", "left"))
    )


def test_every_pair_of_operators():
    level = {operator: place for place, operators in enumerate(LEVELS) for operator in operators.split()}
    for first, second in itertools.product(OPERATORS, repeat=2):
        nests_left = level[first] >= level[second]
        is_allowed = may_hold(second, first, "left") if nests_left else may_hold(first, second, "right")
        found = codes(check_text(f"fun f(a, b, c) = a {first} b {second} c"))
        assert ("needs-parentheses" not in found) == is_allowed, (first, second)


@pytest.mark.parametrize("path", sorted((REPOSITORY / "lib").glob("*.yb")), ids=lambda path: path.stem)
def test_the_library_gets_no_message(path):
    assert rendered(diagnostics_of(path)) == ""
