"""Kaitai's operators, on values that are translated already."""

from __future__ import annotations

import operator
from dataclasses import replace
from functools import reduce

from yabo_compiler.diagnostics.model import Span
from yabo_compiler.kaitai import strings
from yabo_compiler.kaitai.expressions import COMPARISONS
from yabo_compiler.kaitai.mistakes import mistyped
from yabo_compiler.kaitai.spelling import call, constant
from yabo_compiler.kaitai.types import (
    BOOL,
    BYTES,
    FLOAT,
    SIGNED,
    UNSIGNED,
    Array,
    Enum,
    Int,
    Text,
    Type,
    Value,
    combined,
)

_FOLDED = {"+": operator.add, "-": operator.sub, "*": operator.mul}
# The operators that each may have in an operand without parentheses. Regrouping must not change the result.
_HOLDS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(COMPARISONS, ("+", "-", "*", "/", "%")),
    **{sign: (sign, *COMPARISONS) for sign in ("&&", "||")},
    **{"+": ("*", "/", "%"), "-": ("*", "/", "%"), "|": ("|",)},
}


def is_number(type: Type) -> bool:
    return isinstance(type, Int) or type == FLOAT


def as_float(value: Value) -> Value:
    if value.type == FLOAT:
        return value
    if isinstance(value.constant, int):
        return constant(float(value.constant))
    if value.type == UNSIGNED:
        return call("unsigned_to_float", FLOAT, value)
    return Value(f"core.to_float({value.text})", FLOAT)


def as_array(value: Value) -> Value:
    if isinstance(value.type, Array) and value.type.is_list:
        return call("array_of", Array(value.type.element), value)
    return value


def unified(values: list[Value], span: Span) -> tuple[list[Value], Type]:
    """Converts values that stand for one another to one type, as far as they have one."""
    types = [value.type for value in values]
    if all(isinstance(type, Text) for type in types):
        values = strings.alike(values, span)
    elif FLOAT in types and all(map(is_number, types)):
        values = list(map(as_float, values))
    elif all(isinstance(type, Array) for type in types):
        values = list(map(as_array, values))
    return values, combined(value.type for value in values)


def infix(left: Value, sign: str, right: Value, type: Type) -> Value:
    texts = (each.text if each.operator in _HOLDS.get(sign, ()) else each.atom for each in (left, right))
    return Value(f" {sign} ".join(texts), type, is_atom=False, operator=sign)


def all_of(conditions: list[Value], sign: str = "&&") -> Value:
    if not conditions:
        return constant(sign == "&&")
    return reduce(lambda left, right: infix(left, sign, right, BOOL), conditions)


def unary(sign: str, operand: Value, span: Span) -> Value:
    if sign == "not" and operand.type == BOOL:
        return Value(f"!{operand.atom}", BOOL, is_atom=False)
    if sign == "~" and isinstance(operand.type, Int):
        return Value(f"!{operand.atom}", SIGNED, is_atom=False)
    if sign in "+-" and is_number(operand.type):
        if sign == "+":
            return operand
        if isinstance(operand.constant, int | float) and operand.constant <= 1 << 63:
            return constant(-operand.constant)
        return Value(f"-{operand.atom}", FLOAT if operand.type == FLOAT else SIGNED, is_atom=False)
    raise mistyped(f"`{sign}` does not work on {operand.type}", span)


def binary(sign: str, left: Value, right: Value, span: Span) -> Value:
    if sign in COMPARISONS:
        return compared(sign, left, right, span)
    if sign in ("and", "or"):
        if left.type == right.type == BOOL:
            return infix(left, "&&" if sign == "and" else "||", right, BOOL)
    elif isinstance(left.type, Int) and isinstance(right.type, Int):
        return _arithmetic(sign, left, right, left.type.bits, right.type.bits)
    elif is_number(left.type) and is_number(right.type) and sign in "+-*/":
        return infix(as_float(left), sign, as_float(right), FLOAT)
    elif isinstance(left.type, Text) and isinstance(right.type, Text) and sign == "+":
        return strings.joined(left, right, span)
    raise mistyped(f"`{sign}` does not work on {left.type} and {right.type}", span)


def _arithmetic(sign: str, left: Value, right: Value, left_bits: int | None, right_bits: int | None) -> Value:
    if sign in _FOLDED and isinstance(left.constant, int) and isinstance(right.constant, int):
        folded = _FOLDED[sign](left.constant, right.constant)
        if -(1 << 63) <= folded < 1 << 64:
            return constant(folded)
    if sign in ("<<", ">>"):
        return _shifted(sign, left, right, left_bits, right_bits)
    if sign == "&":
        known = [bits for bits in (left_bits, right_bits) if bits is not None]
        return infix(left, sign, right, Int(min(known, default=None)))
    if left_bits is None or right_bits is None:
        # Kaitai rounds a quotient down, and Yabo toward zero.
        if sign in "/%":
            name, type = ("div", SIGNED) if sign == "/" else ("mod", Int(right_bits))
            return call(name, type, left, right)
        return infix(left, sign, right, SIGNED)
    widest = max(left_bits, right_bits)
    bounds = {"+": widest + 1, "*": left_bits + right_bits, "/": left_bits, "%": min(left_bits, right_bits)}
    type = SIGNED if sign == "-" else Int(min(bounds.get(sign, widest), 64))
    if sign in "/%" and widest == 64:
        return call("unsigned_div" if sign == "/" else "unsigned_rem", type, left, right)
    return infix(left, sign, right, type)


def _shifted(sign: str, left: Value, right: Value, left_bits: int | None, right_bits: int | None) -> Value:
    count = right.constant if isinstance(right.constant, int) and right.constant >= 0 else None
    # Yabo takes a count modulo 64.
    is_short = right_bits is not None and right_bits <= 6
    if sign == "<<":
        most = (1 << (64 if right_bits is None else right_bits)) - 1 if count is None else count
        type = SIGNED if left_bits is None else Int(min(left_bits + most, 64))
        return infix(left, sign, right, type) if is_short else call("shift_left", type, left, right)
    type = SIGNED if left_bits is None else Int(max(left_bits - (count or 0), 0))
    if left_bits == 64:
        return call("unsigned_shift", type, left, right)
    return infix(left, sign, right, type) if is_short else call("shift_right", type, left, right)


def compared(sign: str, left: Value, right: Value, span: Span) -> Value:
    is_equality = sign in ("==", "!=")
    one, other = left.type, right.type
    if isinstance(one, Int) and isinstance(other, Int):
        if UNSIGNED not in (one, other) or (is_equality and SIGNED not in (one, other)):
            return infix(left, sign, right, BOOL)
        signs = (constant(each == SIGNED) for each in (one, other))
        return infix(call("compare_wide", SIGNED, left, right, *signs), sign, constant(0), BOOL)
    if is_number(one) and is_number(other):
        return infix(as_float(left), sign, as_float(right), BOOL)
    if isinstance(one, Text) and isinstance(other, Text):
        # The order of UTF-8 is that of the characters.
        both = strings.alike([left, right], span) if is_equality else [strings.as_utf8(v, span) for v in (left, right)]
        return compared(sign, replace(both[0], type=BYTES), replace(both[1], type=BYTES), span)
    if one == other == BYTES and not is_equality:
        return infix(call("compare", SIGNED, left, right), sign, constant(0), BOOL)
    if one == other and (one in (BYTES, BOOL) or isinstance(one, Enum)):
        if is_equality:
            return infix(left, sign, right, BOOL)
        raise mistyped(f"`{sign}` does not work on {one}", span, "compare their numbers, which `.to_i` gives")
    hint = "`.to_i` gives the number of an enum" if isinstance(one, Enum) or isinstance(other, Enum) else None
    raise mistyped(f"{one} cannot be compared with {other}", span, hint)
