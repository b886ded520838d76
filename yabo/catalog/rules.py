"""Reads a `detect` line of a description, and holds it against bytes.

A line is made of tests joined by commas, all of which must hold. A test is a place and the bytes there. The place is an
offset (from the end if negative), a range `A..B` of offsets to search, or a pointer such as `u32l@0x3c` or `u16b@2+4`:
the number found at an offset, plus a constant. `u28b` is four bytes of seven bits each, as ID3 stores its size. The
bytes are hex digits, with `.` for any digit, and quoted text; `& MASK` compares some bits only, and `|` separates
choices. `not` before a test inverts it. The test `extension` holds if the file's name has one of the format's
extensions. A last item `priority N` gives the line a priority of its own.
"""

from __future__ import annotations

import re
from typing import NamedTuple

_NUMBER = r"-?(?:0x[0-9a-fA-F]+|[0-9]+)"
_PLACE = rf"(not\s+)?(?:u(8|16|28|32|64)([lb]?)@)?({_NUMBER})(?:\.\.({_NUMBER})|\+({_NUMBER}))?\s+(.+)"
_MASK_DIGITS = str.maketrans(".0123456789abcdefABCDEF", "0" + "f" * 22)


class Pointer(NamedTuple):
    """How a test reads the offset of its bytes from the file."""

    width: int
    is_big_endian: bool
    added: int

    @property
    def size(self) -> int:
        """How many bytes hold the number."""
        return (self.width + 7) // 8

    @property
    def shifts(self) -> list[int]:
        """For each byte, the place of its lowest bit in the number."""
        places = list(range(0, self.width, self.width // self.size))
        return places[::-1] if self.is_big_endian else places


class Test(NamedTuple):
    """One test of a `detect` line: at an offset, in a range or behind a pointer stands one of the patterns."""

    # The wanted bytes of each, and their mask.
    patterns: tuple[tuple[bytes, bytes], ...]
    first: int
    last: int | None
    pointer: Pointer | None
    is_inverted: bool


class Rule(NamedTuple):
    """One `detect` line."""

    tests: tuple[Test, ...]
    priority: int
    needs_extension: bool


def read_rule(line: str, priority: int) -> Rule:
    """Raises `ValueError` or `IndexError` for a malformed line."""
    items = _split(line, ",")
    if items[-1].startswith("priority "):
        priority = int(items.pop().split()[1])
    return Rule(tuple(_read_test(item) for item in items if item != "extension"), priority, "extension" in items)


def _read_test(text: str) -> Test:
    parts = re.fullmatch(_PLACE, text)
    if not parts:
        raise ValueError(text)
    inverted, width, order, first, last, added, choices = parts.groups()
    return Test(
        patterns=tuple(_pattern(choice) for choice in _split(choices, "|")),
        first=int(first, 0),
        last=int(last, 0) if last else None,
        pointer=Pointer(int(width), order == "b", int(added or "0", 0)) if width else None,
        is_inverted=bool(inverted),
    )


def match_rule(rule: Rule, data: memoryview, *, is_named: bool) -> int | None:
    """How many bits the rule compared, or `None` if it does not match."""
    if rule.needs_extension and not is_named:
        return None
    total = 0
    for test in rule.tests:
        if (bits := _match_test(test, data)) is None:
            return None
        total += bits
    return total


def _match_test(test: Test, data: memoryview) -> int | None:
    start = _offset(test.first, data)
    if pointer := test.pointer:
        stored = data[start : start + pointer.size] if start >= 0 else b""
        found = sum(byte << shift for byte, shift in zip(bytes(stored), pointer.shifts, strict=False)) + pointer.added
        start = found if len(stored) == pointer.size else -1
    starts = range(max(start, 0), (start if test.last is None else _offset(test.last, data)) + 1)
    matched = [sum(map(int.bit_count, mask)) for wanted, mask in test.patterns if _occurs(wanted, mask, data, starts)]
    if test.is_inverted:
        return None if matched else 0
    return max(matched, default=None)


def _offset(place: int, data: memoryview) -> int:
    return place + (len(data) if place < 0 else 0)


def _split(text: str, separator: str) -> list[str]:
    """Splits outside quotes."""
    if separator not in text:
        return [text.strip()] if text else []
    return [part.strip() for part in re.findall(rf'(?:"[^"]*"|[^"{separator}])+', text)]


def _pattern(text: str) -> tuple[bytes, bytes]:
    """The wanted bytes and their mask."""
    written, *masks = _split(text, "&")
    pieces = written.split('"')
    digits = "".join(piece.encode().hex() if number % 2 else piece for number, piece in enumerate(pieces))
    digits = digits.replace(" ", "")
    mask = bytes.fromhex(digits.translate(_MASK_DIGITS))
    for extra in masks:
        mask = bytes(a & b for a, b in zip(mask, bytes.fromhex(extra), strict=True))
    return bytes.fromhex(digits.replace(".", "0")), mask


def _occurs(wanted: bytes, mask: bytes, data: memoryview, starts: range) -> bool:
    window = bytes(data[starts.start : starts.stop - 1 + len(wanted)]) if starts else b""
    if not mask.strip(b"\xff"):
        return wanted in window
    goal, bits = int.from_bytes(wanted), int.from_bytes(mask)
    places = range(len(window) - len(wanted) + 1)
    return any((int.from_bytes(window[at : at + len(wanted)]) ^ goal) & bits == 0 for at in places)


def telling_byte(line: str) -> tuple[int, set[int]] | None:
    """An offset, and the only bytes that a line allows there. A zero is too common to tell anything.

    Every start asks this of every line, so it reads no more tests than it must. Raises as `read_rule` does.
    """
    items = (each for each in _split(line, ",") if each != "extension" and not each.startswith("priority "))
    found = (
        (test.first + index, {wanted[index] for wanted, _ in test.patterns})
        for test in map(_read_test, items)
        if not (test.is_inverted or test.pointer) and test.last is None
        for index in range(min(len(wanted) for wanted, _ in test.patterns))
        if all(mask[index] == 0xFF for _, mask in test.patterns)
    )
    return next((each for each in found if each[1] != {0}), None)
