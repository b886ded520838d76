"""A sequence, or the matches of a query, as columns. A column is a path that is followed from each element.

The functions take selections, which come from `pages.selections_of` or from `Evaluator.selections`.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from yabo.native.chains import ChainBlock
from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.tree import views
from yabo.tree.cells import Form
from yabo.tree.cursor import ENDLESS, Cursor
from yabo.tree.pages import Met, Selection, Steps
from yabo.tree.paths import format_path
from yabo.tree.query.syntax import Query, parse_query
from yabo.trouble import QueryError

# An element that is a sequence itself has a column for so many of its own elements.
_MOST_INDEXES = 64


class Field(NamedTuple):
    """Something that can be a column, or that holds what can."""

    steps: Steps
    # Whether it is one value for a cell: a number, a bit, a name or a text, but not bare bytes.
    is_scalar: bool
    # Whether `fields_at` finds something inside it.
    has_fields: bool


def parse_column(text: str) -> Query:
    """A column as a user writes it. The result has `steps`. Raises `QueryError`."""
    query = parse_query("$" + text[1:] if text.startswith("@") else text)
    if query.steps is None:
        raise QueryError("a column is a path, with no wildcard, slice or filter", text, 0)
    return query


def title_of(column: Steps) -> str:
    """The heading of a column. The empty path is the element itself."""
    return format_path(column) or "value"


def fields_at(selections: Iterable[Selection], steps: Steps = (), *, most_rows: int = ENDLESS) -> list[Field]:
    """What any of the first rows has directly below `steps`, in source order."""
    return [field for field in _survey(selections, steps, most_rows) if field.steps != steps]


def default_columns(selections: Iterable[Selection], *, most_rows: int = ENDLESS) -> list[Steps]:
    """Each scalar field of the first rows, or all their fields if none is. Elements with no fields are one column."""
    fields = _survey(selections, (), most_rows)
    return [field.steps for field in fields if field.is_scalar or not field.steps] or [each.steps for each in fields]


def _survey(selections: Iterable[Selection], steps: Steps, most_rows: int) -> list[Field]:
    """As `fields_at`, and what lies at `steps` itself if it has no fields."""
    fields: dict[Steps, Field | None] = {}
    for page, rows, lead in selections:
        for holder in page.samples(lead + steps, rows):
            for each in _steps_inside(holder):
                fields.setdefault(steps + each, None)
        for column in [column for column, field in fields.items() if field is None]:
            if nodes := [cursor.node for cursor in page.samples(lead + column, rows)]:
                fields[column] = Field(column, any(map(_is_scalar, nodes)), any(map(_has_fields, nodes)))
        if (most_rows := most_rows - len(rows)) <= 0:
            break
    return [field for field in fields.values() if field]


def _steps_inside(holder: Cursor) -> Iterator[Steps]:
    node = holder.node
    if not _has_fields(node):
        yield ()
    elif node.kind is Kind.ARRAY or node.is_chain:
        count = holder.count(_MOST_INDEXES) if node.is_chain else min(node.length, _MOST_INDEXES)
        yield from ((index,) for index in range(count))
    else:
        link = node.shape.link if isinstance(node, ChainBlock) else None
        listed = (each.name for each in node.shape.statements if not each.visibility)
        yield from ((name,) for name in listed if name and name != link)


def _has_fields(node: Node) -> bool:
    return node.kind is Kind.BLOCK or (node.kind is Kind.ARRAY and not views.wants_whole(node))


def _is_scalar(node: Node) -> bool:
    if node.kind is Kind.ARRAY:
        return views.wants_whole(node) and views.is_text_like(node)
    return node.kind in (Kind.INT, Kind.BIT, Kind.FLOAT)


def read_columns(
    selections: Iterable[Selection], columns: Sequence[Steps], report: Callable[[Met], object], form: Form | None = None
) -> list[array[Any] | list[Any]]:
    """Each column whole, with a `Datum` for each row. Plain numbers of one type, with none absent, are an `array`."""
    results: list[array[Any] | list[Any]] = [[] for _ in columns]
    for page, rows, lead in selections:
        for number, column in enumerate(columns):
            results[number] = _extended(results[number], page.values(lead + column, rows, form))
        for _, met in page.take_troubles():
            report(met)
    return results


def _extended(column: array[Any] | list[Any], values: Sequence[Any]) -> array[Any] | list[Any]:
    if isinstance(values, array) and not column:
        return values
    if isinstance(column, array):
        if isinstance(values, array) and values.typecode == column.typecode:
            column += values
            return column
        column = column.tolist()
    column += values
    return column
