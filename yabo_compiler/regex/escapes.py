"""Reads what follows a backslash, inside a class or outside it, and applies the flags `i` and `u` to sets."""

from __future__ import annotations

from dataclasses import dataclass
from string import ascii_letters, hexdigits

from yabo_compiler.regex import unicode
from yabo_compiler.regex.errors import RegexError
from yabo_compiler.regex.scanner import Scanner
from yabo_compiler.regex.sets import ALL_CHARACTERS, ASCII_CLASSES, with_ascii_cases
from yabo_compiler.regex.tree import ALL_BYTES, Look

# What one operation on a set of code points costs, in the steps of a `Budget`.
UNICODE_SET_STEPS = 200
_UNICODE_FOLD_STEPS = 2000

_CONTROLS = {"a": 7, "t": 9, "n": 10, "v": 11, "f": 12, "r": 13}
_HEX_WIDTHS = {"x": 2, "u": 4, "U": 8}
_PERL_CLASSES = {"d": "digit", "s": "space", "w": "word"}
_WORD_LOOKS = {"b": Look.BOUNDARY, "B": Look.NO_BOUNDARY, "<": Look.WORD_START, ">": Look.WORD_END}
_NAMED_BOUNDARIES = {
    "start": Look.WORD_START,
    "end": Look.WORD_END,
    "start-half": Look.WORD_START_HALF,
    "end-half": Look.WORD_END_HALF,
}
_INSTEAD = {"0": "write `\\x00` for a zero byte", "Z": "write `\\z` for the end", "e": "write `\\x1b` for escape"}


@dataclass(frozen=True)
class Literal:
    code: int
    # Only `\xNN` outside `(?u)` names a byte. All else names a character.
    is_byte: bool = False


@dataclass(frozen=True)
class Members:
    """The set that an escape stands for: code points under the flag `u`, and bytes otherwise."""

    mask: int


def complement(scanner: Scanner, mask: int) -> int:
    return (ALL_CHARACTERS if "u" in scanner.flags else ALL_BYTES) & ~mask


def with_cases(scanner: Scanner, mask: int) -> int:
    if "i" not in scanner.flags:
        return mask
    if "u" not in scanner.flags:
        return with_ascii_cases(mask)
    scanner.budget.spend(_UNICODE_FOLD_STEPS)
    return unicode.with_cases(mask)


def read_escape(scanner: Scanner) -> Literal | Members | Look:
    """Reads one escape. The cursor is at the backslash."""
    start = scanner.position
    scanner.next()
    letter = scanner.next()
    if letter in _CONTROLS:
        return Literal(_CONTROLS[letter])
    if letter in _HEX_WIDTHS:
        return _hexadecimal(scanner, letter, start)
    if letter.lower() in _PERL_CLASSES:
        mask = _perl_class(scanner, letter.lower())
        return Members(complement(scanner, mask) if letter.isupper() else mask)
    if letter in ("p", "P"):
        return _property(scanner, negated=letter == "P", start=start)
    if letter in ("A", "z"):
        return Look.START if letter == "A" else Look.END
    if letter in _WORD_LOOKS:
        return _word_look(scanner, letter, start)
    if letter and letter.isascii() and not letter.isalnum():
        return Literal(ord(letter))
    raise _unknown(scanner, letter, start)


def _unknown(scanner: Scanner, letter: str, start: int) -> RegexError:
    if "1" <= letter <= "9":
        hint = "write `\\xNN` for a byte; to match the same text twice, compare two fields with `==`"
        return scanner.error("regex-unsupported", "regexes have no backreferences or octal escapes", hint, start)
    hint = _INSTEAD.get(letter, "write `\\\\` for a backslash")
    message = f"`\\{letter}` is not an escape" if letter else "the regex ends in a backslash"
    return scanner.error("regex-bad-escape", message, hint, start)


def _braced(scanner: Scanner, start: int) -> str:
    """The text up to the closing brace. The cursor is after the opening one."""
    text = ""
    scanner.skip_ignored()
    while not scanner.take("}"):
        if not scanner.peek():
            raise scanner.error("regex-bad-escape", "the brace of this escape is never closed", "add `}`", start)
        text += scanner.next()
        scanner.skip_ignored()
    return text


def _hexadecimal(scanner: Scanner, letter: str, start: int) -> Literal:
    width = _HEX_WIDTHS[letter]
    scanner.skip_ignored()
    braced = scanner.take("{")
    text = _braced(scanner, start) if braced else ""
    while not braced and len(text) < width and scanner.sees(*hexdigits):
        text += scanner.next()
        scanner.skip_ignored()
    if not text or text.strip(hexdigits) or (not braced and len(text) < width):
        hint = f"write {width} hex digits, as in `\\{letter}{0x41:0{width}x}`, or any number of them in braces"
        raise scanner.error("regex-bad-escape", f"`\\{letter}` needs hex digits", hint, start)
    code = int(text, 16)
    if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
        hint = "characters go up to 10FFFF and leave out D800 to DFFF; write bytes one by one, as `\\xNN`"
        raise scanner.error("regex-bad-escape", "this number is not a Unicode character", hint, start)
    return Literal(code, is_byte=letter == "x" and not braced and "u" not in scanner.flags)


def _perl_class(scanner: Scanner, letter: str) -> int:
    if "u" not in scanner.flags:
        return ASCII_CLASSES[_PERL_CLASSES[letter]]
    if letter == "s":
        return unicode.WHITE_SPACE
    return unicode.word() if letter == "w" else unicode.category("nd")


def _property(scanner: Scanner, *, negated: bool, start: int) -> Members:
    scanner.skip_ignored()
    name = _braced(scanner, start) if scanner.take("{") else scanner.next()
    if "u" not in scanner.flags:
        raise scanner.error("regex-needs-unicode", "a Unicode class needs the flag `u`", "put `(?u)` before it", start)
    mask = unicode.named(name.replace("!=", "="))
    if mask is None:
        hint = "name a category such as `L`, `Lu` or `Decimal_Number`; for a script, write a range such as `[Ѐ-ӿ]`"
        raise scanner.error("regex-unknown-class", f"`{name}` is not a Unicode general category", hint, start)
    mask = with_cases(scanner, mask)
    return Members(complement(scanner, mask) if negated != ("!=" in name) else mask)


def _word_look(scanner: Scanner, letter: str, start: int) -> Look:
    look = _WORD_LOOKS[letter]
    if letter == "b" and _opens_name(scanner):
        name = _braced(scanner, start)
        if name not in _NAMED_BOUNDARIES:
            hint = "write `start`, `end`, `start-half` or `end-half`"
            raise scanner.error("regex-bad-escape", f"`{name}` is not a kind of word boundary", hint, start)
        look = _NAMED_BOUNDARIES[name]
    if "u" in scanner.flags:
        hint = f"write `(?-u:{scanner.pattern[start : scanner.position]})`, for which only ASCII makes words"
        raise scanner.error("regex-unsupported", "word boundaries are not available under `(?u)`", hint, start)
    return look


def _opens_name(scanner: Scanner) -> bool:
    """Steps into `{start}`, but not into `{2}`, which is a repeat."""
    before = scanner.position
    if scanner.take("{"):
        scanner.skip_ignored()
        if scanner.sees("-", *ascii_letters):
            return True
    scanner.position = before
    return False
