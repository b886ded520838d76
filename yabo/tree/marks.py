"""Reads what a description's marks say of a block: the name, the time and the other roles of a file or a folder."""

from __future__ import annotations

from collections.abc import Collection
from datetime import datetime
from typing import Any

from yabo.native.nodes import Node
from yabo.native.tables import Kind, Mark, View
from yabo.tree import views
from yabo.tree.cursor import Cursor
from yabo.tree.inside import INSIDE, has_inside, open_inside
from yabo.trouble import ParseError, Trouble, UsageError
from yabo_compiler.view_names import TIME_VIEWS

_UNIX_TIME = View("builtin", "unix_time")
_LONGEST_TEXT = 1 << 16
TEXT_ROLES = frozenset(("name", "target", "hard_link", "machine"))
# Their values are nodes, which are opened only when they are used. A listing tells only whether they are present.
NODE_ROLES = frozenset(("content", "entries", "partitions"))

# For each role that is present, its text, number, bit or time, or its trouble.
Roles = dict[str, Any]


def mark_of(node: Node) -> Mark | None:
    return node.shape.mark if node.kind is Kind.BLOCK else None


def read_roles(block: Node, roles: Collection[str], mark: Mark | None = None) -> Roles:
    """Those of the roles that the block has, by default in its container."""
    found: Roles = {}
    if mark := mark or mark_of(block):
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
        is_asked_if_present = number == len(path) and role in NODE_ROLES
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
    if role in TEXT_ROLES:
        return _text(node)
    if node.kind not in (Kind.INT, Kind.BIT):
        return None
    return time_of(int(node.value or 0), node) if role == "time" else node.value


def _text(node: Node) -> str | Trouble | None:
    """As its view shows it, in UTF-8 if it has none."""
    if node.kind is not Kind.ARRAY:
        return str(views.shown(node)) if node.kind is Kind.INT else None
    if node.length > _LONGEST_TEXT:
        return node.limit("the name is too long")
    try:
        data = node.read() if node.is_bytes else b"".join(views.byte_pieces(node, node.length))
    except UsageError:
        return node.limit("the name has a number that is not a byte")
    return text_of(data, views.encoding_of(node.view) or "utf-8")


def text_of(data: bytes | memoryview, encoding: str) -> str:
    """Bytes that are not text stay, as in Python's own file names."""
    try:
        return str(data, encoding, "surrogateescape").rstrip("\0")
    except UnicodeError:
        return str(data, encoding, "backslashreplace").rstrip("\0")


def time_of(number: int, node: Node) -> datetime | None:
    """As the view of `node` shows a number. With no view of times, it counts seconds since 1970."""
    view = node.view if views.builtin_name(node) in TIME_VIEWS else _UNIX_TIME
    shown = views.shown_number(number, view, unsigned=node.is_unsigned)
    return datetime.fromisoformat(shown) if isinstance(shown, str) else None
