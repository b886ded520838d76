"""Gives segments their colours, so that neighbours differ and parts of one kind are alike."""

from __future__ import annotations

import zlib
from collections import Counter
from typing import NamedTuple
from weakref import WeakKeyDictionary, proxy

from yabo.tree.segment_index import Segment, SegmentIndex
from yabo.tree.segments import SegmentKey

HUES = 12
# Each hue has a second tone, for every other one of a run of like parts.
COLORS = 2 * HUES
# Steps of five go through all hues, and each is far from the last.
_STRIDE = 5
_MOST_AROUND = 6
_MOST_ANCESTORS = 64
_MOST_REMEMBERED = 50_000
# An overview is crowded if it shows a segment for every so many bands. It then shows those that hold this share.
_CROWDED_BANDS, _LEAST_SHARE = 4, 1 / 32


class Band(NamedTuple):
    """A stripe of the overview of a file: its smallest segment, the one whose colour it shows, and that colour."""

    segment: Segment
    owner: Segment
    color: int


class Coloring:
    """The colours of one index. Each is chosen when it is first needed, and kept unless a new neighbour has it."""

    def __init__(self, index: SegmentIndex) -> None:
        self.index = index
        self._hues: dict[SegmentKey, int] = {}
        # The colours that have been held against their neighbours since the index last changed.
        self._checked: dict[SegmentKey, int] = {}
        self._version = index.version

    def color(self, segment: Segment) -> int:
        if self._version != self.index.version or len(self._checked) > _MOST_REMEMBERED:
            self._version, self._checked = self.index.version, {}
        if segment.key not in self._checked:
            # Larger segments choose first.
            for outer in reversed(self._around(segment)):
                self._check(outer)
            self._check(segment)
        return self._checked[segment.key]

    def overview(self, count: int) -> list[Band | None]:
        """The file in equal bands. Where small segments crowd, each takes the colour of what it belongs to."""
        smallest = [self.index.overview(band / count, (band + 1) / count) for band in range(count)]
        shown = {segment.key: segment for segment in smallest if segment}
        if len(shown) * _CROWDED_BANDS <= count:
            return [segment and Band(segment, segment, self.color(segment)) for segment in smallest]
        lines = {key: self._lineage(segment) for key, segment in shown.items()}
        weights = Counter(each.key for segment in smallest if segment for each in lines[segment.key])
        commonest = Counter(segment.field for segment in shown.values()).most_common(1)[0][0]
        bands: list[Band | None] = []
        for number, segment in enumerate(smallest):
            if segment is None:
                bands.append(None)
                continue
            beside, line = smallest[max(number - 2, 0) : number + 3], lines[segment.key]
            if segment.is_part and sum(each is not None and each.kind == segment.kind for each in beside) >= 4:
                owner = segment
            else:
                large = [each for each in line if weights[each.key] >= count * _LEAST_SHARE]
                # The inner nodes of a tree are reached as its leaves are, and belong to its top.
                is_wide = segment.size >= self.index.file_size * _LEAST_SHARE
                owner = segment if is_wide else next((each for each in large if each.field != commonest), line[-1])
            bands.append(Band(segment, owner, self.color(owner) % HUES))
        return bands

    def _lineage(self, segment: Segment) -> list[Segment]:
        """The segment, the one that first led to it, and so on."""
        line = {segment.key: segment}
        while len(line) < _MOST_ANCESTORS and (parent := self.index.parent(segment)) and parent.key not in line:
            segment = line[parent.key] = parent
        return list(line.values())

    def _around(self, segment: Segment) -> list[Segment]:
        over = self.index.over(segment.start, segment.start + 1)
        return [each for each in over if each.size > segment.size][:_MOST_AROUND]

    def _check(self, segment: Segment) -> None:
        if segment.key in self._checked:
            return
        neighbors = [*self._around(segment)[:2], *self.index.beside(segment)]
        like = [each for each in neighbors if _are_alike(each, segment)]
        unlike = [each for each in neighbors if each not in like]
        taken = {self._checked[each.key] % HUES for each in unlike if each.key in self._checked}
        # One that is still to be checked would else have to give way, and change before the user's eyes.
        wanted = {self._hues.get(each.key) for each in unlike}
        first = self._hues.get(segment.key, self._favorite(segment))
        free = [hue for step in range(HUES) if (hue := (first + step * _STRIDE) % HUES) not in taken] or [first]
        is_kept = segment.key in self._hues or segment.is_part
        hue = self._hues[segment.key] = next((each for each in free if is_kept or each not in wanted), free[0])
        is_odd = bool(like) and int(segment.path[-1]) % 2 == 1
        self._checked[segment.key] = hue + HUES * is_odd

    def _favorite(self, segment: Segment) -> int:
        """A hue that does not depend on neighbours, and so mostly stays from one build to the next."""
        if segment.is_file and (holder := self.index.parent(segment)) and not holder.is_file:
            # A few files are all that an unknown input shows, and hues by chance would often be close.
            return (self._favorite(holder) + (1 + self.index.targets(holder.key).index(segment.key)) * _STRIDE) % HUES
        if not segment.is_part:
            return zlib.crc32(f"{segment.definition}@{segment.start}".encode()) % HUES
        root = self._lineage(segment)[-1]
        base = 0 if root.is_part else self._favorite(root)
        return (base + (1 + self.index.part_kinds[segment.kind] % (HUES - 1)) * _STRIDE) % HUES


def _are_alike(one: Segment, other: Segment) -> bool:
    """Whether two parts are of one kind and in one sequence."""
    return one.is_part and other.is_part and one.kind == other.kind and one.path[:-1] == other.path[:-1]


_COLORINGS: WeakKeyDictionary[SegmentIndex, Coloring] = WeakKeyDictionary()


def coloring_of(index: SegmentIndex) -> Coloring:
    """The one colouring of an index, so that all views agree."""
    if index not in _COLORINGS:
        _COLORINGS[index] = Coloring(proxy(index))
    return _COLORINGS[index]
