"""Completion, hovering and Go to definition. The compiler answers them in a process of its own."""

from __future__ import annotations

import re

from PySide6.QtCore import QEvent, QModelIndex, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QToolTip

from ylliab.session.worker import Call, Callback, Result, Worker, cancel
from ylliab.widgets import theme
from ylliab.widgets.editor.code_editor import CodeEditor
from ylliab.widgets.entries import Entry
from ylliab.widgets.entry_list import EntryList
from ylliab.workers.protocol import AtCursor, Complete, FindDefinition, Hover, Suggestions

SHOWN_ROWS = 9
_CONTROL = Qt.KeyboardModifier.ControlModifier
# Completion comes by itself after a dot, after `as`, and after two letters of a name.
_INVITING = re.compile(r"(?:[\w)\]]\.\??|\bas |(?<!\w)[^\W\d]\w)\Z")


class Assistant(QObject):
    """Asks the compiler about the text of one editor, and shows the answers."""

    # A file, a line and a column.
    definition_found = Signal(str, int, int)
    said = Signal(str)

    def __init__(self, editor: CodeEditor, worker: Worker) -> None:
        super().__init__(editor)
        self._editor = editor
        self._worker = worker
        self._calls: dict[type, Call] = {}
        # Where the name being completed starts, and all that may stand there.
        self._start = 0
        self._offers: list[Entry] = []
        self.popup = EntryList("Completions")
        self.popup.setParent(editor)
        self.popup.setProperty("role", "popup")
        self.popup.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.popup.hide()
        self.popup.chosen.connect(self._accept)
        editor.typed.connect(self._follow_typing)
        editor.cursorPositionChanged.connect(self._filter)
        editor.verticalScrollBar().valueChanged.connect(self.dismiss)
        editor.installEventFilter(self)
        editor.viewport().installEventFilter(self)

    def complete(self, *, is_asked_for: bool = True) -> None:
        def offer(found: Suggestions) -> None:
            self._start = found.start
            self._offers = [Entry((name, detail), name) for name, detail in found.items]
            self._filter()
            if is_asked_for and self.popup.isVisible():
                self.popup.selectRow(0)

        if not self._editor.isReadOnly():
            self._ask(Complete, self._editor.offset, offer)

    def dismiss(self) -> None:
        cancel(self._calls.get(Complete))
        self._offers = []
        self.popup.hide()

    def explain(self, point: QPoint | None = None) -> None:
        """Shows what is known of the text at a point of the viewport, or at the cursor."""
        editor = self._editor
        cursor = editor.cursorForPosition(point) if point else editor.textCursor()
        position = editor.viewport().mapToGlobal(point or editor.cursorRect().bottomLeft())
        messages = [
            message
            for span, _, message in editor.underlines
            if span.selectionStart() <= cursor.position() <= span.selectionEnd()
        ]

        def show(text: str | None) -> None:
            QToolTip.showText(position, theme.plain_tooltip("\n\n".join(filter(None, [*messages, text]))), editor)

        if point and abs(editor.cursorRect(cursor).center().x() - point.x()) > editor.fontMetrics().height():
            QToolTip.hideText()
        else:
            self._ask(Hover, editor.description.offset_of(cursor.position()), show)

    def go_to_definition(self) -> None:
        def go(position: tuple[str, int, int] | None) -> None:
            if position:
                self.definition_found.emit(*position)
            else:
                self.said.emit("There is no name with a definition at the cursor")

        self._ask(FindDefinition, self._editor.offset, go)

    def _ask(self, service: type[AtCursor[Result]], offset: int, done: Callback[Result]) -> None:
        cancel(self._calls.get(service))
        description = self._editor.description
        self._calls[service] = self._worker.ask(service(description.path, description.text, offset), done)

    def _follow_typing(self, text: str) -> None:
        before = self._editor.description.text[: self._editor.offset]
        if text.isprintable() and _INVITING.search(before[-4:]) and not self.popup.isVisible():
            self.complete(is_asked_for=False)

    def _filter(self) -> None:
        if not self._offers:
            return
        editor = self._editor
        typed = editor.description.text[self._start : editor.offset]
        if editor.offset < self._start or not re.fullmatch(r"\w*", typed) or not editor.hasFocus():
            self._offers = []
        fitting = [offer for offer in self._offers if offer.payload.casefold().startswith(typed.casefold())]
        if [offer.payload for offer in fitting] in ([], [typed]):
            self.popup.hide()
            return
        self.popup.replace(fitting)
        self.popup.setCurrentIndex(QModelIndex())
        height = min(len(fitting), SHOWN_ROWS) * self.popup.rowHeight(0) + 2
        detail = self.popup.fontMetrics().horizontalAdvance(max((offer.cells[1] for offer in fitting), key=len))
        width = min(self.popup.columnWidth(0) + detail + 32, editor.width() - 16)
        anchor = editor.cursorRect(editor.cursor_over(self._start, self._start)).translated(editor.viewport().pos())
        top = anchor.bottom() + 2 if anchor.bottom() + height < editor.height() else anchor.top() - height - 2
        self.popup.setGeometry(max(0, min(anchor.left() - 9, editor.width() - width - 12)), top, width, height)
        self.popup.show()
        self.popup.raise_()

    def _accept(self, name: str) -> None:
        self.dismiss()
        self._editor.cursor_over(self._start, self._editor.offset).insertText(name)

    def _steer(self, key: int) -> bool:
        """Enter takes a name only if one was picked, so that it can still end a line."""
        popup, row = self.popup, self.popup.currentIndex().row()
        if key in (Qt.Key.Key_Down, Qt.Key.Key_Up):
            popup.selectRow((row + 1 if key == Qt.Key.Key_Down else max(row, 0) - 1) % len(popup.entries))
        elif key == Qt.Key.Key_Tab or (key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and row >= 0):
            self._accept(popup.entries[max(row, 0)].payload)
        else:
            return False
        return True

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind == QEvent.Type.KeyPress and isinstance(event, QKeyEvent) and self.popup.isVisible():
            return self._steer(event.key())
        if kind == QEvent.Type.FocusOut:
            self.dismiss()
        elif kind == QEvent.Type.ToolTip and isinstance(event, QHelpEvent) and watched is not self._editor:
            self.explain(event.pos())
            return True
        elif isinstance(event, QMouseEvent) and kind == QEvent.Type.MouseButtonRelease and event.modifiers() & _CONTROL:
            self.go_to_definition()
        return False
