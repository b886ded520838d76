"""Unsaved edits of an input, kept on disk as text is, in a folder of their own."""

from __future__ import annotations

import base64
import hashlib
import json
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from yabo.sources.edits import Edits
from ylliab.session.recovery import Draft
from ylliab.session.store import set_aside, state_folder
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
    """As `recovery.orphans`."""
    for path in sorted(_folder().glob("*.json")):
        draft = Draft(path)
        try:
            draft.claim()
            stored, edits = json.loads(path.read_bytes()), Edits()
            if stored["version"] != VERSION or "\0" in stored["file"]:
                raise ValueError(path)
            for start, data in stored["runs"]:
                if not isinstance(start, int):
                    raise ValueError(path)
                edits = edits.written(start, base64.b64decode(data, validate=True))
            unsaved = UnsavedEdits(Path(stored["file"]), stored["fingerprint"], edits)
        except OSError:
            draft.release()
        except (ValueError, TypeError, KeyError):
            notify(set_aside(path, "holds unsaved edits that cannot be read"))
            draft.release()
        else:
            yield draft, unsaved


def _fingerprint(file: InputFile, opened_as: Stamp, edits: Edits) -> str:
    """A device has no stamp, so the bytes under the edits count too."""
    digest = hashlib.sha256(repr((opened_as, file.size)).encode())
    for run in edits.within(0, file.size):
        digest.update(file.read(run.start, len(run.data)))
    return digest.hexdigest()


def _folder() -> Path:
    return state_folder() / "edits"
