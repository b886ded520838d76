"""Reads a bracketed class into a mask. Ranges bind tightest, then union, then `&& -- ~~` from the left, then `^`."""

from __future__ import annotations

import re

from yabo_compiler.regex.escapes import UNICODE_SET_STEPS, Literal, Members, complement, read_escape, with_cases
from yabo_compiler.regex.scanner import Scanner
from yabo_compiler.regex.sets import ASCII_CLASSES, between
from yabo_compiler.regex.tree import Look

_ASCII_NAME = re.compile(r"\[:(\^?)([a-z]+):\]")
_OPERATORS = ("&&", "--", "~~")


def read_class(scanner: Scanner, depth: int) -> int:
    """Reads a class into a mask. The cursor is at the opening bracket."""
    scanner.budget.check_nesting(depth)
    start = scanner.position
    scanner.next()
    scanner.skip_ignored()
    negated = scanner.take("^")
    mask = with_cases(scanner, _leading_literals(scanner) | _union(scanner, start, depth))
    while not scanner.take("]"):
        operator = scanner.next() + scanner.next()
        right = with_cases(scanner, _union(scanner, start, depth))
        mask = mask & right if operator == "&&" else mask & ~right if operator == "--" else mask ^ right
    return complement(scanner, mask) if negated else mask


def _leading_literals(scanner: Scanner) -> int:
    """At the start, dashes or one closing bracket stand for themselves."""
    scanner.skip_ignored()
    if scanner.take("]"):
        return 1 << ord("]")
    mask = 0
    while scanner.take("-"):
        mask = 1 << ord("-")
        scanner.skip_ignored()
    return mask


def _union(scanner: Scanner, start: int, depth: int) -> int:
    mask = 0
    while True:
        scanner.budget.spend(UNICODE_SET_STEPS if "u" in scanner.flags else 1)
        scanner.skip_ignored()
        if not scanner.peek():
            hint = "add `]`, or write `\\[` for the character itself"
            raise scanner.error("regex-unclosed-class", "this class is never closed", hint, start, start + 1)
        if scanner.sees("]", *_OPERATORS):
            return mask
        mask |= _nested(scanner, depth) if scanner.sees("[") else _range(scanner)


def _nested(scanner: Scanner, depth: int) -> int:
    found = _ASCII_NAME.match(scanner.pattern, scanner.position)
    if not found or found[2] not in ASCII_CLASSES:
        return read_class(scanner, depth + 1)
    scanner.position = found.end()
    mask = with_cases(scanner, ASCII_CLASSES[found[2]])
    return complement(scanner, mask) if found[1] else mask


def _range(scanner: Scanner) -> int:
    start = scanner.position
    low = _item(scanner)
    if not _takes_dash(scanner):
        return low.mask if isinstance(low, Members) else 1 << low.code
    high = _item(scanner)
    if isinstance(low, Members) or isinstance(high, Members):
        hint = "write `\\-` for the dash itself"
        raise scanner.error("regex-bad-range", "a range needs a single character at each end", hint, start)
    if high.code < low.code:
        raise scanner.error("regex-bad-range", "this range runs backwards", "put the lower end first", start)
    return between(low.code, high.code)


def _takes_dash(scanner: Scanner) -> bool:
    """Steps over the dash of a range, but not over a last dash or `--`."""
    scanner.skip_ignored()
    before = scanner.position
    if scanner.take("-"):
        scanner.skip_ignored()
        if scanner.peek() not in ("]", "-", ""):
            return True
    scanner.position = before
    return False


def _item(scanner: Scanner) -> Literal | Members:
    start = scanner.position
    item = read_escape(scanner) if scanner.sees("\\") else Literal(ord(scanner.next()))
    if isinstance(item, Look):
        hint = "move it out of the brackets; a backspace is `\\x08`"
        raise scanner.error("regex-bad-escape", "a class cannot hold an assertion", hint, start)
    if isinstance(item, Literal) and item.code > 0x7F and not item.is_byte and "u" not in scanner.flags:
        hint = "put `(?u)` before the class to match UTF-8, or write `\\xNN` for one byte"
        raise scanner.error("regex-needs-unicode", "a class of bytes cannot hold this character", hint, start)
    return item
