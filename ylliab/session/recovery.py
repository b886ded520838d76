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
from typing import Any, BinaryIO, NamedTuple, TypeVar

from yabo_compiler.saving import replacing
from ylliab.session.store import set_aside, state_folder

Content = TypeVar("Content")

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
    """The drafts of text that no window has."""
    return orphans_in(_folder(), _read, "text", notify)


def orphans_in(
    folder: Path, read: Callable[[Any], Content], what: str, notify: Callable[[str], None]
) -> Iterator[tuple[Draft, Content]]:
    """Each draft that no window has, as `read` takes its JSON. The caller discards or releases it."""
    for path in sorted(folder.glob("*.json")):
        draft = Draft(path)
        try:
            draft.claim()
            content = read(json.loads(path.read_bytes()))
        except OSError:
            draft.release()
        except (ValueError, TypeError, KeyError):
            notify(set_aside(path, f"holds unsaved {what} that cannot be read"))
            draft.release()
        else:
            yield draft, content


def _read(stored: Any) -> Unsaved:
    unsaved = Unsaved(*(stored[name] for name in Unsaved._fields))
    if stored["version"] != VERSION or not all(isinstance(part, str) for part in unsaved):
        raise ValueError("this is no draft of text")
    return unsaved


def _folder() -> Path:
    return state_folder() / "drafts"
