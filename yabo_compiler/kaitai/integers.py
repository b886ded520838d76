"""Kaitai's integers, which have no limit, in Yabo's 64 bits.

The type of a value bounds it, and says whether its bits are read with a sign. Where the bounds let a result outgrow
its type, the operation is a call that checks for that. Under a mask or a cast only the lowest 64 bits count, so there
the check is left out.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import replace

from yabo_compiler.kaitai.spelling import call, constant, infix
from yabo_compiler.kaitai.types import SIGNED, UNSIGNED, Array, Enum, Int, Type, Value, number_of

_FOLDED: dict[str, Callable[[int, int], int]] = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_CHECKED = {"+": "add", "-": "subtract", "*": "multiply"}


def _bounds(value: Value) -> tuple[int, int]:
    if isinstance(value.constant, int):
        return value.constant, value.constant
    return number_of(value.type).bounds


def _bits(value: Value) -> int | None:
    return number_of(value.type).bits


def _fits(low: int, high: int) -> bool:
    least, most = Int.holding(low, high).bounds
    return least <= low and high <= most


def _wrapped(value: Value) -> Value:
    return value.wrapped or value


def as_signed(value: Value) -> Value:
    """The same number, such that Yabo reads it rightly. It is an error from 2^63 up."""
    if _bits(value) != 64:
        return value
    return replace(call("to_signed", Int(63), value), wrapped=_wrapped(value))


def fitted(value: Value, type: Type) -> Value:
    """A value for a place that reads its integers as `type` does. A number that would change there is an error."""
    if isinstance(value.type, Array):
        element = Value("_each", value.type.element)
        each = fitted(element, type.element if isinstance(type, Array) else type)
        if each is element:
            return value
        array = call("array_of", value.type, value) if value.type.is_list else value
        return Value(f"{array.atom} ~> core.map(<_each> {each.text})", Array(each.type), is_atom=False)
    if not isinstance(value.type, Int | Enum):
        return value
    if number_of(type) != UNSIGNED:
        result = as_signed(value)
    else:
        result = call("to_unsigned", Int(63), value) if _bits(value) is None else value
    if result is value or not isinstance(value.type, Enum):
        return result
    return replace(result, type=replace(value.type, number=Int(63)))


def reinterpreted(value: Value, type: Int) -> Value:
    """The lowest 64 bits of a number, with a sign or without."""
    if not value.wrapped and value.type != (SIGNED if type == UNSIGNED else UNSIGNED):
        return value
    # A field that only names another would be shown as the other is.
    bits = _wrapped(value)
    return replace(bits, type=type) if bits.operator else Value(f"{bits.atom} + 0", type, is_atom=False)


def negated(value: Value) -> Value:
    if isinstance(value.constant, int) and value.constant <= 1 << 63:
        return constant(-value.constant)
    low, high = _bounds(value)
    plain = Value(f"-{_wrapped(value).atom}", SIGNED, is_atom=False)
    if not _fits(-high, -low):
        return replace(arithmetic("-", constant(0), value), wrapped=plain)
    exact = Value(f"-{value.atom}", Int.holding(-high, -low), is_atom=False)
    return replace(exact, wrapped=plain if value.wrapped else None)


def inverted(value: Value) -> Value:
    value = as_signed(value)
    low, high = _bounds(value)
    plain = Value(f"!{value.wrapped.atom}", SIGNED, is_atom=False) if value.wrapped else None
    return Value(f"!{value.atom}", Int.holding(~high, ~low), is_atom=False, wrapped=plain)


def arithmetic(sign: str, left: Value, right: Value) -> Value:
    """Any of Kaitai's operators on two integers, but for the comparisons."""
    if sign in _FOLDED and isinstance(left.constant, int) and isinstance(right.constant, int):
        folded = _FOLDED[sign](left.constant, right.constant)
        if _fits(folded, folded):
            return constant(folded)
    if sign == ">>":
        return _shifted_right(left, right)
    if sign in "/%":
        return _divided(sign, left, right)
    if sign == "<<":
        exact, plain = _shifted_left(left, right), _shift(sign, _wrapped(left), right, SIGNED)
    else:
        exact = _computed(sign, left, right) if sign in _FOLDED else _bitwise(sign, left, right)
        plain = infix(_wrapped(left), sign, _wrapped(right), SIGNED)
    return exact if exact.text == plain.text else replace(exact, wrapped=plain)


def _computed(sign: str, left: Value, right: Value) -> Value:
    corners = [_FOLDED[sign](one, other) for one in _bounds(left) for other in _bounds(right)]
    type = Int.holding(min(corners), max(corners))
    if _fits(min(corners), max(corners)):
        return infix(left, sign, right, type)
    widths = (_bits(left), _bits(right))
    if None not in widths and (sign != "-" or 64 in widths):
        return call("difference" if sign == "-" else f"unsigned_{_CHECKED[sign]}", type, left, right)
    return call(_CHECKED[sign], type if type != UNSIGNED else Int(63), as_signed(left), as_signed(right))


def _bitwise(sign: str, left: Value, right: Value) -> Value:
    known = [bits for bits in (_bits(left), _bits(right)) if bits is not None]
    if sign == "&" and known:
        # One side that is exact and not negative clears all higher bits of the other.
        mask = min((each for each in (right, left) if _bits(each) is not None), key=lambda each: bool(each.wrapped))
        other = left if mask is right else right
        type = mask.type if other.wrapped else Int(min(known))
        return infix(_wrapped(left), sign, right, type) if mask is right else infix(left, sign, _wrapped(right), type)
    if len(known) == 2:
        return infix(left, sign, right, Int(max(known)))
    left, right = as_signed(left), as_signed(right)
    bounds = (*_bounds(left), *_bounds(right))
    return infix(left, sign, right, Int.holding(min(-1, *bounds), max(bounds)))


def _divided(sign: str, left: Value, right: Value) -> Value:
    divisor = right.constant
    if sign == "%" and left.wrapped and isinstance(divisor, int) and divisor > 0 and divisor.bit_count() == 1:
        return arithmetic("&", left, constant(divisor - 1))
    left_bits, right_bits = _bits(left), _bits(right)
    if left_bits is None or right_bits is None:
        # Kaitai rounds a quotient down, and Yabo toward zero.
        left, right = as_signed(left), as_signed(right)
        if sign == "%":
            return call("mod", right.type, left, right)
        largest = max(map(abs, _bounds(left)))
        return call("div", Int.holding(min(-largest, -1), largest), left, right)
    type = Int(left_bits if sign == "/" else min(left_bits, right_bits))
    if 64 in (left_bits, right_bits):
        return call("unsigned_div" if sign == "/" else "unsigned_rem", type, left, right)
    return infix(left, sign, right, type)


def _shift(sign: str, left: Value, count: Value, type: Type) -> Value:
    """Yabo takes a count modulo 64."""
    least, most = _bounds(count)
    if least >= 0 and most < 64:
        return infix(left, sign, count, type)
    return call("shift_left" if sign == "<<" else "shift_right", type, left, count)


def _shifted_left(left: Value, count: Value) -> Value:
    low, high = (each << min(max(_bounds(count)[1], 0), 65) for each in _bounds(left))
    type = Int.holding(low, high)
    if _fits(low, high):
        return _shift("<<", left, count, type)
    return call("scale" if low < 0 else "unsigned_scale", type, left, count)


def _shifted_right(left: Value, count: Value) -> Value:
    bits = _bits(left)
    type = left.type if bits is None else Int(max(bits - max(_bounds(count)[0], 0), 0))
    return call("unsigned_shift", type, left, count) if bits == 64 else _shift(">>", left, count, type)
