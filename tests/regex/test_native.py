"""The corpus and the comparison with Python's `re`, on native code at both levels."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import yabo
from tests.lean_builds import leave_out
from tests.oracle.guards import fenced_input
from tests.oracle.scale import seeded
from tests.regex.patterns import CORPUS, Example, corpus_example, random_example
from yabo_compiler.lower.values import regexes

pytestmark = pytest.mark.parametrize("optimize", [False, True], ids=["O0", "O2"])

# The file's own bytes, a slice with a byte on either side, and a computed array are each read by different code.
_WAYS = {
    "file": "length({})",
    "slice": "{{u8, left: remaining, return: [left - 1] |> length({})}}",
    "computed": "map(<byte> byte + 0) |> length({})",
}
_LENGTH = "fun ~length(p: ~[u8]) = {\n  | found: p?, let return = found.sizeof\n  \\ let return = -1\n}\n"


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch, without_gathering):
    monkeypatch.setenv("YABO_CACHE_DIR", str(tmp_path))
    leave_out(monkeypatch, "print")


def _check(examples, optimize, way):
    literals = [f"{'h' * example.hexadecimal}/{example.pattern or '()'}/" for example in examples]
    exports = [f"export fun ~regex{number} = {_WAYS[way].format(text)}\n" for number, text in enumerate(literals)]
    description = yabo.compile(text=_LENGTH + "".join(exports), optimize=optimize)
    margin = b"a" if way == "slice" else b""
    for number, example in enumerate(examples):
        lengths = {
            data: description.parse(fenced_input(margin + data + margin, at_end=True), f"regex{number}")
            for data in example.lengths
        }
        assert lengths == example.lengths, literals[number]


def test_corpus(optimize):
    examples = [corpus_example(entry) for entry in CORPUS["match"]]
    _check([example for example in examples if "\n" not in example.pattern], optimize, "file")


@pytest.mark.parametrize("way", _WAYS)
@pytest.mark.parametrize("form", ["code", "table"])
def test_matches_agree_with_python(optimize, way, form, monkeypatch):
    if form == "table":
        # Few random patterns are large enough by themselves.
        monkeypatch.setattr(regexes, "_MOST_DIRECT_RANGES", -1)

    @seeded(1, shrink=False)
    @given(st.randoms(use_true_random=True))
    def check(random):
        _check([random_example(random) for _ in range(20)], optimize, way)

    check()


def test_long_runs_agree_with_python(optimize):
    """A loop on the file is scanned many bytes at a time, and may end at any of them."""
    inputs = [b"a" * length + end for length in range(100) for end in (b"", b"\0", b"\0" + b"a" * 40, b"\xffb")]
    examples = []
    for pattern in (r"[^\x00]*\x00", "a+", r"\w*\b", ".*", ".*?b", r"[a\x80-\xff]*"):
        found = {data: re.match(pattern.encode(), data, re.DOTALL) for data in inputs}
        examples.append(Example(pattern, False, {data: each.end() if each else -1 for data, each in found.items()}))
    _check(examples, optimize, "file")
    _check(examples, optimize, "slice")
