"""The worker that loads a built description and serves its tree. It may crash or be killed at any time."""

from __future__ import annotations

import gc
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, assert_never

from yabo.native.library import Library
from yabo.native.nodes import Node, open_root
from yabo.sources.source import Source
from yabo.tree import locating
from yabo.tree.mapping import map_file
from yabo.tree.paths import steps_of
from yabo.tree.roots import Roots
from yabo.tree.search import Search
from yabo.tree.segment_index import Segment
from yabo.tree.segment_map import Pointer, SegmentMap
from yabo.trouble import Error, UsageError
from ylliab.workers import exporting, protocol, rows
from ylliab.workers.channel import UNASKED, Reply
from ylliab.workers.jobs import Job, Refusal
from ylliab.workers.protocol import answer
from ylliab.workers.server import Server, Work
from ylliab.workers.shared_context import SharedContext, working_for


class _Loaded(NamedTuple):
    generation: int
    context: SharedContext
    roots: Roots


class Evaluator:
    """Holds the library that was loaded last. A job keeps the one that it was asked of."""

    def __init__(self, send: Callable[[Reply], None]) -> None:
        self._send = send
        # Or else why nothing is loaded.
        self._loaded: _Loaded | str = "no description is loaded"

    def prepare(self, request: protocol.EvaluatorRequest) -> Work:
        if isinstance(request, protocol.Load):
            try:
                self._loaded = self._load(request)
            except OSError as error:
                self._loaded = f"cannot read the file: {error.strerror}"
            except Error as error:
                self._loaded = str(error)
        return partial(_work, self._loaded, request)

    def _load(self, request: protocol.Load) -> _Loaded:
        def announce(segments: list[Segment], pointers: list[Pointer]) -> None:
            self._send(Reply(UNASKED, "part", protocol.Discoveries(request.generation, segments, pointers)))

        library, old = Library(request.library), self._loaded
        if isinstance(old, _Loaded) and old.generation == request.generation:
            context = SharedContext(library, old.context.source, old.context.family, old.context.decoder)
            segments = old.roots.segments
            context.evaluations = old.context.evaluations
        else:
            context = SharedContext(library, Source.open(request.file))
            segments = SegmentMap(context.source.size, announce)
        numbers = [root.number for root in request.roots]
        return _Loaded(request.generation, context, Roots(numbers, partial(_open_root, context, request), segments))


def _open_root(context: SharedContext, load: protocol.Load, number: int) -> tuple[str, Node]:
    root = next(each for each in load.roots if each.number == number)
    if root.expression in load.refused:
        raise UsageError(load.refused[root.expression])
    return root.expression, open_root(context, load.exports[root.expression], root.at)


def _work(loaded: _Loaded | str, request: protocol.EvaluatorRequest, job: Job) -> object:
    if isinstance(loaded, str):
        raise Refusal(loaded)
    try:
        with working_for(job):
            return _dispatch(loaded.context, loaded.roots, request, job)
    except Error as error:
        raise Refusal(str(error)) from None
    finally:
        loaded.roots.segments.announce()


def _dispatch(context: SharedContext, roots: Roots, request: protocol.EvaluatorRequest, job: Job) -> object:
    match request:
        case protocol.Load():
            return answer(request, None)
        case protocol.CountEvaluations():
            return answer(request, context.evaluations)
        case protocol.GetRow():
            return answer(request, rows.get_row(roots, request, job))
        case protocol.ListFields():
            return answer(request, rows.list_fields(roots, request, job))
        case protocol.WalkChain():
            return answer(request, rows.walk_chain(roots, request, job))
        case protocol.Measure():
            return answer(request, roots.segments.measure(roots.cursor(request.path)))
        case protocol.Follow():
            return answer(request, locating.destination(roots, request.path))
        case protocol.FindSegment():
            if (target := roots.segments.get(request.key)) is None:
                raise Refusal("that segment is gone")
            return answer(request, steps_of(target.path))
        case protocol.Locate():
            return answer(request, locating.locate(roots, request.offset, request.preferred))
        case protocol.Shade():
            return answer(request, locating.leaf_ranges(roots, request.key, request.start, request.end))
        case protocol.MapFile():
            return answer(request, map_file(roots, context.source.size, job, bounded=request.bounded))
        case protocol.FindRows():
            starts = [root for root in roots.all() if steps_of(root.path) in request.paths]
            starts += [roots.cursor(path) for path in request.paths if len(path) > 1]
            search = Search(roots, job, request.text, job.send, match_case=request.match_case, most=request.most)
            return answer(request, search.search(starts))
        case protocol.GetText():
            return answer(request, exporting.get_text(roots.cursor(request.path).node, request))
        case protocol.GetBytes():
            return answer(request, exporting.get_bytes(roots.cursor(request.path).node, request))
        case protocol.Export():
            return answer(request, exporting.export(roots.cursor(request.path).node, request, job))
        case _:
            assert_never(request)


def serve(descriptor: int) -> None:
    # A full collection among a million targets would use up the time limit of whichever job it fell on.
    gc.set_threshold(5000, 20, 1000)
    server = Server(descriptor)
    server.serve(Evaluator(server.send).prepare)
