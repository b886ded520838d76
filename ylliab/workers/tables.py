"""Answers for the window's table. The window keeps the columns and the order of the rows, and this keeps nothing."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import assert_never

from yabo.native.tables import Kind
from yabo.output.tables import write_sequence_csv
from yabo.tree import table, table_layout, views
from yabo.tree.cursor import ChainExtent, Cursor
from yabo.tree.pages import is_sequence
from yabo.tree.roots import Roots, segments_of
from yabo.trouble import QueryError
from ylliab.workers import exporting, protocol
from ylliab.workers.jobs import Job, Refusal
from ylliab.workers.paths import RowPath, path_text
from ylliab.workers.protocol import Mistake, Table, TableRow, answer

# A chain is counted this far before its first rows are shown.
FIRST_COUNT = 200
# The order of the rows is held in memory.
MOST_ARRANGED = 20_000_000


def dispatch(roots: Roots, request: protocol.TableRequest, job: Job) -> object:
    if isinstance(request, protocol.OpenTable):
        return answer(request, _open(roots, request))
    sequence = _sequence(roots, request.path)
    match request:
        case protocol.GetCells():
            return answer(request, _cells(sequence, request, job))
        case protocol.ListColumns():
            return answer(request, table.nested_fields(sequence, request.steps))
        case protocol.CompleteFilter():
            return answer(request, table.completions(sequence, request.before_caret, request.named))
        case protocol.Arrange():
            return answer(request, _arrange(sequence, request, job))
        case protocol.CopyRows():
            return answer(request, exporting.collect_text(lambda write: _write_csv(sequence, request, write)))
        case protocol.ExportRows():
            warning = exporting.write_text(job, lambda write: _write_csv(sequence, request, write), request.destination)
            return answer(request, warning)
        case _:
            assert_never(request)


def _sequence(roots: Roots, path: RowPath) -> Cursor:
    """A cursor that notes no segments, since a million rows must not fill the map with theirs."""
    cursor = roots.cursor(path)
    if cursor.node.trouble:
        raise cursor.node.trouble.exception()
    if not is_sequence(cursor.node):
        raise Refusal(f"{path_text(path) or 'the root'} is no array or chain")
    return Cursor(cursor.node, cursor.path)


def _open(roots: Roots, request: protocol.OpenTable) -> Table:
    path = _nearest_table(roots, request.path) if request.looks_around else request.path
    sequence, named = _sequence(roots, path), None
    is_offered = len(path) > 1 and path[-1] == table_layout.ROWS
    if is_offered:
        holder = roots.cursor(path[:-1]).node
        named = table_layout.named_columns(Cursor(holder))
    if sequence.kind is Kind.CHAIN:
        sequence.count(FIRST_COUNT)
        extent = sequence.reach(FIRST_COUNT)
    else:
        extent = ChainExtent(sequence.node.length, ended=True)
    statement = sequence.node.statement
    is_listed = not (statement and statement.visibility)
    source = segments_of(roots.cursor(path)).source
    return Table(path, table_layout.all_columns(sequence, named), named or {}, extent, source, is_listed)


def _nearest_table(roots: Roots, path: RowPath) -> RowPath:
    """The sequence around a row, or else the longest among its fields. A text or some bytes are the last resort."""
    last_resort = None
    for length in range(len(path), 0, -1):
        cursor = roots.cursor(path[:length])
        if table_layout.offered_rows(Cursor(cursor.node)):
            return (*path[:length], table_layout.ROWS)
        if cursor.node.kind is Kind.ARRAY and views.wants_whole(cursor.node):
            last_resort = last_resort or path[:length]
        elif is_sequence(cursor.node):
            return path[:length]
    if found := last_resort or _longest_sequence_in(roots, path):
        return found
    raise Refusal("select an array or a chain first, or a row inside one")


def _longest_sequence_in(roots: Roots, path: RowPath) -> RowPath | None:
    block, lengths = Cursor(roots.cursor(path).node), {}
    for field in block.node.listing().fields if block.kind is Kind.BLOCK else ():
        child = None if field.statement.visibility else block.child(field.name)
        if child and is_sequence(child.node) and not (child.kind is Kind.ARRAY and views.wants_whole(child.node)):
            lengths[field.name] = child.count(FIRST_COUNT) if child.kind is Kind.CHAIN else child.node.length
    return (*path, max(lengths, key=lengths.__getitem__)) if lengths else None


def _cells(sequence: Cursor, request: protocol.GetCells, job: Job) -> list[TableRow]:
    rows: list[TableRow] = []
    for index in request.indexes:
        found = table.cells(sequence, request.columns, [index], hexadecimal=request.hexadecimal)
        rows.append(TableRow(index, found[0] if found else [None] * len(request.columns)))
        if job.report_due:
            job.send(rows)
            rows = []
    return rows


def _arrange(sequence: Cursor, request: protocol.Arrange, job: Job) -> array[int] | Mistake | None:
    if sequence.kind is Kind.ARRAY and sequence.node.length > MOST_ARRANGED:
        raise Refusal(f"a table of more than {MOST_ARRANGED:,} rows cannot be sorted or filtered")
    indexes, (text, sort) = request.kept, request.arrangement
    if text and indexes is None:
        columns = () if table.is_condition(text) else table_layout.searched_columns(sequence, request.columns)
        try:
            indexes = table.filtered(sequence, columns, text, request.named)
        except QueryError as error:
            return Mistake(error.message, error.position)
    if sort is None:
        return None if indexes is None else array("q", sorted(indexes))
    return table.sorted_by(sequence, sort.column, indexes, descending=sort.descending)


def _write_csv(
    sequence: Cursor, request: protocol.CopyRows | protocol.ExportRows, write: Callable[[str], object]
) -> int:
    titles, columns = zip(*request.columns, strict=True)
    return write_sequence_csv(sequence, columns, write, request.indexes, titles=titles)
