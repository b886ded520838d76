"""Sets of bytes or code points as masks: bit n of an `int` stands for n, so `| & ^` are the set operations."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache

from yabo_compiler.regex.tree import EXIT, Bytes, StepTable


def between(low: int, high: int) -> int:
    return (2 << high) - (1 << low)


def from_ranges(ranges: Iterable[tuple[int, int]]) -> int:
    mask = 0
    for low, high in ranges:
        mask |= between(low, high)
    return mask


def to_ranges(mask: int) -> Iterator[tuple[int, int]]:
    bits = f"{mask:b}"[::-1] + "0"
    end = 0
    while (start := bits.find("1", end)) >= 0:
        end = bits.find("0", start)
        yield start, end - 1


def _ascii(ranges: str) -> int:
    return from_ranges((ord(low), ord(high)) for low, high in zip(ranges[::2], ranges[1::2], strict=True))


ASCII_CLASSES = {
    "alnum": _ascii("09AZaz"),
    "alpha": _ascii("AZaz"),
    "ascii": _ascii("\x00\x7f"),
    "blank": _ascii("\t\t  "),
    "cntrl": _ascii("\x00\x1f\x7f\x7f"),
    "digit": _ascii("09"),
    "graph": _ascii("!~"),
    "lower": _ascii("az"),
    "print": _ascii(" ~"),
    "punct": _ascii("!/:@[`{~"),
    "space": _ascii("\t\r  "),
    "upper": _ascii("AZ"),
    "word": _ascii("09AZ__az"),
    "xdigit": _ascii("09AFaf"),
}

SURROGATES = between(0xD800, 0xDFFF)
ALL_CHARACTERS = between(0, 0x10FFFF) ^ SURROGATES


def with_ascii_cases(mask: int) -> int:
    return mask | (mask & ASCII_CLASSES["upper"]) << 32 | (mask & ASCII_CLASSES["lower"]) >> 32


# For each length of an encoding: the fixed bits of its first byte, and the code points that have it.
_ENCODINGS = (
    (0x00, between(0, 0x7F)),
    (0xC0, between(0x80, 0x7FF)),
    (0xE0, between(0x800, 0xFFFF) ^ SURROGATES),
    (0xF0, between(0x10000, 0x10FFFF)),
)


@lru_cache(maxsize=256)
def encode(characters: int) -> Bytes:
    """The UTF-8 encodings of a set of code points."""
    table = StepTable()
    known: dict[tuple[int, int], int] = {}

    def split(mask: int, first_byte: int, following: int) -> dict[int, int]:
        width = 64**following
        full = (1 << width) - 1
        targets = {}
        byte = first_byte
        while mask:
            if part := mask & full:
                targets[byte] = continuation(part, following)
            mask >>= width
            byte += 1
        return targets

    def continuation(mask: int, length: int) -> int:
        if length == 0:
            return EXIT
        if (mask, length) not in known:
            known[mask, length] = table.add(split(mask, 0x80, length - 1))
        return known[mask, length]

    first: dict[int, int] = {}
    for following, (first_byte, members) in enumerate(_ENCODINGS):
        first |= split(characters & members, first_byte, following)
    table.add(first)
    return table.finish()
