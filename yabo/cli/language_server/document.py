"""One version of a file, and the conversion between the compiler's offsets and an editor's positions."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from lsprotocol import types

from yabo_compiler.diagnostics.model import Source
from yabo_compiler.request import Request
from yabo_compiler.syntax.text import normalize


class Document:
    """A text as the compiler sees it: without a byte order mark, and with line feeds alone.

    `units` gives the length of a string as the editor counts it, which is mostly in UTF-16. pygls's own conversion is
    not used, because it also ends lines at form feeds and at Unicode's separators, and the protocol does not.
    """

    def __init__(self, uri: str, path: str, written: str, units: Callable[[str], int]) -> None:
        self.uri = uri
        self.path = str(Path(path))
        self.units = units
        self.text = normalize(written)
        self.request = Request(Path(path), self.text)
        self._source = Source(self.path, self.text)
        self._mark_units = units(written[: len(written) - len(written.lstrip("\ufeff"))])

    def other(self, path: str, text: str) -> Document:
        """Another file, for the same editor."""
        return Document(Path(path).absolute().as_uri(), path, text, self.units)

    def offset(self, position: types.Position) -> int:
        """A position past the end of its line, or of the text, stands for that end."""
        if position.line >= len(self._source.line_starts):
            return len(self.text)
        offset = self._source.line_starts[position.line]
        left = position.character - (0 if position.line else self._mark_units)
        while left > 0 and offset < len(self.text) and self.text[offset] != "\n":
            left -= self.units(self.text[offset])
            offset += 1
        return offset

    def position(self, offset: int) -> types.Position:
        line, column = self._source.position(offset)
        before = self.text[offset - column + 1 : offset]
        units = len(before) if before.isascii() else self.units(before)
        return types.Position(line - 1, units + (self._mark_units if line == 1 else 0))

    def range(self, start: int, end: int) -> types.Range:
        return types.Range(self.position(start), self.position(end))

    def location(self, start: int, end: int) -> types.Location:
        return types.Location(self.uri, self.range(start, end))
