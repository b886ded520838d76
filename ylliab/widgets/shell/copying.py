"""Bytes as text for the clipboard."""

from __future__ import annotations

import base64
from collections.abc import Callable

MOST_BYTES = 4 << 20
_PER_LINE = 12


def c_array(data: bytes) -> str:
    """The bytes as a definition in C."""
    lines = (data[first : first + _PER_LINE].hex(" ").replace(" ", ", 0x") for first in range(0, len(data), _PER_LINE))
    body = "".join(f"    0x{line},\n" for line in lines)
    return f"unsigned char data[{len(data)}] = {{\n{body}}};\n"


FORMS: dict[str, Callable[[bytes], str]] = {
    "hex": lambda data: data.hex(" "),
    "a C array": c_array,
    "base64": lambda data: base64.b64encode(data).decode(),
}
