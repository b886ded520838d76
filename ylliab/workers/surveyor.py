"""The worker that tells what bytes hold without a description: embedded files, entropy, strings and checksums.

It maps the bytes, so a file that shrinks may kill it. That is why it is not the reader, which also writes exports.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import partial
from typing import assert_never

from yabo.catalog.detect import detect
from yabo.native.family import Family
from yabo.sources import measures
from yabo.sources.edits import EditedSource
from yabo.sources.saving import stored_ranges
from yabo.sources.source import Source
from yabo.tree.scan import open_hit, scan
from yabo.trouble import Error
from yabo.wording import rounded_size
from ylliab.workers import embedded, protocol
from ylliab.workers.jobs import Job, Refusal
from ylliab.workers.protocol import answer
from ylliab.workers.server import Server
from ylliab.workers.source_bytes import SourceBytes

_SAMPLE = 4096
# Of a string, the filter sees the first number of characters, and the list shows the second.
_LONGEST_STRING, _SHOWN_CHARACTERS = 4 << 20, 300
_BEFORE_MATCH = 12
_NICENESS = 5


def _work(request: protocol.SurveyorRequest, job: Job) -> object:
    try:
        source = _mapped(request.file)
        match request:
            case protocol.ScanFiles():
                return answer(request, _scan(source, request, job))
            case protocol.MeasureEntropy():
                return answer(request, _entropies(source, request, job))
            case protocol.ListStrings():
                return answer(request, _list_strings(source, request, job))
            case protocol.GetChecksums():
                data = source.data[request.start : request.end]
                return answer(request, measures.checksums(data, partial(_report, job, len(data))))
            case _:
                assert_never(request)
    except OSError as error:
        raise Refusal(f"cannot read {request.file.name}: {error.strerror}") from None
    except Error as error:
        job.check()
        raise Refusal(str(error)) from None


def _mapped(file: SourceBytes) -> Source:
    if not file.size:
        return Source(b"")
    # Finding holes and laying edits over the bytes both open the file again, by this name.
    whole = Source.from_descriptor(file.descriptor.number, f"/dev/fd/{file.descriptor.number}")
    if whole.size < file.start + file.size:
        raise Refusal(f"{file.name} has become shorter")
    whole = EditedSource(whole, file.edits) if file.edits else whole
    return whole if whole.size == file.size else whole.part(file.start, file.start + file.size)


def _report(job: Job, size: int, done: int) -> None:
    job.check()
    if job.report_due:
        job.report(f"{rounded_size(done)} read", done / size)


class _FamilyBreaker:
    def __init__(self, family: Family) -> None:
        self._family = family

    def cancel(self) -> None:
        self._family.set_cancelled(True)

    def resume(self) -> None:
        self._family.set_cancelled(False)


def _scan(source: Source, request: protocol.ScanFiles, job: Job) -> bool:
    if request.only_unknown and detect(source.data, request.file.name):
        return True
    family, budget, count = Family(), request.budget, 0
    job.use_breaker(_FamilyBreaker(family))
    with job.time_limit(budget.seconds):
        try:
            for hit in scan(source, job, within=range(min(source.size, budget.size)), family=family):
                if hit.end - hit.start == source.size:
                    continue
                if count == budget.hits:
                    return False
                # Built here, it does not hold up the evaluator.
                embedded.holder_library(job)
                text = embedded.summary_of(hit.format, open_hit(hit, source, family=family, task=job))
                job.check()
                job.send((hit.start, protocol.Embedded(hit.format, hit.end, text, is_hit=True)))
                count += 1
        finally:
            # A native call that was stopped ends as trouble, which says nothing about the bytes.
            job.check()
        return source.size <= budget.size
    return False


def _entropies(source: Source, request: protocol.MeasureEntropy, job: Job) -> list[float]:
    values: list[float] = []
    for value in measures.entropies(source.data, request.block_size, sample=_SAMPLE):
        job.check()
        values.append(value)
        if job.report_due:
            job.send(values)
    return values


def _list_strings(source: Source, request: protocol.ListStrings, job: Job) -> int | None:
    wanted, count = request.text.lower(), 0
    found: list[measures.String] = []

    def progress(address: int) -> None:
        if found and job.report_due:
            job.send(found)
            found.clear()
        _report(job, source.size, address)

    following = None
    for string in _strings(source, request, progress):
        if (index := string.text.lower().find(wanted)) < 0:
            continue
        if count == request.most:
            following = string.start
            break
        found.append(string._replace(text=_excerpt(string.text, index)))
        count += 1
    job.send(found)
    return following


def _strings(source: Source, request: protocol.ListStrings, progress: measures.Progress) -> Iterator[measures.String]:
    with source.reopened() as descriptor:
        for start, end in stored_ranges(descriptor, range(request.start, source.size)):
            # The zero that completes a wide character may lie in the hole that follows.
            data = source.data[: end + 1]
            yield from measures.strings(data, progress, start=start, shortest=request.shortest, longest=_LONGEST_STRING)


def _excerpt(text: str, index: int) -> str:
    """As much of a text as the list shows, with the character at `index` near its start."""
    first = index - _BEFORE_MATCH if index > 2 * _BEFORE_MATCH else 0
    stop = first + _SHOWN_CHARACTERS
    return "…" * bool(first) + text[first:stop] + "…" * (stop < len(text))


def serve(descriptor: int) -> None:
    """Runs the worker on its end of the socket."""
    # Builds and rows, which the user waits for, come first.
    os.nice(_NICENESS)
    Server(descriptor).serve(lambda request: partial(_work, request))
