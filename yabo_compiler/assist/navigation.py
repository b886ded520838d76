"""What the name under the cursor is, and where it is defined."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from yabo_compiler.assist import glossary
from yabo_compiler.assist.document import checked_modules, definition_at, is_role, signature, touches
from yabo_compiler.assist.facts import facts_of
from yabo_compiler.check import program
from yabo_compiler.check.model import Definition, Module, Reference
from yabo_compiler.check.types import show
from yabo_compiler.diagnostics.model import Span
from yabo_compiler.driver import on_large_stack
from yabo_compiler.request import Request
from yabo_compiler.syntax import tree
from yabo_compiler.syntax.lexer import tokenize
from yabo_compiler.syntax.tokens import COMMENTS


class Location(NamedTuple):
    """Where in a source file a name is defined."""

    path: str
    # Both count from 1.
    line: int
    column: int
    start: int
    end: int


class Hover(NamedTuple):
    """What an editor shows about the name under the pointer."""

    # Of the name that it is about.
    start: int
    end: int
    signature: str
    # Short phrases, such as "4 bytes" and "can fail".
    facts: tuple[str, ...]
    doc: str | None


def definition(request: Request, offset: int) -> Location | None:
    modules = on_large_stack(lambda: checked_modules(request))
    reference = _reference_at(modules[0], offset) if modules else None
    if reference is None:
        return None
    source, start, end = reference.target
    return Location(source.path, *source.position(start), start, end)


def hover(request: Request, offset: int) -> Hover | None:
    return on_large_stack(lambda: _hover(checked_modules(request), offset))


def _hover(modules: list[Module], offset: int) -> Hover | None:
    reference = _reference_at(modules[0], offset) if modules else None
    if reference is None:
        return _word_hover(modules[0].source.text, offset) if modules else None
    use, target, doc = reference
    if target.end == 0:
        return Hover(use.start, use.end, f"import {use.text}", (target.source.path,), doc)
    owner = _owner(modules, target)
    if owner and owner.code.span == target:
        return Hover(use.start, use.end, signature(owner), facts_of(modules, owner, None), doc)
    field = next((node for node, span in _local_names(owner) if span == target), None) if owner else None
    facts = facts_of(modules, owner, field) if owner and isinstance(field, program.Field) else ()
    return Hover(use.start, use.end, _enum_text(modules, target) or _local_text(modules, use, target), facts, doc)


def _word_hover(text: str, offset: int) -> Hover | None:
    """For the words of the language itself, which no file defines."""
    tokens = [token for token in tokenize(text) if token.start <= offset and token.text and token.kind not in COMMENTS]
    if len(tokens) < 2 or tokens[-1].end < offset:
        return None
    *before, word = tokens
    previous, name = before[-1].kind, word.text
    if name in glossary.KEYWORDS and (word.kind != "NAME" or (name, previous) == ("sizeof", "DOT")):
        form, meaning = glossary.KEYWORDS[name]
        return Hover(word.start, word.end, form, (), meaning)
    for applies, form, words in (
        (previous == "AS", f"as {name}", glossary.VIEWS),
        (previous == "AT_SIGN", f"@{name}(role = field, ...)", glossary.MARKS),
        (is_role(before), f"{name} = field", glossary.ROLES),
    ):
        if applies and name in words:
            return Hover(word.start, word.end, form, (words[name],), None)
    return None


def _owner(modules: list[Module], place: Span) -> Definition | None:
    return definition_at(next(each for each in modules if each.source is place.source), place.start)


def _reference_at(module: Module, offset: int) -> Reference | None:
    found = [each for each in [*module.references, *declarations(module)] if touches(each.use, offset)]
    return max(found, key=lambda each: each.use.start, default=None)


def declarations(module: Module) -> Iterator[Reference]:
    """A name where it is defined refers to itself, and an import to its file."""
    for item in module.file.items:
        if not isinstance(item, tree.Import):
            yield Reference(item.name.span, item.name.span, item.doc)
        elif imported := module.imports.get(item.name.text):
            yield Reference(item.name.span, Span(imported.source, 0, 0))
        if isinstance(item, tree.Enum):
            yield from (Reference(name.span, name.span) for name, _ in item.members)
    for each in module.definitions.values():
        for node, span in _local_names(each):
            yield Reference(span, span, node.doc if isinstance(node, program.Field) else None)


def _local_names(owner: Definition) -> Iterator[tuple[program.Field | program.Variable, Span]]:
    yield from ((node, span) for node, span in owner.name_spans.items() if isinstance(node, program.Field))
    lambdas = [node.code for node in owner.types if isinstance(node, program.Closure) and node.code.owner]
    yield from ((each, each.span) for code in [owner.code, *lambdas] for each in code.parameters or [])


def _enum_text(modules: list[Module], target: Span) -> str | None:
    for enum in (each for module in modules for each in module.enums.values()):
        name = enum.syntax.name
        if name.span == target:
            return f"{enum.syntax.kind} {name.text}"
        for member, _ in enum.syntax.members:
            if member.span == target:
                value = enum.members[member.text]
                return f"{name.text}.{member.text} = {value}" + (f" ({value:#x})" if value > 9 else "")
    return None


def _local_text(modules: list[Module], use: Span, target: Span) -> str:
    """The type at the use is the better one, since a field of a generic block has its own type there."""
    for place in (use, target):
        owner = _owner(modules, place)
        for node, type in owner.types.items() if owner else ():
            if owner and _name_span(owner, node) == place:
                return f"{use.text}: {show(type)}"
    return use.text


def _name_span(owner: Definition, node: program.Expression | program.Field | program.Variable) -> Span | None:
    if isinstance(node, program.Field | program.Access):
        return owner.name_spans.get(node)
    return node.span if isinstance(node, program.Local | program.Variable) else None
