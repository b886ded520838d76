"""The worker that builds descriptions, through the cache, and answers the editor's questions."""

from __future__ import annotations

import gc
import os
from collections.abc import Sequence
from functools import partial
from typing import assert_never

from yabo.catalog import cache
from yabo_compiler.errors import BuildError
from yabo_compiler.locations import is_kaitai
from yabo_compiler.request import Request
from ylliab.workers.applied import module_parsers, own_parsers, with_exports
from ylliab.workers.jobs import Job, Refusal
from ylliab.workers.protocol import (
    MAIN,
    Build,
    Built,
    CompilerRequest,
    Complete,
    FindDefinition,
    Hover,
    ListParsers,
    Suggestions,
)
from ylliab.workers.server import Server


def _work(request: CompilerRequest, job: Job) -> object:
    match request:
        case Build():
            if request.optimize:
                # Nobody waits for this build.
                os.nice(5)
            try:
                return _build(request, job)
            except BuildError as error:
                raise Refusal(str(error)) from None
        case ListParsers():
            job.send(names := own_parsers(request.text))
            return names + module_parsers()
        case _:
            return _assist(request)


def _assist(request: Complete | Hover | FindDefinition) -> object:
    # These load the driver, which a build that is found in the cache does not need.
    from yabo_compiler.assist import completion, navigation

    if is_kaitai(request.path):
        return Suggestions(request.offset, []) if isinstance(request, Complete) else None
    source = Request(path=request.path, text=request.text)
    match request:
        case Complete():
            start, items = completion.complete(source, request.offset)
            return Suggestions(start, [(item.name, item.detail or item.kind) for item in items])
        case Hover():
            hover = navigation.hover(source, request.offset)
            return hover and "\n".join(filter(None, [hover.signature, ", ".join(hover.facts), hover.doc]))
        case FindDefinition():
            found = navigation.definition(source, request.offset)
            return found and (found.path, found.line, found.column)
        case _:
            assert_never(request)


def _build(request: Build, job: Job) -> Built:
    """Builds the description. An applied expression that does not compile is left out, so that the rest builds."""
    applied = [expression for expression in request.expressions if expression != MAIN]
    if is_kaitai(request.path):
        reason = "a .ksy is applied only as a whole, by the name `main`; `yabo convert` gives Yabo that has its types"
        return _attempt(request, [], dict.fromkeys(applied, reason), job)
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


def serve(descriptor: int) -> None:
    """Runs the worker on its end of the socket."""
    # A build makes a great many objects that all live until it ends, so frequent collections would find nothing.
    gc.set_threshold(200_000)
    Server(descriptor).serve(lambda request: partial(_work, request))
