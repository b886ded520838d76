"""Typing: indentation that follows blocks and branches, and edits of whole lines."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QTextCursor

from ylliab.session.text_file import common_length
from ylliab.widgets.editor import editing
from ylliab.widgets.editor.code_view import CodeView

_KEEP = QTextCursor.MoveMode.KeepAnchor


class CodeEditor(CodeView):
    """A `CodeView` with the keys that edit Yabo."""

    # With the text of the key.
    typed = Signal(str)

    def toggle_comment(self) -> None:
        self._change_lines(editing.comments_toggled)

    def insert(self, insertion: editing.Insertion) -> None:
        self.cursor_over(insertion.start, insertion.end).insertText(insertion.text)
        name = insertion.start + insertion.text.index(insertion.name)
        self.setTextCursor(self.cursor_over(name, name + len(insertion.name)))
        self.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.isReadOnly() or not self._indent(event):
            super().keyPressEvent(event)
        if event.text():
            self.typed.emit(event.text())

    def _indent(self, event: QKeyEvent) -> bool:
        """Whether the key has been dealt with."""
        cursor, key = self.textCursor(), event.key()
        before = self.description.text[: self.description.offset_of(cursor.selectionStart())]
        line = before.rpartition("\n")[2]
        in_indentation = not line.strip() and not cursor.hasSelection()
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) or event.text() == "\n":
            self._break_line(before, line)
        elif key == Qt.Key.Key_Backtab or (key == Qt.Key.Key_Tab and cursor.hasSelection()):
            self._change_lines(lambda lines: editing.shifted(lines, deeper=key == Qt.Key.Key_Tab))
        elif key == Qt.Key.Key_Tab:
            self.insertPlainText(" " * (editing.INDENT - len(line) % editing.INDENT))
        elif key == Qt.Key.Key_Backspace and in_indentation and line.endswith(" "):
            self._replace_before(line, " " * ((len(line.expandtabs(8)) - 1) // editing.INDENT * editing.INDENT))
        elif event.text() in ("}", "|", "\\") and in_indentation and not self.description.is_kaitai:
            column = editing.indentation_for(before, event.text())
            self._replace_before(line, (line if column is None else " " * column) + event.text())
        else:
            return False
        return True

    def _replace_before(self, old: str, new: str) -> None:
        self.cursor_over(self.offset - len(old), self.offset).insertText(new)

    def _break_line(self, before: str, line: str) -> None:
        text = self.description.text
        rest = text[self.description.offset_of(self.textCursor().selectionEnd()) :]
        following = rest.lstrip(" \t")
        column = editing.next_yaml_indentation(line) if self.description.is_kaitai else editing.next_indentation(before)
        start = len(before) - len(line) + len(line.rstrip())
        closes = following.startswith(("}", "|}")) and line.rstrip().endswith(("{", "{|"))
        closing = "\n" + " " * (column - editing.INDENT) if closes else ""
        self.cursor_over(start, len(text) - len(following)).insertText("\n" + " " * column + closing)
        self.setTextCursor(self.cursor_over(start + 1 + column, start + 1 + column))

    def _change_lines(self, change: Callable[[list[str]], list[str]]) -> None:
        if self.isReadOnly():
            return
        cursor, document = self.textCursor(), self.document()
        first = document.findBlock(cursor.selectionStart()).blockNumber()
        last = document.findBlock(max(cursor.selectionEnd() - 1, cursor.selectionStart())).blockNumber()
        blocks = [document.findBlockByNumber(number) for number in range(first, last + 1)]
        cursor.beginEditBlock()
        for block, new in zip(blocks, change([block.text() for block in blocks]), strict=True):
            # Only the start of a line differs, and leaving the rest alone keeps the cursor in its place.
            old = block.text()
            same = common_length(old[::-1], new[::-1])
            edit = QTextCursor(block)
            edit.setPosition(block.position() + len(old) - same, _KEEP)
            edit.insertText(new[: len(new) - same])
        cursor.endEditBlock()
