"""Reads what a description's marks say of a block: the name, the time and the other roles of a file or a folder."""

from __future__ import annotations

from collections.abc import Collection
from datetime import datetime
from typing import Any, NamedTuple

from yabo.native.chains import shared_chain
from yabo.native.nodes import Node
from yabo.native.tables import Kind, Mark, View
from yabo.tree import views
from yabo.tree.cursor import Cursor
from yabo.tree.inside import INSIDE, has_inside, open_inside
from yabo.trouble import ParseError, Trouble, UsageError
from yabo_compiler.view_names import TIME_VIEWS

_UNIX_TIME = View("builtin", "unix_time")
_LONGEST_TEXT = 1 << 16
_TEXT_ROLES = frozenset(("name", "target", "hard_link"))
# Their values are nodes, which are opened only when they are used. A row tells only whether they are present.
_NODE_ROLES = frozenset(("content", "entries", "partitions"))

# For each role that is present, its text, number, bit or time, or its trouble.
Roles = dict[str, Any]


class Row(NamedTuple):
    """An element of a sequence, and if it is a marked block, the roles that were asked for."""

    number: int
    node: Node
    roles: Roles


def read_page(sequence: Node, first: int, count: int, roles: Collection[str]) -> list[Row]:
    """Up to `count` elements of an array or a chain, with these roles of each. A short page is the last.

    If a chain stops because its last element's end is lost, that trouble is a further row. All native work for each
    entry of a listing is done here. Raises `ParseError` if a chain cannot be walked.
    """
    if sequence.is_chain:
        with shared_chain(sequence) as chain:
            nodes = chain.page(first, count, passing=True)
            last = first + len(nodes) - 1
            ending = chain.element_in(chain.block(last), last) if len(nodes) < count and last >= 0 else None
            if ending and ending.outer_trouble:
                nodes.append(sequence.child_with(ending.outer_trouble))
    else:
        nodes = sequence.page(first, count)
    return [Row(number, node, read_roles(node, roles)) for number, node in enumerate(nodes, first)]


def mark_of(node: Node) -> Mark | None:
    return node.shape.mark if node.kind is Kind.BLOCK else None


def read_roles(block: Node, roles: Collection[str]) -> Roles:
    """Those of the roles that the block has."""
    found: Roles = {}
    if mark := mark_of(block):
        for role in roles:
            for path in mark.roles.get(role, ()):
                try:
                    value = _read(block, role, path)
                except ParseError as cause:
                    value = cause.trouble
                if value is not None:
                    found[role] = value
                    break
    return found


def role_cursor(block: Cursor, role: str) -> Cursor | None:
    """The field that has a role, or the trouble on the way to it. `None` if it is absent."""
    mark = mark_of(block.node)
    for path in mark.roles.get(role, ()) if mark else ():
        cursor: Cursor | None = block
        for name in path:
            if cursor and not cursor.node.trouble:
                cursor = cursor.child(name)
        if cursor:
            return cursor
    return None


def _read(node: Node, role: str, path: tuple[str, ...]) -> Any:
    """The value of a role at one of its paths, or `None` if that is absent."""
    for number, name in enumerate(path, 1):
        is_asked_if_present = number == len(path) and role in _NODE_ROLES
        if node.kind is Kind.BLOCK:
            if is_asked_if_present:
                return node.present(name) and True
            field = node.field(name)
        elif name == INSIDE and has_inside(node):
            if is_asked_if_present:
                return True
            field = open_inside(node)
        else:
            return None
        if field is None:
            return None
        if field.trouble:
            return field.trouble
        node = field
    if role in _TEXT_ROLES:
        return _text(node)
    if node.kind not in (Kind.INT, Kind.BIT):
        return None
    return _time(node) if role == "time" else node.value


def _text(node: Node) -> str | Trouble | None:
    """As its view shows it, in UTF-8 if it has none. Bytes that are not text stay, as in Python's own file names."""
    if node.kind is not Kind.ARRAY:
        return str(views.shown(node)) if node.kind is Kind.INT else None
    if node.length > _LONGEST_TEXT:
        return node.limit("the name is too long")
    encoding = views.encoding_of(node.view) or "utf-8"
    try:
        data = node.read() if node.is_bytes else b"".join(views.byte_pieces(node, node.length))
    except UsageError:
        return node.limit("the name has a number that is not a byte")
    try:
        return str(data, encoding, "surrogateescape").rstrip("\0")
    except UnicodeError:
        return str(data, encoding, "backslashreplace").rstrip("\0")


def _time(node: Node) -> datetime | None:
    """As its view shows it. A number with no view of times counts seconds since 1970."""
    has_view = views.builtin_name(node) in TIME_VIEWS
    shown = views.shown(node) if has_view else views.shown_number(int(node.value or 0), _UNIX_TIME)
    return datetime.fromisoformat(shown) if isinstance(shown, str) else None
