"""Turns a diagnostic into text for a terminal, or into the object that `--output-json` writes.

    error[unknown-name]: there is no `widht` here
     --> image.yb:3:10
      |
    3 |   data: [widht]
      |          ^^^^^
      = hint: did you mean `width`?

No control character of a source, a path or a message reaches the text: each is shown as an escape.
"""

from __future__ import annotations

import unicodedata
from itertools import groupby
from typing import Any, NamedTuple

from yabo_compiler.diagnostics.model import Diagnostic, Label, Source
from yabo_compiler.diagnostics.printable import printable

_SEVERITY_STYLES = {"error": "1;31", "warning": "1;33", "note": "1;36"}
_MARGIN_STYLE = "1;34"
# A longer line is cut down to the part around its label.
_EXCERPT_LENGTH = 140
_EXCERPT_LEAD = 40


def to_json(diagnostic: Diagnostic) -> dict[str, Any]:
    """A diagnostic as an object for JSON. Positions count characters from 1, and a label ends before `end_column`."""
    return {
        "severity": diagnostic.severity,
        "code": diagnostic.code,
        "message": diagnostic.message,
        "hint": diagnostic.hint,
        "labels": [_label_to_json(label) for label in diagnostic.labels],
    }


def _label_to_json(label: Label) -> dict[str, Any]:
    source, start, end = label.span
    line, column = source.position(start)
    end_line, end_column = source.position(end)
    return {
        "file": source.path,
        "line": line,
        "column": column,
        "end_line": end_line,
        "end_column": end_column,
        "message": label.message,
    }


def render_text(diagnostic: Diagnostic, *, color: bool) -> str:
    """The whole message, without a line feed at its end."""
    return "\n".join(_Renderer(diagnostic, color).lines())


def _shown(text: str) -> str:
    return "\t".join(map(printable, text.split("\t"))).expandtabs(8)


def _width(text: str) -> int:
    """How many cells of a terminal a piece of a source line takes."""
    visible = (each for each in _shown(text) if unicodedata.category(each) not in ("Mn", "Me"))
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in visible)


def _line_text(source: Source, line: int) -> str:
    start = source.line_starts[line - 1]
    end = source.text.find("\n", start)
    return source.text[start:] if end < 0 else source.text[start:end]


def _excerpt(label: Label) -> tuple[str, int, int]:
    """The first line of a label as it is shown, and the cell and width of its underline."""
    source, start, end = label.span
    line, column = source.position(start)
    text, first = _line_text(source, line), column - 1
    if len(text) > _EXCERPT_LENGTH:
        cut = max(0, first - _EXCERPT_LEAD)
        before, after = "..." if cut else "", "..." if cut + _EXCERPT_LENGTH < len(text) else ""
        text, first = before + text[cut : cut + _EXCERPT_LENGTH] + after, first - cut + len(before)
    indent = _width(text[:first])
    return _shown(text).rstrip(), indent, max(1, _width(text[: first + end - start]) - indent)


class _Underline(NamedTuple):
    indent: int
    signs: str
    style: str
    message: str

    @property
    def end(self) -> int:
        return self.indent + len(self.signs)


class _Renderer:
    def __init__(self, diagnostic: Diagnostic, color: bool) -> None:
        self.diagnostic = diagnostic
        self.color = color
        self.style = _SEVERITY_STYLES[diagnostic.severity]
        self.margin_width = max((len(str(label.span.line)) for label in diagnostic.labels), default=1)

    def paint(self, text: str, style: str) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if self.color else text

    def margin(self, number: int | str = "", sign: str = " |") -> str:
        return self.paint(f"{number:>{self.margin_width}}{sign}", _MARGIN_STYLE)

    def lines(self) -> list[str]:
        diagnostic = self.diagnostic
        title = self.paint(f"{diagnostic.severity}[{diagnostic.code}]", self.style)
        lines = [title + self.paint(f": {printable(diagnostic.message)}", "1")]
        for source in dict.fromkeys(label.span.source for label in diagnostic.labels):
            lines += self.file([label for label in diagnostic.labels if label.span.source is source])
        if diagnostic.hint:
            first, *rest = map(printable, diagnostic.hint.split("\n"))
            lines.append(f"{self.margin(sign=' =')} {self.paint('hint', '1')}: {first}")
            lines += [" " * (self.margin_width + len(" = hint: ")) + line for line in rest]
        return lines

    def file(self, labels: list[Label]) -> list[str]:
        source, start, _ = labels[0].span
        line, column = source.position(start)
        lines = [f"{self.margin(sign='-->')} {printable(source.path)}:{line}:{column}", self.margin()]
        previous = None
        for number, group in groupby(sorted(labels, key=lambda label: label.span.start), lambda label: label.span.line):
            if previous is not None and number > previous + 1:
                lines.append(self.margin(sign=" :"))
            lines += self.line(number, list(group))
            previous = number
        return lines

    def line(self, number: int, labels: list[Label]) -> list[str]:
        """Labels that do not overlap share a row of underlines."""
        rows: list[tuple[str, list[_Underline]]] = []
        for label in labels:
            text, indent, width = _excerpt(label)
            sign, style = ("^", self.style) if label is self.diagnostic.labels[0] else ("-", _MARGIN_STYLE)
            if not rows or rows[-1][0] != text or indent < rows[-1][1][-1].end:
                rows.append((text, []))
            rows[-1][1].append(_Underline(indent, sign * width, style, printable(label.message)))
        lines = []
        for text, same_text in groupby(rows, lambda row: row[0]):
            lines.append(f"{self.margin(number)} {text}".rstrip())
            lines += [f"{self.margin()} {line}" for _, row in same_text for line in self.underlines(row)]
        return lines

    def underlines(self, row: list[_Underline]) -> list[str]:
        """The last message stands beside its underline, and the others hang below theirs."""
        *others, last = row
        lines = [self.place([*others, last._replace(signs=f"{last.signs} {last.message}".rstrip())])]
        hanging = [each._replace(signs="|") for each in others if each.message]
        if hanging:
            lines.append(self.place(hanging))
        while hanging:
            last = hanging.pop()
            lines.append(self.place([*hanging, last._replace(signs=last.message)]))
        return lines

    def place(self, row: list[_Underline]) -> str:
        starts = [0, *(each.end for each in row)]
        pairs = zip(starts, row, strict=False)
        return "".join(" " * (each.indent - start) + self.paint(each.signs, each.style) for start, each in pairs)
