"""Demands: how much of a value somebody needs. Words that nobody needs are not computed, and hold 0.

`None` is nothing, `WHOLE` is everything, and `Fields` is some fields of a record.
`x.a.b` needs `{a: {b: WHOLE}}` of `x`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from functools import reduce

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Code, Expression, Pattern, Variable
from yabo_compiler.specialize.operations import Operations
from yabo_compiler.specialize.shapes import Kind, Shape
from yabo_compiler.specialize.structure import children, roots, variables


class Whole(Enum):
    WHOLE = "whole"


@dataclass(frozen=True)
class Fields:
    """The demand for some fields of a record, sorted by name. One with `None` is only asked whether it is present."""

    entries: tuple[tuple[str, Demand], ...]


Demand = Whole | Fields | None
WHOLE = Whole.WHOLE
# The value is made, but nothing is read from it.
PROBE = Fields(())


def merge(left: Demand, right: Demand) -> Demand:
    if left is None or right is None:
        return left or right
    if left is WHOLE or right is WHOLE:
        return WHOLE
    entries = dict(left.entries)
    for name, demand in right.entries:
        entries[name] = merge(entries.get(name), demand)
    return Fields(tuple(sorted(entries.items())))


def merge_all(demands: Iterable[Demand]) -> Demand:
    return reduce(merge, demands, None)


def covers(larger: Demand, smaller: Demand) -> bool:
    return merge(larger, smaller) == larger


def pattern_demand(patterns: Iterable[Pattern]) -> Demand:
    return merge_all(
        Fields(((condition.name, None),)) if isinstance(condition, tree.HasField) else WHOLE
        for pattern in patterns
        for alternative in pattern.alternatives
        for condition in alternative
    )


class Demands:
    """Works out how much of its values a code reads, and which words that is."""

    def __init__(self, operations: Operations) -> None:
        self._operations = operations
        self._of_variables: dict[Code, list[Demand]] = {}

    def narrow(self, demand: Demand, shape: Shape) -> Demand:
        """Fits a demand to a shape. Only a record can be had in part, also as one member of a variant."""
        if not isinstance(demand, Fields):
            return demand
        if shape.kind is not Kind.RECORD:
            return demand if shape.holds(Kind.RECORD) and self._operations.is_variant(shape) else WHOLE
        indexes = self._operations.outline(shape.code).indexes
        entries = ((name, inner) for name, inner in demand.entries if name in indexes)
        return Fields(tuple((name, self.narrow(inner, shape.parts[indexes[name]])) for name, inner in entries))

    def words(self, shape: Shape, demand: Demand) -> Iterator[int]:
        """The places of the words that are needed. The demand is narrowed."""
        if demand is WHOLE:
            yield from range(shape.width)
        elif demand is not None and shape.kind is Kind.UNION:
            needed = {1 + place for member in shape.parts for place in self.words(member, self.narrow(demand, member))}
            yield from (0, *sorted(needed))
        elif demand is not None:
            outline = self._operations.outline(shape.code)
            for name, inner in demand.entries:
                index = outline.indexes[name]
                yield from (shape.offsets[index] + place for place in self.words(shape.parts[index], inner))
                if (presence := outline.presences.get(name)) is not None:
                    yield shape.offsets[presence]

    def of_variables(self, code: Code) -> list[Demand]:
        """What a code may need of each capture and parameter, by its text alone."""
        if code not in self._of_variables:
            found: dict[Variable, Demand] = {}
            for root in roots(code):
                self._note(root, WHOLE, found)
            # A parser's arguments tell its thunks apart, even those that it does not read.
            unread = WHOLE if code.is_parser else None
            self._of_variables[code] = [found.get(variable, unread) for variable in variables(code)]
        return self._of_variables[code]

    def _note(self, expression: Expression, demand: Demand, found: dict[Variable, Demand]) -> None:
        match expression:
            case tree.Local(target=Variable() as variable):
                found[variable] = merge(found.get(variable), demand)
            case tree.Access():
                self._note(expression.operand, Fields(((expression.name, demand),)), found)
            case tree.Closure(captures=captures) if captures:
                for capture, needed in zip(captures, self.of_variables(expression.code), strict=False):
                    self._note(capture, needed or PROBE, found)
            case _:
                for child in children(expression):
                    self._note(child, WHOLE, found)

    def of_argument(self, function: Shape, index: int) -> Demand:
        return merge_all(
            self.of_argument(member.parts[0], index)
            if member.kind is Kind.MUST
            else self.of_variables(member.code)[len(member.parts) + index]
            for member in self._operations.force(function).members
        )
