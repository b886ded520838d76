"""What every shipped format must do, with a sound file and with a damaged one."""

import json
import os
import re
import shutil
import subprocess
import sys
import threading
from dataclasses import dataclass, field
from pathlib import Path

import pytest

import yabo
from yabo.native.context import Context
from yabo.native.nodes import open_root
from yabo.output.spans import write_spans
from yabo.sources.source import Source
from yabo.tree.addresses import destination_of
from yabo.tree.cursor import Cursor
from yabo.tree.paths import parse_path

# Real files, in a folder for each of some formats. A clone need not have them.
CORPUS = Path(__file__).resolve().parents[3] / "shared" / "corpus"
# Printing that passes either bound is taken for endless.
MOST_NODES = 2_000_000
MOST_SECONDS = 120


class Built:
    """An unoptimised build of a description, in the cache folder `cache`."""

    def __init__(self, source, cache):
        self.source, self.cache = source, cache
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("YABO_CACHE_DIR", str(cache))
            patch.setenv("YABO_VERIFY", "1")
            description = yabo.compile(source, optimize=False)
        self.parse, self._library = description.parse, description._library

    def spans(self, data):
        """The lines that `yaboprint --spans` prints. Starting the command would take longer than most samples do."""
        pieces, context = [], Context(self._library, Source(bytes(data)))
        watchdog = threading.Timer(MOST_SECONDS, context.cancel)
        watchdog.start()
        try:
            write_spans(open_root(context), pieces.append)
        finally:
            watchdog.cancel()
        assert not context.cancelled, "printing does not end"
        return [json.loads(line) for line in "".join(pieces).encode().splitlines()]


@dataclass
class Parent:
    """A block or an array, with the ranges of all nodes below it."""

    path: str
    start: int | None
    end: int | None
    below: list = field(default_factory=list)

    def holds(self, path):
        return not self.path or path.startswith((self.path + ".", self.path + "["))


def uncovered(start, end, ranges):
    """The parts from `start` to `end` that lie in none of the ranges."""
    for first, last in [*sorted(ranges), (end, end)]:
        if start < min(first, end):
            yield start, min(first, end)
        start = max(start, last)


def has_bytes(line):
    return line["start"] is not None and line["end"] is not None


def orphans(spans):
    """The ranges inside a parent that belong to nothing below it, each as (path, start, end).

    A child behind a pointer counts for every parent above it, but bytes that only another branch of the tree shows do
    not. A range is reported once, for the innermost parent.
    """
    found, parents = [], []

    def close():
        parent = parents.pop()
        if parent.start is not None and parent.end is not None:
            found.extend((parent.path, *gap) for gap in uncovered(parent.start, parent.end, parent.below))
            outside = [(start, end) for start, end in parent.below if start < parent.start or end > parent.end]
            parent.below = [(parent.start, parent.end), *outside]
        if parents:
            parents[-1].below += parent.below

    for line in spans:
        while parents and not parents[-1].holds(line["path"]):
            close()
        if "value" not in line:
            parents.append(Parent(line["path"], line["start"], line["end"]))
        elif parents and has_bytes(line):
            parents[-1].below.append((line["start"], line["end"]))
    while parents:
        close()
    return found


def vanishing(description, data, spans):
    """The `orphans` that lose something.

    Zeros may be left out, as padding or as the end of a string, if other bytes in their place would not be. To see
    that, they are overwritten, and the sample is read again.
    """
    lost, zeros, filled = [], [], bytearray(data)
    for path, start, end in orphans(spans):
        if data[start:end].strip(b"\0"):
            lost.append((path, start, end))
        else:
            zeros.append((path, start, end))
            filled[start:end] = b"U" * (end - start)
    if zeros:
        still = set(orphans(description.spans(filled)))
        lost += [each for each in zeros if each in still]
    return lost


def assert_sound(description, name, source, *, loose=0, is_patched=lambda start, end: False, syntax=b""):
    """A path or bytes is detected as `name`, prints with no trouble, and loses no byte of any parent.

    Of the bytes outside all parents, `loose` may be other than zero. A field has no place in the file if the format
    replaces some of its bytes, so a range for which `is_patched` holds need belong to none. Nor need one that
    the regular expression `syntax` matches, such as the brackets and keywords of a format of text.
    """

    def is_exempt(start, end):
        return is_patched(start, end) or re.fullmatch(syntax, data[start:end])

    data = source.read_bytes() if isinstance(source, os.PathLike) else bytes(source)
    assert yabo.detect(source) == name
    spans = description.spans(data)
    leaves = [line for line in spans if "value" in line]
    assert [(line["path"], line["value"]) for line in leaves if is_trouble(line["value"])][:3] == []
    shown = [(line["start"], line["end"]) for line in leaves if has_bytes(line) and not isinstance(line["value"], dict)]
    gaps = [(start, end) for start, end in uncovered(0, len(data), shown) if data[start:end].strip(b"\0")]
    gaps = [gap for gap in gaps if not is_exempt(*gap)]
    assert sum(end - start for start, end in gaps) <= loose, f"{len(gaps)} ranges are not shown: {gaps[:10]}"
    lost = [each for each in vanishing(description, data, spans) if not is_exempt(*each[1:])]
    assert not lost, f"{len(lost)} ranges inside a parent belong to no child: {lost[:10]}"
    return description.parse(data)


def is_trouble(value):
    return isinstance(value, dict) and "$error" in value


def shows_something(root):
    """Whether printing gives more than trouble. It must end."""
    watchdog = threading.Timer(MOST_SECONDS, yabo.close, [root])
    watchdog.start()
    try:
        pending = [yabo.to_data(root, strict=False)]
    except yabo.UsageError:
        pytest.fail("printing does not end")
    finally:
        watchdog.cancel()
    nodes = 0
    while pending:
        value = pending.pop()
        if isinstance(value, dict):
            children = [child for key, child in value.items() if key != "$error" and not is_trouble(child)]
        elif isinstance(value, list):
            children = [child for child in value if not isinstance(child, int | float) and not is_trouble(child)]
        else:
            continue
        nodes += len(children)
        pending += children
    assert nodes < MOST_NODES, "printing does not end"
    return nodes > 0


def assert_ends(description, variants):
    """Each of the `damaged` variants of a sample prints to its end, and most show something besides trouble."""
    results = [shows_something(description.parse(data)) for data in variants]
    assert sum(results) > len(results) // 2


def run(*command, **options):
    """The output of a tool, as text. Skips the test if the tool is missing."""
    search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/sbin"])
    tool = shutil.which(command[0], path=search) or pytest.skip(f"{command[0]} is missing")
    environment = os.environ | {"LC_ALL": "C.UTF-8"} | options.pop("env", {})
    return subprocess.check_output([tool, *command[1:]], text=True, env=environment, **options)


def zig(folder, *arguments):
    """Runs zig in `folder`, which also takes its caches."""
    caches = {"ZIG_GLOBAL_CACHE_DIR": str(folder), "ZIG_LOCAL_CACHE_DIR": str(folder)}
    return run(sys.executable, "-m", "ziglang", *arguments, cwd=folder, env=caches)


def destination(value, field=None):
    """Where a marked block, or the address at a path below it, leads."""
    way = [Cursor(value.__node__)]
    for step in parse_path(field or ""):
        way.append(way[-1].child(step))
    return destination_of(way)
