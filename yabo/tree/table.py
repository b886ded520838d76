"""An array or a chain as a table for people: a row for each element, and cells that hold text.

    columns = first_columns(sequence)                                 # every scalar field
    columns.append(nested_fields(sequence, ("header",))[0].steps)     # and one from further in
    kept = filtered(sequence, columns, "size > 100")                  # indexes of elements
    order = sorted_by(sequence, ("size",), kept, descending=True)
    rows = cells(sequence, columns, order[:50])

`sequence` is a cursor for which `pages.is_sequence` holds. A column is a tuple of steps that `columns.title_of` spells
and `columns.parse_column(text).steps` reads. `yabo.output.tables.write_sequence_csv` exports the rows.

Nothing is remembered between calls, but the positions along a chain. A function that reads the whole sequence reports
its progress to `context.task`. Any function, when cancelled, raises what `task.check` raises, or else `LimitReached`.
"""

from __future__ import annotations

import re
from array import array
from collections.abc import Mapping, Sequence
from itertools import chain, compress, repeat
from math import isnan
from operator import contains
from typing import Any, NamedTuple

from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.tree import labels, views
from yabo.tree.columns import Field, default_columns, fields_at, read_columns
from yabo.tree.cursor import Cursor
from yabo.tree.pages import Met, Page, Steps, datum, follow_steps, selections_of, stop_if_cancelled
from yabo.tree.query.comparing import as_shown
from yabo.tree.query.evaluator import Evaluator
from yabo.tree.query.hints import explain
from yabo.tree.query.syntax import FUNCTIONS, parse_condition, parse_query
from yabo.trouble import QueryError, Trouble
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.view_names import TIME_VIEWS

# The fields of a table are those of so many rows.
_SAMPLED_ROWS = 5000
_WIDEST_CELL = 200
_LONGEST_SEARCHED = 1 << 20
_BASES = {"hex": hex, "oct": oct, "bin": bin}
_CONDITION = re.compile(rf"^\s*[?@!]|[=<>]|&&|\|\||\b(?:{'|'.join(FUNCTIONS)})\(")
_WORD = re.compile(r'"([^"]*)"?|(\S+)')
_PATH = r"(?:@\.)?((?:[\w.]|\[-?\d+\])*)"


class Cell(NamedTuple):
    """One value of one row. Its path is that of the sequence, then the row's index, and then the column."""

    # One printable line. A block or a sequence has its summary or a preview, and trouble its message.
    text: str
    style: labels.Style
    # Its bytes, as far as they are known at no cost.
    start: int | None
    end: int | None
    # Whether a pointer leads to it, so that it is a link.
    is_pointer: bool
    # Set where trouble stands in place of the value, or on the way to it.
    trouble: Trouble | None


class Completions(NamedTuple):
    """Each of the `texts` can replace what stands between `start` and the caret."""

    start: int
    texts: list[str]


def first_columns(sequence: Cursor) -> list[Steps]:
    """The columns that a table starts with: every scalar field that its first rows have."""
    return default_columns(selections_of(sequence), most_rows=_SAMPLED_ROWS) or [()]


def nested_fields(sequence: Cursor, steps: Steps = ()) -> list[Field]:
    """What can be added as a column from directly below `steps`, for a menu. Those that `has_fields` lead further."""
    return fields_at(selections_of(sequence), steps, most_rows=_SAMPLED_ROWS)


def cells(
    sequence: Cursor, columns: Sequence[Steps], indexes: Sequence[int], *, hexadecimal: bool = False
) -> list[list[Cell | None]]:
    """The rows at `indexes`, which come in any order and should be about a screenful. An absent value is `None`.

    The rows end before the first index that has no element, so a chain need not be counted first.
    """
    rows = []
    for index in indexes:
        if (element := sequence.child(index)) is None:
            break
        rows.append([_cell(element, column, hexadecimal) for column in columns])
    stop_if_cancelled(sequence.node)
    return rows


def _cell(element: Cursor, column: Steps, hexadecimal: bool) -> Cell | None:
    met: list[Met] = []
    cursor = follow_steps(element, column, met.append)
    if met:
        trouble = met[0].trouble
        return Cell(_trouble_text(trouble), labels.Style.PREVIEW, None, None, False, trouble)
    if cursor is None:
        return None
    node, value = cursor.node, datum(cursor)
    if isinstance(value, Cursor):
        text = _cursor_text(value, _WIDEST_CELL)
    elif hexadecimal and type(value) is int and views.builtin_name(node) not in _BASES:
        text = hex(value)
    else:
        text = _texts([value], node)[0]
    text = printable(text[: _WIDEST_CELL + 1])
    text = text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 1] + "…"
    return Cell(text, labels.style_of(node), node.start, node.end, node.is_pointer, None)


def _trouble_text(trouble: Trouble) -> str:
    return printable(f"{trouble.kind}: {trouble.message}")


def _cursor_text(cursor: Cursor, most: int) -> str:
    node = cursor.node
    if node.trouble:
        return _trouble_text(node.trouble)
    return str(as_shown(cursor, most)) if views.shows_whole(node, most) else labels.value_text(node)


def _texts(values: Sequence[Any], node: Node) -> Sequence[str]:
    """The `Form` of a cell's text."""
    if node.kind is Kind.BIT:
        return ["true" if value else "false" for value in values]
    if node.kind is Kind.INT and node.view and node.view.kind == "flags":
        return [" | ".join(each if isinstance(each, str) else hex(each) for each in value) for value in values]
    return list(map(_BASES.get(views.builtin_name(node) or "", str) if node.kind is Kind.INT else str, values))


def is_condition(text: str) -> bool:
    """Whether `filtered` takes a text as a condition: it compares, calls a function, or starts with `?`, `@` or `!`."""
    return bool(_CONDITION.search(re.sub(r'"[^"]*"?', '""', text)))


def filtered(
    sequence: Cursor, columns: Sequence[Steps], text: str, aliases: Mapping[str, Steps] | None = None
) -> array[int]:
    """The indexes of the elements that fit a text, in order.

    The text is a query's condition, such as `size > 100 && type == "file"`, or else words. Each word, or phrase in
    quotes, must then occur in some column of the row, in upper or lower case. A condition that is malformed, or that
    no row fits because of a wrong name, raises `QueryError`, whose `position` is an index in the text. In a
    condition, each name in `aliases` stands for its steps.
    """
    indexes = array("q")
    if not is_condition(text):
        words = [(phrase or word).casefold() for phrase, word in _WORD.findall(text)]
        for page, rows, _ in selections_of(sequence):
            indexes.extend(map(page.first.__add__, _having_words(page, rows, columns, words)))
        return indexes
    query = parse_condition(text, aliases)
    for page, rows, _ in Evaluator(sequence, lambda _: None).selections(query):
        indexes.extend(map(page.first.__add__, rows))
    if not indexes and (mistake := explain(query, sequence)):
        raise mistake
    return indexes


def _having_words(page: Page, rows: Sequence[int], columns: Sequence[Steps], words: Sequence[str]) -> Sequence[int]:
    if not words:
        return rows
    lines = list(map("\n".join, zip(*(_column_texts(page, rows, each) for each in columns), strict=True)))
    folded = list(map(str.casefold, lines))
    return list(compress(rows, map(all, zip(*(map(contains, folded, repeat(word)) for word in words), strict=True))))


def _column_texts(page: Page, rows: Sequence[int], column: Steps) -> Sequence[str]:
    values = page.values(column, rows, _texts)
    if set(map(type, values)) == {str}:
        return values
    return [_cursor_text(each, _LONGEST_SEARCHED) if isinstance(each, Cursor) else each or "" for each in values]


def sorted_by(
    sequence: Cursor, column: Steps, indexes: Sequence[int] | None = None, *, descending: bool = False
) -> array[int]:
    """The indexes of all elements, or those given, in the order of a column. Equal values keep the sequence's order.

    Numbers come before text. Rows that lack the value, or have trouble, come last in either direction.
    """
    chosen = None if indexes is None else sorted(indexes)
    (keys,) = read_columns(selections_of(sequence, chosen), [column], lambda _: None, _sort_keys)
    places = range(len(keys))
    groups: list[Sequence[int]] = [places]
    last: list[int] = []
    if not isinstance(keys, array) and (types := set(map(type, keys))) not in ({int}, {str}):
        if Cursor in types:
            keys = [_sort_key(each) if isinstance(each, Cursor) else each for each in keys]
        groups = [list(compress(places, map(isinstance, keys, repeat(each)))) for each in ((int, float), str)]
        last = list(compress(places, map(isinstance, keys, repeat(type(None)))))
    ordered = [sorted(group, key=keys.__getitem__, reverse=descending) for group in groups]
    order = chain(*(reversed(ordered) if descending else ordered), last)
    return array("q", order if chosen is None else map(chosen.__getitem__, order))


def _sort_key(cursor: Cursor) -> str | None:
    stop_if_cancelled(cursor.node)
    return None if cursor.node.trouble else _cursor_text(cursor, _WIDEST_CELL)


def _sort_keys(values: Sequence[Any], node: Node) -> Sequence[Any]:
    """The `Form` of what a column is sorted by."""
    if node.kind is Kind.FLOAT and any(map(isnan, values)):
        return [None if isnan(value) else value for value in values]
    if node.kind is Kind.INT and node.view and node.view.kind == "flags":
        return _texts(values, node)
    if views.builtin_name(node) in TIME_VIEWS:
        # A whole second would else come after its fractions.
        return [value.removesuffix("Z") if isinstance(value, str) else value for value in values]
    if views.builtin_name(node) == "ipv4":
        return [int.from_bytes(map(int, value.split("."))) if "." in value else value for value in values]
    return values


def completions(sequence: Cursor, before_caret: str, aliases: Mapping[str, Steps] | None = None) -> Completions:
    """What may come next in a filter: the names of fields, or after `==` and `!=` those of the field's enum."""
    compared = re.search(rf'{_PATH}(?:\[\?\s*@)?\s*(?:==?|!=)\s*("?\w*)$', before_caret)
    named = re.search(rf"{_PATH}$", before_caret)
    assert named
    try:
        if compared:
            typed, texts = compared[2], _member_texts(sequence, parse_query(compared[1]).steps or ())
        else:
            holder, _, typed = named[1].rpartition(".")
            fields = nested_fields(sequence, parse_query(holder).steps or ())
            texts = [name for field in fields if isinstance(name := field.steps[-1], str)]
            texts = texts if holder else [*filter(str.isidentifier, aliases or ()), *texts]
    except QueryError:
        return Completions(len(before_caret), [])
    wanted = typed.strip('"').casefold()
    fitting = [text for text in texts if wanted in text.casefold()]
    fitting.sort(key=lambda text: not text.strip('"').casefold().startswith(wanted))
    return Completions(len(before_caret) - len(typed), fitting)


def _member_texts(sequence: Cursor, column: Steps) -> list[str]:
    found: list[Cursor] = []
    for selection in selections_of(sequence):
        found = selection.page.samples(column, selection.rows)
        if found or selection.page.first > _SAMPLED_ROWS:
            break
    if any(cursor.node.kind is Kind.BIT for cursor in found):
        return ["true", "false"]
    return [f'"{name}"' for name in dict.fromkeys(name for cursor in found for name in views.member_names(cursor.node))]
