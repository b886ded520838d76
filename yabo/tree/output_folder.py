"""A folder that is written into, so that nothing lands outside it, whatever names and links it is given.

Each name is opened from the folder above it, and no symbolic link is ever followed. A file gets its name only when it
has been written, by renaming, so nothing is written through a hard link either.
"""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

Parts = tuple[str, ...]

_BLOCK = 4096
_ZEROS = bytes(_BLOCK)


class OutputFolder:
    """A context manager. Its methods raise `OSError`. What it wrote itself may be replaced, and with `force` any file.

    Times are in seconds since 1970. Of a mode, only the permissions count, and the umask applies.
    """

    def __init__(self, folder: str | os.PathLike[str], *, force: bool = False) -> None:
        os.makedirs(folder, exist_ok=True)
        self._root = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        self._force = force
        self._written: set[Parts] = set()
        self._made_folders: set[Parts] = set()
        self._folder_times: dict[Parts, float] = {}
        # The folder that was used last stays open, since its files mostly come together.
        self._recent: tuple[Parts, int] | None = None

    def __enter__(self) -> OutputFolder:
        return self

    def __exit__(self, *_: object) -> None:
        # Writing into a folder changes its time, so these come last.
        for parts, time in self._folder_times.items():
            with suppress(OSError, OverflowError):
                os.utime(self._folder(parts), (time, time))
        if self._recent:
            os.close(self._recent[1])
        os.close(self._root)

    def make_folder(self, parts: Parts, mode: int | None, time: float | None) -> None:
        self._folder(parts, 0o777 if mode is None else mode & 0o777 | 0o700)
        if time is not None and parts in self._made_folders:
            self._folder_times[parts] = time

    def write_file(self, parts: Parts, pieces: Iterable[bytes], mode: int | None, time: float | None) -> None:
        """Blocks of zeros become holes."""
        permissions = 0o666 if mode is None else mode & 0o777 | 0o400
        with self._placing(parts, time) as (folder, draft):
            descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, permissions, dir_fd=folder)
            with open(descriptor, "wb") as file:
                for piece in pieces:
                    _write_with_holes(file, piece)
                file.truncate()

    def make_link(self, parts: Parts, target: str, time: float | None) -> None:
        if "\0" in target:
            raise OSError(errno.EINVAL, "its target has a zero byte")
        with self._placing(parts, time) as (folder, draft):
            os.symlink(target, draft, dir_fd=folder)

    def make_hard_link(self, parts: Parts, original: Parts) -> None:
        """`original` is a name that has been written."""
        source = os.dup(self._folder(original[:-1]))
        try:
            with self._placing(parts, None) as (folder, draft):
                os.link(original[-1], draft, src_dir_fd=source, dst_dir_fd=folder, follow_symlinks=False)
        finally:
            os.close(source)

    @contextmanager
    def _placing(self, parts: Parts, time: float | None) -> Iterator[tuple[int, str]]:
        """Gives a folder and a free name in it. What the block makes under that name becomes `parts`."""
        _require_safe(parts)
        folder = self._folder(parts[:-1])
        with suppress(FileNotFoundError):
            if stat.S_ISDIR(os.lstat(parts[-1], dir_fd=folder).st_mode):
                raise OSError(errno.EISDIR, "a folder has that name")
            self._require_replaceable(parts)
        draft = f".yabo-{os.urandom(8).hex()}.part"
        try:
            yield folder, draft
            if time is not None:
                with suppress(OverflowError):
                    os.utime(draft, (time, time), dir_fd=folder, follow_symlinks=False)
            os.rename(draft, parts[-1], src_dir_fd=folder, dst_dir_fd=folder)
            self._written.add(parts)
        finally:
            # Renaming leaves both names if they are links to one file.
            with suppress(FileNotFoundError):
                os.unlink(draft, dir_fd=folder)

    def _require_replaceable(self, parts: Parts) -> None:
        if not self._force and parts not in self._written:
            raise FileExistsError(errno.EEXIST, "it exists already")

    def _folder(self, parts: Parts, mode: int = 0o777) -> int:
        """A descriptor, valid until the next call, of a folder that is made if it is missing."""
        if self._recent and self._recent[0] == parts:
            return self._recent[1]
        _require_safe(parts)
        folder = os.dup(self._root)
        for count in range(1, len(parts) + 1):
            try:
                inner = self._enter(folder, parts[:count], mode if count == len(parts) else 0o777)
            finally:
                os.close(folder)
            folder = inner
        if self._recent:
            os.close(self._recent[1])
        self._recent = parts, folder
        return folder

    def _enter(self, outer: int, parts: Parts, mode: int) -> int:
        try:
            found = os.lstat(parts[-1], dir_fd=outer).st_mode
        except FileNotFoundError:
            os.mkdir(parts[-1], mode, dir_fd=outer)
            self._made_folders.add(parts)
        else:
            if not stat.S_ISDIR(found):
                what = "a link, which is not followed" if stat.S_ISLNK(found) else "no folder"
                raise OSError(errno.ENOTDIR, f"{'/'.join(parts)} is {what}")
        return os.open(parts[-1], os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW, dir_fd=outer)


def _require_safe(parts: Parts) -> None:
    for part in parts:
        if part in ("", ".", "..") or "/" in part:
            raise OSError(errno.EINVAL, "its name could lead out of the folder")
        try:
            is_possible = b"\0" not in os.fsencode(part)
        except UnicodeError:
            is_possible = False
        if not is_possible:
            raise OSError(errno.EINVAL, "no file can have that name")


def _write_with_holes(file: BinaryIO, piece: bytes) -> None:
    if _ZEROS not in piece:
        file.write(piece)
        return
    # The first block is cut short, so that the others lie on the file's own blocks.
    for start in range(-(file.tell() % _BLOCK), len(piece), _BLOCK):
        block = piece[max(start, 0) : start + _BLOCK]
        if _ZEROS.startswith(block):
            file.seek(len(block), os.SEEK_CUR)
        else:
            file.write(block)
