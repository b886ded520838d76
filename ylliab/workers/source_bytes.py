"""The bytes of a source as the window and the reader read them: a range of an open file, through `pread`.

That also serves block devices, and survives a file that shrinks, which a mapping would not.
"""

from __future__ import annotations

import errno
import os
from collections.abc import Iterator

from yabo.sources.edits import Edits

CHUNK = 1 << 20


class InputError(Exception):
    """The file cannot be explored. The message is one line that names it and the cause."""


class Descriptor:
    """An open file, which is closed with its last user. In a message, it reaches the other process still open."""

    def __init__(self, number: int) -> None:
        self.number = number

    def __del__(self) -> None:
        self.close()

    def close(self) -> None:
        if self.number >= 0:
            os.close(self.number)
            self.number = -1


class SourceBytes:
    """`size` bytes of an open file from `start` on, with addresses that count from 0. `name` is for messages."""

    def __init__(self, descriptor: Descriptor, start: int, size: int, name: str) -> None:
        self.descriptor = descriptor
        self._start = start
        self.size = size
        self.name = name
        # Where the bytes start in the input, or None if they were decoded.
        self.input_start: int | None = None
        # They lie over the open file, and have its addresses.
        self.edits = Edits()

    def part(self, start: int, size: int, name: str) -> SourceBytes:
        """A range of these bytes, with their edits."""
        part = SourceBytes(self.descriptor, self._start + start, size, name)
        part.edits, part.input_start = self.edits, None if self.input_start is None else self.input_start + start
        return part

    def edited_ranges(self, start: int, end: int) -> list[tuple[int, int]]:
        """The edited bytes between two addresses."""
        runs = self.edits.within(self._start + start, self._start + min(end, self.size))
        return [(run.start - self._start, run.end - self._start) for run in runs]

    @property
    def start(self) -> int:
        """Where the bytes start in the open file."""
        return self._start

    def read(self, start: int, count: int) -> bytes:
        """Up to `count` bytes: fewer at the end, none where they cannot be read."""
        try:
            data = os.pread(self.descriptor.number, max(0, min(count, self.size - start)), self._start + start)
        except OSError:
            return b""
        return self.edits.over(self._start + start, data) if self.edits else data

    def chunks(self, start: int, end: int) -> Iterator[bytes]:
        """Exactly the bytes `start` to `end`, or an `InputError`."""
        while start < end:
            chunk = self.read(start, min(CHUNK, end - start))
            if not chunk:
                raise InputError(f"cannot read {self.name} at {start:#x}")
            yield chunk
            start += len(chunk)

    def next_data(self, start: int) -> int:
        """The first offset from `start` on that is not in a hole of a sparse file, or is edited."""
        stored = self._next_stored(start)
        return min([stored, *(first for first, _ in self.edited_ranges(start, stored))])

    def _next_stored(self, start: int) -> int:
        try:
            return min(os.lseek(self.descriptor.number, self._start + start, os.SEEK_DATA) - self._start, self.size)
        except OSError as error:
            return self.size if error.errno == errno.ENXIO else start
