"""Sorts the lexer's tokens into the kinds that an editor colours. Plain names and layout get none."""

from __future__ import annotations

from typing import Literal, NamedTuple

from yabo_compiler.syntax.lexer import tokenize
from yabo_compiler.syntax.tokens import COMMENTS, Token

Kind = Literal[
    "keyword", "comment", "doc", "number", "string", "regex", "type", "definition", "field", "view", "operator", "mark",
    "bracket", "error",
]  # fmt: skip

_KINDS: dict[str, Kind] = {
    "COMMENT": "comment",
    "DOC": "doc",
    "INTEGER": "number",
    "FLOAT": "number",
    "CHARACTER": "string",
    "STRING": "string",
    "REGEX": "regex",
    "TYPE_VARIABLE": "type",
    "MARK": "mark",
    "BRANCH": "keyword",
    "AT_SIGN": "keyword",
    "ERROR": "error",
}
_HEADS = ("DEF", "FUN", "STATIC", "ENUM")
_NOTHING = Token("", 0, 0, "")


class Highlight(NamedTuple):
    start: int
    end: int
    kind: Kind


def highlight(text: str) -> list[Highlight]:
    """The parts of a text to colour, in order and without overlaps."""
    tokens = [token for token in tokenize(text) if token.text]
    names = _Names([token for token in tokens if token.kind not in COMMENTS]).kinds
    kinds = ((token, names.get(token) if token.kind == "NAME" else _kind(token)) for token in tokens)
    return [Highlight(token.start, token.end, kind) for token, kind in kinds if kind]


def _kind(token: Token) -> Kind:
    if token.kind in _KINDS:
        return _KINDS[token.kind]
    if token.kind.startswith(("OPEN_", "CLOSE_")):
        return "bracket"
    return "keyword" if token.text.isalpha() else "operator"


class _Names:
    """Tells what each name is from its neighbours."""

    def __init__(self, tokens: list[Token]) -> None:
        self.kinds: dict[Token, Kind | None] = {}
        self.awaits_name = False
        # For each open bracket, whether it holds parameters.
        self.brackets: list[bool] = []
        padded = [_NOTHING, _NOTHING, *tokens, _NOTHING]
        for earlier, before, token, after in zip(padded, padded[1:], tokens, padded[3:], strict=False):
            if token.kind == "NAME":
                self.kinds[token] = self.name(earlier, before, token, after)
            else:
                self.follow(before, token)

    def follow(self, before: Token, token: Token) -> None:
        if token.kind in _HEADS:
            self.awaits_name, self.brackets = True, []
        elif token.kind == "EQUALS":
            self.awaits_name = False
        elif token.kind.startswith("OPEN_"):
            starts_signature = token.kind == "OPEN_ROUND" and self.kinds.get(before) == "definition"
            self.brackets.append(starts_signature or token.kind == "OPEN_LAMBDA")
        elif token.kind.startswith("CLOSE_"):
            del self.brackets[-1:]

    def name(self, earlier: Token, before: Token, token: Token, after: Token) -> Kind | None:
        if self.awaits_name and not self.brackets and after.kind not in ("PARSES", "DOT", "OPEN_SQUARE"):
            self.awaits_name = False
            return "definition"
        if before.kind == "AT_SIGN":
            return "keyword"
        if before.kind == "AS" or (before.kind == "DOT" and self.kinds.get(earlier) == "view"):
            return "view"
        if self.brackets[-1:] == [True] and before.kind in ("OPEN_ROUND", "OPEN_LAMBDA", "COMMA"):
            return "field"
        if token.in_type:
            return "type"
        starts_statement = before.kind not in ("DOT", "OPEN_ROUND") and after.kind == "COLON"
        is_given_a_value = before.kind != "DOT" and after.kind == "EQUALS"
        return "field" if before.kind == "LET" or starts_statement or is_given_a_value else None
