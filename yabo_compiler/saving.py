"""Writes a file whole or not at all."""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[BinaryIO]:
    """The old content stays unless the block ends well. A symbolic link and the permissions are kept."""
    path = Path(os.path.realpath(path))
    old = path.stat() if path.exists() else None
    if old and not stat.S_ISREG(old.st_mode):
        raise OSError(errno.EINVAL, "It is not a regular file")
    # Renaming would get around a file's own protection.
    if old and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    temporary = temporary_beside(path)
    try:
        with open(temporary, "xb") as file:
            if old:
                os.fchmod(file.fileno(), stat.S_IMODE(old.st_mode))
            yield file
            file.flush()
            if durable:
                os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def temporary_beside(path: Path) -> Path:
    """A name to write under until the file is whole, which `remove_leftovers` knows."""
    return path.parent / f".ylliab-{os.getpid()}-{os.urandom(6).hex()}.part"


def remove_leftovers(path: Path, process_id: int) -> None:
    """Removes what a process that was killed had begun to write in place of `path`."""
    with suppress(OSError):
        for temporary in path.resolve().parent.glob(f".ylliab-{process_id}-*.part"):
            temporary.unlink()


def same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False
