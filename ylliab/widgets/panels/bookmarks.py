"""Ranges of a file with notes, kept between runs."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QWidget

from yabo.wording import rounded_size
from ylliab.session.session import Session
from ylliab.session.store import Settings, Store
from ylliab.widgets import layouts
from ylliab.widgets.entries import Entry
from ylliab.widgets.entry_list import EntryList
from ylliab.widgets.hex.view import HexView
from ylliab.widgets.navigator import Navigator
from ylliab.workers.protocol import Range


class BookmarksPanel(QWidget):
    """Lists and changes the bookmarks of a tab's input."""

    def __init__(self, session: Session, navigator: Navigator, hex_view: HexView, store: Store) -> None:
        super().__init__()
        self._session = session
        self._hex = hex_view
        self._store = store
        self.list = EntryList("Bookmarks", "Ctrl+B bookmarks the selected bytes, with a note.")
        self.list.chosen.connect(lambda span: navigator.go_to_bytes(*span))
        self.setFocusProxy(self.list)
        layouts.column(self.list, into=self)
        session.input_changed.connect(self._show)
        self._show()

    @property
    def notes(self) -> dict[Range, str]:
        return {(start, end): note for start, end, note in self._store.settings.bookmarks.get(self._file, [])}

    @property
    def _file(self) -> str:
        return str(self._session.file.path)

    def set_note(self, span: Range, note: str | None) -> None:
        """Adds a bookmark or changes its note. None removes it."""
        file = self._file

        def edit(settings: Settings) -> None:
            entries = [entry for entry in settings.bookmarks.pop(file, []) if tuple(entry[:2]) != span]
            if entries := sorted(entries if note is None else [*entries, [*span, note]]):
                settings.bookmarks[file] = entries

        self._store.update(edit)
        self._show()

    def remove_at_cursor(self) -> bool:
        over = [span for span in self.notes if span[0] <= self._hex.offset < span[1]]
        if over:
            self.set_note(min(over, key=lambda span: span[1] - span[0]), None)
        return bool(over)

    def _show(self) -> None:
        self._hex.set_bookmarks(list(self.notes))
        self.list.replace(
            [
                Entry((f"{start:#x}", note or rounded_size(end - start)), (start, end), "bookmark")
                for (start, end), note in self.notes.items()
            ]
        )

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Delete and self.list.current:
            self.set_note(self.list.current.payload, None)
        else:
            super().keyPressEvent(event)
