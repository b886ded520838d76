"""Operations on strings. A string is its stored bytes, and is converted to UTF-8 only where an operation needs that."""

from __future__ import annotations

import codecs
from functools import cache

from yabo_compiler.diagnostics.model import Span
from yabo_compiler.kaitai import spelling
from yabo_compiler.kaitai.mistakes import mistyped, unsupported
from yabo_compiler.kaitai.spelling import call
from yabo_compiler.kaitai.types import ASCII, SIGNED, SIZE, UNSIGNED, UTF8, Int, Text, Value
from yabo_compiler.text_encodings import text_encoding

# Names that Kaitai's other targets know, and Python does not.
_ALIASES = {"windows-31j": "cp932", "macroman": "mac-roman", "x-mac-roman": "mac-roman", "ucs-2": "utf-16"}
_UNITS = {"utf-16-le": "core.u16l", "utf-16-be": "core.u16b"}


def find_encoding(name: str) -> str | None:
    """Python's name for an encoding that a `.ksy` names."""
    return text_encoding(_ALIASES.get(name.lower(), name))


def unit_size(encoding: str) -> int:
    """The number of bytes in the zero that ends a `strz`."""
    return 2 if encoding.startswith("utf-16") else 4 if encoding.startswith("utf-32") else 1


@cache
def _characters(encoding: str) -> str | None:
    """The character of each byte, if each is one."""
    found = [codecs.getincrementaldecoder(encoding)("replace").decode(bytes([byte])) for byte in range(256)]
    return "".join(found) if all(len(each) == 1 for each in found) else None


def _encoding(value: Value) -> str:
    assert isinstance(value.type, Text)
    return value.type.encoding


def _extends_ascii(encoding: str) -> bool:
    return encoding == "utf-8" or (_characters(encoding) or "")[:128] == bytes(range(128)).decode()


def as_utf8(value: Value, span: Span) -> Value:
    if isinstance(value.constant, str):
        return spelling.constant(value.constant)
    encoding = _encoding(value)
    if value.type in (ASCII, UTF8):
        return value
    if encoding in _UNITS:
        return call("from_utf16", UTF8, value, _UNITS[encoding])
    if characters := _characters(encoding):
        return call("from_table", UTF8, value, spelling.quoted(characters.encode("utf-16-be")))
    hint = "it can be shown, and compared with a literal or a string in the same encoding by `==` and `!=`"
    raise unsupported(f"this needs the characters of a string in {encoding}, which are not decoded", span, hint)


def _recoded(value: Value, encoding: str) -> Value | None:
    """The same string in another encoding, if that takes no work while parsing."""
    if _encoding(value) == encoding:
        return value
    if not isinstance(value.constant, str):
        fits = value.type == ASCII and _extends_ascii(encoding)
        return Value(value.text, Text(encoding), value.is_atom) if fits else None
    try:
        return Value(spelling.quoted(value.constant.encode(encoding)), Text(encoding), constant=value.constant)
    except UnicodeError:
        return None


def alike(values: list[Value], span: Span) -> list[Value]:
    """The strings in one encoding."""
    for encoding in map(_encoding, sorted(values, key=lambda value: value.constant is not None)):
        # Equal strings in an encoding with a byte order mark need not have equal bytes.
        if not "".encode(encoding):
            found = [each for value in values if (each := _recoded(value, encoding))]
            if len(found) == len(values):
                return found
    return [Value(each.text, UTF8, each.is_atom, each.constant) for each in (as_utf8(one, span) for one in values)]


def joined(left: Value, right: Value, span: Span) -> Value:
    if isinstance(left.constant, str) and isinstance(right.constant, str):
        return spelling.constant(left.constant + right.constant)
    if left.constant == "" or right.constant == "":
        return right if left.constant == "" else left
    left, right = alike([left, right], span)
    return Value(f"core.concat({left.text}, {right.text})", left.type)


def text_of(value: Value, span: Span) -> Value:
    """An integer or a string, as `to_s` and `f"{...}"` write it."""
    if isinstance(value.type, Int):
        return call("decimal", ASCII, value, str(value.type == UNSIGNED).lower())
    if not isinstance(value.type, Text):
        raise mistyped(f"{value.type} cannot be written as a string", span)
    return value


def length(value: Value, span: Span) -> Value:
    if _characters(_encoding(value)):
        return Value(f"{value.atom}.sizeof", SIZE)
    return call("utf8_length", SIZE, as_utf8(value, span))


def reverse(value: Value, span: Span) -> Value:
    if _characters(_encoding(value)):
        return Value(f"core.reverse({value.text})", value.type)
    return call("utf8_reverse", UTF8, as_utf8(value, span))


def substring(value: Value, start: Value, stop: Value, span: Span) -> Value:
    if _characters(_encoding(value)):
        return call("substring", value.type, value, start, stop)
    return call("utf8_substring", UTF8, as_utf8(value, span), start, stop)


def to_integer(value: Value, base: Value, span: Span) -> Value:
    digits = value if _extends_ascii(_encoding(value)) else as_utf8(value, span)
    return spelling.or_error(call("to_i?", SIGNED, digits, base), "the string is not a number that fits in 64 bits")
