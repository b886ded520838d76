"""Checks one module, given the checked modules that it imports.

It declares every item, resolves the names in each definition, and then infers types group by group: definitions that
use each other together, and after those that they use.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from yabo_compiler.check import program
from yabo_compiler.check.enums import declare_enum
from yabo_compiler.check.graphs import components
from yabo_compiler.check.groups import infer_group
from yabo_compiler.check.model import Definition, Invalid, Module, TooManyErrors
from yabo_compiler.check.recursion import check_results, check_statics
from yabo_compiler.check.resolve import resolve_definition
from yabo_compiler.check.types import INT, TypeKind
from yabo_compiler.check.unify import TypesTooLarge
from yabo_compiler.diagnostics.model import Label
from yabo_compiler.syntax import tree


def check_module(file: tree.File, imports: dict[str, Module | None], core: Module | None) -> Module:
    """Resolves the names of a module and infers its types. What is wrong goes into its diagnostics."""
    module = Module(file, imports, core)
    try:
        _check(module)
    except TooManyErrors:
        for definition in module.definitions.values():
            definition.is_broken = True
    return module


def _check(module: Module) -> None:
    definitions = _declare(module)
    for definition in definitions:
        with _within_limits([definition]):
            resolve_definition(definition)
    for group in components(definitions, _local_dependencies):
        group.sort(key=lambda definition: definition.code.span.start)
        with _within_limits(group):
            check_statics(group)
            check_results(group)
            infer_group(group)
        if any(used.is_broken for member in group for used in [member, *member.dependencies()]):
            for member in group:
                member.is_broken = True
    for definition in definitions:
        if definition.syntax.exported and not definition.is_broken:
            _export(definition)


def _local_dependencies(definition: Definition) -> list[Definition]:
    return [used for used in definition.dependencies() if used.module is definition.module]


@contextmanager
def _within_limits(group: list[Definition]) -> Iterator[None]:
    first = group[0]
    try:
        yield
    except RecursionError:
        message = f"`{first.name}` is nested too deeply to be checked"
        first.report("too-large", message, first.code.span, hint="split it into several definitions")
    except TypesTooLarge:
        message = f"the types in `{first.name}` have too many parts to be checked"
        first.report("too-large", message, first.code.span, hint="a generic definition may double its argument's type")


def _declare(module: Module) -> list[Definition]:
    """All definitions, second ones of a name too, since their bodies may have mistakes of their own."""
    definitions = []
    for item in module.file.items:
        if isinstance(item, tree.Enum):
            enum = declare_enum(module, item)
            if (first_enum := module.enums.setdefault(item.name.text, enum)) is not enum:
                _report_duplicate(module, item.name, first_enum.syntax.name)
                first_enum.is_broken = True
        elif isinstance(item, tree.Definition):
            definitions.append(Definition(item, _code(item), module))
            if (first := module.definitions.setdefault(item.name.text, definitions[-1])) is not definitions[-1]:
                _report_duplicate(module, item.name, first.syntax.name)
                first.is_broken = definitions[-1].is_broken = True
    return definitions


def _code(item: tree.Definition) -> program.Code:
    return program.Code(
        kind=program.CodeKind(item.kind),
        name=item.name.text,
        span=item.name.span,
        is_parser=item.is_parser,
        captures=[],
        parameters=None,
        body=Invalid(item.body.span),
        doc=item.doc,
    )


def _report_duplicate(module: Module, name: tree.Name, first: tree.Name) -> None:
    message = f"`{name.text}` is defined twice"
    module.report("duplicate-name", message, name.span, Label(first.span, "first defined here"), hint="rename one")


def _export(definition: Definition) -> None:
    code, type = definition.code, definition.type.resolved()
    *parameters, parser = [part.resolved() for part in type.parts] if code.parameters is not None else [type]
    element = parser.parts[0].resolved() if code.is_parser else None
    if element is None or not (element is INT or element.kind is TypeKind.VARIABLE):
        reason = "it is not a parser of bytes"
    elif any(parameter.kind not in (TypeKind.INT, TypeKind.BIT) for parameter in parameters):
        reason = "it has a parameter that is neither an `int` nor a `bit`"
    else:
        kinds: list[Literal["int", "bit"]] = ["int" if parameter is INT else "bit" for parameter in parameters]
        definition.module.exports.append(program.Export(code, kinds))
        return
    message = f"`{code.name}` cannot be applied to a file, because {reason}"
    hint = "other modules can use it without `export`"
    definition.report("unusable-export", message, code.span, hint=hint, severity="warning")
