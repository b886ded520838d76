"""The name of the file that a place in the tree belongs to, for a breadcrumb, a title or an export."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from yabo.tree import marks
from yabo.tree.cursor import Cursor
from yabo.tree.files import Entry
from yabo.tree.listing import split_name
from yabo.tree.paths import Step, steps_of


class Named(NamedTuple):
    """An entry on a path. `steps` is the number of the path's steps that lead to its block."""

    steps: int
    # As its folder or container lists it, so it may have slashes.
    name: str


def names_along(root: Cursor, steps: Sequence[Step]) -> list[Named]:
    """The partitions, folders and files that a path leads through, outermost first. Nothing beside the way is read."""

    def way() -> Iterator[Cursor]:
        cursor: Cursor | None = root
        yield root
        for step in steps:
            if cursor is None or cursor.node.trouble or (cursor := cursor.child(step)) is None:
                return
            yield cursor

    return names_on(way())


def names_on(way: Iterable[Cursor]) -> list[Named]:
    """As `names_along`, for a caller that has the cursors, each a child of the one before."""
    names: list[Named] = []
    table: Cursor | None = None
    for count, cursor in enumerate(way):
        mark, step = marks.mark_of(cursor.node), cursor.path and cursor.path[0]
        # A marked block that is no element, such as a second header of the same file, is no further entry.
        if mark and table and isinstance(step, int):
            if mark.kind == "partition":
                name = _partition_name(table, cursor, step)
            else:
                name = marks.read_roles(cursor.node, ["name"]).get("name")
            if isinstance(name, str) and (parts := split_name(name)):
                names.append(Named(count, "/".join(parts)))
        if table is None or (mark and mark.kind == "folder"):
            table = cursor
    return names


def _partition_name(table: Cursor, partition: Cursor, index: int) -> str | None:
    roles = marks.read_roles(partition.node, ["content", "entries", "number"])
    if "content" not in roles and "entries" not in roles:
        return None
    wanted = steps_of(partition.path)
    for entry in Entry.top(table).listed():
        if entry.parts and entry.cursor and steps_of(entry.cursor.path) == wanted:
            return entry.parts[-1]
    # The path leads through a copy of the table.
    number = roles.get("number", index + 1)
    return f"p{number}" if isinstance(number, int) and number > 0 else None
