"""Sorts the statements of a block or a branch so that each follows what it reads, and reports cycles.

    let area = w * h, w: u8, h: u8      is run as      w, h, area

A statement that parses also needs the position where the one before it ends, except in `overlap`.
"""

from __future__ import annotations

import heapq
from itertools import pairwise

from yabo_compiler.check.graphs import components, shortest_cycle
from yabo_compiler.check.model import Definition
from yabo_compiler.check.program import Choice, Statement, parses
from yabo_compiler.check.scopes import Level
from yabo_compiler.diagnostics.model import Label, Span
from yabo_compiler.diagnostics.wording import brief

# For each statement, those that it needs: with the place where it reads one, or None if it needs only its end.
Needs = dict[Statement, dict[Statement, Span | None]]
_MOST_LABELS = 6


def order_statements(definition: Definition, level: Level, *, overlap: bool) -> None:
    statements = level.sequence.statements
    needs: Needs = {statement: dict(level.reads.get(statement, {})) for statement in statements}
    if not overlap:
        for before, after in pairwise(filter(parses, statements)):
            needs[after].setdefault(before, None)
    level.sequence.order = _sorted(statements, needs)
    if len(level.sequence.order) < len(statements):
        _report_cycles(definition, statements, needs)
        done = set(level.sequence.order)
        level.sequence.order += [statement for statement in statements if statement not in done]


def _sorted(statements: list[Statement], needs: Needs) -> list[Statement]:
    """Leaves out the statements that are in a cycle or need one that is."""
    missing = [len(needs[statement]) for statement in statements]
    needed_by: dict[Statement, list[int]] = {statement: [] for statement in statements}
    for place, statement in enumerate(statements):
        for needed in needs[statement]:
            needed_by[needed].append(place)
    ready = [place for place, count in enumerate(missing) if not count]
    order = []
    while ready:
        order.append(statements[heapq.heappop(ready)])
        for place in needed_by[order[-1]]:
            missing[place] -= 1
            if not missing[place]:
                heapq.heappush(ready, place)
    return order


def _report_cycles(definition: Definition, statements: list[Statement], needs: Needs) -> None:
    for component in components(statements, needs.__getitem__):
        if len(component) > 1:
            first = min(component, key=lambda statement: statement.span.start)
            _report_cycle(definition, shortest_cycle(first, needs.__getitem__, component), needs)


def _report_cycle(definition: Definition, cycle: list[Statement], needs: Needs) -> None:
    labels = []
    hint = "one of them must be computed without the other"
    follows_position = False
    for statement, needed in pairwise([*cycle, cycle[0]]):
        read = needs[statement][needed]
        if read is not None:
            labels.append(Label(read, f"{_name(statement)} needs {_name(needed)}"))
        elif not follows_position:
            labels.append(Label(statement.span, f"where {_name(statement)} starts depends on what is parsed before it"))
            hint = "a statement can only use fields that are parsed before it; to look ahead, use `peek` or `at`"
        follows_position = read is None
    if any(isinstance(statement, Choice) and statement.is_conditional for statement in cycle):
        hint = "a condition is tested before its statement runs; to look ahead, use `peek`, or a choice with `is`"
    message = f"{_name(cycle[0])} depends on itself"
    definition.report("field-cycle", message, *labels[:_MOST_LABELS], hint=hint)


def _name(statement: Statement) -> str:
    if isinstance(statement, Choice) and statement.is_conditional:
        return _name(statement.branches[-1].statements[0])
    if isinstance(statement, Choice):
        return f"the choice on line {statement.span.line}"
    if statement.name is None and not statement.parses:
        return f"the condition `{brief(statement.span.text, 24)}`"
    return f"`{statement.name or brief(statement.span.text, 24)}`"
