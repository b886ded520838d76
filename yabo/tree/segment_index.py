"""The segments known so far, and the pointers between them, indexed for painting.

A question about a screenful of bytes costs the same whether ten segments are known or a million.
"""

from __future__ import annotations

import heapq
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from yabo.tree.paths import Step
from yabo.tree.segments import SegmentKey
from yabo.wording import rounded_size

# The file is cut into this many equal slices for the scroll bar.
OVERVIEW_SLICES = 2048
# Of segments of similar size that pile up over one place, only the nearest are considered.
PILE = 2000


class Segment(NamedTuple):
    """A target or a part as plain data, with the words that label it."""

    key: SegmentKey
    start: int
    end: int
    # The end of the path of the first row through which it was reached.
    name: str
    definition: str
    # Its text or summary, or that of the block that points to it.
    note: str = ""
    # The name of the field that holds it, or its sequence, and the word that it shares with its like.
    field: str = ""
    kind: str = ""
    # For a part only: its path, and whether it ends its sequence.
    path: tuple[Step, ...] = ()
    is_last: bool = False
    # Whether it is a file of its own that was found among these bytes.
    is_file: bool = False

    @property
    def size(self) -> int:
        return self.end - self.start

    @property
    def is_part(self) -> bool:
        return bool(self.path)

    @property
    def caption(self) -> str:
        kind = f" ({self.definition})" if not self.name.endswith(self.definition) else ""
        return f"{self.name}{kind} at {self.start:#x}, {rounded_size(self.size)}" + (self.note and f": {self.note}")


class Run(NamedTuple):
    """Bytes over which one segment is the smallest."""

    start: int
    end: int
    segment: Segment


class SegmentIndex:
    """Segments by key and by address, with the pointers between them."""

    def __init__(self, file_size: int) -> None:
        self.file_size = file_size
        # Changes whenever the content does.
        self.version = 0
        self.clear()

    def clear(self) -> None:
        self.version += 1
        self._by_key: dict[SegmentKey, Segment] = {}
        # By the bit length of their size. Within a class, one that covers a byte starts close before it.
        self._classes: dict[int, list[tuple[int, SegmentKey]]] = defaultdict(list)
        self._unsorted: set[int] = set()
        self._targets: dict[SegmentKey, dict[SegmentKey, None]] = defaultdict(dict)
        self._sources: dict[SegmentKey, dict[SegmentKey, None]] = defaultdict(dict)
        # The targets before and after each, among those of the segment that first led to it.
        self._before: dict[SegmentKey, SegmentKey] = {}
        self._after: dict[SegmentKey, SegmentKey] = {}
        self._parts_by_path: dict[tuple[Step, ...], Segment] = {}
        # The kinds of parts, numbered as they came.
        self.part_kinds: dict[str, int] = {}
        self._overview: list[Segment | None] = [None] * OVERVIEW_SLICES
        self._overview_sizes = [self.file_size + 1] * OVERVIEW_SLICES

    def __len__(self) -> int:
        return len(self._by_key)

    @property
    def part_count(self) -> int:
        return len(self._parts_by_path)

    def __iter__(self) -> Iterator[Segment]:
        return iter(self._by_key.values())

    def __getitem__(self, key: SegmentKey) -> Segment:
        return self._by_key[key]

    def get(self, key: SegmentKey | None) -> Segment | None:
        return self._by_key.get(key) if key else None

    def add(self, segments: Iterable[Segment], pointers: Iterable[tuple[SegmentKey, SegmentKey]] = ()) -> bool:
        """Whether any of it was news. A known segment may only grow."""
        version = self.version
        for segment in segments:
            known = self._by_key.get(segment.key)
            if known is None:
                self._insert(segment)
            elif segment.end > known.end:
                self._classes[known.size.bit_length()].remove((known.start, known.key))
                self._withdraw_from_overview(known)
                self._insert(known._replace(end=segment.end))
        for source, target in pointers:
            if target not in self._targets[source]:
                if self._targets[source] and target not in self._sources:
                    self._before[target] = next(reversed(self._targets[source]))
                    self._after.setdefault(self._before[target], target)
                self._targets[source][target] = self._sources[target][source] = None
                self.version += 1
        return version != self.version

    def targets(self, key: SegmentKey) -> list[SegmentKey]:
        return list(self._targets.get(key, ()))

    def points_to(self, source: SegmentKey, target: SegmentKey) -> bool:
        return target in self._targets.get(source, ())

    def sources(self, key: SegmentKey) -> list[SegmentKey]:
        return list(self._sources.get(key, ()))

    def parent(self, segment: Segment) -> Segment | None:
        """The one that first led to it, or that it is a part of."""
        return self.get(next(iter(self._sources.get(segment.key, ())), None))

    def part_at(self, path: tuple[Step, ...]) -> Segment | None:
        return self._parts_by_path.get(path)

    def beside(self, segment: Segment) -> list[Segment]:
        """Those that are seen next to it: by address, and as its parent and its nearest siblings."""
        found = [self.neighbor(segment.start, segment, forward) for forward in (False, True)]
        for offset in (segment.start - 1, segment.end):
            found += self.over(offset, offset + 1)[:3]
        found += [self.parent(segment), self.get(self._before.get(segment.key)), self.get(self._after.get(segment.key))]
        found += map(self.get, islice(self._targets.get(segment.key, ()), 2))
        return [each for each in found if each and each.key != segment.key]

    def over(self, start: int, end: int) -> list[Segment]:
        """Those that share a byte with the range, the smallest first."""
        found = []
        for size_class, entries in self._sorted_classes():
            inside = bisect_left(entries, (start,))
            first = max(bisect_left(entries, (start - (1 << size_class),)), inside - PILE)
            for _, key in entries[first : bisect_left(entries, (end,))]:
                segment = self._by_key[key]
                if segment.end > start and segment.size:
                    found.append(segment)
        return sorted(found, key=lambda segment: (segment.size, segment.start, -len(segment.path)))

    def runs(self, start: int, end: int) -> list[Run]:
        segments = self.over(start, end)
        edges = {min(max(edge, start), end) for segment in segments for edge in (segment.start, segment.end)}
        waiting = sorted(enumerate(segments), key=lambda entry: -entry[1].start)
        open_ranks: list[int] = []
        runs: list[Run] = []
        for left, right in pairwise(sorted(edges)):
            while waiting and waiting[-1][1].start <= left:
                heapq.heappush(open_ranks, waiting.pop()[0])
            while open_ranks and segments[open_ranks[0]].end <= left:
                heapq.heappop(open_ranks)
            if open_ranks:
                smallest = segments[open_ranks[0]]
                joins = runs and runs[-1].segment is smallest
                runs.append(Run(runs.pop().start if joins else left, right, smallest))
        return runs

    def neighbor(self, offset: int, current: Segment | None, forward: bool) -> Segment | None:
        """The next or previous one by address, from `current` if the cursor is on its start, else from `offset`."""
        on_start = current is not None and current.start == offset
        here = (offset, current.key) if current and on_start else (offset,)
        candidates = []
        for _, entries in self._sorted_classes():
            index = bisect_left(entries, here)
            if not forward:
                candidates += entries[max(index - 1, 0) : index]
            else:
                candidates += [entry for entry in entries[index : index + 2] if entry != here]
        return self._by_key[(min if forward else max)(candidates)[1]] if candidates else None

    def overview(self, first: float, last: float) -> Segment | None:
        """The smallest segment between two fractions of the file."""
        low = min(max(int(first * OVERVIEW_SLICES), 0), OVERVIEW_SLICES - 1)
        sizes = self._overview_sizes[low : max(int(last * OVERVIEW_SLICES), low + 1)]
        return self._overview[low + sizes.index(min(sizes))]

    def _sorted_classes(self) -> Iterable[tuple[int, list[tuple[int, SegmentKey]]]]:
        while self._unsorted:
            self._classes[self._unsorted.pop()].sort()
        return self._classes.items()

    def _insert(self, segment: Segment) -> None:
        self.version += 1
        self._by_key[segment.key] = segment
        if segment.is_part:
            self._parts_by_path[segment.path] = segment
            self.part_kinds.setdefault(segment.kind, len(self.part_kinds))
        size = segment.size
        self._classes[size.bit_length()].append((segment.start, segment.key))
        self._unsorted.add(size.bit_length())
        slices, sizes = self._slices(segment), self._overview_sizes
        if slices and max(sizes[slices.start : slices.stop]) > size:
            for each in slices:
                if sizes[each] > size:
                    sizes[each], self._overview[each] = size, segment

    def _withdraw_from_overview(self, segment: Segment) -> None:
        for each in self._slices(segment):
            if self._overview[each] is segment:
                self._overview[each], self._overview_sizes[each] = None, self.file_size + 1

    def _slices(self, segment: Segment) -> range:
        if segment.size <= 0 or segment.start >= self.file_size:
            return range(0)
        first = segment.start * OVERVIEW_SLICES // self.file_size
        return range(first, min(max(segment.end * OVERVIEW_SLICES // self.file_size, first + 1), OVERVIEW_SLICES))


def gaps(covered: Iterable[tuple[int, int]], file_size: int) -> list[tuple[int, int]]:
    """The ranges of the file that none of `covered` touches."""
    found, position = [], 0
    for start, end in sorted(covered):
        if end <= start:
            continue
        if start > position:
            found.append((position, start))
        position = max(position, end)
    return [*found, (position, file_size)] if position < file_size else found
