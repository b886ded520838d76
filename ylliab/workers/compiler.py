"""The worker that builds descriptions, through the cache, and answers the editor's questions."""

from __future__ import annotations

import gc
import os
import threading
from collections.abc import Sequence
from functools import partial

from yabo.catalog import cache
from yabo_compiler.request import BuildError, Request
from ylliab.workers.applied import MAIN, with_exports
from ylliab.workers.channel import Order
from ylliab.workers.jobs import Job, Refusal
from ylliab.workers.protocol import Assist, Build, Built, Suggestions
from ylliab.workers.server import Server

# The build that was started ahead of the window may not be the one that it asks for.
_ONE_AT_A_TIME = threading.Lock()


def _work(request: Build | Assist, job: Job) -> object:
    if isinstance(request, Assist):
        return _assist(request)
    if request.optimize:
        # Nobody waits for this build.
        os.nice(5)
    try:
        with _ONE_AT_A_TIME:
            return build(request, job)
    except BuildError as error:
        raise Refusal(str(error)) from None


def _assist(request: Assist) -> object:
    # A build that is found in the cache should not wait for the front end to load.
    from yabo_compiler.assist import completion, navigation

    source, offset = Request(path=request.path, text=request.text), request.offset
    if request.service == "complete":
        start, items = completion.complete(source, offset)
        return Suggestions(start, [(item.name, item.detail or item.kind) for item in items])
    if request.service == "hover":
        hover = navigation.hover(source, offset)
        return hover and "\n".join(filter(None, [hover.signature, ", ".join(hover.facts), hover.doc]))
    place = navigation.definition(source, offset)
    return place and (place.path, place.line, place.column)


def build(request: Build, job: Job) -> Built:
    """An applied expression that does not compile is left out, so that it cannot keep the rest from building."""
    applied = [expression for expression in request.expressions if expression != MAIN]
    built = _attempt(request, applied, {}, job)
    if built.library or not applied:
        return built
    alone = _attempt(request, [], {})
    if not alone.library:
        return alone
    refused = {}
    for expression in applied:
        trial = built if len(applied) == 1 else _attempt(request, [expression], {})
        if not trial.library:
            refused[expression] = next(each.message for each in trial.diagnostics if each.severity == "error")
    return _attempt(request, [expression for expression in applied if expression not in refused], refused, job)


def _attempt(request: Build, applied: Sequence[str], refused: dict[str, str], job: Job | None = None) -> Built:
    """Only an attempt that is meant to be the last is given the job, whose cancellation ends the build."""
    text, exports = with_exports(request.text, applied)
    optimized = cache.find(request.path, text=text, optimize=True)
    result = optimized or cache.build(
        request.path, text=text, optimize=request.optimize, poll=job.check if job else None
    )
    return Built(
        library=result.library,
        optimized=request.optimize or optimized is not None,
        diagnostics=result.diagnostics,
        exports=exports,
        refused=refused,
        probed=result.probed,
    )


def serve(descriptor: int, *first: Order) -> None:
    # Collecting a build's garbage takes a good part of the build's time, and nobody need wait for it.
    gc.disable()
    Server(descriptor, tidy=gc.collect).serve(lambda request: partial(_work, request), *first)
