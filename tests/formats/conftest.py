import random
from functools import cache

import pytest

from tests.caches import shared_cache
from tests.formats.checks import CORPUS, Built
from yabo_compiler.locations import FORMATS


@pytest.fixture(scope="session")
def shipped(tmp_path_factory):
    """Gives a shipped format by name. Each is built once, unoptimised, in a cache of the tests' own."""
    folder = shared_cache(tmp_path_factory)
    return cache(lambda name: Built(FORMATS / f"{name}.yb", folder))


@pytest.fixture
def corpus():
    """Gives the real files of a format, or skips."""

    def files(name):
        folder = CORPUS / name
        if not folder.is_dir():
            pytest.skip("the corpus is absent")
        return sorted(folder.iterdir())

    return files


@pytest.fixture
def damaged():
    """Gives a sample cut short at 20 points, and 20 times with 20 bytes changed."""

    def variants(data):
        chance = random.Random(1)
        for part in range(20):
            yield data[: len(data) * part // 20]
            changed = bytearray(data)
            for _ in range(20):
                changed[chance.randrange(len(data))] = chance.choice([0, 0xFF, chance.randrange(256)])
            yield changed

    return variants
