"""Long jobs that the status bar shows, each with its progress and a way to cancel it."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal

from ylliab.session.worker import Call, Callback, Part, Result, Worker
from ylliab.workers.protocol import Progress, Request


class Activity:
    """A running job with a title. `stopped` is called when it fails or is cancelled."""

    def __init__(self, title: str, call: Call, stopped: Callable[[], object] | None) -> None:
        self.title, self.call, self.stopped = title, call, stopped
        self.progress: Progress | None = None


class Activities(QObject):
    """The activities of one tab, and its messages for the status bar."""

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
        request: Request[Result, Progress | Part],
        done: Callback[Result],
        *,
        part: Callback[Part] | None = None,
        stopped: Callable[[], object] | None = None,
    ) -> Call:
        """Sends a request. `part` takes the parts that are not progress."""

        def receive(payload: Progress | Part) -> None:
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
