"""The edits that lie over a tab's input, with their history."""

from __future__ import annotations

from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from yabo.sources.edits import EditError, Edits, Run
from yabo.wording import rounded_size
from ylliab.session import edit_drafts
from ylliab.session.draft_keeper import DraftKeeper
from ylliab.session.recovery import Draft
from ylliab.session.text_file import Stamp
from ylliab.workers.input_file import InputFile

# Each change sends all edits to the evaluator, and writes them to the draft.
MOST_BYTES = 16 << 20


class _Step(NamedTuple):
    """What Undo takes back: the runs in a range, before and after."""

    start: int
    end: int
    before: list[Run]
    after: list[Run]


class Patch(QObject):
    """An input's edits. They are kept in a draft until they are saved in a copy, or given up."""

    # `edits` has changed.
    edited = Signal()
    # `edits` or `is_modified` has changed.
    retitled = Signal()
    warned = Signal(str)

    def __init__(self, file: InputFile, stamp: Stamp, parent: QObject) -> None:
        super().__init__(parent)
        self._file, self._stamp = file, stamp
        # All edits, also those beyond the end of an input that has shrunk, since it may grow again.
        self._all = self._saved = Edits()
        self._done: list[_Step] = []
        self._undone: list[_Step] = []
        self.draft = DraftKeeper(edit_drafts.new_draft(), "edits", self._store, self)
        self.draft.warned.connect(self.warned)

    @property
    def edits(self) -> Edits:
        return Edits(tuple(self._all.within(0, self._file.size)))

    @property
    def file(self) -> InputFile:
        """The input with the edits over it."""
        return self._file.with_edits(self.edits)

    @property
    def is_modified(self) -> bool:
        """Whether there are edits that no saved copy has."""
        return bool(self._all) and self.edits != self._saved

    @property
    def has_history(self) -> bool:
        return bool(self._done or self._undone)

    def original(self, start: int, count: int) -> bytes:
        return self._file.read(start, count)

    def set_input(self, file: InputFile, stamp: Stamp) -> None:
        """The edits stay over an input that has changed, and do not go along to another."""
        if file.path != self._file.path:
            self._all, self._done, self._undone = Edits(), [], []
        self._file, self._stamp, self._saved = file, stamp, Edits()
        if self._all:
            lost = "" if self.edits == self._all else ", but for those beyond its end"
            self.warned.emit(f"Another program has changed the input. Your edits now lie over its new bytes{lost}")
        self._note_change()

    def write(self, new: Edits, *, joins_last: bool = False) -> bool:
        """Adds edits as one step, or as part of the last. Tells whether anything changed. Raises `EditError`."""
        new.require_size(self._file.size)
        edits = self._all
        for run in new.runs:
            edits = _replaced(edits, run.start, run.end, self._differing(run))
        if sum(len(run.data) for run in edits.runs) > MOST_BYTES:
            raise EditError(f"the edits would be more than {rounded_size(MOST_BYTES)}; save a copy, and go on in that")
        if edits == self._all:
            return False
        start, end = new.runs[0].start, new.runs[-1].end
        before = self._all.within(start, end)
        if joins_last and self._done and self._done[-1][:2] == (start, end):
            before = self._done.pop().before
        self._done.append(_Step(start, end, before, edits.within(start, end)))
        self._undone.clear()
        self._take(edits)
        return True

    def undo(self) -> int | None:
        """Gives the address of what was undone, or None if there is nothing."""
        if not self._done:
            return None
        self._undone.append(step := self._done.pop())
        self._take(_replaced(self._all, step.start, step.end, step.before))
        return step.start

    def redo(self) -> int | None:
        """As `undo`."""
        if not self._undone:
            return None
        self._done.append(step := self._undone.pop())
        self._take(_replaced(self._all, step.start, step.end, step.after))
        return step.start

    def note_saved(self, edits: Edits) -> None:
        self._saved = edits
        self.draft.write()
        self.retitled.emit()

    def _store(self, draft: Draft) -> None:
        if self.is_modified:
            edit_drafts.write(draft, self._file, self._stamp, self.edits)
        else:
            draft.discard()

    def _differing(self, run: Run) -> list[Run]:
        """The run without the bytes at its ends that the input has anyway."""
        original = self.original(run.start, len(run.data))
        if len(original) < len(run.data):
            raise EditError(f"cannot read the input at {run.start + len(original):#x}")
        difference = (int.from_bytes(original) ^ int.from_bytes(run.data)).to_bytes(len(original))
        first, stop = len(difference) - len(difference.lstrip(b"\0")), len(difference.rstrip(b"\0"))
        return [Run(run.start + first, run.data[first:stop])] if stop else []

    def _take(self, edits: Edits) -> None:
        self._all = edits
        self.edited.emit()
        self._note_change()

    def _note_change(self) -> None:
        self.draft.write_soon()
        self.retitled.emit()


def _replaced(edits: Edits, start: int, end: int, runs: list[Run]) -> Edits:
    """The edits with other runs in a range."""
    last = edits.runs[-1].end if edits else 0
    return Edits((*edits.within(0, start), *edits.within(end, last))).then(Edits(tuple(runs)))
