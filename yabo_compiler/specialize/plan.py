"""Takes a block and what is asked of it; gives the statements that this needs, and how much of each.

    the end of {n: u8, let twice = 2 * n, data: [n]}   needs   the value and the end of n, and the end of data

A plan may name more than one run of the block uses, since a value is computed only when it is first read.
"""

from __future__ import annotations

from collections import Counter

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Choice, Expression, Field, Sequence, Statement
from yabo_compiler.specialize.analysis import named_fact
from yabo_compiler.specialize.demand import PROBE, WHOLE, Demand, Demands, Fields, merge, pattern_demand
from yabo_compiler.specialize.instances import Instance
from yabo_compiler.specialize.sizes import Sizes
from yabo_compiler.specialize.structure import children, definer, parses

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
            return [WHOLE, WHOLE]
    return [demand and WHOLE] * len(children(expression))


class Plan:
    def __init__(self, demands: Demands, sizes: Sizes, instance: Instance) -> None:
        self._demands = demands
        self._sizes = sizes
        self._instance = instance
        self._copies: Counter[Statement] = Counter()
        self._spanned: set[Statement] = set()
        self.values: dict[Field, Demand] = {}
        # The fields that are read from outside a choice.
        self.exports: dict[Choice, dict[str, Demand]] = {}
        # Statements that run for their verdict, whose end is needed, and that are not left for later.
        self.checked: set[Statement] = set()
        self.ended: set[Statement] = set()
        self.eager: set[Statement] = set()

    def is_active(self, statement: Statement) -> bool:
        if statement in self.checked or statement in self.ended:
            return True
        return statement in self.exports if isinstance(statement, Choice) else self.values.get(statement) is not None

    def need(self, statement: Statement, name: str, demand: Demand, copies: int = 1) -> None:
        demand = self._demands.narrow(demand, named_fact(self._instance, statement, name).shape)
        if isinstance(statement, Field):
            self.values[statement] = merge(self.values.get(statement), demand)
            self._copies[statement] += copies
        else:
            exports = self.exports.setdefault(statement, {})
            exports[name] = merge(exports.get(name), demand)

    def settle(self, sequence: Sequence, *, checks: bool, wants_end: bool) -> bool:
        """Works back from what is needed so far. Says whether the sequence needs to know where it starts."""
        needs_position = wants_end
        for statement in reversed(sequence.order):
            if checks and self._instance.facts[statement].may_fail:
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
        if field in self.eager or not self.is_stepped_over(field):
            copies = 1
        elif demand is None:
            return
        self._use(field.expression, WHOLE if field.parses else demand, copies)

    def _choice(self, choice: Choice, checks: bool) -> bool:
        if not self.is_stepped_over(choice):
            for branch in choice.branches:
                for name, demand in self.exports.get(choice, {}).items():
                    if statement := definer(branch, name):
                        self.need(statement, name, demand)
                self.settle(branch, checks=checks or branch is not choice.branches[-1], wants_end=choice in self.ended)
        return parses(choice)

    def _use(self, expression: Expression, demand: Demand, copies: int) -> None:
        fact = self._instance.facts[expression]
        demand = self._demands.narrow(demand, fact.shape)
        if demand is None and not fact.may_fail:
            return
        if isinstance(expression, tree.Local):
            if not isinstance(expression.target, tree.Variable):
                self.need(expression.target, expression.name, demand, copies)
        elif isinstance(expression, tree.FieldSpan):
            self._spanned.update((expression.first, expression.last))
        else:
            needed = operand_demands(self._demands, self._instance, expression, demand)
            for child, child_demand in zip(children(expression), needed, strict=True):
                self._use(child, child_demand, copies)
