"""Types, as graphs that may have cycles, and how they are written in messages.

A type is a variable or a constructor with parts. Only variables ever change, by being bound, and those of a finished
definition are copied before each use, so the types of a module serve many builds.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property

from yabo_compiler.check.program import Code, Field

_MOST_PARTS_SHOWN = 24
_MOST_FIELDS_SHOWN = 4


class TypeKind(StrEnum):
    """The constructor of a type. Messages use its name in lower case."""

    VARIABLE = auto()
    INVALID = auto()
    INT = auto()
    BIT = auto()
    FLOAT = auto()
    UNIT = auto()
    ARRAY = auto()
    PARSER = auto()
    FUNCTION = auto()
    RECORD = auto()
    # The result of a `match` whose arms differ in type.
    VARIANT = auto()


@dataclass(eq=False, repr=False)
class Block:
    """What makes a record type differ from all others."""

    code: Code
    # The first statement that defines each field, in the order of the record's parts.
    fields: dict[str, Field]
    # The definition whose whole body it is.
    name: str | None

    @cached_property
    def places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.fields)}


class Type:
    """A type variable, or a constructor with parts.

    An array's part is its element. A parser's are the element of its input, and its result. A function's are its
    parameters, then its result. A record's are its fields, and a variant's the types that it may be.
    """

    __slots__ = ("block", "bound", "is_closed", "is_compared", "is_thunk", "kind", "name", "parts", "waiting")

    def __init__(
        self, kind: TypeKind, parts: Iterable[Type] = (), *, block: Block | None = None, name: str = ""
    ) -> None:
        self.kind = kind
        self.parts = list(parts)
        self.block = block
        # A variable with a name was written in the source, and stands for any type: it cannot be bound.
        self.name = name
        self.bound: Type | None = None
        # Checks to run once a variable is bound.
        self.waiting: list[Callable[[], None]] = []
        # No variable can be reached from it, so it need not be copied.
        self.is_closed = kind is not TypeKind.VARIABLE and not self.parts and block is None
        # The result of a `def`, through which a type may contain itself.
        self.is_thunk = False
        # A variable of a standard module that `==` is used on. Each use must choose a type that has it.
        self.is_compared = False

    def resolved(self) -> Type:
        found = self
        while found.bound is not None:
            found = found.bound
        return found

    @property
    def is_open(self) -> bool:
        """A variable that inference may still bind."""
        return self.kind is TypeKind.VARIABLE and not self.name

    def field(self, name: str) -> Type | None:
        if self.block is None or name not in self.block.fields:
            return None
        return self.parts[self.block.places[name]]

    def alternatives(self) -> list[Type]:
        """The types that a value of this one may be: those of a variant, and else just this."""
        found: dict[Type, None] = {}
        pending = [self]
        while pending:
            if (type := pending.pop().resolved()) not in found:
                found[type] = None
                pending += reversed(type.parts) if type.kind is TypeKind.VARIANT else ()
        return [type for type in found if type.kind is not TypeKind.VARIANT]

    def field_names(self) -> list[str]:
        """The fields that a value of this type may have."""
        return list(dict.fromkeys(name for each in self.alternatives() if each.block for name in each.block.fields))

    @property
    def is_list(self) -> bool:
        """Whether this is a block with the fields `this` and `next` alone, the second of its own kind."""
        rest = self.field("next")
        return bool(rest and self.field("this") and len(self.parts) == 2 and rest.resolved().block is self.block)

    def __repr__(self) -> str:
        return show(self)


INT, BIT, FLOAT, UNIT = Type(TypeKind.INT), Type(TypeKind.BIT), Type(TypeKind.FLOAT), Type(TypeKind.UNIT)
# The type of something whose error is already reported. It agrees with every type.
INVALID = Type(TypeKind.INVALID)


def variable() -> Type:
    return Type(TypeKind.VARIABLE)


def array(element: Type) -> Type:
    return Type(TypeKind.ARRAY, [element])


def parser(element: Type, result: Type) -> Type:
    return Type(TypeKind.PARSER, [element, result])


def function(parameters: Iterable[Type], result: Type) -> Type:
    return Type(TypeKind.FUNCTION, [*parameters, result])


def show(type: Type) -> str:
    """A type as a source would write it, with `_` for what is not known and `...` for what is left out."""
    return _Writer().write(type)


def describe(type: Type) -> str:
    """A noun phrase: "an `int`", "a parser `~int`"."""
    type = type.resolved()
    nouns = {
        TypeKind.INT: "an",
        TypeKind.BIT: "a",
        TypeKind.FLOAT: "a",
        TypeKind.ARRAY: "an array",
        TypeKind.RECORD: "a block",
        TypeKind.VARIABLE: "any type",
        TypeKind.VARIANT: "a mixed value",
    }
    if type.kind is TypeKind.UNIT:
        return "unit"
    if type.is_list and not (type.block and type.block.name):
        return f"a list of `{show(type.field('this') or INVALID)}`"
    if type.kind in (TypeKind.ARRAY, TypeKind.PARSER) and all(part.resolved().is_open for part in type.parts):
        return nouns.get(type.kind, "a parser")
    if type.kind is TypeKind.PARSER and type.parts[1].resolved().is_open and type.parts[0].resolved() is INT:
        return "a parser of bytes"
    return f"{nouns.get(type.kind, f'a {type.kind}')} `{show(type)}`"


def misuse_hint(type: Type) -> str | None:
    """For a mixed value or a list that stands where it cannot: what can be done with one."""
    if type.resolved().kind is TypeKind.VARIANT:
        return "its `match` has arms of several types, so only fields can be read: name one, as in `{n: u8}`, for `.?n`"
    if type.resolved().is_list:
        return "a list has `.[i]` and `.sizeof`, but is no array; see `list.map`, `list.fold` and `list.join`"
    return None


class _Writer:
    def __init__(self) -> None:
        self.enclosing: set[Type] = set()
        self.budget = _MOST_PARTS_SHOWN

    def write(self, type: Type) -> str:
        type = type.resolved()
        self.budget -= 1
        if type.block is not None:
            return _record_name(type.block)
        if not type.parts:
            return type.name or ("_" if type.kind in (TypeKind.VARIABLE, TypeKind.INVALID) else type.kind)
        if type in self.enclosing or self.budget < 0:
            return "..."
        self.enclosing.add(type)
        *first, last = [self.write(part) for part in type.parts]
        self.enclosing.remove(type)
        if type.kind is TypeKind.ARRAY:
            return f"[{last}]"
        if type.kind is TypeKind.VARIANT:
            return " or ".join(dict.fromkeys([*first, last]))
        if type.kind is TypeKind.FUNCTION:
            return f"({', '.join(first)}) -> {last}"
        return f"~{last}" if first[0] in ("int", "_") else f"[{first[0]}] ~> {last}"


def _record_name(block: Block) -> str:
    names = list(block.fields)
    shown = names if len(names) <= _MOST_FIELDS_SHOWN else [*names[:_MOST_FIELDS_SHOWN], "..."]
    return block.name or f"{{{', '.join(shown)}}}"
