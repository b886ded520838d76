"""Sorts the text of a `.ksy` into the kinds that an editor colours. It goes by lines, so the YAML may be broken."""

from __future__ import annotations

import re
from collections.abc import Iterator

from yabo_compiler.assist.highlighting import Highlight, Kind

_QUOTED = r""""(?:[^"\\]|\\.)*"|'(?:[^']|'')*'"""
_LINE = re.compile(rf"""( *(?:- +)*)(?:({_QUOTED}|[^\s#'"\[{{](?:[^#:]|:(?=\S))*):(?:\s+|$))?""")
_TOKEN = re.compile(
    rf"(?P<comment>(?<!\S)#.*)|(?P<string>{_QUOTED})|(?P<number>\b[0-9][\w.]*)"
    r"|(?P<keyword>\b(?:true|false|and|or|not|_(?:io|root|parent|index))\b)|\w+"
)
_TOKEN_KINDS: dict[str | None, Kind] = {
    "comment": "comment",
    "string": "string",
    "number": "number",
    "keyword": "keyword",
}
_VALUE_KINDS: dict[str | None, Kind] = {"id": "field", "type": "type", "enum": "view", "doc": "doc", "doc-ref": "doc"}
# The keys whose own keys are names that the description defines.
_DEFINING: dict[str | None, Kind] = {"types": "definition", "enums": "definition", "instances": "field"}
_LONGEST_LINE = 2000


def highlight_yaml(text: str) -> Iterator[list[Highlight]]:
    """The parts to colour in each line, with offsets in that line."""
    # The keys around the line, each with its column and whether a block of text follows it.
    keys: list[tuple[int, str, bool]] = []
    for whole in text.split("\n"):
        line = whole[:_LONGEST_LINE]
        found = _LINE.match(line)
        assert found
        if keys and keys[-1][2] and (len(line) - len(line.lstrip()) > keys[-1][0] or not line.strip()):
            yield [Highlight(0, len(line), "doc")] if keys[-1][1].startswith("doc") else _tokens(line, 0, None)
            continue
        key, pieces = found[2], []
        if key is not None:
            keys = [each for each in keys if each[0] < found.start(2)]
            outer = keys[-1][1] if keys else None
            kind = _DEFINING.get(outer) or ("number" if key[0].isdigit() else "keyword")
            pieces.append(Highlight(*found.span(2), kind))
            keys.append((found.start(2), key, line[found.end() :][:1] in ("|", ">")))
        yield pieces + _tokens(line, found.end(), _VALUE_KINDS.get(key))


def _tokens(line: str, start: int, word_kind: Kind | None) -> list[Highlight]:
    if word_kind == "doc":
        return [Highlight(start, len(line), word_kind)]
    kinds = ((each, _TOKEN_KINDS.get(each.lastgroup, word_kind)) for each in _TOKEN.finditer(line, start))
    return [Highlight(*each.span(), kind) for each, kind in kinds if kind]
