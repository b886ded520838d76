"""Spells a float as Python's `repr` does: in the fewest digits that read back to it, and of those the nearest.

The method is Raffaello Giulietti's Schubfach. The float and the two ends of the interval that rounds to it are scaled
by a power of ten which leaves that interval at least one whole number, and at most one multiple of ten.
"""

from __future__ import annotations

from functools import cache

from yabo_compiler import print_job
from yabo_compiler.ir.builder import Join, signed
from yabo_compiler.ir.model import Operand
from yabo_compiler.lower.base.emitter import Emitter, Unit
from yabo_compiler.lower.json_writer.text import count_digits, declare, put, put_digits, put_hole, reserve

_FRACTION_BITS = 52
_INFINITY = 0x7FF << _FRACTION_BITS
_BIAS = 1023 + _FRACTION_BITS
_POWERS = range(-292, 325)
# In fixed point: log10(2), log10(4/3) and log2(10). They give exact floors for all exponents of a float.
_LOG_SHIFT = 22
_LOG10_2, _LOG10_4_3, _LOG2_10 = 1262611, 524031, 13933176
# The places of the decimal point, counted from before the first digit, that are written without an exponent.
_PLAIN_POINTS = (-3, 16)


@cache
def _power_table() -> tuple[int, ...]:
    """The leading 128 bits of each power of ten, rounded up, as a high and a low word."""
    words: list[int] = []
    for power in _POWERS:
        shift = 127 - (power * _LOG2_10 >> _LOG_SHIFT)
        above, below = 10 ** max(power, 0) << max(shift, 0), 10 ** max(-power, 0) << max(-shift, 0)
        leading = -(-above // below)
        words += signed(leading >> 64), signed(leading)
    return tuple(words)


def _scaled_log(emitter: Emitter, exponent: Operand, factor: int, less: Operand = 0) -> Operand:
    product = emitter.subtract(emitter.compute("multiply", exponent, factor), less)
    return emitter.compute("shift_right", product, _LOG_SHIFT)


def _rounded_to_odd(emitter: Emitter, high: Operand, low: Operand, factor: Operand) -> Operand:
    """The top word of the product, made odd if it is not exact. A rest of 1 comes from the table's rounding."""
    carried = emitter.compute("multiply_high", low, factor)
    middle = emitter.add(emitter.compute("multiply", high, factor), carried)
    carry = emitter.compute("widen", emitter.compute("below", middle, carried))
    top = emitter.add(emitter.compute("multiply_high", high, factor), carry)
    return emitter.compute("or", top, emitter.compute("widen", emitter.compute("below", 1, middle)))


def _choose(emitter: Emitter, lowest: Operand, exact: Operand, highest: Operand) -> Operand:
    """The roundest whole number in the interval, and of two the nearer. The three are given in quarters."""
    chosen = Join(emitter, 1)
    for step in (10, 1):
        under = emitter.compute("multiply", emitter.compute("divide_unsigned", exact, 4 * step), step)
        over = emitter.add(under, step)
        under_fits = emitter.compute("below_or_equal", lowest, emitter.compute("multiply", under, 4))
        over_fits = emitter.compute("below_or_equal", emitter.compute("multiply", over, 4), highest)
        with emitter.when(emitter.compute("both", under_fits, emitter.compute("not", over_fits))):
            chosen.arrive([under])
        with emitter.when(emitter.compute("both", over_fits, emitter.compute("not", under_fits))):
            chosen.arrive([over])
    # A tie goes to the even one.
    rest = emitter.add(emitter.compute("and", exact, 3), emitter.compute("and", under, 1))
    chosen.arrive([emitter.compute("select", emitter.compute("below", 2, rest), over, under)])
    return chosen.close()[0]


class Floats:
    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        self._powers = unit.pool(_power_table())
        self.write = declare(unit, self._float, 2)

    def _float(self, emitter: Emitter, job: Operand, word: Operand) -> None:
        magnitude, is_negative = emitter.compute("and", word, (1 << 63) - 1), emitter.compute("less", word, 0)
        with emitter.when(emitter.compute("below_or_equal", _INFINITY, magnitude)):
            put_hole(emitter, job, 0, print_job.FLOAT, word, 0)
            emitter.leave()
        with emitter.when(is_negative):
            put(emitter, job, "-")
        with emitter.when(emitter.compute("equal", magnitude, 0)):
            put(emitter, job, "0.0")
            emitter.leave()

        stripping = emitter.label(2)
        emitter.fall_into(stripping, *self._decimal(emitter, magnitude))
        digits, power = stripping.parameters
        ends_in_zero = emitter.compute("equal", emitter.compute("remainder_unsigned", digits, 10), 0)
        emitter.jump_if(ends_in_zero, stripping, emitter.compute("divide_unsigned", digits, 10), emitter.add(power, 1))
        length = count_digits(emitter, digits)
        point = emitter.add(length, power)
        with emitter.when(emitter.in_range(point, *_PLAIN_POINTS)):
            _put_plain(emitter, job, digits, length, point)
            emitter.leave()
        _put_scientific(emitter, job, digits, length, emitter.subtract(point, 1))
        emitter.leave()

    def _decimal(self, emitter: Emitter, magnitude: Operand) -> tuple[Operand, Operand]:
        """Digits, which may end in zeros, and the power of ten that they are multiplied by."""
        biased = emitter.compute("shift_right_unsigned", magnitude, _FRACTION_BITS)
        fraction = emitter.compute("and", magnitude, (1 << _FRACTION_BITS) - 1)
        is_subnormal = emitter.compute("equal", biased, 0)
        significand = emitter.add(fraction, emitter.compute("select", is_subnormal, 0, 1 << _FRACTION_BITS))
        exponent = emitter.subtract(emitter.compute("maximum_unsigned", biased, 1), _BIAS)
        # The float below a power of two is half as far away as the one above.
        is_lopsided = emitter.compute("both", emitter.compute("equal", fraction, 0), emitter.compute("less", 1, biased))

        power = _scaled_log(emitter, exponent, _LOG10_2, emitter.compute("select", is_lopsided, _LOG10_4_3, 0))
        inverse = emitter.subtract(0, power)
        shift = emitter.add(emitter.add(exponent, _scaled_log(emitter, inverse, _LOG2_10)), 1)
        row = emitter.add(self._powers - 2 * _POWERS.start, emitter.add(inverse, inverse))
        high, low = (emitter.compute("data_read", emitter.add(row, at), detail=(self._unit.table, 8)) for at in (0, 1))
        quarters = emitter.compute("multiply", significand, 4)
        lowest, exact, highest = (
            _rounded_to_odd(emitter, high, low, emitter.compute("shift_left", emitter.add(quarters, away), shift))
            for away in (emitter.compute("select", is_lopsided, -1, -2), 0, 2)
        )
        # The ends themselves read back to an even significand.
        odd = emitter.compute("and", significand, 1)
        return _choose(emitter, emitter.add(lowest, odd), exact, emitter.subtract(highest, odd)), power


def _put_plain(emitter: Emitter, job: Operand, digits: Operand, length: Operand, point: Operand) -> None:
    """With zeros added, so that a digit stands on each side of the point."""
    padding = emitter.label(2)
    emitter.fall_into(padding, digits, length)
    digits, length = padding.parameters
    is_whole = emitter.compute("at_most", length, point)
    emitter.jump_if(is_whole, padding, emitter.compute("multiply", digits, 10), emitter.add(length, 1))
    before = emitter.compute("select", emitter.compute("less", point, 1), 1, point)
    _put_with_point(emitter, job, digits, before, emitter.subtract(length, point))


def _put_with_point(emitter: Emitter, job: Operand, digits: Operand, before: Operand, after: Operand) -> None:
    start = reserve(emitter, job, emitter.add(emitter.add(before, after), 1))
    point = emitter.add(start, before)
    emitter.perform("store_byte", point, ord("."))
    put_digits(emitter, start, before, put_digits(emitter, emitter.add(point, 1), after, digits))


def _put_scientific(emitter: Emitter, job: Operand, digits: Operand, length: Operand, exponent: Operand) -> None:
    is_single = emitter.compute("equal", length, 1)
    with emitter.when(is_single):
        emitter.perform("store_byte", reserve(emitter, job, 1), emitter.add(digits, ord("0")))
    with emitter.when(emitter.compute("not", is_single)):
        _put_with_point(emitter, job, digits, 1, emitter.subtract(length, 1))
    put(emitter, job, "e")
    is_small = emitter.compute("less", exponent, 0)
    emitter.perform("store_byte", reserve(emitter, job, 1), emitter.compute("select", is_small, ord("-"), ord("+")))
    size = emitter.compute("select", is_small, emitter.subtract(0, exponent), exponent)
    width = emitter.compute("select", emitter.compute("less", size, 100), 2, 3)
    put_digits(emitter, reserve(emitter, job, width), width, size)
