"""The popup that lists all formats, with a box to search them."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QListWidget, QListWidgetItem, QMenu, QWidget, QWidgetAction

from yabo.catalog.detect import Format
from yabo_compiler.diagnostics.printable import printable
from ylliab.widgets import layouts

LIST_SIZE = (520, 360)
_MOVES = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


class FormatPicker(QWidget):
    """Lists the formats that have each word of the search in their name, title or extensions."""

    def __init__(self, menu: QMenu, formats: list[Format], choose: Callable[[Path], object]) -> None:
        """Adds itself to the menu."""
        super().__init__()
        self._menu, self._formats, self._choose = menu, formats, choose
        self.search = QLineEdit(placeholderText="Search by name, title or extension")
        self.list = QListWidget()
        self.list.setMinimumSize(*LIST_SIZE)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemClicked.connect(self._take)
        self.search.textChanged.connect(self._fill)
        self.search.installEventFilter(self)
        layouts.column(self.search, self.list, into=self)
        action = QWidgetAction(menu)
        action.setDefaultWidget(self)
        menu.addAction(action)
        self._fill("")

    def _fill(self, search: str) -> None:
        words = search.lower().split()
        self.list.clear()
        for each in sorted(self._formats, key=lambda each: [each.name] != words):
            extensions = " ".join(f".{extension}" for extension in each.extensions)
            if all(word in f"{each.name} {each.title} {extensions}".lower() for word in words):
                item = QListWidgetItem(printable(": ".join(filter(None, [each.name, each.title]))), self.list)
                item.setData(Qt.ItemDataRole.UserRole, each.path)
        self.list.setCurrentRow(0)

    def _take(self, item: QListWidgetItem) -> None:
        path, choose = Path(item.data(Qt.ItemDataRole.UserRole)), self._choose
        self._menu.close()
        # The menu deletes itself, which a dialog's event loop must not get to do while this is running.
        QTimer.singleShot(0, lambda: choose(path))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return False
        if event.key() in _MOVES:
            QApplication.sendEvent(self.list, event)
            return True
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self.list.count():
                self._take(self.list.currentItem())
            return True
        return False
