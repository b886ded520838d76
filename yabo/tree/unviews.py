"""The reverse of `views`: from a value as JSON shows it, or as a person types it, to the number or the bytes."""

from __future__ import annotations

import datetime
import json
import re
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address
from uuid import UUID

from yabo.native.nodes import UNSIGNED_MASK, Node
from yabo.native.tables import Kind, View
from yabo.sources.edits import EditError
from yabo.tree import views
from yabo_compiler.view_names import TIME_VIEWS

Number = int | float
# For each view of a time but `dos_time`: the year that it counts from, and the decimal digits of its seconds.
_EPOCHS = {
    "unix_time": (1970, 0), "unix_millis": (1970, 3), "local_time": (1970, 0), "mac_time": (1904, 0),
    "filetime": (1601, 7),
}  # fmt: skip


def unquoted(text: str) -> str:
    """Typed text less its quotes, if it is a JSON string. All other typed text can be passed on as it is."""
    with suppress(ValueError):
        if text.startswith('"'):
            return str(json.loads(text))
    return text


def number_in(node: Node) -> Number:
    """The value of an int, a float or a bit, with the sign that it is shown with."""
    if isinstance(node.value, float):
        return node.value
    value = int(node.value or 0)
    is_unsigned = node.is_unsigned or (node.view is not None and node.view.kind == "flags")
    return value & UNSIGNED_MASK if is_unsigned else value


def number_for(node: Node, value: object) -> Number:
    """The number that an int, a float or a bit must hold to be shown as `value`. Raises `EditError`."""
    view, name = node.view, views.builtin_name(node)
    if node.kind is Kind.BIT:
        if value not in (True, False, "true", "false", "1", "0"):
            raise EditError(f"{value!r} is neither true nor false")
        return int(value in (True, "true", "1"))
    if node.kind is Kind.FLOAT:
        with suppress(ValueError, OverflowError):
            if isinstance(value, int | float | str) and not isinstance(value, bool):
                return float(value)
        raise EditError(f"{value!r} is not a number")
    if view and view.kind == "flags":
        return _flags(value, view)
    if view and view.kind == "enum":
        return _member(value, view, node.is_unsigned)
    if name == "char" and isinstance(value, str) and len(value) == 1:
        return ord(value)
    if (number := _integer(value)) is not None:
        return number
    if name in TIME_VIEWS and isinstance(value, str | datetime.datetime):
        return _ticks(value if isinstance(value, str) else value.isoformat(), name)
    raise EditError(f"{value!r} is not {'one character' if name == 'char' else 'a whole number'}")


def _integer(value: object) -> int | None:
    with suppress(ValueError):
        if isinstance(value, str):
            return int(value, 0)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return int(value.__index__()) if hasattr(value, "__index__") and not isinstance(value, bool) else None


def _member(value: object, view: View, is_unsigned: bool) -> int:
    for name, number in view.members:
        if isinstance(value, str) and name == value:
            return number & UNSIGNED_MASK if is_unsigned else number
    if (found := _integer(value)) is None:
        raise EditError(f"{value!r} is no member of {view.name}, which has {', '.join(dict(view.members))}")
    return found


def _flags(value: object, view: View) -> int:
    if isinstance(value, str):
        value = [] if value == "none" and value not in dict(view.members) else re.findall(r'[^\s|,"\[\]]+', value)
    bits = 0
    for part in value if isinstance(value, list | tuple | set) else [value]:
        bits |= _member(part, view, is_unsigned=True)
    return bits


def _ticks(text: str, view: str) -> int:
    # `datetime` keeps only six digits of a fraction.
    found = re.search(r"(?<=:[0-9]{2})[.,]([0-9]{1,30})", text)
    fraction = found[1].rstrip("0") if found else ""
    try:
        time = datetime.datetime.fromisoformat(text.replace(found[0], "") if found else text)
    except ValueError:
        raise EditError(f"{text!r} is not a time such as 2001-02-03T04:05:06") from None
    if time.tzinfo and view in ("dos_time", "local_time"):
        raise EditError("this time has no zone, so give none")
    if view == "dos_time":
        if fraction or time.second % 2 or not 1980 <= time.year < 2108:
            raise EditError("this time counts in steps of two seconds, from 1980 to 2107")
        day = (time.year - 1980) << 9 | time.month << 5 | time.day
        return day << 16 | time.hour << 11 | time.minute << 5 | time.second // 2
    year, digits = _EPOCHS[view]
    if len(fraction) > digits:
        raise EditError(f"this time keeps {digits} decimal places of a second")
    since = time - datetime.datetime(year, 1, 1, tzinfo=time.tzinfo and datetime.UTC)
    return since // datetime.timedelta(seconds=1) * int(10**digits) + int(fraction.ljust(digits, "0") or 0)


def bytes_for(node: Node, value: object) -> bytes:
    """The bytes that an array must hold to be shown as `value`; text is not padded. Raises `EditError`."""
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value)
    name = views.builtin_name(node)
    if name == "bigint" and (number := _integer(value)) is not None:
        if number < 0 or number.bit_length() > 8 * node.length:
            raise EditError(f"the number does not fit in {node.length} bytes")
        return number.to_bytes(node.length)
    encoding = views.encoding_of(node.view)
    wanted = f"text in {encoding}" if encoding else f"a valid {name}" if views.is_text_like(node) else "bytes in hex"
    with suppress(ValueError):
        if isinstance(value, str):
            return value.encode(encoding) if encoding else _identifier(value, name)
    raise EditError(f"{value!r} is not {wanted}")


def _identifier(text: str, view: str | None) -> bytes:
    match view:
        case "uuid":
            return UUID(text).bytes
        case "guid":
            return UUID(text).bytes_le
        case "ipv4":
            return IPv4Address(text).packed
        case "ipv6":
            return IPv6Address(text).packed
        case _:
            return bytes.fromhex(text.removeprefix("#").replace(":", ""))
