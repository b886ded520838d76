"""Tells which format a file has, from the comments that open each description. Nothing is compiled.

    # title: Portable Network Graphics
    # extensions: png apng
    # detect: 0 89 "PNG" 0d0a1a0a

Each `detect` line is one alternative, made of tests joined by commas, all of which must hold. A test is a place and
the bytes there. The place is an offset (from the end if negative), a range `A..B` of offsets to search, or a
pointer such as `u32l@0x3c` or `u16b@2+4`: the number found at an offset, plus a constant. `u28b` is four bytes of
seven bits each, as ID3 stores its size. The bytes are hex digits, with `.` for any digit, and quoted text; `& MASK`
compares some bits only, and `|` separates choices. `not` before a test inverts it. The test `extension` holds if the
file's name has one of the format's extensions. Of the formats that match, the highest `# priority:` (0 by default; on
a `detect` line, a last item `priority N`) wins, then one that has the file's extension, then the one that compared the
most bits.

The user's own formats are those in `locations.format_folders`. A `.ksy` gets its rule from the constants at its start
and from its extensions. A shipped format wins a tie, and also if it has the file's extension and the priority. It
always wins against a `.ksy` that has its name or one of its extensions.
"""

from __future__ import annotations

import os
import re
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from yabo import log
from yabo.catalog import folders
from yabo.catalog.sieve import Sieve
from yabo.trouble import Error
from yabo_compiler.locations import FORMATS, is_kaitai

_NUMBER = r"-?(?:0x[0-9a-fA-F]+|[0-9]+)"
_PLACE = rf"(not\s+)?(?:u(8|16|28|32|64)([lb]?)@)?({_NUMBER})(?:\.\.({_NUMBER})|\+({_NUMBER}))?\s+(.+)"

# A `.ksy` with no constants is detected by its extension, but only if nothing else fits.
_EXTENSION_ONLY = -100
_LONGEST_KSY = 2 << 20
_SHIPPED = os.path.join(FORMATS, "")


class Format(NamedTuple):
    """A format, as the comments that open its description state it."""

    name: str
    path: str
    title: str
    extensions: tuple[str, ...]
    priority: int
    # The `detect` lines.
    rules: tuple[str, ...]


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


@cache
def shipped_formats() -> dict[str, Format]:
    """The shipped formats by name, sorted. A file with no `title` is only a part that others import."""
    names = sorted(name for name in os.listdir(FORMATS) if name.endswith(".yb"))
    formats = (read_header(os.path.join(FORMATS, name)) for name in names)
    return {each.name: each for each in formats if each.title}


def all_formats(suffix: str = "") -> dict[str, Format]:
    """The shipped formats by name, then the user's. One whose name is taken has its file's, as in `png.ksy`.

    With `suffix`, only the user's files that end in it count.
    """
    own: dict[str, Format] = {}
    for name, path, title, extensions, priority, rules in filter(None, folders.indexed(read_own, suffix)):
        file = os.path.basename(path)
        names = (name, file, f"{os.path.basename(os.path.dirname(path))}/{file}", path)
        name = next(each for each in names if each not in own and each not in shipped_formats())
        own[name] = Format(name, path, title, tuple(extensions), priority, tuple(rules))
    return shipped_formats() | dict(sorted(own.items()))


def name_hint(name: str) -> str:
    """What to tell someone who has asked for a format that there is not."""
    # This loads difflib, which a command that finds its format does not need.
    from yabo_compiler.diagnostics.wording import did_you_mean

    return did_you_mean(name, all_formats()) or "`yabo formats` lists the known ones"


def detect(data: bytes | memoryview, name: str | None = None) -> Format | None:
    """The format of `data`, such as `Source.data`, or `None`."""
    return detect_in(memoryview(data), name)


def detect_in(data: memoryview, name: str | None) -> Format | None:
    """As `detect`, for anything that can be measured and sliced as a `memoryview` can."""
    return Detector().detect(data, name)


class Detector:
    """Detects the formats of many files, and looks into the user's folders only once."""

    @cached_property
    def _in_yabo(self) -> list[Format]:
        return list(all_formats(".yb").values())

    @cached_property
    def _all(self) -> list[Format]:
        return list(all_formats().values())

    def detect(self, data: memoryview, name: str | None) -> Format | None:
        found = self._best(data, name)
        if log.is_on():
            log.note("%s (%d bytes) %s", name or "the input", len(data), _finding(found, data, name))
        return found

    def _best(self, data: memoryview, name: str | None) -> Format | None:
        found = best_match(self._in_yabo, data, name)
        # No `.ksy` can beat such a match, so those that are not in the index yet need not be read.
        is_named = found is not None and os.path.splitext(name or "")[1][1:].lower() in found.extensions
        is_sure = found and is_named and found.path.startswith(_SHIPPED)
        if found and is_sure and all(each.priority >= 0 for each in rules_of(found)):
            return found
        return found if self._all == self._in_yabo else best_match(self._all, data, name)


def _finding(found: Format | None, data: memoryview, name: str | None) -> str:
    """Says what was detected, by which rule, and which other formats fit too."""
    if found is None:
        return "fits no format"
    rule = next(line for line in found.rules if best_match([found._replace(rules=(line,))], data, name))
    others = [
        each.name for each in all_formats().values() if each.path != found.path and best_match([each], data, name)
    ]
    return f"is {found.name} by `detect: {rule}`" + (f", which outranks {', '.join(others)}" if others else "")


def read_own(path: str) -> Format | None:
    """A description of the user's, unless it is only a part that others import. A bad header is passed over."""
    try:
        found = _read_kaitai(path) if is_kaitai(path) else read_header(path)
    except (OSError, ValueError):
        return None
    if found is None or not (found.title or found.rules or is_kaitai(path)):
        return None
    return found._replace(rules=tuple(filter(_is_well_formed, found.rules)))


def _is_well_formed(rule: str) -> bool:
    try:
        _read_rule(rule, 0)
    except (ValueError, IndexError):
        return False
    return True


def _read_kaitai(path: str) -> Format | None:
    # This loads YAML, which a start that finds all in the index does not need.
    from yabo_compiler.kaitai.header import read_header

    with open(path, encoding="utf-8-sig", errors="replace") as file:
        header = read_header(path, file.read(_LONGEST_KSY))
    if header is None:
        return None
    tests = [f"{offset} {constant.hex()}" for offset, constant in header.constants]
    # Many files have one given byte somewhere, or some zeros.
    is_telling = sum(len(constant) - constant.count(0) for _, constant in header.constants) > 1
    rules = [", ".join(tests if is_telling else [*tests, "extension"])] if is_telling or header.extensions else []
    name = os.path.splitext(os.path.basename(path))[0]
    return Format(name, path, header.title, header.extensions, 0 if is_telling else _EXTENSION_ONLY, tuple(rules))


def read_header(path: str) -> Format:
    """The format that a description states in its opening comments."""
    entries: dict[str, list[str]] = {"title": [], "extensions": [], "priority": [], "detect": []}
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        for line in file:
            if not line.startswith("#"):
                break
            key, _, value = line[1:].partition(":")
            entries.get(key.strip(), []).append(value.strip())
    return Format(
        name=os.path.basename(path).removesuffix(".yb"),
        path=path,
        title=" ".join(entries["title"]),
        extensions=tuple(" ".join(entries["extensions"]).split()),
        priority=int(entries["priority"][0]) if entries["priority"] else 0,
        rules=tuple(entries["detect"]),
    )


def best_match(formats: list[Format], data: memoryview, name: str | None) -> Format | None:
    """The one of `formats` that fits the data and its file's name best, or `None` if none fits."""
    extension = os.path.splitext(name or "")[1][1:].lower()
    ranked = []
    for each, rule in _sieve(tuple(formats)).passing(data):
        bits = _match_rule(rule, data, is_named=extension in each.extensions)
        if bits is not None:
            is_named, is_shipped = extension in each.extensions, each.path.startswith(_SHIPPED)
            ranked.append(((rule.priority, is_named and is_shipped, is_named, bits, is_shipped), each))
    shipped = [each for rank, each in ranked if rank[-1]]
    ranked = [(rank, each) for rank, each in ranked if not any(_repeats(each, other) for other in shipped)]
    return max(ranked, key=lambda entry: entry[0])[1] if ranked else None


@lru_cache(maxsize=4)
def _sieve(formats: tuple[Format, ...]) -> Sieve[tuple[Format, Rule]]:
    return Sieve(((each, rule), _telling_byte(rule)) for each in formats for rule in rules_of(each))


def _telling_byte(rule: Rule) -> tuple[int, set[int]] | None:
    """An offset, and the only bytes that the rule allows there. A zero is too common to tell anything."""
    found = (
        (test.first + index, {wanted[index] for wanted, _ in test.patterns})
        for test in rule.tests
        if not (test.is_inverted or test.pointer) and test.last is None
        for index in range(min(len(wanted) for wanted, _ in test.patterns))
        if all(mask[index] == 0xFF for _, mask in test.patterns)
    )
    return next((each for each in found if each[1] != {0}), None)


def _repeats(own: Format, shipped: Format) -> bool:
    """Whether a `.ksy` describes what a shipped format does. Its rule may compare more bits, but only by chance."""
    is_alike = os.path.basename(own.path) == f"{shipped.name}.ksy" or not set(own.extensions).isdisjoint(
        shipped.extensions
    )
    return is_kaitai(own.path) and is_alike


@cache
def rules_of(format: Format) -> tuple[Rule, ...]:
    """The `detect` lines of a format, parsed. Raises `Error` for a malformed one."""
    rules = []
    for line in format.rules:
        try:
            rules.append(_read_rule(line, format.priority))
        except (ValueError, IndexError):
            raise Error(f"{format.path} has a malformed line: detect: {line}") from None
    return tuple(rules)


def _read_rule(line: str, priority: int) -> Rule:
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


def _match_rule(rule: Rule, data: memoryview, *, is_named: bool) -> int | None:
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
    return [part.strip() for part in re.findall(rf'(?:"[^"]*"|[^"{separator}])+', text)]


def _pattern(text: str) -> tuple[bytes, bytes]:
    """The wanted bytes and their mask."""
    written, *masks = _split(text, "&")
    pieces = written.split('"')
    digits = "".join(piece.encode().hex() if number % 2 else piece for number, piece in enumerate(pieces))
    digits = digits.replace(" ", "")
    mask = bytes.fromhex("".join("0" if digit == "." else "f" for digit in digits))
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
