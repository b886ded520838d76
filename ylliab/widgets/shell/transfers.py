"""Takes the selected row or bytes out of a tab: to the clipboard, into a file, or into a tab of their own."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePath

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication

from yabo.tree.paths import format_path
from yabo.wording import counted, rounded_size
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.saving import remove_leftovers
from ylliab.session.session import Session
from ylliab.session.worker import Call, Worker, is_running
from ylliab.widgets.dialogs import Unavailable
from ylliab.widgets.hex.view import HexView
from ylliab.widgets.shell import copying
from ylliab.widgets.tree.view import TreeView
from ylliab.workers.paths import RowPath, path_text
from ylliab.workers.protocol import (
    MAIN,
    CopyRows,
    Export,
    ExportRows,
    GetBytes,
    GetText,
    ListOffers,
    Offer,
    Offers,
    Range,
    SaveCopy,
    SaveRange,
)

_SEPARATOR = " \N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK} "
_LONGEST_NAME = 200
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
        self._saving: list[Call] = []

    @property
    def is_saving(self) -> bool:
        return any(map(is_running, self._saving))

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
        """A file's name for the selected bytes or row, from the file that they belong to and their place in it."""
        span, current = None if suffix == ".json" else self._subject_range(), self._tree.current
        file, steps = self._session.sources.present.bytes.name, () if span else self.row_path()[1:]
        if not span and current and (names := current.entry_names()):
            file, steps = names[max(names)], current.path[max(names) + 1 :]
        place = f"{span[0]:x}-{span[1]:x}" if span else re.sub(r"[^\w.]+", "_", format_path(steps[-3:])).strip("_")
        return safe_name(f"{PurePath(file).stem[:80]}-{place[-80:]}".strip("-") + suffix)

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

    def list_offers(self, take: Callable[[Offers | None], object]) -> None:
        """Finds what the selected row's bytes may mean. `take` is given None if bytes are selected instead."""
        session, main = self._session, self._session.roots[0]
        if self._subject_range():
            take(None)
        else:
            request = ListOffers(self.row_path(), self.row_path() == (main.number,) and main[1:3] == (MAIN, 0))
            session.activities.start("Finding the row's bytes", session.evaluator, request, take)

    def export(self, offer: Offer | None, destination: Path) -> None:
        """Writes what was offered, or else the selected bytes."""
        self._write("Exporting", offer, destination, partial(self._say_written, destination, offer and offer.warning))

    def save_copy(self, destination: Path, then: Callable[[], object]) -> None:
        """Writes the input with its edits."""

        def done(warning: str | None) -> None:
            self._say_written(destination, warning)
            then()

        request = SaveCopy(self._session.file, destination)
        self._saving.append(self._start("Saving a copy", self._session.reader, request, done))

    def copy_rows(self, request: CopyRows) -> None:
        what = f"{counted(len(request.indexes), 'row')} as CSV"
        self._session.activities.start("Copying", self._session.evaluator, request, lambda text: self.put(text, what))

    def export_rows(self, request: ExportRows) -> None:
        self._start("Exporting", self._session.evaluator, request, partial(self._say_written, request.destination))

    def _say_written(self, destination: Path, *possible_warnings: str | None) -> None:
        warnings = list(filter(None, possible_warnings))
        with suppress(OSError):
            size = f"{rounded_size(destination.stat().st_size)} to " * destination.is_file()
            text = "; ".join([f"Wrote {size}{printable(str(destination))}", *warnings])
            self._session.activities.said.emit(text, bool(warnings))

    def open_nested(self, trail: list[str]) -> None:
        """Opens the likeliest meaning of the selection in a new tab, with a title that goes on from `trail`."""

        def take(offers: Offers | None) -> None:
            offer = offers.offers[0] if offers else None
            self._open(offer, trail if is_inside else [*trail, (offer and offer.name) or place], name)

        span, name = self._subject_range(), self.suggested_name("")
        is_inside = not span and self.row_path() == self._session.sources.present.path
        place = f"{span[0]:#x}" if span else path_text(self.row_path()[-3:]) or "root"
        self.list_offers(take)

    def _open(self, offer: Offer | None, trail: list[str], name: str) -> None:
        def done(warning: str | None) -> None:
            self._unfinished.discard(folder)
            self.unpacked.emit(destination, printable(_SEPARATOR.join(trail)), folder)
            if warning := warning or (offer.warning if offer else None):
                self._session.activities.said.emit(warning, True)

        try:
            folder = tempfile.TemporaryDirectory(prefix="ylliab-", ignore_cleanup_errors=True)
        except OSError as error:
            self._session.activities.said.emit(f"Cannot make a temporary folder: {error.strerror}", True)
            return
        destination = Path(folder.name, safe_name(offer.name) if offer and offer.name else name)
        self._unfinished.add(folder)
        self._write("Opening the nested file", offer, destination, done, folder.cleanup)

    def _write(
        self,
        title: str,
        offer: Offer | None,
        destination: Path,
        done: Callable[[str | None], None],
        stopped: Callable[[], None] | None = None,
    ) -> None:
        session = self._session
        request: SaveRange | Export
        if offer:
            worker, request = session.evaluator, Export(offer.path, offer.form, destination)
        else:
            worker, request = session.reader, SaveRange(self._hex.file, *self.selected_bytes(), destination)
        self._start(title, worker, request, done, stopped)

    def _start(
        self,
        title: str,
        worker: Worker,
        request: SaveCopy | SaveRange | Export | ExportRows,
        done: Callable[[str | None], None],
        stopped: Callable[[], None] | None = None,
    ) -> Call:
        call = self._session.activities.start(title, worker, request, done, stopped=stopped)
        assert worker.process
        self._written.add((request.destination, worker.process.process_id))
        return call

    def put(self, text: str, what: str) -> None:
        QGuiApplication.clipboard().setText(text)
        self._session.activities.said.emit(f"Copied {what}", False)


def safe_name(text: str) -> str:
    """Text from a file as the name of a file, which stays in its folder and is not hidden there."""
    end = re.sub(r"[^\w .,()+-]+", "_", text).encode()[-_LONGEST_NAME:].decode(errors="ignore")
    return end.lstrip(". -") or "content"
