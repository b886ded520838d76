"""Finds the numbers that a loop puts together from single bits of the file, so that each takes one read."""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

from yabo_compiler.ir.builder import signed
from yabo_compiler.ir.loops.symbols import Atom, FileBit, Sum, Symbols, Word, atom_of, combine, file_bit, word_of
from yabo_compiler.ir.operators import Op

# A word that is read at the byte of a bit has at least so many bits from that one on.
_LONGEST_RUN = 57


class BitRun(NamedTuple):
    """So many bits from `first` on, read as a number in their own order, and the factor of that number in a sum."""

    first: FileBit
    length: int
    factor: int


def as_number(flag: Word) -> Word | None:
    """A flag as a sum, if it only tells whether a bit of the file is set."""
    test = atom_of(flag)
    if test is None or file_bit(test):
        return flag if test else None
    if test.operator is not Op.NOT and not (test.operator in (Op.EQ, Op.NE) and test.operands[1] in (0, 1)):
        return None
    if (inner := as_number(test.operands[0])) is None:
        return None
    is_same = test.operator is not Op.NOT and (test.operator is Op.EQ) == (test.operands[1] == 1)
    return inner if is_same else combine((1, 1), (inner, -1))


def room_to_read(symbols: Symbols, bit: FileBit) -> Word:
    """The flag that a whole word can be read at the byte of a bit."""
    bits_left = combine((symbols.compute(Op.FILE_SIZE), 8), (bit.base, -8))
    return symbols.compute(Op.ULE, combine((bit.place, 1), (64, 1)), bits_left)


def split_runs(word: Sum, allowed: Container[Atom]) -> tuple[list[BitRun], Word]:
    """The runs that the `allowed` bits of a sum make, and the rest of that sum."""
    left = {bit: (atom, factor) for atom, factor in word.parts if atom in allowed and (bit := file_bit(atom))}
    runs, rest = [], combine((word, 1))
    for lowest, (_, factor) in sorted(left.items(), key=lambda entry: (abs(entry[1][1]), entry[1][0].number)):
        members: list[FileBit] = []
        bit = lowest
        while len(members) < _LONGEST_RUN and bit in left and left[bit][1] == signed(factor << len(members)):
            members.append(bit)
            bit = bit._replace(place=combine((bit.place, 1), (-1 if bit.highest_first else 1, 1)))
        if len(members) > 1:
            runs.append(BitRun(members[-1 if lowest.highest_first else 0], len(members), factor))
            rest = combine((rest, 1), *((word_of(atom), -times) for atom, times in map(left.pop, members)))
    return runs, rest
