"""Reads the roles of all marked blocks in a sequence, a page at a time, as a listing needs them."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Iterator, Sequence
from itertools import compress
from typing import Any, NamedTuple

from yabo.native.gathering import model_node
from yabo.native.nodes import UNSIGNED_MASK, Node
from yabo.native.tables import Kind, Mark
from yabo.tree import marks, views
from yabo.tree.cells import UNDECIDED, slices_of
from yabo.tree.cursor import Cursor
from yabo.tree.inside import INSIDE
from yabo.tree.pages import Page, SheetPage, pages, stop_if_cancelled
from yabo_compiler import gather_job

_FIRST_BATCH, _LARGEST_BATCH = 16, 8192


class Row(NamedTuple):
    """An element of a sequence. A marked block has the roles that were asked for, and has not been opened yet."""

    page: Page
    row: int
    mark: Mark | None
    roles: marks.Roles

    @staticmethod
    def of(cursor: Cursor, roles: Collection[str]) -> Row:
        return _opened_row(Page.of([cursor]), 0, roles)

    @property
    def cursor(self) -> Cursor:
        return self.page.cursor(self.row)


def marked_rows(sequence: Cursor, roles: Collection[str]) -> Iterator[Row]:
    """If a chain stops because its last element's end is lost, that trouble is a further row. Raises `ParseError`."""
    node, first, count = sequence.node, 0, _FIRST_BATCH
    while True:
        # A batch is read whole, so that the folders which a walk has open hold no sheet each.
        batch = [row for page in pages(sequence, first, first + count) for row in _rows(page, roles)]
        stop_if_cancelled(node)
        yield from batch
        first += len(batch)
        if len(batch) < count:
            break
        count = min(4 * count, _LARGEST_BATCH)
    if node.is_chain and first and (last := sequence.child(first - 1)) and (trouble := last.node.outer_trouble):
        yield Row.of(sequence.at(first, node.child_with(trouble)), ())


def _rows(page: Page, roles: Collection[str]) -> list[Row]:
    rows: dict[int, Row] = {}
    if isinstance(page, SheetPage):
        sequence = page.sequence.node
        tags = page.sheet.at_path(sequence, page.rows, (), copies=False).tags
        for tag in set(tags):
            if tag >= 0 and (mark := marks.mark_of(model_node(sequence.context, tag))):
                alike = list(compress(page.rows, map(tag.__eq__, tags)))
                found: dict[int, marks.Roles] = {row: {} for row in alike}
                for role in roles:
                    _read_role(page, alike, role, mark.roles.get(role, ()), found)
                rows |= {row: Row(page, row, mark, values) for row, values in found.items()}
    return [rows.get(row) or _opened_row(page, row, roles) for row in page.rows]


def _opened_row(page: Page, row: int, roles: Collection[str]) -> Row:
    node = page.cursor(row).node
    return Row(page, row, marks.mark_of(node), marks.read_roles(node, roles))


def _read_role(
    page: SheetPage, rows: list[int], role: str, paths: Sequence[tuple[str, ...]], found: dict[int, marks.Roles]
) -> None:
    """Adds a role to `found`, for each row from the first of the paths that has a value."""
    sequence = page.sequence.node
    for path in paths:
        if INSIDE in path:
            for row in rows:
                found[row] |= marks.read_roles(page.cursor(row).node, [role])
            return
        cells = page.sheet.at_path(sequence, rows, path, copies=role in marks.TEXT_ROLES)
        for tag in set(cells.tags) - {gather_job.ABSENT}:
            chosen = list(map(tag.__eq__, cells.tags))
            model = model_node(sequence.context, tag) if tag >= 0 else None
            values = _values(role, model, array("q", compress(cells.values, chosen)), cells.data)
            for row, value in zip(compress(rows, chosen), values, strict=True):
                if value is UNDECIDED or value is None:
                    found[row] |= marks.read_roles(page.cursor(row).node, [role])
                else:
                    found[row][role] = value
        if not (rows := list(compress(rows, map(gather_job.ABSENT.__eq__, cells.tags)))):
            return


def _values(role: str, model: Node | None, values: array[int], data: bytes) -> Sequence[Any]:
    """What `marks.read_roles` gives for cells of one kind and view, or `UNDECIDED` where it must be asked."""
    if model is None:
        return [UNDECIDED] * len(values)
    if role in marks.NODE_ROLES:
        return [True] * len(values)
    if role in marks.TEXT_ROLES:
        if not model.is_bytes:
            return [UNDECIDED] * len(values)
        encoding = views.encoding_of(model.view) or "utf-8"
        return [marks.text_of(data[each], encoding) for each in slices_of(values)]
    if model.kind is Kind.BIT and role != "time":
        return list(map(bool, values))
    if model.kind is not Kind.INT:
        return [UNDECIDED] * len(values)
    numbers = [value & UNSIGNED_MASK for value in values] if model.is_unsigned else values
    if role != "time":
        return numbers
    times = {number: marks.time_of(number, model) for number in set(numbers)}
    return list(map(times.__getitem__, numbers))
