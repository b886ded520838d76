"""Segments in arrays, found by key and by address. One takes about 150 bytes until it is described."""

from __future__ import annotations

from array import array
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import repeat
from operator import lshift, not_, or_, sub
from typing import NamedTuple

from yabo.tree.packed import append, filled, first_places, packed, picked, store, taken, where, where_is
from yabo.tree.paths import Step
from yabo.tree.segments import SegmentKey
from yabo.wording import rounded_size

# Of segments of similar size that pile up over one place, only the nearest are considered.
PILE = 2000
NONE = -1
_DIGEST_BITS = 32
# To insert one number among sorted ones costs about as much as to sort this many again.
_INSERTION_COST = 200
# Each number that is being sorted takes twenty times its memory.
_SORTED_AT_ONCE = 1 << 15

# The definition and the field of a bare segment.
Label = tuple[str, str]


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
    # Whether it was found in bulk, and no cursor has described it. It has no note then, and its field for a name.
    is_bare: bool = False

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


class Keys(NamedTuple):
    """Many keys, as a column for each half."""

    addresses: Sequence[int]
    digests: Sequence[int]


class BareSegments(NamedTuple):
    """Many bare segments, as columns."""

    numbers: Sequence[int]
    starts: Sequence[int]
    ends: Sequence[int]
    labels: Sequence[int]


class SegmentTable:
    """Gives each key a number, by which it indexes the columns. A key may have its number before its segment comes."""

    def __init__(self) -> None:
        self._addresses, self._digests = array("q"), array("I")
        # By the two halves of a key as one number, which takes less memory than a pair.
        self._numbers: dict[int, int] = {}
        # The label is `NONE` until the segment has come.
        self.starts, self.ends, self.labels = array("q"), array("q"), array("i")
        self.label_texts: list[Label] = []
        self._label_numbers: dict[Label, int] = {}
        self.described: dict[int, Segment] = {}
        # The segments as they came, and how many of them are in `_classes`.
        self.placed = array("i")
        self._sorted_count = 0
        # By the bit length of their size, and then by address. Within a class, one over a byte starts close before it.
        self._classes: dict[int, array[int]] = {}

    def __len__(self) -> int:
        return len(self.placed)

    def __iter__(self) -> Iterator[Segment]:
        return map(self.segment, self.placed)

    def __getitem__(self, key: SegmentKey) -> Segment:
        if (segment := self.get(key)) is None:
            raise KeyError(key)
        return segment

    def get(self, key: SegmentKey | None) -> Segment | None:
        return self.at(self.find(key)) if key else None

    def at(self, number: int) -> Segment | None:
        return None if number == NONE or self.labels[number] == NONE else self.segment(number)

    def segment(self, number: int) -> Segment:
        if described := self.described.get(number):
            return described
        definition, field = self.label_texts[self.labels[number]]
        place = self.key(number), self.starts[number], self.ends[number]
        return Segment(*place, field or definition, definition, "", field, definition or field, is_bare=True)

    def key(self, number: int) -> SegmentKey:
        return self._addresses[number], self._digests[number]

    def keys(self, numbers: Sequence[int]) -> Keys:
        return Keys(taken(self._addresses, numbers), taken(self._digests, numbers))

    def bare_segments(self, numbers: Sequence[int]) -> BareSegments:
        return BareSegments(numbers, *(taken(column, numbers) for column in (self.starts, self.ends, self.labels)))

    @property
    def key_count(self) -> int:
        return len(self._addresses)

    def find(self, key: SegmentKey) -> int:
        """The number of a key, or `NONE`."""
        return self._numbers.get(key[0] << _DIGEST_BITS | key[1], NONE)

    def number(self, key: SegmentKey) -> int:
        """The number of a key, which it is given if it has none."""
        number = self._numbers.setdefault(key[0] << _DIGEST_BITS | key[1], len(self._addresses))
        if number == len(self._addresses):
            self._addresses.append(key[0])
            self._digests.append(key[1])
            for column in self._columns():
                column.append(NONE)
        return number

    def numbers(self, keys: Keys) -> Sequence[int]:
        """As `number`, for many. It gives a `range` if all are new and differ."""
        known = self._numbers
        joined = list(map(or_, map(lshift, keys.addresses, repeat(_DIGEST_BITS)), keys.digests))
        places: Sequence[int] = range(len(joined))
        if not (known.keys().isdisjoint(joined) and len(set(joined)) == len(joined)):
            places = first_places(joined, where(map(not_, map(known.__contains__, joined)), places))
        new = self._append_keys(Keys(picked(keys.addresses, places), picked(keys.digests, places)))
        known.update(zip(picked(joined, places), new, strict=True))
        return new if len(new) == len(joined) else packed("i", map(known.__getitem__, joined))

    def label_number(self, label: Label) -> int:
        if label not in self._label_numbers:
            self._label_numbers[label] = len(self.label_texts)
            self.label_texts.append(label)
        return self._label_numbers[label]

    def place(self, bare: BareSegments) -> Sequence[int]:
        """Adds bare segments that all differ, and gives the places of those that had not come already."""
        places = where_is(taken(self.labels, bare.numbers), NONE)
        numbers = picked(bare.numbers, places)
        for column, values in zip((self.starts, self.ends, self.labels), bare[1:], strict=True):
            store(column, numbers, picked(values, places))
        append(self.placed, numbers)
        return places

    def put(self, segment: Segment) -> bool:
        """Adds a segment, and tells whether that was news. A known one may only be described, or grow."""
        number = self.number(segment.key)
        if self.labels[number] == NONE:
            self.starts[number], self.ends[number] = segment.start, segment.end
            self.labels[number] = self.label_number((segment.definition, segment.field))
            self.placed.append(number)
        if is_news := number not in self.described:
            self.described[number] = segment._replace(end=self.ends[number])
        if grows := segment.end > self.ends[number]:
            self.grow(number, segment.end)
        return is_news or grows

    def grow(self, number: int, end: int) -> None:
        self.sort()
        start, numbers = self.starts[number], self._classes[self._size_class(number)]
        del numbers[numbers.index(number, bisect_left(numbers, start, key=self.starts.__getitem__))]
        self.ends[number] = end
        self._merge(self._size_class(number), [number])
        if number in self.described:
            self.described[number] = self.described[number]._replace(end=end)

    def over(self, start: int, end: int) -> list[Segment]:
        """Those that share a byte with the range, the smallest first."""
        self.sort()
        found, start_of, ends = list[int](), self.starts.__getitem__, self.ends
        for size_class, numbers in self._classes.items():
            inside = bisect_left(numbers, start, key=start_of)
            first = bisect_left(numbers, start - (1 << size_class), max(inside - PILE, 0), inside, key=start_of)
            near = numbers[first : bisect_left(numbers, end, inside, key=start_of)] if size_class else ()
            found += (number for number in near if ends[number] > start)
        return sorted(map(self.segment, found), key=lambda each: (each.size, each.start, -len(each.path), each.key))

    def neighbor(self, offset: int, current: Segment | None, forward: bool) -> Segment | None:
        """The next or previous one by address, from `current` if the cursor is on its start, else from `offset`."""
        self.sort()
        here = offset, self.find(current.key) if current and current.start == offset else NONE
        candidates = []
        for numbers in self._classes.values():
            index = (
                bisect_right(numbers, here, key=self._rank)
                if forward
                else bisect_left(numbers, here, key=self._rank) - 1
            )
            if 0 <= index < len(numbers):
                candidates.append(numbers[index])
        return self.segment((min if forward else max)(candidates, key=self._rank)) if candidates else None

    def sort(self) -> None:
        """Indexes by address the segments that have come since the last time. Each question by address does this."""
        while self._sorted_count < len(self.placed):
            new = self.placed[self._sorted_count : self._sorted_count + _SORTED_AT_ONCE]
            self._sorted_count += len(new)
            classes = bytes(map(int.bit_length, map(sub, taken(self.ends, new), taken(self.starts, new))))
            for size_class in set(classes):
                self._merge(size_class, where(classes.translate(_only(size_class)), new))

    def _append_keys(self, keys: Keys) -> range:
        """Numbers keys that are new and differ. They cannot be found until they are remembered."""
        new = range(self.key_count, self.key_count + len(keys.addresses))
        append(self._addresses, keys.addresses)
        append(self._digests, keys.digests)
        for column in self._columns():
            column.extend(filled(column.typecode, NONE, len(new)))
        return new

    def _remember_key(self, key: SegmentKey, number: int) -> None:
        self._numbers[key[0] << _DIGEST_BITS | key[1]] = number

    def _rank(self, number: int) -> tuple[int, int]:
        return self.starts[number], number

    def _size_class(self, number: int) -> int:
        return (self.ends[number] - self.starts[number]).bit_length()

    def _merge(self, size_class: int, new: Sequence[int]) -> None:
        numbers, start_of = self._classes.setdefault(size_class, array("i")), self.starts.__getitem__
        new = sorted(sorted(new), key=start_of)
        first = bisect_left(numbers, start_of(new[0]), key=start_of)
        stop = bisect_right(numbers, start_of(new[-1]), key=start_of)
        if len(new) * _INSERTION_COST < stop - first:
            for number in new:
                insort(numbers, number, key=self._rank)
            return
        if among := numbers[first:stop]:
            # Those that start together are in the order of their numbers, which a stable sort keeps.
            new = sorted(sorted([*among, *new]) if max(among) > min(new) else [*among, *new], key=start_of)
        numbers[first:stop] = packed("i", new)

    def _columns(self) -> list[array[int]]:
        """Those that have an entry for each number, which starts as `NONE`."""
        return [self.starts, self.ends, self.labels]


@cache
def _only(byte: int) -> bytes:
    """The table with which `bytes.translate` gives 1 for one byte, and 0 for the others."""
    return bytes(each == byte for each in range(256))
