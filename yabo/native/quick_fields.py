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
_Call = ctypes.PYFUNCTYPE(ctypes.c_int64)
_refuse = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)(lambda *_: native.ANSWER_CANCELLED)
_INT, _BIT, _BLOCK = Kind.INT, Kind.BIT, Kind.BLOCK


class QuickFields:
    """The reader of one context, whose calls hold `lock`."""

    def __init__(self, library: Library, source: Source, lock: threading.Lock) -> None:
        self._library, self._source, self._lock = library, source, lock
        self._shapes, self._views = library.tables.shapes, library.tables.views
        self._copy = library.node_type.from_buffer_copy
        self._open = ctypes.cast(library.open, _Call)  # type: ignore[arg-type]
        self._rows = ctypes.cast(library.rows, _Call)  # type: ignore[arg-type]
        self._words = (ctypes.c_int64 * library.tables.context_words)(source.address, source.size, 1, _STACK_BUDGET)
        if "decoder" in library.tables.needs:
            self._words[native.CONTEXT_DECODER] = ctypes.cast(_refuse, ctypes.c_void_p).value or 0
        self._out, self._row = library.node_type(), (ctypes.c_int64 * native.ROW_WORDS)()

    def read(self, block: Any, statements: list[Statement]) -> tuple[Any, Any] | None:
        """The one of the statements that is present, or `None`, as also while another thread is in a call.

        It gives a bit or a number that is not negative, and its view; the range of some bytes of the input, and their
        view; or the words and the shape of a block that is no chain.
        """
        if not self._lock.acquire(False):
            return None
        try:
            # Holding the bytes keeps them mapped should another thread close the input.
            _pinned, out = self._source.data, self._out
            # What the call notes in the block may stem from its being cancelled, so it gets a copy.
            words = self._copy(block)
            for statement in statements:
                if not self._open(self._words, words, _INDEXES[statement.number], out):
                    break
            else:
                return None
            kind, flags, _, view, start, end, value = _read_head(out)
            shape = self._shapes[kind]
            if shape.kind is _BLOCK:
                return (bytes(out), shape) if shape.link is None else None
            # Without its end, a parse statement may yet turn out not to fit.
            fits = statement.kind == "let" or not (end < 0 or flags & native.FLAG_POINTER or statement.sized)
            if not (fits or self._fits(words, statement)):
                return None
            view = statement.view or self._views[view]
            if shape.kind is _INT:
                return (value, view) if value >= 0 else None
            if shape.kind is _BIT:
                return bool(value), None
            return (range(start, start + value), view) if shape.bytes == "file" else None
        finally:
            self._lock.release()

    def _fits(self, words: Any, statement: Statement) -> bool:
        """Whether listing a statement shows no trouble."""
        self._rows(self._words, words, _INDEXES[statement.number], _INDEXES[1], self._row)
        return bool(self._row[native.ROW_STATE] == native.PRESENT and not self._row[native.ROW_STATUS])


class _Indexes(dict[int, ctypes.c_int64]):
    """Numbers as whole words. A plain one would be passed as a C `int`."""

    def __missing__(self, number: int) -> ctypes.c_int64:
        return self.setdefault(number, ctypes.c_int64(number))


_INDEXES = _Indexes()
