"""Finds the files that are embedded in a source at any offset: by their signatures, and then by parsing each.

for hit in scan(source, task):
    hit.format.name, hit.start, hit.end
    root = open_hit(hit, source)      # in a source of its own, whose `offset` is `hit.start`
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from yabo.catalog.detect import Format, all_formats
from yabo.catalog.libraries import library_at
from yabo.catalog.signatures import ANCHOR_SIZE, Candidate, SignatureSearch
from yabo.native.family import Family
from yabo.native.nodes import Node
from yabo.native.tasks import Task
from yabo.sources.saving import stored_ranges
from yabo.sources.source import Source
from yabo.tree.extents import open_embedded
from yabo.wording import counted, rounded_size

_PIECE = 1 << 23
# Many formats parse as an empty file if only zeros follow their signature. A real one has more than this.
_LONGEST_SIGNATURE = 8
_NOT_ZERO = re.compile(rb"[^\0]")


class Hit(NamedTuple):
    """An embedded file, from `start` up to `end`. It pickles."""

    format: Format
    start: int
    end: int

    def to_json(self) -> dict[str, str | int]:
        return {"format": self.format.name, "start": self.start, "end": self.end}


def scan(
    source: Source,
    task: Task | None = None,
    *,
    formats: Sequence[Format] | None = None,
    within: range | None = None,
    family: Family | None = None,
) -> Iterator[Hit]:
    """The whole files of all known formats, or of `formats`, that start `within` a range, in order.

    A file inside another is a hit too, unless both have one format. `task` is checked and told of progress between
    native calls, and a cancel of `family` ends one with `LimitReached`. Formats are built as they are first needed.
    """
    task, family = task or Task(), family or Family()
    within = range(source.size) if within is None else within
    search = SignatureSearch(list(all_formats().values()) if formats is None else formats, source, family, task)
    ends: dict[Format, int] = {}
    last, tried, count = -1, None, 0

    def progress(address: int) -> None:
        task.check()
        if task.report_due:
            done = address - within.start
            task.report(f"{counted(count, 'file')} in {rounded_size(done)}", min(done / max(len(within), 1), 1))

    for start, _, format in _in_order(search, source, within, progress):
        if start == last or start < ends.get(format, 0) or (start, format) == tried:
            continue
        progress(start)
        tried = start, format
        root = open_embedded(library_at(format.path, task), source, start, family=family, task=task)
        if root and not _is_blank(root.context.source):
            last, ends[format], count = start, start + root.context.source.size, count + 1
            yield Hit(format, start, ends[format])


def open_hit(hit: Hit, source: Source, *, family: Family | None = None, task: Task | None = None) -> Node:
    """The root of a hit, as `extents.open_embedded` gives it."""
    root = open_embedded(library_at(hit.format.path, task), source, hit.start, end=hit.end, family=family, task=task)
    assert root
    return root


def _is_blank(file: Source) -> bool:
    return not _NOT_ZERO.search(file.data, _LONGEST_SIGNATURE)


def _in_order(
    search: SignatureSearch, source: Source, within: range, progress: Callable[[int], None]
) -> Iterator[Candidate]:
    """A signature may stand far into its file, so each candidate waits until none can come before it."""
    waiting: list[Candidate] = []
    done = within.start
    with source.reopened() as descriptor:
        searched = range(within.start, min(within.stop + search.reach, source.size))
        # No anchor is all zeros, so holes are passed over.
        for start, end in stored_ranges(descriptor, searched):
            for first in range(max(start - ANCHOR_SIZE, done), end, _PIECE):
                progress(first)
                done = min(first + _PIECE, end)
                for candidate in search.candidates(first, done):
                    if candidate.start in within:
                        heappush(waiting, candidate)
                    while waiting and waiting[0].start < candidate.start - search.reach:
                        yield heappop(waiting)
                while waiting and waiting[0].start < done - search.reach:
                    yield heappop(waiting)
    yield from sorted(waiting)
