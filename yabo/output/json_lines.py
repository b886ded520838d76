"""Writes values as JSON on one line each. Pointers are followed, so `$ref` appears only where a value holds itself."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from json.encoder import encode_basestring

from yabo.output.json_writer import JsonVisitor, encode
from yabo.tree.cursor import Cursor
from yabo.tree.pages import Datum, Met, stop_if_cancelled
from yabo.tree.walk import Walk
from yabo.trouble import Trouble

_LINE_START = re.compile(r"\n *")


def encode_all(values: Sequence[Datum]) -> Iterable[str] | None:
    """Each value as JSON, with `null` for an absent one. `None` if a cursor is among them."""
    types = {int} if isinstance(values, array) and values.typecode != "d" else set(map(type, values))
    if types == {int}:
        return map(str, values)
    if types == {str} and "".join(texts := list(map(str, values))).isprintable():
        return map(encode_basestring, texts)
    if Cursor in types:
        return None
    return ("null" if value is None or isinstance(value, Cursor) else encode(value) for value in values)


class LineWriter:
    """Writes any value on one line, and reports the trouble in it. One serves for all values of one input."""

    def __init__(self, report: Callable[[Met], object], *, deep: bool = False) -> None:
        self._report, self._deep = report, deep

    @cached_property
    def _visitor(self) -> _LineVisitor:
        return _LineVisitor(self._report)

    def write(self, value: Datum, write: Callable[[str], object]) -> None:
        """Writes a value piece by piece, with no line feed."""
        if not isinstance(value, Cursor):
            write("null" if value is None else encode(value))
            return
        self._visitor.start(write)
        Walk(self._visitor, deep=self._deep, repeats=True).run(value)
        stop_if_cancelled(value.node)

    def text(self, value: Datum) -> str:
        pieces: list[str] = []
        self.write(value, pieces.append)
        return "".join(pieces)


class _LineVisitor(JsonVisitor):
    def __init__(self, report: Callable[[Met], object]) -> None:
        super().__init__(str, plain=False, depth=None)
        self._report = report

    def start(self, write: Callable[[str], object]) -> None:
        """Begins a new value. A string in JSON holds no line feed, so each one is layout."""
        self._write = lambda text: write(_LINE_START.sub("", text.replace(",\n", ", \n")) if "\n" in text else text)
        self._separator = ""

    def trouble(self, cursor: Cursor, trouble: Trouble) -> None:
        super().trouble(cursor, trouble)
        self._report(Met(cursor.path, trouble))

    def trouble_beside(self, cursor: Cursor, trouble: Trouble) -> None:
        super().trouble_beside(cursor, trouble)
        self._report(Met(cursor.path, trouble))
