"""Runs a loop over records of varying size without branching on their content, which no processor can predict.

That pays when every way through an iteration goes on at the same address, as where a tag picks a variant and a length
says where the next record starts.
"""

from __future__ import annotations

from collections.abc import Sequence

from yabo_compiler.ir.builder import Builder
from yabo_compiler.ir.loops.iterations import Loop
from yabo_compiler.ir.loops.symbols import Atom, Word, atoms_in, combine, parts_of
from yabo_compiler.ir.loops.ways import always_goes_on, is_harmless, one_sided, picked
from yabo_compiler.ir.loops.writer import Writer
from yabo_compiler.ir.model import Operand
from yabo_compiler.ir.operators import Op, ReadFile

# The most bytes that one test finds to be in the file. Nearer to its end, the loop runs as it is written.
_LONGEST_SPAN = 256
# Each way is computed in every iteration, so there must be little to them.
_MOST_ATOMS = 96


class Unbranched:
    """A fast path that computes all ways through each iteration, for as long as the loop goes on."""

    def __init__(self, loop: Loop) -> None:
        self._loop, self._assumed = loop, one_sided(loop)
        self.is_possible = len(loop.iterations) > 1 and always_goes_on(loop, self._assumed)
        if not self.is_possible:
            return
        self._arguments = [picked(loop, place, self._assumed) for place in range(len(loop.parameters))]
        used = sorted(atoms_in([*self._assumed, *self._arguments]), key=lambda atom: atom.number)
        reads = [atom for atom in used if isinstance(atom.operator, ReadFile)]
        self._spans = _spans(reads)
        steering = atoms_in(read.operands[0] for read in reads)
        places = [place for place, parameter in enumerate(loop.parameters) if parameter in steering]
        self.is_possible = (
            bool(places)
            and all(len({way.arguments[place] for way in loop.iterations}) == 1 for place in places)
            and len(used) <= _MOST_ATOMS
            and all(size <= _LONGEST_SPAN for _, size in self._spans)
            and all(is_harmless(atom) and _is_always_defined(atom) for atom in used)
        )

    def write(self, builder: Builder, given: Sequence[Operand]) -> list[Operand]:
        """Writes the loop, and gives the parameters as they are after it."""
        size, head, done = builder.compute(Op.FILE_SIZE), builder.label(len(given)), builder.label(len(given))
        builder.jump_if(builder.compute(Op.ULT, size, _LONGEST_SPAN), done, *given, rare=True)
        builder.fall_into(head, *given)
        writer = Writer(builder, dict(zip(self._loop.parameters, head.parameters, strict=True)))

        def leave_if(flag: Operand) -> None:
            builder.jump_if(flag, done, *head.parameters, rare=True)

        for start, length in self._spans:
            leave_if(builder.compute(Op.ULT, builder.subtract(size, length), writer.word(start)))
        for flag, truth in self._assumed.items():
            leave_if(builder.compute(Op.NE, writer.word(flag), int(truth)))
        leave_if(builder.compute(Op.CANCELLED))
        builder.jump(head, *map(writer.word, self._arguments))
        builder.enter(done)
        return list(done.parameters)


def _spans(reads: list[Atom]) -> list[tuple[Word, int]]:
    """The start and the length of ranges that hold all reads. One comes after those that its start depends on."""
    offsets: dict[Word, list[int]] = {}
    for read in reads:
        assert isinstance(read.operator, ReadFile)
        address = read.operands[0]
        offset = address if isinstance(address, int) else address.constant
        base = combine((address, 1), (offset, -1)) if parts_of(address) else 0
        offsets.setdefault(base, []).extend((offset, offset + read.operator.width))
    return [(combine((base, 1), (min(each), 1)), max(each) - min(each)) for base, each in offsets.items()]


def _is_always_defined(atom: Atom) -> bool:
    """A result that is undefined on a way not taken must not decide a branch."""
    if atom.operator in (Op.SHL, Op.ASHR, Op.LSHR):
        return isinstance(atom.operands[1], int) and 0 <= atom.operands[1] < 64
    return atom.operator is not Op.FLOAT_TO_INT
