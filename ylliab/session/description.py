"""A description being edited: its text, its file, and the draft that outlives a crash. Tabs may share one."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QTextCursor, QTextDocument
from PySide6.QtWidgets import QPlainTextDocumentLayout

from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.locations import is_kaitai
from ylliab.locations import KAITAI_STARTER, STARTER
from ylliab.session.draft_keeper import DraftKeeper
from ylliab.session.formats import is_shipped
from ylliab.session.recovery import Draft, Unsaved
from ylliab.session.text_file import common_length, read_text, stamp, write_text

# Qt drops stray bytes and takes three characters for line breaks, so private characters stand in for them.
_STAND_INS = dict(zip([*range(0xD800, 0xE000), 0x2029, 0xFDD0, 0xFDD1], range(0x10F000, 0x110000), strict=False))
_ORIGINALS = {stand_in: original for original, stand_in in _STAND_INS.items()} | {0x2029: ord("\n")}


class Description(QObject):
    """The text of a description, as a Qt document that follows its file."""

    edited = Signal()
    # The whole text was replaced, or the file moved.
    reloaded = Signal()
    # The name or `is_modified` changed.
    retitled = Signal()
    # Another program wrote the file while there are unsaved edits.
    conflicted = Signal()
    warned = Signal(str)

    def __init__(self, path: Path, *, may_be_new: bool = False) -> None:
        """Reads the file. Raises `OSError`."""
        super().__init__()
        self.path = path
        # A shipped description is never written: saving asks for another place.
        self.is_copy = is_shipped(path)
        # The input that a recovered draft is opened with.
        self.file: Path | None = None
        self._stamp = stamp(path)
        starter = KAITAI_STARTER if is_kaitai(path) else STARTER
        self._saved, self._encoding = read_text(starter if may_be_new and self._stamp is None else path)
        self.text = self._saved
        self.is_conflicted = False
        self._is_missing = False
        self.draft = DraftKeeper(Draft(), "text", self._store, self)
        self.draft.warned.connect(self.warned)
        self.document = QTextDocument(self)
        self.document.setDocumentLayout(QPlainTextDocumentLayout(self.document))
        self.document.setPlainText(self.text.translate(_STAND_INS))
        # This signal comes before cursors report their moves, and `contentsChanged` after.
        self.document.contentsChange.connect(self._take_text)

    @property
    def name(self) -> str:
        return printable(self.path.name)

    @property
    def is_kaitai(self) -> bool:
        return is_kaitai(self.path)

    @property
    def is_modified(self) -> bool:
        return self.text != self._saved or self._is_missing

    @property
    def changed_on_disk(self) -> bool:
        return not self.is_copy and stamp(self.path) not in (self._stamp, None)

    def save(self, path: Path) -> None:
        """Writes the text to a file. Raises `OSError`, and then nothing has changed."""
        write_text(path, self.text, self._encoding)
        moved, self.path, self.is_copy = path != self.path, path, False
        self._settle(self.text)
        if moved:
            self.reloaded.emit()

    def reload(self) -> None:
        """Takes the file's text, as an edit that can be undone. Raises `OSError`."""
        text, self._encoding = read_text(self.path)
        self._settle(text)
        self.replace_text(text)

    def replace_text(self, text: str) -> None:
        """Replaces the text. It touches only what differs, so that cursors and scroll positions stay."""
        old, new = self.text.splitlines(keepends=True), text.splitlines(keepends=True)
        same_start = common_length(old, new)
        same_end = common_length(old[same_start:][::-1], new[same_start:][::-1])
        cursor = QTextCursor(self.document)
        cursor.setPosition(self.position_of(sum(map(len, old[:same_start]))))
        end = self.position_of(sum(map(len, old[: len(old) - same_end])))
        cursor.setPosition(end, QTextCursor.MoveMode.KeepAnchor)
        cursor.insertText("".join(new[same_start : len(new) - same_end]).translate(_STAND_INS))
        self.reloaded.emit()

    def position_of(self, offset: int) -> int:
        """Qt's position of a character. Qt counts UTF-16 units where Python counts characters."""
        before = self.text[:offset]
        return len(before) if before.isascii() else len(before.translate(_STAND_INS).encode("utf-16-le")) // 2

    def offset_of(self, position: int) -> int:
        if self.text.isascii():
            return position
        return len(self.text.translate(_STAND_INS).encode("utf-16-le")[: 2 * position].decode("utf-16-le", "ignore"))

    def look_at_disk(self) -> None:
        now = stamp(self.path)
        if self.is_copy or now == self._stamp:
            return
        self._stamp = now
        try:
            text, _ = read_text(self.path)
        except OSError:
            # The editor's text may be the only one left.
            self._is_missing = True
            self._note_change()
            return
        edited = self.text not in (self._saved, text)
        if not edited:
            self.reload()
        elif text != self._saved:
            self._settle(text)
            self.is_conflicted = True
            self.conflicted.emit()

    def _store(self, draft: Draft) -> None:
        if self.is_modified:
            draft.write(Unsaved(self.text, str(self.path), str(self.file or "")))
        else:
            draft.discard()

    def _settle(self, saved: str) -> None:
        self._saved, self._stamp, self._is_missing = saved, stamp(self.path), False
        self._note_change()

    def _take_text(self) -> None:
        text = self.document.toRawText().translate(_ORIGINALS)
        if text != self.text:
            self.text = text
            self._note_change()
            self.edited.emit()

    def _note_change(self) -> None:
        self.draft.write_soon()
        self.retitled.emit()
