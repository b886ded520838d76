"""Checks a mark such as `@file(name = header.name)`, which says what a block is in a container."""

from __future__ import annotations

from yabo_compiler.check.model import Definition
from yabo_compiler.check.program import FileMark
from yabo_compiler.check.scopes import Level
from yabo_compiler.check.types import Type, TypeKind, describe
from yabo_compiler.diagnostics.wording import did_you_mean, listing
from yabo_compiler.interface import MARKS, ROLES
from yabo_compiler.syntax import tree


def resolve_file_mark(definition: Definition, written: tree.FileMark, block: Level) -> FileMark:
    """The mark of a block. Its paths are left on the definition, to be checked once types are known."""
    if written.kind.text not in MARKS:
        hint: str | None = did_you_mean(written.kind.text, MARKS) or f"the marks are {listing(list(MARKS))}"
        definition.report("bad-mark", f"there is no mark `@{written.kind.text}`", written.kind.span, hint=hint)
    if "return" in block.defined:
        hint = "put the mark in the block that is returned"
        definition.report("bad-mark", "a block with `return` shows no fields to mark", written.span, hint=hint)
    roles: dict[str, list[list[str]]] = {}
    for role, paths in written.roles:
        if role.text not in ROLES:
            hint = did_you_mean(role.text, ROLES) or f"the roles are {', '.join(ROLES)}"
            definition.report("bad-mark", f"there is no role `{role.text}`", role.span, hint=hint)
        elif role.text in roles:
            definition.report("bad-mark", f"`{role.text}` is given twice", role.span, hint="write `a | b` for either")
        roles[role.text] = [[name.text for name in path.names] for path in paths]
        for first, *rest in (path.names for path in paths):
            if field := block.defined.get(first.text):
                definition.module.refer_to_field(first.span, field)
                definition.marked_paths.append((field, rest))
            else:
                hint = did_you_mean(first.text, list(block.defined))
                definition.report("bad-mark", f"there is no field `{first.text}` in this block", first.span, hint=hint)
    return FileMark(written.kind.text, roles)


def check_marked_path(definition: Definition, type: Type, names: list[tree.Name]) -> None:
    """Checks the steps of a role's path after its first field, which has this type."""
    for name in names:
        type = type.resolved()
        if name.text == "inside" and type.kind is TypeKind.ARRAY:
            return
        if (field := type.field(name.text)) is None:
            if type.kind not in (TypeKind.VARIABLE, TypeKind.INVALID, TypeKind.VARIANT):
                hint = did_you_mean(name.text, list(type.block.fields) if type.block else [])
                definition.report("bad-mark", f"{describe(type)} has no field `{name.text}`", name.span, hint=hint)
            return
        assert type.block
        definition.module.refer_to_field(name.span, type.block.fields[name.text])
        type = field
