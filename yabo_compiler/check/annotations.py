"""Turns the types written in one definition into `Type`s. A type variable means the same throughout the definition."""

from __future__ import annotations

from yabo_compiler.check import types
from yabo_compiler.check.model import Definition
from yabo_compiler.check.solver import Solver
from yabo_compiler.check.types import INT, INVALID, Type, TypeKind
from yabo_compiler.diagnostics.wording import count
from yabo_compiler.syntax import tree


def result_of(definition: Definition, type: Type) -> Type:
    """What a definition of this type gives once it is called and applied."""
    for is_wrapped in (definition.code.parameters is not None, definition.code.is_parser):
        type = type.resolved().parts[-1] if is_wrapped else type
    return type


class Annotations:
    """Turns written types into `Type`s, and keeps the type variables of one definition."""

    def __init__(self, solver: Solver, definition: Definition) -> None:
        self.solver = solver
        self.definition = definition
        self.variables: dict[str, Type] = {}
        self.holes: list[tuple[tree.Hole, Type]] = []
        # Definitions that are inferred together share their types, so one's `'a` must be free to be another's `'b`.
        self.is_inferred_alone = False

    def convert(self, written: tree.Type) -> Type:
        match written:
            case tree.NamedType():
                return self.named(written)
            case tree.TypeVariable():
                return self.variables.setdefault(written.name, self.variable(written.name))
            case tree.Hole():
                self.holes.append((written, types.variable()))
                return self.holes[-1][1]
            case tree.ArrayType():
                return types.array(self.convert(written.element))
            case tree.ParserType():
                return types.parser(self.input_element(written.input), self.convert(written.result))
            case tree.FunctionType():
                return types.function(map(self.convert, written.parameters), self.convert(written.result))
        raise AssertionError(written)

    def variable(self, name: str) -> Type:
        return Type(TypeKind.VARIABLE, name=name if self.is_inferred_alone else "")

    def input_element(self, written: tree.Type | None) -> Type:
        if written is None:
            return INT
        input = self.convert(written).resolved()
        if input.name and isinstance(written, tree.TypeVariable):
            # Every input is an array, so `'t ~> 'r` says that `'t` is one.
            input.bound = types.array(self.variable(input.name))
        element = types.variable()
        if self.solver.unify(types.array(element), input):
            hint = f"write `[{written.span.text}]`"
            self.definition.report("bad-type", "the input of a parser must be an array", written.span, hint=hint)
        return element

    def named(self, written: tree.NamedType) -> Type:
        named = self.definition.type_uses[written]
        arguments = [self.convert(argument) for argument in written.arguments or []]
        type = named if isinstance(named, Type) else self.solver.type_of(named).resolved()
        if type is INVALID:
            return INVALID
        parameters = type.parts[:-1] if type.kind is TypeKind.FUNCTION else []
        if written.arguments is not None and len(arguments) != len(parameters):
            name = written.names[-1].text
            message = (
                f"`{name}` has {count(len(parameters), 'parameter')}, but is given {count(len(arguments), 'type')}"
            )
            hint = f"a bare `{name}` leaves them to be inferred" if parameters else f"an array is written `[{name}]`"
            self.definition.report("bad-type", message, written.span, hint=hint)
            return INVALID
        for syntax, argument, parameter in zip(written.arguments or [], arguments, parameters, strict=False):
            hint = "the brackets hold the types of the parser's arguments, as in `list[~int]`"
            if self.solver.unify(parameter, argument):
                message = f"this parameter is {types.describe(parameter)}, not {types.describe(argument)}"
                self.definition.report("bad-type", message, syntax.span, hint=hint)
                return INVALID
        return type if isinstance(named, Type) else result_of(named, type)

    def report_holes(self) -> None:
        for hole, type in self.holes:
            known = type.resolved()
            found = "not constrained" if known.is_open or known is INVALID else f"`{types.show(known)}`"
            self.definition.report("type-hole", f"`?{hole.name}` is {found}", hole.span, severity="note")
