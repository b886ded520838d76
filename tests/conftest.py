import gc

import pytest

from yabo_compiler.lower import entries


def pytest_collection_finish():
    """Keeps the garbage collector away from the modules of all tests, which stay anyway."""
    gc.collect()
    gc.freeze()


@pytest.fixture
def without_gathering(monkeypatch):
    """Leaves `yabo_gather` out of optimised builds. It is a third of a small one, and only queries call it."""
    export = entries._Entries._export

    def unless_gather(self, name, *rest):
        if name != "gather" or not self._unit.optimized:
            export(self, name, *rest)

    monkeypatch.setattr(entries._Entries, "_export", unless_gather)
