"""Searches a file's bytes: a query becomes patterns of fixed length, and a scan reports their matches in order."""

from __future__ import annotations

import codecs
import math
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from yabo_compiler.text_encodings import text_encoding
from ylliab.offsets import parse_number
from ylliab.workers.source_bytes import CHUNK, SourceBytes

MODES = ("Hex", "Text (UTF-8)", "Text (UTF-16)", "Text (other)", "Number")
NUMBER_TYPES = ("smallest", "8 bits", "16 bits", "32 bits", "64 bits", "f32", "f64")
BYTE_ORDERS = ("either order", "little-endian", "big-endian")
CONTEXT = 40
_AS_TEXT = bytes(byte if 32 <= byte < 127 else 0xB7 for byte in range(256))


class Pattern(NamedTuple):
    """A regular expression over bytes, for one reading of a query."""

    expression: bytes
    # The most bytes that a match can take.
    length: int
    # Tells the readings of one query apart, such as its two byte orders.
    label: str = ""


class Match(NamedTuple):
    """Bytes that a pattern has matched."""

    start: int
    end: int
    label: str
    # The bytes from its start on, as text.
    context: str


def patterns_for(
    query: str,
    mode: str,
    *,
    order: str = BYTE_ORDERS[0],
    number_type: str = NUMBER_TYPES[0],
    match_case: bool = True,
    encoding: str = "utf-8",
) -> list[Pattern]:
    """The patterns that a query stands for. Raises `ValueError` with a message for the user."""
    if not query:
        raise ValueError("Type what to search for")
    if mode == "Hex":
        return [_hex_pattern(query)]
    if mode == "Text (UTF-8)":
        return [_text_pattern(query, "utf-8", match_case, "")]
    if mode == "Text (other)":
        if not (known := text_encoding(encoding.strip())):
            raise ValueError("Expected the name of an encoding, such as cp437 or shift_jis")
        return [_text_pattern(query, known, match_case, "")]
    patterns: dict[bytes, Pattern] = {}
    for label in BYTE_ORDERS[1:] if order == BYTE_ORDERS[0] else (order,):
        little = label == "little-endian"
        if mode == "Number":
            raw = _number_bytes(query, number_type)
            pattern = Pattern(re.escape(raw if little else raw[::-1]), len(raw), label)
        else:
            pattern = _text_pattern(query, "utf-16-le" if little else "utf-16-be", match_case, label)
        same = pattern.expression in patterns
        patterns[pattern.expression] = Pattern(pattern.expression, pattern.length) if same else pattern
    return list(patterns.values())


def _hex_pattern(query: str) -> Pattern:
    words = [word.removeprefix("0x") for word in re.split(r"[\s,]+", query.lower().replace(".", "?"))]
    digits = "".join("??" if word == "?" else word for word in words)
    if not re.fullmatch(r"([0-9a-f?]{2})+", digits):
        raise ValueError("Expected pairs of hex digits, with ? for any digit: 7f 45 ?? 4?")
    pairs = [digits[index : index + 2] for index in range(0, len(digits), 2)]
    return Pattern(b"".join(map(_hex_byte, pairs)), len(pairs))


def _hex_byte(pair: str) -> bytes:
    if pair == "??":
        return b"."
    if "?" not in pair:
        return re.escape(bytes.fromhex(pair))
    return b"[" + b"".join(re.escape(bytes.fromhex(pair.replace("?", f"{digit:x}"))) for digit in range(16)) + b"]"


def _text_pattern(query: str, encoding: str, match_case: bool, label: str) -> Pattern:
    encoder = codecs.getincrementalencoder(encoding)()

    def encoded(letter: str, state: int | str) -> bytes | None:
        encoder.setstate(state)
        try:
            return encoder.encode(letter, final=holds_back)
        except UnicodeError:
            return None

    # A few encoders keep a letter until they have seen whether an accent follows.
    holds_back = False
    holds_back = any(encoded(letter, fresh) == b"" for fresh in [encoder.getstate()] for letter in query)
    # This leaves a byte order mark or a first shift behind, which need not stand right before a match.
    encoder.reset()
    encoded(query[0], encoder.getstate())
    parts, length = [], 0
    for letter in query:
        state = encoder.getstate()
        others = () if match_case else (letter.lower(), letter.upper())
        forms = sorted({form for case in (*others, letter) if len(case) == 1 and (form := encoded(case, state))})
        if not forms:
            raise ValueError(f"{encoding} has no {letter!r}")
        escaped = b"|".join(map(re.escape, forms))
        parts.append(escaped if len(forms) == 1 else b"(?:" + escaped + b")")
        length += max(map(len, forms))
    return Pattern(b"".join(parts), length, label)


def _number_bytes(query: str, number_type: str) -> bytes:
    """The number in little-endian order."""
    query = query.strip()
    if number_type in ("f32", "f64") or (number_type == "smallest" and "." in query):
        try:
            number = float(query)
            if math.isnan(number):
                raise ValueError(query)
            return struct.pack("<d" if number_type == "f64" else "<f", number)
        except (ValueError, OverflowError):
            raise ValueError("Expected a number such as 1.5 that fits the type") from None
    value = -parse_number(query[1:]) if query.startswith("-") else parse_number(query)
    widths = (8, 16, 32, 64) if number_type == "smallest" else (int(number_type.split()[0]),)
    for bits in widths:
        if -(1 << bits - 1) <= value < 1 << bits:
            return value.to_bytes(bits // 8, "little", signed=value < 0)
    raise ValueError(f"{query} does not fit in {widths[-1]} bits")


def scan(file: SourceBytes, patterns: list[Pattern], most: int) -> Iterator[tuple[int, list[Match]]]:
    """Gives the position reached and the new matches after each chunk, until `most` are found. Matches may overlap."""
    compiled = [(re.compile(pattern.expression, re.DOTALL), pattern.label) for pattern in patterns]
    overlap = max(pattern.length for pattern in patterns) - 1
    skip_holes = not any(expression.match(bytes(overlap + 1)) for expression, _ in compiled)
    position = 0
    while position < file.size and most > 0:
        if skip_holes:
            position = max(position, file.next_data(position) - overlap)
        data = b"".join(file.chunks(position, min(position + CHUNK + overlap, file.size)))
        found = sorted(match for entry in compiled for match in _matches(*entry, data, position, most))[:most]
        most -= len(found)
        position = min(position + CHUNK, file.size)
        yield position, found


def _matches(expression: re.Pattern[bytes], label: str, data: bytes, base: int, most: int) -> Iterator[Match]:
    position = 0
    for _ in range(most):
        found = expression.search(data, position)
        if not found or found.start() >= CHUNK:
            return
        context = data[found.start() : found.start() + CONTEXT].translate(_AS_TEXT).decode("latin-1")
        yield Match(base + found.start(), base + found.end(), label, context)
        position = found.start() + 1
