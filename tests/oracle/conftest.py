import pytest


@pytest.fixture(autouse=True)
def _own_cache_and_verified_code(tmp_path, monkeypatch):
    monkeypatch.setenv("YABO_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("YABO_VERIFY", "1")
