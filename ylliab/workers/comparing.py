"""Answers for the window's comparison: the bytes and the fields in which two files, or two nodes, differ."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import islice
from typing import NamedTuple, TypeVar

from yabo.output.differences import side_texts
from yabo.sources.comparing import differing_ranges
from yabo.sources.source import Source
from yabo.tree.cursor import Cursor
from yabo.tree.diff import TROUBLE_STEP, Change, Difference, differences
from yabo.tree.paths import INSIDE, path_text, steps_of
from yabo.tree.roots import Roots, segments_of
from yabo.wording import rounded_size
from yabo_compiler.diagnostics.printable import printable
from ylliab.workers import nested
from ylliab.workers.jobs import Job
from ylliab.workers.patching import open_input
from ylliab.workers.paths import RowPath
from ylliab.workers.protocol import (
    CompareBytes,
    CompareFields,
    FieldChange,
    Load,
    NestedSource,
    Place,
    Side,
    SidesOpened,
)

Found = TypeVar("Found")
Loader = Callable[[Load], Roots]


class _Bytes(NamedTuple):
    source: Source
    span: range
    nested: NestedSource | None


def compare_bytes(load: Loader, request: CompareBytes, job: Job) -> bool:
    def report(done: int) -> None:
        job.check()
        if job.report_due:
            job.report(f"{rounded_size(done)} compared", done / max(len(old.span), 1))

    old, new = _bytes_of(load, request.old), _bytes_of(load, request.new)
    job.send(SidesOpened((old.nested, new.nested), (old.span, new.span)))
    these, those = (each.source.data[each.span.start : each.span.stop] for each in (old, new))
    pairs = (
        (old.span[this.start : this.stop], new.span[that.start : that.stop])
        for this, that in differing_ranges(these, those, report)
    )
    return _send_all(pairs, request.most, job)


def _bytes_of(load: Loader, side: Side) -> _Bytes:
    if side.load is None or side.is_whole:
        source = open_input(side.file, side.edits)
        return _Bytes(source, range(source.size), None)
    roots = load(side.load)
    cursor = roots.cursor(side.path)
    node, source_path = cursor.node, segments_of(cursor).source
    source, span = node.context.source, range(0)
    if node.is_inside:
        span = range(source.size)
    elif node.start is not None:
        end = node.find_end()
        span = range(source.size)[node.start : end]
    return _Bytes(source, span, nested.open_source(roots, source_path) if source_path else None)


def compare_fields(load: Loader, request: CompareFields, job: Job) -> bool:
    old, new = (_Tree(load, side) for side in (request.old, request.new))
    found = differences(old.start, new.start, job, deep=request.deep)
    return _send_all((_change(old, new, each) for each in found), request.most, job)


class _Tree:
    """One side of a comparison of fields."""

    def __init__(self, load: Loader, side: Side) -> None:
        assert side.load
        self._roots, self._path = load(side.load), side.path
        # It notes no segments, and its paths start at the node that is compared.
        self.start = Cursor(self._roots.cursor(side.path).node)

    def place(self, cursor: Cursor | None, span: range | None) -> Place:
        steps = steps_of(cursor.path) if cursor else ()
        path: RowPath = (*self._path, *(step for step in steps if step != TROUBLE_STEP))
        if cursor and cursor.node.context.source is not self.start.node.context.source:
            # These bytes are not among those shown, but the ones that they were decoded from are.
            holder = self._roots.cursor((*self._path, *steps[: steps.index(INSIDE)])).node
            span = None if holder.start is None else range(holder.start, holder.find_end() or holder.start)
        return Place(path, span)


def _change(old: _Tree, new: _Tree, difference: Difference) -> FieldChange:
    old_text, new_text = side_texts(difference)
    if difference.change is Change.MOVED and difference.old:
        old_text = f"was {printable(path_text(difference.old.path))}"
    old_span, new_span = difference.ranges()
    places = (
        old.place(difference.old or difference.holder, old_span),
        new.place(difference.new or difference.holder, new_span),
    )
    return FieldChange(
        difference.change.value, printable(path_text(difference.path)) or ".", old_text, new_text, places
    )


def _send_all(found: Iterable[Found], most: int, job: Job) -> bool:
    """Sends what is found in lists, and tells whether there was no more than `most`."""
    batch: list[Found] = []
    rest, due = iter(found), 1
    for count, each in enumerate(islice(rest, most), 1):
        batch.append(each)
        # Reports of progress put off `report_due`, so the count decides as well.
        if count >= due or job.report_due:
            job.send(batch)
            batch, due = [], count + 1 + count // 8
    job.send(batch)
    return next(rest, None) is None
