"""A damaged source gives a diagnostic or a build, and the editor's services take it too."""

import random
from itertools import pairwise
from pathlib import Path

from hypothesis import given, note
from hypothesis import strategies as st

from tests.front import examples, snapshots
from tests.language_cases import CASES
from tests.oracle.scale import seeded
from yabo_compiler import driver
from yabo_compiler.assist import glossary
from yabo_compiler.assist.completion import complete
from yabo_compiler.assist.highlighting import highlight
from yabo_compiler.assist.navigation import definition, hover
from yabo_compiler.diagnostics.render import render_text, to_json
from yabo_compiler.request import Request
from yabo_compiler.syntax.lexer import tokenize

PROGRAMS = [case["source"] for case in CASES.values() if "refused" not in case] + [
    each.source for each in examples.read_all()
]
MISTAKES = [each.given for each in snapshots.read_all()]
OWN_WORDS = {*glossary.KEYWORDS, *glossary.VIEWS, *glossary.MARKS, *glossary.ROLES}
PIECES = [
    *"{ } {| |} ( ) [ ] [..] < > | \\ , : = . .? .[ .. ..< ..= ~ ~> |> + - * / ! ? ' \" # ## /* => -> && _".split(),  # noqa: SIM905
    *"let return def fun static export import enum is try then else at or match as span overlap".split(),  # noqa: SIM905
    *("\n", "\n  ", "\t", "\0", "\udcff", "\u00e9", "\u2028", "'t", "!eof", "h/", "0x", "1.5", "9" * 30),
]
# Each is put in the place of an operand, which stands in for `@`.
WRAPPERS = [
    *("@?", "@!", "@[2]", "@[..]", "@.sizeof", "@.[0]", "(@ is !eof)", "(@ is 1)", "(@ try 0..9)", "(@ at 0)", "-@"),
    *("(@ else @)", "(@ then @)", "([2] |> @)", '("ab" ~> @)', "(@ |> u8)", "(<x> @)(1)", "[@, @].[1]", "peek(@)!"),
    *("{return: @}", "{a: @}", "{|let return = @|}", "{|let a = @|}.a", "pure(@)", "(1 match {0 => @, _ => @})"),
    *("main", "u8", "[..]", "+", "~", "fail!", "[]", "file", "0", "0x7fffffffffffffff", "concat(@, @)", "(@ + @)"),
]


def damage(text, chance):
    """Mostly leaves no valid program."""
    start = chance.randint(0, len(text))
    end = start + chance.choice([0, 0, 1, 3, 12, len(text)])
    other = chance.choice(PROGRAMS)
    splice = other[chance.randrange(len(other)) :][:30]
    return text[:start] + chance.choice(["", splice, *chance.sample(PIECES, 4)]) + text[end:]


def rewrite(text, chance):
    """Mostly keeps the syntax, so that the later passes get their share."""
    tokens = [token for token in tokenize(text) if token.text and not token.in_type]
    pairs = pairwise(tokens)
    kinds = ("NAME", "INTEGER", "STRING", "REGEX", "OPERATOR", "MARK", "DEF", "FUN")
    token = chance.choice(
        [each for each, after in pairs if each.kind in kinds and after.kind not in ("COLON", "EQUALS")] or [None]
    )
    if token is None:
        return text
    if token.kind in ("MARK", "DEF", "FUN"):
        new = {"?": chance.choice(["", "!"]), "!": chance.choice(["", "?"]), "def": "fun", "fun": "def"}[token.text]
    elif token.kind == "OPERATOR" or chance.random() < 0.25:
        new = chance.choice([each.text for each in tokens if each.kind == token.kind])
    else:
        new = chance.choice(WRAPPERS).replace("@", token.text)
    return text[: token.start] + new + text[token.end :]


def mutant(seed, sources, mutations):
    chance = random.Random(seed)
    text = chance.choice(sources)
    for _ in range(chance.choice([1, 1, 2, 4])):
        text = chance.choice(mutations)(text, chance)
    note(text)
    return Request(Path("/nowhere/case.yb"), text, optimize=False)


def assert_explained_or_built(request, folder):
    output = folder / "case.so"
    output.unlink(missing_ok=True)
    outcome = driver.build(request, output)
    assert output.exists() == outcome.succeeded
    for diagnostic in outcome.diagnostics:
        assert all(0 <= span.start <= span.end <= len(span.source.text) for span, _ in diagnostic.labels)
        assert not diagnostic.labels[0].span.source.is_library
        assert render_text(diagnostic, color=False).encode()
        assert to_json(diagnostic)["message"]


seeds = st.integers(0, 2**64)


@seeded(600, shrink=False)
@given(seeds)
def test_damaged_text(tmp_path, seed):
    assert_explained_or_built(mutant(seed, PROGRAMS + MISTAKES, [damage, damage, rewrite]), tmp_path)


@seeded(400, shrink=False)
@given(seeds)
def test_rewritten_programs(tmp_path, seed):
    assert_explained_or_built(mutant(seed, PROGRAMS, [rewrite]), tmp_path)


@seeded(300, shrink=False)
@given(seeds)
def test_editor_services(seed):
    request = mutant(seed, PROGRAMS + MISTAKES, [damage, rewrite])
    edges = [edge for start, end, _ in highlight(request.text) for edge in (start, end)]
    assert edges == sorted(edges)
    for offset in random.Random(seed).choices(range(len(request.text) + 1), k=3):
        assert complete(request, offset).start <= offset
        said = hover(request, offset)
        is_defined = definition(request, offset) is not None
        assert is_defined == (said is not None) or (said and request.text[said.start : said.end] in OWN_WORDS)
        assert said is None or said.start <= offset <= said.end
