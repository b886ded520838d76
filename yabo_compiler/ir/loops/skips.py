"""Gives a vector scan, as a regex has, to a loop that passes over bytes until it meets one of some set."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple

from yabo_compiler.ir.builder import Builder
from yabo_compiler.ir.loops.iterations import Iteration, Loop
from yabo_compiler.ir.loops.symbols import Atom, Sum, Word, atom_of, combine, difference, word_of
from yabo_compiler.ir.model import Operand
from yabo_compiler.ir.operators import LONGEST_SCAN, MOST_SCAN_RANGES, Op, Ranges, ReadFile, Scan


class Skip(NamedTuple):
    """A fast path that scans over the bytes in `ranges`. Parameters are given by their index."""

    cursor: int
    ranges: Ranges
    # What is added to each parameter.
    steps: tuple[int, ...]
    # Parameters that the cursor must lie below.
    stops: list[int]
    # Parameters that tell of the byte before, with the value that they must have.
    settled: dict[int, int]

    def write(self, builder: Builder, given: Sequence[Operand]) -> list[Operand]:
        """Writes the scan, and gives the parameters as they are after it."""
        size = builder.compute(Op.FILE_SIZE)
        # Until the iteration has checked it, the cursor may be any number.
        cursor = builder.compute(Op.UMIN, given[self.cursor], size)
        limit = builder.add(cursor, LONGEST_SCAN)
        for stop in [size, *(given[place] for place in self.stops)]:
            limit = builder.compute(Op.UMIN, limit, stop)
        for place, value in self.settled.items():
            limit = builder.compute(Op.SELECT, builder.compute(Op.EQ, given[place], value), limit, 0)
        count = builder.subtract(builder.compute(Scan(self.ranges), cursor, limit), cursor)
        gains = [step and builder.compute(Op.MUL, count, step) for step in self.steps]
        return list(map(builder.add, given, gains))


def find_skip(loop: Loop) -> Skip | None:
    reads = {read for way in loop.iterations for read in way.path.reads}
    byte = reads.pop() if len(reads) == 1 else None
    cursor = atom_of(byte.operands[0]) if byte and byte.operator == ReadFile(1) else None
    if byte is None or cursor is None or cursor not in loop.parameters:
        return None
    settled = _settled(loop, byte)
    assumed = {loop.parameters[place]: value for place, value in settled.items()}
    stops = {condition: stop for way in loop.iterations for condition, stop in _stops(loop, way, cursor).items()}
    outcomes: list[tuple[int, ...] | None] = []
    ways = set[tuple[int, ...]]()
    for value in range(256):
        steps = _steps(loop, {byte: value, **assumed}, stops)
        if steps is None or any(steps[place] for place in settled):
            outcomes.append(None)
            continue
        outcomes.append(steps)
        ways.add(steps)
        if len(ways) > 1:
            # Where the loop goes on in several ways, there is no telling which of them is the usual one.
            return None
    steps = ways.pop() if ways and None in outcomes else None
    place = loop.parameters.index(cursor)
    if steps is None or steps[place] != 1 or any(steps[stop] for stop in stops.values()):
        return None
    runs = [list(run) for goes_on, run in groupby(range(256), lambda value: outcomes[value] is not None) if goes_on]
    ranges = tuple((run[0], run[-1]) for run in runs)
    return Skip(place, ranges, steps, sorted(set(stops.values())), settled) if len(runs) <= MOST_SCAN_RANGES else None


def _settled(loop: Loop, byte: Atom) -> dict[int, int]:
    """Guesses the usual value of each parameter that only the last byte decides, such as the flag of `seq.until`."""
    settled = {}
    for place, argument in enumerate(loop.iterations[0].arguments):
        if isinstance(loop.symbols.substitute(argument, {byte: 0}), int):
            usual = Counter(loop.symbols.substitute(argument, {byte: value}) for value in range(256)).most_common(1)
            if isinstance(usual[0][0], int):
                settled[place] = usual[0][0]
    return settled


def _stops(loop: Loop, way: Iteration, cursor: Atom) -> dict[Word, int]:
    """The tests for the end of the input on this way, each with the parameter that is that end."""
    stops = {}
    for condition in way.path.conditions:
        test = atom_of(condition)
        if test and test.operator is Op.ULT and test.operands[1] == 1:
            stop = atom_of(combine((test.operands[0], 1), (word_of(cursor), 1)))
            if stop and stop in loop.parameters:
                stops[condition] = loop.parameters.index(stop)
    return stops


def _steps(loop: Loop, given: dict[Atom, Word], stops: dict[Word, int]) -> tuple[int, ...] | None:
    """What an iteration adds to each parameter, if those values and a byte left in the input are enough to tell."""
    values = given | {test: 0 for condition in stops if (test := atom_of(condition))}

    # The ways through a `match` share most of their conditions.
    @cache
    def value(word: Word) -> Word:
        return loop.symbols.substitute(word, values)

    for way in loop.iterations:
        if not way.must and all(value(flag) == truth for flag, truth in way.path.conditions.items()):
            pairs = zip(way.arguments, map(word_of, loop.parameters), strict=True)
            steps = [value(difference(after, before)) for after, before in pairs]
            constants = tuple(step for step in steps if not isinstance(step, Sum))
            return constants if len(constants) == len(steps) else None
    return None
