"""Maps a file: follows all its pointers, to find its segments, its troubles and the bytes that nothing parses."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.native.tasks import Task
from yabo.tree.cursor import ENDLESS, Cursor
from yabo.tree.paths import Path, steps_of
from yabo.tree.roots import RootedPath, Roots
from yabo.tree.segment_index import gaps
from yabo.tree.visitor import Visitor
from yabo.tree.walk import Walk
from yabo.trouble import Trouble
from yabo.wording import counted
from yabo_compiler.diagnostics.printable import printable

MOST_LISTED = 1000
# The budget of a bounded map: in all, for one step, and the longest sequence that it enters.
BOUNDED_SECONDS = 4.0
BOUNDED_STEP_SECONDS = 0.1
BOUNDED_LENGTH = 20_000
# Any other walk in the background passes over a node that takes this long.
STEP_SECONDS = 20.0
# What keeps memory bounded: the targets and the troubles that are noted, and the steps of all paths that are listed.
MOST_TARGETS = 500_000
MOST_TROUBLES = 100_000
MOST_STEPS = 5_000_000


class Finding(NamedTuple):
    """A node that a map or a search lists."""

    path: RootedPath
    text: str
    offset: int | None


class Mapped(NamedTuple):
    """What mapping found. It lists the first so many gaps and troubles, and knows gaps only if it is complete."""

    complete: bool = False
    gaps: Sequence[tuple[int, int]] = ()
    troubles: Sequence[Finding] = ()
    gap_count: int = 0
    trouble_count: int = 0
    # The bytes at the end that lie behind every root and target, if it is certain where all of those end.
    unread: int = 0


class Enough(Exception):
    """Ends a walk that has used up its budget."""


class BoundedVisitor(Visitor):
    """A visitor that counts nodes, and ends the walk before the targets or the troubles fill the memory."""

    def __init__(self, roots: Roots) -> None:
        self.roots = roots
        self.visited = self._troubles = 0
        # False once anything was left out.
        self.complete = True

    def run(self, walk: Walk, starts: Sequence[Cursor]) -> None:
        with suppress(Enough):
            walk.run(*starts)

    def stop(self) -> None:
        self.complete = False
        raise Enough

    def visit(self, cursor: Cursor) -> None:
        self.visited += 1
        if self.roots.segments.target_count > MOST_TARGETS or self._troubles > MOST_TROUBLES:
            self.stop()

    def trouble(self, cursor: Cursor, trouble: Trouble) -> None:
        self.trouble_beside(cursor, trouble)
        if trouble.kind != "limit":
            self.visit(cursor)

    def trouble_beside(self, cursor: Cursor, trouble: Trouble) -> None:
        self._troubles += 1
        self.complete = self.complete and trouble.kind != "limit"


def map_file(roots: Roots, task: Task, *, bounded: bool) -> Mapped:
    """Maps the source of `roots`. A `bounded` map keeps to a small budget, and starts near the roots."""
    mapper = _Mapper(roots, task, bounded)
    walk = Walk(mapper, step_seconds=BOUNDED_STEP_SECONDS if bounded else STEP_SECONDS, pointers_last=True)
    mapper.run(walk, roots.all())
    targets, size = roots.segments.targets(), roots.segments.size
    unparsed = gaps(((each.start, each.end) for each in targets), size) if mapper.complete else []
    has_tail = unparsed and unparsed[-1][1] == size and targets and all(each.exact for each in targets)
    unread = size - unparsed[-1][0] if has_tail else 0
    listed, steps = [], 0
    for path, trouble in sorted(mapper.found.values(), key=lambda entry: entry[1].offset)[:MOST_LISTED]:
        listed.append(Finding(steps_of(path), printable(f"{trouble.kind}: {trouble.message}"), trouble.offset))
        if (steps := steps + len(listed[-1].path)) > MOST_STEPS:
            break
    return Mapped(mapper.complete, unparsed[:MOST_LISTED], listed, len(unparsed), len(mapper.found), unread)


class _Mapper(BoundedVisitor):
    def __init__(self, roots: Roots, task: Task, bounded: bool) -> None:
        super().__init__(roots)
        self.found: dict[tuple[str, int, int], tuple[Path, Trouble]] = {}
        self._task, self._bounded = task, bounded
        self._deadline = time.thread_time() + BOUNDED_SECONDS

    def visit(self, cursor: Cursor) -> None:
        super().visit(cursor)
        segments, step = self.roots.segments, cursor.path and cursor.path[0]
        if self._bounded and step == BOUNDED_LENGTH and cursor.path and cursor.path[1]:
            self.complete = False
        if cursor.target and not (cursor.target.exact or self._bounded):
            with self._task.time_limit(STEP_SECONDS / 2):
                segments.measure(cursor)
        if self._task.report_due:
            segments.announce()
            self._task.report(f"{counted(segments.segment_count, 'segment')} in {counted(self.visited, 'row')}")
            if self._bounded and time.thread_time() > self._deadline:
                self.stop()

    def trouble_beside(self, cursor: Cursor, trouble: Trouble) -> None:
        super().trouble_beside(cursor, trouble)
        if not (self._bounded and trouble.kind == "limit"):
            identity = trouble.message, trouble.offset, 0 if trouble.kind == "eof" else trouble.line
            self.found.setdefault(identity, (cursor.path, trouble))

    def takes_numbers(self, numbers: Node) -> bool:
        return not numbers.shape.decorated

    def most_elements(self, sequence: Node) -> int:
        if not self._bounded:
            return ENDLESS
        if sequence.kind is not Kind.ARRAY:
            return BOUNDED_LENGTH + 1
        if sequence.length <= BOUNDED_LENGTH:
            return ENDLESS
        # Plain numbers hold no pointer, so nothing is missed.
        self.complete &= bool(sequence.shape.scalar and not sequence.shape.decorated)
        return 0
