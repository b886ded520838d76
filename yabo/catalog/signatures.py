"""Finds the offsets at which the `detect` lines of some formats hold, with a description that is generated from them.

Each line has an anchor: the four bytes in a row that it says most about. One table for each of the four gives, for a
byte, the lines that allow it there, as bits. So the search takes four look-ups for each byte, however many lines there
are, and checks a whole line only where its anchor stands.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

from yabo.catalog.detect import Format, rules_of
from yabo.catalog.libraries import library_at
from yabo.catalog.rules import Rule, Test
from yabo.native.context import Context
from yabo.native.family import Family
from yabo.native.nodes import Node, open_root
from yabo.native.tasks import Task
from yabo.sources.source import Source
from yabo_compiler.locations import FORMAT_PARTS

ANCHOR_SIZE = 4
_BITS = 63
_ANY = frozenset(range(256))
# An anchor needs two bytes that each have no more values than this. Other lines would hold all over a file.
_NARROW = 8
# How much more common than others some bytes are in files.
_COMMONNESS = {0: 64, 0xFF: 8, 0x20: 8, 1: 4}


class Candidate(NamedTuple):
    """An offset at which a format's signature holds. Candidates sort by offset, and then the likeliest first."""

    start: int
    rank: int
    format: Format


class _Line(NamedTuple):
    format: Format
    rule: Rule
    offset: int
    anchor: list[frozenset[int]]


class SignatureSearch:
    """The search for some formats in one source. Lines that count from the end, or need a file's name, are left out."""

    def __init__(self, formats: Sequence[Format], source: Source, family: Family, task: Task) -> None:
        self._lines = [line for each in formats for rule in rules_of(each) if (line := _anchored(each, rule))]
        # No candidate starts further before its anchor than this.
        self.reach = max((line.offset for line in self._lines), default=0)
        self._context = None
        if self._lines:
            library = library_at(str(FORMAT_PARTS / "signatures.yb"), task, optimize=True, text=_text(self._lines))
            self._context = Context(library, source, family)

    def candidates(self, first: int, stop: int) -> Iterator[Candidate]:
        """Those whose anchor starts in a range, in the order of their anchors. A cancel raises `LimitReached`."""
        while self._context and first < stop:
            anchor = int(_sound(open_root(self._context, "search", 0, (first, stop))).value or 0)
            if anchor < 0:
                return
            holds, trouble = _sound(open_root(self._context, "lines", 0, (anchor,))).values(0, len(self._lines))
            if trouble:
                raise trouble.exception()
            for line in (line for line, bit in zip(self._lines, holds, strict=True) if bit):
                yield Candidate(anchor - line.offset, -line.rule.priority, line.format)
            first = anchor + 1


def can_be_searched(format: Format) -> bool:
    """Whether a search would use any line of a format."""
    return any(_anchored(format, rule) for rule in rules_of(format))


def _sound(node: Node) -> Node:
    if node.trouble:
        raise node.trouble.exception()
    return node


def _anchored(format: Format, rule: Rule) -> _Line | None:
    if rule.needs_extension or any(min(test.first, test.last or 0) < 0 for test in rule.tests):
        return None
    allowed: dict[int, frozenset[int]] = {}
    for test in rule.tests:
        if not (test.is_inverted or test.pointer) and test.last is None:
            for index in range(min(len(wanted) for wanted, _ in test.patterns)):
                values = frozenset().union(*(_matching(wanted[index], mask[index]) for wanted, mask in test.patterns))
                allowed[test.first + index] = allowed.get(test.first + index, _ANY) & values
    windows = [(offset, [allowed.get(offset + index, _ANY) for index in range(ANCHOR_SIZE)]) for offset in allowed]
    lines = [
        _Line(format, rule, offset, anchor)
        for offset, anchor in windows
        if sum(len(each) <= _NARROW for each in anchor) >= 2 and not all(0 in each for each in anchor)
    ]
    return min(lines, key=_commonness, default=None)


def _commonness(line: _Line) -> int:
    return prod(sum(_COMMONNESS.get(byte, 1) for byte in each) for each in line.anchor)


def _matching(wanted: int, mask: int) -> frozenset[int]:
    return _ANY if not mask else frozenset([wanted] if mask == 0xFF else (n for n in _ANY if not (n ^ wanted) & mask))


# `a`, `b` and `c` are the lines whose anchors fit the last one, two and three bytes before `p`.
_SEARCH = """
export def ~search(first: int, stop: int): int = {
  let return = step(first, when?(stop + 3 < file.sizeof) then stop + 3 else file.sizeof, 0, 0, 0)
}
fun step(p: int, stop: int, a: int, b: int, c: int): int =
  when?(p >= stop) then -1
  else when?(c & table3(file.[p]) != 0 && any_line(p - 3, c & table3(file.[p]))) then p - 3
  else step(p + 1, stop, table0(file.[p]), a & table1(file.[p]), b & table2(file.[p]))
fun is_inside(address: int, size: int): bit = address >= 0 && address <= file.sizeof - size
"""


def _text(lines: Sequence[_Line]) -> str:
    parts = [_SEARCH]
    for index in range(ANCHOR_SIZE):
        table = [0] * 256
        for number, line in enumerate(lines):
            for byte in line.anchor[index]:
                table[byte] |= 1 << number % _BITS
        parts.append(f"fun table{index}(byte: int): int = {table}.[byte & 0xff]")
    for number, line in enumerate(lines):
        names = [f"test{number}_{index}" for index in range(len(line.rule.tests))]
        conditions = [_condition(name, test) for name, test in zip(names, line.rule.tests, strict=True)]
        parts += [_pattern_function(name, test) for name, test in zip(names, line.rule.tests, strict=True)]
        parts.append(f"fun line{number}(start: int): bit = start >= 0 && {' && '.join(conditions)}")
    calls = [f"line{number}(anchor - {line.offset})" for number, line in enumerate(lines)]
    guarded = [f"(fitting & {1 << number % _BITS} != 0 && {call})" for number, call in enumerate(calls)]
    parts.append(f"fun any_line(anchor: int, fitting: int): bit = {' || '.join(guarded)}")
    parts.append(f"export def ~lines(anchor: int) = {{let return = [{', '.join(calls)}]}}")
    return "\n".join(parts) + "\n"


def _pattern_function(name: str, test: Test) -> str:
    """A function that tells whether one of the test's patterns stands at an address."""
    choices = "|".join("".join(map(_byte_pattern, wanted, mask)) for wanted, mask in test.patterns)
    skipped = "" if test.last is None else f"(..){{0,{max(test.last - test.first, 0)}}}?"
    found = f"when?(is_inside(address, 0)) then (h/{skipped}({choices})/ at address)"
    return f"fun {name}(address: int): bit = ({found}) then true else false"


def _byte_pattern(wanted: int, mask: int) -> str:
    return "".join("OI"[wanted >> bit & 1] if mask >> bit & 1 else "_" for bit in reversed(range(8)))


def _condition(name: str, test: Test) -> str:
    place = f"start + {test.first}"
    if pointer := test.pointer:
        number = " + ".join(f"(file.[{place} + {index}] << {shift})" for index, shift in enumerate(pointer.shifts))
        holds = f"is_inside({place}, {pointer.size}) && {name}(start + {number} + ({pointer.added}))"
    else:
        holds = f"{name}({place})"
    return f"{'!' if test.is_inverted else ''}({holds})"
