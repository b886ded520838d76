"""Demands that types agree, words the error when they do not, and holds the checks that must wait for a type.

`x.size` cannot be checked until the type of `x` is known, which for a lambda's parameter is only after its body. So
such a check waits on the variable. At the end of a group, those still waiting get a default, or are an error.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from yabo_compiler.check.model import Definition
from yabo_compiler.check.types import INVALID, Type, TypeKind, describe, misuse_hint, show
from yabo_compiler.check.unify import Unifier
from yabo_compiler.diagnostics.model import Label, Span
from yabo_compiler.diagnostics.wording import brief

DIFFERENT_PARSERS = "to parse one of several things, give a field a `match`, whose arms may differ in type"


class _Waiting(NamedTuple):
    definition: Definition
    type: Type
    span: Span
    default: Type | None


class Solver(Unifier):
    """Unifies the types of a group of definitions, and reports those that do not agree."""

    def __init__(self, group: list[Definition]) -> None:
        super().__init__(sum(member.syntax.span.end - member.syntax.span.start for member in group))
        self.group = set(group)
        self.waiting: list[_Waiting] = []
        # Members that are generic before their group is finished, with the parts that each use must copy.
        self.generic_parts: dict[Definition, set[Type]] = {}

    def type_of(self, definition: Definition) -> Type:
        """The type of a definition for one use: as a rule its own within its group, and a fresh copy outside."""
        if definition in self.generic_parts:
            return self.instantiate(definition.type, only=self.generic_parts[definition])
        if definition in self.group:
            return definition.type
        return INVALID if definition.is_broken else self.instantiate(definition.type)

    def expect(
        self,
        definition: Definition,
        span: Span,
        found: Type,
        wanted: Type,
        because: Label | None = None,
        hint: str | None = None,
    ) -> bool:
        clash = self.unify(wanted, found)
        if clash is not None:
            _report_mismatch(definition, span, (wanted.resolved(), found.resolved()), clash, because, hint)
        return clash is None

    def expect_result(
        self, definition: Definition, span: Span, found: Type, wanted: Type, because: Label | None, hint: str | None
    ) -> bool:
        """Demands that the result of the parser at `span` has the wanted type."""
        if self.unify(wanted, found) is None:
            return True
        message = f"expected a parser that gives {describe(wanted)}, found one that gives {describe(found)}"
        labels = [Label(span, f"this gives {describe(found)}"), *filter(None, [because])]
        definition.report("type-mismatch", message, *labels, hint=hint)
        return False

    def when_known(
        self, definition: Definition, type: Type, span: Span, check: Callable[[Type], None], default: Type | None
    ) -> None:
        """Runs a check once a type is known. `span` is the expression that has the type."""
        if type.resolved().is_open:
            self.waiting.append(_Waiting(definition, type, span, default))
        self.if_known(type, check)

    def if_known(self, type: Type, check: Callable[[Type], None]) -> None:
        """As `when_known`, but the type may stay unknown."""

        def attempt() -> None:
            known = type.resolved()
            if known.is_open:
                known.waiting.append(attempt)
            else:
                check(known)

        attempt()

    def finish(self) -> None:
        """Gives defaults, the most specific first. After an error, what is still unknown is likely due to it."""
        if any(used.is_broken for member in self.group for used in [member, *member.dependencies()]):
            return
        ranks = {TypeKind.PARSER: 0, TypeKind.ARRAY: 1, TypeKind.BIT: 2}
        stuck = []
        while self.waiting:
            batch, self.waiting = self.waiting, []
            needs_fields = {each.type.resolved() for each in batch if each.default is None}
            for each in sorted(batch, key=lambda each: ranks.get(each.default.kind, 3) if each.default else 4):
                if each.default is None:
                    stuck.append(each)
                elif each.type.resolved().is_open and each.type.resolved() not in needs_fields:
                    self.unify(each.type, each.default)
        if first := next((each for each in stuck if each.type.resolved().is_open), None):
            text = brief(first.span.text)
            hint = f"write its type, as in `{text}: header`" if text.isidentifier() else f"write `({text} : type)`"
            first.definition.report("unknown-type", f"the type of `{text}` must be known here", first.span, hint=hint)


def _report_mismatch(
    definition: Definition,
    span: Span,
    whole: tuple[Type, Type],
    clash: tuple[Type, Type],
    because: Label | None,
    hint: str | None,
) -> None:
    wanted, found = whole
    message = f"expected {describe(wanted)}, found {describe(found)}"
    labels = [Label(span, f"this is {describe(found)}"), *filter(None, [because])]
    if _is_about_input(whole, clash):
        message = f"expected a parser of `[{show(clash[0])}]`, found one of `[{show(clash[1])}]`"
    if all(part.block for part in clash):
        message = "these are two different blocks" if show(wanted) == show(found) else message
        shown = {label.span for label in labels}
        blocks = {part.block.code.span: part for part in clash if part.block}
        labels += [
            Label(place, f"`{show(part)}` is this block") for place, part in blocks.items() if place not in shown
        ]
    definition.report("type-mismatch", message, *labels, hint=_hint(span, whole, clash) or hint)


def _is_about_input(whole: tuple[Type, Type], clash: tuple[Type, Type]) -> bool:
    pairs = zip(whole, clash, strict=True)
    return all(type.kind is TypeKind.PARSER and part is type.parts[0].resolved() for type, part in pairs)


def _hint(span: Span, whole: tuple[Type, Type], clash: tuple[Type, Type]) -> str | None:
    (wanted, found), text = whole, brief(span.text)
    kinds = {part.kind for part in clash}
    if rigid := next((part for part in clash if part.name), None):
        return f"`{rigid.name}` stands for any type that a caller may choose; write the type itself, or `_`"
    if hint := misuse_hint(found) if found.kind is not wanted.kind else None:
        return hint
    if kinds == {TypeKind.RECORD}:
        return "each block is its own type; use one definition for both, or a field whose `match` has an arm for each"
    if kinds == {TypeKind.INT, TypeKind.FLOAT}:
        return "convert with `to_float` or `to_int`, or write a float as `2.0`"
    if found.kind is TypeKind.FUNCTION and wanted.kind is not TypeKind.FUNCTION:
        return f"give it its arguments: `{text}(...)`"
    if found.kind is TypeKind.PARSER and wanted.kind is not TypeKind.PARSER:
        if span.source.text[span.start - 1 : span.end + 1] == f"[{text}]":
            return f"for an array, write `{text}[count]` or `{text}[..]`; for a length, parse a field first"
        return f"a parser has no value until it is applied; parse a field first, as in `name: {text}`"
    if _is_about_input(whole, clash):
        return "`~name` parses bytes; for other input, define it as `[bit] ~> name` or `['a] ~> name`"
    if wanted.kind == found.kind == TypeKind.PARSER and TypeKind.RECORD in kinds:
        return DIFFERENT_PARSERS
    if (wanted.kind, found.kind) == (TypeKind.BIT, TypeKind.INT):
        return f"compare it: `{text} != 0`"
    if (wanted.kind, found.kind) == (TypeKind.INT, TypeKind.BIT):
        return "a `bit` is no number; write `b is true then 1 else 0`"
    return None
