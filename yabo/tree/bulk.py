"""Lets an optimised library write the JSON of ordinary values itself, many at a time. See `print_job`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Container
from ctypes import addressof, c_char, c_int64
from typing import Any

from yabo.native.chains import Chain
from yabo.native.context import Context
from yabo.native.nodes import Node
from yabo.native.tables import Kind, Shape, Tables, View
from yabo.tree import views
from yabo.tree.cursor import Cursor
from yabo.tree.holes import Holes
from yabo.tree.paths import Path
from yabo.tree.visitor import Batch, Visitor
from yabo_compiler import print_job
from yabo_compiler.interface import FLAG_POINTER, NODE_FLAGS

_AREA_BYTES = 1 << 18
# The library is asked for no more at a time than has gone well, so that the first values show at once.
_LONGEST_RUN = 1 << 14
# A value that holds itself ends here, and is left to the walk.
_MOST_LEVELS = 48
_FIRST_PAUSE = 20
_LONGEST_PAUSE = 64
_Job = c_int64 * print_job.WORDS


class BulkVisitor(Visitor, ABC):
    """A visitor that also takes ready JSON, and lets an optimised library write as much of that as it can.

    After a failure it lets some chances pass for that shape of node, since its like will mostly fail too.
    """

    # The kinds of plain numbers that it takes faster as they are.
    quick_numbers: Container[Kind] = ()

    def __init__(self, *, plain: bool, depth: int | None) -> None:
        self._plain = plain
        self._deepest = 1 << 62 if depth is None else depth - 1
        self._areas = {area: (c_char * (_AREA_BYTES + print_job.SPARE_BYTES))() for area in print_job.AREAS}
        self._blank = _Job()
        self._blank[print_job.PLAIN] = plain
        for area, memory in self._areas.items():
            self._blank[area : area + 3] = [addressof(memory), addressof(memory) + _AREA_BYTES, addressof(memory)]
        self._holes: dict[Tables, Holes] = {}
        self._first_pause = _FIRST_PAUSE
        # For a mode and a shape: the chances still to let pass, and how many the last failure cost.
        self._pauses: dict[tuple[int, Shape], tuple[int, int]] = {}

    @staticmethod
    @abstractmethod
    def encode(value: views.Shown) -> str:
        """A value as JSON."""

    @abstractmethod
    def verbatim(self, path: Path, text: str) -> None:
        """Takes a value as JSON; or, if the text starts with a comma, further elements of the open array."""

    def takes_numbers(self, numbers: Node) -> bool:
        return self._plain or not (numbers.view or numbers.shape.decorated)

    def take_value(self, cursor: Cursor, batch: Batch, has_trouble: Callable[[], object] | None) -> bool:
        node = cursor.node
        if not self._is_due(print_job.ITSELF, node):
            return False
        job, _ = self._run(print_job.ITSELF, node, first=0, count=1, view=node.view, batch=batch)
        if not job[print_job.DONE] or (has_trouble and has_trouble()):
            return False
        self.verbatim(cursor.path, self._text(job, node.context))
        return True

    def take_elements(self, node: Node, first: int, stop: int, batch: Batch) -> int:
        is_quick = (Kind.INT if node.is_bytes else node.shape.scalar) in self.quick_numbers and self.takes_numbers(node)
        if is_quick or not first or not self._is_due(print_job.ELEMENTS, node):
            return 0
        count = min(first, _LONGEST_RUN, stop - first)
        job, _ = self._run(print_job.ELEMENTS, node, first=first, count=count, view=node.view, batch=batch)
        return self._hand_over(job, node.context)

    def take_links(self, chain: Chain, index: int, stop: int, batch: Batch, *, may_follow: bool) -> tuple[int, bool]:
        if not (index and chain.head.context.library.print):
            return 0, False
        if not (block := chain.block(index)) or not self._is_due(print_job.LINKS, block):
            return 0, False
        stop = min(index + 1 + min(index, _LONGEST_RUN), stop)
        # Once addresses have fallen, only the chain knows where it starts to repeat.
        count = max((stop if chain.rising else chain.reach_quietly(stop)) - index - 1, 0)
        self._blank[print_job.MAY_FOLLOW], self._blank[print_job.MUST_RISE] = may_follow, chain.rising
        job, words = self._run(print_job.LINKS, block, first=0, count=count, view=chain.head.view, batch=batch)
        chain.resume_at(index + job[print_job.DONE], words)
        return self._hand_over(job, block.context), bool(job[print_job.FOLLOWED])

    def _is_due(self, mode: int, node: Node) -> bool:
        self._first_pause -= 1
        left, length = self._pauses.get((mode, node.shape), (0, 0))
        if left:
            self._pauses[mode, node.shape] = left - 1, length
        return not left and self._first_pause < 0 and bool(node.context.library.print) and not node.context.cancelled

    def _run(
        self, mode: int, node: Node, *, first: int, count: int, view: View | None, batch: Batch
    ) -> tuple[Any, Any]:
        context, library = node.context, node.context.library
        assert library.print
        if library.tables not in self._holes:
            self._holes[library.tables] = Holes(library.tables.views, self.encode)
        job, words = _Job.from_buffer_copy(self._blank), library.node_type.from_buffer_copy(node.words)
        if mode == print_job.ITSELF:
            # The caller has seen to it that the node itself is no `$ref`.
            words[NODE_FLAGS] &= ~FLAG_POINTER
        level = batch.level
        job[print_job.MODE : print_job.DEEPEST] = [mode, first, count, library.tables.view_number(view), level]
        job[print_job.TEXTS] = self._holes[library.tables].address
        job[print_job.DEEPEST] = min(level + _MOST_LEVELS, self._deepest)
        context.call(library.print, words, job)
        context.evaluations += job[print_job.DONE]
        batch.keys, values_before = _targets(bytes(self._kept(job, print_job.TARGETS)), context.source.identity)
        if batch.keys and (known := batch.first_known(batch.keys)) is not None:
            return self._run(mode, node, first=first, count=values_before[known], view=view, batch=batch)
        _, length = self._pauses.pop((mode, node.shape), (0, 0))
        if not job[print_job.DONE]:
            self._pauses[mode, node.shape] = length, min(2 * length + 1, _LONGEST_PAUSE)
        return job, words

    def _hand_over(self, job: Any, context: Context) -> int:
        if job[print_job.DONE]:
            self.verbatim(None, self._text(job, context))
        return int(job[print_job.DONE])

    def _kept(self, job: Any, area: int) -> memoryview:
        return memoryview(self._areas[area]).cast("B")[
            : job[area + print_job.KEPT] - self._blank[area + print_job.CURSOR]
        ]

    def _text(self, job: Any, context: Context) -> str:
        text = str(self._kept(job, print_job.TEXT), "utf-8")
        if holes := self._kept(job, print_job.HOLES):
            return self._holes[context.library.tables].filled(text, holes, context.source.data)
        return text


def _targets(entries: bytes, source_identity: bytes) -> tuple[list[bytes], list[int]]:
    """The keys of the listed targets, and for each the number of values that were done before it."""
    words, keys, values_before, place = memoryview(entries).cast("q"), [], [], 0
    while place < len(words):
        end = place + 2 + words[place + 1]
        values_before.append(words[place])
        keys.append(entries[8 * place + 16 : 8 * end] + source_identity)
        place = end
    return keys, values_before
