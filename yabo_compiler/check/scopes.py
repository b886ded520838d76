"""The local names of one definition, block or lambda, and what it captures from the code around it.

A field is visible throughout its statements, but not in its own expression. Each read of a field is noted, so that
`ordering` can sort the statements.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from yabo_compiler.check.program import Choice, Code, Expression, Field, Local, Sequence, Statement, Variable
from yabo_compiler.diagnostics.model import Span


@dataclass(eq=False, repr=False)
class Level:
    """A block or a branch."""

    sequence: Sequence
    # The statement through which a name can be read: a field, an `if`, or a choice whose branches all define it.
    visible: dict[str, Statement] = field(default_factory=dict)
    # The first definition of each name, in whatever branch.
    defined: dict[str, Field] = field(default_factory=dict)
    # The statement whose expression is being resolved, or the choice that holds it.
    current: Statement | None = None
    reads: dict[Statement, dict[Statement, Span]] = field(default_factory=dict)

    def note_read(self, statement: Statement, span: Span) -> None:
        assert self.current is not None
        self.reads.setdefault(self.current, {}).setdefault(statement, span)


class Scope:
    """The local names of a definition, a block or a lambda."""

    def __init__(self, code: Code, parent: Scope | None) -> None:
        self.code = code
        self.parent = parent
        self.parameters: dict[str, Variable] = {}
        # From the block to the innermost branch around the current statement.
        self.levels: list[Level] = []
        self.captured: dict[str, Variable] = {}
        # What the parent puts into the closure, in the order of `code.captures`.
        self.captures: list[Expression] = []

    def level_of(self, name: str) -> Level | None:
        """The level of this block at which a field of that name is visible."""
        for level in reversed(self.levels):
            statement = level.visible.get(name)
            if statement is not None and statement is not level.current:
                return level
        return None

    def find(self, name: str) -> Variable | Statement | None:
        """What a name stands for, without reading it."""
        for scope in self.outward():
            if level := scope.level_of(name):
                return level.visible[name]
            if name in scope.parameters:
                return scope.parameters[name]
        return None

    def read(self, name: str, span: Span) -> Local:
        """The expression that reads a name, which `find` must have found."""
        if level := self.level_of(name):
            level.note_read(level.visible[name], span)
            return Local(span, level.visible[name], name)
        if name in self.parameters:
            return Local(span, self.parameters[name], name)
        if name not in self.captured:
            assert self.parent is not None
            return self.capture(name, self.parent.read(name, span))
        return Local(span, self.captured[name], name)

    def capture(self, name: str, value: Expression) -> Local:
        self.captures.append(value)
        self.captured[name] = Variable(name, value.span)
        self.code.captures.append(self.captured[name])
        return Local(value.span, self.captured[name], name)

    def outward(self) -> Iterator[Scope]:
        scope: Scope | None = self
        while scope is not None:
            yield scope
            scope = scope.parent

    def visible_names(self) -> Iterator[str]:
        for scope in self.outward():
            yield from scope.parameters
            for level in reversed(scope.levels):
                yield from (name for name, found in level.visible.items() if found is not level.current)

    def own_field(self, name: str) -> Field | None:
        """The field of that name in whose expression the current one stands."""
        statements = (scope.levels[-1].current for scope in self.outward() if scope.levels)
        return next((each for each in statements if isinstance(each, Field) and each.name == name), None)

    def hidden_field(self, name: str) -> Field | None:
        """A field of that name anywhere in an enclosing block."""
        blocks = (scope.levels[0] for scope in self.outward() if scope.levels)
        return next((block.defined[name] for block in blocks if name in block.defined), None)


def first_field(statement: Statement, name: str) -> Field:
    """The first definition of a name that is read through `statement`."""
    if isinstance(statement, Choice):
        return next(each for each in Sequence([statement]).fields() if each.name == name)
    return statement
