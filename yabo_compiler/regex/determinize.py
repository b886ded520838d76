"""Takes an NFA; gives a deterministic automaton with leftmost-first matches.

A state is the NFA's live threads in order of preference, and the kind of byte that led there. A thread that
matches ends all less preferred ones. Assertions are decided once for each kind of byte that may come next.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

from yabo_compiler.regex.errors import Budget
from yabo_compiler.regex.nfa import MATCH, Assertion, Fork, Nfa, Read
from yabo_compiler.regex.sets import ASCII_CLASSES
from yabo_compiler.regex.tree import ALL_BYTES, Look

_STATE_STEPS = 10
_MOVE_STEPS = 6


@dataclass(slots=True)
class DfaState:
    # The mask of the bytes that lead to each state.
    moves: dict[int, int]
    # The mask of the bytes before which a match ends here.
    accepts_before: int
    accepts_at_end: bool


class _Side(Enum):
    """What lies on one side of a position."""

    EDGE = auto()
    WORD = auto()
    LINE_FEED = auto()
    RETURN = auto()
    OTHER = auto()


_TEXT_LOOKS = {Look.START, Look.END}
_LINE_LOOKS = {Look.LINE_START, Look.LINE_END, Look.CRLF_LINE_START, Look.CRLF_LINE_END}


def _holds(look: Look, before: _Side, after: _Side) -> bool:
    inside_crlf = before is _Side.RETURN and after is _Side.LINE_FEED
    match look:
        case Look.START | Look.END:
            return (before if look is Look.START else after) is _Side.EDGE
        case Look.LINE_START | Look.LINE_END:
            return (before if look is Look.LINE_START else after) in (_Side.EDGE, _Side.LINE_FEED)
        case Look.CRLF_LINE_START | Look.CRLF_LINE_END:
            side = before if look is Look.CRLF_LINE_START else after
            return side in (_Side.EDGE, _Side.LINE_FEED, _Side.RETURN) and not inside_crlf
        case Look.BOUNDARY:
            return (before is _Side.WORD) != (after is _Side.WORD)
        case Look.NO_BOUNDARY:
            return (before is _Side.WORD) == (after is _Side.WORD)
        case Look.WORD_START:
            return before is not _Side.WORD and after is _Side.WORD
        case Look.WORD_END:
            return before is _Side.WORD and after is not _Side.WORD
        case Look.WORD_START_HALF:
            return before is not _Side.WORD
        case Look.WORD_END_HALF:
            return after is not _Side.WORD


def _sides(looks: set[Look]) -> dict[_Side, int]:
    """The kinds of byte that these assertions tell apart."""
    sides = {}
    if looks & _LINE_LOOKS:
        sides = {_Side.LINE_FEED: 1 << 10, _Side.RETURN: 1 << 13}
    if looks - _LINE_LOOKS - _TEXT_LOOKS:
        sides[_Side.WORD] = ASCII_CLASSES["word"]
    sides[_Side.OTHER] = ALL_BYTES - sum(sides.values())
    return sides


def determinize(nfa: Nfa, budget: Budget) -> list[DfaState]:
    return _Subsets(nfa, budget).explore()


class _Subsets:
    def __init__(self, nfa: Nfa, budget: Budget) -> None:
        self._nfa = nfa
        self._budget = budget
        self._looks = {state.look for state in nfa.states if isinstance(state, Assertion)}
        self._sides = _sides(self._looks)
        self._keys: list[tuple[tuple[int, ...], _Side]] = []
        self._numbers: dict[tuple[tuple[int, ...], _Side], int] = {}

    def explore(self) -> list[DfaState]:
        self._number((self._nfa.start,), _Side.EDGE if self._looks else _Side.OTHER)
        # `_keys` grows while it is walked.
        return [self._state(threads, before) for threads, before in self._keys]

    def _number(self, threads: tuple[int, ...], before: _Side) -> int:
        number = self._numbers.setdefault((threads, before), len(self._keys))
        if number == len(self._keys):
            self._keys.append((threads, before))
            self._budget.spend(_STATE_STEPS)
            self._budget.check_states(len(self._keys))
        return number

    def _state(self, threads: tuple[int, ...], before: _Side) -> DfaState:
        state = DfaState(moves={}, accepts_before=0, accepts_at_end=False)
        for after, side_mask in self._sides.items():
            reads, matches = self._closure(threads, before, after)
            if matches:
                state.accepts_before |= side_mask
            for mask, targets in self._partition(reads, side_mask):
                self._budget.spend(_MOVE_STEPS)
                target = self._number(tuple(dict.fromkeys(targets)), after)
                state.moves[target] = state.moves.get(target, 0) | mask
        state.accepts_at_end = self._closure(threads, before, _Side.EDGE)[1] if self._looks else matches
        return state

    def _closure(self, threads: tuple[int, ...], before: _Side, after: _Side) -> tuple[list[Read], bool]:
        """The states that read the next byte, most preferred first, and whether a match ends here."""
        reads = []
        seen = set()
        stack = list(reversed(threads))
        steps = 0
        while stack and stack[-1] != MATCH:
            index = stack.pop()
            steps += 1
            if index in seen:
                continue
            seen.add(index)
            state = self._nfa.states[index]
            if isinstance(state, Read):
                reads.append(state)
            elif isinstance(state, Fork):
                stack.extend(reversed(state.targets))
            elif _holds(state.look, before, after):
                stack.append(state.target)
        self._budget.spend(2 * steps if self._looks else steps)
        return reads, bool(stack)

    def _partition(self, reads: list[Read], within: int) -> list[tuple[int, list[int]]]:
        """Groups the bytes of `within` by the threads that go on after them."""
        if len(reads) == 1:
            return [(mask & within, [target]) for mask, target in reads[0].moves if mask & within]
        groups: list[tuple[int, list[int]]] = []
        covered = 0
        for read in reads:
            for mask, target in read.moves:
                mask &= within
                if mask & covered:
                    self._budget.spend(len(groups) // 4)
                    self._refine(groups, mask, target)
                if mask & ~covered:
                    groups.append((mask & ~covered, [target]))
                covered |= mask
            self._budget.spend(len(read.moves))
        return groups

    def _refine(self, groups: list[tuple[int, list[int]]], mask: int, target: int) -> None:
        for index in range(len(groups)):
            members, targets = groups[index]
            common = members & mask
            if common == members:
                self._budget.spend(1)
                targets.append(target)
            elif common:
                self._budget.spend(1 + len(targets) // 16)
                groups[index] = (members ^ common, targets)
                groups.append((common, [*targets, target]))
