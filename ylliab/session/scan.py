"""Scans the present source for embedded files, and makes each a root."""

from __future__ import annotations

from PySide6.QtCore import QObject, QTimer

from yabo.wording import counted
from ylliab.locations import STARTER
from ylliab.session.session import Session
from ylliab.session.worker import Call, cancel, is_running
from ylliab.workers.paths import INPUT, RowPath
from ylliab.workers.protocol import Budget, Embedded, ScanFiles

UNASKED_BUDGET = Budget(size=256 << 20, hits=100, seconds=30)
ASKED_BUDGET = Budget(size=1 << 62, hits=2000, seconds=float("inf"))
# The first rows come before a scan.
SCAN_AFTER_MILLISECONDS = 200
GATHER_MILLISECONDS = 250
LEAST_SIZE = 256


class Scan(QObject):
    """A tab's scan. It starts by itself once for each source of unknown format, unless the user is describing it."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._call: Call | None = None
        self._input = session.file
        self._scanned: set[RowPath] = set()
        self._source = INPUT
        # The hits that are not roots yet.
        self._waiting: list[tuple[int, Embedded]] = []
        self._start_timer = QTimer(self, singleShot=True, interval=SCAN_AFTER_MILLISECONDS)
        self._start_timer.timeout.connect(self._start_unasked)
        self._gather_timer = QTimer(self, singleShot=True, interval=GATHER_MILLISECONDS)
        self._gather_timer.timeout.connect(self._add_roots)
        session.loaded.connect(self.plan)
        session.sources.changed.connect(self.plan)
        session.input_changed.connect(self._take_input)

    @property
    def is_settled(self) -> bool:
        return not (self._start_timer.isActive() or is_running(self._call))

    def start(self, *, is_asked: bool = True) -> None:
        """Scans the present source. The roots of an earlier scan stay."""
        session, present, count = self._session, self._session.sources.present, 0

        def take(hit: tuple[int, Embedded]) -> None:
            nonlocal count
            count += 1
            self._waiting.append(hit)
            if not self._gather_timer.isActive():
                self._gather_timer.start()

        def finish(is_whole: bool) -> None:
            self._add_roots()
            text = f"Found {counted(count, 'embedded file')}" if count else "Found no embedded file"
            if not is_whole:
                text += ", and stopped there" if is_asked else " near the start. Parse > Scan looks through all"
            if count or is_asked or not is_whole:
                session.activities.said.emit(text, False)

        self._add_roots()
        self.stop()
        self._source = present.path
        self._scanned.add(present.path)
        request = ScanFiles(present.bytes, ASKED_BUDGET if is_asked else UNASKED_BUDGET, only_unknown=not is_asked)
        self._call = session.activities.start(
            "Scanning", session.surveyor, request, finish, part=take, stopped=self._add_roots
        )

    def stop(self) -> None:
        cancel(self._call)
        self._waiting.clear()
        self._start_timer.stop()
        self._gather_timer.stop()

    def plan(self) -> None:
        """Starts a scan in a moment if one is due."""
        if self._is_due():
            self._start_timer.start()

    def _is_due(self) -> bool:
        description, present = self._session.description, self._session.sources.present
        if not description.is_copy or description.is_modified or is_running(self._call):
            return False
        may_be_unknown = present.path != INPUT or description.path == STARTER
        return may_be_unknown and present.bytes.size >= LEAST_SIZE and present.path not in self._scanned

    def _start_unasked(self) -> None:
        if self._is_due():
            self.start(is_asked=False)

    def _add_roots(self) -> None:
        self._gather_timer.stop()
        session, source, hits, self._waiting = self._session, self._source, self._waiting, []
        if source and all(root.number != source[0] for root in session.roots):
            return
        known = {(root.at, root.embedded.format) for root in session.roots if root.embedded and root.source == source}
        new = [(hit.format.name, start, hit) for start, hit in hits if (start, hit.format) not in known]
        if new:
            session.add_embedded(new, source)

    def _take_input(self) -> None:
        old, self._input = self._input, self._session.file
        if old.descriptor is self._input.descriptor:
            # It has only been edited.
            return
        if old.path != self._input.path:
            self._scanned.clear()
        elif is_running(self._call):
            self._session.activities.said.emit("The scan has stopped, since the file has changed", False)
        self.stop()
