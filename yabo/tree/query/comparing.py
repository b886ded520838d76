"""Compares two values by the rules of RFC 9535. A value is a `Datum`, or a literal of the query."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import zip_longest
from math import isfinite
from typing import Any

from yabo.native.tables import Kind
from yabo.tree import views
from yabo.tree.cursor import Cursor
from yabo.tree.pages import datum, is_troubled, stop_if_cancelled
from yabo.tree.query.children import Report, children, is_object, members

NOT_FINITE = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}


def as_shown(value: Any, most: int | None = None) -> Any:
    """A value with no cursor in place of a long text, and no float that JSON lacks.

    A text may be cut, but no sooner than after `most` characters.
    """
    if isinstance(value, float) and not isfinite(value):
        return NOT_FINITE[repr(value)]
    if not (isinstance(value, Cursor) and views.shows_whole(value.node)):
        return value
    pieces, length = [], 0
    for piece in views.text_pieces(value.node):
        stop_if_cancelled(value.node)
        pieces.append(piece)
        if most is not None and (length := length + len(piece)) > most:
            break
    return "".join(pieces)


def compare(operator: str, left: Any, right: Any, report: Report) -> bool:
    """Both values have been through `as_shown`."""
    if operator in ("==", "!="):
        return _is_equal(left, right, report) == (operator == "==")
    is_less = _is_less(left, right) if operator[0] == "<" else _is_less(right, left)
    return is_less or (operator[-1] == "=" and _is_equal(left, right, report))


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _is_less(left: Any, right: Any) -> bool:
    is_ordered = (_is_number(left) and _is_number(right)) or type(left) is type(right) is str
    return is_ordered and left < right


def _is_equal(left: Any, right: Any, report: Report) -> bool:
    """It does not recurse. A pair of nodes that comes up again, as in a cycle, counts as equal."""
    pending: list[Iterator[tuple[Any, Any]]] = [iter([(left, right)])]
    seen = set()
    while pending:
        left, right = next(pending[-1], None) or (pending, pending)
        if left is pending:
            pending.pop()
        elif not (isinstance(left, Cursor | list) and isinstance(right, Cursor | list)):
            if not (type(left) is type(right) or (_is_number(left) and _is_number(right))) or left != right:
                return False
        elif (pair := (_identity(left), _identity(right))) not in seen or None in pair:
            seen.add(pair)
            if (inner := _pairs_inside(left, right, report)) is None:
                return False
            pending.append(inner)
    return True


def _identity(value: Cursor | list[Any]) -> object:
    if isinstance(value, list) or value.node.kind is Kind.TROUBLE:
        return None
    stop_if_cancelled(value.node)
    return value.node.context, value.node.key, value.node.view, type(value.node)


def _pairs_inside(
    left: Cursor | list[Any], right: Cursor | list[Any], report: Report
) -> Iterator[tuple[Any, Any]] | None:
    """The children that must be equal, or `None` if the two differ in their form. Trouble equals nothing."""
    if any(isinstance(each, Cursor) and is_troubled(each, report) for each in (left, right)):
        return None
    objects = [each for each in (left, right) if isinstance(each, Cursor) and is_object(each.node)]
    if not objects:
        return zip_longest(_elements(left, report), _elements(right, report))
    if len(objects) == 1:
        return None
    first, second = ({child.path[0]: child for child in members(each, report) if child.path} for each in objects)
    if first.keys() != second.keys():
        return None
    return ((as_shown(datum(first[name])), as_shown(datum(second[name]))) for name in first)


def _elements(value: Cursor | list[Any], report: Report) -> Iterator[Any]:
    return iter(value) if isinstance(value, list) else (as_shown(datum(each)) for each in children(value, report))
