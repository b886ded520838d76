"""The worker that loads a built description and evaluates rows. It may crash or be killed at any time."""

from __future__ import annotations

import gc
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from yabo.native.library import Library
from yabo.sources.source import Source
from yabo.trouble import Error
from ylliab.workers import exporting, locating, protocol, rows, touring
from ylliab.workers.channel import UNASKED, Reply
from ylliab.workers.forest import Forest
from ylliab.workers.jobs import Job, Refusal
from ylliab.workers.server import Server, Work
from ylliab.workers.shared_context import SharedContext, Unbuilt
from ylliab.workers.targets import Targets

_HANDLERS: dict[type, Callable[[Forest, Any], Any]] = {
    protocol.Load: lambda forest, request: None,
    protocol.CountEvaluations: lambda forest, request: forest.context.evaluations,
    protocol.GetRow: rows.get_row,
    protocol.ListFields: rows.list_fields,
    protocol.WalkChain: rows.walk_chain,
    protocol.Measure: rows.measure,
    protocol.Follow: locating.follow,
    protocol.FindSegment: locating.find_segment,
    protocol.Locate: locating.locate,
    protocol.Shade: locating.shade,
    protocol.MapFile: touring.map_file,
    protocol.FindRows: touring.find_rows,
    protocol.GetText: exporting.get_text,
    protocol.GetBytes: exporting.get_bytes,
    protocol.Export: exporting.export,
}
# A sketch is tried for these alone. The others send parts or write files, and so must not start twice.
_REPEATABLE = (protocol.Load, protocol.GetRow, protocol.ListFields, protocol.WalkChain)


class _Loaded(NamedTuple):
    # Or else why nothing is loaded.
    forest: Forest | str
    more_to_come: bool
    replaced: threading.Event


class Evaluator:
    def __init__(self, send: Callable[[Reply], None]) -> None:
        self._send = send
        self._loaded = _Loaded("no description is loaded", False, threading.Event())

    def prepare(self, request: Any) -> Work:
        if isinstance(request, protocol.Load):
            forest: Forest | str
            try:
                forest = self._load(request)
            except OSError as error:
                forest = f"cannot read the file: {error.strerror}"
            except Error as error:
                forest = str(error)
            old, self._loaded = self._loaded, _Loaded(forest, request.more_to_come, threading.Event())
            old.replaced.set()
        return partial(self._work, self._loaded, request)

    def _work(self, loaded: _Loaded, request: Any, job: Job) -> Any:
        while loaded.more_to_come:
            with suppress(Unbuilt):
                if isinstance(request, _REPEATABLE):
                    return _answer(loaded.forest, request, job)
            job.wait_for(loaded.replaced)
            job.check()
            loaded = self._loaded
        try:
            return _answer(loaded.forest, request, job)
        except Unbuilt:
            raise Refusal("this waits for the description to build") from None

    def _load(self, request: protocol.Load) -> Forest:
        library, old = Library(request.library), self._loaded.forest
        if isinstance(old, Forest) and old.targets.generation == request.generation:
            context = SharedContext(library, old.context.source)
            context.evaluations = old.context.evaluations
            return Forest(context, request, old.targets)
        context = SharedContext(library, Source.open(request.file))
        targets = Targets(
            request.generation, context.source.size, lambda news: self._send(Reply(UNASKED, "part", news))
        )
        return Forest(context, request, targets)


def _answer(forest: Forest | str, request: Any, job: Job) -> Any:
    if isinstance(forest, str):
        raise Refusal(forest)
    try:
        with forest.context.lent_to(job):
            return _HANDLERS[type(request)](forest, request)
    except Error as error:
        raise Refusal(str(error)) from None
    finally:
        forest.targets.announce()


def serve(descriptor: int) -> None:
    # A full collection among a million targets would use up the patience of whichever job it fell on.
    gc.set_threshold(5000, 20, 1000)
    gc.enable()
    server = Server(descriptor)
    server.serve(Evaluator(server.send).prepare)
