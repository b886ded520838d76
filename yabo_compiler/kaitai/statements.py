"""The statements that one attribute becomes: its repeat, its condition, and where it is parsed."""

from __future__ import annotations

from dataclasses import replace

from yabo_compiler.kaitai import calls, declared, elements, integers, operators
from yabo_compiler.kaitai.context import Bit, Context, Position
from yabo_compiler.kaitai.demands import Place, field_name
from yabo_compiler.kaitai.elements import Element, operand
from yabo_compiler.kaitai.inference import Unplaced, is_array, scope_of
from yabo_compiler.kaitai.mistakes import unsupported, warning
from yabo_compiler.kaitai.model import Attribute, Switch
from yabo_compiler.kaitai.scope import RISKY, Scope
from yabo_compiler.kaitai.spelling import call, constant, either, error, infix
from yabo_compiler.kaitai.switches import switched
from yabo_compiler.kaitai.types import BOOL, SIGNED, SIZE, STREAM, Mixed, Value
from yabo_compiler.kaitai.views import view_of, with_sign_view

_LONG_CONDITION = 40
_TURN = "_index, _left, _bit"


def _ending(view: str | None, condition: Value | None) -> str:
    gap = "\n    " if condition and len(condition.text) > _LONG_CONDITION else " "
    return (f" as {view}" if view else "") + (f"{gap}if {condition.text}" if condition else "")


def _is_positive(count: Value) -> bool:
    return isinstance(count.constant, int) and count.constant > 0


def _reads_own_stream(scope: Scope) -> bool:
    return scope.attribute.io is None or calls.stream(scope) == "_io"


def _both(*conditions: Value | None) -> Value | None:
    present = list(filter(None, conditions))
    return operators.all_of(present) if present else None


def _condition(scope: Scope) -> Value | None:
    attribute = scope.attribute
    written = scope.typed(attribute.condition, BOOL) if attribute.condition else None
    if not isinstance(attribute.type, Switch) or not replace(attribute, condition=None).is_optional:
        return written
    fits = switched(scope, attribute.type, lambda name: "true" if name else "false", flat=True)
    return _both(written, Value(fits, BOOL, is_atom=False))


def sequential(context: Context, attribute: Attribute, bit: Bit) -> tuple[list[str], str, list[str], Bit]:
    """For an entry of `seq`: helper statements, its own, further helpers, and the `Bit` after it."""
    scope, name = scope_of(context, attribute), field_name(attribute)
    condition, before, after, start = _condition(scope), [], [], bit
    is_whole = attribute.repeat is not None and is_array(context, attribute)
    is_aligned = bit != 0 and (is_whole or elements.starts_with_byte(scope, attribute))
    reads = condition
    if is_aligned:
        if attribute.count and not _is_positive(count := integers.as_signed(scope.integer(attribute.count))):
            reads = _both(condition, infix(count, ">", constant(0), BOOL))
        before.append(("[1]" if isinstance(bit, int) else f"kaitai.align({bit})") + _ending(None, reads))
        start = 0
    if context.demands.has(attribute.owner, place := Place(attribute.index, is_after_first=True)):
        first = elements.element(
            replace(scope.captured(_index=constant(0)), attribute=replace(attribute, valid={})), start
        )
        if first.bit_after("_") != 0:
            raise unsupported(f"an instance needs the position within the bits of `{name}`", attribute.span)
        before.append(f"{place.name}: core.peek({{{first.parser}, return: core.remaining}}) as unlisted")
    parser, bit_after = _repeated(scope, start)
    if attribute.repeat == "eos" and is_array(context, attribute):
        # An array takes as many elements as fit. Kaitai goes on, and meets the end of the input in the next one.
        after.append(f"_end_of_{name}: kaitai.no_more{_ending('hidden', condition)}")
    end = bit_after(name)
    if reads and end != bit:
        end = f"({either(reads, str(end), str(bit))})"
    if isinstance(end, str) and not end.isidentifier():
        after.append(f"let _bit_after_{name} = {end} as unlisted")
        end = f"_bit_after_{name}"
    return before, f"{name}: {parser}{_ending(elements.element_view(scope), condition)}", after, end


def instance(context: Context, attribute: Attribute) -> str:
    scope, name = scope_of(context, attribute), field_name(attribute)
    type = context.know(attribute).type
    try:
        condition = _condition(scope)
        if attribute.value:
            condition = _both(condition, scope.presence(attribute.value))
            value = with_sign_view(scope.value(attribute.value), type)
            return f"let {name} = {value}{_ending(view_of(context, type), condition)}"
        if attribute.io:
            scope.typed(attribute.io, STREAM)
        if attribute.pos:
            position = scope.integer(attribute.pos)
        elif context.relations.reads_nothing(attribute):
            position = constant(0)
        elif attribute.io:
            message = f"`{attribute.name}` has no `pos`, and depends on where its `io` is when it is first read"
            raise Unplaced("ksy-unsupported", message, attribute.span)
        else:
            position = scope.stream_state(scope.this, "pos", attribute.span)
        # Kaitai has moved the stream by the time that it evaluates the size or the arguments.
        inner = scope.at(Position(f"(_io.sizeof - {position.atom})", 0)) if _reads_own_stream(scope) else scope
        parser = _repeated(inner, 0).parser
        if attribute.repeat == "eos" and is_array(context, attribute):
            parser = f"kaitai.whole({{return: {_repeated(inner.captured(), 0).parser}}})"
        stream = calls.stream(scope)
        if position.constant != 0 and not declared.attribute_bits(
            context.relations, replace(attribute, condition=None)
        ):
            position = call("within", SIZE, position, stream)
        value = f"{operand(parser)} at {position.atom} in {stream}"
        return f"let {name} = {value}{_ending(elements.element_view(scope), condition)}"
    except Unplaced as cause:
        found = cause.diagnostic
        context.report(warning(found.code, f"{found.message}, so it has no value", found.labels[0].span, found.hint))
        return f"let {name} = ({error(found.message)} : {context.annotation(type)})"


def _repeated(scope: Scope, bit: Bit) -> Element:
    """The whole attribute as one element."""
    attribute, context = scope.attribute, scope.context
    if not attribute.repeat:
        return elements.element(scope, bit)
    count = scope.integer(attribute.count) if attribute.count else None
    if is_array(context, attribute):
        return _array(scope, count)
    count = count and integers.as_signed(count)
    type = declared.element_type(context.relations, attribute)
    names = {"_index": Value("_index", SIZE), "_previous": Value("_previous()", type)}
    once = replace(scope, notes=set(), locals=names)
    once = once.at(Position("_left", bit)) if _reads_own_stream(scope) else once
    each = elements.element(once, bit)
    keeps_bit = each.bit_after("_") == bit
    start, bit = bit, bit if keeps_bit else "_bit"
    turn = scope.captured(**names) if keeps_bit else scope.captured(_index=names["_index"])
    turn = turn.at(Position("_left", bit)) if _reads_own_stream(scope) else turn
    varies = not keeps_bit or bool(once.notes & {"_index", "_left", "_previous", RISKY})
    each = elements.element(turn, bit) if varies else each
    if isinstance(type, Mixed):
        # Only a field can have the result of a `match` whose arms differ in type.
        each = each._replace(parser=f"{{return: {each.parser}}}")
    checking = replace(turn.captured(_=Value("_", type)), notes=set())
    done = checking.typed(attribute.until, BOOL).text if attribute.until else "false"
    reads_turn = bool(checking.notes & {"_index", "_left"})
    limits = f"{count.text if count else 'kaitai.endless()'}, {str(attribute.repeat == 'eos').lower()}"
    if not keeps_bit:
        advance = f"<_, _index, _bit> {each.bit_after('_')}"
        parser = f"kaitai.loop({limits}, <{_TURN}> {each.parser}, <_, {_TURN}> {done}, {advance}, {start})"
        return Element(parser, lambda value: f"kaitai.last_bit({value}, {advance}, {start})")
    if "_previous" in once.notes | checking.notes:
        given = "_index, _left, _previous"
        return Element(f"kaitai.chained({limits}, <{given}> {each.parser}, <_, {given}> {done})", lambda _: bit)
    is_simple = not varies and not reads_turn and bit == 0
    item = each.parser if is_simple else f"<_index, _left> {each.parser}"
    if count:
        parser = f"kaitai.{'times' if is_simple else 'each'}({count.text}, {item})"
    elif attribute.until:
        parser = f"kaitai.until({item}, <_> {done})"
        parser = parser if is_simple else f"kaitai.each_until({item}, <_, _index, _left> {done})"
    else:
        parser = f"kaitai.{'to_end' if is_simple else 'each_to_end'}({item})"
    return Element(parser, lambda _: bit)


def _array(scope: Scope, count: Value | None) -> Element:
    """The elements have whole bytes, and the statement before has skipped any bits."""
    once = replace(scope, notes=set())
    parser = operand(elements.element(once, 0).parser)
    if count is None:
        return Element(f"{parser}[..]")
    if count.type == SIGNED:
        count = Value(f"kaitai.count({count.text})", SIZE)
    if RISKY in once.notes and not _is_positive(count):
        # With no element, Kaitai does not evaluate the size or the arguments.
        return Element(f"{count.atom} match {{ 0 => core.pure([]), _ => {parser}[{count.text}] }}")
    return Element(f"{parser}[{count.text}]")
