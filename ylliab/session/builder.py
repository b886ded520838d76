"""Builds the newest text of a description: quickly at first, and then optimised in a second process."""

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
    """A tab's two compiler processes. A newer request replaces one that is still running."""

    # With the request that it answers.
    built = Signal(object, object)
    # The optimised library, to replace the last one.
    optimized = Signal(object)
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.compiler = Worker("compiler", self)
        self._optimizer = Worker("compiler", self)
        self._call: Call | None = None
        self._running: Build | None = None
        self._newest: Build | None = None
        # What the second process is to build.
        self._to_optimize: Build | None = None
        self._may_optimize = True
        self._restart_timer = QTimer(self, singleShot=True, interval=GRACE_MILLISECONDS)
        self._restart_timer.timeout.connect(self._restart)
        self._optimize_timer = QTimer(self, singleShot=True)
        self._optimize_timer.timeout.connect(self._optimize)

    @property
    def is_building(self) -> bool:
        return is_running(self._call)

    @property
    def is_slow(self) -> bool:
        return self._call is not None and self._call.is_running and self._call.age > SLOW_SECONDS

    def build(self, request: Build) -> None:
        self._newest = request
        self._plan_optimizing(None)
        if not self.is_building:
            self._start()
            return
        assert self._call and self._running
        # The same text is better left to finish, and then found in the cache.
        if (request.text, request.expressions) != (self._running.text, self._running.expressions):
            self._call.interrupt()
        if not self._restart_timer.isActive():
            self._restart_timer.start()

    def set_optimizing(self, allowed: bool) -> None:
        """Allows or stops the optimised build. A tab that is out of sight leaves the processor to the one in front."""
        if allowed != self._may_optimize:
            self._may_optimize = allowed
            self._plan_optimizing(self._to_optimize)

    def stop(self) -> None:
        self._restart_timer.stop()
        self.compiler.stop()
        self._plan_optimizing(None)

    def _restart(self) -> None:
        self.compiler.stop()
        self._start()

    def _start(self) -> None:
        request = self._running = self._newest
        assert request
        self._restart_timer.stop()

        def ended(result: Built | str | None) -> None:
            if request is not self._newest or result is None:
                self._start()
            elif isinstance(result, str):
                self.failed.emit(result)
            else:
                self._plan_optimizing(
                    replace(request, optimize=True) if result.library and not result.optimized else None
                )
                self.built.emit(request, result)

        self._call = self.compiler.ask(request, ended, failed=ended, cancelled=ended)

    def _plan_optimizing(self, request: Build | None) -> None:
        self._to_optimize = request
        self._optimize_timer.stop()
        self._optimizer.stop()
        if request and self._may_optimize:
            self._optimize_timer.start(OPTIMIZE_AFTER_MILLISECONDS)

    def _optimize(self) -> None:
        def ended(result: Built | str) -> None:
            self._plan_optimizing(None)
            if isinstance(result, Built) and result.library:
                self.optimized.emit(result)

        assert self._to_optimize
        self._optimizer.ask(self._to_optimize, ended, failed=ended)
