"""Takes a function that tail-calls itself; gives each way through one iteration of that loop, callees included."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from yabo_compiler.check.graphs import components
from yabo_compiler.ir.builder import FOLDS
from yabo_compiler.ir.loops.bit_runs import as_number
from yabo_compiler.ir.loops.symbols import Atom, Symbols, Unknown, Word, atom_of, combine, difference, parts_of, word_of
from yabo_compiler.ir.model import Block, Branch, Call, Function, Jump, Operand, Register, Return, Switch, TailCall
from yabo_compiler.ir.operators import Get, Load, Op, ReadFile, Scan, Scratch, Set, Slot, Store

_MOST_STEPS, _MOST_STEPS_ON_BITS = 4000, 8000


class Path(NamedTuple):
    # Each flag that was branched on, and its value.
    conditions: dict[Word, bool]
    reads: tuple[Atom, ...]


class Iteration(NamedTuple):
    """A way through the loop's body that leads to another iteration."""

    path: Path
    arguments: list[Word]
    must: bool


@dataclass
class Loop:
    """What one iteration of a loop does, as expressions over its parameters."""

    symbols: Symbols
    parameters: list[Atom]
    iterations: list[Iteration]
    # The ways out, as far as the branch that leaves.
    exits: list[Path]


class _NotSimpleError(Exception):
    pass


def follow_iteration(function: Function) -> Loop | None:
    """Runs one iteration on symbols. Gives nothing if it may write memory, holds an open-ended loop, or is too long."""
    follower = _Follower(function)
    parameters = [follower.symbols.atom(Unknown.PARAMETER, index) for index in range(len(function.parameters))]
    try:
        for _ in follower.call(function, list(map(word_of, parameters)), Path({}, ()), {}):
            pass
    except _NotSimpleError:
        return None
    return Loop(follower.symbols, parameters, follower.iterations, follower.exits) if follower.iterations else None


def _leading_to_repeats(function: Function) -> set[Block]:
    sources: dict[Block, list[Block]] = {block: [] for block in function.blocks}
    for block in function.blocks:
        for jump in block.jumps():
            sources[jump.target].append(block)
    repeating = [block for block in function.blocks if repeats(function, block)]
    return {block for group in components(repeating, sources.__getitem__) for block in group}


def repeats(function: Function, block: Block) -> bool:
    return isinstance(block.terminator, TailCall) and block.terminator.function is function


_Values = dict[Register | Slot, Word]
# The blocks on the way here, each with the number of conditions that the path had there.
_Entered = dict[Block, int]
# A block, a function that is tail-called, or `None` for returning.
_Place = Block | Function | None
# A function's status and results, and the path that led to them.
_Ends = Iterator[tuple[list[Word], Path]]


class _Follower:
    def __init__(self, function: Function) -> None:
        self.symbols = Symbols()
        self.iterations: list[Iteration] = []
        self.exits: list[Path] = []
        self._function = function
        # What comes after the loop need not be simple.
        self._leaving = set(function.blocks) - _leading_to_repeats(function)
        self._steps = 0

    def call(self, function: Function, arguments: Sequence[Word], path: Path, entered: _Entered) -> _Ends:
        if function is self._function and entered:
            raise _NotSimpleError
        return self._enter(function.blocks[0], dict(zip(function.parameters, arguments, strict=True)), path, entered)

    def _enter(self, block: Block, values: _Values, path: Path, entered: _Entered) -> _Ends:
        # An inner loop is followed only as long as constants decide it, or it takes single bits.
        if entered.get(block, len(path.conditions)) != len(path.conditions) and not _reads_bits(path):
            raise _NotSimpleError
        if block in self._leaving:
            self.exits.append(path)
        else:
            yield from self._run(block, 0, values, path, entered | {block: len(path.conditions)})

    def _run(self, block: Block, start: int, values: _Values, path: Path, entered: _Entered) -> _Ends:
        self._steps += len(block.instructions) - start + 1 + len(block.jumps()) ** 2 // 4
        if self._steps > (_MOST_STEPS_ON_BITS if _reads_bits(path) else _MOST_STEPS):
            raise _NotSimpleError
        for place, instruction in enumerate(block.instructions[start:], start):
            if isinstance(instruction, Call):
                arguments = _words(instruction.arguments, values)
                for words, after in self.call(instruction.function, arguments, path, entered):
                    results = dict(zip([instruction.status, *instruction.results], words, strict=False))
                    yield from self._run(block, place + 1, values | results, after, entered)
                return
            operator, operands = instruction.operator, _words(instruction.operands, values)
            match operator:
                case (
                    Load()
                    | Store()
                    | Scratch()
                    | Scan()
                    | Op.STORE_BYTE
                    | Op.LOAD_BYTE
                    | Op.STORE_WORD
                    | Op.LOAD_WORD
                    | Op.CALL_HOST
                    | Op.CANCELLED
                    | Op.STACK_POINTER
                ):
                    raise _NotSimpleError
                case Set(slot):
                    values[slot] = operands[0]
                case Get(slot) if instruction.result:
                    values[instruction.result] = _word(slot, values)
                case _ if instruction.result:
                    values[instruction.result] = self.symbols.compute(operator, *operands)
            if isinstance(operator, ReadFile):
                path = Path(path.conditions, (*path.reads, self.symbols.atom(operator, *operands)))
        yield from self._end(block, values, path, entered)

    def _end(self, block: Block, values: _Values, path: Path, entered: _Entered) -> _Ends:
        last = block.terminator
        if isinstance(last, Return):
            yield _words([last.status, *last.results], values), path
        elif isinstance(last, TailCall) and repeats(self._function, block) and block in self._function.blocks:
            self.iterations.append(Iteration(path, _words(last.arguments, values), last.must))
        elif isinstance(last, TailCall):
            if last.must:
                raise _NotSimpleError
            yield from self.call(last.function, _words(last.arguments, values), path, entered)
        elif isinstance(last, Branch) and (met := self._meeting(last, values)):
            place, words = met
            if isinstance(place, Block):
                yield from self._enter(place, values | dict(zip(place.parameters, words, strict=True)), path, entered)
            else:
                yield from self.call(place, words, path, entered) if place else [(words, path)]
        else:
            for jump, tests in zip(block.jumps(), self._tests(block, values), strict=True):
                if (further := _assuming(path, tests)) is not None:
                    arriving = dict(zip(jump.target.parameters, _words(jump.arguments, values), strict=True))
                    yield from self._enter(jump.target, values | arriving, further, entered)

    def _meeting(self, branch: Branch, values: _Values) -> tuple[_Place, list[Word]] | None:
        """Where the two sides of a branch on a bit meet again, if they differ there only by constants.

        They then go on as one way, since each bit would else double the number of ways.
        """
        if (bit := as_number(_word(branch.condition, values))) is None:
            return None
        taken, otherwise = (self._straight_on(jump, dict(values)) for jump in (branch.taken, branch.otherwise))
        for place in (each for each in taken if each in otherwise):
            gains = list(map(difference, taken[place], otherwise[place]))
            # A status that differs leads to other code.
            if len(taken[place]) != len(otherwise[place]) or (place is None and gains[0] != 0):
                return None
            factors = [gain for gain in gains if isinstance(gain, int)]
            words = [combine((word, 1), (bit, factor)) for word, factor in zip(otherwise[place], factors, strict=False)]
            return (place, words) if len(factors) == len(gains) else None
        return None

    def _straight_on(self, jump: Jump, values: _Values) -> dict[_Place, list[Word]]:
        """The places that a jump leads through with nothing but arithmetic between, and the words passed to each."""
        places: dict[_Place, list[Word]] = {}
        while (block := jump.target) not in places and block not in self._leaving:
            places[block] = _words(jump.arguments, values)
            values.update(zip(block.parameters, places[block], strict=True))
            for each in block.instructions:
                if isinstance(each, Call) or each.operator not in FOLDS or each.result is None:
                    return places
                values[each.result] = self.symbols.compute(each.operator, *_words(each.operands, values))
            match block.terminator:
                case Jump() as following:
                    jump = following
                case Branch(condition, taken, otherwise) if isinstance(flag := _word(condition, values), int):
                    jump = taken if flag else otherwise
                case Return(status, results):
                    return places | {None: _words([status, *results], values)}
                case TailCall(function, arguments, False) if function is not self._function:
                    return places | {function: _words(arguments, values)}
                case _:
                    break
        return places

    def _tests(self, block: Block, values: _Values) -> list[list[tuple[Word, bool]]]:
        """What holds on each of the block's jumps."""
        last = block.terminator
        if isinstance(last, Branch):
            return [[(_word(last.condition, values), truth)] for truth in (True, False)]
        if isinstance(last, Switch):
            flags = [self.symbols.compute(Op.EQ, _word(last.value, values), case) for case in last.cases]
            missed = [(flag, False) for flag in flags]
            return [*([*missed[:place], (flag, True)] for place, flag in enumerate(flags)), missed]
        return [[]]


def _reads_bits(path: Path) -> bool:
    return bool(path.reads) and any(atom.operator is Op.LSHR for atom, _ in parts_of(path.reads[-1].operands[0]))


def _word(operand: Operand | Slot, values: _Values) -> Word:
    if isinstance(operand, int):
        return int(operand)
    if operand not in values:
        return word_of(Atom(Unknown.UNDEFINED, (), number=-1))
    return values[operand]


def _words(operands: Sequence[Operand], values: _Values) -> list[Word]:
    return [_word(operand, values) for operand in operands]


def _assuming(path: Path, tests: list[tuple[Word, bool]]) -> Path | None:
    """Gives nothing if the tests contradict the path."""
    conditions = dict(path.conditions)
    for flag, truth in tests:
        while (atom := atom_of(flag)) and atom.operator is Op.NOT:
            flag, truth = atom.operands[0], not truth
        if (flag if isinstance(flag, int) else conditions.setdefault(flag, truth)) != truth:
            return None
    return Path(conditions, path.reads)
