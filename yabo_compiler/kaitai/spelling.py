"""How constants, calls and choices are written in Yabo."""

from __future__ import annotations

import math

from yabo_compiler.kaitai.expressions import COMPARISONS
from yabo_compiler.kaitai.types import ASCII, BOOL, BYTES, FLOAT, UTF8, Constant, Int, Type, Value

# The operators that each may have in an operand without parentheses. Regrouping must not change the result.
_HOLDS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(COMPARISONS, ("+", "-", "*", "/", "%")),
    **{sign: (sign, *COMPARISONS) for sign in ("&&", "||")},
    **{"+": ("*", "/", "%"), "-": ("*", "/", "%"), "|": ("|",)},
}


def quoted(data: bytes) -> str:
    plain = (chr(byte) if 32 <= byte < 127 and byte not in b'"\\' else f"\\x{byte:02x}" for byte in data)
    return f'"{"".join(plain)}"'


def number(value: int) -> str:
    return hex(value) if value > 0xFFFF else str(value)


def constant(value: Constant) -> Value:
    if isinstance(value, bool):
        return Value(str(value).lower(), BOOL, constant=value)
    if isinstance(value, int):
        return Value(number(value), Int.holding(value, value), value >= 0, value)
    if isinstance(value, float):
        text = repr(value) if math.isfinite(value) else f"{math.copysign(1, value)} / 0.0"
        return Value(text, FLOAT, text[0] != "-" and math.isfinite(value), value)
    if isinstance(value, str):
        return Value(quoted(value.encode()), ASCII if value.isascii() else UTF8, constant=value)
    return Value(quoted(value), BYTES, constant=value)


def call(function: str, type: Type, *arguments: Value | str) -> Value:
    """A call of a function of the module `kaitai`."""
    listed = ", ".join(each if isinstance(each, str) else each.text for each in arguments)
    return Value(f"kaitai.{function}({listed})", type)


def infix(left: Value, sign: str, right: Value, type: Type) -> Value:
    texts = (each.text if each.operator in _HOLDS.get(sign, ()) else each.atom for each in (left, right))
    return Value(f" {sign} ".join(texts), type, is_atom=False, operator=sign)


def applied(name: str, arguments: list[str]) -> str:
    return f"{name}({', '.join(arguments)})" if arguments else name


def error(message: str) -> str:
    return f"core.error({quoted(message.encode())})"


def or_error(value: Value, message: str) -> Value:
    """For a call that can fail. An error that is raised here, and not in the library, has the description's line."""
    return Value(f"{value.text} else {error(message)}", value.type, is_atom=False)


def choice(condition: Value, if_true: Value, if_false: Value, type: Type) -> Value:
    """Nothing that the translation writes lets a failure out, so only the condition leads to `else`."""
    first = if_true.text if " else " not in if_true.text else if_true.atom
    return Value(f"core.when?({condition.text}) then {first} else {if_false.text}", type, is_atom=False)


def either(condition: Value, if_true: str, if_false: str) -> str:
    """The sides may differ in type."""
    return f"{condition.atom} match {{ true => {if_true}, false => {if_false} }}"
