"""Spells a float as Python's `repr` does: in the fewest digits that read back to it, and of those the nearest.

The method is Raffaello Giulietti's Schubfach. The float and the two ends of the interval that rounds to it are scaled
by a power of ten which leaves that interval at least one whole number, and at most one multiple of ten.
"""

from __future__ import annotations

from functools import cache

from yabo_compiler import print_job
from yabo_compiler.ir.builder import Join, signed
from yabo_compiler.ir.model import Operand
from yabo_compiler.ir.operators import Op, ReadData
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
    product = emitter.subtract(emitter.compute(Op.MUL, exponent, factor), less)
    return emitter.compute(Op.ASHR, product, _LOG_SHIFT)


def _rounded_to_odd(emitter: Emitter, high: Operand, low: Operand, factor: Operand) -> Operand:
    """The top word of the product, made odd if it is not exact. A rest of 1 comes from the table's rounding."""
    carried = emitter.compute(Op.MUL_HIGH, low, factor)
    middle = emitter.add(emitter.compute(Op.MUL, high, factor), carried)
    carry = emitter.compute(Op.ZEXT, emitter.compute(Op.ULT, middle, carried))
    top = emitter.add(emitter.compute(Op.MUL_HIGH, high, factor), carry)
    return emitter.compute(Op.OR, top, emitter.compute(Op.ZEXT, emitter.compute(Op.ULT, 1, middle)))


def _choose(emitter: Emitter, lowest: Operand, exact: Operand, highest: Operand) -> Operand:
    """The roundest whole number in the interval, and of two the nearer. The three are given in quarters."""
    chosen = Join(emitter, 1)
    for step in (10, 1):
        under = emitter.compute(Op.MUL, emitter.compute(Op.UDIV, exact, 4 * step), step)
        over = emitter.add(under, step)
        under_fits = emitter.compute(Op.ULE, lowest, emitter.compute(Op.MUL, under, 4))
        over_fits = emitter.compute(Op.ULE, emitter.compute(Op.MUL, over, 4), highest)
        with emitter.when(emitter.compute(Op.BOTH, under_fits, emitter.compute(Op.NOT, over_fits))):
            chosen.arrive([under])
        with emitter.when(emitter.compute(Op.BOTH, over_fits, emitter.compute(Op.NOT, under_fits))):
            chosen.arrive([over])
    # A tie goes to the even one.
    rest = emitter.add(emitter.compute(Op.AND, exact, 3), emitter.compute(Op.AND, under, 1))
    chosen.arrive([emitter.compute(Op.SELECT, emitter.compute(Op.ULT, 2, rest), over, under)])
    return chosen.close()[0]


class Floats:
    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        self._powers = unit.pool(_power_table())
        self.write = declare(unit, self._float, 2)

    def _float(self, emitter: Emitter, job: Operand, word: Operand) -> None:
        magnitude, is_negative = emitter.compute(Op.AND, word, (1 << 63) - 1), emitter.compute(Op.SLT, word, 0)
        with emitter.when(emitter.compute(Op.ULE, _INFINITY, magnitude)):
            put_hole(emitter, job, 0, print_job.FLOAT, word, 0)
            emitter.leave()
        with emitter.when(is_negative):
            put(emitter, job, "-")
        with emitter.when(emitter.compute(Op.EQ, magnitude, 0)):
            put(emitter, job, "0.0")
            emitter.leave()

        stripping = emitter.label(2)
        emitter.fall_into(stripping, *self._decimal(emitter, magnitude))
        digits, power = stripping.parameters
        ends_in_zero = emitter.compute(Op.EQ, emitter.compute(Op.UREM, digits, 10), 0)
        emitter.jump_if(ends_in_zero, stripping, emitter.compute(Op.UDIV, digits, 10), emitter.add(power, 1))
        length = count_digits(emitter, digits)
        point = emitter.add(length, power)
        with emitter.when(emitter.in_range(point, *_PLAIN_POINTS)):
            _put_plain(emitter, job, digits, length, point)
            emitter.leave()
        _put_scientific(emitter, job, digits, length, emitter.subtract(point, 1))
        emitter.leave()

    def _decimal(self, emitter: Emitter, magnitude: Operand) -> tuple[Operand, Operand]:
        """Digits, which may end in zeros, and the power of ten that they are multiplied by."""
        biased = emitter.compute(Op.LSHR, magnitude, _FRACTION_BITS)
        fraction = emitter.compute(Op.AND, magnitude, (1 << _FRACTION_BITS) - 1)
        is_subnormal = emitter.compute(Op.EQ, biased, 0)
        significand = emitter.add(fraction, emitter.compute(Op.SELECT, is_subnormal, 0, 1 << _FRACTION_BITS))
        exponent = emitter.subtract(emitter.compute(Op.UMAX, biased, 1), _BIAS)
        # The float below a power of two is half as far away as the one above.
        is_lopsided = emitter.compute(Op.BOTH, emitter.compute(Op.EQ, fraction, 0), emitter.compute(Op.SLT, 1, biased))

        power = _scaled_log(emitter, exponent, _LOG10_2, emitter.compute(Op.SELECT, is_lopsided, _LOG10_4_3, 0))
        inverse = emitter.subtract(0, power)
        shift = emitter.add(emitter.add(exponent, _scaled_log(emitter, inverse, _LOG2_10)), 1)
        row = emitter.add(self._powers - 2 * _POWERS.start, emitter.add(inverse, inverse))
        high, low = (emitter.compute(ReadData(self._unit.table, 8), emitter.add(row, at)) for at in (0, 1))
        quarters = emitter.compute(Op.MUL, significand, 4)
        lowest, exact, highest = (
            _rounded_to_odd(emitter, high, low, emitter.compute(Op.SHL, emitter.add(quarters, away), shift))
            for away in (emitter.compute(Op.SELECT, is_lopsided, -1, -2), 0, 2)
        )
        # The ends themselves read back to an even significand.
        odd = emitter.compute(Op.AND, significand, 1)
        return _choose(emitter, emitter.add(lowest, odd), exact, emitter.subtract(highest, odd)), power


def _put_plain(emitter: Emitter, job: Operand, digits: Operand, length: Operand, point: Operand) -> None:
    """With zeros added, so that a digit stands on each side of the point."""
    padding = emitter.label(2)
    emitter.fall_into(padding, digits, length)
    digits, length = padding.parameters
    is_whole = emitter.compute(Op.SLE, length, point)
    emitter.jump_if(is_whole, padding, emitter.compute(Op.MUL, digits, 10), emitter.add(length, 1))
    before = emitter.compute(Op.SELECT, emitter.compute(Op.SLT, point, 1), 1, point)
    _put_with_point(emitter, job, digits, before, emitter.subtract(length, point))


def _put_with_point(emitter: Emitter, job: Operand, digits: Operand, before: Operand, after: Operand) -> None:
    start = reserve(emitter, job, emitter.add(emitter.add(before, after), 1))
    point = emitter.add(start, before)
    emitter.perform(Op.STORE_BYTE, point, ord("."))
    put_digits(emitter, start, before, put_digits(emitter, emitter.add(point, 1), after, digits))


def _put_scientific(emitter: Emitter, job: Operand, digits: Operand, length: Operand, exponent: Operand) -> None:
    is_single = emitter.compute(Op.EQ, length, 1)
    with emitter.when(is_single):
        emitter.perform(Op.STORE_BYTE, reserve(emitter, job, 1), emitter.add(digits, ord("0")))
    with emitter.when(emitter.compute(Op.NOT, is_single)):
        _put_with_point(emitter, job, digits, 1, emitter.subtract(length, 1))
    put(emitter, job, "e")
    is_small = emitter.compute(Op.SLT, exponent, 0)
    emitter.perform(Op.STORE_BYTE, reserve(emitter, job, 1), emitter.compute(Op.SELECT, is_small, ord("-"), ord("+")))
    size = emitter.compute(Op.SELECT, is_small, emitter.subtract(0, exponent), exponent)
    width = emitter.compute(Op.SELECT, emitter.compute(Op.SLT, size, 100), 2, 3)
    put_digits(emitter, reserve(emitter, job, width), width, size)
