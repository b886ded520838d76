"""A folder of a container as a Qt table model. It has a count of rows, and fetches only the pages that are in view."""

from __future__ import annotations

from functools import partial
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QObject, Qt

from yabo.wording import counted, rounded_size
from ylliab.session.worker import Call, Worker, cancel
from ylliab.widgets import icons, theme
from ylliab.widgets.tree.model import NO_INDEX, Index
from ylliab.workers.protocol import EntryKind, FileRow, FolderPath, GetFileRows

COLUMNS = NAME, SIZE, TIME = range(3)
PAGE = 32
_ICONS = {EntryKind.FOLDER: "folder", EntryKind.LINK: "link", EntryKind.HARD_LINK: "link", EntryKind.DAMAGE: "error"}


class FolderModel(QAbstractTableModel):
    """The rows of one folder."""

    def __init__(self, folder: FolderPath, evaluator: Worker, parent: QObject) -> None:
        super().__init__(parent)
        self.folder = folder
        self._evaluator = evaluator
        self._count = 0
        self._pages: dict[int, list[FileRow]] = {}
        self._calls: dict[int, Call] = {}

    def row(self, index: int) -> FileRow | None:
        """None until it has been fetched."""
        page = self._pages.get(index // PAGE, [])
        return page[index % PAGE] if index % PAGE < len(page) else None

    def reset(self, folder: FolderPath, count: int) -> None:
        self.beginResetModel()
        cancel(*self._calls.values())
        self.folder, self._count, self._pages, self._calls = folder, count, {}, {}
        self.endResetModel()

    def grow(self, count: int) -> None:
        if count > self._count:
            # The last page may have come short.
            cancel(self._calls.pop(self._count // PAGE, None))
            self.beginInsertRows(NO_INDEX, self._count, count - 1)
            self._count = count
            self.endInsertRows()

    def fetch(self, first: int, last: int) -> None:
        """Asks for the pages of these rows, and drops the requests for all others."""
        wanted = range(first // PAGE, last // PAGE + 1)
        for number in [number for number, call in self._calls.items() if number not in wanted and call.is_running]:
            self._calls.pop(number).cancel()
        for number in wanted:
            if number not in self._calls:
                request = GetFileRows(self.folder, range(number * PAGE, min((number + 1) * PAGE, self._count)))
                self._calls[number] = self._evaluator.ask(request, partial(self._take, number))

    def _take(self, number: int, rows: list[FileRow]) -> None:
        self._pages[number] = rows
        if rows:
            self.dataChanged.emit(self.index(number * PAGE, NAME), self.index(number * PAGE + len(rows) - 1, TIME))

    def rowCount(self, parent: Index = NO_INDEX) -> int:
        return 0 if parent.isValid() else self._count

    def columnCount(self, parent: Index = NO_INDEX) -> int:
        return 0 if parent.isValid() else len(COLUMNS)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        row, column, roles = self.row(index.row()) if index.isValid() else None, index.column(), Qt.ItemDataRole
        if row is None:
            return None
        name = f"{row.name}  {row.note}" if row.note else row.name
        if role == roles.DisplayRole:
            return (name, "" if row.size is None else rounded_size(row.size), row.time[:16])[column]
        if role == roles.ToolTipRole:
            size = "" if row.size is None else counted(row.size, "byte")
            return theme.plain_tooltip("\n".join(filter(None, (name, size, row.time))))
        if role == roles.DecorationRole and column == NAME:
            color = theme.current().error if row.kind is EntryKind.DAMAGE else None
            return icons.icon(_ICONS.get(row.kind, "nested"), color)
        if role == roles.TextAlignmentRole and column == SIZE:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return None
