"""Where a walk gives up on a tree that hostile input has made endless in practice. `docs/commands.md` states these.

They bound only what is shown in one go. A path still reaches every node.
"""

from __future__ import annotations

from yabo.native.nodes import Node

# Each open level takes some memory.
MOST_LEVELS = 250_000
# Finding an end reads all that is nested inside, so levels in place cost their number times the input's size.
LEAST_LEVELS_IN_PLACE = 2000
MOST_BYTES_READ_AGAIN = 1 << 28
# Elements that outnumber the bits of the input take none of it: their count is computed, or damaged.
MOST_COMPUTED_ELEMENTS = 1 << 24
# How many of too many elements are shown, and how many troubles in computed ones.
SAMPLE = 1000

GAVE_UP = "the time ran out, or the work was cancelled"
TOO_SLOW = "this takes too long"
TOO_DEEP = "nested too deeply to show in one go; a path can start further down"
TOO_MANY = "far more elements than the input could hold; a path still reaches each"


class Limits:
    """The limits that depend on the size of the input."""

    def __init__(self, input_size: int) -> None:
        self._bits = 8 * input_size
        self.elements = max(MOST_COMPUTED_ELEMENTS, self._bits)
        self.levels_in_place = max(LEAST_LEVELS_IN_PLACE, MOST_BYTES_READ_AGAIN // max(input_size, 1))

    def is_hopeless(self, count: int, troubles: int) -> bool:
        """Whether to stop showing `count` elements, of which those so far had `troubles`."""
        return count > self._bits and troubles >= SAMPLE


def of(node: Node) -> Limits:
    """The limits in the source that a node lies in."""
    return Limits(node.context.source.size)
