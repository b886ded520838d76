"""Operators on numbers, bits and sizes. No operand makes them trap."""

from __future__ import annotations

from yabo_compiler.check import program as tree
from yabo_compiler.ir.model import Operand
from yabo_compiler.lower.base.destinations import Handler
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.words import Value, integer
from yabo_compiler.specialize import terms
from yabo_compiler.specialize.shapes import BIT, FLOAT, RANGE

LOWEST = -(1 << 63)
_PLAIN = {"+": "add", "-": "subtract", "*": "multiply", "&": "and", "|": "or", "^": "xor"}
_SHIFTS = {"<<": "shift_left", ">>": "shift_right"}
_FLOAT = {"+": "float_add", "-": "float_subtract", "*": "float_multiply", "/": "float_divide"}
_COMPARISONS = {"==": "equal", "!=": "unequal", "<": "less", "<=": "at_most"}
_MIRRORED = {">": "<", ">=": "<="}


def unary(emitter: Emitter, operator: str, operand: Value) -> Value:
    if operand.shape is FLOAT:
        return Value(FLOAT, [emitter.compute("xor", operand.word, LOWEST)])
    if operand.shape is BIT:
        return Value(BIT, [emitter.compute("xor", operand.word, 1)])
    word = emitter.subtract(0, operand.word) if operator == "-" else emitter.compute("xor", operand.word, -1)
    return Value(operand.shape, [word][: operand.shape.width])


def binary(emitter: Emitter, expression: tree.Binary, left: Value, right: Value, handler: Handler) -> Value:
    operator, first, second = expression.operator, left.word, right.word
    is_float = FLOAT in (left.shape, right.shape)
    if operator in _MIRRORED:
        operator, first, second = _MIRRORED[operator], second, first
    if operator in _COMPARISONS:
        flag = emitter.compute("float_" * is_float + _COMPARISONS[operator], first, second)
        return Value(BIT, [emitter.compute("widen", flag)])
    if operator in ("..<", "..="):
        return _range(emitter, expression, first, second, handler)
    shape = left.shape if left.words else right.shape
    if is_float:
        word = emitter.compute(_FLOAT[operator], first, second)
    elif operator in _PLAIN:
        word = emitter.compute(_PLAIN[operator], first, second)
    elif operator in _SHIFTS:
        word = emitter.compute(_SHIFTS[operator], first, emitter.compute("and", second, 63))
    elif operator in ("/", "%"):
        word = _divide(emitter, expression, first, second, handler)
    else:
        return integer(size_operation(emitter, operator, first, second))
    return Value(shape, [word][: shape.width])


def _divide(emitter: Emitter, expression: tree.Binary, left: Operand, right: Operand, handler: Handler) -> Operand:
    emitter.error_if(emitter.compute("equal", right, 0), handler, expression.span, "division by zero")
    # The lowest int divided by -1 would trap.
    negates = emitter.compute("equal", right, -1)
    divisor = emitter.compute("select", negates, 1, right)
    if expression.operator == "%":
        return emitter.compute("remainder", left, divisor)
    return emitter.compute("select", negates, emitter.subtract(0, left), emitter.compute("divide", left, divisor))


def _range(emitter: Emitter, expression: tree.Binary, first: Operand, last: Operand, handler: Handler) -> Value:
    is_backward, stop = emitter.compute("less", last, first), last
    is_too_long = emitter.compute("less", emitter.subtract(last, first), 0)
    if expression.operator == "..=":
        stop = emitter.add(last, 1)
        is_too_long = emitter.compute("both", emitter.compute("not", is_backward), is_too_long)
        is_too_long = emitter.compute("either", is_too_long, emitter.compute("less", emitter.subtract(stop, first), 0))
        is_backward = emitter.compute("both", is_backward, emitter.compute("unequal", stop, first))
    emitter.error_if(is_backward, handler, expression.span, "the range ends before it starts")
    emitter.error_if(is_too_long, handler, expression.span, "the length of the range does not fit an int")
    return Value(RANGE, [first, stop])


def size_operation(emitter: Emitter, operator: str, left: Operand, right: Operand) -> Operand:
    """A negative size is one that is not valid, and stays so."""
    if operator == terms.EITHER:
        return emitter.compute("minimum_unsigned", left, right)
    if operator == terms.LONGEST:
        return emitter.compute("maximum_unsigned", left, right)
    if operator == terms.PRODUCT and left == 1:
        return right
    unknown = [operand for operand in (left, right) if not isinstance(operand, int) or operand < 0] or [0]
    signs = unknown[0] if len(unknown) == 1 else emitter.compute("or", *unknown)
    is_invalid = emitter.compute("less", signs, 0)
    if operator == terms.SUM:
        return emitter.compute("select", is_invalid, -1, emitter.compute("add_saturating", left, right))
    if left in unknown:
        is_invalid = emitter.compute("both", is_invalid, emitter.compute("unequal", right, 0))
    return emitter.compute("select", is_invalid, -1, emitter.compute("multiply_saturating", left, right))
