"""Writes a tree as one JSON line per node, parents first, with the node's bytes and its segment.

Segments are numbered from 0, the root's, in the order they are met. A pointer opens one when it leads to a block or an
array that starts outside the segment it stands in. Equal targets share a number.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from yabo.native.nodes import Node
from yabo.output.json_writer import encode, encode_trouble, write_text
from yabo.tree.paths import Path, Step, path_text
from yabo.tree.views import Shown
from yabo.tree.walk import Walk
from yabo.trouble import Trouble


class _Segment(NamedTuple):
    number: int
    node: Node


def write_spans(
    trail: Sequence[Node],
    write: Callable[[str], object],
    *,
    plain: bool = False,
    depth: int | None = None,
    steps: tuple[Step, ...] = (),
) -> int:
    """Writes the last node of a `paths.trail`, whose path is `steps`. Gives the number of troubles written."""
    walk = Walk(_SpanSink(trail, write), plain=plain, depth=depth)
    walk.run(trail[-1], steps)
    return walk.troubles


class _SpanSink:
    takes_numbers = False

    def __init__(self, trail: Sequence[Node], write: Callable[[str], object]) -> None:
        self._write = write
        self._numbers = {trail[0].key: 0}
        # The segment that the children of each open node stand in.
        self._open = [_Segment(0, trail[0])]
        for node in trail[1:-1]:
            self._open[0] = self._segment_of(node)

    def _segment_of(self, node: Node) -> _Segment:
        around = self._open[-1]
        if not node.is_pointer or node.key is None or node is around.node or _holds(around.node, node.target):
            return around
        return _Segment(self._numbers.setdefault(node.key, len(self._numbers)), node)

    def _start_line(self, path: Path, node: Node) -> _Segment:
        segment = self._segment_of(node)
        self._write(f'{{"path": {encode(path_text(path))}, {_range(node.start, node.find_end())}')
        self._write(f', "segment": {segment.number}')
        if node.is_pointer:
            origin = f", {_range(*node.origin)}" if node.origin else ""
            self._write(f', "pointer": {{"target": {node.target}{origin}}}')
        return segment

    def enter(self, path: Path, node: Node, *, is_object: bool) -> None:
        segment = self._start_line(path, node)
        self._write("}\n")
        self._open.append(segment)

    def leave(self) -> None:
        self._open.pop()

    def leaf(self, path: Path, node: Node, value: Shown) -> None:
        self._start_line(path, node)
        self._write(f', "value": {encode(value)}}}\n')

    def text(self, path: Path, node: Node, pieces: Iterator[str]) -> None:
        self._start_line(path, node)
        self._write(', "value": ')
        write_text(pieces, self._write)
        self._write("}\n")

    def numbers(self, values: array[Any], kind: str) -> None:
        raise AssertionError("each element needs a node, for its bytes")

    def reference(self, path: Path, node: Node, target: str) -> None:
        self._start_line(path, node)
        self._write(f', "value": {{"$ref": {encode(target)}}}}}\n')

    def trouble(self, path: Path, node: Node, trouble: Trouble) -> None:
        self._start_line(path, node)
        self._write(f', "value": {{"$error": {encode_trouble(trouble)}}}}}\n')

    def trouble_beside(self, path: Path, trouble: Trouble) -> None:
        place = f'"path": {encode(path_text(("$error", path)))}, {_range(None, None)}'
        value = f'"value": {{"$error": {encode_trouble(trouble)}}}'
        self._write(f'{{{place}, "segment": {self._open[-1].number}, {value}}}\n')

    def link(self, block: Node) -> None:
        self._open[-1] = self._segment_of(block)


def _holds(segment: Node, address: int | None) -> bool:
    if segment.start is None or address is None or address < segment.start:
        return False
    if segment.find_end() is None:
        # Trouble hides the end, and asking again would only repeat the work.
        segment.end = segment.context.source.size
    return segment.end is not None and address < segment.end


def _range(start: int | None, end: int | None) -> str:
    return f'"start": {"null" if start is None else start}, "end": {"null" if end is None else end}'
