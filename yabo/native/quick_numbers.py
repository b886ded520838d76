"""Reads a block's number in one native call, with no node and no watching for Ctrl+C.

The call runs in a context of its own whose cancel flag is always set. Every loop and every recursion checks that flag,
so the call either ends at once with the value, or ends at once with the trouble `limit`. In the second case, and for
anything else unusual, the caller reads the field in the ordinary way.
"""

from __future__ import annotations

import ctypes
import struct

from yabo.native.library import Library
from yabo.native.tables import Kind, Shape, Statement, View
from yabo.sources.source import Source
from yabo_compiler import interface as native

_STACK_BUDGET = 16 << 10
_HEAD = struct.Struct("7q")
# This type of function keeps the interpreter's lock, which so short a call need not give up.
_Open = ctypes.PYFUNCTYPE(ctypes.c_uint64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p)
_refuse = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)(lambda *_: native.ANSWER_CANCELLED)


class QuickNumbers:
    """The reader of one context. Its user holds that context's lock."""

    def __init__(self, library: Library, source: Source) -> None:
        self._tables, self._node_type = library.tables, library.node_type
        self._open = ctypes.cast(library.open, _Open)  # type: ignore[arg-type]
        self._words = (ctypes.c_int64 * library.tables.context_words)(source.address, source.size, 1, _STACK_BUDGET)
        if "decoder" in library.tables.needs:
            self._words[native.CONTEXT_DECODER] = ctypes.cast(_refuse, ctypes.c_void_p).value or 0
        self._out = library.node_type()
        # Statements that were found to be something else, or slow, and are not tried again.
        self._unsuited: set[tuple[Shape, int]] = set()

    def read(
        self, block: ctypes.Array[ctypes.c_int64], shape: Shape, statement: Statement
    ) -> tuple[int, View | None] | None:
        """A signed number and the view of its definition, or `None`."""
        if self._unsuited and (shape, statement.number) in self._unsuited:
            return None
        # What the call notes in the block may stem from its being cancelled, so it gets a copy.
        status = self._open(self._words, self._node_type.from_buffer_copy(block), statement.number, self._out)
        kind, flags, _, view, _, end, value = _HEAD.unpack_from(self._out)
        if status and status & native.KIND_MASK != native.LIMIT:
            return None
        # Without its end, a parse statement may yet turn out not to fit.
        if (
            status
            or self._tables.shapes[kind].kind is not Kind.INT
            or (statement.kind == "parse" and (end < 0 or flags & native.FLAG_POINTER))
        ):
            self._unsuited.add((shape, statement.number))
            return None
        return value, self._tables.views[view]
