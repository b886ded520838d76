"""Takes the text of a file; gives its tree and its syntax errors.

Each top-level item is parsed alone. One with a mistake gives one diagnostic and is left out, and the others stay.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from yabo_compiler.diagnostics.model import Source, Span
from yabo_compiler.syntax import tree
from yabo_compiler.syntax.builder import Builder
from yabo_compiler.syntax.lexer import tokenize
from yabo_compiler.syntax.tables import END_OF_ITEM, tables
from yabo_compiler.syntax.text import readable
from yabo_compiler.syntax.tokens import COMMENTS, ITEM_STARTS, Mistake, Token
from yabo_compiler.syntax.unexpected import unexpected

# Later passes recurse over the tree. Each operator of a chain counts as a level.
MOST_NESTING = 2000
# Each definition of the user's is specialised once at least, so more of them could only be refused later, and slowly.
MOST_DEFINITIONS = 20_000

_ADDS_NO_LEVEL = frozenset({"none", "first", "next"})
# Damaged text upsets brackets, and brackets upset columns, so the cause is reported and not its effects.
_EFFECTS = {"unmatched-bracket": 1, "unclosed-bracket": 2, "bad-indentation": 3}
# The name in what looks like the head of an item, even with its keyword misspelt.
_HEAD = re.compile(r"^[ \t]*(?:export\s+)?(?:[^\s~]*[ \t]*~|[^\n=]*?~>|(?!let\b)\w+[ \t])[ \t]*(\w+)", re.MULTILINE)
_LONGEST_HEAD = 200


def parse(path: str, text: str, *, is_library: bool = False) -> tree.File:
    """Parses a whole file. `text` comes from `text.decode` or `text.normalize`."""
    source = Source(path, readable(text), is_library)
    file = tree.File(source, items=[], diagnostics=[], broken_names=set())
    all_tokens = tokenize(text)
    nul = next((each.mistake for each in all_tokens if each.mistake and each.mistake.code == "nul-byte"), None)
    if nul and text.count("\0") > 1:
        # This is no text, or not in this encoding, so other messages would be noise.
        file.diagnostics.append(nul.diagnostic(source))
        return file
    keywords = [] if is_library else [token for token in all_tokens if token.kind in ("DEF", "FUN", "STATIC")]
    if len(keywords) > MOST_DEFINITIONS:
        message, first = f"this file has more than {MOST_DEFINITIONS:,} definitions", keywords[MOST_DEFINITIONS]
        file.diagnostics.append(Mistake("too-complex", message, first.start, first.end).diagnostic(source))
        return file
    for token in all_tokens:
        # The meaning is plain, so the item around it is still checked.
        if token.mistake and token.mistake.code == "slash-comment":
            file.diagnostics.append(token.mistake.diagnostic(source))
            token.mistake = None
    for tokens in _split_items(all_tokens):
        try:
            file.items.append(_parse_item(source, tokens))
        except Mistake as mistake:
            file.broken_names.update(_defined_names(source.text, tokens))
            # One conflict has three markers.
            if mistake.code != "merge-conflict" or all(each.code != mistake.code for each in file.diagnostics):
                file.diagnostics.append(mistake.diagnostic(source))
    return file


def _split_items(tokens: list[Token]) -> Iterator[list[Token]]:
    item: list[Token] = []
    for token in tokens:
        if token.kind in ITEM_STARTS and item and item[-1].kind != "EXPORT" and not _is_misused(token, item[-1]):
            yield item
            item = []
        if token.kind not in COMMENTS or token.mistake:
            item.append(token)
    if item:
        yield item


def _is_misused(keyword: Token, before: Token) -> bool:
    """A keyword in the place of a definition's name starts no new item."""
    return before.kind in ("TILDE", "PARSES", "DEF", "FUN", "STATIC", "IMPORT") and keyword.start <= before.end + 1


def _defined_names(text: str, tokens: list[Token]) -> Iterator[str]:
    for line in text[tokens[0].start : tokens[-1].end].split("\n"):
        if head := _HEAD.match(line[:_LONGEST_HEAD]):
            yield head[1]


def _parse_item(source: Source, tokens: list[Token]) -> tree.Item:
    mistakes = [token.mistake for token in tokens if token.mistake]
    if mistakes:
        raise min(mistakes, key=lambda mistake: _EFFECTS.get(mistake.code, 0))
    tokens = [*tokens, Token(END_OF_ITEM, tokens[-1].end, tokens[-1].end, "")]
    item: tree.Item = _Machine(source, tokens).run()
    return item


class _Machine:
    """Runs the LALR tables."""

    def __init__(self, source: Source, tokens: list[Token]) -> None:
        self.source = source
        self.tokens = tokens
        self.tables = tables()
        self.builder = Builder({token.start: token.doc for token in tokens if token.doc})
        self.states = [self.tables.start]
        # For each symbol on the stack: its value, the place of its first token, and its depth.
        self.values: list[Any] = []
        self.places: list[int] = []
        self.depths: list[int] = []

    def run(self) -> Any:
        rows, rules, states = self.tables.states, self.tables.rules, self.states
        for place, token in enumerate(self.tokens):
            while (action := rows[states[-1]].get(token.kind)) is not None and action < 0:
                symbol, length, method, kept = rules[~action]
                if length == 1 and kept and not method:
                    # Most rules only pass a value on.
                    states[-1] = rows[states[-2]][symbol]
                else:
                    self.reduce(~action, place)
            if states[-1] == self.tables.accept and token.kind == END_OF_ITEM:
                break
            if action is None:
                raise self.refuse(place)
            states.append(action)
            self.values.append(token)
            self.places.append(place)
            self.depths.append(0)
        return self.values[0]

    def reduce(self, rule: int, place: int) -> None:
        symbol, length, method, kept = self.tables.rules[rule]
        states, base = self.states, len(self.values) - length
        del states[base + 1 :]
        states.append(self.tables.states[states[-1]][symbol])
        children = [self.values[base + index] for index in kept]
        first = self.places[base] if length else place
        depth = max(self.depths[base:], default=0)
        if method:
            span = Span(self.source, self.tokens[first].start, self.tokens[place - 1].end)
            depth += method not in _ADDS_NO_LEVEL
            if depth > MOST_NESTING:
                message = f"this is nested or chained more than {MOST_NESTING} levels deep"
                raise Mistake("too-large", message, span.start, span.end, hint="split it into several definitions")
            value = getattr(self.builder, method)(span, *children)
        else:
            value = children[0] if children else None
        self.values[base:], self.places[base:], self.depths[base:] = [value], [first], [depth]

    def refuse(self, place: int) -> Mistake:
        # LALR may reduce before it notices a wrong token, and so forget some of what would have fitted.
        states = [self.tables.start]
        for token in self.tokens[:place]:
            self.advance(states, token.kind)
        return unexpected(self.source.text, self.tokens, place, lambda kind: self.advance(states.copy(), kind))

    def advance(self, states: list[int], kind: str) -> bool:
        """Moves over one token without building anything, and says whether it fits."""
        rows = self.tables.states
        while (action := rows[states[-1]].get(kind)) is not None and action < 0:
            symbol, length, _, _ = self.tables.rules[~action]
            del states[len(states) - length :]
            states.append(rows[states[-1]][symbol])
        if action is None:
            return kind == END_OF_ITEM and states[-1] == self.tables.accept
        states.append(action)
        return True
