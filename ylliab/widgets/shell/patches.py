"""Saves edited inputs as copies, and sees to it that no edit is lost unasked, by closing or by a crash."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer

from yabo.sources.edits import EditError
from yabo.wording import counted
from yabo_compiler.diagnostics.printable import printable
from ylliab.session import edit_drafts
from ylliab.widgets import dialogs
from ylliab.widgets.shell.tab import Tab
from ylliab.workers.input_file import InputError

if TYPE_CHECKING:
    from ylliab.widgets.shell.window import Window

_SAVE = "Save a copy"


class Patches:
    """The commands of a window about the edits of its tabs."""

    def __init__(self, window: Window) -> None:
        self._window = window

    def attach(self, tab: Tab) -> None:
        window = self._window
        tab.session.patch.retitled.connect(window.retitle)
        tab.session.patch.warned.connect(lambda text: window.status.say(text, True))
        tab.typist.mode_changed.connect(window.menus.refresh)
        tab.edit_bar.save_wanted.connect(lambda: self.save_copy(tab))

    def save_copy(self, tab: Tab, then: Callable[[], object] | None = None) -> None:
        """Asks for a name, and writes the copy in the background. `then` is called once it is whole."""

        def done() -> None:
            if tab.session.file is file:
                tab.session.patch.note_saved(file.edits)
            if then:
                QTimer.singleShot(0, tab, then)

        source = tab.session.file.path
        folder = Path.cwd() if tab.nested or not source.is_file() else source.parent
        path = dialogs.choose_destination(self._window, _SAVE, folder / f"{source.stem}-edited{source.suffix}")
        if path and self._window.documents.may_write(path):
            file = tab.session.file
            tab.transfers.save_copy(path, done)

    def may_leave(self, tab: Tab, retry: Callable[[], object]) -> bool:
        """Whether a tab can do without its edits. If they are to be saved first, `retry` is called after that."""
        if not (tab.session.patch.is_modified or tab.transfers.is_saving):
            return True
        self._window.pages.setCurrentWidget(tab)
        if tab.transfers.is_saving:
            text = f"A copy of {tab.title} is still being saved."
            return dialogs.ask(self._window, text, "Give it up", "Wait", default=1) == "Give it up"
        text = f"{tab.title} has {counted(len(tab.session.patch.edits.runs), 'unsaved edit')}."
        answer = dialogs.ask(self._window, text, _SAVE, "Discard", "Cancel")
        if answer == _SAVE:
            self.save_copy(tab, retry)
        return answer == "Discard"

    def offer_drafts(self) -> None:
        window = self._window
        for draft, unsaved in list(edit_drafts.orphans(window.notify)):
            count = counted(len(unsaved.edits.runs), "unsaved edit")
            text = f"ylliab ended while {printable(str(unsaved.file))} had {count}."
            if unsaved.is_input_unchanged:
                answer = dialogs.ask(window, text, "Restore", "Discard", "Later")
            else:
                text += " The file has changed since, or is gone, so nothing can be restored."
                answer = dialogs.ask(window, text, "Discard", "Later", default=1)
            if answer == "Discard" or (answer == "Restore" and self._restore(unsaved)):
                draft.discard()
            draft.release()

    def _restore(self, unsaved: edit_drafts.UnsavedEdits) -> bool:
        """Whether the edits are in a tab again, and safe in a draft of their own."""
        window = self._window
        untouched = (tab for tab in window.tabs if not tab.session.patch.edits)
        try:
            tab = next((tab for tab in untouched if tab.session.file.path == unsaved.file), None)
            tab = tab or window.files.start(unsaved.file)
            tab.session.patch.write(unsaved.edits)
        except (InputError, EditError) as error:
            dialogs.warn(window, str(error))
            return False
        window.pages.setCurrentWidget(tab)
        return tab.session.patch.draft.write()
