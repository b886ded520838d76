"""Turns what a command is given into a source and a library: FILE, and a description by path, by name or detected."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterator

from yabo.catalog import cache
from yabo.catalog.detect import Format, all_formats, detect, name_hint, shipped_formats
from yabo.cli import common
from yabo.native.library import Library, is_elf
from yabo.sources.source import Source
from yabo_compiler.locations import is_description


def open_source(file: str) -> Source:
    """`-` is standard input."""
    return Source.from_descriptor(0, "standard input") if file == "-" else Source.open(file)


def detected(source: Source, at: int = 0, *, advice: str) -> Format:
    """The format of a source. If it has none, the complaint ends with `advice`."""
    source.require_address(at)
    found = detect(source.data[at:], source.name)
    if found is None:
        what = "is empty" if source.size == 0 else "has no known format"
        raise common.CommandError(f"{source.name} {what}; {advice}")
    return found


def load_library(name: str, options: argparse.Namespace) -> Library | None:
    """`None` if the source has errors, which are reported here."""
    return next((library for library, _ in libraries(name, options, quick_first=False)), None)


def libraries(name: str, options: argparse.Namespace, *, quick_first: bool) -> Iterator[tuple[Library, bool]]:
    """The libraries to try in turn, and whether each is the last. None if the source has errors, which are reported.

    With `quick_first`, an unoptimised build comes before an optimised one that is yet to be made, unless `-O` is given.
    """
    if name.endswith(".so"):
        yield Library(name), True
        return
    if name in shipped_formats():
        name = shipped_formats()[name].path
    elif not os.path.exists(name):
        if own := all_formats().get(name):
            name = own.path
        elif not is_description(name) and os.sep not in name:
            raise common.CommandError(f"{name} is neither a file nor a shipped format; {name_hint(name)}")
    common.require_readable(name)
    if os.path.isfile(name) and not is_description(name) and is_elf(name):
        yield Library(name), True
        return
    # What comes through a pipe can be read only once, and has nothing to look at again on a later run.
    text = None if os.path.isfile(name) else str(Source.open(name).data, "utf-8-sig", "surrogateescape")
    modules, optimize = dict(options.modules), options.level != "0"
    found = cache.find(name, text=text, modules=modules, optimize=optimize)
    is_trial = found is None and quick_first and options.level is None
    built = found or cache.build(name, text=text, modules=modules, optimize=optimize and not is_trial)
    common.report(built.diagnostics)
    if built.library and is_trial:
        yield Library(built.library), False
        built = cache.build(name, text=text, modules=modules, optimize=True)
        common.report([] if built.library else built.diagnostics)
    if built.library:
        yield Library(built.library), True
