"""Words as expressions over unknowns, in a normal form in which sums cancel."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from yabo_compiler import interface
from yabo_compiler.ir.builder import FOLDS, WORD_MASK, signed
from yabo_compiler.ir.operators import GIVES_FLAG, Op, Operator, ReadFile


class Unknown(Enum):
    """What an atom stands for if no operator gives it."""

    # A parameter of the loop. Its one operand is its place among them.
    PARAMETER = auto()
    # A word that is passed on and never used, such as a result beside a status that is not 0.
    UNDEFINED = auto()


@dataclass(eq=False, slots=True)
class Atom:
    """An unknown, or an operation that is not linear. Equal atoms of one `Symbols` are the same object."""

    operator: Operator | Unknown
    operands: tuple[Word, ...]
    # Orders the parts of a sum, so that the same description gives the same code.
    number: int


@dataclass(frozen=True, slots=True)
class Sum:
    constant: int
    # Each atom with its factor, which is not 0. There is one at least.
    parts: frozenset[tuple[Atom, int]]


Word = int | Sum


def word_of(atom: Atom) -> Sum:
    return Sum(0, frozenset({(atom, 1)}))


def atom_of(word: Word) -> Atom | None:
    """The atom, if the word is nothing else."""
    if isinstance(word, int) or word.constant or len(word.parts) > 1:
        return None
    ((atom, factor),) = word.parts
    return atom if factor == 1 else None


def parts_of(word: Word) -> frozenset[tuple[Atom, int]]:
    return word.parts if isinstance(word, Sum) else frozenset()


def atoms_in(words: Iterable[Word]) -> set[Atom]:
    found, pending = set[Atom](), list(words)
    while pending:
        for atom, _ in parts_of(pending.pop()):
            if atom not in found:
                found.add(atom)
                pending += atom.operands
    return found


def combine(*terms: tuple[Word, int]) -> Word:
    """The sum of words, each times its factor."""
    constant, factors = 0, dict[Atom, int]()
    for word, times in terms:
        constant += times * (word if isinstance(word, int) else word.constant)
        for atom, factor in parts_of(word):
            factors[atom] = signed(factors.get(atom, 0) + times * factor)
    parts = frozenset(part for part in factors.items() if part[1])
    return Sum(signed(constant), parts) if parts else signed(constant)


def difference(left: Word, right: Word) -> Word:
    return combine((left, 1), (right, -1))


class Symbols:
    def __init__(self) -> None:
        self._atoms: dict[Hashable, Atom] = {}

    def atom(self, operator: Operator | Unknown, *operands: Word) -> Atom:
        return self._atoms.setdefault((operator, operands), Atom(operator, operands, len(self._atoms)))

    def compute(self, operator: Operator | Unknown, *operands: Word) -> Word:
        """The word that an operator gives, simplified. A flag is the word 0 or 1."""
        simpler = _simplified(operator, operands) if operands and isinstance(operator, Op) else None
        return word_of(self.atom(operator, *operands)) if simpler is None else simpler

    def substitute(self, word: Word, values: dict[Atom, Word]) -> Word:
        """Replaces atoms. What the atoms around them become is added to `values`, so that none is visited twice."""
        if isinstance(word, int):
            return word
        for atom, _ in word.parts:
            if atom not in values:
                operands = [self.substitute(operand, values) for operand in atom.operands]
                values[atom] = self.compute(atom.operator, *operands)
        return combine((word.constant, 1), *((values[atom], factor) for atom, factor in word.parts))


class FileBit(NamedTuple):
    """A bit of the file: the address that bits are counted from, its index, and their order in a byte."""

    base: Word
    place: Word
    highest_first: bool


def file_bit(atom: Atom | None) -> FileBit | None:
    """The bit that an atom reads, if it is the code with which an array of bits reads an element."""
    if not (atom and atom.operator is Op.AND and atom.operands[1] == 1):
        return None
    shifted = atom_of(atom.operands[0])
    if not (shifted and shifted.operator is Op.ASHR):
        return None
    byte, shift = map(atom_of, shifted.operands)
    if not (byte and byte.operator == ReadFile(1)):
        return None
    if not (shift and shift.operator is Op.XOR and shift.operands[1] in (0, 7)):
        return None
    within = atom_of(shift.operands[0])
    if not (within and within.operator is Op.AND and within.operands[1] == 7):
        return None
    for part, factor in parts_of(byte.operands[0]):
        if factor == 1 and part.operator is Op.LSHR and part.operands == (within.operands[0], 3):
            return FileBit(difference(byte.operands[0], word_of(part)), within.operands[0], shift.operands[1] == 7)
    return None


def _possible_bits(word: Word) -> int | None:
    """The bits that may be set in a constant, or in a sum of bits of the file of which no two carry into each other."""
    found = (word if isinstance(word, int) else word.constant) & WORD_MASK
    for atom, factor in parts_of(word):
        if not file_bit(atom) or found & factor:
            return None
        found |= factor & WORD_MASK
    return found


def _of_file_bits(operator: Op, left: Word, right: Word) -> Word | None:
    """Shifting and joining bits of the file as a sum, in which a run of them can be found."""
    if (isinstance(left, int) and isinstance(right, int)) or (mask := _possible_bits(left)) is None:
        return None
    if operator is Op.SHL:
        return combine((left, 1 << right)) if isinstance(right, int) and 0 <= right < 64 else None
    other = _possible_bits(right)
    return combine((left, 1), (right, 1)) if other is not None and not mask & other else None


def _simplified(operator: Op, operands: tuple[Word, ...]) -> Word | None:
    left, right = operands[0], operands[-1]
    if operator is Op.IS_CONSTANT:
        # Either answer leads to the same results.
        return int(isinstance(left, int))
    if operator is Op.ZEXT:
        return left
    if operator is Op.SELECT:
        return operands[1 if left else 2] if isinstance(left, int) else None
    if operator in (Op.ADD, Op.SUB):
        return combine((left, 1), (right, 1 if operator is Op.ADD else -1))
    if operator in (Op.SHL, Op.OR) and (total := _of_file_bits(operator, left, right)) is not None:
        return total
    if operator is Op.MUL and isinstance(right, int):
        return combine((left, right))
    if operator is Op.MUL and isinstance(left, int):
        return combine((right, left))
    if not isinstance(right, int):
        return None
    if isinstance(left, int):
        # The code around a shift makes sure of its amount, but a path that cannot be taken does not.
        is_defined = operator in FOLDS and (0 <= right < 64 or operator not in (Op.SHL, Op.ASHR, Op.LSHR))
        return int(FOLDS[operator](*operands)) if is_defined else None
    atom = atom_of(left)
    if atom and operator is Op.EQ and right == 1 and atom.operator in GIVES_FLAG:
        return left
    # The address in a status is unknown, and the rest of it is not.
    if atom and atom.operator is Op.STATUS and isinstance(known := atom.operands[1], int) and known:
        if operator is Op.AND and right == interface.KIND_MASK:
            return known & right
        if operator is Op.NE and right == 0:
            return 1
    return None
