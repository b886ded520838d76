"""The roots that are applied to one file, for a caller that names nodes by path and comes back to them."""

from __future__ import annotations

import copy
import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping
from contextlib import suppress
from weakref import WeakValueDictionary

from yabo.native.nodes import Node
from yabo.native.tasks import GLANCE_SECONDS
from yabo.sources.source import Source
from yabo.tree.cursor import Cursor
from yabo.tree.inside import INSIDE
from yabo.tree.paths import Step, format_path, steps_of
from yabo.tree.segment_map import SegmentMap
from yabo.tree.segments import Target
from yabo.trouble import Error, PathError

# The number of a root, and then the steps from it.
RootedPath = tuple[Step, ...]

# A remembered cursor weighs as much as the steps of its path, and this much more.
_MOST_WEIGHT, _CURSOR_WEIGHT = 5_000_000, 1000
# Of a long path only the end is remembered, as each prefix costs its length.
_REMEMBERED_STEPS = 64


class Roots:
    """Turns paths into cursors, and remembers the recent ones. Threads may share it.

    `segments` and `all` are those of one source: the input, or the one that `within` was given.
    """

    def __init__(
        self,
        sources: Mapping[int, RootedPath],
        open_root: Callable[[int, Source | None], tuple[str, Node]],
        segments: SegmentMap,
    ) -> None:
        """`sources` has for each root's number the path of the `inside` that it is applied in, or else no steps.

        `open_root` gives the name and the node of a root, in that source or else in the input, or raises `Error`.
        """
        self.segments = segments
        self._input_segments = segments
        self._sources = sources
        self._open_root = open_root
        self._recent = _RecentCursors()

    def within(self, source: RootedPath) -> Roots:
        """The same roots, seen from the source that the `inside` at a path opens. No steps stand for the input."""
        roots = copy.copy(self)
        roots.segments = segments_of(self.nested_root(source)) if source else self._input_segments
        return roots

    def nested_root(self, source: RootedPath) -> Cursor:
        """The cursor of an `inside`. Raises `Error` if it has no bytes."""
        cursor = self.cursor(source)
        if not cursor.node.is_inside:
            trouble = cursor.node.trouble
            raise PathError(trouble.message if trouble else f"{format_path(source[1:])} is no nested file")
        return cursor

    def all(self) -> list[Cursor]:
        """The roots that could be applied to this source, its own first."""
        here = self.segments.source
        cursors = [self.cursor(here)] if here else []
        for number in (number for number, source in self._sources.items() if source == here):
            with suppress(Error):
                cursors.append(self.cursor((number,)))
        return cursors

    def cursor(self, path: RootedPath) -> Cursor:
        """The cursor at a path. Raises `PathError` if there is none."""
        length, cursor = self._recent.nearest(path) or (1, self._root(int(path[0])))
        for depth in range(length, len(path)):
            child = self._inside(cursor, path[: depth + 1]) if path[depth] == INSIDE else _child(cursor, path[depth])
            if child is None:
                raise PathError(f"there is no {format_path(path[1 : depth + 1])}")
            cursor = child if depth < len(path) - _REMEMBERED_STEPS else self._recent.add(path[: depth + 1], child)
        return cursor

    def way_to(self, path: RootedPath, most: int = _REMEMBERED_STEPS) -> list[Cursor]:
        """The cursors down to a path, each a child of the one before. Of a long path, only the last are given."""
        return [self.cursor(path[:length]) for length in range(max(len(path) - most, 0) + 1, len(path) + 1)]

    def cursor_of(self, target: Target) -> Cursor:
        """The cursor that first reached a target."""
        return self.cursor(steps_of(target.path))

    def _root(self, number: int) -> Cursor:
        if number not in self._sources:
            raise PathError("this parser is not applied any more")
        around = self.nested_root(self._sources[number]) if self._sources[number] else None
        name, node = self._open_root(number, around.node.context.source if around else None)
        root = Cursor.root(node, segments_of(around) if around else self._input_segments, (number, None), name)
        root.source_path = around.source_path if around else None
        if node.known_file and number != (first := min(self._sources)):
            with suppress(Error):
                holder = around or self.cursor((first,))
                if holder.target and root.target:
                    segments_of(root).link(holder.target, root.target)
        return self._recent.add((number,), root)

    def _inside(self, outer: Cursor, path: RootedPath) -> Cursor | None:
        """Several requests may need one nested file at once. The first decodes it, and the others wait."""
        with outer.node.context.task.holding(self._recent.lock_for(path)):
            length, known = self._recent.nearest(path) or (0, None)
            if length == len(path):
                return known
            if (child := outer.child(INSIDE)) is None:
                return None
            segments_of(child).keep()
            return self._recent.add(path, child)


def _child(cursor: Cursor, step: Step) -> Cursor | None:
    """As `Cursor.child`, but it gives a chain's element without its end where that is slow to find."""
    if not cursor.node.is_chain:
        return cursor.child(step)
    task = cursor.node.context.task
    with task.time_limit(GLANCE_SECONDS):
        return cursor.child(step)
    passed = cursor.child(step, passing=True)
    # It may have been the walk to the element that was slow.
    with task.time_limit(GLANCE_SECONDS):
        return cursor.child(step)
    return passed


def segments_of(cursor: Cursor) -> SegmentMap:
    """The map of the source that a cursor from `Roots` lies in."""
    assert isinstance(cursor.segments, SegmentMap)
    return cursor.segments


class _RecentCursors:
    """Cursors by path, of which those that were used longest ago are dropped."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._cursors: OrderedDict[RootedPath, Cursor] = OrderedDict()
        self._weight = 0
        self._path_locks: WeakValueDictionary[RootedPath, threading.Lock] = WeakValueDictionary()

    def lock_for(self, path: RootedPath) -> threading.Lock:
        with self._lock:
            return self._path_locks.setdefault(path, threading.Lock())

    def nearest(self, path: RootedPath) -> tuple[int, Cursor] | None:
        """The longest start of a path that is remembered: its length and its cursor."""
        with self._lock:
            for length in [*range(len(path), max(len(path) - _REMEMBERED_STEPS, 1), -1), 1]:
                if cursor := self._cursors.get(path[:length]):
                    # Ancestors stay fresh too, since their nodes remember the positions found in them.
                    for shorter in range(max(length - 8, 1), length + 1):
                        if path[:shorter] in self._cursors:
                            self._cursors.move_to_end(path[:shorter])
                    return length, cursor
        return None

    def add(self, path: RootedPath, cursor: Cursor) -> Cursor:
        """Gives the cursor that is remembered, which another thread may have added first."""
        with self._lock:
            if known := self._cursors.get(path):
                return known
            self._cursors[path] = cursor
            self._weight += _CURSOR_WEIGHT + len(path)
            while self._weight > _MOST_WEIGHT:
                self._weight -= _CURSOR_WEIGHT + len(self._cursors.popitem(last=False)[0])
            return cursor
