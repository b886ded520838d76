"""Operators on numbers, bits and sizes. No operand makes them trap."""

from __future__ import annotations

from yabo_compiler.check import program as tree
from yabo_compiler.ir.model import Operand
from yabo_compiler.ir.operators import Op
from yabo_compiler.lower.base.destinations import Handler
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.words import Value, integer
from yabo_compiler.specialize import terms
from yabo_compiler.specialize.shapes import BIT, FLOAT, RANGE

LOWEST = -(1 << 63)
_PLAIN = {"+": Op.ADD, "-": Op.SUB, "*": Op.MUL, "&": Op.AND, "|": Op.OR, "^": Op.XOR}
_SHIFTS = {"<<": Op.SHL, ">>": Op.ASHR}
_FLOAT = {"+": Op.FADD, "-": Op.FSUB, "*": Op.FMUL, "/": Op.FDIV}
_COMPARISONS = {"==": Op.EQ, "!=": Op.NE, "<": Op.SLT, "<=": Op.SLE}
_FLOAT_COMPARISONS = {"==": Op.OEQ, "!=": Op.UNE, "<": Op.OLT, "<=": Op.OLE}
_MIRRORED = {">": "<", ">=": "<="}


def unary(emitter: Emitter, operator: str, operand: Value) -> Value:
    if operand.shape is FLOAT:
        return Value(FLOAT, [emitter.compute(Op.XOR, operand.word, LOWEST)])
    if operand.shape is BIT:
        return Value(BIT, [emitter.compute(Op.XOR, operand.word, 1)])
    word = emitter.subtract(0, operand.word) if operator == "-" else emitter.compute(Op.XOR, operand.word, -1)
    return Value(operand.shape, [word][: operand.shape.width])


def binary(emitter: Emitter, expression: tree.Binary, left: Value, right: Value, handler: Handler) -> Value:
    operator, first, second = expression.operator, left.word, right.word
    is_float = FLOAT in (left.shape, right.shape)
    if operator in _MIRRORED:
        operator, first, second = _MIRRORED[operator], second, first
    if operator in _COMPARISONS:
        flag = emitter.compute((_FLOAT_COMPARISONS if is_float else _COMPARISONS)[operator], first, second)
        return Value(BIT, [emitter.compute(Op.ZEXT, flag)])
    if operator in ("..<", "..="):
        return _range(emitter, expression, first, second, handler)
    shape = left.shape if left.words else right.shape
    if is_float:
        word = emitter.compute(_FLOAT[operator], first, second)
    elif operator in _PLAIN:
        word = emitter.compute(_PLAIN[operator], first, second)
    elif operator in _SHIFTS:
        word = emitter.compute(_SHIFTS[operator], first, emitter.compute(Op.AND, second, 63))
    elif operator in ("/", "%"):
        word = _divide(emitter, expression, first, second, handler)
    else:
        return integer(size_operation(emitter, operator, first, second))
    return Value(shape, [word][: shape.width])


def _divide(emitter: Emitter, expression: tree.Binary, left: Operand, right: Operand, handler: Handler) -> Operand:
    emitter.error_if(emitter.compute(Op.EQ, right, 0), handler, expression.span, "division by zero")
    # The lowest int divided by -1 would trap.
    negates = emitter.compute(Op.EQ, right, -1)
    divisor = emitter.compute(Op.SELECT, negates, 1, right)
    if expression.operator == "%":
        return emitter.compute(Op.SREM, left, divisor)
    return emitter.compute(Op.SELECT, negates, emitter.subtract(0, left), emitter.compute(Op.SDIV, left, divisor))


def _range(emitter: Emitter, expression: tree.Binary, first: Operand, last: Operand, handler: Handler) -> Value:
    is_backward, stop = emitter.compute(Op.SLT, last, first), last
    is_too_long = emitter.compute(Op.SLT, emitter.subtract(last, first), 0)
    if expression.operator == "..=":
        stop = emitter.add(last, 1)
        is_too_long = emitter.compute(Op.BOTH, emitter.compute(Op.NOT, is_backward), is_too_long)
        is_too_long = emitter.compute(Op.EITHER, is_too_long, emitter.compute(Op.SLT, emitter.subtract(stop, first), 0))
        is_backward = emitter.compute(Op.BOTH, is_backward, emitter.compute(Op.NE, stop, first))
    emitter.error_if(is_backward, handler, expression.span, "the range ends before it starts")
    emitter.error_if(is_too_long, handler, expression.span, "the length of the range does not fit an int")
    return Value(RANGE, [first, stop])


def size_operation(emitter: Emitter, operator: str, left: Operand, right: Operand) -> Operand:
    """Adds, multiplies or picks sizes. A negative size is one that is not valid, and stays so."""
    if operator == terms.EITHER:
        return emitter.compute(Op.UMIN, left, right)
    if operator == terms.LONGEST:
        return emitter.compute(Op.UMAX, left, right)
    if operator == terms.PRODUCT and left == 1:
        return right
    unknown = [operand for operand in (left, right) if not isinstance(operand, int) or operand < 0] or [0]
    signs = unknown[0] if len(unknown) == 1 else emitter.compute(Op.OR, *unknown)
    is_invalid = emitter.compute(Op.SLT, signs, 0)
    if operator == terms.SUM:
        return emitter.compute(Op.SELECT, is_invalid, -1, emitter.compute(Op.ADD_SATURATING, left, right))
    if left in unknown:
        is_invalid = emitter.compute(Op.BOTH, is_invalid, emitter.compute(Op.NE, right, 0))
    return emitter.compute(Op.SELECT, is_invalid, -1, emitter.compute(Op.MUL_SATURATING, left, right))
