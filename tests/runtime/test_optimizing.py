"""A description starts on its quick build, and moves to the optimised one when the work calls for it."""

import json
import time

import pytest

from yabo.catalog import cache, libraries
from yabo.native.context import Context
from yabo.native.nodes import open_root
from yabo.sources.source import Source
from yabo.trouble import LimitReached
from yabo.values.containers import wrap

DESCRIPTION = """
export def ~main = {first: u8, rest: {a: u8, let b = a + 1}[..]}
# The optimiser turns this sum into a product, which no unoptimised loop could wait for.
export def ~sum(count: int) = {let total = add(0, count)}
fun add(total: int, left: int): int = when?(left == 0) then total else add(total + 3, left - 1)
export def ~deep(count: int) = {let levels = depth(count)}
fun depth(left: int): int = when?(left == 0) then 0 else (depth(left - 1) ^ left) + 1
"""


@pytest.fixture(autouse=True)
def _usual_threshold(monkeypatch):
    monkeypatch.delenv("YABO_OPTIMIZE_AFTER")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    (path := tmp_path_factory.mktemp("optimizing") / "numbers.yb").write_text(DESCRIPTION)
    return path


@pytest.fixture
def quick(source, monkeypatch):
    """A library that has not found the optimised build, even if another test has made it."""
    find = cache.find
    with monkeypatch.context() as patch:
        patch.setattr(cache, "find", lambda *names, **options: None if options["optimize"] else find(*names, **options))
        library = libraries.load(str(source)).library
    assert library.upgrade and not library.print
    return library


def parse(library, data, export, *arguments):
    return wrap(open_root(Context(library, Source(data)), export, arguments=arguments))


def test_a_short_question_is_answered_from_the_quick_build(source, command, tmp_path):
    (tmp_path / "own.yb").write_text("export def ~main = {first: u8, rest: u8[..]}")
    (tmp_path / "data").write_bytes(bytes([7] * 100_000))
    assert json.loads(command("yaboprint", "--path", "first", tmp_path / "own.yb", "data").stdout) == 7
    assert cache.find(tmp_path / "own.yb", optimize=False) and not cache.find(tmp_path / "own.yb", optimize=True)


def test_values_go_on_in_the_optimised_build(quick, source, monkeypatch):
    monkeypatch.setenv("YABO_OPTIMIZE_AFTER", "0")
    rest, deadline = parse(quick, bytes(range(200)), "main").rest, time.monotonic() + 300
    element = rest[4]
    while quick.upgrade and time.monotonic() < deadline:
        assert rest[9].b == 11
        time.sleep(0.01)
    assert quick.print and cache.find(source, optimize=True)
    assert (element.b, rest.to_data()[-1]) == (6, {"a": 199, "b": 200})


def test_a_call_that_is_running_moves_to_the_optimised_build(quick):
    assert parse(quick, b"", "sum", 1 << 38).total == 3 << 38


def test_a_recursion_that_is_too_deep_only_without_optimising_is_answered(quick, source):
    count = 100_000
    levels = 0
    for left in range(1, count + 1):
        levels = (levels ^ left) + 1
    with pytest.raises(LimitReached):
        parse(libraries.load(str(source), optimize=False).library, b"", "deep", count)["levels"]
    assert parse(quick, b"", "deep", count).levels == levels
    assert quick.print
