"""A source is bytes with addresses of their own: a mapped file or device, a buffer, or what is inside a node."""

from __future__ import annotations

import ctypes
import errno
import mmap
import operator
import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

from yabo.sources.spool import Spool
from yabo.trouble import Trouble, UsageError


class _Buffer(ctypes.Structure):
    """CPython's `Py_buffer`. ctypes itself gives the address of writable buffers only."""

    _fields_ = (("address", ctypes.c_void_p), ("rest", ctypes.c_void_p * 15))


_get_buffer = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.py_object, ctypes.POINTER(_Buffer), ctypes.c_int)(
    ("PyObject_GetBuffer", ctypes.pythonapi)
)
_release_buffer = ctypes.PYFUNCTYPE(None, ctypes.POINTER(_Buffer))(("PyBuffer_Release", ctypes.pythonapi))


class Source:
    """Bytes to parse. `Source(buffer)` pins any contiguous buffer, and `Source.open(path)` maps a file.

    A file that shrinks while it is mapped kills the process with SIGBUS when the lost part is read.
    """

    def __init__(self, buffer: Any, name: str | None = None) -> None:
        view = memoryview(buffer)
        if not view.c_contiguous:
            raise UsageError("the buffer is not contiguous")
        self._view: memoryview | None = view.cast("B").toreadonly() if view.nbytes else memoryview(b"")
        self.name = name
        self.size = view.nbytes
        # For the bytes inside a node: the source of that node, and what tells these bytes from others in there.
        self.parent: Source | None = None
        self.identity = b""
        # Where they start in the parent, if they are a part of it and were not decoded or computed.
        self.offset: int | None = None
        # Why they end too soon, if they do.
        self.damage: Trouble | None = None
        # The device and the inode of the file that these are all the bytes of, if any.
        self.file: tuple[int, int] | None = None
        self._path: str | None = None
        described = _Buffer()
        _get_buffer(self._view, described, 0)
        self.address: int = described.address
        _release_buffer(described)

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Source:
        """Maps a file or a block device, and saves a pipe to a temporary file first. Raises `OSError`."""
        descriptor = os.open(path, os.O_RDONLY)
        try:
            return cls.from_descriptor(descriptor, os.fspath(path))
        finally:
            os.close(descriptor)

    @classmethod
    def from_descriptor(cls, descriptor: int, name: str | None = None) -> Source:
        """As `open`. The descriptor stays the caller's, and may be closed at once."""
        try:
            source, status = cls(_contents(descriptor), name), os.fstat(descriptor)
            source.file = status.st_dev, status.st_ino
            if name and (stat.S_ISBLK(status.st_mode) or (stat.S_ISREG(status.st_mode) and status.st_size)):
                source._path = os.path.abspath(name)
        except OSError as cause:
            raise OSError(cause.errno, cause.strerror, name) from None
        return source

    @contextmanager
    def reopened(self) -> Iterator[int | None]:
        """A descriptor of the mapped file, or `None` for a buffer, a pipe, or a file that is no longer at its path."""
        with ExitStack() as stack:
            descriptor = None
            with suppress(OSError):
                if self._path and ((status := os.stat(self._path)).st_dev, status.st_ino) == self.file:
                    opened = os.open(self._path, os.O_RDONLY)
                    stack.callback(os.close, opened)
                    descriptor = opened if os.lseek(opened, 0, os.SEEK_END) >= self.size else None
            yield descriptor

    def part(self, start: int, end: int) -> Source:
        """A range of these bytes as a source of its own, whose addresses count from `start`."""
        part = Source(self.data[start:end])
        part.parent, part.offset, part.identity = self, start, self.identity + b"%d..%d;" % (start, end)
        return part

    @property
    def data(self) -> memoryview:
        """All bytes, read-only. Slices of it stay valid after `close`."""
        if self._view is None:
            raise UsageError("the input is closed")
        return self._view

    def ancestors(self) -> Iterator[Source]:
        """The sources that this one lies inside, the nearest first."""
        source = self.parent
        while source:
            yield source
            source = source.parent

    @property
    def closed(self) -> bool:
        return self._view is None

    def require_address(self, address: int) -> None:
        if not 0 <= operator.index(address) <= self.size:
            raise UsageError(f"the address {address:#x} is outside the input, which has {self.size} bytes")

    def close(self) -> None:
        """Lets go of the bytes. They are unmapped once no running call and no slice of `data` needs them."""
        self._view = None


def _contents(descriptor: int) -> mmap.mmap | bytes | bytearray:
    mode = os.fstat(descriptor).st_mode
    if stat.S_ISDIR(mode):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
    if stat.S_ISCHR(mode) and not os.isatty(descriptor):
        if os.read(descriptor, 1):
            raise OSError(errno.ESPIPE, "Is a character device, which has no size")
        return b""
    if stat.S_ISBLK(mode):
        return _mapped(descriptor, os.lseek(descriptor, 0, os.SEEK_END))
    if stat.S_ISREG(mode) and (size := os.fstat(descriptor).st_size):
        try:
            return _mapped(descriptor, size)
        except OSError as cause:
            if cause.errno != errno.ENODEV:
                raise
    # Pipes, and files such as those in /proc that cannot be mapped or claim to be empty.
    return _spooled(descriptor)


def _mapped(descriptor: int, size: int) -> mmap.mmap | bytes:
    return mmap.mmap(descriptor, size, access=mmap.ACCESS_READ) if size else b""


def _spooled(descriptor: int) -> mmap.mmap | bytearray:
    with closing(Spool()) as spool:
        while piece := os.read(descriptor, 1 << 20):
            spool.write(piece)
        return spool.contents()
