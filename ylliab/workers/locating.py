"""From bytes to rows: the field over a byte, the fields in a screenful, and the row behind a pointer.

Arrays are entered by arithmetic and chains by bisection, so only what lies over the bytes is evaluated.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from ylliab.workers.forest import Forest
from ylliab.workers.jobs import Refusal
from ylliab.workers.paths import RowPath
from ylliab.workers.places import Place, Target
from ylliab.workers.protocol import FindSegment, Follow, Locate, Range, Shade
from ylliab.workers.targets import GLANCE_SECONDS

DEEPEST = 2000
# Beyond every offset.
NOWHERE = 1 << 63
SHADE_SECONDS = 0.5
MOST_SHADES = 5000
# A pointer is compared with no more of its ancestors than this.
NEAR_ANCESTORS = 64


class _Part(NamedTuple):
    """A child, and the bytes that it takes in its parent. The end is None where it was not looked for."""

    place: Place
    start: int
    end: int | None

    @property
    def is_leaf(self) -> bool:
        node = self.place.node
        return node.kind not in ("block", "array") or node.is_bytes or node.is_pointer

    def find_end(self) -> int | None:
        return self.place.extent().end if self.end is None and not self.place.node.is_pointer else self.end


def locate(forest: Forest, request: Locate) -> RowPath | None:
    forest.root_places()
    targets = forest.targets.over(request.offset)
    if targets:
        smallest = targets[0].extent.size
        targets.sort(key=lambda target: not (target.extent.key == request.preferred and target.extent.size == smallest))
    for target in targets:
        if way := _descend(forest, target, request.offset):
            return way[-1].trail.path
    return None


def _descend(forest: Forest, target: Target, offset: int) -> list[Place]:
    """The places from a target down to the deepest over a byte. None of them if the target does not reach it."""
    way = [forest.place(target.trail.path)]
    reached = offset < target.extent.end
    while len(way) < DEEPEST:
        part = _smallest_part(forest, way[-1], offset)
        if part is None:
            break
        way.append(part.place)
        end = part.find_end() if part.is_leaf else part.end
        if end is not None and end <= offset:
            way.pop()
            break
        reached = reached or end is not None or part.place.kind == "trouble"
        if end is not None:
            forest.targets.grow(target, end)
        if part.is_leaf:
            break
    return way if reached else []


def _smallest_part(forest: Forest, place: Place, offset: int) -> _Part | None:
    parts = [*_parts(forest, place, offset, offset + 1), *_reinterpretations(forest, place, offset)]
    size = forest.context.source.size
    # A `let` over the same bytes says more than they do, and comes later.
    return min(reversed(parts), key=lambda part: (part.end or size) - part.start, default=None)


def _reinterpretations(forest: Forest, place: Place, offset: int) -> Iterator[_Part]:
    """The `let`s of a block that parse bytes again, as in `let header = data ~> header`."""
    if place.kind != "block":
        return
    for name, statements in place.node.shape.named.items():
        part = None
        with forest.job.patience(GLANCE_SECONDS):
            child = forest.child(place, name) if all(each.kind == "let" for each in statements) else None
            node = child.node if child else None
            if child and node and node.kind in ("block", "array") and not (node.is_pointer or node.is_bytes):
                end = child.extent().end if node.start is not None and node.start <= offset else None
                part = _Part(child, node.start, end) if node.start is not None and end and offset < end else None
        if part:
            yield part


def _parts(forest: Forest, place: Place, start: int, end: int) -> Iterator[_Part]:
    """The children that may share a byte with the range."""
    if place.kind == "chain":
        return _chain_parts(forest, place, start, end)
    if place.kind == "block":
        return _block_parts(forest, place, start, end)
    return _array_parts(forest, place, start, end) if place.kind == "array" and not place.node.is_bytes else iter(())


def _block_parts(forest: Forest, place: Place, start: int, end: int) -> Iterator[_Part]:
    listing = None
    with forest.job.patience(GLANCE_SECONDS):
        listing = place.node.listing()
    if listing is None:
        # Some end is slow to find. Ask for none beyond the range.
        listing = place.node.listing(0)
        while not listing.complete and not (listing.last and (listing.last.start or 0) >= end):
            before = listing.last
            with forest.job.patience(SHADE_SECONDS):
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
            yield _Part(forest.field(place, field), first, field.end)


def _array_parts(forest: Forest, place: Place, start: int, end: int) -> Iterator[_Part]:
    node = place.node
    layout = _array_layout(place)
    if layout is None:
        return
    base, stride = layout
    bounds = sorted((offset - base) // stride for offset in (start, end - 1))
    first, count = max(bounds[0] - (stride < 0), 0), bounds[1] - bounds[0] + 1 + 2 * (stride < 0)
    for index, element in enumerate(node.page(first, min(count + min(bounds[0], 0), MOST_SHADES)), first):
        at = base + index * stride
        # A view such as `concat` need not be evenly spaced.
        if (element.is_pointer or element.start in (at, None)) and at < end and at + abs(stride) > start:
            yield _Part(forest.element(place, index, element), at, at + abs(stride))


def _array_layout(place: Place) -> tuple[int, int] | None:
    """Where element 0 starts, and the distance from one element to the next."""
    node = place.node
    starts = [None if element.is_pointer else element.start for element in node.page(0, 2)]
    if len(starts) == 2 and starts[0] is not None and starts[1] is not None and starts[0] != starts[1]:
        return starts[0], starts[1] - starts[0]
    end = place.extent().end
    if starts and node.start is not None and end is not None and end - node.start >= node.length:
        return node.start, (end - node.start) // node.length
    return None


def _chain_parts(forest: Forest, place: Place, start: int, end: int) -> Iterator[_Part]:
    def start_of(index: int) -> int:
        """Elements behind pointers count as absent: they are targets, and are found as such."""
        while not forest.reach(place, index):
            pass
        with place.chain(forest.job) as chain:
            block = chain.block(index)
        return NOWHERE if block is None or block.start is None or (index and block.is_pointer) else block.start

    beyond = 1
    while start_of(beyond) <= start and beyond < 1 << 62:
        if start_of(beyond) <= start_of(beyond // 2):
            break
        beyond *= 2
    index = max(bisect_right(range(beyond), start, lo=beyond // 2, key=start_of) - 1, 0)
    for _ in range(MOST_SHADES):
        child = forest.child(place, index) if start_of(index) < end else None
        if child is None:
            return
        first = start_of(index) if child.node.is_pointer or child.node.start is None else child.node.start
        following = start_of(index + 1)
        last = child.node.end if child.node.statement and not child.node.is_pointer else None
        last = last or (following if first <= following < NOWHERE else None)
        if first < end and (last is None or last > start):
            yield _Part(child, first, last)
        index += 1


def shade(forest: Forest, request: Shade) -> list[Range]:
    target = forest.targets.get(request.key)
    ranges: list[Range] = []
    if target is None:
        return ranges
    with forest.job.patience(SHADE_SECONDS):
        stack = [_parts(forest, forest.place(target.trail.path), request.start, request.end)]
        while stack and len(ranges) < MOST_SHADES:
            part = next(stack[-1], None)
            if part is None:
                stack.pop()
            elif not part.is_leaf and part.place.node.shape.scalar != "bit" and len(stack) < DEEPEST:
                stack.append(_parts(forest, part.place, request.start, request.end))
            elif (end := part.find_end()) is not None and end > max(part.start, request.start):
                ranges.append((part.start, end))
    if ranges:
        forest.targets.grow(target, max(end for _, end in ranges))
    return sorted(ranges)


def find_segment(forest: Forest, request: FindSegment) -> RowPath:
    target = forest.targets.get(request.key)
    if target is None:
        raise Refusal("that segment is gone")
    return target.trail.path


def follow(forest: Forest, request: Follow) -> RowPath:
    path, place = request.path, forest.place(request.path)
    pointer, target = place.pointer, place.target
    if pointer is None or target is None:
        return path
    for length in range(max(len(path) - NEAR_ANCESTORS, 1), len(path)):
        if pointer.key and forest.place(path[:length]).node.key == pointer.key:
            return path[:length]
    if target.is_segment:
        return target.trail.path
    start, end = pointer.start or target.extent.start, target.extent.end
    for holder in forest.targets.over(start):
        for other in _descend(forest, holder, start) if holder.is_segment else []:
            node = other.node
            same = node.key == pointer.key if pointer.key else (node.start, node.end) == (start, end)
            if same and node.kind == pointer.kind:
                return other.trail.path
    return target.trail.path if pointer.key else path
