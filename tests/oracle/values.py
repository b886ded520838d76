"""The interpreter's values, its ways to stop, and its arithmetic.

An `int`, `float` and `bit` are Python's, a record is a `Record`, and unit is `UNIT`. A parser's input is an `Array`.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass

UNIT = "unit"


class Failure(Exception):
    """What choices and `else` catch."""


class Unspecified(Exception):
    """Strict evaluation met an error or did not end. Lazy code may have skipped that work, so any result is right."""


class Varies(Unspecified):
    """A constant size was asked for, and cannot be told without input."""


class Eof(Unspecified):
    """`on_cursor` holds while the eof lies on the way to the parser's end, where no lazy evaluation can miss it."""

    on_cursor = True


class Record(dict):
    """The fields of a block that are present."""

    unlisted = frozenset()


def _nowhere(index):
    raise Unspecified("the address of a computed array")


@dataclass(frozen=True)
class Array:
    """Elements are computed when read, as the language promises."""

    length: int
    read: Callable
    # Like `read`, but gives the element's address in the file.
    locate: Callable = _nowhere
    start: int = 0

    @staticmethod
    def of(elements):
        return Array(len(elements), elements.__getitem__)

    @staticmethod
    def view(length, source):
        """`source(index)` gives the array that an element comes from, and its index there."""

        def locate(index):
            if index == length:
                raise Unspecified("the address of the end of a view")
            array, place = source(index)
            return array.locate(array.start + place)

        return Array(length, lambda index: operator.getitem(*source(index)), locate)

    def __getitem__(self, index):
        if not 0 <= index < self.length:
            raise IndexError(index)
        return self.read(self.start + index)

    def take(self, count):
        if count > self.length:
            raise Eof
        return Array(count, self.read, self.locate, self.start)

    def skip(self, count):
        return Array(self.length - count, self.read, self.locate, self.start + count)


@dataclass(frozen=True)
class Parser:
    # Takes the input; gives the value and the number of elements consumed.
    run: Callable
    # Gives the constant size.
    size: Callable
    # Whether this is `~` or `u8`, so that an array of it is a slice.
    is_single: bool = False


@dataclass(frozen=True)
class Function:
    # Takes the list of arguments.
    call: Callable
    # A mark on a parser definition with arguments belongs to the parser that the call gives.
    defines_parser: bool = False


def wrap(number):
    return (number + 2**63) % 2**64 - 2**63


def _quotient(left, right):
    if right == 0:
        raise Unspecified("division by zero")
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


def _float_quotient(left, right):
    if right != 0:
        return left / right
    return math.nan if left == 0 or math.isnan(left) else math.copysign(math.inf, left) * math.copysign(1, right)


def _range(low, stop):
    if not 0 <= stop - low < 2**63:
        raise Unspecified("a range that runs backwards")
    return Array(stop - low, lambda index: low + index)


_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
_FLOAT_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": _float_quotient}
_INT_OPERATORS = {
    **_FLOAT_OPERATORS,
    "/": _quotient,
    "%": lambda left, right: left - _quotient(left, right) * right,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": lambda left, right: left << right % 64,
    ">>": lambda left, right: left >> right % 64,
}


def binary(symbol, left, right):
    if isinstance(left, Array):
        left, right = list(left), list(right)
    if symbol in _COMPARISONS:
        return _COMPARISONS[symbol](left, right)
    if symbol == "..<":
        return _range(left, right)
    if symbol == "..=":
        return _range(left, right + 1 if right >= left else right)
    if isinstance(left, float):
        return _FLOAT_OPERATORS[symbol](left, right)
    result = _INT_OPERATORS[symbol](left, right)
    return result if isinstance(result, bool) else wrap(result)


def plain(value):
    """The value as `yaboprint --plain` prints it, but with no size on a parser."""
    match value:
        case Record():
            return {name: plain(field) for name, field in value.items() if name not in value.unlisted}
        case Array():
            if value.length > 100_000:
                raise Unspecified("too long to print")
            return [plain(element) for element in value]
        case Parser():
            return "parser"
        case Function():
            return "fun_args"
    return value
