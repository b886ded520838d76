"""Hands the bytes of a nested file to the window, which maps nothing and so needs a file that it can read."""

from __future__ import annotations

import os
import tempfile
from pathlib import PurePath

from yabo.sources.source import Source
from yabo.sources.spool import SpooledFile
from yabo.tree.cursor import Cursor
from yabo.tree.file_names import names_on
from yabo.tree.inside import codec_of
from yabo.tree.marks import mark_of
from yabo.tree.paths import format_path, steps_of
from yabo.tree.roots import Roots, segments_of
from yabo_compiler.diagnostics.printable import printable
from ylliab.workers.jobs import Refusal
from ylliab.workers.paths import RowPath
from ylliab.workers.protocol import NestedSource, TrailStep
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


def trail(roots: Roots, path: RowPath) -> list[TrailStep]:
    """The input, and the partitions and nested files from there down to the `inside` at a path."""
    sources = [path]
    while outer := segments_of(roots.cursor(sources[0][:-1])).source:
        sources.insert(0, outer)
    steps, name = [], ""
    for source in sources:
        steps.append(TrailStep(name, source[:-1]))
        way = [each for each in roots.way_to(source[:-1]) if each.segments is roots.cursor(source[:-1]).segments]
        names = names_on(way)
        for each in names[:-1]:
            if _is_marked(way[each.steps], "partition"):
                steps.append(TrailStep(each.name, steps_of(way[each.steps].path)))
        name = printable(names[-1].name.rpartition("/")[2] if names else name_inside(way, name))
    return [*steps, TrailStep(name, path)]


def name_inside(way: list[Cursor], outer_name: str) -> str:
    """A name for what the last of some cursors holds, where no container gives one."""
    if known := way[-1].node.known_file:
        return known.name
    stem = PurePath(outer_name or way[-1].node.context.source.name or "").stem
    if stem and _is_marked(way[0], "stream") and codec_of(way[-1].node):
        return stem
    path = steps_of(way[-1].path)
    return format_path(path[max((at for at, step in enumerate(path) if isinstance(step, str)), default=1) :]) or "root"


def _is_marked(cursor: Cursor, kind: str) -> bool:
    return (mark := mark_of(cursor.node)) is not None and mark.kind == kind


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
