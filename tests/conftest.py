import gc

import pytest

from tests.caches import shared_cache
from tests.lean_builds import leave_out


def pytest_collection_finish():
    """Keeps the garbage collector away from the modules of all tests, which stay anyway."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _one_cache(tmp_path_factory):
    """A test that names no cache shares its builds with the others, and leaves the user's own cache alone."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("YABO_CACHE_DIR", str(shared_cache(tmp_path_factory)))
        # This folder is a part of each build's key. It stays empty, so no format of the user's comes into a test.
        patch.setenv("XDG_DATA_HOME", str(shared_cache(tmp_path_factory, "data")))
        # A test whose work is small would wait for a build that it has no use for, when the machine is busy.
        patch.setenv("YABO_OPTIMIZE_AFTER", "15")
        yield


@pytest.fixture
def without_gathering(monkeypatch):
    """Leaves out of optimised builds what only queries and maps call, which is a large part of a small build."""
    leave_out(monkeypatch, "gather")
    leave_out(monkeypatch, "pointers")
