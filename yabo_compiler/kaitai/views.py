"""How values are shown: the view for each type, and the summary of a block."""

from __future__ import annotations

import re

from yabo_compiler.kaitai.context import Context
from yabo_compiler.kaitai.demands import field_name
from yabo_compiler.kaitai.model import Role, Struct
from yabo_compiler.kaitai.spelling import quoted
from yabo_compiler.kaitai.types import BYTE, BYTES, STREAM, UNSIGNED, Array, Enum, Text, Type, Value, structs_of

_TEXT_VIEWS = {"ascii": "ascii", "utf-8": "utf8", "iso8859-1": "latin1", "utf-16-le": "utf16l", "utf-16-be": "utf16b"}


def view_of(context: Context, type: Type, *, is_stored: bool = False, may_end_in_zero: bool = True) -> str | None:
    """`is_stored` says that the value comes straight from a parser, which shows bytes and 64-bit numbers rightly."""
    match type:
        case Array(element):
            # An array of `u8` would be shown as bytes.
            inner = view_of(context, element, is_stored=is_stored, may_end_in_zero=may_end_in_zero)
            return "unsigned" if element == BYTE else inner
        case Enum(enum):
            return context.demands.name(enum)
        case Text(encoding):
            if encoding in _TEXT_VIEWS and not may_end_in_zero:
                return _TEXT_VIEWS[encoding]
            return f"string({quoted(encoding.encode())})"
    if is_stored:
        return None
    return {BYTES: "bytes", UNSIGNED: "unsigned", STREAM: "unlisted"}.get(type)


def with_sign_view(value: Value, type: Type) -> str:
    """The Yabo for a computed value. Under an enum's view, an inner one says how a number with no name is read."""
    if isinstance(type, Array) and not type.is_list:
        each = with_sign_view(Value("_each", type.element), type.element)
        return value.text if each == "_each" else f"{value.atom} ~> core.map(<_each> {each})"
    is_unsigned = isinstance(type, Enum) and type.number == UNSIGNED
    return f"{{| let return = {value.text} as unsigned |}}" if is_unsigned else value.text


def summary(context: Context, struct: Struct) -> str | None:
    """The view for a `-webide-representation`. An insert that names no field is left out."""

    def insert(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0] * 2
        path, _, style = found[1].partition(":")
        names, holders = [], [struct]
        for name in path.strip().split("."):
            attribute = holders[0].attributes.get(name) if len(holders) == 1 else None
            if attribute is None or attribute.role is Role.PARAMETER:
                return ""
            names.append(field_name(attribute))
            holders = structs_of(context.know(attribute).type)
        return "{" + ".".join(names) + ":x" * (style == "hex") + "}"

    text = re.sub(r"\{([^{}]*)\}|[{}]", insert, struct.representation or "").strip()
    return quoted(text.encode()) if text else None
