"""The parameters of each type's definition, and the arguments that an attribute gives them."""

from __future__ import annotations

from yabo_compiler.diagnostics.wording import count
from yabo_compiler.kaitai.context import Bit, Context
from yabo_compiler.kaitai.demands import Helper, Inherited, Read, field_name
from yabo_compiler.kaitai.expressions import TypeName
from yabo_compiler.kaitai.mistakes import mistyped, unsupported
from yabo_compiler.kaitai.model import Struct, Switch
from yabo_compiler.kaitai.scope import Scope
from yabo_compiler.kaitai.spelling import applied, error
from yabo_compiler.kaitai.types import ROOT, Relative, User, structs_of


def parameters(context: Context, struct: Struct) -> dict[str, str]:
    """The name and the type of each parameter, in their order."""
    demands = context.demands
    read = (each for each in struct.parameters if demands.has(struct, Read(each)))
    found = {field_name(each): context.annotation(context.know(each).type) for each in read}
    for each in demands.inherited(struct):
        type = context.annotation(context.know(each.attribute).type if each.attribute else User(each.struct))
        found[demands.inherited_name(each)] = type if each.is_certain else f"() -> {type}"
    helpers = {Helper.ORDER: ("_is_le", "bit"), Helper.FIRST_BIT: ("_bit", "int"), Helper.STREAM: ("_io", "[int]")}
    return found | dict(entry for helper, entry in helpers.items() if demands.has(struct, helper))


def entry_name(context: Context, struct: Struct) -> str:
    """The definition that parses a file's type as a root. It differs if the type is also parsed inside itself."""
    takes_root = not struct.outer and any(each.up == ROOT for each in context.demands.inherited(struct))
    return context.demands.name(struct) + "__root" * takes_root


def missing(inherited: Inherited) -> str:
    what = "root" if inherited.up == ROOT else "parent"
    return "<> " + error(f"this has no {what} of the type `{inherited.struct.name}`")


def byte_order(context: Context, struct: Struct) -> str:
    """The name that says whether a type with a calculated `endian` has its lowest bytes first."""
    if struct.outer and struct.endian is struct.outer.endian:
        context.demands.add(struct, Helper.ORDER)
    return "_is_le"


def with_own_stream(context: Context, struct: Struct, name: str, arguments: list[str]) -> str:
    """The parser of a type whose stream is all of its input."""
    if not context.demands.has(struct, Helper.STREAM):
        return applied(name, arguments)
    return f"kaitai.stream({applied(name, [*arguments, '..']) if arguments else name})"


def call(scope: Scope, struct: Struct, written: TypeName, bit: Bit) -> str:
    """The parser with which the scope's attribute reads a type."""
    context, site = scope.context, scope.attribute
    demands = context.demands
    if len(written.arguments) != len(struct.parameters):
        message = f"`{struct.name}` has {count(len(struct.parameters), 'parameter')}"
        raise mistyped(f"{message}, but is given {count(len(written.arguments), 'argument')}", written.span)
    arguments = []
    for parameter, argument in zip(struct.parameters, written.arguments, strict=True):
        value = scope.converted(scope.value(argument), context.know(parameter).type, argument.span)
        arguments += [value.text] if demands.has(struct, Read(parameter)) else []
    is_entry = not struct.outer and struct is not site.owner.top
    arguments += [
        _inherited(scope, struct, each) for each in demands.inherited(struct) if not (is_entry and each.up == ROOT)
    ]
    if demands.has(struct, Helper.ORDER):
        if not isinstance(site.owner.endian, Switch):
            raise unsupported(f"`{struct.name}` inherits a calculated `endian`, and this type has none", written.span)
        arguments.append(byte_order(context, site.owner))
    if bit != 0:
        demands.add(struct, Helper.FIRST_BIT)
    arguments += [str(bit)] if demands.has(struct, Helper.FIRST_BIT) else []
    name = entry_name(context, struct) if is_entry else demands.name(struct) + "__again" * (struct is site.owner)
    if site.is_delimited:
        return with_own_stream(context, struct, name, arguments)
    if demands.has(struct, Helper.STREAM):
        arguments.append(stream(scope))
    return applied(name, arguments)


def stream(scope: Scope) -> str:
    """The stream that the scope's attribute reads."""
    site = scope.attribute
    return (scope.value(site.io) if site.io else scope.member(scope.this, "_io", site.span)).atom


def _inherited(scope: Scope, struct: Struct, inherited: Inherited) -> str:
    site, relations = scope.attribute, scope.context.relations
    if inherited.up == ROOT:
        if site.owner.top is not struct.top:
            return missing(inherited)
        value = scope.member(scope.this, "_root", site.span)
    elif not relations.gives_parent(site, struct):
        return missing(inherited)
    else:
        value = scope.translate(site.parent) if site.parent else scope.this
        for _ in range(inherited.up - 1):
            value = scope.member(value, "_parent", site.span)
    if inherited.struct not in (value.type.structs if isinstance(value.type, Relative) else structs_of(value.type)):
        return missing(inherited)
    value = scope.cast(value, User(inherited.struct), site.span)
    if inherited.attribute:
        value = scope.member(value, inherited.attribute.name, site.span)
    text = scope.concrete(value, site.span).text
    # A function that is passed on as it is does not grow in a recursion.
    return text if inherited.is_certain else text.removesuffix("()") if text.endswith("()") else f"<> {text}"
