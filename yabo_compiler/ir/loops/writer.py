"""Turns symbolic words back into code."""

from __future__ import annotations

from collections.abc import Collection

from yabo_compiler.ir.builder import Builder
from yabo_compiler.ir.loops.bit_runs import BitRun, split_runs
from yabo_compiler.ir.loops.symbols import Atom, Unknown, Word, atom_of, difference
from yabo_compiler.ir.model import Operand
from yabo_compiler.ir.operators import Op, ReadFile, signature


class Writer:
    def __init__(self, builder: Builder, values: dict[Atom, Operand], wide_bits: Collection[Atom] = ()) -> None:
        """At the byte of each of `wide_bits`, a whole word may be read."""
        self._builder = builder
        self._values = values
        self._wide_bits = wide_bits

    def word(self, word: Word) -> Operand:
        if isinstance(word, int):
            return word
        builder = self._builder
        total: Operand = 0
        if self._wide_bits:
            runs, word = split_runs(word, self._wide_bits)
            for run in runs:
                total = builder.add(total, builder.compute(Op.MUL, self._run(run), run.factor))
            if isinstance(word, int):
                return builder.add(total, word)
        # The oldest last: that is the accumulator, and the rest need not wait for it.
        for atom, factor in sorted(word.parts, key=lambda part: -part[0].number):
            total = builder.add(total, builder.compute(Op.MUL, self._atom(atom), factor))
        return builder.add(total, word.constant)

    def _run(self, run: BitRun) -> Operand:
        builder, place = self._builder, self.word(run.first.place)
        word = builder.compute(ReadFile(8), builder.add(self.word(run.first.base), builder.compute(Op.LSHR, place, 3)))
        skipped = builder.compute(Op.AND, place, 7)
        if run.first.highest_first:
            aligned = builder.compute(Op.SHL, builder.compute(Op.SWAP_BYTES, word), skipped)
            return builder.compute(Op.LSHR, aligned, 64 - run.length)
        return builder.compute(Op.AND, builder.compute(Op.LSHR, word, skipped), (1 << run.length) - 1)

    def _atom(self, atom: Atom) -> Operand:
        if atom not in self._values and (wide := self._wide_read(atom)) is not None:
            self._values[atom] = wide
        if atom not in self._values:
            assert not isinstance(atom.operator, Unknown)
            builder, (taken, given) = self._builder, signature(atom.operator)
            operands = [
                builder.compute(Op.NE, self.word(operand), 0) if type == "f" else self.word(operand)
                for operand, type in zip(atom.operands, taken, strict=True)
            ]
            result = builder.compute(atom.operator, *operands)
            self._values[atom] = builder.compute(Op.ZEXT, result) if given == "f" else result
        return self._values[atom]

    def _wide_read(self, atom: Atom) -> Operand | None:
        """Reads a number at once that is put together from its bytes. LLVM would vectorise each byte's read."""
        found = sorted(_bytes_in(atom, 0, depth=8) or (), key=lambda byte: byte[0])
        width = len(found)
        if width not in (2, 4, 8) or [shift for shift, _ in found] != list(range(0, 8 * width, 8)):
            return None
        for addresses in ([address for _, address in found], [address for _, address in reversed(found)]):
            if [difference(address, addresses[0]) for address in addresses] == list(range(width)):
                word = self._builder.compute(ReadFile(width), self.word(addresses[0]))
                if addresses[0] == found[0][1]:
                    return word
                swapped = self._builder.compute(Op.SWAP_BYTES, word)
                return self._builder.compute(Op.LSHR, swapped, 64 - 8 * width)
        return None


def _bytes_in(atom: Atom | None, shift: int, depth: int) -> list[tuple[int, Word]] | None:
    """The shift and the address of each byte, if the atom is nothing but bytes of the file, shifted and joined."""
    if atom is None or depth < 0:
        return None
    if atom.operator == ReadFile(1):
        return [(shift, atom.operands[0])]
    if atom.operator is Op.SHL and isinstance(atom.operands[1], int):
        return _bytes_in(atom_of(atom.operands[0]), shift + atom.operands[1], depth - 1)
    if atom.operator is Op.OR:
        left, right = (_bytes_in(atom_of(operand), shift, depth - 1) for operand in atom.operands)
        return left and right and left + right
    return None
