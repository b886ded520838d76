"""The strip above the hex view that shows edit mode, and counts and lists the edits."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QPushButton, QSizePolicy, QWidget

from yabo.sources.edits import EditError, Edits, Run
from yabo.wording import counted
from ylliab.session.session import Session
from ylliab.widgets import layouts, theme
from ylliab.widgets.entries import Entry
from ylliab.widgets.entry_list import EntryList
from ylliab.widgets.hex.typist import Typist
from ylliab.widgets.navigator import Navigator
from ylliab.workers.paths import INPUT

SHOWN_BYTES = 8
LIST_LINES = 5
_HINT = "Keys overwrite bytes. Tab: hex or text."


class EditBar(QWidget):
    """Shows in edit mode, and whenever there are edits."""

    save_wanted = Signal()

    def __init__(self, session: Session, typist: Typist, navigator: Navigator) -> None:
        super().__init__()
        self._session = session
        self._typist = typist
        self.badge = theme.plain_label("EDIT MODE", "badge")
        self.hint = theme.plain_label(role="dim")
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.count = _button("", "List the edits (Shift+F2)", self.toggle_list)
        self.save = _button("Save a copy…", "The input itself is never written (Ctrl+Alt+S)", self.save_wanted.emit)
        self.switch = _button("", "Switch edit mode on or off (Insert)", lambda: typist.set_on(not typist.is_on))
        self.list = EntryList("Edits", "Nothing is edited.")
        self.list.setFixedHeight(LIST_LINES * self.list.verticalHeader().defaultSectionSize())
        self.list.chosen.connect(lambda run: navigator.go_to_bytes(run.start, run.end, INPUT))
        self.list.hide()
        bar = layouts.bar(self.badge, (self.hint, 1), self.count, self.save, self.switch)
        layouts.column(bar, self.list, into=self)
        for signal in (typist.mode_changed, session.patch.retitled):
            signal.connect(self._show)
        self.hide()

    def toggle_list(self) -> None:
        self.list.setVisible(self.list.isHidden())
        self._show()
        if not self.list.isHidden():
            self.list.setFocus()

    def _show(self) -> None:
        patch, is_on = self._session.patch, self._typist.is_on
        runs = patch.edits.runs
        state = "These edits are not saved." if patch.is_modified else "These edits are saved in a copy."
        self.badge.setVisible(is_on)
        self.hint.setText(_HINT if is_on else state if runs else "")
        self.count.setText(counted(len(runs), "edit"))
        self.save.setEnabled(bool(runs))
        self.switch.setText("Done" if is_on else "Edit")
        if not self.list.isHidden():
            self.list.replace([self._entry(run) for run in runs])
        self.setVisible(is_on or bool(runs) or not self.list.isHidden())

    def _entry(self, run: Run) -> Entry:
        new = run.data[:SHOWN_BYTES]
        old = self._session.patch.original(run.start, len(new))
        more = f" … ({counted(len(run.data), 'byte')})" if len(run.data) > len(new) else ""
        return Entry((f"{run.start:#x}", f"{old.hex(' ')} → {new.hex(' ')}{more}"), run)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() != Qt.Key.Key_Delete or not self.list.current:
            super().keyPressEvent(event)
            return
        patch, run = self._session.patch, self.list.current.payload
        try:
            patch.write(Edits().written(run.start, patch.original(run.start, len(run.data))))
        except EditError as error:
            self._session.activities.said.emit(str(error), True)


def _button(text: str, tip: str, run: Callable[[], object]) -> QPushButton:
    button = QPushButton(text)
    button.setProperty("role", "small")
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.setToolTip(tip)
    button.clicked.connect(lambda: run())
    return button
