"""Unsaved edits of an input, kept on disk as text is, in a folder of their own."""

from __future__ import annotations

import base64
import hashlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from yabo.sources.edits import Edits
from ylliab.session.recovery import Draft, orphans_in
from ylliab.session.store import state_folder
from ylliab.session.text_file import Stamp, stamp
from ylliab.workers.input_file import InputError, InputFile

VERSION = 1


class UnsavedEdits(NamedTuple):
    """The content of a draft of edits."""

    file: Path
    fingerprint: str
    edits: Edits

    @property
    def is_input_unchanged(self) -> bool:
        try:
            with InputFile(self.file) as file:
                return _fingerprint(file, stamp(self.file), self.edits) == self.fingerprint
        except InputError:
            return False


def new_draft() -> Draft:
    return Draft(_folder() / f"{os.urandom(8).hex()}.json")


def write(draft: Draft, file: InputFile, opened_as: Stamp, edits: Edits) -> None:
    """`file` is the input without the edits. Raises `OSError`."""
    runs = [[run.start, base64.b64encode(run.data).decode()] for run in edits.runs]
    fingerprint = _fingerprint(file, opened_as, edits)
    draft.store({"version": VERSION, "file": str(file.path), "fingerprint": fingerprint, "runs": runs})


def orphans(notify: Callable[[str], None]) -> Iterator[tuple[Draft, UnsavedEdits]]:
    """The drafts of edits that no window has."""
    return orphans_in(_folder(), _read, "edits", notify)


def _read(stored: Any) -> UnsavedEdits:
    is_placed = all(isinstance(start, int) for start, _ in stored["runs"])
    if stored["version"] != VERSION or "\0" in stored["file"] or not is_placed:
        raise ValueError("this is no draft of edits")
    edits = Edits()
    for start, data in stored["runs"]:
        edits = edits.written(start, base64.b64decode(data, validate=True))
    return UnsavedEdits(Path(stored["file"]), stored["fingerprint"], edits)


def _fingerprint(file: InputFile, opened_as: Stamp, edits: Edits) -> str:
    """A device has no stamp, so the bytes under the edits count too."""
    digest = hashlib.sha256(repr((opened_as, file.size)).encode())
    for run in edits.within(0, file.size):
        digest.update(file.read(run.start, len(run.data)))
    return digest.hexdigest()


def _folder() -> Path:
    return state_folder() / "edits"
