"""Takes the selected row or bytes out of a tab: to the clipboard, into a file, or into a tab of their own."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Literal

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication

from yabo.wording import counted, rounded_size
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.saving import remove_leftovers
from ylliab.session.session import Session
from ylliab.widgets.dialogs import Unavailable
from ylliab.widgets.hex.view import HexView
from ylliab.widgets.shell import copying
from ylliab.widgets.tree.view import TreeView
from ylliab.workers.paths import RowPath, path_text
from ylliab.workers.protocol import Export, GetBytes, GetText, Range, SaveRange

Folder = tempfile.TemporaryDirectory[str]


class Transfers(QObject):
    """A tab's commands that copy, export and open nested files."""

    # A temporary file, its title, and its folder, which the receiver now owns.
    unpacked = Signal(object, str, object)

    def __init__(self, session: Session, tree: TreeView, hex_view: HexView, in_hex: Callable[[], bool]) -> None:
        super().__init__(tree)
        self._session = session
        self._tree = tree
        self._hex = hex_view
        self._in_hex = in_hex
        self._unfinished: set[Folder] = set()
        # Each destination, with the process that wrote to it.
        self._written: set[tuple[Path, int]] = set()

    def close(self) -> None:
        """Removes what unfinished jobs have written. The workers must be gone."""
        for destination, process_id in self._written:
            remove_leftovers(destination, process_id)
        while self._unfinished:
            self._unfinished.pop().cleanup()

    def row_path(self) -> RowPath:
        current = self._tree.current
        if current is None or current.part is not None:
            raise Unavailable("Select a field in the tree first")
        return current.path

    def selected_bytes(self) -> Range:
        if not self._hex.file.size:
            raise Unavailable("The file is empty")
        return self._hex.selection or (self._hex.offset, self._hex.offset + 1)

    def _subject_range(self) -> Range | None:
        """The bytes that a command is about, or None if it is about the selected row."""
        current = self._tree.current
        is_range = current is None or current.part is not None
        return self.selected_bytes() if self._in_hex() or (is_range and self._hex.selection) else None

    def suggested_name(self, suffix: str) -> str:
        span = None if suffix == ".json" else self._subject_range()
        name = f"{span[0]:x}-{span[1]:x}" if span else path_text(self.row_path()[-4:])
        return re.sub(r"[^\w.-]+", "_", f"{self._session.file.path.stem[:80]}-{name[-80:]}").strip("-_") + suffix

    def copy(self) -> None:
        current = self._tree.current
        if self._in_hex():
            self.copy_bytes("hex")
        elif current and current.part is not None:
            self.put(self._tree.rows.cells(current)[1].text, "the text")
        else:
            request = GetText(self.row_path(), self._tree.rows.hexadecimal)
            self._session.activities.start(
                "Copying", self._session.evaluator, request, lambda text: self.put(text, "the value")
            )

    def copy_path(self) -> None:
        self.put(path_text(self.row_path()) or ".", "the path")

    def copy_bytes(self, form: str) -> None:
        def copy(data: bytes) -> None:
            self.put(copying.FORMS[form](data), f"{counted(len(data), 'byte')} as {form}")

        session, span = self._session, self._subject_range()
        if span is None:
            session.activities.start("Copying", session.evaluator, GetBytes(self.row_path(), copying.MOST_BYTES), copy)
        elif span[1] - span[0] > copying.MOST_BYTES:
            raise Unavailable(f"This is more than {rounded_size(copying.MOST_BYTES)}; export it instead")
        else:
            copy(b"".join(self._hex.file.chunks(*span)))

    def export(self, form: Literal["json", "bytes"], destination: Path) -> None:
        def done(warning: str | None) -> None:
            text = f"Wrote {printable(str(destination))}" + (f"; {warning}" if warning else "")
            self._session.activities.said.emit(text, bool(warning))

        self._write("Exporting", form, destination, done)

    def open_nested(self, title: str) -> None:
        def done(warning: str | None) -> None:
            self._unfinished.discard(folder)
            self.unpacked.emit(destination, f"{title} \N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK} {name}", folder)
            if warning:
                self._session.activities.said.emit(warning, True)

        span = self._subject_range()
        name = f"{span[0]:#x}" if span else path_text(self.row_path()[-3:]) or "root"
        try:
            folder = tempfile.TemporaryDirectory(prefix="ylliab-", ignore_cleanup_errors=True)
        except OSError as error:
            raise Unavailable(f"Cannot make a temporary folder: {error.strerror}") from None
        destination = Path(folder.name, self.suggested_name(""))
        self._unfinished.add(folder)
        self._write("Opening the nested file", "decoded", destination, done, folder.cleanup)

    def _write(
        self,
        title: str,
        form: Literal["json", "bytes", "decoded"],
        destination: Path,
        done: Callable[[str | None], None],
        stopped: Callable[[], None] | None = None,
    ) -> None:
        session = self._session
        request: SaveRange | Export
        if form != "json" and (span := self._subject_range()):
            worker, request = session.scanner, SaveRange(self._hex.file, *span, destination)
        else:
            worker, request = session.evaluator, Export(self.row_path(), form, destination)
        session.activities.start(title, worker, request, done, stopped=stopped)
        assert worker.process
        self._written.add((destination, worker.process.process_id))

    def put(self, text: str, what: str) -> None:
        QGuiApplication.clipboard().setText(text)
        self._session.activities.said.emit(f"Copied {what}", False)
