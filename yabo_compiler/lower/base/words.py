"""Values as the words of their shape, and places in an input."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from yabo_compiler.ir.model import Operand
from yabo_compiler.specialize.shapes import EMPTY, INT, NEVER, Kind, Shape, make


class Value(NamedTuple):
    """A value in the code that is being written: its shape, and an operand for each of its words."""

    shape: Shape
    words: Sequence[Operand]

    @property
    def word(self) -> Operand:
        """The word of a scalar. What never has a value has none, and is only met in code that does not run."""
        return self.words[0] if self.words else 0

    def part(self, index: int) -> Value:
        shape = self.shape
        return Value(shape.parts[index], self.words[shape.offsets[index] : shape.offsets[index + 1]])

    @property
    def parts(self) -> list[Value]:
        return [self.part(index) for index in range(len(self.shape.parts))]

    @property
    def start(self) -> Operand:
        return self.words[0]

    @property
    def stop(self) -> Operand:
        return self.words[1]

    @property
    def base(self) -> Value:
        return self.part(2)

    def sliced(self, start: Operand, stop: Operand | None = None) -> Value:
        return Value(self.shape, [start, self.stop if stop is None else stop, *self.words[2:]])


def zeros(shape: Shape) -> Value:
    return Value(shape, [0] * shape.width)


def as_array(value: Value) -> Value:
    """The value as an array. What never has a value is only met in code that does not run, where any will do."""
    return zeros(EMPTY) if value.shape is NEVER else value


def float_bits(number: float) -> int:
    return int(struct.unpack("<q", struct.pack("<d", number))[0])


def integer(word: Operand) -> Value:
    return Value(INT, [word])


def words_of(values: Sequence[Value]) -> list[Operand]:
    return list(chain.from_iterable(value.words for value in values))


def compound(kind: Kind, *parts: Value, key: object = None) -> Value:
    return Value(make(kind, *(part.shape for part in parts), key=key), words_of(parts))


def array_over(base: Value, start: Operand, stop: Operand) -> Value:
    return compound(Kind.ARRAY, integer(start), integer(stop), base)


def split(shapes: Sequence[Shape], words: Sequence[Operand]) -> list[Value]:
    values, place = [], 0
    for shape in shapes:
        values.append(Value(shape, words[place : place + shape.width]))
        place += shape.width
    return values


class Cursor(NamedTuple):
    """A position in an input, `offset` elements past the start of `array`. It may lie beyond the array's end."""

    array: Value
    offset: int = 0

    def advanced(self, size: int) -> Cursor:
        return Cursor(self.array, self.offset + size)

    def moved_to(self, position: Operand) -> Cursor:
        return Cursor(self.array.sliced(position))
