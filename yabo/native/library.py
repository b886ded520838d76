"""Loads a built `.so` and declares its functions. One library serves any number of inputs and threads."""

from __future__ import annotations

import _ctypes
import ctypes
import json
import mmap
import os
import struct
from collections.abc import Callable
from ctypes import c_char_p, c_int64, c_uint64, c_void_p
from typing import Any, Protocol

from yabo import log
from yabo.native.tables import Export, Tables
from yabo.trouble import LoadError, UsageError
from yabo_compiler.interface import VERSION

Native = Callable[..., int]


class Upgrade(Protocol):
    """What brings an optimised build in place of a quick one."""

    def enter(self, interrupt: Callable[[], None]) -> None:
        """Notes that a call starts. `interrupt` ends it, should the better build arrive meanwhile."""

    def leave(self, interrupt: Callable[[], None]) -> None:
        """Notes that the call has ended."""

    def wait(self, is_cancelled: Callable[[], bool]) -> None:
        """Returns when the better build has come, or never will, or the caller is cancelled."""


# From an ELF64 header: the machine, and the offset, entry size and length of the table of sections.
_HEADER = struct.Struct("<18xH20xQ10xHH")
_MACHINES = {"x86_64": 62, "aarch64": 183}
_versions_by_path: dict[str, dict[tuple[int, int], int]] = {}


class Library:
    """A built description, loaded until the last node that uses it is gone. Loading raises `LoadError`."""

    _handle = 0
    # Set while this is a quick build that an optimised one is to take over from.
    upgrade: Upgrade | None = None

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = os.path.abspath(path)
        try:
            _require_yabo(self.path)
            self._loaded = ctypes.CDLL(_loader_name(self.path))
        except OSError as cause:
            reason = cause.strerror or str(cause).rpartition(": ")[2]
            raise LoadError(f"cannot load {os.fspath(path)}: {reason}") from None
        self._handle = self._loaded._handle
        version = self._declare("version", "", c_int64)()
        if version != VERSION:
            raise LoadError(f"{self.path} has interface version {version}, not {VERSION}; build it again with yaboc")
        self._tables_text = self._declare("tables", "", c_char_p)
        self.tables = Tables(json.loads(self._tables_text()))
        self.exports = self.tables.exports
        self.node_type = c_int64 * self.tables.node_words
        self.root: Native = self._declare("root", "pwwpp")
        self.rows: Native = self._declare("rows", "ppwwp")
        self.has: Native = self._declare("has", "ppwp")
        self.end: Native = self._declare("end", "ppwp")
        self.open: Native = self._declare("open", "ppwp")
        self.page: Native = self._declare("page", "ppwwp")
        self.values: Native = self._declare("values", "ppwwwpp")
        self.walk: Native = self._declare("walk", "ppwppp")
        # The libraries of version 0.1 lack it.
        self.gather: Native | None = self._declare("gather", "ppp") if hasattr(self._loaded, "yabo_gather") else None
        has_pointers = hasattr(self._loaded, "yabo_pointers")
        self.pointers: Native | None = self._declare("pointers", "ppp") if has_pointers else None
        # Only an optimised build has it.
        self.print: Native | None = self._declare("print", "ppp") if hasattr(self._loaded, "yabo_print") else None
        log.note("loaded the library %s, built at -O%d", self.path, 2 if self.print else 0)

    def take_code_of(self, other: Library) -> bool:
        """Calls another build of the description from now on, if its nodes are the same. Tells whether they are."""
        if other._tables_text() != self._tables_text():
            return False
        # It must stay loaded.
        self._successor = other
        for name in ("root", "rows", "has", "end", "open", "page", "values", "walk", "gather", "print", "pointers"):
            setattr(self, name, getattr(other, name))
        return True

    def export(self, name: str) -> Export:
        """The export of that name, or a `UsageError` that lists those there are."""
        if name not in self.exports:
            known = f"it exports {', '.join(self.exports)}" if self.exports else "write `export` before a definition"
            raise UsageError(f"the description exports no parser `{name}`; {known}")
        return self.exports[name]

    def _declare(self, name: str, parameters: str, result: type = c_uint64) -> Any:
        """`parameters` has a `p` for each pointer and a `w` for each word."""
        try:
            function = self._loaded[f"yabo_{name}"]
        except AttributeError:
            raise LoadError(f"{self.path} is not a Yabo library") from None
        function.argtypes = [c_void_p if letter == "p" else c_int64 for letter in parameters]
        function.restype = result
        return function

    # The default keeps `dlclose` within reach while the interpreter shuts down.
    def __del__(self, unload: Callable[[int], None] = _ctypes.dlclose) -> None:
        if self._handle:
            unload(self._handle)


def is_elf(path: str) -> bool:
    """Whether a file starts as a built library does."""
    with open(path, "rb") as file:
        return file.read(4) == b"\x7fELF"


def _require_yabo(path: str) -> None:
    """Loading runs a library's start-up code, and a cut-off one crashes the loader. So the file is looked at first."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise OSError(0, "not a regular file")
    if not is_elf(path) or os.path.getsize(path) < _HEADER.size:
        raise LoadError(f"{path} is not a Yabo library for this machine; build one with yaboc")
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        machine, sections, section_size, section_count = _HEADER.unpack_from(data)
        if data.find(b"yabo_version\0") < 0:
            raise LoadError(f"{path} is not a Yabo library")
        if sections + section_size * section_count > len(data):
            raise LoadError(f"{path} is cut off; build it again with yaboc")
    if machine != _MACHINES.get(os.uname().machine, machine):
        raise LoadError(f"{path} was built for another kind of processor")


def _loader_name(path: str) -> str:
    """A spelling of `path` that is new for each file put there, as the loader answers a known name from memory."""
    status = os.stat(path)
    versions = _versions_by_path.setdefault(path, {})
    number = versions.setdefault((status.st_ino, status.st_mtime_ns), len(versions))
    return "".join("/." if digit == "1" else "/" for digit in f"{number:b}") + path if number else path
