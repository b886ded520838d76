"""Facts about the program's text, which hold for every specialisation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Choice, Code, CodeKind, Expression, Sequence, Statement, parses
from yabo_compiler.diagnostics.model import Span


@dataclass(eq=False)
class Part(Expression):
    """A part of a value, by its place in the shape. Only expressions that compute a size hold one."""

    operand: Expression
    index: int


def quoted(span: Span, otherwise: str) -> str:
    """Source text in quotes for a message, if it is short. Generated text is called by the name that it comes from."""
    if origin := span.origin:
        return f"`{origin.name}`"
    text = " ".join(span.text.split())
    return f"`{text}`" if 0 < len(text) <= 60 else otherwise


_CHILD_NAMES: dict[type, list[str]] = {}


def child_names(expression: Expression) -> list[str]:
    kind = type(expression)
    if kind not in _CHILD_NAMES:
        _CHILD_NAMES[kind] = [field.name for field in fields(kind) if "Expression" in str(field.type)]
    return _CHILD_NAMES[kind]


def children(expression: Expression) -> list[Expression]:
    found: list[Expression] = []
    for name in child_names(expression):
        child = getattr(expression, name)
        if type(child) is list:
            found += child
        elif child is not None:
            found.append(child)
    return found


def with_children(expression: Expression, new: list[Expression]) -> Expression:
    remaining = iter(new)
    changes: dict[str, object] = {}
    for name in child_names(expression):
        old = getattr(expression, name)
        if old is not None:
            changes[name] = [next(remaining) for _ in old] if isinstance(old, list) else next(remaining)
    return replace(expression, **changes)  # type: ignore[arg-type]


def descendants(expression: Expression) -> Iterator[Expression]:
    """The expression and all in it, without the bodies of blocks and lambdas."""
    pending = [expression]
    while pending:
        yield (current := pending.pop())
        pending += children(current)


def roots(code: Code) -> list[Expression]:
    return [field.expression for field in code.body.fields()] if isinstance(code.body, Sequence) else [code.body]


def expressions(code: Code) -> list[Expression]:
    if code.inside is None:
        code.inside = [expression for root in roots(code) for expression in descendants(root)]
    return code.inside


def named_codes(within: Expression | Code) -> Iterator[Code]:
    """The definitions that are named, also inside blocks and lambdas."""
    pending = list(expressions(within) if isinstance(within, Code) else descendants(within))
    while pending:
        current = pending.pop()
        if isinstance(current, tree.Closure | tree.Static):
            if current.code.owner is None:
                yield current.code
            else:
                pending += expressions(current.code)


def variables(code: Code) -> list[tree.Variable]:
    return [*code.captures, *(code.parameters or ())]


def always_defines(sequence: Sequence, name: str) -> bool:
    statement = sequence.definers.get(name)
    if isinstance(statement, Choice):
        return all(always_defines(branch, name) for branch in statement.branches)
    return statement is not None


def literal_int(expression: Expression | None) -> int | None:
    match expression:
        case tree.Constant(value=value) if type(value) is int:
            return value
        case tree.Unary(operator="-", operand=tree.Constant(value=value)) if type(value) is int and value > -(1 << 63):
            return -value
    return None


def is_identity(code: Code) -> bool:
    """Whether this is a plain `fun` for `~`, as `u8` is. An array of it is a slice of its input."""
    if code.kind is not CodeKind.FUN or code.parameters is not None or code.view:
        return False
    return isinstance(code.body, tree.Intrinsic) and code.body.name is tree.Builtin.SINGLE


class Outline:
    """What a code's text says about its parameters and fields."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self.names: list[str] = []
        self.optional: list[str] = []
        # Every statement in source order, each choice before its branches.
        self.statements: list[Statement] = []
        # The choices around a statement, outermost first, each with the branch that leads to it.
        self.paths: dict[Statement, tuple[tuple[Choice, int], ...]] = {}
        # The statement at whose end a statement starts, or a sequence ends. None is the start of the block.
        self.previous: dict[Statement | Sequence, Statement | None] = {}
        if isinstance(code.body, Sequence):
            self._place(code.body, (), None)
            self.names = list(dict.fromkeys(field.name for field in code.body.fields() if field.name))
            self.optional = [name for name in self.names if not always_defines(code.body, name)]
        # Where a record holds each field, and the bit that says whether it has an optional one.
        self.indexes = {name: index for index, name in enumerate(self.names)}
        self.presences = {name: index for index, name in enumerate(self.optional, len(self.names))}
        self.returns = "return" in self.indexes
        inside = expressions(code)
        self.has_span = any(isinstance(expression, tree.FieldSpan) for expression in inside)
        read = {expression.target for expression in inside if isinstance(expression, tree.Local)}
        # An argument that a function never reads is not evaluated. A parser's arguments tell its thunks apart.
        self.reads = [code.is_parser or variable in read for variable in variables(code)]

    def _place(self, sequence: Sequence, path: tuple[tuple[Choice, int], ...], previous: Statement | None) -> None:
        for statement in sequence.statements:
            self.statements.append(statement)
            self.paths[statement], self.previous[statement] = path, previous
            if isinstance(statement, Choice):
                for index, branch in enumerate(statement.branches):
                    self._place(branch, (*path, (statement, index)), previous)
            if parses(statement) and not self.code.overlap:
                previous = statement
        self.previous[sequence] = previous
