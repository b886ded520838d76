"""What a table knows: its columns, the order of its rows, and the cells that have been in view."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from yabo.tree.cursor import ENDLESS
from yabo.tree.paths import Step, format_path
from yabo_compiler.diagnostics.printable import printable
from ylliab.session.session import Session
from ylliab.session.worker import Call, cancel, is_running
from ylliab.workers.paths import RowPath
from ylliab.workers.protocol import (
    Arrange,
    Arrangement,
    ChainExtent,
    Column,
    GetCells,
    Mistake,
    OpenTable,
    Table,
    TableRow,
    WalkChain,
)

if TYPE_CHECKING:
    from yabo.tree.table import Cell

MOST_KEPT_ROWS = 5000
# A request for rows that have left the view may finish if it is younger. Else a drag would never show any.
PATIENCE_SECONDS = 0.15


class TableModel(QObject):
    """One table of a session. A *position* counts the rows as they are shown, and an *index* the elements."""

    # Another sequence is shown, or none.
    replaced = Signal()
    columns_changed = Signal()
    column_added = Signal(int)
    # The number or the order of the rows has changed, or what is being done about them.
    rows_changed = Signal()
    # The user's new filter or sort has been applied.
    rearranged = Signal()
    cells_arrived = Signal(object)
    # With the `Mistake` in a filter.
    refused = Signal(object)

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self.table: Table | None = None
        self.columns: list[Column] = []
        self.extent = ChainExtent(0)
        # The indexes by position, or None for all elements as they come.
        self.order: array[int] | None = None
        # What `order` is the result of, and what was last asked for.
        self.arrangement = self.wanted = Arrangement()
        # Why there are no rows.
        self.failure = ""
        self.is_paused = False
        self._hexadecimal = False
        self._cells: dict[int, list[Cell | None]] = {}
        self._in_view = range(0)
        self._asked: Sequence[int] = ()
        self._must_count = False
        self._opening: Call | None = None
        self._reloading: Call | None = None
        self._counting: Call | None = None
        self._arranging: Call | None = None
        self._reading: Call | None = None
        session.loaded.connect(self._reload)

    @property
    def count(self) -> int:
        return self.extent.known if self.order is None else len(self.order)

    @property
    def is_arranging(self) -> bool:
        return is_running(self._arranging)

    @property
    def is_reloading(self) -> bool:
        return is_running(self._reloading)

    def index_at(self, position: int) -> int:
        return position if self.order is None else self.order[position]

    def indexes(self, positions: range) -> Sequence[int]:
        return positions if self.order is None else self.order[positions.start : positions.stop]

    def cells_at(self, position: int) -> list[Cell | None] | None:
        """One for each column, or None if they have not come."""
        return self._cells.get(self.index_at(position))

    def open(self, path: RowPath) -> None:
        """Shows the sequence at a path, or else the nearest around it."""

        def take(table: Table) -> None:
            if self.table is None or self.table.path != table.path or self.failure:
                self._clear()
                self.wanted = Arrangement()
                self._take_table(table, table.columns)
            self.replaced.emit()

        cancel(self._opening)
        session = self._session
        self._opening = session.activities.start("Opening the table", session.evaluator, OpenTable(path, True), take)

    def close(self) -> None:
        cancel(self._opening)
        self._clear()
        self.table, self.columns = None, []
        self.replaced.emit()

    def toggle_column(self, steps: tuple[Step, ...]) -> None:
        """Adds a column, or removes it unless it is the last."""
        columns = [column for column in self.columns if column.steps != steps]
        if self.table is None or not columns:
            return
        is_added = len(columns) == len(self.columns)
        if is_added:
            first = (column for column in self.table.columns if column.steps == steps)
            columns.append(next(first, Column(printable(format_path(steps)), steps)))
        self.columns = columns
        self._forget_cells()
        self.columns_changed.emit()
        if is_added:
            self.column_added.emit(len(columns) - 1)
        wanted = self.wanted
        if wanted.sort and all(column.steps != wanted.sort.column for column in columns):
            wanted = wanted._replace(sort=None)
        # Words are looked for in the columns, so other columns may keep other rows.
        if wanted != self.wanted or wanted.text:
            self._arrange(wanted, None, is_new=wanted != self.wanted)
        self._read()

    def set_hexadecimal(self, hexadecimal: bool) -> None:
        if hexadecimal != self._hexadecimal:
            self._hexadecimal = hexadecimal
            self._forget_cells()
            self._read()

    def arrange(self, wanted: Arrangement) -> None:
        """Filters and sorts in the background. The rows stay as they are until that is done."""
        is_filtered = wanted.text and wanted.text == self.arrangement.text and not self.is_arranging
        self._arrange(wanted, self.order if is_filtered else None, is_new=True)

    def show(self, positions: range) -> None:
        """Fetches the rows in view, and then those around them."""
        if positions != self._in_view:
            self._in_view, self.is_paused = positions, False
        self._read()

    def resume(self) -> None:
        """Takes up again what Esc has cancelled."""
        self.is_paused, self._must_count = False, not (self.extent.ended or is_running(self._counting))
        self._read()

    def _clear(self) -> None:
        cancel(self._reloading, self._counting, self._arranging)
        self._forget_cells()
        self.extent, self.order, self.arrangement, self.failure = ChainExtent(0), None, Arrangement(), ""
        self._must_count = False

    def _forget_cells(self) -> None:
        cancel(self._reading)
        self._cells, self.is_paused = {}, False

    def _take_table(self, table: Table, columns: list[Column]) -> None:
        self.table, self.columns, self.extent = table, columns, table.extent
        self._must_count = not table.extent.ended
        self.columns_changed.emit()
        self.rows_changed.emit()

    def _reload(self) -> None:
        """Shows the same table of a new build or input, with the user's columns, filter and order."""

        def take(old: Table, table: Table) -> None:
            kept = [column for column in table.columns if column in self.columns or column not in old.columns]
            added = [column for column in self.columns if column not in old.columns and column not in kept]
            self._take_table(table, kept + added or table.columns)
            wanted = self.wanted
            if wanted.sort and all(column.steps != wanted.sort.column for column in self.columns):
                wanted = wanted._replace(sort=None)
            self._arrange(wanted, None, is_new=False)

        def fail(reason: str) -> None:
            self.failure = reason
            self.rows_changed.emit()

        if (old := self.table) is not None:
            self._clear()
            self._reloading = self._session.evaluator.ask(OpenTable(old.path, False), partial(take, old), failed=fail)
            self.rows_changed.emit()

    def _arrange(self, wanted: Arrangement, kept: array[int] | None, *, is_new: bool) -> None:
        def take(order: array[int] | Mistake | None) -> None:
            if isinstance(order, Mistake):
                give_up()
                self.refused.emit(order)
                return
            self.order, self.arrangement = order, wanted
            if is_new:
                self.rearranged.emit()
            self.rows_changed.emit()

        def give_up() -> None:
            self.wanted = self.arrangement
            self.rows_changed.emit()

        cancel(self._arranging)
        self.wanted = wanted
        if self.table is None or wanted == Arrangement():
            take(None)
            return
        session, title = self._session, "Filtering" if wanted.text and kept is None else "Sorting"
        request = Arrange(self.table.path, [column.steps for column in self.columns], self.table.named, wanted, kept)
        self._arranging = session.activities.start(title, session.evaluator, request, take, stopped=give_up)
        session.keep_input_for(self._arranging)
        self.rows_changed.emit()

    def _missing(self, first: int, stop: int) -> list[int]:
        return [
            index for index in self.indexes(range(max(first, 0), min(stop, self.count))) if index not in self._cells
        ]

    def _read(self) -> None:
        if self.table is None or self.is_paused:
            return
        view = self._in_view
        missing = self._missing(view.start, view.stop)
        if self._reading and self._reading.is_running:
            if not missing or self._reading.age < PATIENCE_SECONDS or not set(missing).isdisjoint(self._asked):
                return
            self._reading.cancel()
        if not missing and self._must_count:
            # Counting holds the chain for a while, so the rows in view come first.
            self._count(self.table.path)
        self._asked = (
            missing
            or self._missing(view.stop, view.stop + len(view))
            or self._missing(view.start - len(view), view.start)
        )
        if self._asked:
            session, columns = self._session, [column.steps for column in self.columns]
            request = GetCells(self.table.path, columns, self._asked, self._hexadecimal)
            self._reading = session.activities.start(
                "Reading rows", session.evaluator, request, self._take_rows, part=self._take_rows, stopped=self._pause
            )

    def _take_rows(self, rows: list[TableRow]) -> None:
        if len(self._cells) > MOST_KEPT_ROWS:
            view = self._in_view
            shown = self.indexes(range(view.start, min(view.stop, self.count)))
            self._cells = {index: self._cells[index] for index in shown if index in self._cells}
        self._cells.update(rows)
        self.cells_arrived.emit(rows)
        self._read()

    def _pause(self) -> None:
        self.is_paused = True
        self.rows_changed.emit()

    def _count(self, path: RowPath) -> None:
        def take(extent: ChainExtent) -> None:
            self.extent = extent
            self.rows_changed.emit()

        session, self._must_count = self._session, False
        request = WalkChain(path, ENDLESS)
        self._counting = session.activities.start("Counting the rows", session.evaluator, request, take, part=take)
