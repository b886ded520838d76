"""The source that a tab shows, which is the input or a nested file, and the segments known of each source."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from yabo.tree.segment_index import Segment, SegmentIndex
from yabo.tree.segments import SegmentKey
from ylliab.session.activities import Activities
from ylliab.session.worker import Call, Worker, cancel
from ylliab.workers.input_file import InputFile
from ylliab.workers.paths import INPUT, RowPath
from ylliab.workers.protocol import DescribeSegments, Discoveries, NestedSource, OpenSource, TrailStep
from ylliab.workers.source_bytes import SourceBytes


class ShownSource(NamedTuple):
    """A source with its bytes at hand. `trail` and `damage` are those of `NestedSource`."""

    path: RowPath
    bytes: SourceBytes
    trail: Sequence[TrailStep] = ()
    damage: str = ""


class Sources(QObject):
    """Holds the present source. All that shows or reads bytes takes them from `present.bytes`."""

    # Another source is present, or the same one with the bytes of a new generation.
    changed = Signal()

    def __init__(self, file: InputFile, evaluator: Worker, activities: Activities, parent: QObject) -> None:
        super().__init__(parent)
        self._file = file
        self._evaluator = evaluator
        self._activities = activities
        self.present = ShownSource(INPUT, file)
        self._segments: dict[RowPath, SegmentIndex] = {}
        self._no_segments = SegmentIndex(0)
        # The bare segments whose description has been asked for.
        self._asked: set[tuple[RowPath, SegmentKey]] = set()
        self._opening: Call | None = None
        # The source that was asked for and has not come, with what is to happen then.
        self._wanted: tuple[RowPath, Callable[[], object]] | None = None
        # False while the present bytes are those that an earlier generation decoded.
        self._is_fresh = True

    def segments_of(self, source: RowPath) -> SegmentIndex:
        """The segments known of a source. The index is replaced when the first come, and in each generation."""
        return self._segments.get(source, self._no_segments)

    def add_segments(self, found: Discoveries) -> bool:
        """Whether any of it was news."""
        if found.source not in self._segments:
            self._segments[found.source] = SegmentIndex(found.source_size)
        return self._segments[found.source].take(found.news)

    def describe(self, segments: Iterable[Segment]) -> None:
        """Asks for the names and notes of those that are bare, among some segments of the present source."""
        source = self.present.path
        if keys := tuple(each.key for each in segments if each.is_bare and (source, each.key) not in self._asked):
            self._asked.update((source, key) for key in keys)
            self._evaluator.ask(DescribeSegments(source, keys))

    def show(self, source: RowPath, then: Callable[[], object]) -> None:
        """Makes a source the present one, at once if its bytes are at hand. It replaces an earlier wish."""
        cancel(self._opening)
        self._wanted = source, then
        if source == INPUT:
            self._arrive(ShownSource(INPUT, self._file))
        elif source == self.present.path and self._is_fresh:
            self._arrive(self.present)
        else:
            self._opening = self._activities.start(
                "Opening the nested file", self._evaluator, OpenSource(source), self._take, stopped=self._give_up
            )

    def stay(self) -> None:
        """Forgets a source that was asked for and has not come."""
        if self._wanted:
            self.show(self.present.path, lambda: None)

    def set_input(self, file: InputFile) -> None:
        """Takes a changed input, in which the present nested file may still be, or another one."""
        is_other, self._file = file.path != self._file.path, file
        if is_other or self.present.path == INPUT:
            self._segments.clear()
            self.show(INPUT, lambda: None)
        elif (old := self.present.bytes).input_start is not None and old.descriptor is file.descriptor:
            # The next key may need the edited bytes before the evaluator has found the nested file again.
            self.present = self.present._replace(bytes=file.part(old.input_start, old.size, old.name))
            self.changed.emit()

    def start_over(self) -> None:
        """Forgets all segments, and asks the evaluator's new generation for the present bytes."""
        self._segments.clear()
        self._asked.clear()
        self._is_fresh = self.present.path == INPUT
        self.show(*self._wanted or (self.present.path, lambda: None))

    def close(self) -> None:
        self.present.bytes.descriptor.close()

    def _take(self, nested: NestedSource) -> None:
        self._arrive(ShownSource(nested.trail[-1].path, nested.bytes_in(self._file), nested.trail, nested.damage))

    def _arrive(self, source: ShownSource) -> None:
        wanted, self._wanted, self._is_fresh = self._wanted, None, True
        if source != self.present:
            self.present = source
            self.changed.emit()
        if wanted:
            wanted[1]()

    def _give_up(self) -> None:
        self._wanted = None
        if not self._is_fresh:
            self._arrive(ShownSource(INPUT, self._file))
