"""For a verb that reads many files: finds those in folders, and shares the work among processes."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from yabo.cli import common

Result = TypeVar("Result")

# Handing over a file costs about as much as reading a small one, so a task has up to this many.
_MOST_IN_A_TASK = 16
_TASKS_AHEAD = 4

# What a worker process does with each file. It inherits this, so that nothing but names and results is pickled.
_work: Callable[[str], Any]


def files_in(names: Iterable[str], complain: Callable[[OSError], object]) -> Iterator[str]:
    """The names, with each folder replaced by the regular files at any depth in it. Links to folders are left out."""
    for name in names:
        if not os.path.isdir(name):
            yield name
            continue
        for folder, folders, files in os.walk(name, onerror=complain):
            folders.sort()
            yield from filter(os.path.isfile, (os.path.join(folder, each) for each in sorted(files)))


def in_parallel(work: Callable[[str], Result], files: Sequence[str], jobs: int) -> Generator[Result]:
    """The results of `work` in the order of the files, from forked processes."""
    # These are slow to import, and most runs have one job.
    from concurrent.futures import Future, ProcessPoolExecutor
    from concurrent.futures.process import BrokenProcessPool
    from multiprocessing import active_children, get_context

    size = max(1, min(_MOST_IN_A_TASK, len(files) // (jobs * _TASKS_AHEAD)))
    pool = ProcessPoolExecutor(min(jobs, len(files)), get_context("fork"), _start_worker, (work,))
    running: deque[Future[list[Result]]] = deque()
    try:
        for first in range(0, len(files), size):
            running.append(pool.submit(_work_on, files[first : first + size]))
            if len(running) >= jobs * _TASKS_AHEAD:
                yield from running.popleft().result()
        while running:
            yield from running.popleft().result()
    except BrokenProcessPool:
        raise common.CommandError("a job ended without an answer; --jobs 1 shows at which file") from None
    finally:
        if running:
            for worker in active_children():
                worker.kill()
        pool.shutdown(cancel_futures=True)


def _start_worker(work: Callable[[str], Any]) -> None:
    global _work
    _work = work
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(common.CANNOT_START)


def _work_on(files: Sequence[str]) -> list[Any]:
    return list(map(_work, files))
