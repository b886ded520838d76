"""A second thread for native calls, so that Python can work on the results of one while the next runs."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from yabo.native.context import Context
from yabo.native.tasks import GLANCE_SECONDS, Task

Result = TypeVar("Result")


class Background(Task):
    """A thread with its own `context` on the same source. Each call in that context must stand in a `time_limit`."""

    def __init__(self, model: Context) -> None:
        self.context = Context(model.library, model.source, model.family, model.decoder)
        self.context.task = self
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._is_closed = False

    def start(self, work: Callable[[], Result]) -> Callable[[Task], Result]:
        """Gives a function that waits for the result, until the task that it is given is cancelled."""
        future: Future[Result] = self._thread.submit(work)

        def result(waiter: Task) -> Result:
            while not wait([future], GLANCE_SECONDS).done:
                waiter.check()
            return future.result()

        return result

    def close(self) -> None:
        """Ends the work, at the latest when the time of its present call is up."""
        self._is_closed = True
        self.context.set_cancelled(True)
        self._thread.shutdown(wait=False, cancel_futures=True)

    def check(self) -> None:
        if self._is_closed:
            raise CancelledError

    @contextmanager
    def time_limit(self, seconds: float) -> Iterator[None]:
        self.check()
        timer = threading.Timer(seconds, self.context.set_cancelled, [True])
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            self.context.set_cancelled(False)
