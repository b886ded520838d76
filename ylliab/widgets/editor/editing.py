"""Edits that need to know Yabo's layout: indentation, brackets, comments, and a statement for some bytes."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from yabo_compiler.syntax.lexer import tokenize

INDENT = 2
# Lexing a longer definition at each key would be felt.
LONGEST_SECTION = 20_000
_BRANCHES = re.compile(r"\s*(?:[|\\](?![|>}])\s*)*")
_DEFINITION_START = re.compile(r"(?<=\n)(?:export|def|fun|static|enum|flags) +[~\w]")
_ANGLES = ("OPEN_LAMBDA", "CLOSE_LAMBDA")


def sections(text: str) -> Iterator[tuple[int, str]]:
    """Cuts a text before its definitions. The lexer reads each part as it would in the whole, so edits stay cheap."""
    start = 0
    for end in [*(found.start() for found in _DEFINITION_START.finditer(text)), len(text)]:
        if end == len(text) or end - start > LONGEST_SECTION or not _ends_in_comment(text[start:end]):
            yield start, text[start:end]
            start = end


@lru_cache(maxsize=1024)
def _ends_in_comment(text: str) -> bool:
    return "/*" in text and any(token.kind == "COMMENT" and token.mistake for token in tokenize(text))


def bracket_partner(text: str, offset: int) -> int | None:
    """The offset of the bracket that pairs with the one at `offset`."""
    start, section = next((each for each in sections(text) if offset < each[0] + len(each[1])), (0, ""))
    partner = _bracket_pairs(section).get(offset - start) if len(section) <= LONGEST_SECTION else None
    return None if partner is None else start + partner


@lru_cache(maxsize=4)
def _bracket_pairs(text: str) -> dict[int, int]:
    pairs: dict[int, int] = {}
    stack: list[int] = []
    for token in tokenize(text):
        if token.kind in _ANGLES or token.mistake:
            continue
        if token.kind.startswith("OPEN_"):
            stack.append(token.start if token.text == "{|" else token.end - 1)
        elif token.kind.startswith("CLOSE_") and stack:
            opener = stack.pop()
            pairs[opener], pairs[token.end - 1] = token.end - 1, opener
    return pairs


def next_yaml_indentation(line: str) -> int:
    """The column for the line after one of a `.ksy`: that of its key, or deeper if the key's value is still to come."""
    column = len(line) - len(line.lstrip(" -"))
    return column + INDENT * line.rstrip().endswith((":", ": |", ": >"))


def _indentation(line: str) -> int:
    return len(line[: len(line) - len(line.lstrip())].expandtabs(8))


def _statement_column(line: str) -> int:
    """Where a line's statement starts, past the marks that open branches."""
    marks = _BRANCHES.match(line.expandtabs(8))
    assert marks
    return marks.end() + marks[0].endswith(("|", "\\"))


def _line_before(text: str, offset: int) -> str:
    return text[text.rfind("\n", 0, offset) + 1 : offset]


def next_indentation(before: str) -> int:
    """The column of a new line that follows the text `before`."""
    line = _line_before(before, len(before))
    tokens = [token for token in tokenize(line) if token.text and token.kind not in ("COMMENT", "DOC")]
    opens = tokens and tokens[-1].text in ("{", "{|", "(", "[")
    return _statement_column(line) + (INDENT if opens else 0)


def indentation_for(before: str, typed: str) -> int | None:
    """The column that a blank line moves to when it gets `}`, `|` or `\\`. `before` is the text above it."""
    if typed == "}":
        opener = bracket_partner(before + "}", len(before))
        return None if opener is None else _statement_column(_line_before(before, opener + 1))
    column = len(_line_before(before, len(before)).expandtabs(8))
    for line in reversed(before.split("\n")[:-1]):
        if line.strip() and _indentation(line) < column:
            # A branch opened by `|` is followed by another, so this is most likely that one.
            return _indentation(line) if line.lstrip()[0] == "|" and _statement_column(line) == column else None
        if line.lstrip()[:1] in ("|", "\\") and _indentation(line) == column:
            break
    return None


def shifted(lines: list[str], deeper: bool) -> list[str]:
    """The lines, indented or outdented by one level."""

    def shift(line: str) -> str:
        return " " * max(_indentation(line) + (INDENT if deeper else -INDENT), 0) + line.lstrip()

    return [shift(line) if line.strip() or not deeper else line for line in lines]


def comments_toggled(lines: list[str]) -> list[str]:
    """The lines as comments, or as code if all of them were comments."""
    written = [line for line in lines if line.strip()]
    if all(re.match(r"\s*#(?!#)", line) for line in written):
        return [re.sub(r"^(\s*)# ?", r"\1", line) for line in lines]
    column = min(len(line) - len(line.lstrip()) for line in written)
    return [f"{line[:column]}# {line[column:]}" if line.strip() else line for line in lines]


class Insertion(NamedTuple):
    """Replaces the characters `start` to `end`. `name` is the word in `text` that the user will want to change."""

    start: int
    end: int
    text: str
    name: str


def field_for(text: str, definition: str, start: int, end: int, head: bytes, parsed_to: int | None) -> Insertion:
    """A last statement for a definition's block, which reads the bytes `start` to `end`. Raises `ValueError`.

    It follows in sequence if the block ends at `start`, and is a pointer otherwise. `head` is the first few bytes.
    """
    opener, closer = _block_of(text, definition)
    names = (f"field_{start:x}" + (f"_{number}" if number > 1 else "") for number in itertools.count(1))
    name = next(name for name in names if not re.search(rf"\b{name}\b", text))
    parser, view = _parser_for(end - start, head)
    statement = f"{name}: {parser}{view}" if start == parsed_to else f"let {name} = {parser} at {start:#x}{view}"
    first = next(token for token in tokenize(text) if token.start > opener and token.kind not in ("COMMENT", "DOC"))
    outer = _indentation(_line_before(text, opener))
    column = len(_line_before(text, first.start).expandtabs(8)) if first.start < closer else outer + INDENT
    return Insertion(len(text[:closer].rstrip()), closer, f"\n{' ' * column}{statement}\n{' ' * outer}", name)


def _block_of(text: str, definition: str) -> tuple[int, int]:
    tokens = [token for token in tokenize(text) if token.kind not in ("COMMENT", "DOC")]
    for tilde, name, equals, opener in zip(tokens, tokens[1:], tokens[2:], tokens[3:], strict=False):
        if (tilde.kind, name.text, equals.text, opener.text) == ("TILDE", definition, "=", "{"):
            closer = bracket_partner(text, opener.start)
            if closer is not None:
                return opener.start, closer
    raise ValueError(f"A field needs a block to go in, such as `def ~{definition} = {{ }}`")


def _parser_for(length: int, head: bytes) -> tuple[str, str]:
    if re.fullmatch(rb"[ -~]{3,}\0*", head):
        return f"[{length}]", " as ascii"
    if length in (2, 4, 8):
        # Numbers in files are mostly small.
        order = "b" if int.from_bytes(head, "big") < int.from_bytes(head, "little") else "l"
        return f"u{8 * length}{order}", ""
    return "u8" if length == 1 else f"[{length}]", ""
