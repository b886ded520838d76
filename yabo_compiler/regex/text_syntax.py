"""Takes a pattern in the syntax of Rust's `regex` crate; gives its tree. The flag `s` starts on, and `u` off.

`(?i)a|é` is an alternation of the byte set {41, 61} and the bytes c3 a9.
"""

from __future__ import annotations

from yabo_compiler.regex import unicode
from yabo_compiler.regex.classes import read_class
from yabo_compiler.regex.errors import Budget
from yabo_compiler.regex.escapes import UNICODE_SET_STEPS, Literal, Members, complement, read_escape, with_cases
from yabo_compiler.regex.scanner import REPEAT_OPERATORS, Scanner
from yabo_compiler.regex.sets import encode, from_ranges
from yabo_compiler.regex.tree import Look, Node, concatenate, one_byte

_FLAGS = frozenset("imsuxUR")
_ATOM_STEPS = 8
# Each anchor as it is without `m`, with `m`, and with `m` and `R`.
_ANCHORS = {
    "^": (Look.START, Look.LINE_START, Look.CRLF_LINE_START),
    "$": (Look.END, Look.LINE_END, Look.CRLF_LINE_END),
}


def parse_text(pattern: str, budget: Budget) -> Node:
    return _Parser(pattern, budget).whole()


class _Parser(Scanner):
    def __init__(self, pattern: str, budget: Budget) -> None:
        super().__init__(pattern, "s", budget)
        self._group_names: set[str] = set()

    def _concatenation(self, depth: int) -> Node:
        parts: list[Node] = []
        last: Node | None = None
        while True:
            self.budget.spend(_ATOM_STEPS)
            self.skip_ignored()
            if self.sees(*REPEAT_OPERATORS):
                last = self.repetition(last)
                continue
            if last is not None:
                parts.append(last)
            if self.peek() in ("|", ")", ""):
                return concatenate(parts)
            last = self._group(depth) if self.sees("(") else self._atom(depth)

    def _atom(self, depth: int) -> Node:
        if self.sees("["):
            return self._members(read_class(self, depth))
        if self.sees("\\"):
            escape = read_escape(self)
            if isinstance(escape, Members):
                return self._members(escape.mask)
            return self._literal(escape) if isinstance(escape, Literal) else escape
        character = self.next()
        if character in _ANCHORS:
            return _ANCHORS[character][0 if "m" not in self.flags else 2 if "R" in self.flags else 1]
        if character == ".":
            line_ends = 1 << 10 | (1 << 13 if "R" in self.flags else 0)
            return self._members(complement(self, 0 if "s" in self.flags else line_ends))
        return self._literal(Literal(ord(character)))

    def _members(self, mask: int) -> Node:
        if "u" not in self.flags:
            return one_byte(mask)
        encoded = encode(mask)
        self.budget.spend(10 * UNICODE_SET_STEPS + 50 * len(encoded.steps))
        return encoded

    def _literal(self, literal: Literal) -> Node:
        if self.flags >= {"i", "u"}:
            self.budget.spend(UNICODE_SET_STEPS)
            return encode(from_ranges((code, code) for code in unicode.cases_of(literal.code)))
        if literal.is_byte or literal.code < 0x80:
            return one_byte(with_cases(self, 1 << literal.code))
        return concatenate([one_byte(1 << byte) for byte in chr(literal.code).encode(errors="surrogatepass")])

    def _group(self, depth: int) -> Node | None:
        """None for `(?flags)`, which only sets flags until the group around it ends."""
        start = self.position
        outer_flags = self.flags
        self.next()
        self.skip_ignored()
        if any(self.take(opening) for opening in ("?=", "?!", "?<=", "?<!")):
            hint = "use `parse.lookahead(p)` or `parse.not_if(p)` in a block"
            raise self.error("regex-unsupported", "regexes have no look-ahead or look-behind", hint, start)
        if self.take("?P<") or self.take("?<"):
            self._group_name()
        elif self.take("?") and self._set_flags(start) == ")":
            return None
        body = self.alternation(depth + 1)
        self.close_group(start)
        self.flags = outer_flags
        return body

    def _group_name(self) -> None:
        start = self.position
        while self.peek().isalnum() or self.sees(*"_.[]"):
            self.next()
        name = self.pattern[start : self.position]
        if not (name[:1].isalpha() or name[:1] == "_") or not self.take(">"):
            hint = "write `(?<name>...)`, with a name that starts with a letter or `_`"
            raise self.error("regex-bad-group-name", "this is not a group name", hint, start)
        if name in self._group_names:
            hint = "rename one, or drop the names: a match is only its bytes"
            raise self.error("regex-bad-group-name", f"two groups are named `{name}`", hint, start, self.position - 1)
        self._group_names.add(name)

    def _set_flags(self, start: int) -> str:
        """Reads the flags and gives the character that ends them."""
        hint = "the flags are `i m s u x U R`, as in `(?i)`, `(?i-s)` or `(?i:...)`"
        text = ""
        while (character := self.next()) not in (":", ")"):
            if not character:
                self.close_group(start)
            if character in text:
                raise self.error("regex-bad-flag", f"`{character}` is given twice", hint, self.position - 1)
            if character not in _FLAGS and character != "-":
                raise self.error("regex-bad-flag", f"`{character}` is not a flag", hint, self.position - 1)
            text += character
        if text.endswith("-") or (not text and character == ")"):
            raise self.error("regex-bad-flag", "a flag is missing here", hint, start)
        enabled, _, disabled = text.partition("-")
        self.flags = self.flags.union(enabled).difference(disabled)
        return character
