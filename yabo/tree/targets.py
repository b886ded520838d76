"""The targets of pointers that one call of `yabo_print` has listed, and the table of known ones. See `print_job`."""

from __future__ import annotations

import mmap
from ctypes import addressof, c_char
from itertools import count
from typing import NamedTuple

from yabo.native.context import Context
from yabo.tree.paths import Path
from yabo_compiler import print_job


class Listed(NamedTuple):
    """A target, and the number of values that were done before it."""

    key: bytes
    values_before: int
    hash: int
    # Where its steps lie among the words of the list. A reference has none.
    steps: slice | None


class TargetList:
    """What one call has listed, in order. The steps lead on from `start`, but for the first few that are `skipped`."""

    def __init__(self, entries: bytes, context: Context, start: Path, skipped: int) -> None:
        self._words, self._shapes = memoryview(entries).cast("q"), context.library.tables.shapes
        self._start = start
        self.all: list[Listed] = []
        place, identity = 0, context.source.identity
        while place < len(self._words):
            done, mixed, key_words, steps = self._words[place : (place := place + print_job.TARGET_HEAD)]
            key = entries[8 * place : 8 * (place := place + key_words)] + identity
            way = None if steps < 0 else slice(place + skipped, place := place + steps)
            self.all.append(Listed(key, done, mixed, way))

    def path(self, target: Listed) -> Path:
        """Where a target was written in full."""
        assert target.steps
        path = self._start
        for step in self._words[target.steps]:
            kind, statement = divmod(~step, 1 << print_job.STEP_SHIFT)
            path = step if step >= 0 else self._shapes[kind].statements[statement].name or "", path
        return path

    def paths(self) -> dict[bytes | None, Path]:
        return {each.key: self.path(each) for each in self.all if each.steps}


class KnownTargets:
    """The table `KNOWN`. A target is put in only once a library has written it a second time."""

    def __init__(self) -> None:
        memory = mmap.mmap(-1, 16 << print_job.KNOWN_BITS, access=mmap.ACCESS_COPY)
        self.address, self._words = addressof(c_char.from_buffer(memory)), memoryview(memory).cast("q")
        self.stamps = count(1)

    def add(self, target: Listed) -> None:
        place = 2 * (target.hash >> 64 - print_job.KNOWN_BITS & (1 << print_job.KNOWN_BITS) - 1)
        self._words[place], self._words[place + 1] = target.hash, 0
