"""Takes the text between a regex's slashes; gives its minimal automaton, or raises `RegexError`.

`[^\\x00]*\\x00` is a state that loops, and a state that accepts and has no edges.
"""

from __future__ import annotations

from functools import lru_cache

from yabo_compiler.regex.automaton import Automaton, Edge, State
from yabo_compiler.regex.determinize import DfaState, determinize
from yabo_compiler.regex.errors import Budget
from yabo_compiler.regex.hex_syntax import parse_hex
from yabo_compiler.regex.minimize import minimize
from yabo_compiler.regex.nfa import build_nfa
from yabo_compiler.regex.sets import to_ranges
from yabo_compiler.regex.text_syntax import parse_text
from yabo_compiler.regex.tree import ALL_BYTES


@lru_cache(maxsize=1024)
def compile_regex(pattern: str, *, hexadecimal: bool) -> Automaton:
    budget = Budget(pattern)
    tree = parse_hex(pattern, budget) if hexadecimal else parse_text(pattern, budget)
    states = minimize(determinize(build_nfa(tree, budget), budget))
    failing = _failing(states)
    return Automaton(
        states=tuple(_publish(state) for state in states),
        constant_length=_constant_length(states, failing),
        may_fail=0 in failing,
    )


@lru_cache(maxsize=1024)
def _ranges(mask: int) -> tuple[tuple[int, int], ...]:
    return tuple(to_ranges(mask))


def _stops(state: DfaState) -> int:
    return ALL_BYTES - sum(state.moves.values())


def _publish(state: DfaState) -> State:
    accepts = state.accepts_at_end and state.accepts_before == ALL_BYTES
    before = 0 if accepts else state.accepts_before
    edges = []
    for target, mask in state.moves.items():
        if mask & ~before:
            edges.append(Edge(_ranges(mask & ~before), target))
        if mask & before:
            edges.append(Edge(_ranges(mask & before), target, accepts_before=True))
    if last := before & _stops(state):
        edges.append(Edge(_ranges(last), None, accepts_before=True))
    edges.sort(key=lambda edge: edge.ranges)
    return State(edges=tuple(edges), accepts=accepts, accepts_at_end=state.accepts_at_end)


def _failing(states: list[DfaState]) -> set[int]:
    """The states from which some input leads to no further match."""
    sources: list[list[int]] = [[] for _ in states]
    stack = []
    for index, state in enumerate(states):
        if not state.accepts_at_end or _stops(state) & ~state.accepts_before:
            stack.append(index)
        for target, mask in state.moves.items():
            if mask & ~state.accepts_before:
                sources[target].append(index)
    failing = set()
    while stack:
        if (index := stack.pop()) not in failing:
            failing.add(index)
            stack.extend(sources[index])
    return failing


def _may_end_match(state: DfaState, failing: set[int]) -> bool:
    """Whether a match that is noted here can be the last one."""
    final_bytes = _stops(state) + sum(mask for target, mask in state.moves.items() if target in failing)
    return state.accepts_at_end or bool(state.accepts_before & final_bytes)


def _constant_length(states: list[DfaState], failing: set[int]) -> int | None:
    # Two distances from the start are enough to show that a state has several.
    distances: list[set[int]] = [set() for _ in states]
    stack = [(0, 0)]
    while stack:
        index, distance = stack.pop()
        if distance not in distances[index] and len(distances[index]) < 2:
            distances[index].add(distance)
            stack.extend((target, distance + 1) for target in states[index].moves)
    lengths: set[int] = set()
    for state, found in zip(states, distances, strict=True):
        if _may_end_match(state, failing):
            lengths |= found
    return max(lengths, default=0) if len(lengths) < 2 else None
