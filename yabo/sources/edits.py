"""Bytes written over an input that itself stays as it is. The size never changes.

edits = Edits().written(0x10, b"\\xff\\x90")   # a new value; keep the old one to undo
edits.read(source.data, 0, 64)                 # edited bytes, with no mapping
EditedSource(source, edits)                    # a source to parse
"""

from __future__ import annotations

import mmap
import sys
from bisect import bisect_left, bisect_right
from typing import NamedTuple

from yabo.sources.source import Source
from yabo.trouble import Error

# Without this flag, Linux refuses a private mapping that is larger than its memory. Python names it from 3.13 on.
_NO_RESERVE = getattr(mmap, "MAP_NORESERVE", 0x4000 if sys.platform == "linux" else 0)


class EditError(Error, ValueError):
    """An edit is refused. The message gives the reason."""


class Run(NamedTuple):
    """New bytes at an address."""

    start: int
    data: bytes

    @property
    def end(self) -> int:
        return self.start + len(self.data)


class Edits(NamedTuple):
    """A set of edits, as a value that compares and pickles. Its runs are in order, and none touches another."""

    runs: tuple[Run, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.runs)

    def written(self, start: int, data: bytes) -> Edits:
        """These edits and one more, which wins where they overlap."""
        if start < 0:
            raise EditError(f"the address {start} is negative")
        if not data:
            return self
        end = start + len(data)
        first = bisect_left(self.runs, start, key=lambda run: run.end)
        stop = bisect_right(self.runs, end, key=lambda run: run.start)
        before = after = b""
        if first < stop:
            left, right = self.runs[first], self.runs[stop - 1]
            before, after = left.data[: max(start - left.start, 0)], right.data[end - right.start :]
        joined = Run(start - len(before), before + bytes(data) + after)
        return Edits((*self.runs[:first], joined, *self.runs[stop:]))

    def then(self, later: Edits) -> Edits:
        """These edits, with later ones over them."""
        edits = self if self else later
        for run in later.runs if self else ():
            edits = edits.written(*run)
        return edits

    def within(self, start: int, end: int) -> list[Run]:
        """The parts of the runs that lie in a range."""
        first = bisect_right(self.runs, start, key=lambda run: run.end)
        stop = bisect_left(self.runs, end, key=lambda run: run.start)
        runs = self.runs[first:stop] if start < end else ()
        return [Run(max(at, start), data[max(start - at, 0) : end - at]) for at, data in runs]

    def over(self, start: int, original: bytes | memoryview) -> bytes:
        """Bytes that were read from the input at `start`, with the edits over them."""
        data = bytearray(original)
        for run in self.within(start, start + len(data)):
            data[run.start - start : run.end - start] = run.data
        return bytes(data)

    def read(self, whole: bytes | memoryview, start: int, end: int) -> bytes:
        """A range of the input, with the edits over it."""
        return self.over(start, whole[start:end])

    def require_size(self, size: int) -> None:
        """Raises `EditError` unless all edits lie in an input of that size."""
        if self.runs and self.runs[-1].end > size:
            raise EditError(f"an edit ends at {self.runs[-1].end:#x}, but the input has only {size} bytes")


class EditedSource(Source):
    """An input with edits over it. A file is mapped again, and only the edited pages take memory; a buffer is copied.

    Given an edited source, it starts from that one's `original` and adds to its edits.
    """

    def __init__(self, source: Source, edits: Edits) -> None:
        self.original: Source = source.original if isinstance(source, EditedSource) else source
        self.edits: Edits = source.edits.then(edits) if isinstance(source, EditedSource) else edits
        self.edits.require_size(source.size)
        self._memory = _private_copy(self.original)
        for run in self.edits.runs:
            self._memory[run.start : run.end] = run.data
        super().__init__(self._memory, source.name)

    def overwrite(self, start: int, data: bytes) -> None:
        """Adds an edit in place. Contexts and nodes on this source remember what they have read, so drop them all."""
        edits = self.edits.written(start, data)
        edits.require_size(self.size)
        self.edits, self._memory[start : start + len(data)] = edits, data

    def close(self) -> None:
        super().close()
        self._memory = bytearray()


def input_address(source: Source, address: int) -> int:
    """Where an address of a nested file lies in the input. Raises `EditError` if those bytes were decoded."""
    while source.parent:
        if source.offset is None:
            raise EditError("it lies in decoded data, which cannot be edited")
        address += source.offset
        source = source.parent
    return address


def _private_copy(source: Source) -> mmap.mmap | bytearray:
    with source.reopened() as descriptor:
        if descriptor is not None and source.size:
            return mmap.mmap(descriptor, source.size, flags=mmap.MAP_PRIVATE | _NO_RESERVE)
    return bytearray(source.data)
