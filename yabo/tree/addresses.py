"""Where an address leads, by what a description's mark `@address` says of it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from yabo.native.nodes import UNSIGNED_MASK, Node
from yabo.native.tables import Kind
from yabo.tree.cursor import Cursor
from yabo.tree.marks import read_roles
from yabo.tree.paths import steps_of

# The field that holds an address lies no deeper than this below the marked block.
DEEPEST_VALUE = 4


class Destination(NamedTuple):
    """The bytes that an address stands for, in the source where it is stored."""

    start: int
    # None if the description does not say how many there are.
    end: int | None
    loaded_at: int
    # The instruction set, or empty if the bytes are data.
    machine: str


def destination_of(way: Sequence[Cursor]) -> Destination | None:
    """Where the last of some cursors leads, each of which is the child of the one before.

    The field that holds an address leads somewhere, and so does the block that has it as a field of its own.
    """
    node = way[-1].node
    if node.kind is Kind.BLOCK:
        mark = node.shape.address_mark
        return _read(node) if mark and all(len(path) == 1 for path in mark.roles.get("value", ())) else None
    for depth, holder in enumerate(reversed(way[-DEEPEST_VALUE - 1 : -1]) if node.kind is Kind.INT else (), 1):
        mark = holder.node.shape.address_mark if holder.node.kind is Kind.BLOCK else None
        if mark and steps_of(way[-1].path, depth) in mark.roles.get("value", ()):
            return _read(holder.node)
    return None


def _read(block: Node) -> Destination | None:
    roles = read_roles(block, ("offset", "size", "loaded_at", "machine"), block.shape.address_mark)
    numbers = {role: value for role, value in roles.items() if isinstance(value, int)}
    start, size, limit = numbers.get("offset", -1), numbers.get("size", 0), block.context.source.size
    if not 0 <= start < limit:
        return None
    machine = roles.get("machine")
    return Destination(
        start=start,
        end=min(start + size, limit) if size > 0 else None,
        loaded_at=numbers.get("loaded_at", start) & UNSIGNED_MASK,
        machine=machine if isinstance(machine, str) else "",
    )
