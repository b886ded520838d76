"""Writes the files of a container into a folder, and goes on after each one that cannot be written."""

from __future__ import annotations

import errno
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from yabo.tree.files import DETAILS, Entry, EntryKind
from yabo.tree.output_folder import OutputFolder, Parts
from yabo.tree.pages import stop_if_cancelled
from yabo.trouble import ParseError
from yabo.wording import counted, rounded_size

# After one of these, no further file could be written either.
_FATAL = (errno.ENOSPC, errno.EDQUOT, errno.EROFS)


class Remark(NamedTuple):
    """An entry that was not written, or not whole."""

    entry: Entry
    message: str
    # False for a device or the like, which is left out by design.
    is_trouble: bool = True
    # True if it would have been written with `force`.
    exists: bool = False


class Extraction:
    """`Extraction(destination).write(entries)`. `files` and `size` then count what was written.

    The first `strip` components of each name are left out. With `deep`, a nested container becomes a folder.
    """

    def __init__(self, destination: OutputFolder, *, deep: bool = False, strip: int = 0) -> None:
        self.files = self.size = 0
        self._destination, self._deep, self._strip = destination, deep, strip
        # For each name, the entry that was last written whole under it, by its owner and position.
        self._origins: dict[Parts, tuple[Parts, int]] = {}

    def write(self, entries: Iterable[Entry]) -> Iterator[Remark]:
        """Writes each entry and all below it. Raises `OSError` on a full disk, and `ParseError` on a cancel."""
        for entry in entries:
            yield from self._write_each([entry])
            if not entry.trouble and (entry.is_folder or self._becomes_folder(entry)):
                yield from self.write_below(entry)

    def write_below(self, entry: Entry) -> Iterator[Remark]:
        """As `write`, for what a folder or a container holds."""
        return self._write_each(entry.walk(deep=self._deep, roles=DETAILS))

    def _write_each(self, entries: Iterable[Entry]) -> Iterator[Remark]:
        for entry in entries:
            try:
                if entry.kind is EntryKind.SPECIAL and not entry.trouble:
                    yield Remark(entry, "left out, as it is a device, a pipe or a socket", is_trouble=False)
                else:
                    self._write(entry)
                    if entry.is_unread_partition():
                        yield Remark(entry, "left empty, as its file system is not known", is_trouble=False)
            except ParseError as cause:
                stop_if_cancelled(entry.node)
                yield Remark(entry, cause.message)
            except OSError as cause:
                if cause.errno in _FATAL:
                    raise
                yield Remark(entry, f"not written: {cause.strerror}", exists=isinstance(cause, FileExistsError))

    def _write(self, entry: Entry) -> None:
        if entry.trouble:
            raise entry.trouble.exception()
        destination, parts = self._destination, entry.parts[self._strip :]
        if entry.is_folder or self._becomes_folder(entry):
            destination.make_folder(parts, entry.mode if entry.is_folder else None, _seconds(entry))
            entry.check()
            return
        original = entry.original()
        if original is not entry and self._origins.get(original.parts) == _origin(original):
            destination.make_hard_link(parts, original.parts[self._strip :])
        elif original.kind is EntryKind.LINK:
            destination.make_link(parts, original.target() or "", _seconds(original))
        elif original.kind is EntryKind.FILE:
            self._write_file(entry, parts, original)
        else:
            raise OSError(errno.EINVAL, f"it is a hard link to a {original.kind}")
        self._origins[entry.parts] = _origin(original)
        self.files += 1
        entry.check()

    def _write_file(self, entry: Entry, parts: Parts, original: Entry) -> None:
        """What was decoded before damage is kept. Where that is nothing, no file is made."""
        pieces = original.pieces()
        first = next(filter(None, pieces), b"")
        task, damage = entry.node.context.task, None

        def good_pieces() -> Iterator[bytes]:
            nonlocal damage
            try:
                for piece in chain([first], pieces):
                    self.size += len(piece)
                    if task.report_due:
                        task.report(f"{counted(self.files, 'file')}, {rounded_size(self.size)}, at {entry.name}")
                    yield piece
            except ParseError as cause:
                stop_if_cancelled(entry.node)
                damage = cause

        self._destination.write_file(parts, good_pieces(), original.mode, _seconds(original))
        if damage:
            self._origins.pop(entry.parts, None)
            raise damage

    def _becomes_folder(self, entry: Entry) -> bool:
        return self._deep and entry.holds_files()


def _origin(entry: Entry) -> tuple[Parts, int]:
    return entry.owner.parts if entry.owner else (), entry.position


def _seconds(entry: Entry) -> float | None:
    """A time with no zone is taken to be local, as other programs take it."""
    try:
        return entry.time.timestamp() if entry.time else None
    except (OverflowError, ValueError):
        return None
