"""The line in which a table's filter is typed. It completes the names of fields and of enums' members."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, QStringListModel, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCompleter, QLineEdit, QListView

from ylliab.session.session import Session
from ylliab.session.worker import Call, cancel, is_running
from ylliab.widgets import theme
from ylliab.widgets.table.model import TableModel
from ylliab.workers.protocol import CompleteFilter

if TYPE_CHECKING:
    from yabo.tree.table import Completions


class FilterBox(QLineEdit):
    """Tab takes a name from the list, and Enter only one that was picked."""

    def __init__(self, session: Session, model: TableModel) -> None:
        super().__init__()
        self._session = session
        self._model = model
        self._call: Call | None = None
        # How many characters before the caret a completion replaces.
        self._typed = 0
        # Whether Tab was pressed before the names came.
        self._owes_completion = False
        self._names = QStringListModel(self)
        self._completer = QCompleter(self._names, self)
        self._completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
        self.popup = QListView()
        self.popup.setFont(theme.fixed_font())
        self.popup.setProperty("role", "popup")
        self.popup.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self._completer.setPopup(self.popup)
        self._completer.setWidget(self)
        self._completer.activated.connect(self._complete)
        self.setFont(theme.fixed_font())
        self.setAccessibleName("Filter")
        self.setPlaceholderText('Filter by words, or by a condition: size > 100 && type == "file"')
        self.textEdited.connect(self._suggest)
        self.returnPressed.connect(self._dismiss)
        for widget in (self, self.popup):
            widget.installEventFilter(self)

    def _before_caret(self) -> str:
        # Qt counts in UTF-16.
        return (
            self.text().encode("utf-16-le", "surrogatepass")[: 2 * self.cursorPosition()].decode("utf-16-le", "ignore")
        )

    def _dismiss(self) -> None:
        cancel(self._call)
        self._owes_completion = False
        self.popup.hide()

    def _suggest(self) -> None:
        def take(found: Completions) -> None:
            typed = before[found.start :]
            is_wanted = self._owes_completion or typed or before.rstrip().endswith((".", "=", "&&", "||"))
            self._typed = len(typed)
            self._names.setStringList(found.texts)
            if before != self._before_caret() or not self.hasFocus() or found.texts in ([], [typed]) or not is_wanted:
                self.popup.hide()
            elif self._owes_completion:
                self._complete(found.texts[0])
            else:
                self._completer.complete()

        cancel(self._call)
        before, table, self._owes_completion = self._before_caret(), self._model.table, False
        if table:
            self._call = self._session.evaluator.ask(CompleteFilter(table.path, before, table.named), take)

    def _complete(self, name: str) -> None:
        self.cursorBackward(True, self._typed)
        self.insert(name)
        self._dismiss()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return False
        picked = self.popup.currentIndex().data() if self.popup.isVisible() else None
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if event.key() == Qt.Key.Key_Tab and is_running(self._call):
            self._owes_completion = True
        elif (event.key() == Qt.Key.Key_Tab and self.popup.isVisible()) or (is_enter and picked):
            self._complete(picked or self._names.stringList()[0])
        else:
            return False
        return True
