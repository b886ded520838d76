"""The checked program: what the front end hands to `specialize`.

Names are resolved, operators are nested, and every block and lambda is a `Code` of its own whose captures are
explicit. Parentheses, annotations and enum members are gone. Nodes compare by identity.

    def ~scaled(by: int) = {n: u8, let return = n * by}

is a parser `Code` with the parameter `by`, whose body is `Closure(code=<the block>, captures=[Local(by)])`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum, auto
from functools import cached_property
from typing import Literal

from yabo_compiler.diagnostics.model import Span
from yabo_compiler.regex.automaton import Automaton


class ViewKind(StrEnum):
    """The sorts of view. A library's tables spell them in lower case."""

    BUILTIN = auto()
    ENUM = auto()
    FLAGS = auto()
    SUMMARY = auto()
    ENCODING = auto()
    # Text that keeps the zeros at its end.
    STRING = auto()


@dataclass(eq=False)
class View:
    """How a value is shown, which is what follows `as`."""

    kind: ViewKind
    # "hex", or the name of the enum or the encoding; for a summary, its text with the `{field}` inserts in place.
    name: str
    members: tuple[tuple[str, int], ...] = ()
    # It was written with a parser for what is inside, which a `Nested` around the value holds.
    has_parser: bool = False


@dataclass(eq=False)
class FileMark:
    """What a block is in a container. Each role has paths of fields, of which the first that is present counts."""

    kind: str
    roles: dict[str, list[list[str]]]


@dataclass(frozen=True)
class InRange:
    """An `int` from `low` to `high`, both included and both signed. `true` is 1..1 and `false` is 0..0."""

    low: int
    high: int


@dataclass(frozen=True)
class HasField:
    name: str


@dataclass(frozen=True)
class EqualsBytes:
    """An array equal to a string. Against an `int`, a string has become an `InRange`."""

    data: bytes


Condition = InRange | HasField | EqualsBytes


@dataclass(frozen=True)
class Pattern:
    """A pattern, which matches when all conditions of one alternative hold.

    `_`, and `!eof` alone, are one empty alternative.
    """

    alternatives: tuple[tuple[Condition, ...], ...]
    catches_eof: bool = False


@dataclass(eq=False)
class Expression:
    span: Span = field(repr=False)


@dataclass(eq=False)
class Constant(Expression):
    """A literal. A `bool` is a bit. An `int` lies in the signed 64-bit range. `bytes` are a string."""

    value: bool | int | float | bytes


@dataclass(eq=False)
class Local(Expression):
    """A parameter or capture of this code, or a field of this block. A `Choice` gives a field of all its branches."""

    target: Variable | Field | Choice = field(repr=False)
    name: str


@dataclass(eq=False)
class Static(Expression):
    code: Code


@dataclass(eq=False)
class Closure(Expression):
    """A definition (no captures), a block or a lambda as a value. `{| |}` is a `Call` of one, without arguments."""

    code: Code
    captures: list[Expression]


@dataclass(eq=False)
class Call(Expression):
    callee: Expression
    arguments: list[Expression]
    # Written with `..`: the result is a function of the remaining parameters, even if none remain.
    partial: bool = False


@dataclass(eq=False)
class Mark(Expression):
    """`p?`, or with `must`, `p!`. The operand is a parser or a function."""

    operand: Expression
    must: bool


@dataclass(eq=False)
class Unary(Expression):
    operator: Literal["-", "!"]
    operand: Expression


@dataclass(eq=False)
class Binary(Expression):
    """One of `+ - * / % & | ^ << >> == != < > <= >= && || ..< ..=` between two operands."""

    operator: str
    left: Expression
    right: Expression


@dataclass(eq=False)
class Then(Expression):
    left: Expression
    right: Expression


@dataclass(eq=False)
class Else(Expression):
    left: Expression
    right: Expression


@dataclass(eq=False)
class Test(Expression):
    """`is`, or with `must`, `try`. With `on_parser` it makes a parser that tests its result."""

    operand: Expression
    pattern: Pattern
    must: bool
    on_parser: bool = False


@dataclass(eq=False)
class Match(Expression):
    """A `match`. The patterns cover every value, and `arms[n]` belongs to `patterns[n]`."""

    operand: Expression
    patterns: list[Pattern]
    arms: list[Expression]


@dataclass(eq=False)
class Access(Expression):
    """`.name`, or with `may_fail`, `.?name`."""

    operand: Expression
    name: str
    may_fail: bool


@dataclass(eq=False)
class Index(Expression):
    """`.[index]`, or with `may_fail`, `.?[index]`."""

    operand: Expression
    index: Expression
    may_fail: bool


@dataclass(eq=False)
class SizeOf(Expression):
    operand: Expression
    on_parser: bool = False


@dataclass(eq=False)
class Repeat(Expression):
    """`element[count]`, or without a count `element[..]`. The element of a bare `[n]` is the intrinsic `single`."""

    element: Expression
    count: Expression | None


@dataclass(eq=False)
class Compose(Expression):
    """`first |> second`; a longer chain nests on the left."""

    first: Expression
    second: Expression


@dataclass(eq=False)
class Apply(Expression):
    """`array ~> parser`"""

    array: Expression
    parser: Expression


@dataclass(eq=False)
class At(Expression):
    """`parser at address`, or with `within`, `parser at index in array`."""

    parser: Expression
    address: Expression
    within: Expression | None = None


@dataclass(eq=False)
class Nested(Expression):
    """`operand as zlib(parser)`. It is the operand, and its node also holds `root`: a block that applies the parser."""

    operand: Expression
    root: Expression


@dataclass(eq=False)
class Regex(Expression):
    automaton: Automaton = field(repr=False)


@dataclass(eq=False)
class FieldSpan(Expression):
    """`span first..last`"""

    first: Field = field(repr=False)
    last: Field = field(repr=False)


@dataclass(eq=False)
class ArrayLiteral(Expression):
    elements: list[Expression]


class Builtin(StrEnum):
    """What the language cannot say itself. Standard modules write `builtin.name`; `intrinsics.py` has the types."""

    SINGLE = auto()  # the parser `~`
    UNIT = auto()  # the parser `+`
    FAIL = auto()
    REST = auto()  # a parser of size 0 that gives the remaining input
    FILE = auto()
    ADDRESS = auto()
    CONCAT = auto()
    REVERSE = auto()
    FLATTEN = auto()
    GATHER = auto()  # its function may not fail
    TO_FLOAT = auto()
    TO_INT = auto()
    FLOAT32, FLOAT64 = "float32", "float64"  # a float from its bits
    BITS_MSB, BITS_LSB = "bits_msb", "bits_lsb"  # the bits of bytes, the highest or the lowest first
    PACK_MSB, PACK_LSB = "pack_msb", "pack_lsb"  # the number that bits spell
    SQRT = auto()
    OFFSET = auto()  # the index at which an array starts in the whole that it is a slice of
    SEEK = auto()  # steps from a state to the first whose position reaches a target, and remembers the way
    DECODE = auto()  # its codec is a string literal
    STORED_SIZE = auto()  # likewise
    HAS_DECODER = auto()
    ERROR = auto()  # its message is a string literal


@dataclass(eq=False)
class Intrinsic(Expression):
    """A use of a built-in. One that is a function must be called, and so has its arguments here."""

    name: Builtin
    arguments: list[Expression] = field(default_factory=list)


@dataclass(eq=False)
class Variable:
    name: str
    span: Span = field(repr=False)


@dataclass(eq=False)
class Field:
    """A `let`, or with `parses`, a parse statement, which may have no name. `return` is a name like others."""

    name: str | None
    expression: Expression
    parses: bool
    span: Span = field(repr=False)
    view: View | None = None
    doc: str | None = None
    # "hidden" or "unlisted", if it was written so.
    visibility: str | None = None


@dataclass(eq=False)
class Choice:
    """Branches that are tried in order.

    One that `is_conditional` was written with `if`. Its first branch only tests that the condition is false, and its
    last is the optional statement.
    """

    branches: list[Sequence]
    span: Span = field(repr=False)
    is_conditional: bool = False


Statement = Field | Choice


@dataclass(eq=False)
class Sequence:
    """The statements of a block or of a branch.

    `order` holds the same statements, each after all that it reads, and otherwise as in the source. A choice reads
    what its branches read. Statements that parse, and choices that hold one, keep their order among themselves.
    """

    statements: list[Statement]
    order: list[Statement] = field(default_factory=list, repr=False)

    def fields(self) -> Iterator[Field]:
        """Every field in source order, those of branches included."""
        for statement in self.statements:
            if isinstance(statement, Field):
                yield statement
            else:
                for branch in statement.branches:
                    yield from branch.fields()

    @cached_property
    def definers(self) -> dict[str, Statement]:
        """The statement that defines each name. That is a choice if any of its branches does."""
        found: dict[str, Statement] = {}
        for statement in self.statements:
            fields = [statement] if isinstance(statement, Field) else Sequence([statement]).fields()
            found.update((field.name, statement) for field in fields if field.name)
        return found


class CodeKind(StrEnum):
    """How a `Code` was written: as one of the three sorts of definition, or inside one."""

    DEF = auto()
    FUN = auto()
    STATIC = auto()
    BLOCK = auto()
    LAMBDA = auto()


@dataclass(eq=False, repr=False)
class Code:
    """A definition, a block or a lambda. It reads only its own captures, parameters and fields.

    `parameters` is None where there is no argument list: in a static, a parser block and `def ~name = ...`.
    `{| |}` has an empty one. The body of a parser definition is the parser to apply.
    """

    kind: CodeKind
    # A block or a lambda has the name of the definition that it is in.
    name: str
    # The name in a definition's head; the whole of a block or a lambda.
    span: Span
    is_parser: bool
    captures: list[Variable]
    parameters: list[Variable] | None
    body: Expression | Sequence
    # The definition that a block or a lambda is in.
    owner: Code | None = None
    overlap: bool = False
    file_mark: FileMark | None = None
    view: View | None = None
    doc: str | None = None
    # All its expressions, once a later pass has listed them.
    inside: list[Expression] | None = None

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name}>"


@dataclass(eq=False)
class Export:
    """An exported parser of bytes whose parameters, if it has any, are all `int` or `bit`."""

    code: Code
    parameter_types: list[Literal["int", "bit"]]


@dataclass(eq=False)
class Program:
    """The definitions that are free of errors and use none that has one, so that later passes can go on."""

    # Of all loaded modules, the root file's first.
    definitions: list[Code]
    exports: list[Export]


def parses(statement: Statement) -> bool:
    """Whether a statement reads input, itself or in one of its branches."""
    if isinstance(statement, Field):
        return statement.parses
    return any(field.parses for branch in statement.branches for field in branch.fields())
