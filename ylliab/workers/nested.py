"""Hands the bytes of a nested file to the window, which maps nothing and so needs a file that it can read."""

from __future__ import annotations

import os
import tempfile

from yabo.sources.source import Source
from yabo.sources.spool import SpooledFile
from yabo.tree.paths import format_path
from yabo.tree.roots import Roots, segments_of
from yabo_compiler.diagnostics.printable import printable
from ylliab.workers.jobs import Refusal
from ylliab.workers.paths import RowPath
from ylliab.workers.protocol import NestedSource
from ylliab.workers.source_bytes import Descriptor


def open_source(roots: Roots, path: RowPath) -> NestedSource:
    """Where the bytes of the `inside` at a path lie."""
    source = holder = roots.nested_root(path).node.context.source
    start = 0
    while holder.parent and holder.offset is not None:
        start, holder = start + holder.offset, holder.parent
    descriptor = _descriptor_of(holder) if holder.parent else None
    return NestedSource(descriptor, start, source.size, trail(roots, path), damage_text(source))


def damage_text(source: Source) -> str:
    """Why a source ends too soon, or nothing."""
    return printable(source.damage.message) if source.damage else ""


def trail(roots: Roots, path: RowPath) -> list[tuple[RowPath, str]]:
    """The path and the name of each nested file down to the one at a path."""
    found = []
    while path:
        found.append((path, _name(roots, path)))
        path = segments_of(roots.cursor(path[:-1])).source
    return found[::-1]


def _name(roots: Roots, path: RowPath) -> str:
    return (
        format_path(path[max(1, *(at for at, step in enumerate(path[:-1]) if isinstance(step, str)), 0) : -1]) or "root"
    )


def _descriptor_of(decoded: Source) -> Descriptor:
    """A file without a name, so it goes when the last process that has it open ends, in whatever way."""
    try:
        if isinstance(spooled := decoded.data.obj, SpooledFile):
            return Descriptor(os.dup(spooled.descriptor))
        with tempfile.TemporaryFile(prefix="ylliab-") as file:
            file.write(decoded.data)
            return Descriptor(os.dup(file.fileno()))
    except OSError as error:
        raise Refusal(f"cannot keep the decoded bytes in a temporary file: {error.strerror}") from None
