"""A compiled regex: a deterministic automaton over bytes, anchored at the cursor, with leftmost-first matches.

To run it, begin in state 0 with no match. In a state with `accepts`, note the position as the match's end. At the
end of the input, note it if `accepts_at_end`, and stop. Otherwise find the edge of the next byte, and stop if there
is none; note the position before that byte if the edge has `accepts_before`; then go to its target, or stop if it has
none. The last position noted is the result. The input begins at the cursor: nothing before it is seen.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Edge:
    # Sorted, with both ends included. The edges of a state do not overlap.
    ranges: tuple[tuple[int, int], ...]
    target: int | None
    # Only an assertion such as `\b` makes a match depend on the byte after it.
    accepts_before: bool = False


@dataclass(frozen=True)
class State:
    edges: tuple[Edge, ...]
    accepts: bool
    accepts_at_end: bool


@dataclass(frozen=True, eq=False)
class Automaton:
    states: tuple[State, ...]
    # The length of every match, if they are all equally long.
    constant_length: int | None
    may_fail: bool
