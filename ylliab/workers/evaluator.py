"""The worker that loads a built description and evaluates rows. It may crash or be killed at any time."""

from __future__ import annotations

import gc
from collections.abc import Callable
from functools import partial
from typing import Any

from yabo.native.library import Library
from yabo.sources.source import Source
from yabo.trouble import Error
from ylliab.workers import exporting, locating, protocol, rows, touring
from ylliab.workers.channel import UNASKED, Reply
from ylliab.workers.forest import Forest
from ylliab.workers.jobs import Job, Refusal
from ylliab.workers.server import Server, Work
from ylliab.workers.shared_context import SharedContext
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


class Evaluator:
    def __init__(self, send: Callable[[Reply], None]) -> None:
        self._send = send
        # Or else why nothing is loaded.
        self._forest: Forest | str = "no description is loaded"

    def prepare(self, request: Any) -> Work:
        if isinstance(request, protocol.Load):
            forest: Forest | str
            try:
                forest = self._load(request)
            except OSError as error:
                forest = f"cannot read the file: {error.strerror}"
            except Error as error:
                forest = str(error)
            self._forest = forest
        return partial(_answer, self._forest, request)

    def _load(self, request: protocol.Load) -> Forest:
        library, old = Library(request.library), self._forest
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
