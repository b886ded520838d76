"""The bytes that are parsed, at a fixed address: a mapped file or block device, or a buffer that is not copied."""

from __future__ import annotations

import ctypes
import errno
import mmap
import operator
import os
import stat
import tempfile
from typing import Any

from yabo.trouble import UsageError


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
            return cls(_contents(descriptor), name)
        except OSError as cause:
            raise OSError(cause.errno, cause.strerror, name) from None

    @property
    def data(self) -> memoryview:
        """All bytes, read-only. Slices of it stay valid after `close`."""
        if self._view is None:
            raise UsageError("the input is closed")
        return self._view

    @property
    def closed(self) -> bool:
        return self._view is None

    def require_address(self, address: int) -> None:
        if not 0 <= operator.index(address) <= self.size:
            raise UsageError(f"the address {address:#x} is outside the input, which has {self.size} bytes")

    def close(self) -> None:
        """Lets go of the bytes. They are unmapped once no running call and no slice of `data` needs them."""
        self._view = None


def _contents(descriptor: int) -> mmap.mmap | bytes:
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


def _spooled(descriptor: int) -> mmap.mmap | bytes:
    piece = os.read(descriptor, 1 << 20)
    if not piece:
        return b""
    with tempfile.TemporaryFile() as spool:
        while piece:
            spool.write(piece)
            piece = os.read(descriptor, 1 << 20)
        spool.flush()
        return _mapped(spool.fileno(), spool.tell())
