"""Reads numbers, characters, strings and regexes.

Each reader is given the offset where its literal starts and gives one token, which carries a mistake if the literal is
damaged. So the lexer always moves on.
"""

from __future__ import annotations

import math
import re
import unicodedata

from yabo_compiler.diagnostics.wording import brief
from yabo_compiler.syntax.characters import DAMAGE, stray_character
from yabo_compiler.syntax.tokens import Mistake, Token

_NUMBER = re.compile(r"0[xXbBoO]\w*|[0-9][0-9_]*(?:\.[0-9][0-9_]*)?(?:[eE][+-]?[0-9])?\w*")
_FLOAT = re.compile(r"[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?")
_BASES = {"0x": (16, "hexadecimal"), "0b": (2, "binary"), "0o": (8, "octal")}
_DIGITS = {
    2: "its digits are 0 and 1",
    8: "its digits are 0 to 7",
    10: "a number has no suffix, and a name cannot start with a digit",
    16: "its digits are 0 to 9 and a to f",
}
_CHARACTER = re.compile(r"'(\\[^\n][^'\n]{0,9}|[^\\\n])'")
_TYPE_VARIABLE = re.compile(r"'[^\W\d]\w*+(?!')")
_BAD_CHARACTER = re.compile(r"'(?:[^'\n]*')?")
_STRING = re.compile(r'"((?:[^"\\\n]|\\.)*+)("?)')
_RAW_STRING = re.compile(r'r"([^"\n]*)("?)')
_ESCAPE = re.compile(r"\\(?:x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|N\{[^}]{0,100}\}|.)")
_SIMPLE_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "0": "\0", "\\": "\\", '"': '"', "'": "'"}
_REGEX_LINE = re.compile(r"((?:[^/\\\n]|\\.)*+)/")
# A slash inside a class does not end the regex.
_REGEX_LINE_WITH_CLASSES = re.compile(r"((?:[^/\\\n\[]|\\.|\[\^?\]?(?:[^\]\\\n]|\\.){0,500}+\])*+)/")
_VERBOSE_REGEX = re.compile(r"(\(\?[a-zA-Z]*x(?:[^/\\]|\\.)*+)/", re.DOTALL)
_HEX_REGEX_LINES = re.compile(r"([\s0-9a-fA-FIiOo_.,|()\[\]{}*+?^$\\x-]*+)/")
_HEX_BYTES = re.compile(r" *(?:[0-9][a-fA-F]|[0-9a-fA-F]{2} +[0-9a-fA-F]{2})")


def wrap(number: int) -> int:
    """The signed 64-bit number with the same low bits."""
    return (number + 2**63) % 2**64 - 2**63


def line_end(text: str, offset: int) -> int:
    end = text.find("\n", offset)
    return len(text) if end < 0 else end


def broken(text: str, start: int, end: int, mistake: Mistake) -> Token:
    return Token("ERROR", start, end, text[start:end], mistake=mistake)


def _refuse(text: str, start: int, end: int, *, code: str, message: str, hint: str | None) -> Token:
    return broken(text, start, end, Mistake(code, message, start, end, hint=hint))


def read_number(text: str, start: int) -> Token:
    found = _NUMBER.match(text, start)
    assert found
    written, end = found[0], found.end()
    plain = written.replace("_", "").lower()
    base, base_name = _BASES.get(plain[:2], (10, "decimal"))
    digits = plain if base == 10 else plain[2:]
    if digits and not digits.strip("0123456789abcdef"[:base]):
        significant = digits.lstrip("0") or "0"
        if len(significant) <= 64 and int(significant, base) < 2**64:
            return Token("INTEGER", start, end, written, wrap(int(significant, base)))
        message, hint = "this number does not fit in 64 bits", "the largest is 0xffff_ffff_ffff_ffff"
        return _refuse(text, start, end, code="number-too-large", message=message, hint=hint)
    if _FLOAT.fullmatch(plain):
        if math.isfinite(float(plain)):
            return Token("FLOAT", start, end, written, float(plain))
        message, hint = "this number is too large for a float", "the largest is about 1.8e308"
        return _refuse(text, start, end, code="number-too-large", message=message, hint=hint)
    is_hex = base == 10 and not plain.removesuffix("h").strip("0123456789abcdef")
    advice = f"for hexadecimal, write `0x{brief(plain.removesuffix('h'))}`" if is_hex else _DIGITS[base]
    message = f"`{brief(written)}` is not a {base_name} number"
    return _refuse(text, start, end, code="bad-number", message=message, hint=advice)


def read_quote(text: str, start: int) -> Token:
    """Reads a character literal or a type variable."""
    if found := _CHARACTER.match(text, start):
        try:
            pieces = _unescape(text, *found.span(1))
        except Mistake as mistake:
            return broken(text, start, found.end(), mistake)
        if len(pieces) == 1 and len(pieces[0]) == 1:
            return Token("CHARACTER", start, found.end(), found[0], ord(pieces[0]))
    elif found := _TYPE_VARIABLE.match(text, start):
        return Token("TYPE_VARIABLE", start, found.end(), found[0])
    found = _BAD_CHARACTER.match(text, start)
    assert found
    if damage := DAMAGE.search(text, start, found.end()):
        return broken(text, start, found.end(), stray_character(text, damage.start()))
    inside = found[0][1:-1]
    hint = f'for a string, write `"{brief(inside)}"`' if len(inside) > 1 else "write `'a'`, `'\\''` or `'\\\\'`"
    message = "single quotes hold exactly one character"
    return _refuse(text, start, found.end(), code="bad-character", message=message, hint=hint)


def read_string(text: str, start: int) -> Token:
    raw = text[start] == "r"
    found = (_RAW_STRING if raw else _STRING).match(text, start)
    assert found
    if not found[2]:
        message, hint = "this string is never closed", 'end it with `"` on the same line; `\\n` is a line break'
        return _refuse(text, start, line_end(text, start), code="unclosed-string", message=message, hint=hint)
    try:
        _check_damage(text, start, found.end())
        pieces = [found[1]] if raw else _unescape(text, *found.span(1))
    except Mistake as mistake:
        return broken(text, start, found.end(), mistake)
    data = b"".join(piece if isinstance(piece, bytes) else piece.encode() for piece in pieces)
    return Token("STRING", start, found.end(), found[0], data)


def _check_damage(text: str, start: int, end: int) -> None:
    if damage := DAMAGE.search(text, start, end):
        raise stray_character(text, damage.start())


def _unescape(text: str, start: int, end: int) -> list[str | bytes]:
    _check_damage(text, start, end)
    pieces: list[str | bytes] = []
    for escape in _ESCAPE.finditer(text, start, end):
        pieces += [text[start : escape.start()], _escaped(escape)]
        start = escape.end()
    return [piece for piece in [*pieces, text[start:end]] if piece]


def _escaped(escape: re.Match[str]) -> str | bytes:
    letter, rest = escape[0][1], escape[0][2:]
    if letter in _SIMPLE_ESCAPES:
        return _SIMPLE_ESCAPES[letter]
    if not rest:
        hint = r"the escapes are \n \r \t \0 \\ \" \' \xNN \uXXXX \UXXXXXXXX and \N{name}"
        raise Mistake("bad-escape", f"`{escape[0]}` is not an escape", *escape.span(), hint=hint)
    if letter == "x":
        return bytes.fromhex(rest)
    try:
        character = unicodedata.lookup(rest[1:-1]) if letter == "N" else chr(int(rest, 16))
        character.encode()
    except (KeyError, ValueError, OverflowError):
        hint = r"write `\N{EURO SIGN}` or `\u20ac` for a character, and `\xNN` for a single byte"
        raise Mistake("bad-escape", f"`{escape[0]}` is no Unicode character", *escape.span(), hint=hint) from None
    return character


def read_regex(text: str, start: int) -> Token | None:
    """Reads a regex, or gives None where `h/` is a variable and a division.

    Its value is the text between the slashes.
    """
    hexadecimal = text[start] == "h"
    inside = start + 1 + hexadecimal
    found = (
        _REGEX_LINE_WITH_CLASSES.match(text, inside)
        or _REGEX_LINE.match(text, inside)
        or (_HEX_REGEX_LINES if hexadecimal else _VERBOSE_REGEX).match(text, inside)
    )
    if not found:
        if hexadecimal and not _HEX_BYTES.match(text, inside):
            return None
        message, hint = "this regex is never closed", "end it with `/`; inside it, `\\/` matches a slash"
        return _refuse(text, start, line_end(text, start), code="unclosed-regex", message=message, hint=hint)
    if damage := DAMAGE.search(text, start, found.end()):
        return broken(text, start, found.end(), stray_character(text, damage.start()))
    return Token("REGEX", start, found.end(), text[start : found.end()], found[1])
