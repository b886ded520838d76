"""Chooses which rows of a tree to open, so that a given number of lines says as much as it can."""

from __future__ import annotations

import heapq
import itertools
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from yabo.native.tables import Kind
from yabo.native.tasks import GLANCE_SECONDS
from yabo.tree import labels, views
from yabo.tree.cursor import Cursor
from yabo.tree.inside import has_inside
from yabo.tree.paths import Path

# Of a longer sequence, so many elements get a row of their own.
_ELEMENTS = 100
_LIST, _HOLDS_LIST, _OTHER = range(3)
_FIRST_SECONDS, _ALL_SECONDS = 0.4, 3.0


class Opened(NamedTuple):
    """The paths of the rows to open, parents first, and whether that leaves none closed."""

    paths: list[Path]
    complete: bool


def first_rows(start: Cursor, lines: int) -> Opened:
    """The rows that best fill a view: lists of things with a summary, then blocks that lead to one, then the rest.

    Only the first such list may run out of the view, so that nothing else pushes rows out of sight.
    """
    opened: list[Path] = []
    seen, order, may_overflow = {start.node.key}, itertools.count(), True
    waiting = [((_LIST, 0, 0), next(order), start, _count(start))]
    lines -= 1
    with start.node.context.task.time_limit(_FIRST_SECONDS):
        while waiting and lines > 0:
            (tier, depth, _), _, cursor, count = heapq.heappop(waiting)
            is_list = bool(depth) and tier == _LIST
            if count > lines and depth and not (may_overflow and (is_list or not waiting)):
                continue
            may_overflow = may_overflow and not is_list
            opened.append(cursor.path)
            lines -= count
            for child in _openable(cursor, seen, _is_structured) if lines > 0 else ():
                with child.node.context.task.time_limit(GLANCE_SECONDS):
                    if count := _count(child):
                        heapq.heappush(waiting, (_rank(child, depth + 1, count), next(order), child, count))
    return Opened(opened, False)


def all_rows(start: Cursor, lines: int) -> Opened:
    """All rows, level by level, until about `lines` show. It leaves out nested files and targets that are open."""
    opened: list[Path] = []
    seen, waiting, complete = {start.node.key}, deque([start]), True
    with start.node.context.task.time_limit(_ALL_SECONDS):
        while waiting and lines > 0:
            cursor = waiting.popleft()
            count = _count(cursor)
            complete = complete and (cursor.kind is Kind.BLOCK or count <= _ELEMENTS)
            opened.append(cursor.path)
            lines -= count
            waiting += _openable(cursor, seen, lambda child: not views.wants_whole(child.node))
        return Opened(opened, complete and not waiting)
    return Opened(opened, False)


def _count(cursor: Cursor) -> int:
    """The rows that opening it adds. The rest of a long sequence counts as one."""
    if cursor.kind is Kind.BLOCK:
        return len(cursor.node.listing().listed())
    if cursor.kind is Kind.CHAIN:
        return cursor.count(_ELEMENTS + 1)
    return min(cursor.node.length, _ELEMENTS + 1) if cursor.kind is Kind.ARRAY else 0


def _openable(cursor: Cursor, seen: set[bytes | None], is_wanted: Callable[[Cursor], bool]) -> Iterator[Cursor]:
    is_block = cursor.kind is Kind.BLOCK
    names = [field.name for field in cursor.node.listing().listed()] if is_block else []
    for step in names or range(min(_count(cursor), _ELEMENTS)):
        child = None
        with cursor.node.context.task.time_limit(GLANCE_SECONDS):
            child = cursor.child(step)
        if child is None or child.node.kind not in (Kind.BLOCK, Kind.ARRAY) or has_inside(child.node):
            continue
        # The first element of a chain may be the chain's own block.
        is_new = child.node.key not in seen or (cursor.kind is Kind.CHAIN and child.node.key == cursor.node.key)
        if is_new and is_wanted(child):
            seen.add(child.node.key)
            yield child


def _is_structured(cursor: Cursor) -> bool:
    return cursor.kind is not Kind.ARRAY or not (cursor.node.is_bytes or cursor.node.shape.scalar)


def _is_list(cursor: Cursor | None) -> bool:
    """Whether it is a sequence of blocks that have a summary."""
    if cursor is None or cursor.kind not in (Kind.ARRAY, Kind.CHAIN) or not _is_structured(cursor):
        return False
    first = cursor.child(0, passing=True)
    return first is not None and labels.has_summary(first.node)


def _rank(cursor: Cursor, depth: int, count: int) -> tuple[int, int, int]:
    """The least comes first: by tier, then the nearest, then the largest."""
    node = cursor.node
    if _is_list(cursor):
        # A list that can be taken in says more than the start of a long one.
        return _LIST, depth, -count if count <= _ELEMENTS else 0
    fields = node.listing().listed() if cursor.kind is Kind.BLOCK else []
    tier = _HOLDS_LIST if any(_is_list(cursor.child(field.name)) for field in fields) else _OTHER
    end = node.find_end()
    return tier, depth, 0 if end is None or node.start is None else node.start - end
