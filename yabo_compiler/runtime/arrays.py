"""An array as a NumPy array, with no Python work for each number. This is the only module that imports NumPy."""

from __future__ import annotations

from typing import Any

import numpy

from yabo_compiler.runtime.nodes import Node
from yabo_compiler.runtime.trouble import UsageError

_PIECE = 1 << 16


def to_numpy(node: Node, indices: range, *, dtype: Any = None, copy: bool | None = None) -> Any:
    """A read-only window on the input where its bytes are the numbers, and else a new array. Raises `ParseError`."""
    first = min(indices[0], indices[-1]) if indices else 0
    count = abs(indices[-1] - indices[0]) + 1 if indices else 0
    window = _window(node, first, count)
    if window is not None:
        result = window[:: indices.step]
    elif copy is False:
        raise UsageError("these numbers are not stored as NumPy stores any, so they must be copied")
    elif node.is_bytes or node.shape.scalar or not count:
        result = _computed(node, first, count)[:: indices.step]
    else:
        result = numpy.stack([_row(node.element(index)) for index in indices])
    if dtype is not None and result.dtype != dtype and copy is False:
        raise UsageError("another dtype needs a copy")
    return result.astype(result.dtype if dtype is None else dtype, copy=bool(copy) and window is not None)


def _row(node: Node) -> Any:
    if node.trouble:
        raise node.trouble.exception()
    if node.kind != "array":
        raise UsageError("only arrays of numbers, and arrays of those, convert to NumPy")
    return to_numpy(node, range(node.length))


def _computed(node: Node, first: int, count: int) -> Any:
    values, trouble = node.values(first, count)
    if trouble:
        raise trouble.exception()
    numbers = numpy.frombuffer(values, dtype=bool if node.shape.scalar == "bit" else values.typecode)
    return numbers.view("u8") if count and values.typecode == "q" and node.element(first).is_unsigned else numbers


def _window(node: Node, first: int, count: int) -> Any:
    if node.shape.bytes == "file":
        return numpy.frombuffer(node.read(first, count), dtype="u1")
    if not count or node.shape.scalar not in ("int", "float"):
        return None
    head = node.element(first)
    stored = _stored_type(head)
    if stored is None or head.start is None or head.start + count * stored.itemsize > node.context.input.size:
        return None
    window = numpy.frombuffer(node.context.input.data, dtype=stored, count=count, offset=head.start)
    # The first element only suggests the layout: a parser may check, skip or choose differently further on.
    for at in range(0, count, _PIECE):
        piece = window[at : at + _PIECE]
        if not numpy.array_equal(piece, _computed(node, first + at, len(piece)), equal_nan=stored.kind == "f"):
            return None
    return window


def _stored_type(element: Node) -> Any:
    """The dtype that a name such as `u16b` or `f32l` stands for."""
    name = element.type_name
    letter, bits, order = name[:1], name[1:].rstrip("lb"), ">" if name.endswith("b") else "<"
    if letter not in ("u", "i", "f") or bits not in ("8", "16", "32", "64") or (letter, bits) == ("f", "8"):
        return None
    return numpy.dtype(f"{order}{letter}{int(bits) // 8}")
