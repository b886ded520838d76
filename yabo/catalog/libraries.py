"""Gives the library for a description: the optimised one if that is built, and else one that is ready sooner."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from yabo.catalog import cache
from yabo.catalog.detect import detect
from yabo.catalog.optimizing import Optimizer
from yabo.native.library import Library
from yabo.native.tasks import Task
from yabo.sources.source import Source
from yabo.trouble import LoadError
from yabo_compiler.errors import BuildError
from yabo_compiler.locations import FORMAT_PARTS

if TYPE_CHECKING:
    from yabo_compiler.diagnostics.model import Diagnostic

# By the path of the description, the level that was asked for, and its text if that is in no file.
_loaded: dict[tuple[str, bool | None, str | None], Library] = {}
_building = threading.Lock()


class Loaded(NamedTuple):
    """A library, or `None` if the description has errors, and the compiler's messages."""

    library: Library | None
    diagnostics: list[Diagnostic]


def load(
    path: str,
    *,
    text: str | None = None,
    modules: Mapping[str, Path] | None = None,
    optimize: bool | None = None,
    task: Task | None = None,
) -> Loaded:
    """Finds or builds a library. Raises `BuildError`.

    If `optimize` is `None`, the library may be a quick build, which is optimised when the work calls for it.
    """
    task = task or Task()
    options: dict[str, Any] = {"text": text, "modules": modules}
    built = cache.find(path, optimize=optimize is not False, **options)
    # Another process can hand a build over only through the cache.
    starts_quick = built is None and optimize is None and cache.is_shared()
    if starts_quick:
        built = cache.find(path, optimize=False, **options)
    if built is None:
        task.report(f"Building the format {Path(path).stem}")
        with task.holding(_building):
            built = cache.build(path, optimize=optimize is not False and not starts_quick, poll=task.check, **options)
    library = Library(built.library) if built.library else None
    if library and starts_quick:
        library.upgrade = Optimizer(library, path, text, modules or {})
    return Loaded(library, built.diagnostics)


def library_for(source: Source, task: Task | None = None) -> Library:
    """The library of the format that the bytes show, or else one that leaves them as bytes. Raises `Error`."""
    found = detect(source.data, source.name)
    if found is None:
        return library_at(str(FORMAT_PARTS / "unknown.yb"), task)
    return library_at(found.path, task)


def library_at(
    path: str, task: Task | None = None, *, optimize: bool | None = None, text: str | None = None
) -> Library:
    """As `load`, but once for each process. Raises `Error`."""
    key = path, optimize, text
    if key not in _loaded:
        try:
            library = load(path, text=text, optimize=optimize, task=task).library
        except BuildError as cause:
            raise LoadError(str(cause)) from None
        if library is None:
            raise LoadError(f"{path} has errors; `yaboc --check` lists them")
        _loaded.setdefault(key, library)
    return _loaded[key]
