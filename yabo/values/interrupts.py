"""Lets Ctrl+C end a native call of the main thread.

Python runs a signal handler only between its own instructions, but it writes the signal's number to a descriptor at
once. A thread reads that and cancels the context, the call returns, and the handler runs.
"""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from yabo.native.context import Context
from yabo.trouble import LimitReached

Result = TypeVar("Result")


class _Watcher:
    def __init__(self) -> None:
        self.reader, self.writer = os.pipe()
        os.set_blocking(self.writer, False)
        self.lock = threading.Lock()
        self.context: Context | None = None
        self.interrupted = False
        # Whoever else wants to hear of signals, such as an event loop.
        self.listener = -1
        threading.Thread(target=self._watch, name="yabo-interrupts", daemon=True).start()

    def _watch(self) -> None:
        while numbers := os.read(self.reader, 64):
            with self.lock:
                if self.context and signal.SIGINT in numbers:
                    self.interrupted = True
                    self.context.cancel()
                if self.listener >= 0:
                    with suppress(OSError):
                        os.write(self.listener, numbers)

    def attempt(self, context: Context, work: Callable[[], Result]) -> Result:
        listener = signal.set_wakeup_fd(self.writer, warn_on_full_buffer=False)
        try:
            self.interrupted, self.context = False, context
            if listener != self.writer:
                self.listener = listener
            return work()
        finally:
            with self.lock:
                self.context = None
                if self.interrupted:
                    context.resume()
            signal.set_wakeup_fd(self.listener)


_watcher: _Watcher | None = None


def interruptible(context: Context, work: Callable[[], Result]) -> Result:
    """Runs `work`, which must be safe to repeat: it starts again if the handler of Ctrl+C raises nothing."""
    global _watcher
    if threading.current_thread() is not threading.main_thread():
        return work()
    watcher = _watcher = _watcher or _Watcher()
    if watcher.context is context:
        return work()
    while True:
        try:
            result = watcher.attempt(context, work)
        except LimitReached:
            if not watcher.interrupted:
                raise
        else:
            if not watcher.interrupted:
                return result


def _forget_watcher() -> None:
    global _watcher
    if _watcher:
        os.close(_watcher.reader)
        os.close(_watcher.writer)
    _watcher = None


# A child process has no watching thread.
os.register_at_fork(after_in_child=_forget_watcher)
