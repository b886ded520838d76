"""Edit mode: while it is on, what is typed in the hex view goes over the bytes."""

from __future__ import annotations

import re
import string

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent

from yabo.sources.edits import EditError, Edits
from yabo.wording import counted, rounded_size
from ylliab.session.patch import MOST_BYTES
from ylliab.session.session import Session
from ylliab.widgets.dialogs import Unavailable
from ylliab.widgets.hex.view import HexView

_COMMAND_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.MetaModifier


def parse_hex(text: str) -> bytes:
    """Bytes from `ff 90`, `0xff, 0x90`, `\\xff\\x90` or a C array. Raises `EditError`."""
    listed = text.partition("{")[2].partition("}")[0] or text
    try:
        return bytes.fromhex(re.sub(r"\b0[xX]|\\x|[,:]", " ", listed))
    except ValueError:
        raise EditError("expected pairs of hex digits, such as ff 90") from None


class Typist(QObject):
    """Writes over the bytes of a hex view: by typing, pasting and filling. It also undoes and redoes."""

    mode_changed = Signal()

    def __init__(self, session: Session, view: HexView) -> None:
        super().__init__(view)
        self._session = session
        self._view = view
        self._source = session.sources.present.path
        # Whether the first digit of the byte at the cursor changed it, so that the second belongs to that step.
        self._has_begun = False
        view.installEventFilter(self)
        session.sources.changed.connect(self._follow_source)

    @property
    def is_on(self) -> bool:
        return self._view.is_editing

    def set_on(self, is_on: bool) -> None:
        self._view.set_editing(is_on)
        if is_on:
            self._view.setFocus()
        self.mode_changed.emit()

    def paste(self) -> None:
        if not self.is_on:
            raise Unavailable("To paste over bytes, switch on edit mode with Insert")
        text, start = QGuiApplication.clipboard().text(), self._view.caret
        data = text.encode(errors="replace") if self._view.in_text else parse_hex(text)
        if not data:
            raise Unavailable("The clipboard has no text")
        self._write(start, data)
        self._view.move_to(start + len(data))
        self._session.activities.said.emit(f"Pasted {counted(len(data), 'byte')} at {start:#x}", False)

    def fill(self, start: int, end: int, pattern: bytes) -> None:
        if not pattern:
            raise EditError("type the bytes to repeat, such as 00")
        if end - start > MOST_BYTES:
            raise EditError(f"at most {rounded_size(MOST_BYTES)} can be edited")
        self._write(start, (pattern * -((start - end) // len(pattern)))[: end - start])

    def undo(self) -> None:
        self._show_step(self._session.patch.undo(), "undo")

    def redo(self) -> None:
        self._show_step(self._session.patch.redo(), "redo")

    def _show_step(self, address: int | None, verb: str) -> None:
        if address is None:
            raise Unavailable(f"There is no edit to {verb}")
        file = self._view.file
        if file.input_start is not None and 0 <= address - file.input_start < file.size:
            self._view.move_to(address - file.input_start)
        self._session.activities.said.emit(f"{verb.capitalize()}: the edit at {address:#x}", False)

    def _write(self, start: int, data: bytes, joins_last: bool = False) -> bool:
        file = self._view.file
        if file.input_start is None:
            raise EditError("these bytes are decoded data, which cannot be edited. Ctrl+T opens a copy that can")
        if start + len(data) > file.size:
            room = counted(max(file.size - start, 0), "byte")
            raise EditError(f"the size never changes: there is room for {room}, and not for {len(data):,}")
        return self._session.patch.write(Edits().written(file.input_start + start, data), joins_last=joins_last)

    def _type(self, letter: str) -> None:
        view, start = self._view, self._view.caret
        if view.in_text:
            self._write(start, data := letter.encode())
            view.move_to(start + len(data))
            return
        if len(letter) > 1 or letter not in string.hexdigits:
            raise EditError("type hex digits here. Tab goes to the text, and Esc ends edit mode")
        old, digit = int.from_bytes(view.file.read(start, 1)), int(letter, 16)
        if view.half_typed == start:
            self._write(start, bytes([old & 0xF0 | digit]), self._has_begun)
            view.move_to(start + 1)
        else:
            self._has_begun = self._write(start, bytes([digit << 4 | old & 0x0F]))
            view.move_to(start)
            view.half_typed = start

    def _follow_source(self) -> None:
        source, self._source = self._source, self._session.sources.present.path
        # An edit may do away with the nested file, and the next keys must not land in the file around it.
        if source != self._source and self.is_on and self._view.hasFocus():
            self.set_on(False)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QKeyEvent) and self.is_on) or event.modifiers() & _COMMAND_KEYS:
            return False
        letter, is_tab = event.text(), event.key() == Qt.Key.Key_Tab
        if not (is_tab or (letter and letter.isprintable())):
            return False
        # Accepting the key keeps it from the command that it otherwise stands for.
        event.accept()
        if event.type() != QEvent.Type.KeyPress:
            return True
        if is_tab:
            self._view.switch_pane()
        elif self._view.in_text or letter != " ":
            try:
                self._type(letter)
            except EditError as error:
                self._session.activities.said.emit(str(error), True)
        return True
