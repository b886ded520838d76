"""Names the characters that have no place in a source, and how they probably got there."""

from __future__ import annotations

import re
import unicodedata

from yabo_compiler.syntax.text import undecoded_byte
from yabo_compiler.syntax.tokens import Mistake

# What not even a string or a regex may hold.
DAMAGE = re.compile("[\0\ud800-\udfff]")
CONFLICT_MARKER = re.compile(r"(?:<{7}|={7}|>{7})(?: [^\n]*)?$", re.MULTILINE)

_QUOTES = dict.fromkeys("\u2018\u2019\u201a\u201b\u2032\u00b4", "'") | dict.fromkeys(
    "\u201c\u201d\u201e\u201f\u2033\u00ab\u00bb", '"'
)
_LOOKALIKES = dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-") | {
    "\u00d7": "*",
    "\u2026": "..",
    "\u2192": "->",
    "\u21d2": "=>",
    "\u2260": "!=",
    "\u2264": "<=",
    "\u2265": ">=",
    "\u02dc": "~",
    "\u223c": "~",
}
_MARK = re.compile(r"@\w+[ \t]*\(")
_MARK_HINT = "a mark is a statement of the block that it describes: put it inside the braces, on a line of its own"
_HINTS = {
    ";": "a line break or a comma ends a statement, never a `;`",
    "@": "to parse at an address, write `parser at address`",
    "`": "if this is left over from a Markdown code fence, remove it",
    "\x1a": "this is the end-of-file mark of DOS; remove it",
    "\x1b": "this looks like a colour code copied from a terminal; remove it",
    "\ufeff": "a byte order mark belongs only at the start of a file; remove it",
    "\ufffd": "it stands for a character that an earlier conversion lost; type that one again",
}


def stray_character(text: str, offset: int) -> Mistake:
    """The mistake for a character that can start no token."""
    character = text[offset]
    if character == "\0":
        return Mistake("nul-byte", "the source holds a NUL byte", offset, offset + 1, hint=_nul_hint(text))
    if DAMAGE.match(character):
        byte = undecoded_byte(character)
        message = "this is half of a UTF-16 pair" if byte is None else f"the byte 0x{byte:02x} is not valid UTF-8 here"
        return Mistake("bad-encoding", message, offset, offset + 1, hint="save the file as UTF-8")
    if character in _QUOTES:
        hint = f"word processors put these in; type a plain `{_QUOTES[character]}`"
        return Mistake("typographic-quote", f"`{character}` is a typographic quote", offset, offset + 1, hint=hint)
    advice = _MARK_HINT if _MARK.match(text, offset) else _hint(character)
    return Mistake("stray-character", f"{_name(character)} has no meaning here", offset, offset + 1, hint=advice)


def _nul_hint(text: str) -> str:
    if text.startswith(("\0\0\udcfe\udcff", "\0")) and text.count("\0", 0, 200) >= 90:
        return "the file looks like UTF-32, or like UTF-16 without a byte order mark; save it as UTF-8"
    if text.count("\0", 0, 200) * 3 > len(text[:200]):
        return "the file looks like UTF-16 without a byte order mark; save it as UTF-8"
    return "is this a binary file and not a description? In a string or a regex, write `\\x00`"


def _name(character: str) -> str:
    if character == "`":
        return "a backtick"
    if character.isascii() and character.isprintable():
        return f"`{character}`"
    name = "byte order mark" if character == "\ufeff" else unicodedata.name(character, "control character").lower()
    return f"U+{ord(character):04X} ({name})"


def _hint(character: str) -> str | None:
    plain = _LOOKALIKES.get(character) or unicodedata.normalize("NFKC", character)
    if character in _HINTS:
        return _HINTS[character]
    if character.isspace():
        return "type a plain space or line break in its place"
    if plain != character and plain.isascii():
        return f"type `{plain}` in its place"
    return None if character.isprintable() else "it is invisible in most editors; delete it"
