"""A job: one request at work in a worker. It can be cancelled from another thread, and can limit its own steps."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from yabo.native.tasks import Task
from ylliab.workers.channel import Reply
from ylliab.workers.protocol import Progress

REPORT_SECONDS = 0.1


class Interrupted(BaseException):
    """The job was cancelled, or its time ran out."""


class Refusal(Exception):
    """The request cannot be served. The message is fit to show."""


class Breaker(Protocol):
    """Stops work that does not look at the job, such as native code."""

    def cancel(self) -> None: ...
    def resume(self) -> None: ...


class Job(Task):
    """One request at work."""

    def __init__(self, number: int, send: Callable[[Reply], None]) -> None:
        self.number = number
        self.cancelled = False
        # Cancelled, or out of time.
        self.interrupted = False
        self._send = send
        self._lock = threading.Lock()
        self._breaker: Breaker | None = None
        self._answered = threading.Event()
        # In processor time of the job's thread, so that a loaded machine does not change what gets done.
        self._deadline: float | None = None
        self._clock = 0
        self._last_report = time.monotonic()

    def cancel(self) -> None:
        with self._lock:
            self.cancelled = True
            self._interrupt()
        self._answered.set()

    def resume(self) -> None:
        self._answered.set()

    def enforce_time_limit(self) -> None:
        """Called now and then by another thread."""
        with self._lock:
            if self._deadline is not None and time.clock_gettime(self._clock) > self._deadline:
                self._interrupt()

    def use_breaker(self, breaker: Breaker | None) -> None:
        with self._lock:
            self._breaker = breaker
            if breaker:
                (breaker.cancel if self.interrupted else breaker.resume)()

    def check(self) -> None:
        if self.interrupted:
            raise Interrupted

    def send(self, part: Any) -> None:
        self._last_report = time.monotonic()
        self._send(Reply(self.number, "part", part))

    @property
    def report_due(self) -> bool:
        return time.monotonic() - self._last_report > REPORT_SECONDS

    def report(self, text: str, fraction: float | None = None) -> None:
        self._last_report = time.monotonic()
        self._send(Reply(self.number, "progress", Progress(text, fraction)))

    def confirm(self, question: str) -> bool:
        """Waits until the user agrees. A no cancels the job."""
        self._answered.clear()
        self.check()
        self._send(Reply(self.number, "question", question))
        self._answered.wait()
        self.check()
        return True

    @contextmanager
    def time_limit(self, seconds: float) -> Iterator[None]:
        """Leaves the `with` block early, and quietly, if it takes longer than this."""
        outer, deadline = self._deadline, time.thread_time() + seconds
        self._clock = time.pthread_getcpuclockid(threading.get_ident())
        self._deadline = deadline if outer is None else min(outer, deadline)
        try:
            yield
        except Interrupted:
            if self.cancelled or (outer is not None and time.thread_time() > outer):
                raise
        finally:
            with self._lock:
                self._deadline = outer
                if self.interrupted and not self.cancelled and (outer is None or time.thread_time() <= outer):
                    self.interrupted = False
                    if self._breaker:
                        self._breaker.resume()

    def _interrupt(self) -> None:
        self.interrupted = True
        if self._breaker:
            self._breaker.cancel()
