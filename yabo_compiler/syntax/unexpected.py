"""Words the error for a token that the grammar does not expect, and guesses what was meant."""

from __future__ import annotations

import re
from collections.abc import Callable

from yabo_compiler.diagnostics.wording import brief, did_you_mean
from yabo_compiler.syntax.dialect import dialect_hint
from yabo_compiler.syntax.literals import line_end
from yabo_compiler.syntax.tables import END_OF_ITEM
from yabo_compiler.syntax.tokens import (
    ITEM_STARTS,
    ITEM_WORDS,
    OPERATOR_WORDS,
    RESERVED,
    Mistake,
    Token,
    statement_around,
)

# Where the first kind fits, the words stand for it and for the other kinds.
_EXPECTATIONS = [
    ("IMPORT", "`def`, `fun`, `static`, `import`, `enum` or `flags`", "DEF"),
    ("DEF", "`def` or `fun`", ""),
    ("LET", "a statement", "NAME NOT REGEX INTEGER STRING OPEN_BLOCK CLOSE_BLOCK CLOSE_INLINE"),
    ("REGEX", "an expression", "NAME NOT INTEGER STRING OPEN_BLOCK"),
    ("NOT", "a pattern", "NAME INTEGER STRING"),
    ("TYPE_VARIABLE", "a type", "NAME"),
    ("NAME", "a name", ""),
    ("INTEGER", "a number", "STRING"),
    ("STRING", "a string", ""),
    ("OPERATOR", "an operator", "COLON DOTS"),
    ("EQUALS", "`=`", "DOTS"),
    ("FAT_ARROW", "`=>`", "DOTS"),
    ("OPEN_BLOCK", "`{`", ""),
    ("COMMA", "`,`", ""),
    ("CLOSE_ROUND", "`)`", ""),
    ("CLOSE_SQUARE", "`]`", ""),
    ("CLOSE_LAMBDA", "`>`", ""),
    ("SEPARATOR", "the end of the statement", ""),
    (END_OF_ITEM, "the next definition", ""),
    ("DOTS", "`..`", ""),
    ("PARSES", "`~>`", ""),
]
NO_NEGATED_PATTERNS = "patterns cannot be negated; swap the branches, or write `when?(a != b)`"
TO_BRANCH = "to choose a value, write `x is 1 then a else b`, or `when?(x > 1) then a else b`"
_IF_ENDS_A_STATEMENT = f"`if` only ends a statement of a block, as in `size: u8 if x > 1`\n{TO_BRANCH}"
_MARK_FORM = "a mark is written `@file(name = field, content = field)`"
# Habits from other languages, by the word that stands before the unexpected token or is that token.
_FOREIGN_WORDS = {
    "than": "did you mean `then`?",
    "not": "the negation of a bit is `!x`",
    **dict.fromkeys(["switch", "case", "match"], "write the value first: `x match { 1 => a, _ => b }`"),
    **dict.fromkeys(["for", "while"], "there are no loops; `p[n]` repeats a parser, and so does `seq.all(p)`"),
    **dict.fromkeys(["struct", "type", "class"], "a structure is written `def ~name = { field: parser }`"),
    **dict.fromkeys(["fn", "func", "function"], "a function is written `fun name(a: int) = ...`"),
    **dict.fromkeys(["const", "var"], "write `let name = ...` in a block, and `static name = ...` outside"),
}


def unexpected(text: str, tokens: list[Token], place: int, fits: Callable[[str], bool]) -> Mistake:
    """The mistake for the token at `place` of an item. `fits` says whether a kind of token could stand there."""
    token = tokens[place]
    expected = _expected(fits)
    message = f"expected {expected}, found {_describe(token)}" if expected else f"did not expect {_describe(token)}"
    hint = _hint(text, tokens, place, fits)
    before = next((each for each in reversed(tokens[:place]) if each.text), token)
    # A half-typed line runs on into the bracket below it, but the line is what needs work.
    is_cut_short = token.kind.startswith("CLOSE") and "\n" in text[before.end : token.start]
    if token.text and not is_cut_short:
        return Mistake("unexpected-token", message, token.start, token.end, hint=hint)
    return Mistake("unexpected-token", message, before.start, before.end, label="after this", hint=hint)


def _expected(fits: Callable[[str], bool]) -> str:
    phrases: list[str] = []
    covered: set[str] = set()
    for kind, phrase, others in _EXPECTATIONS:
        if kind not in covered and fits(kind):
            phrases.append(phrase)
            covered.update(others.split())
    if phrases[:1] == ["a type"] and fits("TILDE") and not fits("CLOSE_ROUND") and fits("NAME"):
        return "a name or a type"
    return " or ".join(filter(None, [", ".join(phrases[:3][:-1]), *phrases[:3][-1:]]))


def _describe(token: Token) -> str:
    if token.kind == END_OF_ITEM:
        return "the end of the definition"
    return f"`{brief(token.text)}`" if token.text else "the end of the line"


def _hint(text: str, tokens: list[Token], place: int, fits: Callable[[str], bool]) -> str | None:
    token = tokens[place]
    before = tokens[place - 1] if place else Token("", 0, 0, "")
    line = text[text.rfind("\n", 0, token.start) + 1 : line_end(text, token.start)]
    starts_statement = place >= 2 and tokens[place - 2].kind in ("SEPARATOR", "BRANCH", "OPEN_BLOCK", "OPEN_INLINE")
    if before.kind == "REGEX" and before.text.startswith("h"):
        return "`h/` starts a hex regex; to divide the variable `h`, write `h / ...` with a space"
    if hint := _habit_hint(*statement_around(tokens, place)) or dialect_hint(tokens, place):
        return hint
    if fits("EQUALS") and not fits("COLON") and re.search(r"\blet\s+\w+\s*:[^=]*$", line):
        return "`let` computes, as in `let a = 1`; to parse a field, write `a: u8` without `let`"
    if before.kind == "NAME" and starts_statement and (hint := _statement_hint(before, token, fits)):
        return hint
    if hint := _token_hint(before, token, fits):
        return hint
    if before.kind == "SEPARATOR" and not before.text and token.kind in ("OPERATOR", "DOT", "TRY_DOT"):
        return "to continue the statement above, indent this line further"
    if fits("SEPARATOR") and token.text and "\n" in text[before.end : token.start]:
        return "this line continues the statement above, because it starts further right; line the two up"
    if fits("SEPARATOR") and (token.kind == "LET" or (token.text and tokens[place + 1].kind == "COLON")):
        return f"put a comma or a line break before `{token.text}`"
    return _word_hint(before, token, fits)


def _habit_hint(earlier: list[Token], later: list[Token]) -> str | None:
    """For what only the whole statement shows. The unexpected token is the first of `later`, unless it ends it."""
    statement = [*earlier, *later]
    if earlier and earlier[0].kind == "AT_SIGN" and all(token.kind != "CLOSE_ROUND" for token in earlier):
        return _MARK_FORM
    if _has_question_and_colon(statement, len(earlier)):
        return f"there is no `x ? a : b`; {TO_BRANCH}"
    has_condition = any(token.text in ("then", "==", "!=", "<", ">", "<=", ">=", "&&", "||") for token in statement)
    if has_condition and any(token.kind == "NAME" and token.text == "if" for token in earlier):
        return _IF_ENDS_A_STATEMENT
    if later and later[0].kind == "AS" and any(token.kind == "IF" for token in earlier):
        return "the view stands before the `if`: `size: u8 as hex if x > 1`"
    return None


def _has_question_and_colon(statement: list[Token], place: int) -> bool:
    question = next((index for index in range(place - 1, 0, -1) if statement[index].text == "?"), len(statement))
    colon = next((index for index in range(question, len(statement)) if statement[index].kind == "COLON"), None)
    if colon is None:
        return False
    # In `a: p? b: q`, only a comma is missing.
    is_tight = all(statement[index - 1].end == statement[index].start for index in (question, colon))
    return not (
        is_tight and statement[colon - 1].kind == "NAME" and statement[colon - 1].start > statement[question].end
    )


def _statement_hint(name: Token, token: Token, fits: Callable[[str], bool]) -> str | None:
    """For a statement that goes wrong after its first word."""
    if not fits("COLON") or not fits("SEPARATOR"):
        return None
    if token.kind == "EQUALS":
        return f"write `{name.text}: ...` to parse a field, or `let {name.text} = ...` to compute one"
    if name.text in OPERATOR_WORDS and name.text != "match":
        return "to continue the statement above, indent this line further"
    if name.text in ITEM_WORDS:
        return f"`{name.text}` belongs outside all brackets; is a `}}` missing above?"
    if token.kind == "NAME" and name.text not in _FOREIGN_WORDS:
        return (
            f"a field is its name, a colon and its parser: `{name.text}: {token.text}` or `{token.text}: {name.text}`"
        )
    return None


def _token_hint(before: Token, token: Token, fits: Callable[[str], bool]) -> str | None:
    if token.kind == "BACKSLASH":
        return "each branch starts on a line of its own, in the column of the statements around it"
    if token.kind == "LET" and (fits("IMPORT") or fits(END_OF_ITEM)):
        return "`let` belongs in a block; outside, write `static name = ...`"
    if before.kind == "RETURN" and fits("COLON"):
        return "write `return: parser` or `let return = value`"
    if before.kind == "IMPORT":
        return "write the module's name alone: `import list` finds `list.yb`"
    if before.kind == "NOT" and not fits("REGEX"):
        return NO_NEGATED_PATTERNS
    if (token.text in RESERVED or token.kind in ITEM_STARTS) and fits("NAME"):
        return f"`{token.text}` is reserved; choose another name"
    if token.kind in ("AND", "OR"):
        return f"`{token.text}` joins patterns; between conditions, write `{'&&' if token.kind == 'AND' else '||'}`"
    if token.kind == "DOTS" and fits("OPERATOR"):
        return "a range is `a ..< b`, or `a ..= b` with its end; `a..b` is for patterns and `span`"
    if token.text in ("..=", "..<") and fits("DOTS"):
        return "a range in a pattern is `a..b`, and includes both ends"
    if token.kind == "EQUALS" and fits("OPERATOR"):
        return "to compare, write `==`"
    if fits("FAT_ARROW") and token.text in ("|", ",", "->", ":", "="):
        return "an arm is written `1 or 2 => value`"
    if token.kind == "IF":
        return _IF_ENDS_A_STATEMENT
    if token.kind == "AS":
        return "`as` comes once, at the very end of a field, a `let` or a definition"
    if token.kind == "OPEN_ROUND" and fits("NOT") and not fits("REGEX"):
        return "a pattern has no parentheses; `and` binds tighter than `or`"
    if token.kind == "OPEN_BLOCK" and fits("EQUALS"):
        return "put `=` before the body"
    if token.kind == "TYPE_VARIABLE" and fits("CHARACTER"):
        return f"a character needs its closing quote: `{token.text[:2]}'`"
    if before.kind == "NAME" and fits("EQUALS") and token.kind in ("SEPARATOR", "CLOSE_BLOCK") and not fits("COLON"):
        return f"give it a value: `{before.text} = 1`"
    return None


def _word_hint(before: Token, token: Token, fits: Callable[[str], bool]) -> str | None:
    for word in (before, token):
        if word.kind == "NAME" and word.text in _FOREIGN_WORDS:
            return _FOREIGN_WORDS[word.text]
    if token.kind != "NAME":
        return None
    keywords = [*ITEM_WORDS, "enum", "flags"] if fits("IMPORT") or fits("DEF") or fits(END_OF_ITEM) else []
    return did_you_mean(token.text, [*keywords, *(OPERATOR_WORDS if fits("OPERATOR") else ())])
