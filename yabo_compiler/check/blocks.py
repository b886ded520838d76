"""Declares the fields of a block before any of its expressions is resolved, and checks what a block may hold."""

from __future__ import annotations

from yabo_compiler.check import program
from yabo_compiler.check.model import Definition, Invalid
from yabo_compiler.check.program import CodeKind
from yabo_compiler.check.scopes import Level, Scope, first_field
from yabo_compiler.diagnostics.model import Label, Span
from yabo_compiler.diagnostics.wording import brief, did_you_mean
from yabo_compiler.syntax import tree


class Declarations:
    """The levels of one block. Each field's expression is `Invalid` until it is resolved."""

    def __init__(self, definition: Definition, block: tree.Block) -> None:
        self.definition = definition
        self.block = block
        self.levels: dict[program.Sequence, Level] = {}
        self.top = self.declare(block.statements)

    def declare(self, statements: list[tree.Statement]) -> Level:
        level = Level(program.Sequence([]))
        self.levels[level.sequence] = level
        for written in statements:
            if isinstance(written, tree.Field):
                self.declare_field(level, written)
            else:
                self.declare_choice(level, written)
        return level

    def declare_field(self, level: Level, written: tree.Field) -> None:
        name = written.name.text if written.name else None
        field = program.Field(name, Invalid(written.span), parses=written.parses, span=written.span, doc=written.doc)
        level.sequence.statements.append(field)
        if written.name:
            self.definition.name_spans[field] = written.name.span
            self.define(level, written.name.text, field)
            level.visible.setdefault(written.name.text, field)
        if written.parses and self.block.kind == "inline":
            value = brief(written.expression.span.text)
            hint = f"write `let {name or 'name'} = {value}`, or make the block a parser with `{{ }}`"
            self.definition.report("parse-without-input", "`{| |}` has no input to parse", written.span, hint=hint)
            field.parses = False

    def declare_choice(self, level: Level, written: tree.Choice) -> None:
        branches = [self.declare(branch.statements) for branch in written.branches]
        choice = program.Choice([branch.sequence for branch in branches], written.span, written.is_conditional)
        level.sequence.statements.append(choice)
        defined: dict[str, program.Field] = {}
        for branch in branches:
            for name, field in branch.defined.items():
                defined.setdefault(name, field)
        for name, field in defined.items():
            self.define(level, name, field)
            if written.is_conditional or all(_is_sure(branch, name) for branch in branches):
                level.visible.setdefault(name, choice)
        lacking = [
            each for each, branch in zip(written.branches, branches, strict=True) if "return" not in branch.defined
        ]
        if "return" in defined and lacking:
            self.definition.report(
                "missing-return",
                "`return` must be in every branch or in none",
                Label(lacking[0].span, "this branch has none"),
                Label(self.definition.name_spans[defined["return"]], "but this one has"),
                hint="add `let return = ...` or `return: ...` to each branch",
            )

    def define(self, level: Level, name: str, field: program.Field) -> None:
        first = level.defined.setdefault(name, field)
        if first is not field:
            spans = self.definition.name_spans
            hints = {"_": "`_` is an ordinary name; to skip bytes, write the parser alone", "return": "remove one"}
            earlier = level.visible.get(name)
            if isinstance(earlier, program.Choice) and earlier.is_conditional:
                hints[name] = f"an `if` is no branch; for one field of several forms, write `{name}: x match {{ ... }}`"
            self.definition.report(
                "duplicate-field",
                f"the field `{name}` is defined twice",
                spans[field],
                Label(spans[first], "first defined here"),
                hint=hints.get(name, "rename one; only branches of the same choice may share a name"),
            )


def _is_sure(level: Level, name: str) -> bool:
    """Whether a name has a value whenever its block or branch has."""
    statement = level.visible.get(name)
    return statement is not None and not (isinstance(statement, program.Choice) and statement.is_conditional)


def resolve_span(definition: Definition, scope: Scope, written: tree.FieldSpan) -> program.Expression:
    if scope.code.kind is CodeKind.LAMBDA and scope.parent is not None:
        # The fields are those of the block around the lambda, which captures their bytes.
        return scope.capture(written.span.text, resolve_span(definition, scope.parent, written))
    first = _spanned_field(definition, scope, written.first)
    last = first and _spanned_field(definition, scope, written.last)
    if first is None or last is None:
        return Invalid(written.span)
    if first.span.start > last.span.start:
        hint = f"write `span {last.name}..{first.name}`"
        definition.report("bad-span", f"`{first.name}` comes after `{last.name}`", written.span, hint=hint)
    return program.FieldSpan(written.span, first, last)


def _spanned_field(definition: Definition, scope: Scope, name: tree.Name) -> program.Field | None:
    level = scope.level_of(name.text)
    field = level.visible[name.text] if level else None
    if level and isinstance(field, program.Field) and field.parses:
        level.note_read(field, name.span)
        definition.module.refer_to_field(name.span, field)
        return field
    reason, place = _why_not_spanned(scope, name.text, field)
    if reason is None:
        hint = did_you_mean(name.text, scope.visible_names())
        definition.report("unknown-name", f"there is no field `{name.text}` in this block", name.span, hint=hint)
    else:
        hint = "`span` needs parse statements of the same block, in this branch or one around it"
        others = [Label(place, "defined here")] if place else []
        definition.report("bad-span", f"`{name.text}` {reason}", name.span, *others, hint=hint)
    return None


def _why_not_spanned(scope: Scope, name: str, found: program.Statement | None) -> tuple[str | None, Span | None]:
    if isinstance(found, program.Field):
        return "is a `let`, which has no bytes", found.span
    if found is not None:
        return "is inside a branch", first_field(found, name).span
    if scope.own_field(name):
        return "is the statement that this `span` is in", None
    if scope.levels and name in scope.levels[0].defined:
        return "is inside a branch", scope.levels[0].defined[name].span
    if outer := scope.find(name):
        return "is a parameter" if isinstance(outer, program.Variable) else "belongs to another block", outer.span
    return None, None
