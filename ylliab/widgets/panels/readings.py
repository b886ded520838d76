"""The bytes at the cursor read as integers, floats, times and text."""

from __future__ import annotations

import codecs
import struct
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from yabo.native.tables import View
from yabo.tree.views import shown_number
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.text_encodings import text_encoding

ByteOrder = Literal["little", "big"]
BYTES_NEEDED = 64


@dataclass(frozen=True)
class Reading:
    """One way to read some bytes, and how many it takes."""

    name: str
    # None where the file ends too soon or the bytes are no such value.
    text: str | None
    length: int


def inspect(data: bytes, order: ByteOrder, hexadecimal: bool = False) -> list[Reading]:
    """All readings of the start of `data`."""

    def number(raw: bytes, signed: bool = False) -> int:
        return int.from_bytes(raw, order, signed=signed)

    def fixed(name: str, length: int, show: Callable[[bytes], str | None]) -> Reading:
        return Reading(name, show(data[:length]) if len(data) >= length else None, length)

    style = "#x" if hexadecimal else "d"
    readings = [fixed("bits", 1, lambda raw: f"{raw[0] >> 4:04b} {raw[0] & 15:04b}")]
    for length in (1, 2, 4, 8):
        readings.append(fixed(f"u{8 * length}", length, lambda raw: format(number(raw), style)))
        readings.append(fixed(f"i{8 * length}", length, lambda raw: format(number(raw, signed=True), style)))
    readings += [fixed(f"f{8 * length}", length, lambda raw: _float(raw, order)) for length in (2, 4, 8)]
    return [
        *readings,
        _leb128(data, style),
        fixed("Unix time", 4, lambda raw: _time("unix_time", number(raw))),
        fixed("Unix ms", 8, lambda raw: _time("unix_millis", number(raw, signed=True))),
        fixed("DOS time", 4, lambda raw: _time("dos_time", number(raw))),
        fixed("FILETIME", 8, lambda raw: _time("filetime", number(raw))),
        _text("UTF-8", data, "utf-8"),
        _text("UTF-16", data, "utf-16-le" if order == "little" else "utf-16-be"),
        fixed("GUID", 16, lambda raw: str(uuid.UUID(bytes_le=raw) if order == "little" else uuid.UUID(bytes=raw))),
    ]


def _float(raw: bytes, order: ByteOrder) -> str:
    """The shortest text that gives these bytes back."""
    code = ("<" if order == "little" else ">") + {2: "e", 4: "f", 8: "d"}[len(raw)]
    (value,) = struct.unpack(code, raw)
    for digits in range(1, 17):
        rounded = float(f"{value:.{digits}g}")
        try:
            if struct.pack(code, rounded) == raw:
                return repr(rounded)
        except OverflowError:
            continue
    return repr(value)


def _leb128(data: bytes, style: str) -> Reading:
    value = 0
    for index, byte in enumerate(data[:10]):
        value |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return Reading("LEB128", format(value, style), index + 1)
    return Reading("LEB128", None, 1)


def _time(view: str, value: int) -> str | None:
    """The time as the tree shows it under this view, which gives back a number that is no time."""
    shown = shown_number(value, View("builtin", view))
    return shown if isinstance(shown, str) else None


def text_in(encoding: str, data: bytes) -> Reading:
    """The start of `data` as text in an encoding that the user has named."""
    name = text_encoding(encoding.strip())
    return _text(name, data, name) if name else Reading("text", "no such encoding", 1)


def _text(name: str, data: bytes, encoding: str) -> Reading:
    """The text up to the first zero or the first bytes that are not of this encoding."""
    decoder, text, length = codecs.getincrementaldecoder(encoding)(), "", 1
    with suppress(UnicodeError):
        for index in range(len(data)):
            letters = decoder.decode(data[index : index + 1])
            if "\0" in letters:
                break
            if letters:
                text, length = text + letters, index + 1
    return Reading(name, printable(text) or None, length)
