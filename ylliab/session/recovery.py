"""Unsaved text, kept on disk so that the next start can offer it back.

A draft's owner holds a lock, which the system drops however the process ends. A draft with no lock is an orphan.
"""

from __future__ import annotations

import fcntl
import json
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from yabo_compiler.saving import replacing
from ylliab.session.store import set_aside, state_folder

VERSION = 1


class Unsaved(NamedTuple):
    """The content of a draft."""

    text: str
    # The description that was being edited, and the file that it was applied to.
    description: str
    file: str


class Draft:
    """The file that keeps one description's unsaved text or one input's edits, and its lock."""

    def __init__(self, path: Path | None = None) -> None:
        self._path = path or _folder() / f"{os.urandom(8).hex()}.json"
        self._lock: BinaryIO | None = None

    def claim(self) -> None:
        """Takes the lock. Raises `OSError` if a running window has it."""
        if self._lock is None:
            lock = open(self._path.with_suffix(".lock"), "wb")  # noqa: SIM115
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                lock.close()
                raise
            self._lock = lock

    def write(self, unsaved: Unsaved) -> None:
        self.store({"version": VERSION, **unsaved._asdict()})

    def store(self, content: dict[str, object]) -> None:
        self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.claim()
        with replacing(self._path, durable=False) as file:
            file.write(json.dumps(content).encode())

    def discard(self) -> None:
        if self._lock:
            with suppress(OSError):
                self._path.unlink()
            self.release()

    def release(self) -> None:
        """Leaves the draft for a later start."""
        if self._lock:
            with suppress(OSError):
                self._path.with_suffix(".lock").unlink()
            self._lock.close()
            self._lock = None


def orphans(notify: Callable[[str], None]) -> Iterator[tuple[Draft, Unsaved]]:
    """The drafts that no window has. Each is claimed, and is the caller's to discard or release."""
    for path in sorted(_folder().glob("*.json")):
        draft = Draft(path)
        try:
            draft.claim()
            stored = json.loads(path.read_bytes())
            unsaved = Unsaved(*(stored[name] for name in Unsaved._fields))
            if stored["version"] != VERSION or not all(isinstance(part, str) for part in unsaved):
                raise ValueError(path)
        except OSError:
            draft.release()
        except (ValueError, TypeError, KeyError):
            notify(set_aside(path, "holds unsaved text that cannot be read"))
            draft.release()
        else:
            yield draft, unsaved


def _folder() -> Path:
    return state_folder() / "drafts"
