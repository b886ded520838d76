"""Builds the newest text: first without optimisation, then with it in a second process that nobody waits for."""

from __future__ import annotations

from PySide6.QtCore import QObject, QTimer, Signal

from ylliab.engine.protocol import Build, Built
from ylliab.models.worker import Call, Worker, is_running

# A superseded build may run this long, since a new compiler process takes about as long to start.
GRACE_MILLISECONDS = 700
OPTIMIZE_AFTER_MILLISECONDS = 1500
SLOW_SECONDS = 3


class Builder(QObject):
    # With the request that it answers.
    built = Signal(object, object)
    optimized = Signal(object)
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.compiler = Worker("compiler", self)
        self._optimizer = Worker("compiler", self)
        self._call: Call | None = None
        self._newest: Build | None = None
        self._may_optimize = True
        self._is_unoptimized = False
        self._grace = QTimer(self, singleShot=True, interval=GRACE_MILLISECONDS)
        self._grace.timeout.connect(self._restart)
        self._lull = QTimer(self, singleShot=True, interval=OPTIMIZE_AFTER_MILLISECONDS)
        self._lull.timeout.connect(self._optimize)

    @property
    def is_building(self) -> bool:
        return is_running(self._call)

    @property
    def is_slow(self) -> bool:
        return self._call is not None and self._call.is_running and self._call.age > SLOW_SECONDS

    def build(self, request: Build) -> None:
        self._newest = request
        self._set_unoptimized(False)
        if not self.is_building:
            self._start()
        elif not self._grace.isActive():
            self._grace.start()

    def set_optimizing(self, allowed: bool) -> None:
        """A tab that is out of sight leaves the processor to the one in front."""
        if allowed != self._may_optimize:
            self._may_optimize = allowed
            self._set_unoptimized(self._is_unoptimized)

    def stop(self) -> None:
        self._grace.stop()
        self.compiler.stop()
        self._set_unoptimized(False)

    def _set_unoptimized(self, is_unoptimized: bool) -> None:
        self._is_unoptimized = is_unoptimized
        self._lull.stop()
        self._optimizer.stop()
        if is_unoptimized and self._may_optimize:
            self._lull.start()

    def _restart(self) -> None:
        self.compiler.stop()
        self._start()

    def _start(self) -> None:
        request = self._newest
        self._grace.stop()

        def ended(result: Built | str) -> None:
            if request is not self._newest:
                self._start()
            elif isinstance(result, str):
                self.failed.emit(result)
            else:
                self._set_unoptimized(bool(result.library) and not result.optimized)
                self.built.emit(request, result)

        self._call = self.compiler.ask(request, ended, failed=ended)

    def _optimize(self) -> None:
        def ended(result: Built | str) -> None:
            self._set_unoptimized(False)
            if isinstance(result, Built) and result.library:
                self.optimized.emit(result)

        assert self._newest
        self._optimizer.ask(self._newest._replace(optimize=True), ended, failed=ended)
