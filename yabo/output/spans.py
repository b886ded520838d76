"""Writes a tree as one JSON line per node, parents first, with the node's bytes and the number of its segment."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from yabo.native.nodes import Node
from yabo.output.json_writer import encode, encode_trouble, write_text
from yabo.tree.cursor import Cursor
from yabo.tree.paths import Path, Step, path_text
from yabo.tree.segments import SegmentKey, Segments, Target
from yabo.tree.views import Shown
from yabo.tree.visitor import Visitor
from yabo.tree.walk import Walk
from yabo.trouble import Trouble


def write_spans(
    root: Node,
    write: Callable[[str], object],
    *,
    plain: bool = False,
    depth: int | None = None,
    deep: bool = False,
    steps: tuple[Step, ...] = (),
) -> int:
    """Writes the node that `steps` lead to from the root. Gives the number of troubles written."""
    visitor, cursor = _SpanVisitor(write), Cursor.root(root, Segments())
    for step in steps:
        visitor.number(cursor.segment)
        cursor = cursor.follow([step])
    walk = Walk(visitor, plain=plain, depth=depth, deep=deep)
    walk.run(cursor)
    return walk.troubles


class _SpanVisitor(Visitor):
    def __init__(self, write: Callable[[str], object]) -> None:
        self._write = write
        self._numbers: dict[SegmentKey, int] = {}

    def number(self, segment: Target | None) -> int:
        """Segments are numbered from 0 as they are met."""
        assert segment
        return self._numbers.setdefault(segment.key, len(self._numbers))

    def _start_line(self, cursor: Cursor, rest: str) -> None:
        node = cursor.node
        self.number(cursor.outer)
        line = f'{{"path": {encode(path_text(cursor.path))}, {_range(node.start, node.find_end())}'
        line += f', "segment": {self.number(cursor.segment)}'
        if node.is_pointer:
            origin = f", {_range(*node.origin)}" if node.origin else ""
            line += f', "pointer": {{"target": {"null" if node.target is None else node.target}{origin}}}'
        if cursor.source_path:
            line += f', "source": {encode(path_text(cursor.source_path))}'
        self._write(line + rest)

    def enter(self, cursor: Cursor, *, is_object: bool) -> None:
        self._start_line(cursor, "}\n")

    def leaf(self, cursor: Cursor, value: Shown) -> None:
        self._start_line(cursor, f', "value": {encode(value)}}}\n')

    def text(self, cursor: Cursor, pieces: Iterator[str]) -> None:
        self._start_line(cursor, ', "value": ')
        write_text(pieces, self._write)
        self._write("}\n")

    def reference(self, cursor: Cursor, target: Path) -> None:
        self._start_line(cursor, f', "value": {{"$ref": {encode(path_text(target))}}}}}\n')

    def trouble(self, cursor: Cursor, trouble: Trouble) -> None:
        self._start_line(cursor, f', "value": {{"$error": {encode_trouble(trouble)}}}}}\n')

    def trouble_beside(self, cursor: Cursor, trouble: Trouble) -> None:
        place = f'"path": {encode(path_text(("$error", cursor.path)))}, {_range(None, None)}'
        value = f'"value": {{"$error": {encode_trouble(trouble)}}}'
        self._write(f'{{{place}, "segment": {self.number(cursor.segment)}, {value}}}\n')


def _range(start: int | None, end: int | None) -> str:
    return f'"start": {"null" if start is None else start}, "end": {"null" if end is None else end}'
