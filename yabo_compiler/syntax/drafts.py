"""Parses a text that differs little from the last one, by copying the trees of the sections that are the same."""

from __future__ import annotations

import re
from bisect import bisect_left
from itertools import pairwise
from typing import Any

from yabo_compiler.diagnostics.model import Source, Span
from yabo_compiler.syntax import tree
from yabo_compiler.syntax.parser import parse
from yabo_compiler.syntax.text import readable

# The start of an item and of its doc comment, where no other doc comment can be waiting for an item.
_SECTION = re.compile(
    r"^(?![ \t\f\v]*#|.*\*/)[ \t\f\v]*+\S.*+\n++"
    r"(?P<comments>(?:#(?!#).*+\n++)*+(?:##(?!#).*+\n)*+)(?=(?:export|def|fun|static|enum|flags) +(?!match\b)[\w~\[])",
    re.MULTILINE,
)
_PLAIN = frozenset((str, int, bool, type(None)))
_HOLDS_SPANS = (tree.Node, list, tuple)


class DraftParser:
    def __init__(self) -> None:
        # By the text of a section of the last draft that had no mistakes: its items, and where it began.
        self._known: dict[str, tuple[list[tree.Item], int]] = {}

    def parse(self, path: str, text: str, *, is_library: bool = False) -> tree.File:
        """Gives what `parser.parse` would."""
        heads = list(_SECTION.finditer(text))
        cuts = [0, *(head.start("comments") for head in heads), len(text)]
        file = self._joined(Source(path, readable(text), is_library), text, cuts)
        file = file or parse(path, text, is_library=is_library)
        if not file.diagnostics:
            starts = [item.span.start for item in file.items]
            is_real = [True, *(_is_between_items(head, file.items, starts) for head in heads), True]
            self._known = {
                text[start:end]: (file.items[bisect_left(starts, start) : bisect_left(starts, end)], start)
                for (start, end), ends in zip(pairwise(cuts), pairwise(is_real), strict=True)
                if all(ends)
            }
        return file

    def _joined(self, source: Source, text: str, cuts: list[int]) -> tree.File | None:
        sections = [(start, text[start:end]) for start, end in pairwise(cuts)]
        if sum(len(section) for _, section in sections if section in self._known) * 2 < len(text):
            return None
        file = tree.File(source, items=[], diagnostics=[], broken_names=set())
        for start, section in sections:
            if section in self._known:
                items, was_at = self._known[section]
            elif (alone := parse(source.path, section)).diagnostics:
                # A mistake can reach into other sections.
                return None
            else:
                items, was_at = alone.items, 0
            file.items += _moved(items, source, start - was_at)
        return file


def _is_between_items(head: re.Match[str], items: list[tree.Item], starts: list[int]) -> bool:
    """What looks like an item, or like the comments above one, may lie in a block comment or a regex."""
    place = bisect_left(starts, head.end())
    if starts[place : place + 1] != [head.end()] or "*/" in head["comments"]:
        return False
    return place == 0 or items[place - 1].span.end <= head.start("comments")


def _moved(value: Any, source: Source, shift: int) -> Any:
    """This is most of the time of parsing a draft, so it calls no constructor that is written in Python."""
    kind = type(value)
    if kind is list or kind is tuple:
        return kind([_moved(part, source, shift) for part in value])
    copy = object.__new__(kind)
    for name, part in vars(value).items():
        if type(part) is Span:
            part = tuple.__new__(Span, (source, part[1] + shift, part[2] + shift))
        elif type(part) not in _PLAIN and isinstance(part, _HOLDS_SPANS):
            part = _moved(part, source, shift)
        setattr(copy, name, part)
    return copy
