"""Modules and definitions while they are checked, with what `program` leaves out: annotations, references and types.

An editor finds here what a name refers to and what type a piece of text has.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from yabo_compiler.check import program
from yabo_compiler.check.types import INVALID, Type
from yabo_compiler.diagnostics.model import Diagnostic, Label, Severity, Source, Span
from yabo_compiler.syntax import tree

MOST_DIAGNOSTICS = 100
_FIELD_NAME = re.compile(r"(?:let\s+)?([^\s:=]+)")


class TooManyErrors(Exception):
    """Ends the check of a module, since finding a hint for each of thousands of errors takes long."""


class Invalid(program.Expression):
    """Stands for an expression whose error is already reported. It never reaches a `Program`."""


class Condition(NamedTuple):
    """Part of a pattern before its subject's type is known. A pair is a range, and a `str` names a field or is `_`."""

    span: Span
    value: tuple[int, int] | bool | bytes | str


@dataclass(eq=False, repr=False)
class WrittenPattern:
    span: Span
    alternatives: list[list[Condition]]
    # Where `!eof` stands.
    catches_eof: Span | None = None


class WrittenView(NamedTuple):
    span: Span
    view: program.View
    # The paths that a summary inserts, such as ["header", "width"].
    inserts: list[list[str]]


class Reference(NamedTuple):
    """A name in the source, and the place where what it names is defined."""

    use: Span
    target: Span
    doc: str | None = None


@dataclass(eq=False, repr=False)
class Enum:
    syntax: tree.Enum
    members: dict[str, int] = field(default_factory=dict)
    name_spans: dict[str, Span] = field(default_factory=dict)
    is_broken: bool = False


@dataclass(eq=False, repr=False)
class Definition:
    """A `def`, `fun` or `static`, with all that checking learns of it."""

    syntax: tree.Definition
    code: program.Code
    module: Module
    # It has an error, or uses something that has.
    is_broken: bool = False
    # A type variable is written in its head.
    is_generic: bool = False
    type: Type = INVALID
    # The definitions that it reads, each with its first use, and those that it names in types.
    uses: dict[Definition, Span] = field(default_factory=dict)
    type_uses: dict[tree.NamedType, Definition | Type] = field(default_factory=dict)

    # What name resolution leaves for inference.
    # The roles of marks: the first field of each path, and the steps after it.
    marked_paths: list[tuple[program.Field, list[tree.Name]]] = field(default_factory=list)
    referenced: dict[program.Code, Definition] = field(default_factory=dict)
    annotations: dict[object, list[tree.Type]] = field(default_factory=dict)
    patterns: dict[program.Expression, list[WrittenPattern]] = field(default_factory=dict)
    views: dict[program.Field | program.Code, WrittenView] = field(default_factory=dict)
    # Where the name of a field or of an access stands.
    name_spans: dict[program.Field | program.Access, Span] = field(default_factory=dict)
    # Hints for a local that hides a definition, and for an access to one that hides a module or an enum.
    hidden: dict[program.Expression, str] = field(default_factory=dict)

    # The type of every expression, field and parameter.
    types: dict[program.Expression | program.Field | program.Variable, Type] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.code.name

    def dependencies(self) -> list[Definition]:
        return [*self.uses, *(used for used in self.type_uses.values() if isinstance(used, Definition))]

    def report(
        self, code: str, message: str, *places: Span | Label, hint: str | None = None, severity: Severity = "error"
    ) -> None:
        self.is_broken |= severity == "error"
        self.module.report(code, message, *places, hint=hint, severity=severity)


@dataclass(eq=False, repr=False)
class Module:
    """One source file, with what it defines and what is wrong with it."""

    file: tree.File
    # None stands for a module that could not be loaded.
    imports: dict[str, Module | None]
    # None in `core` itself.
    core: Module | None
    definitions: dict[str, Definition] = field(default_factory=dict)
    enums: dict[str, Enum] = field(default_factory=dict)
    exports: list[program.Export] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    references: list[Reference] = field(default_factory=list)
    error_count: int = 0

    @property
    def source(self) -> Source:
        return self.file.source

    def offered(self) -> dict[str, Definition]:
        """The definitions that are meant for other modules. A standard module that documents any documents those."""
        documented = {name: each for name, each in self.definitions.items() if each.code.doc}
        return documented if documented and self.source.is_library else self.definitions

    def refer(self, use: Span, target: Span, doc: str | None = None) -> None:
        self.references.append(Reference(use, target, doc))

    def refer_to_field(self, use: Span, target: program.Field) -> None:
        """Notes a use of a field, which may be one of another module."""
        written = _FIELD_NAME.match(target.span.source.text, target.span.start)
        self.refer(use, Span(target.span.source, *written.span(1)) if written else target.span, target.doc)

    def report(
        self, code: str, message: str, *places: Span | Label, hint: str | None = None, severity: Severity = "error"
    ) -> None:
        labels = tuple(place if isinstance(place, Label) else Label(place) for place in places)
        self.diagnostics.append(Diagnostic(code, message, labels, hint, severity))
        self.error_count += severity == "error"
        if self.error_count > MOST_DIAGNOSTICS:
            raise TooManyErrors
