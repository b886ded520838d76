"""Writes a tree as strict, indented JSON, as it is evaluated."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Container, Iterator
from json.encoder import encode_basestring, encode_basestring_ascii
from math import isfinite
from typing import Any

from yabo.native.nodes import Node
from yabo.tree.paths import Path, Step
from yabo.tree.views import Shown
from yabo.tree.walk import Walk
from yabo.trouble import Trouble
from yabo_compiler.print_job import DEEPEST_INDENT

_LINE_STARTS = ["\n" + "  " * depth for depth in range(DEEPEST_INDENT + 1)]
_SPELLINGS = {"True": "true", "False": "false", "nan": '"NaN"', "inf": '"Infinity"', "-inf": '"-Infinity"'}


def write_json(
    node: Node,
    write: Callable[[str], object],
    *,
    plain: bool = False,
    depth: int | None = None,
    steps: tuple[Step, ...] = (),
) -> int:
    """Writes the node, whose path is `steps`, and a line feed. Gives the number of troubles written."""
    sink = _JsonSink(write)
    walk = Walk(sink, plain=plain, depth=depth, taker=sink)
    walk.run(node, steps)
    write("\n")
    return walk.troubles


def encode(value: Shown) -> str:
    if type(value) is int:
        return str(value)
    if isinstance(value, str):
        # JSON itself would let through control characters above 0x1f.
        return str(encode_basestring(value) if value.isprintable() else encode_basestring_ascii(value))
    if isinstance(value, list):
        return f"[{', '.join(map(encode, value))}]"
    text = repr(value)
    return _SPELLINGS.get(text, text)


def encode_trouble(trouble: Trouble) -> str:
    return "{" + ", ".join(f'"{key}": {encode(value)}' for key, value in trouble.to_json().items()) + "}"


def write_text(pieces: Iterator[str], write: Callable[[str], object]) -> None:
    write('"')
    for piece in pieces:
        write(encode(piece)[1:-1])
    write('"')


class _JsonSink:
    takes_numbers = True
    quick_numbers: Container[str] = ("bit",)
    encode = staticmethod(encode)

    def __init__(self, write: Callable[[str], object]) -> None:
        self._write = write
        # For each open container: its closing bracket, and whether its children stand on lines of their own.
        self._open: list[tuple[str, bool]] = []
        self._separator = ""
        self._line_start = ""

    def _before(self, path: Path) -> str:
        """What goes between the last thing written and the value at `path`."""
        text = self._separator + self._line_start
        self._separator = "," if self._line_start else ", "
        return f'{text}"{path[0]}": ' if self._open and path and isinstance(path[0], str) else text

    def _indent(self) -> None:
        lines = self._open and self._open[-1][1]
        self._line_start = _LINE_STARTS[min(len(self._open), len(_LINE_STARTS) - 1)] if lines else ""

    def enter(self, path: Path, node: Node, *, is_object: bool) -> None:
        self._write(self._before(path) + ("{" if is_object else "["))
        inline = node.kind == "array" and (node.is_bytes or node.shape.scalar is not None)
        self._open.append(("}" if is_object else "]", not inline))
        self._separator = ""
        self._indent()

    def leave(self) -> None:
        bracket, lines = self._open.pop()
        line_start = _LINE_STARTS[min(len(self._open), len(_LINE_STARTS) - 1)]
        self._write(line_start + bracket if lines and self._separator else bracket)
        self._indent()
        self._separator = "," if self._line_start else ", "

    def leaf(self, path: Path, node: Node, value: Shown) -> None:
        self._write(self._before(path) + encode(value))

    def text(self, path: Path, node: Node, pieces: Iterator[str]) -> None:
        self._write(self._before(path))
        write_text(pieces, self._write)

    def numbers(self, values: array[Any], kind: str) -> None:
        if not values:
            return
        if kind == "int":
            text = ("%d, " * len(values) % tuple(values))[:-2]
        elif kind == "bit":
            text = (
                values.tobytes()[:: values.itemsize].replace(b"\0", b"false, ").replace(b"\1", b"true, ")[:-2].decode()
            )
        elif isfinite(sum(values)):
            text = repr(values.tolist())[1:-1]
        else:
            texts = list(map(repr, values))
            text = ", ".join(map(_SPELLINGS.get, texts, texts))
        self._write(self._before(None) + text)

    def verbatim(self, path: Path, text: str) -> None:
        self._write(text if text[0] == "," else self._before(path) + text)

    def reference(self, path: Path, node: Node, target: str) -> None:
        self._write(f'{self._before(path)}{{"$ref": {encode(target)}}}')

    def trouble(self, path: Path, node: Node, trouble: Trouble) -> None:
        self._write(f'{self._before(path)}{{"$error": {encode_trouble(trouble)}}}')

    def trouble_beside(self, path: Path, trouble: Trouble) -> None:
        entry = f'"$error": {encode_trouble(trouble)}'
        self._write(self._before(None) + (entry if self._open[-1][0] == "}" else f"{{{entry}}}"))

    def link(self, block: Node) -> None:
        pass
