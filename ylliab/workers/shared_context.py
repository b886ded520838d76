"""A context whose nodes many jobs can use at once, each job with a cancel flag of its own."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from yabo.native.context import Context
from yabo.native.decoder import Decoder
from yabo.native.family import Family
from yabo.native.library import Library, Native
from yabo.native.tasks import Task
from yabo.sources.source import Source
from ylliab.workers.jobs import Job

_MOST_BORROWED = 64


class _Borrower(threading.local):
    """The job that a thread is running, and the contexts that it has borrowed."""

    job: Job
    borrowed: _Borrowed


class _Borrowed:
    """The contexts of one job, which stop when it is stopped."""

    def __init__(self) -> None:
        self.contexts: dict[SharedContext, Context] = {}

    def cancel(self) -> None:
        for context in list(self.contexts.values()):
            context.set_cancelled(True)

    def resume(self) -> None:
        for context in list(self.contexts.values()):
            context.set_cancelled(False)


_thread = _Borrower()


@contextmanager
def working_for(job: Job) -> Iterator[None]:
    """While this is open, the thread's calls of any shared context belong to the job."""
    _thread.job, _thread.borrowed = job, _Borrowed()
    job.use_breaker(_thread.borrowed)
    try:
        yield
    finally:
        job.use_breaker(None)
        for shared, own in _thread.borrowed.contexts.items():
            shared.spare.append(own)
        del _thread.borrowed


class SharedContext(Context):
    """Calls go to a context that the running job has borrowed, and raise `Interrupted` when the job is stopped.

    So the trouble `limit` of a cancelled call never becomes a node that could be remembered.
    """

    def __init__(
        self, library: Library, source: Source, family: Family | None = None, decoder: Decoder | None = None
    ) -> None:
        super().__init__(library, source, family, decoder)
        # The one used last is lent first, as it has the most statics computed.
        self.spare: list[Context] = []

    @property
    def task(self) -> Task:
        return _thread.job

    @task.setter
    def task(self, task: Task) -> None:
        raise AttributeError("a shared context works for the job of each thread")

    def nested(self, library: Library, source: Source) -> Context:
        return SharedContext(library, source, self.family)

    def call(self, function: Native, *arguments: Any) -> int:
        own = _thread.borrowed.contexts.get(self) or self._borrow()
        node, node_type = arguments[0], self.library.node_type
        if isinstance(node, node_type):
            # Native code notes what it finds in the node. It gets a copy, and the interpreter's lock makes the
            # copying back indivisible, so no job sees a node half written.
            before = bytes(node)
            private = node_type.from_buffer_copy(before)
            status = own.call(function, private, *arguments[1:])
            after = bytes(private)
            if after != before:
                memoryview(node).cast("B")[:] = after
        else:
            status = own.call(function, *arguments)
        _thread.job.check()
        return status

    def _borrow(self) -> Context:
        try:
            own = self.spare.pop()
        except IndexError:
            own = Context(self.library, self.source, self.family, self.decoder)
        own.task = _thread.job
        contexts = _thread.borrowed.contexts
        if len(contexts) > _MOST_BORROWED:
            # A job that goes through many nested files must not keep them all. None is in a call now.
            contexts.pop(next(reversed(contexts)))
        contexts[self] = own
        # This gives the new context the job's present state.
        _thread.job.use_breaker(_thread.borrowed)
        return own
