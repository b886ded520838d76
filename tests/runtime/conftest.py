import os
import subprocess
import sys
from pathlib import Path

import pytest

import yabo
from tests.caches import shared_cache
from yabo.catalog import cache
from yabo.native.context import Context
from yabo.native.library import Library
from yabo.native.nodes import open_root
from yabo.sources.source import Source

EXPORTS = Path(__file__).with_name("exports.yb")


@pytest.fixture(scope="session")
def cache_folder(tmp_path_factory):
    return shared_cache(tmp_path_factory)


@pytest.fixture(autouse=True)
def own_cache(cache_folder, monkeypatch):
    monkeypatch.setenv("YABO_CACHE_DIR", str(cache_folder))


@pytest.fixture(scope="session")
def quick_build(cache_folder):
    """Gives the path of a description's unoptimised library, also to a fixture that outlives one test."""

    def build(path):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("YABO_CACHE_DIR", str(cache_folder))
            result = cache.build(path, optimize=False)
        assert result.library, [each.message for each in result.diagnostics]
        return result.library

    return build


@pytest.fixture(scope="session")
def built(quick_build):
    """The path of the library built from `exports.yb`."""
    return quick_build(EXPORTS)


@pytest.fixture
def root(built):
    """Gives the root node of an export on a buffer or a `Source`."""

    def apply(parser, data, *arguments):
        input = data if isinstance(data, Source) else Source(data)
        return open_root(Context(Library(built), input), parser, arguments=arguments)

    return apply


@pytest.fixture
def description(built):
    return yabo.load(built)


@pytest.fixture
def command(tmp_path):
    """Runs `yaboc` or `yaboprint` in the test's folder."""

    def run(name, *arguments, wait=True, **options):
        words = [sys.executable, "-m", f"yabo.cli.{name}", *map(os.fspath, arguments)]
        options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        return subprocess.run(words, timeout=100, **options) if wait else subprocess.Popen(words, **options)

    return run


@pytest.fixture
def sparse(tmp_path):
    """A file of 64 GiB that holds zeros."""
    with open(tmp_path / "sparse", "wb") as file:
        file.truncate(64 << 30)
    return tmp_path / "sparse"
