"""How a long sequence is grouped into ranges of rows.

The first hundred elements stand by themselves. Ranges follow: nine of a hundred, nine of a thousand, and so on. A range
opens into at most a hundred rows. No row moves when the count grows, as a chain's does while it is walked.
"""

from __future__ import annotations

from typing import NamedTuple

PAGE = 100


class Slot(NamedTuple):
    """One row: an element if `span` is 1, else a range, of which the count may cut off the end."""

    first: int
    span: int

    def holds(self, index: int) -> bool:
        return self.first <= index < self.first + self.span


def slot_at(first: int) -> Slot:
    """The top row that starts with element `first`."""
    return Slot(first, 1 if first < PAGE else 10 ** (len(str(first)) - 1))


def whole(count: int) -> Slot:
    """One range that holds all elements."""
    return Slot(0, max(PAGE, 10 ** len(str(count - 1))))


def slots(count: int, within: Slot | None = None) -> list[Slot]:
    """The rows of a sequence of `count` elements, or of one of its ranges."""
    if within is not None:
        span = 1 if within.span <= PAGE else max(PAGE, within.span // PAGE)
        return [Slot(first, span) for first in range(within.first, min(within.first + within.span, count), span)]
    rows, first = [], 0
    while first < count:
        rows.append(slot_at(first))
        first += rows[-1].span
    return rows


def next_goal(count: int) -> int:
    """How far to walk a chain of which `count` elements are known, to fill one more top row."""
    if count < PAGE:
        return PAGE
    span = slot_at(count).span
    return (count // span + 1) * span
