"""Tokens, and the mistakes that can be found in text. Both know offsets and no file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from yabo_compiler.diagnostics.model import Diagnostic, Label, Source, Span

RESERVED = {"let": "LET", "return": "RETURN", "true": "BOOLEAN", "false": "BOOLEAN"}
# Keywords only outside all brackets.
ITEM_WORDS = {"def": "DEF", "fun": "FUN", "static": "STATIC", "export": "EXPORT", "import": "IMPORT"}
# Keywords only where an operator comes next.
OPERATOR_WORDS = {
    "is": "TEST",
    "try": "TEST",
    "then": "OPERATOR",
    "else": "OPERATOR",
    "at": "OPERATOR",
    "in": "OPERATOR",
    "if": "IF",
    "and": "AND",
    "or": "OR",
    "match": "MATCH",
    "as": "AS",
}
ITEM_STARTS = frozenset({*ITEM_WORDS.values(), "ENUM"})
# After these, an operator comes next.
OPERAND_ENDS = frozenset(
    {
        *("NAME", "RETURN", "BOOLEAN", "INTEGER", "FLOAT", "CHARACTER", "STRING", "REGEX", "TYPE_VARIABLE"),
        *("SINGLE", "UNIT", "MARK", "ERROR", "CLOSE_ROUND", "CLOSE_SQUARE", "CLOSE_BLOCK", "CLOSE_INLINE"),
    }
)
COMMENTS = frozenset({"COMMENT", "DOC"})
_STATEMENT_EDGES = frozenset({"SEPARATOR", "BRANCH", "OPEN_BLOCK", "CLOSE_BLOCK", "OPEN_INLINE", "CLOSE_INLINE"})


class Mistake(Exception):
    """What is wrong with the characters from `start` to `end`. `others` are further labels."""

    def __init__(
        self,
        code: str,
        message: str,
        start: int,
        end: int,
        *,
        label: str = "",
        hint: str | None = None,
        others: tuple[tuple[int, int, str], ...] = (),
    ) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.start = start
        self.end = end
        self.label = label
        self.hint = hint
        self.others = others

    def diagnostic(self, source: Source) -> Diagnostic:
        places = ((self.start, self.end, self.label), *self.others)
        labels = tuple(Label(Span(source, start, end), text) for start, end, text in places)
        return Diagnostic(self.code, self.message, labels, self.hint)


@dataclass(slots=True, eq=False)
class Token:
    """A word or a sign of the source. One that layout adds has no text.

    `kind` is a terminal of grammar.lark, `COMMENT`, `DOC` or `ERROR`.
    """

    kind: str
    start: int
    end: int
    text: str
    # What a literal stands for.
    value: Any = None
    # The `##` lines before it.
    doc: str | None = None
    mistake: Mistake | None = None
    # It stands in a type, in the head of a definition or among a lambda's parameters.
    in_type: bool = False


def statement_around(tokens: list[Token], place: int) -> tuple[list[Token], list[Token]]:
    """The tokens of a statement before `place`, and those from there on. A brace ends the search as well."""
    start, end = place, place
    while start and tokens[start - 1].kind not in _STATEMENT_EDGES:
        start -= 1
    while end < len(tokens) and tokens[end].text and tokens[end].kind not in _STATEMENT_EDGES:
        end += 1
    return tokens[start:place], tokens[place:end]
