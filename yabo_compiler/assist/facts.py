"""Whether a definition or a field can fail, and its size, as short phrases.

They come from the pass that a build uses, with stand-ins for the arguments: ones that cannot fail and fit any size.
"""

from __future__ import annotations

from yabo_compiler.check import program
from yabo_compiler.check.model import Definition, Module
from yabo_compiler.check.program import CodeKind
from yabo_compiler.check.types import INT, Type, TypeKind
from yabo_compiler.diagnostics.wording import count
from yabo_compiler.specialize.analysis import new_operations
from yabo_compiler.specialize.instances import RefusedError
from yabo_compiler.specialize.operations import closure
from yabo_compiler.specialize.shapes import EMPTY, NEVER
from yabo_compiler.specialize.sizes import Size, Sizes


def facts_of(modules: list[Module], owner: Definition, field: program.Field | None) -> tuple[str, ...]:
    """Phrases about a field of `owner`, or about `owner` itself. There are none while it has an error."""
    if owner.is_broken or owner.code.kind is CodeKind.STATIC:
        return ()
    code = owner.code if field is None else _block_of(owner, field)
    variables = [*code.captures, *(code.parameters or [])]
    stand_ins = (NEVER,) * len(variables)
    operations = new_operations()
    sound = [each.code for module in modules for each in module.definitions.values() if not each.is_broken]
    sizes = Sizes(operations, sound)
    try:
        instance = operations.find(code, stand_ins, EMPTY if code.is_parser else None)
        if field is None:
            may_fail, parser = instance.result.may_fail, _parser_type(owner.type)
            size = sizes.of_shape(closure(code, stand_ins, called=True)) if code.is_parser else None
        else:
            may_fail, parser = instance.facts[field].may_fail, owner.types[field.expression].resolved()
            size = sizes.of_shape(instance.facts[field.expression].shape) if field.parses else None
    except RefusedError:
        return ()
    takes_code = any(_is_code(owner.types[variable]) for variable in variables)
    failure = "can fail" if may_fail else "fails only if an argument does" if takes_code else "cannot fail"
    if size is None:
        return (failure,)
    if not isinstance(size, Size):
        return "no constant size", failure
    if takes_code:
        return "constant size if its arguments have one", failure
    unit = "byte" if parser.parts[0].resolved() is INT else "element"
    return "constant size" if size.literal is None else count(size.literal, unit), failure


def _block_of(owner: Definition, field: program.Field) -> program.Code:
    codes = (node.code for node in owner.types if isinstance(node, program.Closure) and node.code.owner)
    return next(code for code in codes if isinstance(code.body, program.Sequence) and field in code.body.fields())


def _parser_type(type: Type) -> Type:
    type = type.resolved()
    return type.parts[-1].resolved() if type.kind is TypeKind.FUNCTION else type


def _is_code(type: Type) -> bool:
    return type.resolved().kind in (TypeKind.PARSER, TypeKind.FUNCTION)
