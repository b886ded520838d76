"""Colours a description as the compiler's own lexer reads it."""

from __future__ import annotations

from bisect import bisect_right
from functools import lru_cache
from itertools import accumulate

from PySide6.QtCore import QTimer
from PySide6.QtGui import QColor, QSyntaxHighlighter, QTextCharFormat

from yabo_compiler.assist.highlighting import highlight
from ylliab.engine.editing import sections
from ylliab.models.description import Description
from ylliab.widgets import theme

# Lexing more than this would be felt while typing, so each line of a longer text is read by itself.
LONGEST = 100_000
_TONES = {
    "keyword": "keyword",
    "mark": "keyword",
    "comment": "comment",
    "doc": "string",
    "number": "number",
    "string": "string",
    "regex": "string",
    "type": "symbol",
    "view": "symbol",
    "definition": "warning",
    "field": "definition",
    "operator": "dim",
    "bracket": "dim",
    "error": "error",
}
# Start and end in a line, and the kind.
Pieces = list[tuple[int, int, str]]


class Highlighter(QSyntaxHighlighter):
    """An edited line is coloured by itself at once, and in its context a moment later."""

    def __init__(self, description: Description) -> None:
        super().__init__(description.document)
        self._description = description
        self._lines: list[tuple[str, Pieces]] = []
        self._formats: dict[str, QTextCharFormat] = {}
        self._theme: theme.Theme | None = None
        self._timer = QTimer(self, singleShot=True, interval=120)
        self._timer.timeout.connect(self._read_all)
        description.edited.connect(self._timer.start)
        self.follow_theme()
        self._timer.start()

    @classmethod
    def of(cls, description: Description) -> Highlighter:
        return description.document.findChild(cls) or cls(description)

    def follow_theme(self) -> None:
        if self._theme is theme.current():
            return
        is_first, self._theme = self._theme is None, theme.current()
        for kind, tone in _TONES.items():
            style = self._formats[kind] = QTextCharFormat()
            style.setForeground(QColor(getattr(self._theme, tone)))
            style.setFontItalic(kind in ("comment", "doc"))
        if not is_first:
            self.rehighlight()

    def highlightBlock(self, text: str) -> None:
        number = self.currentBlock().blockNumber()
        known = number < len(self._lines) and self._lines[number][0] == text
        pieces = self._lines[number][1] if known else _by_line(text[:LONGEST])[0][1]
        for start, end, kind in pieces:
            if not text.isascii():
                start, end = (len(text[:offset].encode("utf-16-le")) // 2 for offset in (start, end))
            self.setFormat(start, end - start, self._formats[kind])
        self.setCurrentBlockState(_digest(pieces))

    def _read_all(self) -> None:
        if len(self._description.text) > LONGEST:
            return
        self._lines = [
            line for _, part in sections(self._description.text) for line in _by_line(part.removesuffix("\n"))
        ]
        for number, (_, pieces) in enumerate(self._lines):
            block = self._description.document.findBlockByNumber(number)
            if block.userState() != _digest(pieces):
                self.rehighlightBlock(block)


def _digest(pieces: Pieces) -> int:
    return hash(tuple(pieces)) & 0x7FFFFFFF


@lru_cache(maxsize=4096)
def _by_line(text: str) -> list[tuple[str, Pieces]]:
    lines: list[tuple[str, Pieces]] = [(line, []) for line in text.split("\n")]
    starts = [0, *accumulate(len(line) + 1 for line, _ in lines)]
    for start, end, kind in highlight(text):
        for number in range(bisect_right(starts, start) - 1, bisect_right(starts, end - 1)):
            line, pieces = lines[number]
            pieces.append((max(start - starts[number], 0), min(end - starts[number], len(line)), kind))
    return lines
