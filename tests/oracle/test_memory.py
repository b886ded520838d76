"""No description and no input makes native code read outside the file or write outside its caller's memory.

Most runs end in trouble. What is tested is that they end alike, with the process alive and no exception.
"""

import re
import signal
import subprocess
import sys
import zlib
from contextlib import suppress
from functools import partial
from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import yabo
from tests.caches import shared_cache
from tests.oracle.damage import mutated, samples
from tests.oracle.generator.programs import random_example
from tests.oracle.guards import MEMORIES, GuardedContext
from tests.oracle.scale import SCALE, SEED, seeded
from yabo.catalog.detect import shipped_formats
from yabo.native.nodes import open_root
from yabo.output.json_writer import write_json
from yabo.output.spans import write_spans

# A hostile count makes a walk as good as endless, so it is cut off.
_MOST_TEXT = 20_000
_MOST_SECONDS = 0.1
_WRITERS = [
    write_json,
    partial(write_json, deep=True),
    lambda root, write: write_json(root, write, plain=True),
    lambda root, write: write_spans(root, write),
]


class _EnoughError(Exception):
    pass


def _walk(description, export, data, writer, *, at_end, memory):
    """Gives the text, and whether that is all of it."""
    text = ""

    def write(piece):
        nonlocal text
        text += piece
        if len(text) > _MOST_TEXT:
            raise _EnoughError

    context = GuardedContext(description._library, data, at_end=at_end, memory=memory)
    with context.cancelled_after(_MOST_SECONDS), suppress(_EnoughError):
        writer(open_root(context, export, 0, ()), write)
    return text, len(text) <= _MOST_TEXT and '"kind": "limit"' not in text and not context.cancelled


def _walk_all_ways(levels, export, data, random, folder, writers=_WRITERS):
    """At both levels and both alignments, with any memory. The input is saved, since a fault leaves no chance to."""
    (folder / "input").write_bytes(data)
    writer = random.choice(writers)
    walks = [
        _walk(each, export, data, writer, at_end=at_end, memory=random.choice(MEMORIES))
        for each in levels
        for at_end in (False, True)
    ]
    whole = [text for text, is_whole in walks if is_whole]
    for text in whole:
        assert text and text == whole[0]
    return walks[0][0]


@pytest.mark.parametrize(
    ("at_end", "stray"),
    [
        (True, "string_at(input.address, 4)"),
        (False, "string_at(input.address - 1, 1)"),
        (True, "memset(input.address, 0, 1)"),
    ],
    ids=["read after", "read before", "write"],
)
def test_the_guards_catch_a_stray_access(at_end, stray):
    script = [
        "import ctypes, resource, tests.oracle.guards",
        "resource.setrlimit(resource.RLIMIT_CORE, (0, 0))",
        f"input = tests.oracle.guards.fenced_input(b'abc', at_end={at_end})",
        f"ctypes.{stray}",
    ]
    child = subprocess.run([sys.executable, "-c", "\n".join(script)], cwd=Path(__file__).parents[2], check=False)
    assert child.returncode == -signal.SIGSEGV


def test_reckless_programs_stay_in_bounds(tmp_path):
    @seeded(6, shrink=False)
    @given(st.randoms(use_true_random=True))
    def check(random):
        example = random_example(random, reckless=True, inputs=4)
        (tmp_path / "case.yb").write_text(example.source, encoding="utf-8")
        levels = [yabo.compile(tmp_path / "case.yb", optimize=optimize) for optimize in (False, True)]
        for export in levels[0].parsers:
            for data in example.inputs:
                for variant in (mutated(data, random), data[: random.randint(0, 24)]):
                    _walk_all_ways(levels, export, variant, random, tmp_path)

    check()


NESTED = """
import decode
import list
import seq

def ~part = {size: u8, data: [size]}
def ~table(more: int) = {count: u8, parts: seq.repeat(count, part), let last = u8 at ((file.sizeof - 1) + more)}

export def ~main = {
  more: i8l, cut: u8
  packed: [..] as zlib(table(more))
  let whole = decode.zlib(packed)
  let gathered = decode.zlib(concat(slice(packed, 0, cut), slice(packed, cut, packed.sizeof)))
  let size = decode.zlib_size(packed)
  let found = table(0) at 0 in gathered
  let joined = list.join(list.map(found.parts, <each: part> each.data)) as embedded(table(more))
  let edges = [whole.[more], whole.[(whole.sizeof - 1) + more], u64l at ((whole.sizeof - 8) + more) in whole]
  let scanned = whole ~> /[^\\xfe]*/
}
"""


def test_decoded_bytes_and_remembered_positions_stay_in_bounds(tmp_path):
    random, texts = Random(SEED), []
    levels = [yabo.compile(text=NESTED, optimize=optimize) for optimize in (False, True)]
    inner = bytes([40]) + b"".join(bytes([n % 4]) + bytes([1]) * (n % 4) for n in range(40))
    for number in range(round(24 * SCALE)):
        packed = zlib.compress(mutated(inner, random) if number % 3 else inner)
        packed = mutated(packed, random) if number % 4 == 3 else packed
        data = bytes([random.choice((0, 0, 1, 255)), random.randrange(20)]) + packed
        texts.append(_walk_all_ways(levels, "main", data, random, tmp_path, [partial(write_json, deep=True)]))
    assert any('"inside"' in text and '"last": 1' in text for text in texts)
    assert any("damaged or cut off" in text for text in texts)


@pytest.mark.parametrize("name", shipped_formats())
def test_shipped_formats_stay_in_bounds(name, tmp_path, tmp_path_factory, monkeypatch):
    """A mutation that shows a new field is mutated further, so that noise grows into something like the format."""
    format, random = shipped_formats()[name], Random(f"{SEED} {name}")
    monkeypatch.setenv("YABO_CACHE_DIR", str(shared_cache(tmp_path_factory)))
    # Optimising every format takes too long for each run. The seed picks a quarter, and a campaign takes all.
    is_picked = SCALE > 1 or (list(shipped_formats()).index(name) + SEED) % 4 == 0
    levels = [yabo.compile(format.path, optimize=optimize) for optimize in sorted({False, is_picked})]
    pool, seen = samples(format, random), set()
    for _ in range(round(12 * SCALE)):
        data = mutated(random.choice(pool), random)
        text = _walk_all_ways(levels, "main", data, random, tmp_path)
        if new := set(re.findall(r'\b([a-z_]+)"[:,]', text)) - seen:
            seen |= new
            pool.append(data)
