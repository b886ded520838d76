"""A context whose nodes many jobs can use at once, each job with a cancel flag of its own."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from yabo.native.context import Context
from yabo.native.library import Library, Native
from yabo.sources.source import Source
from ylliab.workers.jobs import Job


class SharedContext(Context):
    """Calls go to a context that the running job has borrowed, and raise `Interrupted` when the job is stopped.

    So the trouble `limit` of a cancelled call never becomes a node that could be remembered.
    """

    def __init__(self, library: Library, source: Source) -> None:
        super().__init__(library, source)
        # The one used last is lent first, as it has the most statics computed.
        self._spare: list[Context] = []
        self._thread = threading.local()

    @property
    def task(self) -> Job:
        job: Job = self._thread.job
        return job

    @contextmanager
    def lent_to(self, job: Job) -> Iterator[None]:
        try:
            own = self._spare.pop()
        except IndexError:
            own = Context(self.library, self.source)
        self._thread.job, self._thread.context = job, own
        job.use_breaker(own)
        try:
            yield
        finally:
            job.use_breaker(None)
            self._spare.append(own)

    def call(self, function: Native, *arguments: Any) -> int:
        own: Context = self._thread.context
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
        self._thread.job.check()
        return status
