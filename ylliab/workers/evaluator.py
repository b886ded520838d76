"""The worker that loads a built description and serves its tree. It may crash or be killed at any time."""

from __future__ import annotations

import gc
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple, assert_never

from yabo.native.family import Family
from yabo.native.library import Library
from yabo.native.nodes import Node, open_root
from yabo.sources.source import Source
from yabo.tree import locating, opening
from yabo.tree.cursor import Cursor
from yabo.tree.mapping import map_file
from yabo.tree.parts import find_parts
from yabo.tree.paths import steps_of
from yabo.tree.preview import preview
from yabo.tree.roots import Roots, segments_of
from yabo.tree.search import Search
from yabo.tree.segment_index import News
from yabo.tree.segment_map import SegmentMap
from yabo.trouble import Error, QueryError, UsageError
from ylliab.workers import comparing, embedded, exporting, nested, offers, patching, protocol, rows, tables
from ylliab.workers.channel import UNASKED, Reply
from ylliab.workers.folders import Folders
from ylliab.workers.jobs import Job, Refusal
from ylliab.workers.paths import RowPath
from ylliab.workers.protocol import answer
from ylliab.workers.server import Server, Work
from ylliab.workers.shared_context import SharedContext, working_for

# How long to look for the parts of a screenful, and for those of a whole source in a bounded map and in a full one.
_SCREEN_SECONDS, _BOUNDED_SECONDS, _FULL_SECONDS = 0.5, 1.0, 10.0


class _Loaded(NamedTuple):
    generation: int
    context: SharedContext
    roots: Roots
    folders: Folders


class Evaluator:
    """Holds the library that was loaded last. A job keeps the one that it was asked of."""

    def __init__(self, send: Callable[[Reply], None]) -> None:
        self._send = send
        # Or else why nothing is loaded.
        self._loaded: _Loaded | str = "no description is loaded"

    def prepare(self, request: protocol.EvaluatorRequest | protocol.CompareBytes | protocol.CompareFields) -> Work:
        if isinstance(request, protocol.CompareBytes | protocol.CompareFields):
            return partial(_compare, request)
        if isinstance(request, protocol.Load):
            try:
                self._loaded = self._load(request)
            except OSError as error:
                self._loaded = f"cannot read the file: {error.strerror}"
            except Error as error:
                self._loaded = str(error)
        return partial(_work, self._loaded, request)

    def _load(self, request: protocol.Load) -> _Loaded:
        def announce(found_in: SegmentMap, news: News) -> None:
            discoveries = protocol.Discoveries(request.generation, found_in.source, found_in.size, news)
            self._send(Reply(UNASKED, "part", discoveries))

        library, old = Library(request.library), self._loaded
        folders = None
        if isinstance(old, _Loaded) and old.generation == request.generation:
            context = SharedContext(library, old.context.source, old.context.family, old.context.decoder)
            # What was found and listed holds for the optimised library too.
            segments, folders = old.roots.segments, old.folders
            context.evaluations = old.context.evaluations
        else:
            source = patching.open_input(request.file, request.edits, request.descriptor)
            context = SharedContext(library, source, Family(request.max_decoded))
            segments = SegmentMap(context.source.size, announce)
            if request.saved_maps:
                segments.restore(request.saved_maps)
        roots = _roots(context, request, segments)
        folders = folders or Folders(roots)
        # Roots may have been added within the generation.
        folders.roots = roots
        return _Loaded(request.generation, context, roots, folders)


def _roots(context: SharedContext, load: protocol.Load, segments: SegmentMap) -> Roots:
    return Roots({root.number: root.source for root in load.roots}, partial(_open_root, context, load), segments)


def _load_side(load: protocol.Load) -> Roots:
    """The roots of one side of a comparison. No window hears of their segments."""
    context = SharedContext(Library(load.library), patching.open_input(load.file, load.edits), Family(load.max_decoded))
    return _roots(context, load, SegmentMap(context.source.size, lambda *_: None))


def _compare(request: protocol.CompareBytes | protocol.CompareFields, job: Job) -> object:
    try:
        with working_for(job):
            if isinstance(request, protocol.CompareBytes):
                return answer(request, comparing.compare_bytes(_load_side, request, job))
            return answer(request, comparing.compare_fields(_load_side, request, job))
    except OSError as error:
        raise Refusal(f"cannot read the file: {error.strerror}") from None
    except Error as error:
        raise Refusal(str(error)) from None


def _open_root(context: SharedContext, load: protocol.Load, number: int, source: Source | None) -> tuple[str, Node]:
    root = next(each for each in load.roots if each.number == number)
    if root.embedded:
        return root.expression, embedded.open_file(context, source or context.source, root.at, root.embedded)
    if root.expression in load.refused:
        raise UsageError(load.refused[root.expression])
    within = context.nested(context.library, source) if source else context
    return root.expression, open_root(within, load.exports[root.expression], root.at)


def _work(loaded: _Loaded | str, request: protocol.EvaluatorRequest, job: Job) -> object:
    if isinstance(loaded, str):
        raise Refusal(loaded)
    try:
        with working_for(job):
            return _dispatch(loaded, request, job)
    except Error as error:
        raise Refusal(str(error)) from None
    finally:
        loaded.roots.segments.announce()


def _dispatch(loaded: _Loaded, request: protocol.EvaluatorRequest, job: Job) -> object:
    _, context, roots, folders = loaded
    if isinstance(request, protocol.TableRequest):
        return tables.dispatch(roots, request, job)
    match request:
        case protocol.Load():
            return answer(request, None)
        case protocol.SaveMaps():
            return answer(request, roots.segments.save())
        case protocol.CountEvaluations():
            return answer(request, context.evaluations)
        case protocol.OpenSource():
            return answer(request, nested.open_source(roots, request.source))
        case protocol.GetRow():
            return answer(request, rows.get_row(roots, request, job))
        case protocol.ListFields():
            return answer(request, rows.list_fields(roots, request, job))
        case protocol.WalkChain():
            return answer(request, rows.walk_chain(roots, request, job))
        case protocol.Measure():
            cursor = roots.cursor(request.path)
            return answer(request, segments_of(cursor).measure(cursor))
        case protocol.Follow():
            return answer(request, locating.destination(roots, request.path))
        case protocol.FindSegment():
            if (target := roots.within(request.source).segments.get(request.key)) is None:
                raise Refusal("that segment is gone")
            return answer(request, steps_of(target.path))
        case protocol.DescribeSegments():
            for target in filter(None, map(roots.within(request.source).segments.get, request.keys)):
                roots.cursor_of(target)
            return answer(request, None)
        case protocol.Locate():
            return answer(request, locating.locate(roots.within(request.source), request.offset, request.preferred))
        case protocol.Shade():
            roots = roots.within(request.source)
            return answer(request, locating.leaf_ranges(roots, request.key, request.start, request.end))
        case protocol.FindParts():
            find_parts(roots.within(request.source), job, request.start, request.end, _SCREEN_SECONDS)
            return answer(request, None)
        case protocol.ChooseRows():
            choose = opening.all_rows if request.everything else opening.first_rows
            paths, complete = choose(roots.cursor(request.path), request.lines)
            return answer(request, protocol.ChosenRows([steps_of(path) for path in paths], complete))
        case protocol.GetPreview():
            return answer(request, preview(roots.way_to(request.path), request.picture_extensions))
        case protocol.MapFile():
            roots = roots.within(request.source)
            find_parts(roots, job, 0, roots.segments.size, _BOUNDED_SECONDS if request.bounded else _FULL_SECONDS)
            roots.segments.announce()
            return answer(request, map_file(roots, job, bounded=request.bounded))
        case protocol.FindRows():
            return answer(request, _find_rows(roots, request, job))
        case protocol.GetText():
            return answer(request, exporting.get_text(roots.cursor(request.path).node, request))
        case protocol.GetBytes():
            return answer(request, exporting.get_bytes(roots.cursor(request.path).node, request))
        case protocol.GetEditableText():
            return answer(request, patching.editable_text(roots, request.path))
        case protocol.EncodeValue():
            return answer(request, patching.encode_value(roots, request, job))
        case protocol.Export():
            return answer(request, exporting.export(roots.cursor(request.path), request, job))
        case protocol.ListOffers():
            return answer(request, offers.list_offers(roots, request, job))
        case protocol.ListFolder():
            return answer(request, folders.list_folder(request, job))
        case protocol.GetFileRows():
            return answer(request, folders.get_rows(request, job))
        case protocol.FindEntry():
            return answer(request, folders.find_entry(request, job))
        case protocol.Extract():
            return answer(request, folders.extract(request, job))
        case _:
            assert_never(request)


def _find_rows(roots: Roots, request: protocol.FindRows, job: Job) -> bool | protocol.Mistake:
    search = Search(roots, job, request.text, job.send, match_case=request.match_case, most=request.most)
    try:
        return search.search(_starts(roots, request.paths), deep=request.deep)
    except QueryError as error:
        return protocol.Mistake(error.message, error.position)


def _starts(roots: Roots, paths: tuple[RowPath, ...]) -> list[Cursor]:
    """The cursors at some paths, without the roots that cannot be applied."""
    cursors = [roots.cursor(path) for path in paths if len(path) > 1]
    for path in (path for path in paths if len(path) == 1):
        with suppress(Error):
            cursors.append(roots.cursor(path))
    return cursors


def serve(descriptor: int) -> None:
    # A full collection among a million targets would use up the time limit of whichever job it fell on.
    gc.set_threshold(5000, 20, 1000)
    server = Server(descriptor)
    server.serve(Evaluator(server.send).prepare)
