"""Decides which element of an old sequence is which of a new one, so that an insertion is one difference.

The two are read in step. Where they part, the nearest elements with the same bytes bring them together again, and
what lies between is a gap. The elements of all gaps are then paired by what only they have in common, such as a name.
Pairing decides only how differences are told: whether a pair is equal is for the caller to find out.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

from yabo.tree.elements import Elements, traits

_FIRST_REACH, _FARTHEST = 8, 1 << 15
_FIRST_RUN, _LONGEST_RUN = 16, 1 << 14
# Beyond so many elements in gaps, or possible pairs in one gap, they are paired in order.
_MOST_RECOGNISED = 200_000
_MOST_WEIGHED = 10_000

_Traits = Callable[[int], dict[Hashable, int]]


class Pair(NamedTuple):
    """The index of an element on each side, or `None` on a side that lacks it."""

    old: int | None
    new: int | None
    is_moved: bool = False


class _Stretch(NamedTuple):
    old: range
    new: range
    is_gap: bool


def align(old: Elements, new: Elements, progress: Callable[[], object]) -> Iterator[Pair]:
    """The pairs in the order of the new sequence, less those known to be equal. `progress` is called often."""
    # A table of numbers that keeps its size is indexed by position.
    in_place = (old.holds_numbers and old.length == new.length) or old.length == new.length == 1
    if in_place:
        for stretch in _stretches(old, new, progress, in_place=True):
            yield from map(Pair, stretch.old, stretch.new)
        return
    stretches = list(_stretches(old, new, progress, in_place=False))
    matcher = _Matcher(old, new, [each for each in stretches if each.is_gap], progress)
    for stretch in stretches:
        yield from matcher.pairs(stretch) if stretch.is_gap else map(Pair, stretch.old, stretch.new)


def _stretches(old: Elements, new: Elements, progress: Callable[[], object], *, in_place: bool) -> Iterator[_Stretch]:
    left = right = 0
    run = _FIRST_RUN
    while left < old.length and right < new.length:
        progress()
        these, those = old.proofs(left, run), new.proofs(right, run)
        count = min(len(these), len(those))
        if these[:count] != those[:count]:
            count = next(index for index in range(count) if these[index] != those[index])
        if count:
            left, right, run = left + count, right + count, min(2 * run, _LONGEST_RUN)
            continue
        is_gap = not in_place and old.hint(left) != new.hint(right)
        removed, added = _gap(old, new, left, right, progress) if is_gap else (1, 1)
        yield _Stretch(range(left, left + removed), range(right, right + added), is_gap)
        left, right, run = left + removed, right + added, _FIRST_RUN
    if left < old.length or right < new.length:
        yield _Stretch(range(left, old.length), range(right, new.length), True)


def _gap(old: Elements, new: Elements, left: int, right: int, progress: Callable[[], object]) -> tuple[int, int]:
    """How many elements of each side come before the next two that are alike."""
    old_rest, new_rest, reach = old.length - left, new.length - right, _FIRST_REACH

    def least_edits(gap: tuple[int, int]) -> tuple[int, int]:
        return max(gap) + abs((old_rest - gap[0]) - (new_rest - gap[1])), sum(gap)

    while True:
        places: dict[Hashable, list[int]] = {}
        for added in range(min(reach, new_rest)):
            progress()
            places.setdefault(new.hint(right + added), []).append(added)
        gaps = []
        for removed in range(min(reach, old_rest)):
            progress()
            if alike := places.get(old.hint(left + removed)):
                nearest = bisect_left(alike, removed)
                gaps += [(removed, added) for added in alike[max(nearest - 1, 0) : nearest + 2]]
        if gaps:
            return min(gaps, key=least_edits)
        if reach >= min(max(old_rest, new_rest), _FARTHEST):
            return min(reach, old_rest), min(reach, new_rest)
        reach *= 2


class _Matcher:
    """Pairs the elements in the gaps of two sequences."""

    def __init__(self, old: Elements, new: Elements, gaps: list[_Stretch], progress: Callable[[], object]) -> None:
        def traits_in(elements: Elements) -> _Traits:
            @cache
            def of(index: int) -> dict[Hashable, int]:
                progress()
                return traits(elements[index].node)

            return of

        self._old_traits, self._new_traits = traits_in(old), traits_in(new)
        # For each new element that was recognised, the old one.
        self._origins: dict[int, int] = {}
        sizes = sum(len(gap.old) for gap in gaps), sum(len(gap.new) for gap in gaps)
        has_choice = min(sizes) and (len(gaps) > 1 or max(sizes) > 1)
        if has_choice and sum(sizes) <= _MOST_RECOGNISED and not old.holds_numbers:
            self._recognise([i for gap in gaps for i in gap.old], [i for gap in gaps for i in gap.new])
        self._taken = set(self._origins.values())

    def _recognise(self, olds: list[int], news: list[int]) -> None:
        old_owners, new_owners = _sole_owners(olds, self._old_traits), _sole_owners(news, self._new_traits)
        votes: Counter[tuple[int, int]] = Counter()
        for trait, new in new_owners.items():
            if trait in old_owners:
                votes[old_owners[trait], new] += self._new_traits(new)[trait]
        taken = set()
        for (old, new), count in votes.most_common():
            # One number in common may be chance.
            if old not in taken and new not in self._origins and count > 1 and self._likeness(old, new) >= 0.5:
                self._origins[new] = old
                taken.add(old)

    def _likeness(self, old: int, new: int) -> float:
        these, those = self._old_traits(old), self._new_traits(new)
        shared = sum(weight for trait, weight in these.items() if trait in those)
        return 2 * shared / (sum(these.values()) + sum(those.values()) or 1)

    def pairs(self, gap: _Stretch) -> Iterator[Pair]:
        """The most recognised elements that kept their order stay, and the others have moved."""
        origins = self._origins
        staying = _longest_rise([(origins[new], new) for new in gap.new if new in origins and origins[new] in gap.old])
        left, right = gap.old.start, gap.new.start
        for old_stop, new_stop in [*staying, (gap.old.stop, gap.new.stop)]:
            olds = [index for index in range(left, old_stop) if index not in self._taken]
            news = [index for index in range(right, new_stop) if index not in origins]
            partners = dict(self._partners(olds, news))
            kept = set(partners.values())
            yield from (Pair(old, None) for old in olds if old not in kept)
            for new in range(right, new_stop):
                yield Pair(origins.get(new, partners.get(new)), new, new in origins)
            if new_stop < gap.new.stop:
                yield Pair(old_stop, new_stop)
            left, right = old_stop + 1, new_stop + 1

    def _partners(self, olds: list[int], news: list[int]) -> Iterable[tuple[int, int]]:
        """Pairs of a new and an old index: all of the shorter side, in order, and as alike as they can be."""
        if len(olds) == len(news) or not 0 < len(olds) * len(news) <= _MOST_WEIGHED:
            return zip(news, olds, strict=False)
        best: list[tuple[float, tuple[tuple[int, int], ...]]] = [(0, ())] * (len(news) + 1)
        for old in olds:
            row = best[:1]
            for column, new in enumerate(news):
                score, pairs = best[column]
                paired = score + 1 + self._likeness(old, new), (*pairs, (new, old))
                row.append(max(best[column + 1], row[-1], paired, key=lambda entry: entry[0]))
            best = row
        return best[-1][1]


def _sole_owners(indexes: list[int], traits_of: _Traits) -> dict[Hashable, int]:
    owners: dict[Hashable, int] = {}
    for index in indexes:
        for trait in traits_of(index):
            owners[trait] = -1 if trait in owners else index
    return {trait: index for trait, index in owners.items() if index >= 0}


def _longest_rise(pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The longest subsequence whose first numbers rise."""
    ends: list[int] = []
    before: list[int | None] = []
    for index, pair in enumerate(pairs):
        length = bisect_left(ends, pair, key=pairs.__getitem__)
        before.append(ends[length - 1] if length else None)
        ends[length : length + 1] = [index]
    rise, last = [], ends[-1] if ends else None
    while last is not None:
        rise.append(pairs[last])
        last = before[last]
    return rise[::-1]
