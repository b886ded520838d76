"""One input file with its description: keeps the two built, loaded and mapped, whatever changes or dies."""

from __future__ import annotations

import itertools
import time
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from yabo.catalog.detect import Format
from yabo.native.family import MAX_DECODED
from yabo.tree.segment_index import SegmentIndex
from yabo_compiler.diagnostics.model import Diagnostic
from ylliab.session.activities import Activities
from ylliab.session.builder import Builder
from ylliab.session.description import Description
from ylliab.session.formats import format_applied_by
from ylliab.session.patch import Patch
from ylliab.session.sources import Sources
from ylliab.session.store import Store
from ylliab.session.text_file import Stamp, stamp
from ylliab.session.worker import Call, Worker, cancel, is_running
from ylliab.workers.input_file import InputError, InputFile
from ylliab.workers.paths import INPUT, RowPath
from ylliab.workers.protocol import MAIN, Build, Built, Discoveries, Embedded, Load, MapFile, Mapped, Root, SaveMaps

WATCH_MILLISECONDS = 500
# The first rows come before the map.
MAP_AFTER_MILLISECONDS = 120
# An evaluator that dies this often within so many seconds is left alone until the next build.
MOST_CRASHES, CRASH_SECONDS = 3, 20


class Session(QObject):
    """What a tab knows: its input, description, roots and segments, and the workers that find them."""

    # All rows, segments and findings of earlier generations are out of date.
    loaded = Signal()
    # A build began or ended, or `notice` changed.
    state_changed = Signal()
    # `file` is a new object: another input, one that has changed on disk, or the same with other edits.
    input_changed = Signal()
    description_replaced = Signal()
    roots_changed = Signal()
    segments_changed = Signal()
    map_changed = Signal()
    # A parser that was just applied, and why it does not compile.
    refused = Signal(object, str)

    def __init__(self, file: InputFile, description: Description, root: Root, store: Store, parent: QObject) -> None:
        super().__init__(parent)
        self.file = file
        self.description = description
        self.roots = [root]
        self.generation = 0
        # The last build that succeeded, and what the last build of any outcome said about which text.
        self.built: Built | None = None
        self.diagnostics: list[Diagnostic] = []
        self.built_text = ""
        self.activities = Activities(self)
        self.builder = Builder(self)
        self.evaluator = Worker("evaluator", self)
        self.reader = Worker("reader", self)
        self.surveyor = Worker("surveyor", self)
        self.sources = Sources(file, self.evaluator, self.activities, self)
        self._store = store
        self._root_numbers = itertools.count(root.number + 1)
        self._untried: Root | None = None
        # The path and the number of lines of the text that `built` is of.
        self._loaded_source = ("", 0)
        self._build_trouble = self._input_trouble = ""
        self._input_stamp = stamp(file.path)
        self.patch = Patch(file, self._input_stamp, self)
        self.patch.edited.connect(self._take_bytes)
        self._imports: dict[Path, Stamp] = {}
        self._crashes: list[float] = []
        # By source.
        self._maps: dict[RowPath, Mapped] = {}
        self._map_calls: dict[RowPath, Call] = {}
        self._bounded_map: Call | None = None
        self._input_reader: Call | None = None
        # While the evaluator is released: what the next one needs in order to go on.
        self._saved_maps: bytes | None = None
        self._pause = QTimer(self, singleShot=True)
        self._pause.timeout.connect(self.rebuild)
        self._map_timer = QTimer(self, singleShot=True, interval=MAP_AFTER_MILLISECONDS)
        self._map_timer.timeout.connect(lambda: self.map_file(bounded=True))
        self._watch = QTimer(self, interval=WATCH_MILLISECONDS)
        self._watch.timeout.connect(self._look_at_disk)
        self.builder.built.connect(self._take_build)
        self.builder.optimized.connect(self._take_optimized)
        self.builder.failed.connect(self._take_failure)
        self.evaluator.announced.connect(self._take_discoveries)
        self.evaluator.started.connect(self._resume_evaluator)
        self.evaluator.died.connect(self._restart_evaluator)
        self.sources.changed.connect(self._follow_source)
        self._adopt_description()

    @property
    def segments(self) -> SegmentIndex:
        """The segments of the present source."""
        return self.sources.segments_of(self.sources.present.path)

    @property
    def mapped(self) -> Mapped | None:
        """The map of the present source."""
        return self._maps.get(self.sources.present.path)

    @property
    def is_stale(self) -> bool:
        """Whether the rows are those of an earlier text, since the present one did not build."""
        return self.built is not None and bool(self._build_trouble)

    @property
    def notice(self) -> str:
        if self.is_stale:
            return f"Stale: {self._build_trouble}. This is the tree of the last good build."
        return self._input_trouble or (self._build_trouble and f"No tree: {self._build_trouble}.")

    @property
    def is_mapping(self) -> bool:
        return is_running(self._map_calls.get(self.sources.present.path)) or self._map_timer.isActive()

    @property
    def is_idle(self) -> bool:
        waiting = self.builder.is_building or self._pause.isActive() or self.is_mapping or self.surveyor.calls
        return self._watch.isActive() and not (waiting or self.evaluator.calls or self.reader.calls)

    def wake(self) -> None:
        """Starts the workers. They wait for this, so that opening fifty files does not start a hundred processes."""
        if not self._watch.isActive():
            self._watch.start()
            self.rebuild()
        if len(self._crashes) < MOST_CRASHES:
            self.evaluator.start()

    def release_evaluator(self) -> None:
        """Ends the evaluator if it has nothing to do. The next request starts another, within the same generation."""

        def end(saved_maps: bytes) -> None:
            # A later request may have found more.
            if self.evaluator.latest == saving.number:
                self._saved_maps = saved_maps
                self.evaluator.stop()

        if not self.evaluator.is_idle or self.builder.is_building or self.is_mapping:
            return
        if self.built:
            # It fails if the evaluator could load nothing, and so has found nothing.
            saving = self.evaluator.ask(SaveMaps(), end, failed=lambda _: end(b""))
        else:
            self.evaluator.stop()

    def _resume_evaluator(self) -> None:
        saved_maps, self._saved_maps = self._saved_maps, None
        if saved_maps is None:
            return
        load = self.load_request()
        # The input may have been deleted meanwhile, and the cache may have dropped the library.
        self.evaluator.ask(replace(load, saved_maps=saved_maps, descriptor=self.file.descriptor))
        if not load.library.exists():
            self.rebuild()

    def is_written(self, file: str, line: int) -> bool:
        """Whether a line is in a source file, and not among those that were added for the applied parsers."""
        return line > 0 and not (file == self._loaded_source[0] and line > self._loaded_source[1])

    def close(self) -> None:
        for timer in (self._pause, self._map_timer, self._watch):
            timer.stop()
        self._release_description()
        self.builder.stop()
        self._saved_maps = None
        self.evaluator.stop()
        self.reader.stop()
        self.surveyor.stop()
        self.patch.draft.close()
        self.sources.close()
        self.file.close()

    def set_description(self, description: Description) -> None:
        self._release_description()
        self.description, self.diagnostics = description, []
        self._adopt_description()
        self.description_replaced.emit()

    def set_input(self, file: InputFile) -> None:
        if file.path != self.file.path:
            hits = {root.number for root in self.roots if root.embedded and root.embedded.is_hit}
            self._drop_roots({root.number for root in self.roots if root.source} | hits)
        self.roots = [_outdated(root) for root in self.roots]
        self._input_stamp, self._input_trouble = stamp(file.path), ""
        self.description.file = file.path
        self.patch.set_input(file, self._input_stamp)
        self._take_bytes()

    def _take_bytes(self) -> None:
        self.file = self.patch.file
        # An edit that breaks a hit must not take it from under the user's hands.
        self.roots = [_outdated(root, keeps_end=True) for root in self.roots]
        self.sources.set_input(self.file)
        self.input_changed.emit()
        self._load()
        self.state_changed.emit()

    def keep_input_for(self, call: Call) -> None:
        """Puts off reloading a changed input until a call has ended. On a file that keeps growing it never would."""
        self._input_reader = call

    def rebuild(self) -> None:
        self._pause.stop()
        self._crashes.clear()
        self._follow_format()
        if not self._watch.isActive():
            return
        expressions = tuple(dict.fromkeys(root.expression for root in self.roots if not root.embedded))
        self.builder.build(Build(self.description.path, self.description.text, expressions, optimize=False))
        self.state_changed.emit()

    def cancel_build(self) -> None:
        """Cancels the build if it is slow. An Esc that was meant for something else should not cost a quick one."""
        if self.builder.is_slow:
            self.builder.stop()
            self._take_failure("the build was cancelled")

    def apply(self, expression: str, at: int, source: RowPath = INPUT) -> Root:
        if format := self._own_format(expression, at) or format_applied_by(expression, self.description.path):
            self.add_embedded([(expression, at, Embedded(format))], source)
            return self.roots[-1]
        root = self._untried = Root(next(self._root_numbers), expression, at, source)
        self.roots.append(root)
        if self.built and expression in self.built.exports:
            self._load()
        else:
            self.rebuild()
        self.roots_changed.emit()
        return root

    def _own_format(self, expression: str, at: int) -> Format | None:
        """The description, if it is an unchanged shipped format whose `main` is applied after the input's start."""
        description = self.description
        if expression == MAIN and at and description.is_copy and not description.is_modified:
            return format_applied_by(f"{description.path.stem}.{MAIN}", description.path)
        return None

    def _follow_format(self) -> None:
        """Makes the first root an embedded file for as long as `apply` would make it one."""
        root = self.roots[0]
        format = self._own_format(root.expression, root.at)
        if format != (root.embedded.format if root.embedded else None):
            self.roots[0] = root._replace(embedded=Embedded(format) if format else None)

    def add_embedded(self, files: list[tuple[str, int, Embedded]], source: RowPath) -> None:
        """Adds a root for each name, start and file. Nothing is built, and the rows that are known stay."""
        roots = [Root(next(self._root_numbers), name, at, source, file) for name, at, file in files]
        # An edit of the description may give a nested source other bytes.
        self.roots += map(_outdated, roots) if source else roots
        if self.built and len(self._crashes) < MOST_CRASHES:
            self._send_load()
        self.roots_changed.emit()
        self._maps.pop(source, None)
        self._follow_source()

    def remove_root(self, number: int) -> None:
        self._drop_roots({number})
        self._load()

    def _drop_roots(self, numbers: set[int]) -> None:
        """Drops some roots, with those that were applied in their nested files."""
        for root in self.roots:
            if root.source and root.source[0] in numbers:
                numbers.add(root.number)
        self.roots = [root for root in self.roots if root.number not in numbers]
        if (shown := self.sources.present.path) and shown[0] in numbers:
            self.sources.show(INPUT, lambda: None)
        self.roots_changed.emit()

    def map_file(self, *, bounded: bool = False) -> None:
        """Maps the present source."""

        def finish(mapped: Mapped) -> None:
            self._maps[source] = mapped
            self.map_changed.emit()

        source = self.sources.present.path
        self._map_timer.stop()
        cancel(self._map_calls.get(source))
        if self.built:
            self._map_calls[source] = self.activities.start(
                "Mapping the file", self.evaluator, MapFile(source, bounded), finish, stopped=self.map_changed.emit
            )
            self._bounded_map = self._map_calls[source] if bounded else None
        self.map_changed.emit()

    def _follow_source(self) -> None:
        # A map that the user has asked for goes on.
        cancel(self._bounded_map)
        self._map_timer.stop()
        if self.built and self.mapped is None and not self.is_mapping:
            self._map_timer.start()
        self.map_changed.emit()

    def _adopt_description(self) -> None:
        self.description.file = self.file.path
        self.description.edited.connect(self._wait_for_pause)
        self.description.reloaded.connect(self.rebuild)
        self.rebuild()

    def _release_description(self) -> None:
        self.description.edited.disconnect(self._wait_for_pause)
        self.description.reloaded.disconnect(self.rebuild)

    def _wait_for_pause(self) -> None:
        if delay := self._store.settings.build_delay:
            self._pause.start(delay)
        self.state_changed.emit()

    def _take_build(self, request: Build, built: Built) -> None:
        self.diagnostics, self.built_text = built.diagnostics, request.text
        self._imports = {path: stamp(path) for path in built.probed if path != request.path}
        self._build_trouble = "" if built.library else "the description has errors"
        untried, self._untried = self._untried, None
        if untried in self.roots and untried and untried.expression in built.refused:
            self.roots.remove(untried)
            self.roots_changed.emit()
            self.refused.emit(untried, built.refused[untried.expression])
        if built.library:
            self.built, self._loaded_source = built, (str(request.path), request.text.count("\n") + 1)
        if built.library or untried:
            self._load()
        self.state_changed.emit()

    def _take_optimized(self, built: Built) -> None:
        """Swaps the library within a generation, since all that was found holds for this one too."""
        self.built = built
        if len(self._crashes) < MOST_CRASHES:
            self._send_load()
        self.state_changed.emit()

    def _take_failure(self, reason: str) -> None:
        self._build_trouble, self.built_text = reason, self.description.text
        self.state_changed.emit()

    def _load(self) -> None:
        if self.built is None:
            return
        self.generation += 1
        self._saved_maps = None
        cancel(*self._map_calls.values())
        self._maps, self._map_calls = {}, {}
        self._send_load()
        self.sources.start_over()
        self._map_timer.start()
        self.loaded.emit()
        self.segments_changed.emit()
        self.map_changed.emit()

    def _send_load(self) -> None:
        self.evaluator.ask(self.load_request())

    def load_request(self) -> Load:
        """What makes an evaluator read this input with the last good build."""
        assert self.built and self.built.library
        unbuilt = {root.expression for root in self.roots} - self.built.exports.keys()
        refused = dict.fromkeys(unbuilt, "this waits for the description to build") | self.built.refused
        library, roots, exports = self.built.library, tuple(self.roots), self.built.exports
        return Load(self.generation, self.file.path, library, roots, exports, refused, MAX_DECODED, self.file.edits)

    def _take_discoveries(self, news: Discoveries) -> None:
        if news.generation == self.generation and self.sources.add_segments(news):
            self.segments_changed.emit()

    def _restart_evaluator(self) -> None:
        # Reading the lost part of a file that shrank is the usual cause.
        if self._look_at_input():
            return
        now = time.monotonic()
        self._crashes = [*(moment for moment in self._crashes if now - moment < CRASH_SECONDS), now]
        if len(self._crashes) < MOST_CRASHES:
            self._load()
            self.activities.said.emit("The evaluator stopped unexpectedly, and was started again", True)
        else:
            self._map_timer.stop()
            self._take_failure("the evaluator keeps stopping; Ctrl+Enter tries again")

    def _look_at_disk(self) -> None:
        if not is_running(self._input_reader):
            self._look_at_input()
        imports = {path: stamp(path) for path in self._imports}
        if imports != self._imports:
            self._imports = imports
            self.rebuild()
        self.description.look_at_disk()

    def _look_at_input(self) -> bool:
        """Whether it has changed, and was loaded again."""
        now = stamp(self.file.path)
        if now == self._input_stamp:
            return False
        self._input_stamp = now
        try:
            self.set_input(InputFile(self.file.path))
        except InputError as error:
            self._input_trouble = f"This is the file as it was: {error}"
            self.state_changed.emit()
            return False
        return True


def _outdated(root: Root, *, keeps_end: bool = False) -> Root:
    """The root without what was known of an embedded file's bytes."""
    file = root.embedded
    return root._replace(embedded=file._replace(end=file.end if keeps_end else None, summary="")) if file else root
