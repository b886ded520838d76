"""From bytes to nodes: the field over a byte, the fields in a screenful, and the node behind a pointer.

Arrays are entered by arithmetic and chains by bisection, so only what lies over the bytes is evaluated.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from yabo.native.chains import shared_chain
from yabo.native.tables import Kind
from yabo.native.tasks import GLANCE_SECONDS
from yabo.tree.cursor import ENDLESS, Cursor
from yabo.tree.paths import steps_of
from yabo.tree.roots import RootedPath, Roots, segments_of
from yabo.tree.segments import SegmentKey, Target

_DEEPEST = 2000
# Beyond every offset.
_NOWHERE = 1 << 63
_PATIENT_SECONDS = 0.5
_MOST_RANGES = 5000
# A pointer is compared with no more of its ancestors than this.
_NEAR_ANCESTORS = 64


class Child(NamedTuple):
    """A child, and the bytes that it takes in its parent. The end is None where it was not looked for."""

    cursor: Cursor
    start: int
    end: int | None

    @property
    def is_leaf(self) -> bool:
        node = self.cursor.node
        return node.kind not in (Kind.BLOCK, Kind.ARRAY) or node.is_bytes or node.is_pointer

    def find_end(self) -> int | None:
        return self.cursor.node.find_end() if self.end is None and not self.cursor.node.is_pointer else self.end


def locate(roots: Roots, offset: int, preferred: SegmentKey | None = None) -> RootedPath | None:
    """The path of the deepest field over a byte. Of equal segments, `preferred` is searched first."""
    roots.all()
    targets = roots.segments.over(offset)
    if targets:
        smallest = targets[0].end - targets[0].start
        targets.sort(key=lambda target: not (target.key == preferred and target.end - target.start == smallest))
    for target in targets:
        if way := _descend(roots, target, offset):
            return steps_of(way[-1].path)
    return None


def _descend(roots: Roots, target: Target, offset: int) -> list[Cursor]:
    """The cursors from a target down to the deepest over a byte. None of them if the target does not reach it."""
    way = [roots.cursor_of(target)]
    reached = offset < target.end
    while len(way) < _DEEPEST:
        part = _smallest_part(way[-1], offset)
        if part is None:
            break
        way.append(part.cursor)
        end = part.find_end() if part.is_leaf else part.end
        if end is not None and end <= offset:
            way.pop()
            break
        reached = reached or end is not None or part.cursor.kind is Kind.TROUBLE
        if end is not None:
            roots.segments.extend(target, end)
        if part.is_leaf:
            break
    return way if reached else []


def _smallest_part(cursor: Cursor, offset: int) -> Child | None:
    parts = [*children_over(cursor, offset, offset + 1), *_reinterpretations(cursor, offset)]
    size = cursor.node.context.source.size
    # A `let` over the same bytes says more than they do, and comes later.
    return min(reversed(parts), key=lambda part: (part.end or size) - part.start, default=None)


def _reinterpretations(cursor: Cursor, offset: int) -> Iterator[Child]:
    """The `let`s of a block that parse bytes again, as in `let header = data ~> header`."""
    if cursor.kind is not Kind.BLOCK:
        return
    for name, statements in cursor.node.shape.named.items():
        part = None
        with cursor.node.context.task.time_limit(GLANCE_SECONDS):
            child = cursor.child(name) if all(each.kind == "let" for each in statements) else None
            node = child.node if child else None
            if child and node and node.kind in (Kind.BLOCK, Kind.ARRAY) and not (node.is_pointer or node.is_bytes):
                end = node.find_end() if node.start is not None and node.start <= offset else None
                part = Child(child, node.start, end) if node.start is not None and end and offset < end else None
        if part:
            yield part


def children_over(cursor: Cursor, start: int, end: int) -> Iterator[Child]:
    """The children that may share a byte with the range."""
    if cursor.kind is Kind.CHAIN:
        return _chain_parts(cursor, start, end)
    if cursor.kind is Kind.BLOCK:
        return _block_parts(cursor, start, end)
    return _array_parts(cursor, start, end) if cursor.kind is Kind.ARRAY and not cursor.node.is_bytes else iter(())


def _block_parts(cursor: Cursor, start: int, end: int) -> Iterator[Child]:
    listing = None
    with cursor.node.context.task.time_limit(GLANCE_SECONDS):
        listing = cursor.node.listing()
    if listing is None:
        # Some end is slow to find. Ask for none beyond the range.
        listing = cursor.node.listing(0)
        while not listing.complete and not (listing.last and (listing.last.start or 0) >= end):
            before = listing.last
            with cursor.node.context.task.time_limit(_PATIENT_SECONDS):
                listing.extend(1)
                continue
            if listing.last is before:
                break
    placed = [field for field in listing.fields if field.start is not None]
    for field, following in zip(placed, [*placed[1:], None], strict=False):
        first = field.start or 0
        # Without an end, the next start is at least a bound. In an `overlap` it is none.
        bound = following.start if following and (following.start or 0) > first else None
        last = bound if field.end is None else field.end
        if first < end and (last is None or (last > start and last > first)):
            yield Child(cursor.at(field.name, field.open()), first, field.end)


def _array_parts(cursor: Cursor, start: int, end: int) -> Iterator[Child]:
    node = cursor.node
    layout = _array_layout(cursor)
    if layout is None:
        return
    base, stride = layout
    bounds = sorted((offset - base) // stride for offset in (start, end - 1))
    first, count = max(bounds[0] - (stride < 0), 0), bounds[1] - bounds[0] + 1 + 2 * (stride < 0)
    for index, element in enumerate(node.page(first, min(count + min(bounds[0], 0), _MOST_RANGES)), first):
        at = base + index * stride
        # A view such as `concat` need not be evenly spaced.
        if (element.is_pointer or element.start in (at, None)) and at < end and at + abs(stride) > start:
            yield Child(cursor.at(index, element), at, at + abs(stride))


def _array_layout(cursor: Cursor) -> tuple[int, int] | None:
    """Where element 0 starts, and the distance from one element to the next."""
    node = cursor.node
    starts = [None if element.is_pointer else element.start for element in node.page(0, 2)]
    if len(starts) == 2 and starts[0] is not None and starts[1] is not None and starts[0] != starts[1]:
        return starts[0], starts[1] - starts[0]
    end = node.find_end()
    if starts and node.start is not None and end is not None and end - node.start >= node.length:
        return node.start, (end - node.start) // node.length
    return None


def _chain_parts(cursor: Cursor, start: int, end: int) -> Iterator[Child]:
    def start_of(index: int) -> int:
        """Elements behind pointers count as absent: they are targets, and are found as such."""
        cursor.count(index)
        with shared_chain(cursor.node) as chain:
            block = chain.block(index)
        return _NOWHERE if block is None or block.start is None or (index and block.is_pointer) else block.start

    beyond = 1
    while start_of(beyond) <= start and beyond < ENDLESS:
        if start_of(beyond) <= start_of(beyond // 2):
            break
        beyond *= 2
    index = max(bisect_right(range(beyond), start, lo=beyond // 2, key=start_of) - 1, 0)
    for _ in range(_MOST_RANGES):
        child = cursor.child(index) if start_of(index) < end else None
        if child is None:
            return
        first = start_of(index) if child.node.is_pointer or child.node.start is None else child.node.start
        following = start_of(index + 1)
        last = child.node.end if child.node.statement and not child.node.is_pointer else None
        last = last or (following if first <= following < _NOWHERE else None)
        if first < end and (last is None or last > start):
            yield Child(child, first, last)
        index += 1


def leaf_ranges(roots: Roots, key: SegmentKey, first: int, last: int) -> list[tuple[int, int]]:
    """The bytes of a segment's innermost fields between two offsets, in order, as far as they are quick to find."""
    target = roots.segments.get(key)
    ranges: list[tuple[int, int]] = []
    if target is None:
        return ranges
    cursor = roots.cursor_of(target)
    with cursor.node.context.task.time_limit(_PATIENT_SECONDS):
        stack = [children_over(cursor, first, last)]
        while stack and len(ranges) < _MOST_RANGES:
            part = next(stack[-1], None)
            if part is None:
                stack.pop()
            elif not part.is_leaf and part.cursor.node.shape.scalar is not Kind.BIT and len(stack) < _DEEPEST:
                stack.append(children_over(part.cursor, first, last))
            elif (end := part.find_end()) is not None and end > max(part.start, first):
                ranges.append((part.start, end))
    if ranges:
        roots.segments.extend(target, max(end for _, end in ranges))
    return sorted(ranges)


def destination(roots: Roots, path: RootedPath) -> RootedPath:
    """Where the pointer at a path leads. That is the same path, unless its target also stands somewhere else."""
    cursor = roots.cursor(path)
    pointer, target = cursor.pointer, cursor.target
    if pointer is None or target is None:
        return path
    roots = roots.within(segments_of(cursor).source)
    for length in range(max(len(path) - _NEAR_ANCESTORS, 1), len(path)):
        if pointer.key and roots.cursor(path[:length]).node.key == pointer.key:
            return path[:length]
    if roots.segments.is_segment(target):
        return steps_of(target.path)
    start, end = pointer.start or target.start, target.end
    for holder in roots.segments.over(start):
        for other in _descend(roots, holder, start) if roots.segments.is_segment(holder) else []:
            node = other.node
            same = node.key == pointer.key if pointer.key else (node.start, node.end) == (start, end)
            if same and node.kind == pointer.kind:
                return steps_of(other.path)
    return steps_of(target.path) if pointer.key else path
