"""The parser of one element of an attribute, put together from its stages, its type or switch, and its check."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from yabo_compiler.diagnostics.wording import brief
from yabo_compiler.kaitai import calls, declared
from yabo_compiler.kaitai.context import Bit, Position
from yabo_compiler.kaitai.demands import Helper, Read
from yabo_compiler.kaitai.expressions import TypeName
from yabo_compiler.kaitai.methods import unknown_encoding
from yabo_compiler.kaitai.mistakes import malformed, unsupported, warning
from yabo_compiler.kaitai.model import NUMBER, Attribute, Struct, Switch
from yabo_compiler.kaitai.scope import Scope
from yabo_compiler.kaitai.spelling import choice, either, error, quoted
from yabo_compiler.kaitai.stages import cutting, processing
from yabo_compiler.kaitai.switches import switched
from yabo_compiler.kaitai.types import BOOL, UNSIGNED, Mixed, Value
from yabo_compiler.kaitai.validity import validity
from yabo_compiler.kaitai.views import view_of


class Element(NamedTuple):
    parser: str
    # The `Bit` after it, given the Yabo for its value.
    bit_after: Callable[[str], Bit] = lambda _: 0


def operand(parser: str) -> str:
    """A parser in parentheses, unless it is a name, a call or a bracket."""
    depth, is_quoted = 0, False
    for character in parser:
        is_quoted ^= character == '"'
        depth += 0 if is_quoted else (character in "([{") - (character in ")]}")
        if character == " " and not depth:
            return f"({parser})"
    return parser


def element(scope: Scope, bit: Bit) -> Element:
    """One element of the scope's attribute, where `bit` bits of the first byte are read already."""
    attribute = scope.attribute
    scope = scope if bit == 0 else scope.captured()
    if not attribute.valid:
        return _unchecked(scope, bit)
    inner = _unchecked(scope.captured(), bit)
    found = Value("_", declared.element_type(scope.context.relations, attribute))
    # The attribute's own name means the value that is being checked.
    names = {"_": found} | ({} if attribute.repeat else {attribute.name: found})
    checking = replace(scope.captured(**names), notes=set()).at(Position("_after", inner.bit_after("_")))
    condition, demand = validity(checking)
    scope.notes.update(checking.notes)
    refusal = Value(error(f"`{attribute.name}` is not valid: {demand}"), found.type)
    result = choice(condition, found, refusal, found.type).text
    position = "_after: core.remaining, " * ("_after" in checking.notes)
    return Element(f"{{_: {inner.parser}, {position}let return = {result}}}", inner.bit_after)


def element_view(scope: Scope, name: TypeName | None = None) -> str | None:
    """The view of the attribute's field, or with `name` that of one case of a switch whose cases differ in type."""
    attribute, context = scope.attribute, scope.context
    type = declared.case_type(context.relations, attribute, name) if name else context.know(attribute).type
    ends_at_zero = not attribute.include and not attribute.process and attribute.terminator in (None, b"\0")
    is_cut = ends_at_zero and all(each.text == "strz" for each in attribute.type_names)
    is_stored = not (attribute.process or attribute.valid or any(map(declared.bit_count, attribute.type_names)))
    return view_of(context, type, is_stored=is_stored, may_end_in_zero=not is_cut)


def starts_with_byte(scope: Scope, attribute: Attribute, outer: tuple[Struct, ...] = ()) -> bool:
    """Whether each element first skips the rest of a byte that bit fields have begun."""
    return all(_case_starts_with_byte(scope, attribute, name, outer) for name in declared.case_names(attribute))


def _case_starts_with_byte(
    scope: Scope, attribute: Attribute, name: TypeName | None, outer: tuple[Struct, ...]
) -> bool:
    struct = _inline_struct(scope, attribute, name)
    if struct is None or struct in outer:
        return declared.bit_count(name) is None
    first = struct.seq[0] if struct.seq else None
    is_sure = first is not None and not first.is_optional and first.repeat != "expr"
    return first is not None and is_sure and starts_with_byte(scope, first, (*outer, struct))


def _inline_struct(scope: Scope, attribute: Attribute, name: TypeName | None) -> Struct | None:
    """The type that is parsed in the stream around it, if any."""
    if name is None or attribute.is_delimited or name.text in ("str", "strz") or NUMBER.fullmatch(name.text):
        return None
    return scope.context.relations.find_struct(attribute.owner, name.path)


def _unchecked(scope: Scope, bit: Bit) -> Element:
    attribute = scope.attribute
    if not isinstance(attribute.type, Switch):
        return _case(scope, attribute.type, bit)
    names = declared.case_names(attribute)
    if attribute.is_delimited and not any(
        name and (NUMBER.fullmatch(name.text) or name.text == "strz") for name in names
    ):
        # With the size outside of the switch, the end is found without looking at any case.
        switch = attribute.type
        return Element(_aligned(_delimited(scope, None, lambda inner: _sized_switch(inner, switch)), bit))
    cases = {name: _case(scope, name, bit) for name in names}
    parser = switched(
        scope, attribute.type, lambda name: _shown(scope, name, cases[name].parser) if name in cases else None
    )
    afters = {each.bit_after("_") for each in cases.values()}
    if len(afters) == 1:
        return Element(parser, next(iter(cases.values())).bit_after)
    if afters <= {0, "_._end_bit"}:
        return Element(parser, lambda value: f"({value}.?_end_bit else 0)")
    switch = attribute.type

    def bit_after(value: str) -> Bit:
        return f"({switched(scope, switch, lambda name: str(cases[name].bit_after(value)) if name in cases else '0')})"

    return Element(parser, bit_after)


def _sized_switch(scope: Scope, switch: Switch) -> str:
    return switched(scope, switch, lambda name: _shown(scope, name, _content(scope, name) or "[..]"))


def _shown(scope: Scope, name: TypeName | None, parser: str) -> str:
    """A case with its own view, where the field has none for all cases."""
    attribute = scope.attribute
    if not isinstance(declared.element_type(scope.context.relations, attribute), Mixed):
        return parser
    view = element_view(scope, name) if name else "bytes" if attribute.process else None
    return f"{{return: {parser} as {view}}}" if view else parser


def _aligned(parser: str, bit: Bit) -> str:
    return parser if bit == 0 else f"{{kaitai.align({bit}), return: {parser}}}"


def _case(scope: Scope, name: TypeName | None, bit: Bit) -> Element:
    attribute, context = scope.attribute, scope.context
    if name and (number := NUMBER.fullmatch(name.text)):
        if number[1] == "b":
            found = _bit_field(scope, int(number[2]), number[3] or attribute.owner.bit_endian, bit)
        else:
            found = Element(_aligned(_number(scope, name, number[1], int(number[2]), number[3]), bit))
        is_unsigned = declared.case_type(context.relations, attribute, name) == UNSIGNED
        return found._replace(parser=_unsigned(scope, name, found.parser)) if is_unsigned else found
    if attribute.contents is not None:
        return Element(_aligned(f"[{len(attribute.contents)}] try {quoted(attribute.contents)}", bit))
    if attribute.is_delimited or (name and name.text == "strz"):
        return Element(_aligned(_delimited(scope, name, lambda inner: _content(inner, name)), bit))
    if name is None or name.text == "str" or attribute.process:
        raise malformed(f"`{attribute.name}` needs `size`, `size-eos` or `terminator`", attribute.span)
    if context.relations.is_opaque(attribute.owner, name):
        _content(scope, name)
        # Its end is unknown, so whatever follows must not be read.
        unknown_end = error(f"the end of `{attribute.name}` is known only to code of your own")
        is_last = attribute is attribute.owner.seq[-1:][0] if attribute.owner.seq else False
        is_last = (is_last and context.relations.owns_stream(attribute.owner)) or attribute.is_instance
        return Element(
            _aligned("[..]" if is_last and not attribute.repeat else f"{{return: [..], [{unknown_end}]}}", bit)
        )
    struct = context.relations.struct(attribute.owner, name)
    if not struct.seq:
        return Element(calls.call(scope, struct, name, 0), lambda _: bit)
    is_aligned = _case_starts_with_byte(scope, attribute, name, ())
    parser = _aligned(calls.call(scope, struct, name, 0), bit) if is_aligned else calls.call(scope, struct, name, bit)
    return Element(parser, lambda value: f"{value}._end_bit" if context.demands.has(struct, Helper.END_BIT) else 0)


def _number(scope: Scope, name: TypeName, kind: str, size: int, suffix: str | None) -> str:
    stem = f"core.{kind.replace('s', 'i')}{8 * size}"
    if size == 1:
        return stem + "l" * (kind == "s")
    order = suffix or scope.struct.endian
    if order is None:
        hint = f"write `{name.text}le` or `{name.text}be`, or put `endian` in `meta`"
        raise malformed(f"`{name.text}` has no order of bytes", name.span, hint)
    if isinstance(order, str):
        return stem + order[0]
    return f"[{size}] |> ({either(Value(calls.byte_order(scope.context, scope.struct), BOOL), f'{stem}l', f'{stem}b')})"


def _unsigned(scope: Scope, name: TypeName, parser: str) -> str:
    """The parser of a number with 64 bits and no sign, such that nothing takes it for a negative one."""
    attribute, context = scope.attribute, scope.context
    is_read = attribute.valid or attribute.until or context.demands.has(attribute.owner, Read(attribute))
    if is_read and declared.hides_sign(context.relations, attribute):
        return f"{{_number: {parser}, let return = kaitai.to_signed(_number)}}"
    return f"{{return: {parser} as unsigned}}" if declared.bit_count(name) else parser


def _bit_field(scope: Scope, size: int, order: str, bit: Bit) -> Element:
    is_flag = size == 1 and not scope.attribute.enum
    parser = f"kaitai.flag_{order}({bit})" if is_flag else f"kaitai.bits_{order}({bit}, {size})"
    after = bit if size % 8 == 0 else (bit + size) % 8 if isinstance(bit, int) else f"(({bit} + {size}) & 7)"
    return Element(parser, lambda _: after)


def _content(scope: Scope, name: TypeName | None) -> str | None:
    """The parser for bytes that are cut out, or `None` if they stay as they are."""
    attribute, context = scope.attribute, scope.context
    if name is None or declared.has_custom_process(attribute):
        return None
    if name.text in ("str", "strz"):
        written = attribute.encoding or attribute.owner.encoding
        if declared.encoding_of(attribute) or not written:
            return None
        context.report(warning("unknown-encoding", unknown_encoding(brief(written[0])), written[1]))
        return f"({error(unknown_encoding(written[0]))} : ~[int])"
    if context.relations.is_opaque(attribute.owner, name):
        message = f"`{name.text}` is a type that only code of your own can read, so `{attribute.name}` stays bytes"
        context.report(warning("ksy-own-code", message, name.span, "if it has a `.ksy`, list that in `imports`"))
        return None
    return calls.call(scope, context.relations.struct(attribute.owner, name), name, 0)


def _delimited(scope: Scope, name: TypeName | None, content: Callable[[Scope], str | None]) -> str:
    def stages(inner: Scope) -> list[str]:
        return [operand(each) for each in (processing(inner), content(inner)) if each]

    # Kaitai has read the bytes by the time that it evaluates what processes and parses them.
    after = replace(scope, notes=set()).at(Position("_after", 0))
    later = stages(after)
    scope.notes.update(after.notes)
    if "_after" not in after.notes:
        return " |> ".join([*cutting(scope, name), *later])
    switch, relations = scope.attribute.type, scope.context.relations
    if isinstance(switch, Switch) and "_io.pos" in relations.names_in(scope.struct, switch.expressions()):
        raise unsupported("a switch with a size cannot depend on `_io.pos`", switch.on.span)
    cut, rest = " |> ".join(cutting(scope.captured(), name)), " |> ".join(stages(after.captured()))
    return f"{{_bytes: {cut}, _after: core.remaining, let return = _bytes ~> ({rest})}}"
