"""Writes a tree for people at a terminal: a line for each node, with its address and its first bytes beside it."""

from __future__ import annotations

from collections.abc import Callable

from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.tree import labels, views
from yabo.tree.cursor import ENDLESS, Cursor
from yabo.tree.labels import Style
from yabo.tree.paths import Path, path_text
from yabo.tree.visitor import Visitor
from yabo.tree.walk import Walk
from yabo.trouble import ParseError, Trouble
from yabo.wording import counted
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.print_job import DEEPEST_INDENT

MOST_ELEMENTS = 20
_BYTES_SHOWN = 8
# A chain that is cut is counted this far, since it may be endless.
_COUNTED_ELEMENTS = 1_000_000
# The parameters of ANSI's "select graphic rendition".
_DIM, _BOLD, _RED = "2", "1", "31"
_COLORS = {Style.NUMBER: "36", Style.TEXT: "32", Style.SYMBOL: "35", Style.SUMMARY: "33", Style.PREVIEW: _DIM}


def write_outline(
    start: Cursor,
    write: Callable[[str], object],
    *,
    elements: int | None = MOST_ELEMENTS,
    depth: int | None = None,
    deep: bool = False,
    hexadecimal: bool = False,
    color: bool = False,
) -> int:
    """Writes all below `start`, but only so many `elements` of each sequence. Gives the number of troubles written."""
    visitor = _OutlineVisitor(start, write, ENDLESS if elements is None else elements, hexadecimal, color)
    walk = Walk(visitor, depth=depth, deep=deep)
    walk.run(start)
    return walk.troubles


def painted(text: str, code: str | None) -> str:
    """Text in an ANSI colour or weight."""
    return f"\x1b[{code}m{text}\x1b[0m" if code and text.strip() else text


class _OutlineVisitor(Visitor):
    def __init__(
        self, start: Cursor, write: Callable[[str], object], elements: int, hexadecimal: bool, color: bool
    ) -> None:
        self._write, self._elements, self._hexadecimal, self._color = write, elements, hexadecimal, color
        self._digits = max(len(f"{start.node.context.source.size:x}"), 4)
        # The open nodes, each if it is a sequence, and how many children each has shown.
        self._sequences: list[Cursor | None] = []
        self._children: list[int] = []

    def most_elements(self, sequence: Node) -> int:
        return self._elements

    def visit(self, cursor: Cursor) -> None:
        node = cursor.node
        is_closed = node.kind is Kind.BLOCK or (node.kind is Kind.ARRAY and not views.wants_whole(node))
        text = labels.value_text(node, hexadecimal=self._hexadecimal)
        self._row(cursor, text, _COLORS.get(labels.style_of(node)), with_bytes=not is_closed or node.kind is Kind.ARRAY)

    def enter(self, cursor: Cursor, *, is_object: bool) -> None:
        node = cursor.node
        if node.kind is Kind.BLOCK and labels.has_summary(node):
            self._row(cursor, labels.value_text(node, hexadecimal=self._hexadecimal), _COLORS[Style.SUMMARY])
        else:
            self._row(cursor, labels.type_text(node), _DIM, with_bytes=is_object and node.kind is Kind.ARRAY)
        self._sequences.append(None if is_object else cursor)
        self._children.append(0)

    def leave(self) -> None:
        sequence = self._sequences[-1]
        if sequence and self._children[-1] >= self._elements and (rest := self._rest(sequence)):
            self._line(None, "", self._paint(f"… {rest}", _DIM))
        self._sequences.pop()
        self._children.pop()

    def reference(self, cursor: Cursor, target: Path) -> None:
        self._row(cursor, f"see {path_text(target) or 'the root'}", _DIM)

    def trouble(self, cursor: Cursor, trouble: Trouble) -> None:
        self._row(cursor, str(trouble), _RED)

    def trouble_beside(self, cursor: Cursor, trouble: Trouble) -> None:
        self._line(trouble.offset, "", self._paint(printable(str(trouble)), _RED))

    def _rest(self, sequence: Cursor) -> str:
        """Words for the elements that are left out, if there are any."""
        try:
            length = sequence.count(self._elements + _COUNTED_ELEMENTS) if sequence.node.is_chain else None
        except ParseError:
            return "more elements"
        rest = (sequence.node.length if length is None else length) - self._elements
        least = "at least " if length is not None and rest == _COUNTED_ELEMENTS else ""
        return least + counted(rest, "more element") if rest > 0 else ""

    def _row(self, cursor: Cursor, value: str, code: str | None, *, with_bytes: bool = False) -> None:
        node, step = cursor.node, cursor.path[0] if cursor.path else None
        if self._children:
            self._children[-1] += 1
            name = f"[{step}]" if isinstance(step, int) else str(step)
        else:
            name = path_text(cursor.path)
        label = f"{self._paint(printable(name), _BOLD)}: " if name else ""
        self._line(node.start, _first_bytes(node) if with_bytes else "", label + self._paint(printable(value), code))

    def _line(self, address: int | None, data: str, text: str) -> None:
        place = "" if address is None else f"{address:0{self._digits}x}"
        margin = self._paint(f"{place:{self._digits}}  {data:{3 * _BYTES_SHOWN}}", _DIM)
        self._write(f"{margin} {'  ' * min(len(self._children), DEEPEST_INDENT)}{text}\n")

    def _paint(self, text: str, code: str | None) -> str:
        return painted(text, code) if self._color else text


def _first_bytes(node: Node) -> str:
    if node.start is None or (end := node.find_end()) is None:
        return ""
    shown = node.context.source.data[node.start : min(end, node.start + _BYTES_SHOWN)].hex(" ")
    return shown + "…" if end - node.start > _BYTES_SHOWN else shown
