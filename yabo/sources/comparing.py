"""Where two runs of bytes differ. Equal stretches are passed at the speed of `memcmp`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

_FIRST_PIECE, _LARGEST_PIECE = 1 << 8, 1 << 18
# So many equal bytes in a row show that the two sides are in step again.
_ANCHOR = 32
# How far ahead that is looked for, and how many places of one side are tried in each round.
_FARTHEST = 1 << 26
_ANCHORS_TRIED = 16
_NOT_ZERO = re.compile(rb"[^\0]+")

# Is told the address that has been reached in the old bytes. It may raise an exception to end the work.
Progress = Callable[[int], object]


def common_prefix(old: memoryview, new: memoryview, progress: Progress | None = None) -> int:
    """The number of equal bytes at the start."""
    done, size, stop = 0, _FIRST_PIECE, min(len(old), len(new))
    while done < stop:
        end = min(done + size, stop)
        # Memory views compare item by item, which is many times slower than copying them.
        left, right = bytes(old[done:end]), bytes(new[done:end])
        if left != right:
            return end - ((int.from_bytes(left) ^ int.from_bytes(right)).bit_length() + 7) // 8
        done, size = end, min(2 * size, _LARGEST_PIECE)
        if progress and size == _LARGEST_PIECE:
            progress(done)
    return stop


def common_suffix(old: memoryview, new: memoryview) -> int:
    """The number of equal bytes at the end."""
    done, size, stop = 0, _FIRST_PIECE, min(len(old), len(new))
    while done < stop:
        end = min(done + size, stop)
        left, right = (bytes(each[len(each) - end : len(each) - done]) for each in (old, new))
        if left != right:
            return end - ((int.from_bytes(left, "little") ^ int.from_bytes(right, "little")).bit_length() + 7) // 8
        done, size = end, min(2 * size, _LARGEST_PIECE)
    return stop


def differing_ranges(
    old: memoryview, new: memoryview, progress: Progress | None = None, *, aligned: bool | None = None
) -> Iterator[tuple[range, range]]:
    """Pairs of ranges that differ, in order. What lies between them is equal.

    If `aligned`, bytes that were inserted or removed are one pair, with an empty range on the other side. Else each
    byte is compared with the one at the same address. By default, only inputs of different sizes are aligned.
    """
    if aligned or (aligned is None and len(old) != len(new)):
        return _aligned(old, new, progress or (lambda _: None))
    return _in_place(old, new, progress or (lambda _: None))


def _in_place(old: memoryview, new: memoryview, progress: Progress) -> Iterator[tuple[range, range]]:
    size, run = min(len(old), len(new)), range(0)
    for first in range(0, size, _LARGEST_PIECE):
        progress(first)
        left, right = (bytes(each[first : min(first + _LARGEST_PIECE, size)]) for each in (old, new))
        if left == right:
            continue
        for found in _NOT_ZERO.finditer((int.from_bytes(left) ^ int.from_bytes(right)).to_bytes(len(left))):
            start = first + found.start()
            if run and run.stop != start:
                yield run, run
            run = range(run.start if run and run.stop == start else start, first + found.end())
    if run:
        yield run, run
    if len(old) != len(new):
        yield range(size, len(old)), range(size, len(new))


def _aligned(old: memoryview, new: memoryview, progress: Progress) -> Iterator[tuple[range, range]]:
    tail = common_suffix(old[(head := common_prefix(old, new, progress)) :], new[head:])
    old, new = old[: len(old) - tail], new[: len(new) - tail]
    left = right = head

    def passed(count: int) -> None:
        progress(left + count)

    while left < len(old) or right < len(new):
        progress(left)
        removed, added = _until_in_step(old[left:], new[right:])
        yield range(left, left + removed), range(right, right + added)
        equal = common_prefix(old[left + removed :], new[right + added :], passed)
        left, right = left + removed + equal, right + added + equal


def _until_in_step(old: memoryview, new: memoryview) -> tuple[int, int]:
    """How many bytes of each side come before the nearest stretch that both have."""
    reach = 4 * _ANCHOR
    while old and new and reach <= _FARTHEST:
        left, right = bytes(old[:reach]), bytes(new[:reach])
        meetings = [*_meetings(left, right), *((second, first) for first, second in _meetings(right, left))]
        if meetings:
            removed, added = min(meetings, key=lambda pair: max(pair) + abs(pair[0] - pair[1]) // 2)
            equal = common_suffix(old[:removed], new[:added])
            return removed - equal, added - equal
        if reach >= max(len(old), len(new)):
            break
        reach *= 2
    return (min(len(old), _FARTHEST), min(len(new), _FARTHEST)) if old and new else (len(old), len(new))


def _meetings(these: bytes, those: bytes) -> Iterator[tuple[int, int]]:
    for place in range(0, len(these) - _ANCHOR + 1, max(len(these) // _ANCHORS_TRIED, 1)):
        anchor = these[place : place + _ANCHOR]
        found = place if those.startswith(anchor, place) else those.find(anchor)
        if found >= 0:
            yield place, found
