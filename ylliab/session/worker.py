"""A worker process as the window sees it: requests go out, and their callbacks run from the event loop."""

from __future__ import annotations

import itertools
import time
from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QSocketNotifier, Signal

from ylliab.workers.channel import UNASKED, Order, Reply, WorkerName, WorkerProcess, keep_spare, take_process
from ylliab.workers.protocol import Progress, Request

Result = TypeVar("Result")
Part = TypeVar("Part")
Callback = Callable[[Result], object]


class Call:
    """A request that was sent. No callback runs after it has ended or was cancelled."""

    def __init__(self, worker: Worker, number: int, callbacks: dict[str, Callback[Any] | None]) -> None:
        self.worker, self.number, self.callbacks = worker, number, callbacks
        self.started = time.monotonic()
        self.progress: Progress | None = None

    @property
    def is_running(self) -> bool:
        return self.number in self.worker.calls

    @property
    def age(self) -> float:
        return time.monotonic() - self.started

    def cancel(self) -> None:
        if self.worker.calls.pop(self.number, None):
            self.worker.send(Order(self.number, "cancel"))

    def interrupt(self) -> None:
        """Asks the job to stop, and still hears how it ends."""
        if self.is_running:
            self.worker.send(Order(self.number, "cancel"))

    def resume(self) -> None:
        """Answers the job's question with yes."""
        if self.is_running:
            self.worker.send(Order(self.number, "resume"))


def is_running(call: Call | None) -> bool:
    """Whether there is a call, and it has not ended."""
    return call is not None and call.is_running


def cancel(*calls: Call | None) -> None:
    """Cancels those of the calls that there are."""
    for call in filter(None, calls):
        call.cancel()


class Worker(QObject):
    """A worker process and its calls. The process starts with the first request, and again after it has gone."""

    # There is a new process, which has had no request yet.
    started = Signal()
    # Sent before the calls that were running fail.
    died = Signal()
    announced = Signal(object)
    # A question, and the call that waits to be resumed or interrupted.
    asked = Signal(str, object)

    def __init__(self, name: WorkerName, parent: QObject) -> None:
        super().__init__(parent)
        self._name = name
        self.process: WorkerProcess | None = None
        self.calls: dict[int, Call] = {}
        # The jobs that have not ended. A cancelled one may go on for a while, or for ever.
        self._unfinished: set[int] = set()
        self._numbers = itertools.count(UNASKED + 1)
        # The number of the latest call.
        self.latest = UNASKED
        # A callback may open a dialog, whose event loop then goes on with the same queue.
        self._replies: deque[Reply] = deque()
        self._notifiers: list[QSocketNotifier] = []

    @property
    def is_idle(self) -> bool:
        """Whether there is a process, and it has no job."""
        return self.process is not None and not self._unfinished

    def start(self) -> None:
        if self.process is None:
            self.process = take_process(self._name)
            for kind, slot in ((QSocketNotifier.Type.Read, self._receive), (QSocketNotifier.Type.Write, self._flush)):
                self._notifiers.append(QSocketNotifier(self.process.fileno(), kind, self))
                self._notifiers[-1].activated.connect(slot)
            self.started.emit()

    def stop(self) -> None:
        """Kills the process and forgets its calls."""
        if process := self._detach():
            process.kill()

    def release(self) -> None:
        """Gives the process up, unless it has a job. A compiler keeps nothing of a tab's, and so is passed on."""
        if self.is_idle and self._name == "compiler" and (process := self._detach()):
            keep_spare(self._name, process)
        elif self.is_idle:
            self.stop()

    def _detach(self) -> WorkerProcess | None:
        for notifier in self._notifiers:
            notifier.setEnabled(False)
            notifier.deleteLater()
        self._notifiers.clear()
        self._replies.clear()
        self.calls.clear()
        self._unfinished.clear()
        process, self.process = self.process, None
        return process

    def ask(
        self,
        request: Request[Result, Part],
        done: Callback[Result] | None = None,
        *,
        part: Callback[Part] | None = None,
        failed: Callback[str] | None = None,
        cancelled: Callback[None] | None = None,
    ) -> Call:
        """Sends a request. Each callback takes the replies of its kind, and `failed` is given the reason."""
        self.start()
        order = Order(next(self._numbers), "start", request)
        callbacks = {"done": done, "part": part, "failed": failed, "cancelled": cancelled}
        call = self.calls[order.number] = Call(self, order.number, callbacks)
        self._unfinished.add(order.number)
        self.latest = order.number
        self.send(order)
        return call

    def send(self, order: Order) -> None:
        if self.process:
            self.process.send(order)
            self._flush()

    def _flush(self) -> None:
        if self.process:
            self._notifiers[1].setEnabled(not self.process.flush())

    def _receive(self) -> None:
        process = self.process
        if process is None:
            return
        self._replies += process.receive()
        while self._replies:
            self._deliver(self._replies.popleft())
        if process.closed and process is self.process:
            self._handle_exit()

    def _deliver(self, reply: Reply) -> None:
        if reply.kind in ("done", "failed", "cancelled"):
            self._unfinished.discard(reply.number)
        if reply.number == UNASKED:
            self.announced.emit(reply.payload)
        elif call := self.calls.get(reply.number):
            if reply.kind == "progress":
                call.progress = reply.payload
            elif reply.kind == "question":
                self.asked.emit(reply.payload, call)
            elif reply.kind != "part":
                del self.calls[reply.number]
            if callback := call.callbacks.get(reply.kind):
                callback(reply.payload)

    def _handle_exit(self) -> None:
        unanswered = dict(self.calls)
        self.stop()
        self.calls.update(unanswered)
        self.died.emit()
        for number in unanswered:
            self._deliver(Reply(number, "failed", f"the {self._name} stopped unexpectedly"))
