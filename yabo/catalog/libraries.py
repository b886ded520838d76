"""The library that reads a nested file."""

from __future__ import annotations

from functools import lru_cache

from yabo.catalog import cache
from yabo.catalog.detect import detect
from yabo.native.library import Library
from yabo.sources.source import Source
from yabo.trouble import LoadError
from yabo_compiler.errors import BuildError
from yabo_compiler.locations import FORMAT_PARTS

# Optimising takes seconds, which only a larger file repays.
_WORTH_OPTIMIZING = 8 << 20


def library_for(source: Source) -> Library:
    """The library of the format that the bytes show, or else one that leaves them as bytes. Raises `Error`."""
    found = detect(source.data, source.name)
    if found is None:
        return _library(str(FORMAT_PARTS / "unknown.yb"), False)
    return _library(found.path, source.size >= _WORTH_OPTIMIZING)


@lru_cache(maxsize=128)
def _library(path: str, optimize: bool) -> Library:
    try:
        built = cache.find(path, optimize=True) or cache.build(path, optimize=optimize)
    except BuildError as cause:
        raise LoadError(str(cause)) from None
    if built.library is None:
        raise LoadError(f"{path} has errors; `yaboc --check` lists them")
    return Library(built.library)
