"""Lays out the segments around one of them as an outline: what leads to it above, and what it leads to below.

It fills a given number of rows, so the size of the whole graph does not matter. Units are rows and levels of indent.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from yabo.tree.segment_index import Segment, SegmentIndex
from yabo.tree.segments import SegmentKey

MOST_SOURCES = 3
DEEPEST = 7
# A branch that is cut to fewer rows than this is not worth opening.
LEAST_BRANCH = 4
# So many targets of one kind are a crowd, and share a box.
CROWD = 50
# Only so many of a segment's targets are looked at. The rest are counted.
MOST_SORTED = 6000


@dataclass(eq=False)
class Box:
    """A segment, or a stand-in for `hidden` ones, which has a `label` and their `size`, and leads to the first."""

    segment: Segment
    hidden: int = 0
    label: str = ""
    size: int = 0
    # Whether those that it stands for are of one kind.
    is_kind: bool = False
    column: int = 0
    row: int = 0
    children: list[Box] = field(default_factory=list, repr=False)


@dataclass
class Layout:
    """The boxes and arrows of the Map dock. The first box is that of the current segment."""

    boxes: list[Box] = field(default_factory=list)
    edges: list[tuple[Box, Box]] = field(default_factory=list)


def lay_out(store: SegmentIndex, current: Segment, rows: int) -> Layout:
    """Arranges the segments around the current one. One that leads nowhere is shown among its siblings."""
    center = Box(current if store.has_targets(current.key) else store.parent(current) or current)
    keys = [key for key in store.sources(center.segment.key) if key != center.segment.key]
    above = _branch(store, keys, MOST_SOURCES, current)
    placed = {box.segment.key: box for box in (*above, center) if not box.hidden}
    rows -= len(above) + 1
    level = [center]
    for _ in range(DEEPEST):
        waiting = [(box, [key for key in store.targets(box.segment.key) if key not in placed]) for box in level]
        waiting = sorted((each for each in waiting if each[1]), key=lambda each: len(each[1]))
        for number, (box, keys) in enumerate(waiting):
            keys = [key for key in keys if key not in placed]
            share = max(rows, LEAST_BRANCH) if box is center else rows // (len(waiting) - number)
            if share >= min(len(keys), LEAST_BRANCH):
                box.children = _branch(store, keys, share, current)
                placed |= {child.segment.key: child for child in box.children if not child.hidden}
                rows -= len(box.children)
        level = [child for box in level for child in box.children if not child.hidden]
    boxes = list(above)
    _list(center, 1 if above else 0, boxes)
    for row, box in enumerate(boxes):
        box.row = row
    edges = [(box, center) for box in above if box.hidden]
    edges += [(box, child) for box in boxes for child in box.children if child.hidden]
    edges += [(box, to) for key, box in placed.items() for other, to in placed.items() if store.points_to(key, other)]
    return Layout(sorted(boxes, key=lambda box: box is not placed.get(current.key, center)), edges)


def _branch(store: SegmentIndex, keys: list[SegmentKey], rows: int, current: Segment) -> list[Box]:
    """At most `rows` boxes. If there are more segments, like ones share a box, and then the smallest do."""
    seen = keys[:MOST_SORTED] + [current.key] * (current.key in keys[MOST_SORTED:])
    segments = sorted(filter(None, map(store.get, seen)), key=lambda segment: segment.start)
    if len(keys) <= rows:
        return [Box(segment) for segment in segments]
    counts = Counter(segment.kind for segment in segments)
    groups: dict[object, list[Segment]] = {}
    for each in segments:
        shares = each.key != current.key and len(counts) > 1 and counts[each.kind] >= (2 if each.is_part else CROWD)
        groups.setdefault(each.kind if shares else each.key, []).append(each)
    # Parts are found as they are needed, so there may be more.
    is_partial = len(keys) > len(seen) or not _are_all_parts_known(segments)
    ranked = list(groups.values())
    if len(counts) > 1:
        ranked.sort(key=lambda group: -sum(each.size for each in group))
    ranked.sort(key=lambda group: group[0].key != current.key)
    kept = ranked if len(ranked) <= rows and len(keys) == len(seen) else ranked[: rows - 1]
    boxes = [Box(group[0]) if len(group) == 1 else _kind_box(group, is_partial) for group in kept]
    boxes.sort(key=lambda box: box.segment.start)
    if rest := [each for group in ranked[len(kept) :] for each in group] or segments[-1:] * (len(keys) > len(seen)):
        count = len(keys) - sum(map(len, kept))
        size = 0 if is_partial else sum(each.size for each in rest)
        label = f"{'at least ' * (not _are_all_parts_known(segments))}{count:,} more"
        boxes.append(Box(min(rest, key=lambda each: each.start), count, label, size))
    return boxes


def _are_all_parts_known(segments: list[Segment]) -> bool:
    parts = [each for each in segments if each.is_part]
    return sum(int(each.path[-1]) + 1 for each in parts if each.is_last) == len(parts)


def _kind_box(group: list[Segment], is_partial: bool) -> Box:
    label = f"{group[0].kind} \N{MULTIPLICATION SIGN} {len(group):,}{' or more' * is_partial}"
    return Box(group[0], len(group), label, 0 if is_partial else sum(each.size for each in group), is_kind=True)


def _list(box: Box, column: int, boxes: list[Box]) -> None:
    box.column = column
    boxes.append(box)
    for child in box.children:
        _list(child, column + 1, boxes)
