"""Decides whether the arms of a `match` differ in type, which they may where its result is a field."""

from __future__ import annotations

from collections.abc import Iterator

from yabo_compiler.check import program
from yabo_compiler.check.annotations import result_of
from yabo_compiler.check.model import Definition
from yabo_compiler.check.program import CodeKind, Expression
from yabo_compiler.check.solver import Solver
from yabo_compiler.check.types import Type


def result_matches(expression: Expression) -> Iterator[program.Match]:
    """Each `match` whose result is that of the expression, or an element of it."""
    match expression:
        case program.Match():
            yield expression
            for arm in expression.arms:
                yield from result_matches(arm)
        case (
            program.Mark(operand=inner)
            | program.Nested(operand=inner)
            | program.Compose(second=inner)
            | program.Apply(parser=inner)
            | program.At(parser=inner)
            | program.Repeat(element=inner)
            | program.Then(right=inner)
        ):
            yield from result_matches(inner)


def differ(solver: Solver, arms: list[Type]) -> bool:
    """Whether the types cannot all be one. This changes none of them."""
    # A definition that is being inferred has no type yet, but one whose body is a block will be unlike any other.
    blocks = [result_of(each, each.type).resolved() for each in solver.group if _gives_record(each)]
    blocks = [each for each in blocks if each.is_open]
    bound: list[Type] = []
    clashes = any(solver.compare(arms[0], other, bound) for other in arms[1:])
    became = [each.resolved() for each in blocks]
    clashes = clashes or len(set(became)) < len(set(blocks)) or not all(each.is_open for each in became)
    for variable in bound:
        variable.bound = None
    return clashes


def _gives_record(definition: Definition) -> bool:
    body = definition.code.body
    if not (definition.code.is_parser and isinstance(body, program.Closure) and body.code.kind is CodeKind.BLOCK):
        return False
    names = body.code.body.definers if isinstance(body.code.body, program.Sequence) else {}
    return bool(names) and "return" not in names
