"""An array as a NumPy array, with no Python work for each number. This is the only module that imports NumPy.

The numbers are always computed by the description. Where they turn out to equal the bytes of the input read as some
dtype, the result is a window on those bytes.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy

from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.trouble import UsageError
from yabo_compiler import interface as native

_NUMBERS_AT_ONCE = 1 << 16
_ROWS_AT_ONCE = 1 << 12
_SHORT_ROW = 256


def to_numpy(node: Node, indices: range, *, dtype: Any = None, copy: bool | None = None) -> Any:
    """A read-only window on the input where its bytes are the numbers, and else a new array. Raises `ParseError`."""
    first = min(indices[0], indices[-1]) if indices else 0
    count = abs(indices[-1] - indices[0]) + 1 if indices else 0
    window = _window(node, first, count)
    if window is not None:
        result = window[:: indices.step]
    elif copy is False:
        raise UsageError("these numbers are not stored as NumPy stores any, so they must be copied")
    else:
        result = _computed(node, first, count)[:: indices.step]
    if dtype is not None and result.dtype != dtype and copy is False:
        raise UsageError("another dtype needs a copy")
    return result.astype(result.dtype if dtype is None else dtype, copy=bool(copy) and window is not None)


def _holds_numbers(node: Node) -> bool:
    return node.is_bytes or node.shape.scalar is not None


def _element(node: Node, index: int) -> Node:
    element = node.element(index)
    if element.trouble:
        raise element.trouble.exception()
    if element.kind is not Kind.ARRAY and not _holds_numbers(node):
        raise UsageError("only arrays of numbers, and arrays of those, convert to NumPy")
    return element


def _computed(node: Node, first: int, count: int) -> Any:
    if count and not _holds_numbers(node):
        starts = range(first, first + count, _ROWS_AT_ONCE)
        return _joined([_rows(node, start, min(_ROWS_AT_ONCE, first + count - start)) for start in starts])
    values, trouble = node.values(first, count)
    if trouble:
        raise trouble.exception()
    numbers = numpy.frombuffer(values, dtype=bool if node.shape.scalar is Kind.BIT else values.typecode)
    return numbers.view("u8") if count and values.typecode == "q" and node.element(first).is_unsigned else numbers


def _joined(parts: list[Any]) -> Any:
    if len({part.shape[1:] for part in parts}) > 1:
        raise UsageError("the inner arrays differ in length, so they make no NumPy array")
    return numpy.concatenate(parts)


def _rows(node: Node, first: int, count: int) -> Any:
    """Inner arrays. Short ones like the first take no node, and at most one native call each."""
    head = _element(node, first)
    model = _computed(head, 0, head.length)
    table = numpy.frombuffer(node.page_words(first, count), dtype="i8").reshape(count, -1)
    statuses, words = table[:, 0], table[:, 1:]
    alike = all((words[:, word] == head.words[word]).all() for word in (native.NODE_KIND, native.NODE_VALUE))
    if alike and not statuses.any() and _holds_numbers(head) and 0 < head.length <= _SHORT_ROW:
        context = node.context
        if head.shape.bytes == "file":
            places = words[:, native.NODE_START, None] + numpy.arange(head.length)
            return numpy.frombuffer(context.source.data, dtype="u1")[places]
        out, done = numpy.empty((count, head.length), model.dtype), numpy.zeros(1, "i8")
        pairs = zip(_addresses(words), _addresses(out), strict=True)
        fixed, done_address = (0, head.length, out.itemsize), done.ctypes.data
        if not any(context.call(context.library.values, row, *fixed, to, done_address) for row, to in pairs):
            return out
    rows = (_element(node, index) for index in range(first, first + count))
    return _joined([_computed(row, 0, row.length)[None] for row in rows])


def _addresses(rows: Any) -> range:
    return range(rows.ctypes.data, rows.ctypes.data + len(rows) * rows.strides[0], rows.strides[0])


def _window(node: Node, first: int, count: int) -> Any:
    if node.shape.bytes == "file":
        return numpy.frombuffer(node.read(first, count), dtype="u1")
    return next((each for each in _guesses(node, first, count) if _agrees(each, node, first)), None)


def _agrees(window: Any, node: Node, first: int) -> bool:
    step = max(1, _NUMBERS_AT_ONCE // window[0].size)
    for at in range(0, len(window), step):
        piece = window[at : at + step]
        computed = _computed(node, first + at, len(piece))
        # Ints of 64 bits with and without a sign would be compared as floats.
        if piece.itemsize == 8 and piece.dtype.kind != computed.dtype.kind:
            return False
        if not numpy.array_equal(piece, computed, equal_nan=piece.dtype.kind == "f"):
            return False
    return True


def _guesses(node: Node, first: int, count: int) -> Iterator[Any]:
    """The windows that the first elements suggest. A parser may check, skip or choose differently further on."""
    shape, strides, leaf = [], [], node
    while leaf.kind is Kind.ARRAY:
        if not count:
            return
        head = _element(leaf, first)
        second = _element(leaf, first + 1) if count > 1 else head
        if head.start is None or second.start is None:
            return
        shape.append(count)
        strides.append(second.start - head.start)
        leaf, first, count = head, 0, head.length
    for stored in _stored_types(leaf):
        try:
            yield numpy.ndarray(shape, stored, node.context.source.data, leaf.start or 0, strides)
        except ValueError:
            # It reaches out of the input.
            continue


def _stored_types(element: Node) -> list[Any]:
    """The dtypes that a number could be stored as, first the one that a name such as `u16b` stands for."""
    size = 0 if element.start is None or element.end is None else element.end - element.start
    letters = {Kind.INT: "iu" if size in (1, 2, 4, 8) else "", Kind.FLOAT: "f" if size in (2, 4, 8) else ""}
    names = {
        f"{letter}{8 * size}{suffix}": f"{order}{letter}{size}"
        for letter in letters.get(element.kind, "")
        for suffix, order in (("l", "<"), ("b", ">"))
    }
    return [numpy.dtype(names[name]) for name in sorted(names, key=lambda name: not name.startswith(element.type_name))]
