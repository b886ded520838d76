"""The tree as a Qt item model. It holds what `RowLoader` has fetched, and reading it evaluates nothing."""

from __future__ import annotations

from typing import Any

from PySide6.QtCore import QAbstractItemModel, QModelIndex, QObject, QPersistentModelIndex, Qt, Signal

from yabo_compiler.diagnostics.printable import printable
from ylliab.session.session import Session
from ylliab.session.worker import cancel
from ylliab.widgets.tree import cells
from ylliab.widgets.tree.items import Item, Key
from ylliab.workers.paths import RowPath

Index = QModelIndex | QPersistentModelIndex
NO_INDEX = QModelIndex()


class TreeModel(QAbstractItemModel):
    """The items of the tree, in the form that a Qt view reads."""

    # Before and after the children of an item change.
    reshaping = Signal()
    reshaped = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self.top = Item(((), None), None)
        # The node that stands in for all roots, if one does.
        self.base: RowPath | None = None
        self.hexadecimal = False
        # True while rows go, when a view moves its selection though the user did not.
        self.is_removing = False
        self._items: dict[int, Item] = {}
        session.roots_changed.connect(self._show_tops)
        self._show_tops()

    def set_base(self, path: RowPath | None) -> None:
        self.base = path if path and len(path) > 1 else None
        self._show_tops()

    def item(self, index: Index) -> Item | None:
        return self._items.get(index.internalId())

    def index_of(self, item: Item, column: int = 0) -> QModelIndex:
        return self.createIndex(item.position, column, id(item)) if self.holds(item) else QModelIndex()

    def holds(self, item: Item) -> bool:
        return id(item) in self._items

    def root_name(self, path: RowPath) -> str:
        names = (printable(root.expression) for root in self._session.roots if root.number == path[0])
        return next(names, "")

    def cells(self, item: Item) -> list[cells.Cell]:
        is_root = len(item.path) == 1 and item.part is None
        found = cells.cells(item, self.root_name(item.path) if is_root else "", self.hexadecimal)
        if item.trouble and not self._session.is_written(item.trouble.file, item.trouble.line):
            found[cells.TYPE] = cells.Cell()
        if is_root and self._session.built is None and self._session.builder.is_building:
            found[cells.VALUE] = cells.Cell("Building the description…", "dim", "busy")
        return found

    def touch(self, item: Item) -> None:
        if self.holds(item):
            self.dataChanged.emit(self.index_of(item), self.index_of(item, cells.SIZE))

    def set_children(self, parent: Item, keys: list[Key]) -> None:
        """Keeps the items that stay, so that open rows and the selection do too."""
        children = parent.children
        if [child.key for child in children] == keys:
            return
        self.reshaping.emit()
        ranks = {key: rank for rank, key in enumerate(keys)}
        leaving, highest = [], -1
        for child in children:
            rank = ranks.get(child.key, -1)
            if rank > highest:
                highest = rank
            else:
                leaving.append(child.position)
        for first, last in reversed(_runs(leaving)):
            self._remove(parent, first, last)
        staying = {child.key for child in children}
        for first, last in _runs([rank for rank, key in enumerate(keys) if key not in staying]):
            self._insert(parent, first, keys[first : last + 1])
        self.reshaped.emit()

    def _insert(self, parent: Item, first: int, keys: list[Key]) -> None:
        self.beginInsertRows(self.index_of(parent), first, first + len(keys) - 1)
        arrivals = [Item(key, parent) for key in keys]
        self._items.update((id(item), item) for item in arrivals)
        parent.children[first:first] = arrivals
        _renumber(parent)
        self.endInsertRows()

    def _remove(self, parent: Item, first: int, last: int) -> None:
        self.is_removing = True
        self.beginRemoveRows(self.index_of(parent), first, last)
        gone = parent.children[first : last + 1]
        del parent.children[first : last + 1]
        _renumber(parent)
        for item in gone:
            gone += item.children
            cancel(*item.calls)
            del self._items[id(item)]
        self.endRemoveRows()
        self.is_removing = False

    def _show_tops(self) -> None:
        roots: list[RowPath] = [(root.number,) for root in self._session.roots]
        if self.base and self.base[:1] not in roots:
            self.base = None
        self.set_children(self.top, [(path, None) for path in ([self.base] if self.base else roots)])

    def _parent_item(self, index: Index) -> Item | None:
        return self.top if not index.isValid() else self.item(index) if index.column() == 0 else None

    def index(self, row: int, column: int, parent: Index = NO_INDEX) -> QModelIndex:
        item = self._parent_item(parent)
        if item and 0 <= row < len(item.children) and 0 <= column < len(cells.COLUMNS):
            return self.createIndex(row, column, id(item.children[row]))
        return QModelIndex()

    def parent(self, index: Index) -> QModelIndex:  # type: ignore[override]
        item = self.item(index)
        return self.index_of(item.parent) if item and item.parent else QModelIndex()

    def rowCount(self, parent: Index = NO_INDEX) -> int:
        item = self._parent_item(parent)
        return len(item.children) if item else 0

    def columnCount(self, parent: Index = NO_INDEX) -> int:
        return len(cells.COLUMNS)

    def hasChildren(self, parent: Index = NO_INDEX) -> bool:
        item = self._parent_item(parent)
        return item is not None and item.can_open

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        item = self.item(index) if role == Qt.ItemDataRole.DisplayRole else None
        return self.cells(item)[index.column()].text if item else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.TextAlignmentRole and section >= cells.OFFSET:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        named = role == Qt.ItemDataRole.DisplayRole and 0 <= section < len(cells.COLUMNS)
        return cells.COLUMNS[section] if named else None


def _renumber(parent: Item) -> None:
    for position, child in enumerate(parent.children):
        child.position = position


def _runs(numbers: list[int]) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive numbers."""
    runs: list[tuple[int, int]] = []
    for number in numbers:
        runs.append((runs.pop()[0] if runs and runs[-1][1] == number - 1 else number, number))
    return runs
