"""A draft that is put together from the trees of the last one is the tree that parsing it whole gives."""

import random

import pytest
from hypothesis import given, note
from hypothesis import strategies as st

from tests.front.test_mutations import PIECES
from tests.oracle.scale import seeded
from yabo_compiler.diagnostics.model import Span
from yabo_compiler.locations import FORMATS, LIBRARY
from yabo_compiler.syntax import drafts, tree
from yabo_compiler.syntax.parser import parse

SOURCES = [path.read_text() for path in (LIBRARY / "list.yb", LIBRARY / "text.yb", FORMATS / "gzip.yb")]
LINES = [
    "",
    "# a",
    "## b",
    "### c",
    "/*",
    "*/",
    "/* d */",
    "*/ # e",
    "# */",
    "export",
    "def ~f = u8",
    "  + 1",
    "flags g {h = 1}",
]


def spelled(value):
    if isinstance(value, Span):
        return value.start, value.end, value.text
    if isinstance(value, tree.Node):
        return type(value).__name__, spelled(list(vars(value).items()))
    return [spelled(part) for part in value] if isinstance(value, list | tuple) else value


def edited(text, chance):
    lines = text.split("\n")
    for _ in range(chance.choice([1, 1, 2])):
        place = chance.randrange(len(lines))
        new = chance.choice([[], [lines[place] + chance.choice(PIECES)], [*chance.choices(LINES, k=2), lines[place]]])
        lines[place : place + 1] = new
    return "\n".join(lines)


def assert_same(parser, text):
    ours, whole = parser.parse("case.yb", text), parse("case.yb", text)
    assert spelled(ours.items) == spelled(whole.items)
    assert [each.message for each in ours.diagnostics] == [each.message for each in whole.diagnostics]
    assert all(item.span.source is ours.source for item in ours.items)
    return not whole.diagnostics


@seeded(15, shrink=False)
@given(st.integers())
def test_edits_in_a_row(seed):
    chance, parser = random.Random(seed), drafts.DraftParser()
    text = chance.choice(SOURCES)
    for _ in range(12):
        draft = edited(text, chance)
        note(draft)
        text = draft if assert_same(parser, draft) else text


def test_an_item_that_comes_out_of_a_comment_is_parsed():
    parser, rest = drafts.DraftParser(), "".join(f"static c{number} = {number}\n" for number in range(20))
    for opening, closing in (("/*", "*/"), ("", "")):
        assert assert_same(
            parser, f"static x = 0 {opening}\nstatic a = 1\nstatic b = 2\nstatic d = 3 {closing}\n{rest}"
        )


@pytest.mark.parametrize(
    ("opening", "closing"),
    [("0 /*", "# a */"), ("0 /*", "## a */"), ("0 /*", "# a */ static b = 2"), ("/(?x)", "# a /"), ("/(?x)", "## a /")],
)
def test_what_looks_like_a_comment_may_close_a_comment_or_a_regex(opening, closing):
    rest = "".join(f"static c{number} = {number}\n" for number in range(20))
    for draft in (f"static x = {opening}\n", f"static x = 0\n{closing}\n"):
        parser = drafts.DraftParser()
        assert assert_same(parser, f"static x = {opening}\n{closing}\n{rest}")
        assert_same(parser, draft + rest)


def test_only_the_changed_section_is_parsed(monkeypatch):
    parser, parsed = drafts.DraftParser(), []
    parser.parse("case.yb", SOURCES[0])
    monkeypatch.setattr(drafts, "parse", lambda path, text: parsed.append(text) or parse(path, text))
    assert_same(parser, SOURCES[0].replace("count + 1", "1 + count + 0"))
    assert [text.splitlines()[0] for text in parsed] == ["## The number of elements."]
