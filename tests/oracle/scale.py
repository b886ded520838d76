"""How much the generated tests generate. `YABO_TEST_SCALE` multiplies it, and `YABO_TEST_SEED` picks other examples."""

import os

from hypothesis import HealthCheck, Phase, seed, settings

SCALE = float(os.environ.get("YABO_TEST_SCALE", "1"))
SEED = int(os.environ.get("YABO_TEST_SEED", "0"))


def seeded(examples, *, shrink=True):
    """Decorates a Hypothesis test. Shrinking is too slow for tests that build a library for each example."""
    configure = settings(
        max_examples=max(1, round(examples * SCALE)),
        deadline=None,
        database=None,
        phases=[Phase.generate, Phase.shrink] if shrink else [Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    return lambda test: seed(SEED)(configure(test))
