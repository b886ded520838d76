"""What is known of the differences between two sides, and the worker that finds them."""

from __future__ import annotations

from bisect import bisect_right
from contextlib import suppress
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from ylliab.session.activities import Activities
from ylliab.session.session import Session
from ylliab.session.worker import Call, Worker, is_running
from ylliab.workers.input_file import InputError, InputFile
from ylliab.workers.protocol import CompareBytes, CompareFields, FieldChange, Side, SidesOpened
from ylliab.workers.source_bytes import SourceBytes

MOST_RANGES, MOST_FIELDS = 200_000, 10_000
OLD, NEW = range(2)


class Comparison(QObject):
    """It has an evaluator of its own, so it outlasts the tabs that its sides come from, and their rebuilds."""

    # `bytes` and `spans` are new, and nothing has been found yet.
    opened = Signal()
    ranges_found = Signal(object)
    fields_found = Signal(object)
    ended = Signal()

    def __init__(self, old: Side, new: Side, parent: QObject) -> None:
        super().__init__(parent)
        self.sides = old, new
        self.activities = Activities(self)
        self.evaluator = Worker("evaluator", self)
        self.bytes: list[SourceBytes] = []
        # The bytes of each side that are compared, and the pairs of ranges among them that differ.
        self.spans = range(0), range(0)
        self.ranges: list[tuple[range, range]] = []
        self.fields: list[FieldChange] = []
        self.has_all_ranges = self.has_all_fields = False
        self._calls: dict[str, Call] = {}
        self._deep = False
        # The session that each side comes from.
        self._origins: tuple[Session, ...] = ()

    @property
    def has_fields(self) -> bool:
        """Whether both sides have a description."""
        return all(side.load for side in self.sides)

    def is_finding(self, what: str) -> bool:
        """`what` is "bytes" or "fields"."""
        return is_running(self._calls.get(what))

    def start(self, *, deep: bool = False) -> None:
        """Compares the files as they are now. Raises `InputError`."""

        def end_ranges(is_all: bool) -> None:
            self.has_all_ranges = is_all
            self.ended.emit()

        def end_fields(is_all: bool) -> None:
            self.has_all_fields = is_all
            self.ended.emit()

        self.bytes, self._deep = [InputFile(side.file).with_edits(side.edits) for side in self.sides], deep
        for call in self._calls.values():
            call.cancel()
        self.spans, self.ranges, self.fields = (range(0), range(0)), [], []
        self.has_all_ranges = self.has_all_fields = False
        start, stopped = self.activities.start, self.ended.emit
        ranges = CompareBytes(*self.sides, MOST_RANGES)
        self._calls["bytes"] = start(
            "Comparing bytes", self.evaluator, ranges, end_ranges, part=self._take_ranges, stopped=stopped
        )
        if self.has_fields:
            fields = CompareFields(*self.sides, MOST_FIELDS, deep)
            self._calls["fields"] = start(
                "Comparing fields", self.evaluator, fields, end_fields, part=self._take_fields, stopped=stopped
            )
        self.opened.emit()

    def await_optimized(self, old: Session, new: Session) -> None:
        """Takes over the optimised builds of the sides' sessions when they come, since these compare far faster."""
        self._origins = old, new
        for session in {old, new}:
            session.builder.optimized.connect(self._take_optimized)
        self._take_optimized()

    def cancel(self) -> None:
        for activity in list(self.activities.running):
            self.activities.cancel(activity)

    def close(self) -> None:
        self.evaluator.stop()

    def counterpart(self, side: int, offset: int) -> int:
        """The offset on the other side that stands across from one of this side."""
        number = bisect_right(self.ranges, offset, key=lambda pair: pair[side].start) - 1
        if number < 0:
            return offset - self.spans[side].start + self.spans[1 - side].start
        here, there = self.ranges[number][side], self.ranges[number][1 - side]
        if offset < here.stop:
            return min(there.start + offset - here.start, there.stop)
        return there.stop + offset - here.stop

    def _take_optimized(self) -> None:
        old, new = (_optimized(side, origin) for side, origin in zip(self.sides, self._origins, strict=True))
        is_news, self.sides = (old, new) != self.sides, (old, new)
        if is_news and self.is_finding("fields"):
            with suppress(InputError):
                self.start(deep=self._deep)

    def _take_ranges(self, found: SidesOpened | list[tuple[range, range]]) -> None:
        if isinstance(found, SidesOpened):
            self.spans = found.spans
            for side, nested in enumerate(found.nested):
                if nested:
                    self.bytes[side] = nested.bytes_in(self.bytes[side])
            self.opened.emit()
        else:
            self.ranges += found
            self.ranges_found.emit(found)

    def _take_fields(self, found: list[FieldChange]) -> None:
        self.fields += found
        self.fields_found.emit(found)


def _optimized(side: Side, session: Session) -> Side:
    """Within one generation, a session's library changes only for its optimised build."""
    if side.load and session.generation == side.load.generation:
        return side._replace(load=replace(side.load, library=session.load_request().library))
    return side
