"""Makes a half-typed definition parse, so that the checker can say what is in reach of the cursor.

def ~a = {n: u8, data: [he|        becomes        def ~a = {n: u8, data: [PLACEHOLDER]}
"""

from __future__ import annotations

from collections.abc import Iterator

from yabo_compiler.syntax.layout import CLOSERS
from yabo_compiler.syntax.lexer import tokenize
from yabo_compiler.syntax.literals import line_end
from yabo_compiler.syntax.tokens import ITEM_STARTS, Token

PLACEHOLDER = "cursor_of_the_editor"


def repairs(text: str, start: int, end: int) -> Iterator[str]:
    """Texts with the placeholder for the word from `start` to `end`, those that keep the most first."""
    before, after = text[:start] + PLACEHOLDER, text[end:]
    yield before + after
    tokens = tokenize(before + after)
    unclosed = _unclosed([token for token in tokens if token.start < start])
    line_start = before.rfind("\n") + 1
    on_this_line = _closers([token for token in unclosed if token.start >= line_start])
    next_item = next((token.start for token in tokens if token.start > start and token.kind in ITEM_STARTS), None)
    later_items = "" if next_item is None else "\n" + (before + after)[next_item:]
    for ending in ("", " => 0"):
        yield before + ending + on_this_line + after[line_end(after, 0) :]
        yield _with_last_branches(before, unclosed) + ending + _closers(unclosed) + later_items


def _unclosed(tokens: list[Token]) -> list[Token]:
    """The brackets and branches that are open after these tokens."""
    stack: list[Token] = []
    for token in tokens:
        if token.kind in ITEM_STARTS:
            stack.clear()
        elif token.kind.startswith("OPEN_") or token.kind == "BRANCH":
            stack.append(token)
        elif token.kind.startswith("CLOSE_") or token.kind == "END":
            del stack[-1:]
    return stack


def _closers(unclosed: list[Token]) -> str:
    return "".join(CLOSERS[token.text.lstrip(".?")] for token in reversed(unclosed) if token.kind != "BRANCH")


def _with_last_branches(text: str, unclosed: list[Token]) -> str:
    characters = list(text)
    for token in unclosed:
        if token.kind == "BRANCH":
            characters[token.start] = "\\"
    return "".join(characters)
