"""A flat list of things to click: matches, troubles, gaps, bookmarks and diagnostics."""

from __future__ import annotations

from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QObject, Qt

from ylliab.widgets.tree.model import NO_INDEX, Index


class Entry(NamedTuple):
    """One row of a list. Choosing it gives its `payload`."""

    cells: tuple[str, ...]
    payload: Any = None
    icon: str = ""


class EntriesModel(QAbstractTableModel):
    """Entries as a Qt table model."""

    def __init__(self, columns: int, parent: QObject, headings: tuple[str, ...] = ()) -> None:
        super().__init__(parent)
        self._columns = columns
        self._headings = headings
        self.entries: list[Entry] = []

    def replace(self, entries: list[Entry]) -> None:
        if len(entries) != len(self.entries):
            self.beginResetModel()
            self.entries = entries
            self.endResetModel()
        elif entries:
            self.entries = entries
            self.dataChanged.emit(self.index(0, 0), self.index(len(entries) - 1, self._columns - 1))

    def extend(self, entries: list[Entry]) -> None:
        if entries:
            self.beginInsertRows(NO_INDEX, len(self.entries), len(self.entries) + len(entries) - 1)
            self.entries += entries
            self.endInsertRows()

    def rowCount(self, parent: Index = NO_INDEX) -> int:
        return 0 if parent.isValid() else len(self.entries)

    def columnCount(self, parent: Index = NO_INDEX) -> int:
        return 0 if parent.isValid() else self._columns

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        is_named = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self._headings[section] if is_named and 0 <= section < len(self._headings) else None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        shown = role == Qt.ItemDataRole.DisplayRole and index.isValid()
        return self.entries[index.row()].cells[index.column()] if shown else None
