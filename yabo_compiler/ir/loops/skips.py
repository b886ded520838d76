"""Gives a vector scan, as a regex has, to a loop that passes over bytes until it meets one of some set."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple

from yabo_compiler.ir.builder import Builder
from yabo_compiler.ir.loops.iterations import Iteration, Loop
from yabo_compiler.ir.loops.symbols import Atom, Sum, Word, atom_of, atoms_in, combine, difference, word_of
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
    # A parameter that each byte is compared with. The scan stops at such a byte too.
    needle: int | None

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
        needles = [] if self.needle is None else [given[self.needle]]
        count = builder.subtract(builder.compute(Scan(self.ranges, bool(needles)), cursor, limit, *needles), cursor)
        gains = [step and builder.compute(Op.MUL, count, step) for step in self.steps]
        return list(map(builder.add, given, gains))


def find_skip(loop: Loop) -> Skip | None:
    reads = {read for way in loop.iterations for read in way.path.reads}
    byte = reads.pop() if len(reads) == 1 else None
    cursor = atom_of(byte.operands[0]) if byte and byte.operator == ReadFile(1) else None
    if byte is None or cursor is None or cursor not in loop.parameters:
        return None
    needle, differs = _needle(loop, byte)
    settled = _settled(loop, byte, differs)
    assumed = differs | {loop.parameters[place]: value for place, value in settled.items()}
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
    steps = ways.pop() if ways and (None in outcomes or _stops_at_needle(loop, differs, assumed, stops)) else None
    place, fixed = loop.parameters.index(cursor), [*stops.values(), *([] if needle is None else [needle])]
    if steps is None or steps[place] != 1 or any(steps[each] for each in fixed):
        return None
    runs = [list(run) for goes_on, run in groupby(range(256), lambda value: outcomes[value] is not None) if goes_on]
    ranges = tuple((run[0], run[-1]) for run in runs)
    is_small = len(runs) <= MOST_SCAN_RANGES
    return Skip(place, ranges, steps, sorted(set(stops.values())), settled, needle) if is_small else None


def _needle(loop: Loop, byte: Atom) -> tuple[int | None, dict[Atom, Word]]:
    """The one parameter that the byte is tested to equal, and the outcome of those tests when it does not."""
    words = [word for way in loop.iterations for word in (*way.path.conditions, *way.arguments)]
    tests: dict[int, dict[Atom, Word]] = {}
    for test in atoms_in(words):
        if test.operator in (Op.EQ, Op.NE) and word_of(byte) in test.operands:
            other = atom_of(test.operands[test.operands[0] == word_of(byte)])
            if other and other in loop.parameters:
                tests.setdefault(loop.parameters.index(other), {})[test] = int(test.operator is Op.NE)
    return tests.popitem() if len(tests) == 1 else (None, {})


def _stops_at_needle(loop: Loop, differs: dict[Atom, Word], assumed: dict[Atom, Word], stops: dict[Word, int]) -> bool:
    """Whether the loop may do something else at the needle. A loop that only counts it is better off as a strip."""
    equals: dict[Atom, Word] = {test: int(not outcome) for test, outcome in differs.items()}
    if not differs:
        return False
    steps = _steps(loop, assumed | equals, stops)
    return steps is None or any(step for each, step in zip(loop.parameters, steps, strict=True) if each in assumed)


def _settled(loop: Loop, byte: Atom, differs: dict[Atom, Word]) -> dict[int, int]:
    """Guesses the usual value of each parameter that only the last byte decides, such as the flag of `seq.until`."""
    settled = {}
    for place, argument in enumerate(loop.iterations[0].arguments):
        if isinstance(loop.symbols.substitute(argument, {byte: 0, **differs}), int):
            outcomes = (loop.symbols.substitute(argument, {byte: value, **differs}) for value in range(256))
            usual = Counter(outcomes).most_common(1)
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
