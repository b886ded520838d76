"""Find and replace in a description."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QTextCursor, QTextDocument
from PySide6.QtWidgets import QApplication, QLineEdit, QPushButton, QToolButton, QWidget

from yabo.wording import counted
from ylliab.widgets import layouts, theme
from ylliab.widgets.editor.code_view import CodeView
from ylliab.widgets.icons import IconButton

MOST_SHOWN = 1000


class FindBar(QWidget):
    """The strip above the editor that finds and replaces."""

    def __init__(self, view: CodeView) -> None:
        super().__init__()
        self._view = view
        self.query = QLineEdit(placeholderText="Find")
        self.replacement = QLineEdit(placeholderText="Replace with")
        self.count = theme.plain_label(role="dim")
        self._match_case = QToolButton()
        self._match_case.setText("Aa")
        self._match_case.setToolTip("Match case")
        self._match_case.setCheckable(True)
        self._match_case.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        one, self.replace_all_button = QPushButton("Replace"), QPushButton("All")
        self._replacing = layouts.bar((self.replacement, 1), one, self.replace_all_button)
        finding = layouts.bar(
            (self.query, 1),
            self.count,
            self._match_case,
            IconButton("up", "Previous (Shift+F3)", lambda: self.step(False)),
            IconButton("down", "Next (F3)", lambda: self.step(True)),
            IconButton("close", "Close (Esc)", self.dismiss),
        )
        layouts.column(finding, self._replacing, into=self)
        self.query.textEdited.connect(self._find_here)
        self._match_case.toggled.connect(self._find_here)
        self.query.returnPressed.connect(self._take_enter)
        self.replacement.returnPressed.connect(self._replace)
        one.clicked.connect(self._replace)
        self.replace_all_button.clicked.connect(self._replace_all)
        view.textChanged.connect(self._show_matches)
        self.hide()

    def begin(self, view: CodeView, *, replacing: bool) -> None:
        self._view.show_found([])
        self._view = view
        selected = view.textCursor().selectedText()
        if selected and selected.isprintable():
            self.query.setText(selected)
        self._replacing.setVisible(replacing and not view.isReadOnly())
        self.show()
        self.query.setFocus()
        self.query.selectAll()
        self._show_matches()

    def dismiss(self) -> None:
        if self.isVisible():
            self._view.setFocus()
            self._view.show_found([])
            self.hide()

    def step(self, forward: bool) -> None:
        cursor = self._view.textCursor()
        self._select_from(cursor.selectionEnd() if forward else cursor.selectionStart(), forward)

    def _take_enter(self) -> None:
        self.step(not QApplication.keyboardModifiers() & Qt.KeyboardModifier.ShiftModifier)

    def _find_here(self) -> None:
        self._select_from(self._view.textCursor().selectionStart(), True)
        self._show_matches()

    def _matches(self) -> list[QTextCursor]:
        flags = (
            QTextDocument.FindFlag.FindCaseSensitively if self._match_case.isChecked() else QTextDocument.FindFlag(0)
        )
        found, position = [], 0
        while not (cursor := self._view.document().find(self.query.text(), position, flags)).isNull():
            found.append(cursor)
            position = cursor.selectionEnd()
        return found

    def _select_from(self, position: int, forward: bool) -> None:
        if matches := self._matches():
            ahead = sum(match.selectionStart() < position for match in matches)
            self._view.setTextCursor(matches[(ahead if forward else ahead - 1) % len(matches)])

    def _show_matches(self) -> None:
        if self.isVisible():
            matches = self._matches()
            self._view.show_found(matches[:MOST_SHOWN])
            self.count.setText(counted(len(matches), "match") if self.query.text() else "")

    def _replace(self) -> None:
        cursor = self._view.textCursor()
        span = (cursor.selectionStart(), cursor.selectionEnd())
        if any((match.selectionStart(), match.selectionEnd()) == span for match in self._matches()):
            cursor.insertText(self.replacement.text())
        self.step(True)

    def _replace_all(self) -> None:
        edit = self._view.textCursor()
        edit.beginEditBlock()
        for match in self._matches():
            match.insertText(self.replacement.text())
        edit.endEditBlock()
