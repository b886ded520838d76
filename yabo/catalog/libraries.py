"""The library that reads a nested or an embedded file."""

from __future__ import annotations

import threading
from pathlib import Path

from yabo.catalog import cache
from yabo.catalog.detect import detect
from yabo.native.library import Library
from yabo.native.tasks import Task
from yabo.sources.source import Source
from yabo.trouble import LoadError
from yabo_compiler.errors import BuildError
from yabo_compiler.locations import FORMAT_PARTS

# Optimising takes seconds, which only a larger file repays.
_WORTH_OPTIMIZING = 8 << 20

# By the path of the description, whether it is optimised, and its text if that is in no file.
_loaded: dict[tuple[str, bool, str | None], Library] = {}
_building = threading.Lock()


def library_for(source: Source, task: Task | None = None) -> Library:
    """The library of the format that the bytes show, or else one that leaves them as bytes. Raises `Error`."""
    found = detect(source.data, source.name)
    if found is None:
        return library_at(str(FORMAT_PARTS / "unknown.yb"), task)
    return library_at(found.path, task, optimize=source.size >= _WORTH_OPTIMIZING)


def library_at(path: str, task: Task | None = None, *, optimize: bool = False, text: str | None = None) -> Library:
    """The library of a description, loaded once. It is an optimised one if that is built already. Raises `Error`."""
    key = path, optimize, text
    return _loaded.get(key) or _loaded.setdefault(key, _library(*key, task or Task()))


def _library(path: str, optimize: bool, text: str | None, task: Task) -> Library:
    try:
        built = cache.find(path, text=text, optimize=True) or cache.find(path, text=text, optimize=optimize)
        if built is None:
            task.report(f"Building the format {Path(path).stem}")
            with task.holding(_building):
                built = cache.build(path, text=text, optimize=optimize, poll=task.check)
    except BuildError as cause:
        raise LoadError(str(cause)) from None
    if built.library is None:
        raise LoadError(f"{path} has errors; `yaboc --check` lists them")
    return Library(built.library)
