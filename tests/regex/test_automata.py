"""The corpus and the comparison with Python's `re`, on the automata themselves."""

import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.oracle.automata import match_length
from tests.oracle.scale import seeded
from tests.regex.patterns import CORPUS, corpus_example, random_example
from yabo_compiler.regex.compile import compile_regex
from yabo_compiler.regex.errors import RegexError

_FRAGMENTS = [*"ab0fI_é-][^$.*+?|(){},:#\\ \n", "(?", "(?x)", "(?iu)", "{2}", "&&", "--", r"\x", r"\p{", r"\b", "[:"]


def _name(entry):
    return f"h/{entry['hex']}/" if "hex" in entry else f"/{entry['pattern']}/"


def _check(example):
    automaton = compile_regex(example.pattern, hexadecimal=example.hexadecimal)
    assert {data: match_length(automaton, data) for data in example.lengths} == example.lengths, example.pattern
    return automaton


@pytest.mark.parametrize("entry", CORPUS["match"], ids=_name)
def test_corpus(entry):
    automaton = _check(corpus_example(entry))
    facts = {
        "states": len(automaton.states),
        "length": -1 if automaton.constant_length is None else automaton.constant_length,
        "may_fail": automaton.may_fail,
    }
    assert {key: facts[key] for key in facts if key in entry} == {key: entry[key] for key in facts if key in entry}


@pytest.mark.parametrize("entry", CORPUS["refused"], ids=_name)
def test_refused(entry):
    example = corpus_example(entry)
    with pytest.raises(RegexError) as caught:
        compile_regex(example.pattern, hexadecimal=example.hexadecimal)
    error = caught.value
    assert (error.code, example.pattern[error.start : error.end]) == (entry["code"], entry["marks"])
    assert error.message and error.hint


@pytest.mark.parametrize(
    "pattern", ["(" * 5000, "[" * 5000, "a" + "*" * 5000, "a" * 100_000], ids=["groups", "classes", "repeats", "length"]
)
def test_huge_patterns_are_refused(pattern):
    with pytest.raises(RegexError) as caught:
        compile_regex(pattern, hexadecimal=False)
    assert caught.value.code == "regex-too-large"


def test_only_assertions_look_at_the_next_byte():
    def looks_ahead(pattern):
        states = compile_regex(pattern, hexadecimal=False).states
        return any(edge.accepts_before for state in states for edge in state.edges)

    assert [looks_ahead(pattern) for pattern in ("a+", "^a$", r"\ba+", r"a\b")] == [False, False, False, True]


@seeded(400)
@given(st.randoms(use_true_random=True))
def test_matches_agree_with_python(random):
    _check(random_example(random))


@seeded(150)
@given(st.lists(st.sampled_from(["a", "a?", "[^a]", r"\b", r"\B", "$", "|", "(a|.)", "(.|$)", ".??"]), max_size=4))
def test_length_and_fallibility_are_exact(parts):
    automaton = compile_regex("".join(parts), hexadecimal=False)
    inputs = (data for size in range(6) for data in itertools.product(b"ab-", repeat=size))
    lengths = {match_length(automaton, data) for data in inputs}
    assert automaton.may_fail == (-1 in lengths)
    lengths.discard(-1)
    assert automaton.constant_length == (max(lengths, default=0) if len(lengths) < 2 else None)


@seeded(500)
@given(st.lists(st.sampled_from(_FRAGMENTS), max_size=8).map("".join), st.booleans())
def test_any_text_compiles_or_gets_a_located_error(pattern, hexadecimal):
    try:
        assert compile_regex(pattern, hexadecimal=hexadecimal).states
    except RegexError as error:
        assert 0 <= error.start <= error.end <= len(pattern)
