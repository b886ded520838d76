"""Colours a description as the compiler's own lexer reads it. Only the definitions in view are read."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import accumulate, islice

from PySide6.QtGui import QColor, QTextBlock, QTextCharFormat, QTextLayout

from yabo_compiler.assist.highlighting import highlight
from yabo_compiler.assist.yaml_highlighting import highlight_yaml
from ylliab.widgets import theme
from ylliab.widgets.editor.editing import LONGEST_SECTION, sections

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
# How many lines above those in view are read, to find the keys and the blocks of text that these are in.
_YAML_CONTEXT = 300
# Start and end in a line, in Qt's UTF-16 units, and the kind.
Pieces = list[tuple[int, int, str]]


def color_lines(blocks: list[QTextBlock], text: str, *, is_yaml: bool) -> None:
    """Colours some lines of `text`. Those whose colours are right already are left alone."""
    for block, pieces in zip(blocks, (_yaml_pieces if is_yaml else _yabo_pieces)(blocks, text), strict=False):
        digest = hash((theme.current().name, *pieces)) & 0x7FFFFFFF
        if block.userState() != digest:
            block.setUserState(digest)
            block.layout().setFormats([_format_range(*piece) for piece in pieces])


def _yabo_pieces(blocks: list[QTextBlock], text: str) -> Iterator[Pieces]:
    first_lines, parts = _sections_by_line(text)
    for block in blocks:
        index = bisect_right(first_lines, block.blockNumber()) - 1
        if len(parts[index]) > LONGEST_SECTION:
            yield _by_line(block.text()[:LONGEST_SECTION])[0]
        else:
            yield _by_line(parts[index])[block.blockNumber() - first_lines[index]]


def _yaml_pieces(blocks: list[QTextBlock], text: str) -> Iterator[Pieces]:
    if blocks:
        first = blocks[0].blockNumber()
        start = max(first - _YAML_CONTEXT, 0)
        lines = text.split("\n")[start : blocks[-1].blockNumber() + 1]
        for line, found in islice(zip(lines, highlight_yaml("\n".join(lines)), strict=True), first - start, None):
            yield [(_units(line, start), _units(line, end), kind) for start, end, kind in found]


def _format_range(start: int, end: int, kind: str) -> QTextLayout.FormatRange:
    result = QTextLayout.FormatRange()
    result.start, result.length, result.format = start, end - start, _style(theme.current(), kind)
    return result


@cache
def _style(colors: theme.Theme, kind: str) -> QTextCharFormat:
    style = QTextCharFormat()
    style.setForeground(QColor(getattr(colors, _TONES[kind])))
    style.setFontItalic(kind in ("comment", "doc"))
    return style


@lru_cache(maxsize=2)
def _sections_by_line(text: str) -> tuple[list[int], list[str]]:
    parts = [part for _, part in sections(text)]
    return [0, *accumulate(part.count("\n") for part in parts[:-1])], parts


@lru_cache(maxsize=256)
def _by_line(text: str) -> list[Pieces]:
    lines = text.split("\n")
    starts = [0, *accumulate(len(line) + 1 for line in lines)]
    found: list[Pieces] = [[] for _ in lines]
    for start, end, kind in highlight(text):
        for number in range(bisect_right(starts, start) - 1, bisect_right(starts, end - 1)):
            first, last = (_units(lines[number], offset - starts[number]) for offset in (start, end))
            found[number].append((first, last, kind))
    return found


def _units(line: str, count: int) -> int:
    count = max(0, min(count, len(line)))
    return count if line.isascii() else len(line[:count].encode("utf-16-le", "surrogatepass")) // 2
