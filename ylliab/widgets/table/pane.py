"""The table with its bar: the path, the filter and the count. It leads the tree and the hex view to its rows."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QPoint, Qt, QTimer, Signal
from PySide6.QtWidgets import QPushButton, QWidget

from yabo.wording import counted
from yabo_compiler.diagnostics.printable import printable
from ylliab.session.session import Session
from ylliab.widgets import layouts, theme
from ylliab.widgets.dialogs import Unavailable
from ylliab.widgets.icons import IconButton
from ylliab.widgets.navigator import Navigator
from ylliab.widgets.table.column_menu import ColumnMenu
from ylliab.widgets.table.filter_box import FilterBox
from ylliab.widgets.table.grid import Grid
from ylliab.widgets.table.model import TableModel
from ylliab.workers.paths import RowPath, path_text
from ylliab.workers.protocol import CopyRows, ExportRows, Mistake, Sort, Table

MOST_COPIED_ROWS = 200_000
# A key that is held down should not send the tree to every row on the way.
FOLLOW_AFTER_MILLISECONDS = 30


class TablePane(QWidget):
    """A tab's table. It is hidden while it has none."""

    opened = Signal()
    closed = Signal()
    export_wanted = Signal()

    def __init__(self, session: Session, navigator: Navigator) -> None:
        super().__init__()
        self._session = session
        self._navigator = navigator
        self._shown: RowPath | None = None
        self.model = model = TableModel(session, self)
        self.grid = Grid(model)
        self.title = theme.plain_label(role="title")
        self.filter = FilterBox(session, model)
        self.count = theme.plain_label(role="dim")
        self.error = theme.plain_label(role="problem")
        self.error.setWordWrap(True)
        self.error.hide()
        self.columns_button = QPushButton("Columns")
        self.columns_button.setProperty("role", "small")
        self.columns_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.columns_button.clicked.connect(self.choose_columns)
        export = IconButton("save", "Export as CSV (Ctrl+Shift+X)", self.export_wanted.emit)
        close = IconButton("close", "Close the table (Shift+T)", model.close)
        bar = layouts.bar(self.title, (self.filter, 1), self.count, self.columns_button, export, close)
        layouts.column(bar, self.error, (self.grid, 1), into=self)
        self.setFocusProxy(self.grid)
        self._following = QTimer(self, singleShot=True, interval=FOLLOW_AFTER_MILLISECONDS)
        self._following.timeout.connect(self._follow_row)
        model.replaced.connect(self._take_table)
        model.rows_changed.connect(self._show_count)
        model.refused.connect(self._show_mistake)
        model.column_added.connect(self.grid.show_column)
        self.filter.returnPressed.connect(self._apply_filter)
        self.filter.textEdited.connect(self._take_edit)
        self.grid.header.sectionClicked.connect(lambda section: self.sort_by(section - 1))
        self.grid.header.customContextMenuRequested.connect(self._show_header_menu)
        self.grid.row_chosen.connect(self._following.start)
        self.grid.cell_activated.connect(self._activate)
        self.grid.removal_wanted.connect(self.remove_column)
        self.hide()

    @property
    def table(self) -> Table:
        if self.model.table is None:
            raise Unavailable("Open a table first, with T on an array or a chain")
        return self.model.table

    @property
    def is_settled(self) -> bool:
        return not self._following.isActive()

    @property
    def cell_path(self) -> RowPath | None:
        """The path of the current cell, if it has a value."""
        if self.grid.current is None or self.grid.current_cell is None:
            return None
        return (*self.table.path, self.model.index_at(self.grid.current), *self.model.columns[self.grid.column].steps)

    def begin_filter(self) -> None:
        self.filter.setFocus()
        self.filter.selectAll()

    def sort_by(self, column: int | None = None) -> None:
        """Sorts ascending, the next time descending, and then not at all. Column -1 has the indexes."""
        column, sort = self.grid.column if column is None else column, self.model.wanted.sort
        if not self.table or column < 0:
            sort = None
        elif sort is None or sort.column != self.model.columns[column].steps:
            sort = Sort(self.model.columns[column].steps, descending=False)
        else:
            sort = None if sort.descending else sort._replace(descending=True)
        self.model.arrange(self.model.wanted._replace(sort=sort))

    def remove_column(self) -> None:
        self.model.toggle_column(self.model.columns[self.grid.column].steps)

    def choose_columns(self) -> None:
        if self.table:
            self._show_columns(self.columns_button.mapToGlobal(self.columns_button.rect().bottomLeft()))

    def copy_request(self) -> CopyRows:
        """For the selected rows."""
        selection = self.grid.selection
        if not selection:
            raise Unavailable("Select some rows first")
        if len(selection) > MOST_COPIED_ROWS:
            raise Unavailable(f"These are more than {MOST_COPIED_ROWS:,} rows; export them instead")
        return CopyRows(self.table.path, self.model.columns, self.model.indexes(selection))

    def export_request(self, destination: Path) -> ExportRows:
        """For all rows that the filter keeps, in their order."""
        if self.model.is_arranging or self.model.is_reloading:
            raise Unavailable("The rows are still being sorted or filtered")
        return ExportRows(self.table.path, self.model.columns, self.model.order, destination)

    def _show_header_menu(self, point: QPoint) -> None:
        self._show_columns(self.grid.header.mapToGlobal(point))

    def _show_columns(self, point: QPoint) -> None:
        menu = ColumnMenu(self._session, self.model, (), self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(point)

    def _take_table(self) -> None:
        table = self.model.table
        if table is None:
            self._shown = None
            self.closed.emit()
            self.hide()
            return
        if table.path != self._shown:
            self._shown = table.path
            self.title.setText(printable(path_text(table.path[-5:] if len(table.path) > 5 else table.path)) or "root")
            self.title.setToolTip(theme.plain_tooltip(printable(path_text(table.path))))
            self.grid.start_over()
            self.grid.header.forget_widths()
            self.model.columns_changed.emit()
            self.grid.show_column(0)
        self.filter.setText(self.model.wanted.text)
        self.error.hide()
        if self.isHidden():
            self.show()
            self.opened.emit()
        self.grid.setFocus()

    def _show_count(self) -> None:
        model = self.model
        total = ("" if model.extent.ended else "at least ") + counted(model.extent.known, "row")
        shown = f"{model.count:,} of {total}" if model.arrangement.text else total
        self.count.setText("" if model.failure or model.is_reloading else shown)
        is_edited = self.filter.text().strip() != model.arrangement.text and not model.is_arranging
        theme.set_role(self.count, "warning" if is_edited else "dim")
        self.count.setToolTip("Enter applies the filter" if is_edited else "")
        if model.failure:
            self.grid.placeholder = printable(model.failure[:1].upper() + model.failure[1:])
        else:
            self.grid.placeholder = "" if model.is_reloading else "No row fits" if model.arrangement.text else "No rows"

    def _take_edit(self, text: str) -> None:
        self.error.hide()
        if not text and self.model.wanted.text:
            self._apply_filter()
        self._show_count()

    def _apply_filter(self) -> None:
        self.error.hide()
        self.model.arrange(self.model.wanted._replace(text=self.filter.text().strip()))

    def _show_mistake(self, mistake: Mistake) -> None:
        text = self.filter.text()
        position = mistake.position + len(text) - len(text.lstrip())
        self.error.setText(mistake._replace(position=position).text)
        self.error.show()
        self.filter.setCursorPosition(position)

    def _follow_row(self) -> None:
        table, current = self.model.table, self.grid.current
        if table is None or current is None or current >= self.model.count:
            return
        if table.is_listed:
            self._navigator.show_path((*table.path, self.model.index_at(current)))
            return
        spans = [(each.start, each.end) for each in self.model.cells_at(current) or () if each]
        if known := [(start, end) for start, end in spans if start is not None and end is not None]:
            self._navigator.go_to_bytes(min(known)[0], max(end for _, end in known), table.source)

    def _activate(self) -> None:
        path, cell = self.cell_path, self.grid.current_cell
        self.model.resume()
        if path is None or cell is None:
            return
        self._following.stop()
        if not self.table.is_listed:
            if cell.start is not None:
                self._navigator.go_to_bytes(cell.start, cell.end, self.table.source)
        elif cell.is_pointer:
            self._navigator.follow_path(path)
        else:
            self._navigator.go_to_path(path)
