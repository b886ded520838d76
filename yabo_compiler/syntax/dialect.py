"""Recognises the spellings of the original Yabo's newer dialect, for which the usual message would be a puzzle."""

from __future__ import annotations

from itertools import pairwise

from yabo_compiler.syntax.tokens import OPERAND_ENDS, Token, statement_around

_OURS = {
    "[n]p": "write `p[n]` for `[n]p`",
    "[]T": "write the type `[t]` for `[]T`",
    "if": "write `p?` for `if p`, and `x is 1` for `x if 1`",
    "expect": "write `p!` for `expect p`, and `x try 1` for `x expect 1`",
    "case": "leave out `case`, start each branch with `|`, and the last with `\\`",
    "( )": "write `{| let a = 1, let return = a |}` for a block in parentheses",
    "[T]": "leave out `[T]`, and write `'t` where the type is used",
    "?.": "write `x.?field` for `x?.field`",
}
WORDS = ("if", "expect", "case")
NOTE = "this is how another dialect of Yabo spells it; docs/language.md#the-newer-dialect lists the differences"


def translation(spelling: str) -> str:
    """A hint that gives our spelling, and says where the other comes from."""
    return f"{_OURS[spelling]}\n{NOTE}"


def dialect_hint(tokens: list[Token], place: int) -> str | None:
    """The hint for an item whose token at `place` is unexpected, if it is written in that dialect."""
    spelling = _spelling(tokens, place) if place else None
    return spelling and translation(spelling)


def _spelling(tokens: list[Token], place: int) -> str | None:
    before, token = tokens[place - 1 : place + 1]
    earlier, later = statement_around(tokens, place)
    if _declares_type_variables(tokens, place):
        return "[T]"
    if token.in_type and (before.kind, token.kind) == ("OPEN_SQUARE", "CLOSE_SQUARE"):
        return "[]T"
    if (before.kind, token.kind) == ("OPEN_ROUND", "LET") and tokens[place + 1].kind in ("NAME", "RETURN"):
        return "( )"
    if any(word.text == "case" and after.text == "|" for word, after in pairwise([*earlier, token])):
        return "case"
    if any(word.kind == "NAME" and word.text == "expect" for word in [*earlier, token]):
        return "expect"
    if _is_pattern_after_if([*earlier, *later]) or any(_is_prefix_if(*pair) for pair in pairwise([*earlier, token])):
        return "if"
    starts_parser = token.kind in ("NAME", "OPEN_BLOCK", "SINGLE") or token.text == "/"
    is_field = len(later) > 1 and later[1].kind == "COLON"
    is_joined = before.end == token.start or len(later) == 1
    return "[n]p" if starts_parser and is_joined and not is_field and _ends_in_slice(earlier) else None


def _declares_type_variables(tokens: list[Token], place: int) -> bool:
    head = [token.kind for token in tokens[: place + 2] if token.kind not in ("EXPORT", "TILDE")]
    return head[1:4] == ["NAME", "OPEN_SQUARE", "NAME"] and "EQUALS" not in head[:-2] and "PARSES" not in head


def _is_prefix_if(word: Token, after: Token) -> bool:
    return word.kind == "NAME" and word.text == "if" and after.kind != "COLON"


def _is_pattern_after_if(statement: list[Token]) -> bool:
    for place, token in enumerate(statement[:-1]):
        first, second = statement[place + 1], statement[min(place + 2, len(statement) - 1)]
        is_alone = first is second or second.text in ("..", "or", "and", "then", "else", ")")
        is_literal = first.kind in ("INTEGER", "CHARACTER", "STRING") and is_alone
        if token.kind == "IF" and (is_literal or (first.text, second.text) == ("!", "eof")):
            return True
    return False


def _ends_in_slice(tokens: list[Token]) -> bool:
    """Whether these end in `[n]`, once or several times, with no parser before it."""
    depth, found = 0, False
    for token in reversed(tokens):
        if depth == 0 and token.kind != "CLOSE_SQUARE":
            return found and token.kind not in OPERAND_ENDS
        if depth == 1 and token.kind == "OPEN_INDEX":
            return False
        depth += (token.kind == "CLOSE_SQUARE") - (token.kind in ("OPEN_SQUARE", "OPEN_INDEX"))
        found = True
    return found
