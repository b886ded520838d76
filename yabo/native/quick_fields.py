"""Opens a block's field in one native call, with no node and no watching for Ctrl+C.

The call runs in a context of its own whose cancel flag is always set. Every loop and every recursion checks that flag,
so the call either ends at once with the value, or ends at once with the trouble `limit`. In the second case, and for
anything else unusual, the caller reads the field in the ordinary way.
"""

from __future__ import annotations

import ctypes
import struct
import threading
from typing import Any

from yabo.native.library import Library
from yabo.native.tables import Kind, Statement
from yabo.sources.source import Source
from yabo_compiler import interface as native

_STACK_BUDGET = 16 << 10
_read_head = struct.Struct("7q").unpack_from
# This type of function keeps the interpreter's lock, which so short a call need not give up. It names no argument
# types, since converting to them would take as long as the call.
_Open = ctypes.PYFUNCTYPE(ctypes.c_int64)
_refuse = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)(lambda *_: native.ANSWER_CANCELLED)
_INT, _BLOCK = Kind.INT, Kind.BLOCK


class QuickFields:
    """The reader of one context, whose calls hold `lock`."""

    def __init__(self, library: Library, source: Source, lock: threading.Lock) -> None:
        self._library, self._source, self._lock = library, source, lock
        self._shapes, self._views = library.tables.shapes, library.tables.views
        self._copy = library.node_type.from_buffer_copy
        self._open = ctypes.cast(library.open, _Open)  # type: ignore[arg-type]
        self._words = (ctypes.c_int64 * library.tables.context_words)(source.address, source.size, 1, _STACK_BUDGET)
        if "decoder" in library.tables.needs:
            self._words[native.CONTEXT_DECODER] = ctypes.cast(_refuse, ctypes.c_void_p).value or 0
        self._out = library.node_type()

    def read(self, block: Any, statements: list[Statement]) -> tuple[Any, Any] | None:
        """The one of the statements that is present, or `None`, as also while another thread is in a call.

        It gives a number that is not negative and its view, or the words and the shape of a block that is no chain.
        """
        if not self._lock.acquire(False):
            return None
        try:
            # Holding the bytes keeps them mapped should another thread close the input.
            _pinned, out = self._source.data, self._out
            # What the call notes in the block may stem from its being cancelled, so it gets a copy.
            words = self._copy(block)
            for statement in statements:
                status = self._open(self._words, words, _INDEXES[statement.number], out)
                if status:
                    continue
                kind, flags, _, view, _, end, value = _read_head(out)
                shape = self._shapes[kind]
                # Without its end, a parse statement may yet turn out not to fit.
                fits = statement.kind == "let" or not (end < 0 or flags & native.FLAG_POINTER)
                if shape.kind is _INT and fits:
                    return (value, statement.view or self._views[view]) if value >= 0 else None
                return (bytes(out), shape) if shape.kind is _BLOCK and shape.link is None else None
            return None
        finally:
            self._lock.release()


class _Indexes(dict[int, ctypes.c_int64]):
    """Numbers as whole words. A plain one would be passed as a C `int`."""

    def __missing__(self, number: int) -> ctypes.c_int64:
        return self.setdefault(number, ctypes.c_int64(number))


_INDEXES = _Indexes()
