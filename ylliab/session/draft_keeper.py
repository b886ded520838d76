"""Keeps a draft in step with the unsaved work that it is for."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer, Signal

from ylliab.session.recovery import Draft

DRAFT_MILLISECONDS = 250


class DraftKeeper(QObject):
    """Writes a draft soon after each change. It warns once when that starts to fail."""

    warned = Signal(str)

    def __init__(self, draft: Draft, what: str, store: Callable[[Draft], None], parent: QObject) -> None:
        """`store` writes the draft, or discards it if nothing is unsaved, and may raise `OSError`."""
        super().__init__(parent)
        self._draft, self._what, self._store = draft, what, store
        self._has_failed = False
        self._timer = QTimer(self, singleShot=True, interval=DRAFT_MILLISECONDS)
        self._timer.timeout.connect(self.write)

    def write_soon(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def write(self) -> bool:
        """Tells whether the work would now outlive a crash."""
        self._timer.stop()
        try:
            self._store(self._draft)
            self._has_failed = False
        except OSError as error:
            if not self._has_failed:
                self.warned.emit(f"Unsaved {self._what} cannot be kept safe from a crash: {error.strerror}")
            self._has_failed = True
        return not self._has_failed

    def close(self, *, keep: bool = False) -> None:
        """With `keep`, the next start offers the draft back."""
        self._timer.stop()
        if keep:
            self.write()
            self._draft.release()
        else:
            self._draft.discard()
