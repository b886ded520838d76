"""A checked source, and what stands at a place in it."""

from __future__ import annotations

from collections.abc import Iterator

from yabo_compiler.check import program
from yabo_compiler.check.annotations import result_of
from yabo_compiler.check.frontend import load_modules
from yabo_compiler.check.model import Definition, Module
from yabo_compiler.check.types import TypeKind, show
from yabo_compiler.diagnostics.model import Span
from yabo_compiler.errors import BuildError
from yabo_compiler.request import Outcome, Request
from yabo_compiler.syntax.tokens import Token


def checked_modules(request: Request) -> list[Module]:
    """The checked modules, the root file's first. There are none if it or the standard library cannot be read."""
    try:
        return load_modules(request, Outcome())
    except BuildError:
        return []


def touches(span: Span, offset: int) -> bool:
    return span.start <= offset <= span.end


def definition_at(module: Module, offset: int) -> Definition | None:
    return next((each for each in module.definitions.values() if touches(each.syntax.span, offset)), None)


def signature(definition: Definition) -> str:
    """The head of a definition, with every type filled in."""
    code, type = definition.code, definition.type.resolved()
    if type.kind is TypeKind.INVALID:
        return f"{code.kind} {'~' * code.is_parser}{code.name}"
    input = parameters = ""
    if code.parameters is not None:
        pairs = zip(code.parameters, type.parts, strict=False)
        parameters = f"({', '.join(f'{parameter.name}: {show(part)}' for parameter, part in pairs)})"
        type = type.parts[-1].resolved()
    if code.is_parser:
        element = show(type.parts[0])
        input = "~" if element == "int" else f"[{element}] ~> "
    result = show(result_of(definition, definition.type))
    return f"{code.kind} {input}{code.name}{parameters}" + ("" if result == code.name else f": {result}")


def locals_at(definition: Definition, offset: int) -> Iterator[program.Field | program.Variable]:
    """The fields and parameters that an expression here can read, innermost first."""
    inner = [node.code for node in definition.types if isinstance(node, program.Closure) and node.code.owner]
    around = sorted((code for code in inner if touches(code.span, offset)), key=lambda code: -code.span.start)
    for code in [*around, definition.code]:
        if isinstance(code.body, program.Sequence):
            yield from _fields_at(code.body, offset)
        yield from code.parameters or []


def _fields_at(sequence: program.Sequence, offset: int) -> Iterator[program.Field]:
    current = next((each for each in sequence.statements if touches(each.span, offset)), None)
    if isinstance(current, program.Choice):
        for branch in current.branches:
            if any(touches(each.span, offset) for each in branch.statements):
                yield from _fields_at(branch, offset)
    for statement in sequence.statements:
        if not touches(statement.span, offset):
            yield from _certain_fields(statement).values()


def _certain_fields(statement: program.Statement) -> dict[str, program.Field]:
    if isinstance(statement, program.Field):
        return {statement.name: statement} if statement.name and statement.name != "return" else {}
    if statement.is_conditional:
        return _certain_fields(statement.branches[-1].statements[0])
    branches = [
        {
            name: field
            for inner in branch.statements
            if not _is_if(inner)
            for name, field in _certain_fields(inner).items()
        }
        for branch in statement.branches
    ]
    return {name: field for name, field in branches[0].items() if all(name in branch for branch in branches)}


def _is_if(statement: program.Statement) -> bool:
    return isinstance(statement, program.Choice) and statement.is_conditional


def is_role(before: list[Token]) -> bool:
    """Whether a name after these tokens is a role, as `name` is in `@file(name = path)`."""
    return bool(before) and before[-1].kind in ("OPEN_ROUND", "COMMA") and is_in_mark(before)


def is_in_mark(before: list[Token]) -> bool:
    """Whether these tokens end inside the parentheses of a mark."""
    for place in range(len(before) - 1, 1, -1):
        if before[place].kind.startswith(("OPEN_", "CLOSE_")):
            return before[place].kind == "OPEN_ROUND" and before[place - 2].kind == "AT_SIGN"
    return False
