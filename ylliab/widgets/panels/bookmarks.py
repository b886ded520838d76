"""Ranges of a file or of its nested files with notes, kept between runs.

They are stored by file name. For a nested file that name goes on with the root and the path that lead to it, each
after a zero character, which no real name holds.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QWidget

from yabo.tree.paths import parse_path
from yabo.trouble import PathError
from yabo.wording import rounded_size
from ylliab.session.session import Session
from ylliab.session.store import Settings, Store
from ylliab.widgets import layouts
from ylliab.widgets.entries import Entry
from ylliab.widgets.entry_list import EntryList
from ylliab.widgets.hex.view import HexView
from ylliab.widgets.navigator import Navigator
from ylliab.workers.paths import INPUT, RowPath, path_text
from ylliab.workers.protocol import Range, Root


class BookmarksPanel(QWidget):
    """Lists and changes the bookmarks of a tab's input."""

    def __init__(self, session: Session, navigator: Navigator, hex_view: HexView, store: Store) -> None:
        super().__init__()
        self._session = session
        self._hex = hex_view
        self._store = store
        self.list = EntryList("Bookmarks", "Ctrl+B bookmarks the selected bytes, with a note.")
        self.list.chosen.connect(lambda place: navigator.go_to_bytes(*place))
        self.setFocusProxy(self.list)
        layouts.column(self.list, into=self)
        for signal in (session.input_changed, session.sources.changed, session.roots_changed):
            signal.connect(self._show)
        self._show()

    @property
    def notes(self) -> dict[Range, str]:
        """The bookmarks of the present source."""
        return self._notes_of(self._session.sources.present.path)

    def forget_all(self) -> None:
        """Removes the bookmarks of the input and of its nested files."""

        def edit(settings: Settings) -> None:
            for name in names:
                settings.bookmarks.pop(name, None)

        file = self._stored_name(INPUT)
        if names := [name for name in self._store.settings.bookmarks if name.partition("\0")[0] == file]:
            self._store.update(edit)

    def _notes_of(self, source: RowPath) -> dict[Range, str]:
        stored = self._store.settings.bookmarks.get(self._stored_name(source), [])
        return {(start, end): note for start, end, note in stored}

    def _stored_name(self, source: RowPath) -> str:
        if source == INPUT:
            return str(self._session.file.path)
        root = next(root for root in self._session.roots if root.number == source[0])
        return self._prefix(root) + path_text(source)

    def _prefix(self, root: Root) -> str:
        return f"{self._stored_name(root.source)}\0{root.expression} at {root.at}\0"

    def _marked_sources(self) -> Iterator[RowPath]:
        """The input, and the nested files below the present roots that have bookmarks."""
        yield INPUT
        for prefix, number in {self._prefix(root): root.number for root in self._session.roots[::-1]}.items():
            for name in sorted(self._store.settings.bookmarks):
                if name.startswith(prefix) and "\0" not in name.removeprefix(prefix):
                    with suppress(PathError):
                        yield number, *parse_path(name.removeprefix(prefix))

    def set_note(self, span: Range, note: str | None, source: RowPath | None = None) -> None:
        """Adds a bookmark or changes its note, by default in the present source. None removes it."""
        file = self._stored_name(self._session.sources.present.path if source is None else source)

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
        entries = []
        for source in self._marked_sources():
            where = f"  in {path_text(source[:-1][-4:])}" if source else ""
            for (start, end), note in self._notes_of(source).items():
                text = (note or rounded_size(end - start)) + where
                entries.append(Entry((f"{start:#x}", text), (start, end, source), "bookmark"))
        self.list.replace(entries)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Delete and self.list.current:
            start, end, source = self.list.current.payload
            self.set_note((start, end), None, source)
        else:
            super().keyPressEvent(event)
