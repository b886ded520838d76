"""Long jobs that the status bar shows, each with its progress and a way to cancel it."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal

from ylliab.session.worker import Call, Callback, Worker
from ylliab.workers.protocol import Progress


class Activity:
    def __init__(self, title: str, call: Call, stopped: Callable[[], object] | None) -> None:
        """`stopped` is told when the job fails or is cancelled."""
        self.title, self.call, self.stopped = title, call, stopped
        self.progress: Progress | None = None


class Activities(QObject):
    # A message for the user, and whether it is bad news.
    said = Signal(str, bool)
    # A question, and the activity that waits for the answer.
    asked = Signal(str, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._started: list[Activity] = []

    @property
    def running(self) -> list[Activity]:
        self._started = [activity for activity in self._started if activity.call.is_running]
        return self._started

    def start(
        self,
        title: str,
        worker: Worker,
        request: object,
        done: Callback,
        *,
        part: Callback | None = None,
        stopped: Callable[[], object] | None = None,
    ) -> Call:
        def receive(payload: object) -> None:
            if isinstance(payload, Progress):
                activity.progress = payload
            elif part:
                part(payload)

        def fail(reason: str) -> None:
            if stopped:
                stopped()
            self.said.emit(f"{title}: {reason}", True)

        call = worker.ask(
            request, done, part=receive, failed=fail, question=lambda text: self.asked.emit(text, activity)
        )
        activity = Activity(title, call, stopped)
        self.running.append(activity)
        return call

    def cancel(self, activity: Activity) -> None:
        if activity.call.is_running:
            activity.call.cancel()
            if activity.stopped:
                activity.stopped()
            self.said.emit(f"{activity.title}: cancelled", False)
