"""The library that reads a nested file."""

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

# By the path of the description, and whether it is optimised.
_loaded: dict[tuple[str, bool], Library] = {}
_building = threading.Lock()


def library_for(source: Source, task: Task | None = None) -> Library:
    """The library of the format that the bytes show, or else one that leaves them as bytes. Raises `Error`."""
    found = detect(source.data, source.name)
    key = (found.path, source.size >= _WORTH_OPTIMIZING) if found else (str(FORMAT_PARTS / "unknown.yb"), False)
    return _loaded.get(key) or _loaded.setdefault(key, _library(*key, task or Task()))


def _library(path: str, optimize: bool, task: Task) -> Library:
    try:
        if (built := cache.find(path, optimize=True) or cache.find(path, optimize=optimize)) is None:
            task.report(f"Building the format {Path(path).stem}")
            with task.holding(_building):
                built = cache.build(path, optimize=optimize, poll=task.check)
    except BuildError as cause:
        raise LoadError(str(cause)) from None
    if built.library is None:
        raise LoadError(f"{path} has errors; `yaboc --check` lists them")
    return Library(built.library)
