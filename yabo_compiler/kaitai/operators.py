"""Kaitai's operators, on values that are translated already."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce

from yabo_compiler.diagnostics.model import Span
from yabo_compiler.kaitai import integers, strings
from yabo_compiler.kaitai.expressions import COMPARISONS
from yabo_compiler.kaitai.mistakes import mistyped
from yabo_compiler.kaitai.spelling import call, constant, infix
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
    number_of,
)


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
    type = combined(value.type for value in values)
    return [integers.fitted(value, type) for value in values], type


def all_of(conditions: list[Value], sign: str = "&&") -> Value:
    if not conditions:
        return constant(sign == "&&")
    return reduce(lambda left, right: infix(left, sign, right, BOOL), conditions)


def unary(sign: str, operand: Value, span: Span) -> Value:
    if sign == "not" and operand.type == BOOL:
        return Value(f"!{operand.atom}", BOOL, is_atom=False)
    if sign == "~" and isinstance(operand.type, Int):
        return integers.inverted(operand)
    if sign in "+-" and is_number(operand.type):
        if sign == "+":
            return operand
        if isinstance(operand.type, Int):
            return integers.negated(operand)
        if isinstance(operand.constant, float):
            return constant(-operand.constant)
        return Value(f"-{operand.atom}", FLOAT, is_atom=False)
    raise mistyped(f"`{sign}` does not work on {operand.type}", span)


def binary(sign: str, left: Value, right: Value, span: Span) -> Value:
    if sign in COMPARISONS:
        return compared(sign, left, right, span)
    if sign in ("and", "or"):
        if left.type == right.type == BOOL:
            return infix(left, "&&" if sign == "and" else "||", right, BOOL)
    elif isinstance(left.type, Int) and isinstance(right.type, Int):
        return integers.arithmetic(sign, left, right)
    elif is_number(left.type) and is_number(right.type) and sign in "+-*/":
        return infix(as_float(left), sign, as_float(right), FLOAT)
    elif isinstance(left.type, Text) and isinstance(right.type, Text) and sign == "+":
        return strings.joined(left, right, span)
    raise mistyped(f"`{sign}` does not work on {left.type} and {right.type}", span)


def compared(sign: str, left: Value, right: Value, span: Span) -> Value:
    is_equality = sign in ("==", "!=")
    one, other = left.type, right.type
    if isinstance(one, Enum) and one == other and is_equality:
        one, other = number_of(one), number_of(other)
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
