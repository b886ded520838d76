"""The targets of pointers that one call of `yabo_print` has listed, and the table of known ones. See `print_job`."""

from __future__ import annotations

import mmap
from collections.abc import Iterator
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
        self._entries, self._start, self._skipped = entries, start, skipped
        self._words = memoryview(entries).cast("q")
        self._shapes, self._identity = context.library.tables.shapes, context.source.identity

    def keys(self) -> tuple[list[bytes], bool]:
        """The keys of those that were written in full, and whether there are references. Mostly no more is needed."""
        entries, words, identity, head = self._entries, self._words, self._identity, print_job.TARGET_HEAD
        keys, place, stop, has_references = [], head, len(words), False
        key_words, steps = print_job.TARGET_KEY_WORDS - head, print_job.TARGET_STEPS - head
        while place < stop:
            end, count = place + words[place + key_words], words[place + steps]
            if count < 0:
                place, has_references = end + head, True
            else:
                keys.append(entries[8 * place : 8 * end] + identity)
                place = end + count + head
        return keys, has_references

    def __iter__(self) -> Iterator[Listed]:
        place = 0
        while place < len(self._words):
            done, mixed, key_words, steps = self._words[place : (place := place + print_job.TARGET_HEAD)]
            key = self._entries[8 * place : 8 * (place := place + key_words)] + self._identity
            yield Listed(key, done, mixed, None if steps < 0 else slice(place + self._skipped, place := place + steps))

    def path(self, target: Listed) -> Path:
        """Where a target was written in full."""
        assert target.steps
        path = self._start
        for step in self._words[target.steps]:
            kind, statement = divmod(~step, 1 << print_job.STEP_SHIFT)
            path = step if step >= 0 else self._shapes[kind].statements[statement].name or "", path
        return path

    def paths(self) -> dict[bytes | None, Path]:
        return {each.key: self.path(each) for each in self if each.steps}


class KnownTargets:
    """The table `KNOWN`. A target is put in only once a library has written it a second time."""

    def __init__(self) -> None:
        memory = mmap.mmap(-1, 16 << print_job.KNOWN_BITS, access=mmap.ACCESS_COPY)
        self.address, self._words = addressof(c_char.from_buffer(memory)), memoryview(memory).cast("q")
        self.stamps = count(1)

    def add(self, target: Listed) -> None:
        place = 2 * (target.hash >> 64 - print_job.KNOWN_BITS & (1 << print_job.KNOWN_BITS) - 1)
        self._words[place], self._words[place + 1] = target.hash, 0
