"""Long jobs that the status bar shows, each with its progress and a way to cancel it."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal

from ylliab.session.worker import Call, Callback, Part, Result, Worker
from ylliab.workers.protocol import Request


class Activity:
    """A running job with a title. `stopped` is called when it fails or is cancelled."""

    def __init__(self, title: str, call: Call, stopped: Callable[[], object] | None) -> None:
        self.title, self.call, self.stopped = title, call, stopped


class Activities(QObject):
    """The activities of one tab, and its messages for the status bar."""

    # A message for the user, and whether it is bad news.
    said = Signal(str, bool)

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
        request: Request[Result, Part],
        done: Callback[Result],
        *,
        part: Callback[Part] | None = None,
        stopped: Callable[[], object] | None = None,
    ) -> Call:
        """Sends a request, as `Worker.ask` does."""

        def fail(reason: str) -> None:
            if stopped:
                stopped()
            self.said.emit(f"{title}: {reason}", True)

        call = worker.ask(request, done, part=part, failed=fail, cancelled=lambda _: self._note_cancel(activity))
        activity = Activity(title, call, stopped)
        self.running.append(activity)
        return call

    def cancel(self, activity: Activity) -> None:
        if activity.call.is_running:
            activity.call.cancel()
            self._note_cancel(activity)

    def _note_cancel(self, activity: Activity) -> None:
        if activity.stopped:
            activity.stopped()
        self.said.emit(f"{activity.title}: cancelled", False)
