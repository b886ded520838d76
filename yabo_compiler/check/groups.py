"""Infers the types of definitions that use each other, and makes them generic for those that come later."""

from __future__ import annotations

from yabo_compiler.check import program
from yabo_compiler.check.annotations import result_of
from yabo_compiler.check.file_marks import check_marked_path
from yabo_compiler.check.graphs import components
from yabo_compiler.check.infer import Inference
from yabo_compiler.check.model import Definition
from yabo_compiler.check.program import CodeKind
from yabo_compiler.check.solver import Solver
from yabo_compiler.check.types import INT, Type, TypeKind, show
from yabo_compiler.check.unify import close, holding, open_parts
from yabo_compiler.check.views import check_view


def infer_group(group: list[Definition]) -> None:
    solver = Solver(group)
    inferences = {definition: Inference(solver, definition) for definition in group}
    members = list(inferences.values())
    for stage in _stages(group):
        is_alone = len(stage) == 1
        for definition in stage:
            inferences[definition].annotations.is_inferred_alone = is_alone
            inferences[definition].infer_head()
        for definition in stage:
            inferences[definition].infer_body()
        if is_alone and stage[0].is_generic:
            solver.generic_parts[stage[0]] = holding(open_parts([stage[0].type]), lambda part: bool(part.name))
    solver.finish()
    for member in members:
        _default_input(solver, member.definition)
    _refuse_infinite_types(group)
    for member in members:
        _check_views(member.definition)
        member.annotations.report_holes()
        _replace(member.definition, member.deferred.replacements)
    close(definition.type for definition in group)


def _stages(group: list[Definition]) -> list[list[Definition]]:
    """Generic members go first, so that the others can use each at several types.

        def ~pointer(p: ~'t) = {to: u8, let value = p at to, let root = main at 0}
        def ~main = {a: pointer(u8), b: pointer([2])}

    That needs the others' parameters to have written types, or a type variable could escape through one.
    """
    generic = dict.fromkeys(member for member in group if member.is_generic)
    others = [member for member in group if not member.is_generic]
    if not all(each.annotation for member in others for each in member.syntax.parameters or []):
        return [group]
    stages = components(generic, lambda member: [used for used in member.dependencies() if used in generic])
    if any(len(stage) > 1 for stage in stages):
        return [group]
    return [*stages, others] if others else stages


def _default_input(solver: Solver, definition: Definition) -> None:
    """A parser whose input nothing constrains parses bytes."""
    type, parameters = definition.type.resolved(), []
    if type.kind is TypeKind.FUNCTION:
        *parameters, type = [part.resolved() for part in type.parts]
    element = type.parts[0].resolved() if type.kind is TypeKind.PARSER else INT
    if element.is_open and not definition.syntax.input and element not in open_parts(parameters):
        solver.unify(element, INT)


def _refuse_infinite_types(group: list[Definition]) -> None:
    """A cycle through a block is left to the pass that sees whether a thunk ends it."""
    for definition in group:
        result = result_of(definition, definition.type).resolved()
        if definition.code.kind is CodeKind.DEF and result.parts and not result.is_closed:
            result.is_thunk = True
    if any(definition.is_broken for definition in group):
        return

    def parts(type: Type) -> list[Type]:
        return [] if type.is_closed or type.is_thunk or type.block else [part.resolved() for part in type.parts]

    every = open_parts(type for definition in group for type in [definition.type, *definition.types.values()])
    cyclic = {type for each in components(every, parts) for type in each if len(each) > 1 or type in parts(type)}
    for definition in group if cyclic else []:
        places = [
            (definition.code.span, definition.type),
            *((node.span, type) for node, type in definition.types.items()),
        ]
        direct = [(span, type) for span, type in places if type.resolved() in cyclic]
        if found := direct or (places[:1] if definition is group[-1] else []):
            hint = "a type may contain itself only through a `def`, whose value is parsed on demand"
            definition.report(
                "infinite-type", f"the type `{show(found[0][1])}` contains itself", found[0][0], hint=hint
            )
            return


def _check_views(definition: Definition) -> None:
    for owner, written in definition.views.items():
        type = definition.types[owner] if isinstance(owner, program.Field) else result_of(definition, definition.type)
        check_view(definition, written, type)
    for field, names in definition.marked_paths:
        check_marked_path(definition, definition.types[field], names)


def _replace(definition: Definition, replacements: dict[program.Expression, program.Expression]) -> None:
    def replaced(value: object) -> object:
        while isinstance(value, program.Expression) and value in replacements:
            value = replacements[value]
        return value

    if not replacements:
        return
    definition.types.update({new: definition.types[old] for old, new in replacements.items()})
    nodes = list(definition.types)
    lambdas = [node.code for node in nodes if isinstance(node, program.Closure) and node.code.owner]
    for node in [definition.code, *lambdas, *nodes]:
        for name, value in vars(node).items():
            setattr(node, name, [replaced(each) for each in value] if isinstance(value, list) else replaced(value))
