"""Guesses the bytes that store a number, knowing nothing of the format. The caller reads each guess back.

The main means is to flip one bit at a time and see what that does to the number. It finds byte order, sign, bit
fields, scales, biases and numbers of variable length alike, and leaves alone the bits that belong to something else.
"""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction

from yabo.tree.unviews import Number

_FLOAT_CODES = {2: "e", 4: "f", 8: "d"}
_DIGITS = {8: (rb"[0-7]+", "o"), 10: (rb"[0-9]+", "d"), 16: (rb"[0-9a-fA-F]+", "x")}


def guesses(stored: bytes, now: Number, wanted: Number, read: Callable[[bytes], Number | None]) -> Iterator[bytes]:
    """Bytes to put in place of `stored`, which reads as `now`. `read` tells what other bytes read as, if anything."""
    if isinstance(now, float):
        yield from _floats(stored, now, wanted)
    else:
        yield from _digits(stored, now, int(wanted))
    bits = int.from_bytes(stored)
    effects, is_guarded = {}, False
    for bit in (1 << place for place in range(8 * len(stored))):
        flipped = read((bits ^ bit).to_bytes(len(stored)))
        is_guarded |= flipped is None
        if flipped is not None and flipped != now and math.isfinite(flipped):
            effects[bit] = flipped
    if isinstance(now, int) and isinstance(wanted, int):
        if (flips := _by_parity({bit: int(each) ^ now for bit, each in effects.items()}, wanted ^ now)) is not None:
            yield (bits ^ flips).to_bytes(len(stored))
        # The bits that a check in the description guards have shown no effect.
        if is_guarded:
            yield from _whole_integers(stored, now, wanted)
    if math.isfinite(now) and abs(wanted) < 1 << 128:
        changes = {bit: Fraction(each) - Fraction(now) for bit, each in effects.items()}
        if (flips := _by_weight(changes, Fraction(wanted) - Fraction(now))) is not None:
            yield (bits ^ flips).to_bytes(len(stored))


def _floats(stored: bytes, now: float, wanted: Number) -> Iterator[bytes]:
    for order in "<>" if len(stored) in _FLOAT_CODES else "":
        layout = struct.Struct(order + _FLOAT_CODES[len(stored)])
        with suppress(OverflowError):
            if repr(layout.unpack(stored)[0]) == repr(now):
                yield layout.pack(wanted)


def _digits(stored: bytes, now: int, wanted: int) -> Iterator[bytes]:
    """For a number that is written as text."""
    for base, (pattern, style) in _DIGITS.items():
        found = re.fullmatch(rb"( *)(%b)([ \0]*)" % pattern, stored)
        if found and int(found[2], base) == now and wanted >= 0:
            text, width = format(wanted, style).encode(), len(found[2])
            digits = text.rjust(width, b"0").rjust(found.end(2))
            # Digits that are padded with blanks behind may take those too.
            padded = digits + found[3][len(digits) - found.end(2) :]
            if len(padded) == len(stored):
                yield padded


def _whole_integers(stored: bytes, now: int, wanted: int) -> Iterator[bytes]:
    for signed in (False, True):
        with suppress(OverflowError):
            if int.from_bytes(stored, "little", signed=signed) == now:
                yield wanted.to_bytes(len(stored), "little", signed=signed)
            if int.from_bytes(stored, "big", signed=signed) == now:
                yield wanted.to_bytes(len(stored), "big", signed=signed)


def _by_parity(toggles: dict[int, int], goal: int) -> int | None:
    """The bits to flip, if each toggles certain bits of the number. This is Gaussian elimination over GF(2)."""
    # By the lowest bit that they toggle: what some flips toggle together, and those flips.
    basis: dict[int, tuple[int, int]] = {}

    def reduced(toggled: int, flips: int) -> tuple[int, int]:
        while known := basis.get(toggled & -toggled):
            toggled, flips = toggled ^ known[0], flips ^ known[1]
        return toggled, flips

    for bit, each in sorted(toggles.items(), key=lambda entry: entry[1].bit_count()):
        toggled, flips = reduced(each, bit)
        if toggled:
            basis[toggled & -toggled] = toggled, flips
    rest, flips = reduced(goal, 0)
    return None if rest else flips


def _by_weight(changes: dict[int, Fraction], goal: Fraction) -> int | None:
    """The bits to flip that come nearest to the goal, if each adds a certain amount to the number."""
    if not changes:
        return None
    # From the least number that the bits can give, each one can only add.
    flips = sum(bit for bit, change in changes.items() if change < 0)
    rest = goal - sum(change for change in changes.values() if change < 0)
    tolerance = min(map(abs, changes.values())) / 2
    for bit, change in sorted(changes.items(), key=lambda entry: -abs(entry[1])):
        if abs(change) <= rest + tolerance:
            flips, rest = flips ^ bit, rest - abs(change)
    return flips if abs(rest) <= tolerance else None
