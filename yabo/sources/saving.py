"""Saves a copy of a source, or of a part of it. The copy appears whole or not at all, and keeps the input's holes."""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from yabo.sources.edits import EditedSource, EditError, Edits
from yabo.sources.source import Source
from yabo_compiler.saving import temporary_beside

_PIECE = 1 << 20
_ZEROS = bytes(_PIECE)


def save_copy(
    source: Source,
    edits: Edits,
    path: str | os.PathLike[str],
    progress: Callable[[int], object] | None = None,
    *,
    part: range | None = None,
) -> None:
    """Writes the source with the edits over it, in place of any file at `path` but the input itself.

    `progress` is told the address reached, and may raise an exception to give up. Raises `EditError` or `OSError`.
    """
    if isinstance(source, EditedSource):
        edits = source.edits.then(edits)
        source = source.original
    edits.require_size(source.size)
    target = os.path.realpath(path)
    temporary = temporary_beside(Path(target))
    try:
        with source.reopened() as original:
            mode = _mode_of_replaced(source, path)
            inherited = 0o666 if original is None or part else os.fstat(original).st_mode & 0o777 | stat.S_IWUSR
            copy = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, inherited if mode is None else mode)
            try:
                if mode is not None:
                    os.fchmod(copy, mode)
                part = range(source.size) if part is None else part
                _fill(copy, source, original, edits, part, progress)
                os.fsync(copy)
                # Syncing can take longer than writing, and the user may have given up meanwhile.
                if progress:
                    progress(part.stop)
            finally:
                os.close(copy)
        os.replace(temporary, target)
    except OSError as cause:
        raise OSError(cause.errno, cause.strerror or str(cause), os.fspath(path)) from None
    finally:
        with suppress(OSError):
            os.unlink(temporary)


def _mode_of_replaced(source: Source, path: str | os.PathLike[str]) -> int | None:
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    if source.file == (status.st_dev, status.st_ino):
        raise EditError(f"{os.fspath(path)} is the input, which is never written; name another file")
    if not stat.S_ISREG(status.st_mode):
        raise EditError(f"{os.fspath(path)} is not a regular file")
    return status.st_mode & 0o777


def _fill(
    copy: int, source: Source, original: int | None, edits: Edits, part: range, progress: Callable[[int], object] | None
) -> None:
    os.ftruncate(copy, len(part))
    for start, end in stored_ranges(original, part):
        for first in range(start, end, _PIECE):
            if progress:
                progress(first)
            piece = source.data[first : min(first + _PIECE, end)]
            # A device or a buffer does not tell where its holes are.
            if not _ZEROS.startswith(piece):
                _write(copy, piece, first - part.start)
    for run in edits.within(part.start, part.stop):
        _write(copy, memoryview(run.data), run.start - part.start)


def stored_ranges(descriptor: int | None, part: range) -> Iterator[tuple[int, int]]:
    """The ranges of a part of a file that are no holes, or else all of the part."""
    start = part.start
    while start < part.stop:
        end = part.stop
        try:
            if descriptor is not None:
                start = os.lseek(descriptor, start, os.SEEK_DATA)
                end = min(os.lseek(descriptor, start, os.SEEK_HOLE), end)
        except OSError as cause:
            if cause.errno == errno.ENXIO:
                return
        if start < end:
            yield start, end
        start = max(start, end)


def _write(descriptor: int, data: memoryview, address: int) -> None:
    while data:
        count = os.pwrite(descriptor, data, address)
        data, address = data[count:], address + count
