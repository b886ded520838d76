"""The types of Kaitai's values, and `Value`: a piece of Yabo together with its type."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import reduce

from yabo_compiler.kaitai.model import Enumeration, Struct

# The `up` of `_root`.
ROOT = -1


@dataclass(frozen=True)
class Type:
    """The base of all types. It prints as a message names it."""


@dataclass(frozen=True)
class Plain(Type):
    name: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Int(Type):
    """`bits` bounds a number that is never negative. With 64 of them, Yabo's `int` must be read as unsigned."""

    bits: int | None = None
    # Bounds a number that may be negative, with its sign counted.
    signed_bits: int = field(default=64, compare=False)

    @staticmethod
    def holding(low: int, high: int) -> Int:
        """The narrowest type that holds both numbers, or else the widest with the sign of `low`."""
        if low >= 0:
            return Int(min(high.bit_length(), 64))
        return Int(None, min(max(~low, high).bit_length() + 1, 64))

    @property
    def bounds(self) -> tuple[int, int]:
        """The lowest and the highest number."""
        if self.bits is None:
            return -1 << (self.signed_bits - 1), (1 << (self.signed_bits - 1)) - 1
        return 0, (1 << self.bits) - 1

    def __str__(self) -> str:
        return "an integer"


@dataclass(frozen=True)
class Text(Type):
    """A string, which is held as bytes. `encoding` is Python's name for theirs."""

    encoding: str

    def __str__(self) -> str:
        return "a string"


@dataclass(frozen=True)
class Enum(Type):
    enum: Enumeration
    # What the enum is laid over.
    number: Int = field(compare=False)

    def __str__(self) -> str:
        return f"the enum `{self.enum.name}`"


@dataclass(frozen=True)
class User(Type):
    struct: Struct

    def __str__(self) -> str:
        return f"the type `{self.struct.name}`"


@dataclass(frozen=True)
class Array(Type):
    element: Type
    # Yabo holds it as a list, since its elements differ in size.
    is_list: bool = False

    def __str__(self) -> str:
        return "an array"


@dataclass(frozen=True)
class Mixed(Type):
    """One of several types, as a switch gives. With no options, nothing is known of it."""

    options: tuple[Type, ...] = ()

    def __str__(self) -> str:
        return "a value of several possible types"


@dataclass(frozen=True)
class Relative(Type):
    """The block being parsed (`up` is 0), one of its ancestors, or the root. It has no Yabo until that is needed."""

    up: int
    structs: tuple[Struct, ...]

    def __str__(self) -> str:
        return str(User(self.structs[0])) if len(self.structs) == 1 else "a parent of no one type"


BOOL, FLOAT, BYTES, STREAM = Plain("a boolean"), Plain("a float"), Plain("bytes"), Plain("a stream")
SIGNED, BYTE, UNSIGNED = Int(), Int(8), Int(64)
# A size or a position.
SIZE = Int(48)
ASCII, UTF8 = Text("ascii"), Text("utf-8")

Constant = bool | int | float | str | bytes


@dataclass(frozen=True)
class Value:
    text: str
    type: Type
    # The text needs no parentheses as an operand.
    is_atom: bool = True
    constant: Constant | None = None
    # The outermost operator of the text, if that is known.
    operator: str | None = None
    # For an integer whose text checks that it fits: the Yabo for its lowest 64 bits, with no check.
    wrapped: Value | None = None

    @property
    def atom(self) -> str:
        return self.text if self.is_atom else f"({self.text})"


def number_of(type: Type) -> Int:
    """How an integer in a place of this type is read."""
    return type if isinstance(type, Int) else type.number if isinstance(type, Enum) else SIGNED


def options_of(type: Type) -> tuple[Type, ...]:
    return type.options if isinstance(type, Mixed) else (type,)


def structs_of(type: Type) -> list[Struct]:
    return [each.struct for each in options_of(type) if isinstance(each, User)]


def combined(types: Iterable[Type]) -> Type:
    """The type of a value that has one of these types, and is not converted."""
    return reduce(_both, types)


def _both(one: Type, other: Type) -> Type:
    if isinstance(one, Int) and isinstance(other, Int):
        return Int.holding(min(*one.bounds, *other.bounds), max(*one.bounds, *other.bounds))
    if isinstance(one, Enum) and isinstance(other, Enum) and one == other:
        return Enum(one.enum, number_of(_both(one.number, other.number)))
    if isinstance(one, Array) and isinstance(other, Array) and one.is_list == other.is_list:
        element = _both(one.element, other.element)
        if not isinstance(element, Mixed):
            return Array(element, one.is_list)
    return one if one == other else Mixed(tuple(dict.fromkeys((*options_of(one), *options_of(other)))))
