"""Finds the type of each attribute, and the place in the stream where its expressions are evaluated."""

from __future__ import annotations

from functools import partial

from yabo_compiler.diagnostics.model import Span
from yabo_compiler.kaitai import declared
from yabo_compiler.kaitai import expressions as syntax
from yabo_compiler.kaitai.context import Context, Known, Position
from yabo_compiler.kaitai.demands import Place
from yabo_compiler.kaitai.mistakes import Mistake, mistyped, unsupported
from yabo_compiler.kaitai.model import Attribute, Role, Struct
from yabo_compiler.kaitai.relations import is_built_in
from yabo_compiler.kaitai.scope import RISKY, Scope
from yabo_compiler.kaitai.types import SIZE, Array, Mixed, Type, User, Value


class Unplaced(Mistake):
    """An instance reads `_io.pos`, and what Kaitai gives for it depends on when somebody asks."""


def scope_of(context: Context, attribute: Attribute) -> Scope:
    return Scope(context, attribute, partial(_position, context, attribute))


def position_before(context: Context, struct: Struct, index: int) -> Position:
    """The position before an entry of `seq`, or at the end."""
    context.demands.add(struct, Place(index))
    bits = context.bits.get(struct, [])
    return Position(Place(index).name, bits[index] if index < len(bits) else 0)


def _position(context: Context, attribute: Attribute, span: Span) -> Position:
    """Kaitai evaluates an instance where it is first read, and one that `seq` does not read after the whole parse."""
    struct, relations = attribute.owner, context.relations
    if not attribute.is_instance:
        return position_before(context, struct, attribute.index)
    reader = relations.first_reader(attribute)
    if reader is None:
        if not relations.owns_stream(struct):
            message = f"`{attribute.name}` depends on where the stream is when it is first read"
            raise Unplaced("ksy-unsupported", message, span, "read it in the `if` of an attribute in `seq`")
        return position_before(context, struct, len(struct.seq))
    if attribute.name in relations.names_in(struct, reader.expressions_before()):
        return position_before(context, struct, reader.index)
    if attribute.name in relations.names_in(struct, reader.expressions_inside()):
        raise unsupported(f"`{attribute.name}` needs the position in the middle of `{reader.name}`", span)
    context.demands.add(struct, Place(reader.index, is_after_first=True))
    return Position(Place(reader.index, is_after_first=True).name, 0)


def is_array(context: Context, attribute: Attribute) -> bool:
    """Whether a repeat has elements of one size in whole bytes, so that each is found without those before it."""
    if attribute.repeat == "until" or (attribute.repeat == "eos" and attribute.valid):
        return False
    relations = context.relations
    written = [*attribute.expressions_inside(), *attribute.expressions_after(), *attribute.type_names]
    written += [each for each in attribute.expressions_before() if each not in (attribute.condition, attribute.count)]
    written = [each for each in written if each not in (attribute.pos, attribute.io)]
    if relations.names_in(attribute.owner, written) & {"_index", "_io.pos", attribute.name}:
        return False
    names = declared.case_names(attribute)
    if attribute.size and not any(name and is_built_in(name) and name.text[:3] != "str" for name in names):
        return True
    return len(names) == 1 and _has_whole_bytes(context, attribute, names[0])


def _has_whole_bytes(context: Context, attribute: Attribute, name: syntax.TypeName | None) -> bool:
    if not declared.case_bits(context.relations, attribute, name, ()) or declared.bit_count(name):
        return False
    struct = context.relations.find_struct(attribute.owner, name.path) if name and not is_built_in(name) else None
    return struct is None or attribute.is_delimited or all(_is_steppable(context, each) for each in struct.seq)


def _is_steppable(context: Context, attribute: Attribute) -> bool:
    if attribute.repeat and not is_array(context, attribute):
        return False
    return all(_has_whole_bytes(context, attribute, name) for name in declared.case_names(attribute))


def know(context: Context, attribute: Attribute) -> Known:
    """Works out what is known of an attribute, and notes it in the context."""
    if attribute in context.known:
        return _assumed(context, attribute)
    context.known[attribute] = None
    try:
        context.known[attribute] = known = _known(context, attribute)
    except Mistake:
        del context.known[attribute]
        raise
    return known


def _assumed(context: Context, attribute: Attribute) -> Known:
    """What is known of an attribute that takes part in finding its own type."""
    if attribute.role is Role.PARAMETER:
        return Known(Mixed(), is_safe=True)
    if not isinstance(attribute.value, syntax.Cast):
        hint = "name its type by ending the expression with a cast such as `.as<u4>`"
        raise mistyped(f"the type of `{attribute.name}` depends on itself", attribute.span, hint)
    type = declared.pure_type(context.relations, attribute.owner, attribute.value.type)
    return Known(declared.with_enum(context.relations, attribute, type), is_safe=False)


def _known(context: Context, attribute: Attribute) -> Known:
    relations = context.relations
    if attribute.role is Role.PARAMETER:
        return Known(declared.with_enum(relations, attribute, _parameter_type(context, attribute)), is_safe=True)
    if attribute.value:
        scope = scope_of(context, attribute).at(Position(RISKY, 0))
        type = declared.with_enum(relations, attribute, scope.value(attribute.value).type)
        return Known(type, is_safe=RISKY not in scope.notes and not attribute.condition)
    type = declared.element_type(relations, attribute)
    type = Array(type, is_list=not is_array(context, attribute)) if attribute.repeat else type
    return Known(type, is_safe=not attribute.is_instance and not attribute.is_optional)


def _parameter_type(context: Context, parameter: Attribute) -> Type:
    """A `struct` or an `any` that is always given one type has that type."""
    name, relations = next(iter(parameter.type_names), None), context.relations
    type = declared.pure_type(relations, parameter.owner, name)
    if type != Mixed():
        return type
    given = {
        scope_of(context, site).captured(_index=Value("_index", SIZE)).value(used.arguments[parameter.index]).type
        for site in relations.sites[parameter.owner]
        for used in site.type_names
        if relations.find_struct(site.owner, used.path) is parameter.owner and parameter.index < len(used.arguments)
    }
    return only if len(given) == 1 and isinstance(only := given.pop(), User) else type
