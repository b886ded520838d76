"""The rule for parts: the elements of a file's main sequences, such as chunks, boxes or packets.

A main sequence is a chain of blocks, or an array of large ones, that a root holds in place, at most a few fields deep.
A part's own sequences count too if it is the only element of its sequence, or if their elements are of its definition.
Parts get colours and labels as segments do, but no numbers, and no cursor belongs to one.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from yabo.native.tables import Kind
from yabo.native.tasks import Task
from yabo.tree.cursor import Cursor
from yabo.tree.locating import children_over
from yabo.tree.roots import Roots
from yabo.tree.segments import SegmentKey

_DEEPEST_FIELD = 3
_DEEPEST_PART = 8
_LEAST_ARRAY_ELEMENT = 64


def find_parts(roots: Roots, task: Task, start: int, end: int, seconds: float) -> None:
    """Adds the parts between two offsets to the map of `roots`, the outer ones first, as far as time allows."""
    # Each holder comes with its key, its depth, and the definition that its parts must have, if any.
    waiting: deque[tuple[Cursor, SegmentKey, int, str | None]] = deque()
    waiting += ((root, root.target.key, 0, None) for root in roots.all() if root.target)
    with task.time_limit(seconds):
        while waiting:
            holder, key, depth, definition = waiting.popleft()
            for sequence in _sequences(holder, start, end, _DEEPEST_FIELD):
                for element, first, last, is_last in _elements(sequence, start, end, definition):
                    part = roots.segments.add_part(element, first, last, key, is_last=is_last)
                    is_alone = is_last and element.path is not None and element.path[0] == 0
                    if depth < _DEEPEST_PART:
                        waiting.append((element, part, depth + 1, None if is_alone else element.node.type_name))
                    task.check()


def _sequences(cursor: Cursor, start: int, end: int, depth: int) -> Iterator[Cursor]:
    if cursor.kind in (Kind.CHAIN, Kind.ARRAY):
        yield cursor
    elif cursor.kind is Kind.BLOCK and depth:
        for child in children_over(cursor, start, end):
            if not child.is_leaf:
                yield from _sequences(child.cursor, start, end, depth - 1)


def _elements(
    sequence: Cursor, start: int, end: int, definition: str | None
) -> Iterator[tuple[Cursor, int, int, bool]]:
    """Those that are parts, each with its range and whether it is the last."""
    node, is_array = sequence.node, sequence.kind is Kind.ARRAY
    if is_array and (node.find_end() or 0) - (node.start or 0) < _LEAST_ARRAY_ELEMENT * node.length:
        return
    first = sequence.child(0, passing=True)
    if first is None or first.kind is not Kind.BLOCK or definition not in (None, first.node.type_name):
        return
    for child in children_over(sequence, start, end):
        element, last = child.cursor, child.find_end()
        if element.kind is not Kind.BLOCK or element.pointer or last is None or last <= child.start:
            continue
        count = int(element.path[0]) + 1 if element.path else 0
        yield element, child.start, last, count == (node.length if is_array else sequence.count(count + 1))
