"""The roots that are applied to one file, for a caller that names nodes by path and comes back to them."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable
from contextlib import suppress

from yabo.native.nodes import Node
from yabo.tree.cursor import Cursor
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
    """Turns paths into cursors, and remembers the recent ones. Threads may share it."""

    def __init__(
        self, numbers: Iterable[int], open_root: Callable[[int], tuple[str, Node]], segments: SegmentMap
    ) -> None:
        """`open_root` gives the name and the node of a root, or raises `Error`."""
        self.segments = segments
        self._numbers = list(numbers)
        self._open_root = open_root
        self._lock = threading.Lock()
        self._cursors: OrderedDict[RootedPath, Cursor] = OrderedDict()
        self._weight = 0

    def all(self) -> list[Cursor]:
        """The roots that could be applied."""
        cursors = []
        for number in self._numbers:
            with suppress(Error):
                cursors.append(self.cursor((number,)))
        return cursors

    def cursor(self, path: RootedPath) -> Cursor:
        """The cursor at a path. Raises `PathError` if there is none."""
        length, cursor = self._nearest_remembered(path)
        for depth in range(length, len(path)):
            child = cursor.child(path[depth])
            if child is None:
                raise PathError(f"there is no {format_path(path[1 : depth + 1])}")
            cursor = child if depth < len(path) - _REMEMBERED_STEPS else self._remember(path[: depth + 1], child)
        return cursor

    def cursor_of(self, target: Target) -> Cursor:
        """The cursor that first reached a target."""
        return self.cursor(steps_of(target.path))

    def _nearest_remembered(self, path: RootedPath) -> tuple[int, Cursor]:
        with self._lock:
            for length in [*range(len(path), max(len(path) - _REMEMBERED_STEPS, 1), -1), 1]:
                if cursor := self._cursors.get(path[:length]):
                    # Ancestors stay fresh too, since their nodes remember the positions found in them.
                    for shorter in range(max(length - 8, 1), length + 1):
                        if path[:shorter] in self._cursors:
                            self._cursors.move_to_end(path[:shorter])
                    return length, cursor
        if path[0] not in self._numbers:
            raise PathError("this parser is not applied any more")
        name, node = self._open_root(int(path[0]))
        return 1, self._remember(path[:1], Cursor.root(node, self.segments, (path[0], None), name))

    def _remember(self, path: RootedPath, cursor: Cursor) -> Cursor:
        with self._lock:
            if known := self._cursors.get(path):
                return known
            self._cursors[path] = cursor
            self._weight += _CURSOR_WEIGHT + len(path)
            while self._weight > _MOST_WEIGHT:
                self._weight -= _CURSOR_WEIGHT + len(self._cursors.popitem(last=False)[0])
            return cursor
