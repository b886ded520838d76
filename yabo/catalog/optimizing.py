"""Has a description optimised once its quick build has had enough work, and moves the library to that build.

Another process builds it, so the work goes on meanwhile. If the program ends first, that process is left to finish
where a person waits at a terminal. Anywhere else the program waits for it, so that a script leaves nothing running.
"""

from __future__ import annotations

import fcntl
import json
import os
import sys
import threading
import time
import weakref
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from yabo import log
from yabo.catalog import cache
from yabo.native.library import Library
from yabo.trouble import LoadError

# Seconds of processor time in which the library is in use, unless YABO_OPTIMIZE_AFTER gives another number.
_WORTH_OPTIMIZING = 0.25
_TICK_SECONDS = 0.05
_BUILDER = "import json, sys; job = json.load(sys.stdin); sys.path[:] = job.pop('search'); import {0}; {0}.build(**job)"


class Optimizer:
    """The `Upgrade` of one quick library. The other arguments are those that `cache.build` was given for it."""

    def __init__(self, library: Library, path: str, text: str | None, modules: Mapping[str, Path]) -> None:
        self._library = weakref.ref(library)
        self._job = {"path": path, "text": text, "modules": {name: str(each) for name, each in modules.items()}}
        self._folder, self._variables = os.getcwd() if _is_relative(path, modules) else None, dict(os.environ)
        self._process = 0
        self._spent = 0.0

    def _reset(self) -> None:
        """A forked process has none of the threads."""
        self._process = os.getpid()
        self._running: set[Callable[[], None]] = set()
        self._was_used = False
        self._watching, self._starting, self._ended = threading.Lock(), threading.Lock(), threading.Event()

    def enter(self, interrupt: Callable[[], None]) -> None:
        if self._process != os.getpid():
            self._reset()
        self._running.add(interrupt)
        self._was_used = True
        if self._watching.acquire(blocking=False):
            self._start(self._watch, is_waited_for=False)

    def leave(self, interrupt: Callable[[], None]) -> None:
        self._running.discard(interrupt)

    def wait(self, is_cancelled: Callable[[], bool]) -> None:
        self._start_build()
        while not (self._ended.wait(_TICK_SECONDS) or is_cancelled()):
            pass

    def _start(self, work: Callable[[], None], *, is_waited_for: bool) -> None:
        try:
            threading.Thread(target=work, name="yabo-optimizer", daemon=not is_waited_for).start()
        except RuntimeError:
            # The program is ending, or may have no more threads.
            self._ended.set()

    def _watch(self) -> None:
        """Adds up the time while the library is in use, and ends when it is not."""
        while self._was_used or self._running:
            self._was_used, before = False, time.process_time()
            time.sleep(_TICK_SECONDS)
            if self._was_used or self._running:
                self._spent += min(time.process_time() - before, 2 * _TICK_SECONDS)
            if self._spent >= _threshold():
                self._start_build()
                return
        self._watching.release()

    def _start_build(self) -> None:
        if self._starting.acquire(blocking=False):
            self._start(self._upgrade, is_waited_for=not os.isatty(2))

    def _upgrade(self) -> None:
        better = None
        try:
            with suppress(OSError, LoadError):
                better = Library(self._built())
            if library := self._library():
                is_taken = better is not None and library.take_code_of(better)
                log.note("%s %s", self._job["path"], "runs optimised now" if is_taken else "stays unoptimised")
                library.upgrade = None
                for interrupt in self._running.copy() if is_taken else ():
                    interrupt()
        finally:
            self._ended.set()

    def _built(self) -> str:
        """The path of the optimised library, which is empty if there is none."""
        # A short run never comes here, and so need not load this.
        import subprocess

        search = [os.path.abspath(each) for each in sys.path]
        done = subprocess.run(
            [sys.executable or "python3", "-P", "-c", _BUILDER.format(__name__)],
            input=json.dumps(self._job | {"search": search}).encode(),
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=self._folder,
            env=self._variables,
            start_new_session=True,
        )
        return os.fsdecode(done.stdout)


def _threshold() -> float:
    try:
        return float(os.environ["YABO_OPTIMIZE_AFTER"])
    except (KeyError, ValueError):
        return _WORTH_OPTIMIZING


def _is_relative(path: str, modules: Mapping[str, Path]) -> bool:
    return not (os.path.isabs(path) and all(each.is_absolute() for each in modules.values()))


def build(path: str, text: str | None, modules: Mapping[str, str]) -> None:
    """What the other process does. It writes the library's path to standard output."""
    # Programs that run side by side often want the same build, which the later ones then find in the cache.
    fcntl.flock(os.open(cache.folder(), os.O_RDONLY), fcntl.LOCK_EX)
    built = cache.build(path, text=text, modules={name: Path(each) for name, each in modules.items()})
    os.write(1, os.fsencode(built.library or ""))
