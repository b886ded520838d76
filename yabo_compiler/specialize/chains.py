"""Finds the blocks that form a chain, as those of a list do."""

from __future__ import annotations

from yabo_compiler.check.program import Choice, Closure, CodeKind, Field, Statement, parses
from yabo_compiler.specialize.instances import Instance
from yabo_compiler.specialize.operations import Operations
from yabo_compiler.specialize.shapes import Kind, Shape
from yabo_compiler.specialize.structure import named_codes


def link_name(operations: Operations, instance: Instance) -> str | None:
    """The one field of a block that leads to another block of its kind, if it has one."""
    owner, outline = instance.code.owner, operations.outline(instance.code)

    def leads_back(thunk: Shape) -> bool:
        """A block that is only a part of its definition's result has a child there, and not a next element."""
        if thunk.kind is not Kind.THUNK or thunk.key is not owner:
            return False
        return any(result.key is instance.code for result in operations.force(thunk).members)

    names = {
        field.name
        for field in outline.statements
        if isinstance(field, Field)
        and field.name
        and not operations.is_variant(instance.facts[field].shape)
        and not field.visibility
        and any(map(leads_back, instance.facts[field].shape.members))
        and any(code is owner for code in named_codes(field.expression))
    }
    return names.pop() if len(names) == 1 else None


def holds_link(statement: Statement | None, link: str | None) -> bool:
    """Whether a statement is the link and parses, or is a choice with such a statement in it."""
    if isinstance(statement, Choice):
        return any(holds_link(field, link) for branch in statement.branches for field in branch.fields())
    return statement is not None and link is not None and statement.name == link and statement.parses


def asks_about_the_rest(operations: Operations, instance: Instance) -> bool:
    """Whether each block of a chain needs the verdict or the end of all the blocks behind it.

    `instance` is the block, or the definition whose body it is.
    """
    body = instance.code.body
    if isinstance(body, Closure) and body.code.kind is CodeKind.BLOCK and instance.input:
        instance = operations.parser_instance(instance.facts[body].shape, instance.input)
    if (link := link_name(operations, instance)) is None:
        return False
    outline = operations.outline(instance.code)
    return any(
        (isinstance(each, Field) and each.name == link and instance.facts[each].may_fail)
        or (parses(each) and holds_link(outline.previous[each], link))
        for each in outline.statements
    )
