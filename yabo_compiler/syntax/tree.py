"""The syntax tree: a source as it was written, with operators nested and branches gathered into choices.

No later pass changes it, so the tree of a module serves many builds. Nodes compare by identity.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from yabo_compiler.diagnostics.model import Diagnostic, Source, Span


@dataclass(eq=False, repr=False)
class Node:
    span: Span


class Expression(Node):
    pass


class Type(Node):
    pass


@dataclass(eq=False, repr=False)
class Name(Expression):
    text: str


@dataclass(eq=False, repr=False)
class Path(Node):
    """`a.b.c` in a pattern or a view."""

    names: list[Name]


@dataclass(eq=False, repr=False)
class NamedType(Type):
    names: list[Name]
    arguments: list[Type] | None


@dataclass(eq=False, repr=False)
class TypeVariable(Type):
    name: str


@dataclass(eq=False, repr=False)
class Hole(Type):
    name: str


@dataclass(eq=False, repr=False)
class ArrayType(Type):
    element: Type


@dataclass(eq=False, repr=False)
class ParserType(Type):
    # None in `~result`.
    input: Type | None
    result: Type


@dataclass(eq=False, repr=False)
class FunctionType(Type):
    parameters: list[Type]
    result: Type


@dataclass(eq=False, repr=False)
class Constant(Expression):
    value: bool | int | float | bytes


@dataclass(eq=False, repr=False)
class Range(Node):
    low: Constant | Path
    high: Constant | Path


class NotEof(Node):
    pass


Condition = Constant | Path | Range | NotEof
# Alternatives, each of conditions that must all hold.
Pattern = list[list[Condition]]


@dataclass(eq=False, repr=False)
class Regex(Expression):
    pattern: str
    hexadecimal: bool


@dataclass(eq=False, repr=False)
class Primitive(Expression):
    """`~` or `+`"""

    name: Literal["single", "unit"]


@dataclass(eq=False, repr=False)
class FieldSpan(Expression):
    first: Name
    last: Name


@dataclass(eq=False, repr=False)
class Group(Expression):
    """`(inner)` or `(inner : annotation)`"""

    inner: Expression
    annotation: Type | None


@dataclass(eq=False, repr=False)
class Array(Expression):
    elements: list[Expression]


@dataclass(eq=False, repr=False)
class Prefix(Expression):
    operator: Literal["-", "!"]
    operand: Expression


@dataclass(eq=False, repr=False)
class Binary(Expression):
    operator: str
    operator_span: Span
    left: Expression
    right: Expression


@dataclass(eq=False, repr=False)
class Mark(Expression):
    operand: Expression
    must: bool


@dataclass(eq=False, repr=False)
class Access(Expression):
    operand: Expression
    name: Name
    may_fail: bool


@dataclass(eq=False, repr=False)
class Index(Expression):
    operand: Expression
    index: Expression
    may_fail: bool


@dataclass(eq=False, repr=False)
class Repeat(Expression):
    element: Expression
    # None in `element[..]`.
    count: Expression | None


@dataclass(eq=False, repr=False)
class Call(Expression):
    callee: Expression
    arguments: list[Expression]
    partial: bool


@dataclass(eq=False, repr=False)
class Test(Expression):
    operand: Expression
    pattern: Pattern
    must: bool


@dataclass(eq=False, repr=False)
class Match(Expression):
    operand: Expression
    arms: list[tuple[Pattern, Expression]]


@dataclass(eq=False, repr=False)
class Parameter(Node):
    name: Name
    annotation: Type | None


@dataclass(eq=False, repr=False)
class Lambda(Expression):
    parameters: list[Parameter]
    body: Expression


@dataclass(eq=False, repr=False)
class Summary(Node):
    text: str


@dataclass(eq=False, repr=False)
class AppliedView(Node):
    """A view with an argument, such as `encoding("cp437")`."""

    names: list[Name]
    argument: Expression


View = Path | Summary | AppliedView


@dataclass(eq=False, repr=False)
class Field(Node):
    """A parse statement or a `let`."""

    name: Name | None
    expression: Expression
    parses: bool
    annotation: Type | None
    view: View | None
    doc: str | None


@dataclass(eq=False, repr=False)
class Branch(Node):
    statements: list[Statement]
    is_last: bool


@dataclass(eq=False, repr=False)
class Choice(Node):
    """Branches that are tried in order.

    `field if condition` becomes a `let` with no name for the condition, and then a choice that `is_conditional`: its
    first branch is empty, and its last is the field.
    """

    branches: list[Branch]
    is_conditional: bool = False


@dataclass(eq=False, repr=False)
class FileMark(Node):
    """`@file(name = a.b | c, ...)`. Each role has one or more paths of fields."""

    kind: Name
    roles: list[tuple[Name, list[Path]]]


Statement = Field | Choice


@dataclass(eq=False, repr=False)
class Block(Expression):
    kind: Literal["parser", "overlap", "inline"]
    statements: list[Statement]
    file_mark: FileMark | None = None


@dataclass(eq=False, repr=False)
class Import(Node):
    name: Name


@dataclass(eq=False, repr=False)
class Enum(Node):
    kind: Literal["enum", "flags"]
    name: Name
    members: list[tuple[Name, Expression]]
    doc: str | None


@dataclass(eq=False, repr=False)
class Definition(Node):
    kind: Literal["def", "fun", "static"]
    name: Name
    exported: bool
    is_parser: bool
    # None in `~name`, and in what is not a parser.
    input: Type | None
    parameters: list[Parameter] | None
    result: Type | None
    body: Expression
    view: View | None
    doc: str | None


Item = Import | Enum | Definition


@dataclass(eq=False, repr=False)
class File:
    """A parsed file: the items that could be read, and the syntax errors of the others."""

    source: Source
    items: list[Item]
    diagnostics: list[Diagnostic]
    # What the items with syntax errors seem to define, so that a use of one is not a second error.
    broken_names: set[str]
