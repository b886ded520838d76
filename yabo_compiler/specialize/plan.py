"""Takes a block and what is asked of it; gives the statements that this needs, and how much of each.

    the end of {n: u8, let twice = 2 * n, data: [n]}   needs   the value and the end of n, and the end of data

A plan may name more than one run of the block uses, since a value is computed only when it is first read.
"""

from __future__ import annotations

from collections import Counter

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Choice, Expression, Field, Sequence, Statement, parses
from yabo_compiler.specialize.analysis import named_fact
from yabo_compiler.specialize.demand import PROBE, WHOLE, Demand, Demands, Fields, merge, pattern_demand
from yabo_compiler.specialize.instances import Instance
from yabo_compiler.specialize.shapes import UNIT, Kind
from yabo_compiler.specialize.sizes import Sizes
from yabo_compiler.specialize.structure import children

# The code of a lazy field stands at each use. Past this many copies, it is computed in its place instead.
_MOST_COPIES = 16


def operand_demands(demands: Demands, instance: Instance, expression: Expression, demand: Demand) -> list[Demand]:
    """What an expression needs of each operand. One that can fail is evaluated even if nothing is needed of it."""
    match expression:
        case tree.Then():
            return [demand and PROBE, demand]
        case tree.Else() | tree.Mark(must=False):
            return [demand] * len(children(expression))
        case tree.Match():
            return [pattern_demand(expression.patterns), *[demand] * len(expression.arms)]
        case tree.Test(on_parser=False):
            return [merge(demand, pattern_demand([expression.pattern]))]
        case tree.Access():
            return [Fields(((expression.name, demand),))]
        case tree.Closure():
            return [demand and needed for needed in demands.of_variables(expression.code)[: len(expression.captures)]]
        case tree.Call():
            callee = instance.facts[expression.callee].shape
            return [WHOLE, *(demands.of_argument(callee, index) for index in range(len(expression.arguments)))]
        case tree.Binary(operator="&&" | "||"):
            return [WHOLE, demand]
        case tree.Index() | tree.Apply() | tree.At():
            return [WHOLE] * len(children(expression))
        case tree.Nested():
            return [demand, demand and WHOLE]
    return [demand and WHOLE] * len(children(expression))


def may_hide_error(instance: Instance, statement: Statement) -> bool:
    """Whether stepping over an unnamed statement may pass a `!` or a `try` by."""
    if isinstance(statement, Choice):
        return any(may_hide_error(instance, each) for each in statement.branches[-1].statements)
    if statement.name or not statement.parses:
        return False
    parser = instance.facts[statement.expression].shape
    is_unit_block = parser.holds(Kind.PARSER) and instance.facts[statement].shape is UNIT
    return is_unit_block or parser.holds(Kind.MUST, Kind.TEST, Kind.COMPOSE)


class Plan:
    """The statements of a block that one question needs, and how much of each."""

    def __init__(self, demands: Demands, sizes: Sizes, instance: Instance, *, checks_marks: bool) -> None:
        self._demands = demands
        self._checks_marks = checks_marks
        self._sizes = sizes
        self._instance = instance
        self._copies: Counter[Statement] = Counter()
        self._spanned: set[Statement] = set()
        self._outline = sizes.operations.outline(instance.code)
        # Statements that are read on every run of their branch that gets to its end.
        self._sure: set[Statement] = set()
        self.values: dict[Field, Demand] = {}
        # The fields that are read from outside a choice.
        self.exports: dict[Choice, dict[str, Demand]] = {}
        # Thunks of recursive definitions, and the fields that are sure to be read from them. These are computed in one
        # call, with the end if that is needed too: a call for each would take exponential time.
        self.forced: dict[Field, Demand] = {}
        # Statements that run for their verdict, whose end is needed, and that are not left for later.
        self.checked: set[Statement] = set()
        self.ended: set[Statement] = set()
        self.eager: set[Statement] = set()

    def is_active(self, statement: Statement) -> bool:
        if statement in self.checked or statement in self.ended:
            return True
        if isinstance(statement, Choice):
            return statement in self.exports
        return statement in self.forced or self.values.get(statement) is not None

    def need(self, statement: Statement, name: str, demand: Demand, copies: int = 1, *, is_sure: bool = True) -> None:
        if is_sure:
            self._sure.add(statement)
        demand = self._demands.narrow(demand, named_fact(self._instance, statement, name).shape)
        if isinstance(statement, Field):
            self.values[statement] = merge(self.values.get(statement), demand)
            self._copies[statement] += copies
        else:
            exports = self.exports.setdefault(statement, {})
            exports[name] = merge(exports.get(name), demand)

    def solve(self, sequence: Sequence, *, checks: bool, wants_end: bool) -> bool:
        """Works back from what is needed so far. Says whether the sequence needs to know where it starts."""
        needs_position = wants_end
        for statement in reversed(sequence.order):
            may_fail = self._instance.facts[statement].may_fail
            if checks and (may_fail or (self._checks_marks and may_hide_error(self._instance, statement))):
                self.checked.add(statement)
            is_followed = wants_end if self._instance.code.overlap else needs_position
            if (is_followed and parses(statement)) or statement in self._spanned:
                self.ended.add(statement)
            if not self.is_active(statement):
                continue
            if isinstance(statement, Choice):
                needs_position |= self._choice(statement, checks)
            else:
                self._field(statement)
                needs_position |= statement.parses
        return needs_position

    def is_stepped_over(self, statement: Statement) -> bool:
        """Whether its end is found without running it."""
        if statement in self.checked or statement in self.exports:
            return False
        return statement not in self.ended or self._sizes.literal(self._instance, statement) is not None

    def _field(self, field: Field) -> None:
        demand, copies = self.values.get(field), self._copies[field]
        if copies > _MOST_COPIES:
            self.eager.add(field)
        demand = merge(demand, self.forced.get(field))
        runs = field in self.eager or not self.is_stepped_over(field)
        if runs or demand is not None:
            sure_in = field if runs or field in self._sure else None
            self._use(field.expression, WHOLE if field.parses else demand, 1 if runs else copies, sure_in)

    def _choice(self, choice: Choice, checks: bool) -> bool:
        if not self.is_stepped_over(choice):
            for branch in choice.branches:
                for name, demand in self.exports.get(choice, {}).items():
                    if statement := branch.definers.get(name):
                        self.need(statement, name, demand)
                self.solve(branch, checks=checks or branch is not choice.branches[-1], wants_end=choice in self.ended)
        return parses(choice)

    def _use(self, expression: Expression, demand: Demand, copies: int, sure_in: Field | None) -> None:
        """`sure_in` is the field that holds the expression, if that is sure to evaluate it."""
        fact = self._instance.facts[expression]
        demand = self._demands.narrow(demand, fact.shape)
        if demand is None and not fact.may_fail:
            return
        if isinstance(expression, tree.Local):
            if not isinstance(expression.target, tree.Variable):
                is_sure = self._is_beside(expression.target, sure_in)
                self.need(expression.target, expression.name, demand, copies, is_sure=is_sure)
        elif isinstance(expression, tree.FieldSpan):
            self._spanned.update((expression.first, expression.last))
        else:
            needed = operand_demands(self._demands, self._instance, expression, demand)
            if isinstance(expression, tree.Access) and (thunk := self._shared_thunk(expression.operand, sure_in)):
                self.forced[thunk] = merge(self.forced.get(thunk), needed[0])
                self._sure.add(thunk)
                self._copies[thunk] += copies
                return
            is_conditional = isinstance(expression, tree.Then | tree.Else | tree.Match) or (
                isinstance(expression, tree.Binary) and expression.operator in ("&&", "||")
            )
            for index, child in enumerate(children(expression)):
                self._use(child, needed[index], copies, None if is_conditional and index else sure_in)

    def _is_beside(self, statement: Statement, field: Field | None) -> bool:
        return field is not None and self._outline.paths[statement] == self._outline.paths[field]

    def _shared_thunk(self, expression: Expression, sure_in: Field | None) -> Field | None:
        if not isinstance(expression, tree.Local) or not isinstance(expression.target, Field):
            return None
        operations, shape = self._sizes.operations, self._instance.facts[expression].shape
        if shape.kind is not Kind.THUNK or not self._is_beside(expression.target, sure_in):
            return None
        field = expression.target
        # A standard module asks for the one call by giving a thunk another name.
        is_renamed = field.span.source.is_library and not field.parses and isinstance(field.expression, tree.Local)
        is_shared = is_renamed or operations.leads_to(operations.parser_instance(*shape.parts), self._instance)
        return field if is_shared else None
