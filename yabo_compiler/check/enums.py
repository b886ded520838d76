"""Gives the members of an `enum` or of `flags` their numbers."""

from __future__ import annotations

import operator
from collections.abc import Callable

from yabo_compiler.check.model import Enum, Module
from yabo_compiler.diagnostics.model import Label
from yabo_compiler.syntax import tree
from yabo_compiler.syntax.literals import wrap

_OPERATIONS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "|": operator.or_,
    "&": operator.and_,
    "^": operator.xor,
    "<<": lambda value, count: value << (count % 64),
    ">>": lambda value, count: value >> (count % 64),
}


def string_as_int(data: bytes) -> int | None:
    return wrap(int.from_bytes(data, "big")) if len(data) <= 8 else None


def declare_enum(module: Module, syntax: tree.Enum) -> Enum:
    enum = Enum(syntax)
    for name, written in syntax.members:
        value = _value(written, enum.members)
        if (first := enum.name_spans.setdefault(name.text, name.span)) != name.span:
            message = f"`{syntax.name.text}` has two members named `{name.text}`"
            module.report("duplicate-name", message, name.span, Label(first, "first defined here"), hint="rename one")
        elif value is None and not enum.is_broken:
            hint = "use numbers, characters, strings of up to 8 bytes, earlier members, and `+ - * & | ^ << >>`"
            module.report("bad-enum-value", "the value of a member must be a constant `int`", written.span, hint=hint)
        enum.is_broken |= first != name.span or value is None
        enum.members.setdefault(name.text, value or 0)
    return enum


def _value(written: tree.Expression, earlier: dict[str, int]) -> int | None:
    try:
        return _evaluate(written, earlier)
    except RecursionError:
        return None


def _evaluate(written: tree.Expression, earlier: dict[str, int]) -> int | None:
    match written:
        case tree.Constant(value=bytes(data)):
            return string_as_int(data)
        case tree.Constant(value=int(number)) if not isinstance(number, bool):
            return number
        case tree.Name():
            return earlier.get(written.text)
        case tree.Group(annotation=None):
            return _evaluate(written.inner, earlier)
        case tree.Prefix():
            operand = _evaluate(written.operand, earlier)
            return None if operand is None else wrap(-operand if written.operator == "-" else ~operand)
        case tree.Binary() if written.operator in _OPERATIONS:
            left, right = _evaluate(written.left, earlier), _evaluate(written.right, earlier)
            return None if left is None or right is None else wrap(_OPERATIONS[written.operator](left, right))
    return None
