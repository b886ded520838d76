"""Lays out the segments around one of them: what points to it on the left, and what it points to on the right.

Only a bounded neighbourhood is placed, so the size of the whole graph does not matter. Units are rows and columns.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from yabo.tree.segment_index import Segment, SegmentIndex
from yabo.tree.segments import SegmentKey

MOST_BOXES = 150
# How many targets a box shows, by its distance from the centre.
FAN_OUT = (24, 3, 2)
FAN_IN = 8


@dataclass(eq=False)
class Box:
    """A segment, or a stand-in for `hidden` neighbours that were left out. A stand-in leads to the first of them."""

    segment: Segment
    column: int
    row: float = 0
    hidden: int = 0
    children: list[Box] = field(default_factory=list, repr=False)


@dataclass
class Layout:
    """The boxes and arrows of the Map dock."""

    boxes: list[Box] = field(default_factory=list)
    edges: list[tuple[Box, Box]] = field(default_factory=list)


def lay_out(store: SegmentIndex, current: Segment) -> Layout:
    """Arranges the segments around the current one."""
    layout = _Neighborhood(store, current)
    center = layout.boxes[0]
    frontier = [center]
    for most in FAN_OUT:
        frontier = [child for box in frontier for child in layout.grow(box, store.targets(box.segment.key), 1, most)]
    _stack(center, 0)
    sources = store.sources(current.key)
    first_source = len(layout.boxes)
    layout.grow(Box(current, 0), sources, -1, FAN_IN)
    left = layout.boxes[first_source:]
    for index, box in enumerate(left):
        box.row = center.row + index - (len(left) - 1) / 2
        if box.hidden:
            layout.edges.append((box, center))
    for key, box in layout.placed.items():
        layout.edges += [(box, target) for other, target in layout.placed.items() if store.points_to(key, other)]
    middle = center.row
    for box in layout.boxes:
        box.row -= middle
    return Layout(layout.boxes, layout.edges)


class _Neighborhood:
    def __init__(self, store: SegmentIndex, current: Segment) -> None:
        self._store = store
        self.boxes = [Box(current, 0)]
        self.edges: list[tuple[Box, Box]] = []
        self.placed = {current.key: self.boxes[0]}

    def grow(self, parent: Box, keys: list[SegmentKey], direction: int, most: int) -> list[Box]:
        """Places up to `most` of `keys` beside `parent`, and one stand-in for the rest."""
        waiting = [key for key in keys if key not in self.placed]
        room = max(0, min(most + (len(waiting) == most + 1), MOST_BOXES - len(self.boxes)))
        shown = []
        for index, key in enumerate(waiting[: room + 1]):
            segment = self._store.get(key)
            if segment is None:
                continue
            box = Box(segment, parent.column + direction, hidden=len(waiting) - room if index == room else 0)
            self.boxes.append(box)
            parent.children.append(box)
            if not box.hidden:
                self.placed[key] = box
                shown.append(box)
            elif direction > 0:
                self.edges.append((parent, box))
        return shown


def _stack(box: Box, row: int) -> int:
    """Gives each leaf a row of its own and centres parents on their children. Returns the next free row."""
    if not box.children:
        box.row = row
        return row + 1
    for child in box.children:
        row = _stack(child, row)
    box.row = (box.children[0].row + box.children[-1].row) / 2
    return row
