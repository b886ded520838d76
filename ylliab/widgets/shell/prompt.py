"""A one-line question above the hex view, with completion, history and its error in place."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QObject, QStringListModel, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCompleter, QLineEdit, QListView, QWidget

from yabo.trouble import PathError
from ylliab.widgets import layouts, theme
from ylliab.widgets.icons import IconButton


class Prompt(QWidget):
    """The strip that asks a tab's questions, one at a time."""

    def __init__(self, home: QWidget) -> None:
        """The keyboard goes back to where it last was inside `home`."""
        super().__init__()
        self._home = home
        self._title = theme.plain_label(role="title")
        self.line = QLineEdit()
        self.line.setFont(theme.fixed_font())
        self.error = theme.plain_label(role="problem")
        self.error.setWordWrap(True)
        self._accept: Callable[[str], object] = str
        self._history: Sequence[str] = ()
        self._recalled = -1
        # Whether words are still to come, and whether Tab was pressed before they did.
        self._awaits_words = self._owes_completion = False
        self._came_from: QWidget | None = None
        self._words = QStringListModel(self)
        self.completer = QCompleter(self._words, self)
        self._popup = QListView()
        self._popup.setFont(self.line.font())
        self._popup.setProperty("role", "popup")
        self._popup.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self.completer.setPopup(self._popup)
        self.completer.setWidget(self.line)
        self.completer.activated.connect(self._complete)
        self.line.textEdited.connect(self._suggest)
        self.line.returnPressed.connect(self._submit)
        for widget in (self.line, self._popup):
            widget.installEventFilter(self)
        close = IconButton("close", "Close (Esc)", self.dismiss)
        layouts.column(layouts.bar(self._title, (self.line, 1), close), self.error, into=self)
        self.hide()

    def ask(
        self,
        title: str,
        hint: str,
        accept: Callable[[str], object],
        *,
        text: str = "",
        completes: bool = False,
        history: Sequence[str] = (),
    ) -> None:
        """Shows a question. `accept` refuses an answer with `ValueError` or `PathError`, and the question stays."""
        if self.isHidden():
            self._came_from = self._home.focusWidget()
        self._accept, self._history, self._recalled = accept, history, -1
        self._awaits_words, self._owes_completion = completes, False
        self._title.setText(title)
        self._words.setStringList([])
        self.line.setPlaceholderText(hint)
        self.line.setText(text)
        self.line.selectAll()
        self.error.hide()
        self.show()
        self.line.setFocus()

    def is_asking(self, accept: Callable[[str], object]) -> bool:
        """Whether the question that `accept` answers is the one shown."""
        return accept is self._accept and not self.isHidden()

    def offer(self, accept: Callable[[str], object], words: list[str], *, is_all: bool = True) -> None:
        """Gives words to complete, if the question that `accept` answers is still the one shown."""
        if not self.is_asking(accept):
            return
        picked, owed = self._popup.currentIndex().row(), self._owes_completion
        self._words.setStringList(words)
        self._awaits_words = not is_all
        if self.line.isModified() and self.error.isHidden():
            self._suggest()
            self._popup.setCurrentIndex(self._popup.model().index(picked, 0))
            if owed:
                self._take_tab()

    def refuse(self, reason: str) -> None:
        self.error.setText(reason)
        self.error.show()

    def dismiss(self) -> None:
        if self._came_from and self.window().focusWidget() is self.line:
            self._came_from.setFocus()
        self.hide()

    def _submit(self) -> None:
        try:
            self._accept(self.line.text().strip())
        except (ValueError, PathError) as error:
            self.refuse(str(error)[:1].upper() + str(error)[1:])
        else:
            self.dismiss()

    def _word(self) -> str:
        found = re.search(r"(?<![\w.])[^\W\d][\w.]*$", self.line.text()[: self.line.cursorPosition()])
        return found[0] if found else ""

    def _suggest(self) -> None:
        self.error.hide()
        self._owes_completion = False
        word = self._word()
        self.completer.setCompletionPrefix(word)
        if word and self.completer.completionCount() > (self.completer.currentCompletion() == word):
            self.completer.complete()
        else:
            self._popup.hide()

    def _complete(self, name: str) -> None:
        self.line.cursorBackward(True, len(self._word()))
        self.line.insert(name)
        self._popup.hide()

    def _take_tab(self) -> bool:
        """Completes the word, now or when the words have come. False if there is nothing to complete it with."""
        if name := self._popup.currentIndex().data() or self.completer.currentCompletion():
            self._complete(name)
        self._owes_completion = self._awaits_words and not name
        return bool(name) or self._owes_completion

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return False
        if event.key() == Qt.Key.Key_Tab and self._word():
            return self._take_tab()
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down) and not self._popup.isVisible():
            step = 1 if event.key() == Qt.Key.Key_Up else -1
            self._recalled = max(-1, min(self._recalled + step, len(self._history) - 1))
            self.line.setText(self._history[self._recalled] if self._recalled >= 0 else "")
            return True
        return False
