"""For a verb that reads many files: finds those in folders, and shares the work among processes."""

from __future__ import annotations

import os
import pickle
import selectors
import signal
import struct
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any, NoReturn, TypeVar

from yabo.cli import common

Result = TypeVar("Result")

# Handing over a file costs about as much as reading a small one, so a task has up to this many.
_MOST_IN_A_TASK = 16
_TASKS_AHEAD = 4

# With so many files, none of them larger, each processor gets a job unasked. A job's output waits in memory.
_MANY_FILES, _SMALL_FILE = 64, 16 << 20
_NUMBER = struct.Struct("q")


def files_in(names: Iterable[str], complain: Callable[[OSError], object]) -> Iterator[str]:
    """The names, with each folder replaced by the regular files at any depth in it. Links to folders are left out."""
    for name in names:
        if not os.path.isdir(name):
            yield name
            continue
        for folder, folders, files in os.walk(name, onerror=complain):
            folders.sort()
            yield from filter(os.path.isfile, (os.path.join(folder, each) for each in sorted(files)))


def usual_jobs(files: Sequence[str]) -> int:
    """The number of jobs where the user has named none."""
    try:
        are_small = len(files) >= _MANY_FILES and all(os.stat(each).st_size <= _SMALL_FILE for each in files)
    except (OSError, ValueError):
        return 1
    return len(os.sched_getaffinity(0)) if are_small else 1


def in_parallel(work: Callable[[str], Result], files: Sequence[str], jobs: int) -> Generator[Result]:
    """The results of `work` in the order of the files, from forked processes.

    The pools of the standard library take as long to load as a hundred small files take to read.
    """
    size = max(1, min(_MOST_IN_A_TASK, len(files) // (jobs * _TASKS_AHEAD)))
    tasks = [files[first : first + size] for first in range(0, len(files), size)]
    # Jobs take the numbers of tasks from one pipe. The other only tells them when this process has ended.
    (taking, giving), (watching, alive) = os.pipe(), os.pipe()
    processes: list[int] = []
    given, done, is_finished = 0, dict[int, list[Result] | Exception](), False
    with selectors.DefaultSelector() as answers, ExitStack() as opened:
        for descriptor in (alive, taking, watching):
            opened.callback(os.close, descriptor)
        numbers = opened.enter_context(open(giving, "wb", buffering=0))
        try:
            for _ in range(min(jobs, len(tasks))):
                reading, writing = os.pipe()
                if not (process := os.fork()):
                    _serve(lambda number: list(map(work, tasks[number])), taking, writing, watching, (giving, alive))
                processes.append(process)
                os.close(writing)
                answers.register(opened.enter_context(open(reading, "rb", buffering=0)), selectors.EVENT_READ)
            for number in range(len(tasks)):
                while given < min(len(tasks), number + jobs * _TASKS_AHEAD):
                    numbers.write(_NUMBER.pack(given))
                    given += 1
                while number not in done:
                    done.update(_received(key.fd) for key, _ in answers.select())
                if isinstance(results := done.pop(number), Exception):
                    raise results
                yield from results
            is_finished = True
        finally:
            numbers.close()
            for process in processes:
                if not is_finished:
                    os.kill(process, signal.SIGKILL)
                os.waitpid(process, 0)


def _serve(work: Callable[[int], object], taking: int, writing: int, watching: int, others: Iterable[int]) -> NoReturn:
    """The life of a job. `others` are the ends of pipes that only the parent may hold."""
    try:
        for descriptor in others:
            os.close(descriptor)
        threading.Thread(target=lambda: os._exit(len(os.read(watching, 1))), daemon=True).start()
        with open(writing, "wb", closefd=False) as output:
            while word := os.read(taking, _NUMBER.size):
                (number,) = _NUMBER.unpack(word)
                try:
                    answer = pickle.dumps((number, work(number)))
                except Exception as cause:
                    answer = pickle.dumps((number, common.CommandError(common.explain(cause))))
                output.write(_NUMBER.pack(len(answer)) + answer)
                output.flush()
        # One may be waiting for an optimised build.
        for thread in threading.enumerate():
            if not thread.daemon and thread is not threading.current_thread():
                thread.join()
    finally:
        os._exit(common.SUCCESS)


def _received(descriptor: int) -> Any:
    (size,) = _NUMBER.unpack(_read(descriptor, _NUMBER.size))
    return pickle.loads(_read(descriptor, size))


def _read(descriptor: int, size: int) -> bytearray:
    data = bytearray()
    while len(data) < size:
        if not (piece := os.read(descriptor, min(size - len(data), 1 << 20))):
            raise common.CommandError("a job ended without an answer; --jobs 1 shows at which file")
        data += piece
    return data
