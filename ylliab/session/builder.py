"""Builds the newest text in steps: a sketch for the rows in view, the whole, then in a second process optimised."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal

from ylliab.session.worker import Call, Worker, is_running
from ylliab.workers.protocol import Build, Built

# A superseded build may run this long, since a new compiler process takes about as long to start.
GRACE_MILLISECONDS = 700
OPTIMIZE_AFTER_MILLISECONDS = 1500
SLOW_SECONDS = 3


class Builder(QObject):
    # With the request that it answers.
    built = Signal(object, object)
    # A library to take the place of the last one: the whole of a sketch, or the optimised one.
    improved = Signal(object)
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.compiler = Worker("compiler", self)
        self._improver = Worker("compiler", self)
        self._call: Call | None = None
        self._running: Build | None = None
        self._newest: Build | None = None
        # The last library that was given out, if it is a sketch whose whole is still wanted.
        self._sketch: tuple[Build, Built] | None = None
        # What the second process is to build.
        self._improvement: Build | None = None
        self._may_improve = True
        self._grace = QTimer(self, singleShot=True, interval=GRACE_MILLISECONDS)
        self._grace.timeout.connect(self._restart)
        self._lull = QTimer(self, singleShot=True)
        self._lull.timeout.connect(self._improve)

    @property
    def is_building(self) -> bool:
        return is_running(self._call)

    @property
    def is_completing(self) -> bool:
        """Whether the last sketch will be replaced without the user's doing."""
        return self._sketch is not None

    @property
    def is_slow(self) -> bool:
        return self._call is not None and self._call.is_running and self._call.age > SLOW_SECONDS

    def build(self, request: Build) -> None:
        self._newest = request
        self._plan(None)
        if not self.is_building:
            self._start()
            return
        assert self._call and self._running
        # The same text is better left to finish, and then found in the cache.
        if (request.text, request.expressions) != (self._running.text, self._running.expressions):
            self._call.interrupt()
        if not self._grace.isActive():
            self._grace.start()

    def set_improving(self, allowed: bool) -> None:
        """A tab that is out of sight leaves the processor to the one in front."""
        if allowed != self._may_improve:
            self._may_improve = allowed
            self._plan(self._improvement)

    def stop(self) -> None:
        self._sketch = None
        self._grace.stop()
        self.compiler.stop()
        self._plan(None)

    def _restart(self) -> None:
        self.compiler.stop()
        self._start()

    def _start(self) -> None:
        request = self._running = self._newest
        assert request
        self._grace.stop()

        def sketched(sketch: Built) -> None:
            if request is self._newest:
                self._sketch = request, sketch
                self.built.emit(request, sketch)

        def ended(result: Built | str | None) -> None:
            if request is not self._newest or result is None:
                self._start()
            else:
                self._finish(request, result)

        self._call = self.compiler.ask(request, ended, part=sketched, failed=ended, cancelled=ended)

    def _finish(self, request: Build, result: Built | str) -> None:
        sketched, sketch = self._sketch or (None, None)
        if isinstance(result, Built) and result.library:
            self._sketch = None
            self._plan(None if result.optimized else replace(request, optimize=True))
            if sketch and sketched is request and sketch.exports == result.exports:
                self.improved.emit(result)
                return
        elif sketched is request:
            self._sketch = None
        else:
            # The tree stays that of an earlier text, whose build this one cut short.
            self._plan(sketched)
        if isinstance(result, str):
            self.failed.emit(result)
        else:
            self.built.emit(request, result)

    def _plan(self, improvement: Build | None) -> None:
        self._improvement = improvement
        self._lull.stop()
        self._improver.stop()
        if improvement and self._may_improve:
            self._lull.start(OPTIMIZE_AFTER_MILLISECONDS if improvement.optimize else 0)

    def _improve(self) -> None:
        def ended(result: Built | str) -> None:
            sketch, self._sketch = self._sketch, None
            self._plan(None)
            if isinstance(result, Built) and result.library and (not sketch or sketch[1].exports == result.exports):
                self.improved.emit(result)
            elif sketch:
                self.failed.emit("the description has errors")

        assert self._improvement
        self._improver.ask(replace(self._improvement, rows=frozenset()), ended, failed=ended)
