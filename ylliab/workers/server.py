"""The loop of every worker: it reads orders, runs each as a job, and ends the process when the window is gone.

Jobs run in order on one thread. When one takes long, a new thread takes over the queue, so a slow job holds up the
others for a moment only.
"""

from __future__ import annotations

import os
import signal
import socket
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from yabo import log
from ylliab.workers.channel import Channel, Order, Reply
from ylliab.workers.jobs import Interrupted, Job, Refusal

Work = Callable[[Job], Any]

TICK_SECONDS = 0.01
HAND_OVER_SECONDS = 0.02
STACK_BYTES = 64 << 20
MOST_THREADS = 200
# Further slow jobs get a lower priority, so that a screenful of them does not starve the window.
SLOW_JOBS_AT_FULL_PRIORITY = 3


class Server:
    """A worker's end of the socket to the window, and the threads that run its jobs."""

    def __init__(self, descriptor: int) -> None:
        self._channel = Channel(socket.socket(fileno=descriptor))
        self._sending = threading.Lock()
        self._changed = threading.Condition()
        self._jobs: dict[int, Job] = {}
        self._queue: deque[tuple[Job, Work]] = deque()
        # When each busy thread began its job.
        self._busy: dict[threading.Thread, float] = {}
        self._runner: threading.Thread | None = None

    def serve(self, prepare: Callable[[Any], Work]) -> None:
        """Serves until the process ends. `prepare` turns each request into work, in order, and must be quick."""
        # Ctrl+C in a terminal reaches the whole group, and is the window's to answer.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.stack_size(STACK_BYTES)
        # A thread that comes back from native code should not wait long behind one that runs Python.
        sys.setswitchinterval(0.0005)
        self._start_runner()
        threading.Thread(target=self._watch, daemon=True).start()
        while not self._channel.closed:
            self._take_orders(prepare)
        os._exit(0)

    def send(self, reply: Reply) -> None:
        with self._sending:
            self._channel.send(reply)
            self._channel.flush()

    def _take_orders(self, prepare: Callable[[Any], Work]) -> None:
        for order in self._channel.receive():
            self._dispatch(order, prepare)

    def _dispatch(self, order: Order, prepare: Callable[[Any], Work]) -> None:
        if order.verb == "start":
            work = prepare(order.request)
            with self._changed:
                started = self._jobs[order.number] = Job(order.number, self.send)
                self._queue.append((started, work))
                self._changed.notify_all()
        elif job := self._jobs.get(order.number):
            (job.cancel if order.verb == "cancel" else job.resume)()

    def _start_runner(self) -> None:
        self._runner = threading.Thread(target=self._run_jobs, daemon=True)
        self._runner.start()

    def _run_jobs(self) -> None:
        thread = threading.current_thread()
        while self._runner is thread:
            with self._changed:
                self._changed.wait_for(lambda: self._queue)
                job, work = self._queue.popleft()
                self._busy[thread] = time.monotonic()
            reply = _outcome(job, work)
            with self._changed:
                del self._busy[thread], self._jobs[job.number]
            self.send(reply)
            # Either may hold a temporary file open, and the next job may be long in coming.
            del work, reply

    def _watch(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._jobs)
                for job in self._jobs.values():
                    job.enforce_time_limit()
                self._hand_over_if_slow()
            time.sleep(TICK_SECONDS)

    def _hand_over_if_slow(self) -> None:
        slow = self._runner
        if not (slow and slow in self._busy and self._queue and len(self._busy) < MOST_THREADS):
            return
        if time.monotonic() - self._busy[slow] > HAND_OVER_SECONDS:
            if len(self._busy) > SLOW_JOBS_AT_FULL_PRIORITY and slow.native_id and sys.platform == "linux":
                with suppress(OSError):
                    os.setpriority(os.PRIO_PROCESS, slow.native_id, 10)
            self._start_runner()


def _outcome(job: Job, work: Work) -> Reply:
    try:
        job.check()
        return Reply(job.number, "done", work(job))
    except Interrupted:
        return Reply(job.number, "cancelled")
    except Refusal as refusal:
        return Reply(job.number, "failed", str(refusal))
    except Exception as error:
        print(log.traceback_of(error), file=sys.stderr)
        return Reply(job.number, "failed", f"internal error: {type(error).__name__}: {error}")
