"""The worker that reads plain bytes in chunks, to search or to save them. Its jobs go on through rebuilds."""

from __future__ import annotations

from functools import partial
from typing import assert_never

from yabo.wording import rounded_size
from ylliab.workers import patching
from ylliab.workers.jobs import Job, Refusal
from ylliab.workers.protocol import SaveCopy, SaveRange, SearchBytes
from ylliab.workers.search import scan
from ylliab.workers.server import Server
from ylliab.workers.source_bytes import InputError
from ylliab.workers.writing import write_out


def _work(request: SearchBytes | SaveCopy | SaveRange, job: Job) -> bool | str | None:
    try:
        match request:
            case SearchBytes():
                return _search(job, request)
            case SaveRange(file=file, start=start, end=end):
                return write_out(job, file.chunks(start, end), end - start, request.destination)
            case SaveCopy():
                patching.save(request, job)
                return None
            case _:
                assert_never(request)
    except InputError as error:
        raise Refusal(str(error)) from None


def _search(job: Job, request: SearchBytes) -> bool:
    file, count = request.file, 0
    for position, matches in scan(file, request.patterns, request.most):
        job.check()
        count += len(matches)
        if matches:
            job.send(matches)
        if matches or job.report_due:
            job.report(f"{rounded_size(position)} searched", position / file.size)
    return count < request.most


def serve(descriptor: int) -> None:
    """Runs the worker on its end of the socket."""
    Server(descriptor).serve(lambda request: partial(_work, request))
