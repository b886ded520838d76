"""Which sequence a node opens as a table, and with which columns.

A description can offer a table that is no part of its tree, such as the rows of a database, which lie all over a
b-tree. A block does so with a field `rows`. If it also has `columns`, each of these has a `name` for the next of
a row's `values`, or for the row's field that its `field` names.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.tree import labels, views
from yabo.tree.columns import title_of
from yabo.tree.cursor import Cursor
from yabo.tree.pages import Steps, datum, is_sequence, selections_of
from yabo.tree.paths import Column
from yabo.tree.table import first_columns, nested_fields
from yabo_compiler.diagnostics.printable import printable

ROWS, VALUES, COLUMNS = "rows", "values", "columns"
_MOST_NAMES = 2000
_SAMPLED_ROWS = 300


def offered_rows(holder: Cursor) -> Cursor | None:
    """The sequence that a block offers as its table, if it does. It may be trouble."""
    rows = holder.child(ROWS) if holder.kind is Kind.BLOCK else None
    return rows if rows and (rows.node.trouble or is_sequence(rows.node)) else None


def named_columns(holder: Cursor) -> dict[str, Steps]:
    """The columns that a block names, up to the first whose name cannot be read."""
    named: dict[str, Steps] = {}
    columns = holder.child(COLUMNS)
    for index in range(_MOST_NAMES):
        column = columns and columns.child(index)
        name, field = (
            found and datum(found) for found in (column and column.child(each) for each in ("name", "field"))
        )
        if not isinstance(name, str):
            break
        named[name] = (field,) if isinstance(field, str) else (VALUES, index)
    return named


def all_columns(sequence: Cursor, named: Mapping[str, Steps] | None = None) -> list[Column]:
    """A column for each field of the first rows. With `named`, which may be empty, each of their `values` has one."""
    paths = [field.steps for field in nested_fields(sequence)]
    if () in (scalars := first_columns(sequence)) or not paths:
        paths = list(dict.fromkeys([*scalars, *paths]))
    titles = {steps: name for name, steps in (named or {}).items()}
    if named is not None and (VALUES,) in paths:
        unnamed = [field.steps for field in nested_fields(sequence, (VALUES,))][len(named) :]
        paths = [*(steps for steps in paths if steps != (VALUES,) and steps not in titles), *titles, *unnamed]
    elif paths == [()]:
        paths = list(titles) or paths
    return [Column(printable(titles.get(steps) or title_of(steps)), steps) for steps in paths]


def searched_columns(sequence: Cursor, columns: Sequence[Steps]) -> list[Steps]:
    """The columns that words are looked for in: all but those whose cells only lead on to further values.

    Such a cell has a count, a preview or a link's summary, which would take far longer to make than all others.
    """
    samples: dict[Steps, list[Cursor]] = {column: [] for column in columns}
    for page, rows, _ in selections_of(sequence):
        for column, found in samples.items():
            found += page.samples(column, rows)
        if page.first + len(rows) >= _SAMPLED_ROWS:
            break
    kept = [column for column, found in samples.items() if not found or any(_has_text(each.node) for each in found)]
    return kept or list(columns)


def _has_text(node: Node) -> bool:
    if node.kind is Kind.BLOCK:
        return labels.has_summary(node) and not node.is_pointer
    return node.kind is not Kind.ARRAY or (
        views.wants_whole(node) and (views.is_text_like(node) or not node.is_pointer)
    )
