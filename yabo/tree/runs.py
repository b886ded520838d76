"""Runs of plain files in a listing. A run holds its names and details as columns, and no object for each file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import compress, repeat
from operator import is_not
from typing import Any, NamedTuple

from yabo.tree.marked_rows import MarkedPage, Row
from yabo.trouble import Trouble

# With any of these, a block is more than a file, or less.
_OTHER_ROLES = ("skip", "folder", "entries", "partitions")
# In a name between slashes: an empty component, or one of dots.
_ODD_PART = re.compile(r"/\.{0,2}/")


class Run(NamedTuple):
    """Rows in a row that are each a file with a usual name, and with no trouble in the roles that were read."""

    marked: MarkedPage
    rows: range
    # For all rows of the page, without a leading `./`.
    all_names: list[str]

    @property
    def names(self) -> list[str]:
        return self.all_names[self.rows.start : self.rows.stop]

    def column(self, role: str) -> Sequence[Any]:
        column = self.marked.columns.get(role)
        return column[self.rows.start : self.rows.stop] if column else [None] * len(self.rows)


def in_runs(marked: MarkedPage) -> Iterator[Run | Row]:
    """All rows of a page, in order."""
    count = len(marked.marks)
    names = [name.removeprefix("./") if type(name) is str else "" for name in marked.columns.get("name", [""] * count)]
    start = 0
    for row in [*sorted(_unusual_rows(marked, names)), count]:
        if start < row:
            yield Run(marked, range(start, row), names)
        if row < count:
            yield marked.row(row)
        start = row + 1


def _unusual_rows(marked: MarkedPage, names: list[str]) -> set[int]:
    rows, found = range(len(names)), set[int]()
    if _ODD_PART.search(f"/{'/'.join(names)}/"):
        found.update(compress(rows, map(_ODD_PART.search, map("/{}/".format, names))))
    first = marked.marks[0]
    if not (first and first.kind == "file") or any(map(is_not, marked.marks, repeat(first))):
        found.update(row for row, mark in enumerate(marked.marks) if mark is None or mark.kind != "file")
    for role, column in marked.columns.items():
        if role in _OTHER_ROLES:
            found.update(compress(rows, column))
        elif Trouble in set(map(type, column)):
            found.update(row for row, value in enumerate(column) if isinstance(value, Trouble))
    return found
