"""The file being explored, read with `pread`, which also serves block devices and survives a file that shrinks."""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Iterator
from pathlib import Path

from yabo_compiler.diagnostics.printable import printable

CHUNK = 1 << 20


class InputError(Exception):
    """The file cannot be explored. The message is one line that names it and the cause."""


class InputFile:
    """An open input, with the size that it had then. Opening raises `InputError`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            # Opening a pipe would otherwise wait for its writer.
            self._descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        except OSError as error:
            raise InputError(f"cannot open {printable(str(path))}: {error.strerror}") from None
        mode = os.fstat(self._descriptor).st_mode
        if not (stat.S_ISREG(mode) or stat.S_ISBLK(mode)):
            self.close()
            cause = "it is a folder" if stat.S_ISDIR(mode) else "it is a stream; save it to a file first"
            raise InputError(f"cannot open {printable(str(path))}: {cause}")
        try:
            # A block device reports its size only this way.
            self.size = os.lseek(self._descriptor, 0, os.SEEK_END)
        except OSError as error:
            self.close()
            raise InputError(f"cannot find the size of {printable(str(path))}: {error.strerror}") from None

    def __enter__(self) -> InputFile:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def close(self) -> None:
        if self._descriptor >= 0:
            os.close(self._descriptor)
            self._descriptor = -1

    def read(self, start: int, count: int) -> bytes:
        """Up to `count` bytes: fewer at the end of the file, none where it cannot be read."""
        try:
            return os.pread(self._descriptor, max(0, min(count, self.size - start)), start)
        except OSError:
            return b""

    def chunks(self, start: int, end: int) -> Iterator[bytes]:
        """Exactly the bytes `start` to `end`, or an `InputError`."""
        while start < end:
            chunk = self.read(start, min(CHUNK, end - start))
            if not chunk:
                raise InputError(f"cannot read {printable(str(self.path))} at {start:#x}")
            yield chunk
            start += len(chunk)

    def next_data(self, start: int) -> int:
        """The first offset from `start` on that is not in a hole of a sparse file."""
        try:
            return os.lseek(self._descriptor, start, os.SEEK_DATA)
        except OSError as error:
            return self.size if error.errno == errno.ENXIO else start
