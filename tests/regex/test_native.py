"""The corpus and the comparison with Python's `re`, on native code at both levels."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import yabo
from tests.oracle.scale import seeded
from tests.regex.patterns import CORPUS, corpus_example, random_example

pytestmark = pytest.mark.parametrize("optimize", [False, True], ids=["O0", "O2"])

# The file's own bytes, a slice with a byte on either side, and a computed array are each read by different code.
_WAYS = {
    "file": "length({})",
    "slice": "{{u8, left: remaining, return: [left - 1] |> length({})}}",
    "computed": "map(<byte> byte + 0) |> length({})",
}
_LENGTH = "fun ~length(p: ~[u8]) = {\n  | found: p?, let return = found.sizeof\n  \\ let return = -1\n}\n"


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("YABO_CACHE_DIR", str(tmp_path))


def _check(examples, optimize, way):
    literals = [f"{'h' * example.hexadecimal}/{example.pattern or '()'}/" for example in examples]
    exports = [f"export fun ~regex{number} = {_WAYS[way].format(text)}\n" for number, text in enumerate(literals)]
    description = yabo.compile(text=_LENGTH + "".join(exports), optimize=optimize)
    margin = b"a" if way == "slice" else b""
    for number, example in enumerate(examples):
        lengths = {data: description.parse(margin + data + margin, f"regex{number}") for data in example.lengths}
        assert lengths == example.lengths, literals[number]


def test_corpus(optimize):
    examples = [corpus_example(entry) for entry in CORPUS["match"]]
    _check([example for example in examples if "\n" not in example.pattern], optimize, "file")


@pytest.mark.parametrize("way", _WAYS)
@seeded(1, shrink=False)
@given(random=st.randoms(use_true_random=True))
def test_matches_agree_with_python(optimize, way, random):
    _check([random_example(random) for _ in range(40)], optimize, way)
