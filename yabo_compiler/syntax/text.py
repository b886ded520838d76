"""Decodes source files as people save them: UTF-8 with or without a BOM, or UTF-16 with one, and any line ending.

Decoding never fails. A byte that is not UTF-8 becomes a lone surrogate, which the lexer tolerates in a comment and
names anywhere else.
"""

from __future__ import annotations

import codecs
import re

_SURROGATE = "[\ud800-\udfff]"
_REPLACEMENT = "\ufffd"


def decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        whole = len(data) - len(data) % 2
        stray = "".join(chr(0xDC00 + byte) for byte in data[whole:])
        return normalize(data[:whole].decode("utf-16", "surrogatepass") + stray)
    return normalize(data.decode("utf-8", "surrogateescape"))


def normalize(text: str) -> str:
    """The text without a BOM, and with line feeds alone."""
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def undecoded_byte(character: str) -> int | None:
    return ord(character) - 0xDC00 if "\udc00" <= character <= "\udcff" else None


def readable(text: str) -> str:
    """The text with the same offsets and no surrogate. Stray bytes are read as Windows-1252, the likeliest."""
    return re.sub(_SURROGATE, _guess, text)


def _guess(found: re.Match[str]) -> str:
    byte = undecoded_byte(found[0])
    return _REPLACEMENT if byte is None else bytes([byte]).decode("cp1252", "replace")
