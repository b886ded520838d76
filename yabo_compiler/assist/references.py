"""The places in one file that name the same thing, and renaming them."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from yabo_compiler.assist.document import checked_modules, touches
from yabo_compiler.assist.navigation import declarations
from yabo_compiler.check import program
from yabo_compiler.check.annotations import result_of
from yabo_compiler.check.model import Definition, Module
from yabo_compiler.check.types import INVALID, Type, TypeKind
from yabo_compiler.diagnostics.model import Span
from yabo_compiler.driver import on_large_stack
from yabo_compiler.request import Request
from yabo_compiler.syntax.tokens import RESERVED

# A name, and another that means the same.
Link = tuple[Span, Span]

_INSERT = re.compile(r"\{\{|\{([\w.]+)")
_WORD = re.compile(r"\w+")


class Occurrence(NamedTuple):
    start: int
    end: int
    is_definition: bool


class RenameRefused(Exception):
    """Says why a name cannot be changed safely."""


def occurrences(request: Request, offset: int) -> list[Occurrence]:
    """Where this file has the name that stands at an offset, in order."""

    def find() -> list[Occurrence]:
        modules = checked_modules(request)
        if not modules:
            return []
        module = modules[0]
        defined = {each.use for each in declarations(module)}
        spans = _same_names(module, offset)
        return sorted(Occurrence(each.start, each.end, each in defined) for each in spans if _is_in(module, each))

    return on_large_stack(find)


def rename(request: Request, offset: int, name: str) -> list[tuple[int, int]]:
    """The ranges of this file to replace with a new name. Raises `RenameRefused`.

    The result is checked first: it must have no error, and each name in it must mean what it did before.
    """
    if not name.isidentifier() or name in RESERVED:
        raise RenameRefused(f"`{name}` cannot be a name")
    return on_large_stack(lambda: _renamed(request, offset, name))


def _renamed(request: Request, offset: int, name: str) -> list[tuple[int, int]]:
    modules = checked_modules(request)
    if not modules or _first_error(modules[0]):
        raise RenameRefused("mend the errors in this file first, since they can hide uses of the name")
    module = modules[0]
    spans = _same_names(module, offset)
    if not spans or any(each.text in RESERVED for each in spans):
        raise RenameRefused("there is nothing to rename here")
    if outside := next((each for each in spans if not _is_in(module, each)), None):
        raise RenameRefused(f"this name is defined in {outside.source.path}")
    ranges = sorted((each.start, each.end) for each in spans)
    starts = [start for start, _ in ranges]
    # How far the text moves after each number of replacements.
    text, shifts = module.source.text, [0]
    for start, end in ranges:
        text = text[: start + shifts[-1]] + name + text[end + shifts[-1] :]
        shifts.append(shifts[-1] + len(name) - (end - start))
    changed = checked_modules(replace(request, text=text))[0]
    if error := _first_error(changed):
        raise RenameRefused(f"the new name would cause an error: {error}")

    def moved(span: Span) -> tuple[str, int]:
        return span.source.path, span.start + (shifts[bisect_left(starts, span.start)] if _is_in(module, span) else 0)

    before = {(moved(one), moved(other)) for one, other in _links(module)}
    after = {((one.source.path, one.start), (other.source.path, other.start)) for one, other in _links(changed)}
    if before != after:
        raise RenameRefused(f"`{name}` is taken, so some name would change its meaning")
    return ranges


def _first_error(module: Module) -> str | None:
    found = [*module.file.diagnostics, *module.diagnostics]
    if error := next((each.message for each in found if each.severity == "error"), None):
        return error
    return "a module that it uses is broken" if any(each.is_broken for each in module.definitions.values()) else None


def _is_in(module: Module, span: Span) -> bool:
    return span.source is module.source


def _same_names(module: Module, offset: int) -> set[Span]:
    """The name at an offset, and all that links lead to from it."""
    linked: defaultdict[Span, list[Span]] = defaultdict(list)
    for one, other in _links(module):
        linked[one].append(other)
        linked[other].append(one)
    here = [each for each in linked if _is_in(module, each) and touches(each, offset)]
    pending = sorted(here, key=lambda each: each.start)[-1:]
    found = set(pending)
    while pending:
        new = set(linked[pending.pop()]) - found
        found |= new
        pending += new
    return found


def _links(module: Module) -> Iterator[Link]:
    yield from ((each.use, each.target) for each in [*module.references, *declarations(module)])
    for definition in module.definitions.values():
        yield from _branch_links(definition)
        yield from _summary_links(definition)
        for node, span in definition.name_spans.items():
            if isinstance(node, program.Access):
                yield from _field_links(span, definition.types.get(node.operand, INVALID), node.name)


def _branch_links(definition: Definition) -> Iterator[Link]:
    """Fields of one name in several branches are one field of their block."""
    for node in definition.types:
        if isinstance(node, program.Closure) and node.code.owner and isinstance(node.code.body, program.Sequence):
            first: dict[str, Span] = {}
            for field in node.code.body.fields():
                if field.name and (span := definition.name_spans.get(field)):
                    yield span, first.setdefault(field.name, span)


def _field_links(use: Span, type: Type, name: str) -> Iterator[Link]:
    """A value that a `match` gives may have the field in each of its arms."""
    for each in type.resolved().alternatives():
        if each.block and (field := each.block.fields.get(name)):
            source = field.span.source
            written = re.compile(rf"(?:let\s+)?({re.escape(name)})").match(source.text, field.span.start)
            if written:
                yield use, Span(source, *written.span(1))


def _summary_links(definition: Definition) -> Iterator[Link]:
    """The fields that a summary such as "{to.name}" inserts."""
    for holder, view in definition.views.items():
        if not view.inserts or definition.is_broken:
            continue
        if isinstance(holder, program.Field):
            subject = definition.types.get(holder, INVALID).resolved()
        else:
            subject = result_of(definition, definition.type).resolved()
        while subject.kind is TypeKind.ARRAY:
            subject = subject.parts[0].resolved()
        source, start, end = view.span
        for insert in _INSERT.finditer(source.text, start, end):
            type = subject
            for word in _WORD.finditer(source.text, *insert.span(1)) if insert[1] else ():
                yield from _field_links(Span(source, *word.span()), type, word[0])
                type = (type.field(word[0]) or INVALID).resolved()
