"""Random well-typed programs give the same results as native code and in the strict interpreter."""

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import yabo
from tests.oracle.compare import compare, printed
from tests.oracle.generator.loops import random_loops, random_record_loops
from tests.oracle.generator.positions import random_positions
from tests.oracle.generator.programs import random_example
from tests.oracle.generator.sizes import random_sizes
from tests.oracle.scale import seeded


@pytest.mark.parametrize(
    ("generate", "programs"),
    [(random_example, 9), (random_sizes, 18), (random_loops, 6), (random_positions, 2)],
    ids=["any", "sizes", "loops", "positions"],
)
def test_native_code_agrees_with_the_interpreter(generate, programs, without_gathering):
    outcomes = Counter()

    @seeded(programs, shrink=False)
    @given(st.randoms(use_true_random=True))
    def check(random):
        example = generate(random)
        report = compare(example.source, example.inputs)
        if report.faults:
            pytest.fail(f"{report.faults[0]}\n\n{example.source}", pytrace=False)
        outcomes.update(report.outcomes)

    check()
    print(dict(outcomes))
    assert outcomes["value"] > outcomes["free"], "most runs must have a result to compare"


def test_fast_paths_agree_with_the_plain_loops(without_gathering):
    """They need inputs that are too long for the interpreter. The quick build has no fast paths."""
    outputs = []

    @seeded(4, shrink=False)
    @given(st.randoms(use_true_random=True))
    def check(random):
        example = random_record_loops(random)
        quick, optimised = (yabo.compile(text=example.source, optimize=optimize) for optimize in (False, True))
        for export in quick.parsers:
            for data in example.inputs:
                outputs.append(printed(quick, export, data))
                assert printed(optimised, export, data) == outputs[-1], f"{export} on {data.hex()}\n{example.source}"

    check()
    assert sum("$error" not in each for each in outputs) > len(outputs) // 2
