"""Random well-typed programs give the same results as native code and in the strict interpreter."""

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.oracle.compare import compare
from tests.oracle.generator.loops import random_loops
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
