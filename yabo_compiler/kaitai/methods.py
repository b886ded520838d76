"""The methods of Kaitai's numbers, strings, bytes and arrays."""

from __future__ import annotations

from yabo_compiler.diagnostics.model import Span
from yabo_compiler.kaitai import operators, strings
from yabo_compiler.kaitai.integers import as_signed
from yabo_compiler.kaitai.mistakes import mistyped, unknown
from yabo_compiler.kaitai.spelling import call, constant, either, error, or_error
from yabo_compiler.kaitai.types import (
    BOOL,
    BYTE,
    BYTES,
    FLOAT,
    SIGNED,
    SIZE,
    UTF8,
    Array,
    Enum,
    Int,
    Text,
    Type,
    Value,
)


def element_of(type: Type) -> Type | None:
    return BYTE if type == BYTES else type.element if isinstance(type, Array) else None


def unknown_encoding(name: str) -> str:
    return f"there is no encoding `{name}`"


def method(value: Value, name: str, arguments: list[Value], span: Span) -> Value:
    """Raises `Mistake` if the value has no such method, or the arguments do not fit."""
    found = _with_arguments(value, name, arguments, span)
    if found is None and (found := _without_arguments(value, name, span)) and arguments:
        raise mistyped(f"`{name}` takes no arguments", span)
    if found is None:
        raise unknown(f"{value.type} {'have' if value.type == BYTES else 'has'} no `{name}`", span)
    return found


def _with_arguments(value: Value, name: str, arguments: list[Value], span: Span) -> Value | None:
    are_integers = all(isinstance(each.type, Int) for each in arguments)
    if value.type == BYTES and name == "to_s":
        if len(arguments) != 1 or not isinstance(written := arguments[0].constant, str):
            raise mistyped("`to_s` on bytes takes the name of an encoding, in quotes", span)
        if encoding := strings.find_encoding(written):
            return Value(value.text, Text(encoding), value.is_atom)
        return Value(f"({error(unknown_encoding(written))} : [int])", UTF8)
    if isinstance(value.type, Text) and name == "substring":
        if len(arguments) != 2 or not are_integers:
            raise mistyped("`substring` takes two integers", span)
        return strings.substring(value, as_signed(arguments[0]), as_signed(arguments[1]), span)
    if isinstance(value.type, Text) and name == "to_i":
        if len(arguments) > 1 or not are_integers:
            raise mistyped("`to_i` takes a base, or nothing", span)
        return strings.to_integer(value, arguments[0] if arguments else constant(10), span)
    return None


def _without_arguments(value: Value, name: str, span: Span) -> Value | None:
    match value.type, name:
        case Int(), "to_s":
            return strings.text_of(value, span)
        case Text(), "length":
            return strings.length(value, span)
        case Text(), "reverse":
            return strings.reverse(value, span)
        case Enum(_, number), "to_i":
            # A field that only names another would be shown with the other's enum.
            return Value(f"{value.atom} + 0", number, is_atom=False)
        case type, "to_i" if type == BOOL:
            return Value(either(value, "1", "0"), Int(1), is_atom=False)
        case type, "to_i" if type == FLOAT:
            return Value(f"core.to_int({value.text})", SIGNED)
    if (element := element_of(value.type)) is None:
        return None
    if name == "size" or (name == "length" and value.type == BYTES):
        return Value(f"{value.atom}.sizeof", SIZE)
    if name in ("first", "last"):
        return Value(f"{value.atom}.[{0 if name == 'first' else f'{value.atom}.sizeof - 1'}]", element)
    if name in ("min", "max"):
        beats = operators.compared("<" if name == "min" else ">", Value("_a", element), Value("_b", element), span)
        best = call("best?", element, operators.as_array(value), f"<_a, _b> {beats.text}")
        return or_error(best, f"an empty array has no `{name}`")
    return None
