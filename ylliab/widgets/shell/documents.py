"""Opens, saves and closes descriptions, so that no edit is lost unasked and no input is ever written."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.saving import same_file
from ylliab.locations import STARTER
from ylliab.session.description import Description
from ylliab.session.formats import is_shipped
from ylliab.widgets import dialogs
from ylliab.widgets.shell.tab import Tab


class Documents(QObject):
    """The descriptions that are open in a window's tabs."""

    # A message for the user, and whether it is bad news.
    said = Signal(str, bool)
    retitled = Signal()

    def __init__(self, window: QWidget, tabs: Callable[[], list[Tab]], compared: Callable[[], list[Path]]) -> None:
        super().__init__(window)
        self._window = window
        self._tabs, self._compared = tabs, compared

    @property
    def all(self) -> list[Description]:
        return list(dict.fromkeys(tab.session.description for tab in self._tabs()))

    def open(self, path: Path, *, may_be_new: bool = False) -> Description:
        """Opens a description. Tabs share a file of the user's, and each copies a shipped one. Raises `OSError`."""
        if known := self._editing(path):
            return known
        description = Description(path, may_be_new=may_be_new)
        description.retitled.connect(self.retitled)
        description.warned.connect(lambda text: self.said.emit(text, True))
        description.conflicted.connect(self._resolve_conflicts, Qt.ConnectionType.QueuedConnection)
        return description

    def release(self, description: Description) -> None:
        if description not in self.all:
            description.draft.close()

    def may_leave(self, tab: Tab) -> bool:
        """Whether the tab can do without its description, after asking about unsaved text that only it shows."""
        description = tab.session.description
        is_shared = sum(each.session.description is description for each in self._tabs()) > 1
        return is_shared or self.may_close(description)

    def may_close(self, description: Description) -> bool:
        if not description.is_modified:
            return True
        answer = dialogs.ask(self._window, f"{description.name} has unsaved changes.", "Save", "Discard", "Cancel")
        return answer == "Discard" or (answer == "Save" and self.save(description))

    def save(self, description: Description) -> bool:
        if description.is_copy:
            return self.save_as(description)
        if description.changed_on_disk:
            text = f"Another program has changed {description.name}. Saving replaces those changes."
            if dialogs.ask(self._window, text, "Save", "Cancel") != "Save":
                return False
        return self._write(description, description.path)

    def save_as(self, description: Description) -> bool:
        suggestion = description.path
        if description.is_copy:
            extension = description.file.suffix[1:] if description.file else ""
            name = extension if description.path == STARTER else description.path.stem
            suggestion = Path(f"my_{name if name.isidentifier() else 'format'}.yb").absolute()
        path = dialogs.choose_destination(self._window, "Save the description", suggestion, dialogs.DESCRIPTIONS)
        return path is not None and self._write(description, path)

    def may_write(self, path: Path, writer: Description | None = None) -> bool:
        """Whether a file may be written. If not, the user is told why."""
        inputs = [tab.session.file.path for tab in self._tabs()] + self._compared()
        if any(same_file(path, each) for each in inputs):
            reason = "is being explored, and an input is never written"
        elif is_shipped(path):
            reason = "is among ylliab's own files"
        elif self._editing(path) not in (None, writer):
            reason = "is open in the editor"
        else:
            return True
        dialogs.warn(self._window, f"Nothing was written: {printable(str(path))} {reason}. Choose another name.")
        return False

    def _editing(self, path: Path) -> Description | None:
        own = (each for each in self.all if not each.is_copy)
        return next((each for each in own if each.path == path or same_file(each.path, path)), None)

    def _write(self, description: Description, path: Path) -> bool:
        if not self.may_write(path, description):
            return False
        try:
            description.save(path)
        except OSError as error:
            text = (
                f"Cannot save {printable(str(path))}: {error.strerror}.\n\nThe text and the old file are as they were."
            )
            dialogs.warn(self._window, text)
            return False
        self.said.emit(f"Saved {printable(str(path))}", False)
        return True

    def _resolve_conflicts(self) -> None:
        for description in self.all:
            if not description.is_conflicted:
                continue
            description.is_conflicted = False
            text = f"Another program has changed {description.name}, and you have unsaved edits to it."
            if dialogs.ask(self._window, text, "Load the file", "Keep my edits", default=1) == "Load the file":
                try:
                    description.reload()
                except OSError as error:
                    dialogs.warn(self._window, f"Cannot read {description.name}: {error.strerror}")
