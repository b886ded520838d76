"""Checks that the arms of a `match` cover every value, and that each arm can be reached.

The values of the subject are split into classes that no pattern tells apart, and one value of each class is tried.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import count

from yabo_compiler.check.model import Definition, WrittenPattern
from yabo_compiler.check.program import Condition, EqualsBytes, Field, HasField, InRange, Match, Pattern, Sequence
from yabo_compiler.check.types import Type, TypeKind, describe

MOST_FIELD_SETS = 4096
_LOWEST, _HIGHEST = -(2**63), 2**63 - 1

# The arms that some value reaches, and a value that reaches none, as text.
Coverage = tuple[set[int], str | None]


class _TooManyFieldSets(Exception):
    pass


def check_coverage(definition: Definition, match: Match, written: list[WrittenPattern], subject: Type) -> None:
    reached, missing = _coverage(match.patterns, subject)
    if missing is not None:
        hint = "add an arm for it, or end with `_ => ...`"
        if subject.kind is TypeKind.INT:
            hint += "; any `int` can occur, also where an enum names only some"
        definition.report("incomplete-match", f"no arm of this `match` covers {missing}", match.span, hint=hint)
    for arm, pattern in enumerate(written):
        if arm not in reached:
            message, hint = "this arm is never reached", "the arms before it cover all that it matches"
            definition.report("unreachable-arm", message, pattern.span, hint=hint, severity="warning")


def _coverage(patterns: list[Pattern], subject: Type) -> Coverage:
    if subject.kind is TypeKind.INT:
        reached, gaps = _cover_numbers(patterns, _LOWEST, _HIGHEST)
        nearest = min((min(max(0, low), high) for low, high in gaps), key=lambda n: (n < 0, abs(n)), default=None)
        return reached, None if nearest is None else f"`{nearest}`"
    if subject.kind is TypeKind.BIT:
        reached, gaps = _cover_numbers(patterns, 0, 1)
        return reached, f"`{'true' if gaps[0][0] else 'false'}`" if gaps else None
    try:
        return _cover_samples(patterns, list(_samples(patterns, subject)))
    except _TooManyFieldSets:
        has_wildcard = any(() in pattern.alternatives for pattern in patterns)
        return set(range(len(patterns))), None if has_wildcard else f"all of more than {MOST_FIELD_SETS} sets of fields"


def _cover_numbers(patterns: list[Pattern], lowest: int, highest: int) -> tuple[set[int], list[tuple[int, int]]]:
    gaps = [(lowest, highest)]
    reached = set()
    for arm, pattern in enumerate(patterns):
        for conditions in pattern.alternatives:
            ranges = [each for each in conditions if isinstance(each, InRange)]
            low = max((each.low for each in ranges), default=lowest)
            high = min((each.high for each in ranges), default=highest)
            first = bisect_left(gaps, low, key=lambda gap: gap[1])
            stop = bisect_right(gaps, high, key=lambda gap: gap[0])
            if low <= high and first < stop:
                reached.add(arm)
                rest = [(gaps[first][0], low - 1), (high + 1, gaps[stop - 1][1])]
                gaps[first:stop] = [(start, end) for start, end in rest if start <= end]
    return reached, gaps


def _cover_samples(patterns: list[Pattern], samples: list[tuple[frozenset[Condition], str]]) -> Coverage:
    """A sample is the conditions that hold for a value, and its description."""
    reached = set()
    for arm, pattern in enumerate(patterns):
        left = [each for each in samples if not any(map(each[0].issuperset, pattern.alternatives))]
        if len(left) < len(samples):
            reached.add(arm)
        samples = left
    return reached, samples[0][1] if samples else None


def _samples(patterns: list[Pattern], subject: Type) -> Iterator[tuple[frozenset[Condition], str]]:
    conditions = {each for pattern in patterns for alternative in pattern.alternatives for each in alternative}
    if subject.block and isinstance(body := subject.block.code.body, Sequence):
        tested = {each.name for each in conditions if isinstance(each, HasField)}
        for names in sorted(_field_sets(body, tested), key=sorted):
            present, absent = (", ".join(f"`{name}`" for name in sorted(each)) for each in (names, tested - names))
            halves = [present and f"with {present}", absent and f"without {absent}"]
            yield frozenset(map(HasField, names)), f"a block {' and '.join(filter(None, halves))}".rstrip()
    elif subject.kind is TypeKind.VARIANT:
        for each in subject.alternatives():
            yield from _samples(patterns, each) if each.block else [(frozenset(), describe(each))]
    elif subject.kind is TypeKind.ARRAY:
        other = next(length for length in count() if EqualsBytes(b"?" * length) not in conditions)
        yield frozenset(), f'`"{"?" * other}"`'
        yield from ((frozenset([each]), "") for each in conditions)
    else:
        yield frozenset(), "its value"


def _field_sets(sequence: Sequence, tested: set[str]) -> set[frozenset[str]]:
    """Which of the tested fields can be there together."""
    sets = {frozenset[str]()}
    for statement in sequence.statements:
        if isinstance(statement, Field):
            options = {frozenset(tested & {statement.name or ""})}
        else:
            options = {names for branch in statement.branches for names in _field_sets(branch, tested)}
        if len(sets) * len(options) > MOST_FIELD_SETS:
            raise _TooManyFieldSets
        sets = {names | more for names in sets for more in options}
    return sets
