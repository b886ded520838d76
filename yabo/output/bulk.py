"""Lets an optimised library write the JSON of ordinary values itself, many at a time. See `print_job`."""

from __future__ import annotations

import struct
from array import array
from collections.abc import Callable, Container, Iterable
from ctypes import addressof, c_char, c_int64, string_at
from functools import lru_cache
from typing import Any, Protocol

from yabo.native.chains import Chain
from yabo.native.context import Context
from yabo.native.nodes import Node
from yabo.native.tables import Kind, View
from yabo.tree import views
from yabo.tree.paths import Path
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


class JsonTaker(Protocol):
    """A sink that also takes ready JSON."""

    # The kinds of plain numbers that it takes faster as they are.
    quick_numbers: Container[str]

    def encode(self, value: views.Shown) -> str: ...

    def verbatim(self, path: Path, text: str) -> None:
        """A value; or, if the text starts with a comma, further elements of the open array."""


class BulkWriter:
    """Each method writes what it can, which may be nothing. `level` counts what is open around the values.

    After a failure it lets some chances pass for that kind of node, since its like will mostly fail too.
    """

    def __init__(self, context: Context, taker: JsonTaker, *, plain: bool, depth: int | None) -> None:
        assert context.library.print
        self._context, self._print, self._taker = context, context.library.print, taker
        self._deepest = 1 << 62 if depth is None else depth - 1
        self._areas = {area: (c_char * _AREA_BYTES)() for area in print_job.AREAS}
        self._blank = _Job()
        self._blank[print_job.PLAIN] = plain
        for area, memory in self._areas.items():
            self._blank[area : area + 3] = [addressof(memory), addressof(memory) + _AREA_BYTES, addressof(memory)]
        self._filling = lru_cache(maxsize=1 << 14)(self._render)
        self._view_number: Callable[[View | None], int] = lru_cache(maxsize=None)(context.library.tables.views.index)
        self._first_pause = _FIRST_PAUSE
        # For a mode and a kind: the chances still to let pass, and how many the last failure cost.
        self._pauses: dict[tuple[int, Kind], tuple[int, int]] = {}

    def value(self, node: Node, path: Path, level: int, has_trouble: Callable[[], object] | None) -> bool:
        """`has_trouble` is asked last, as it may look for the node's end."""
        if not self._is_due(print_job.ITSELF, node):
            return False
        job, _ = self._run(print_job.ITSELF, node, first=0, count=1, view=node.view, level=level)
        if not job[print_job.DONE] or (has_trouble and has_trouble()):
            return False
        self._taker.verbatim(path, self._text(job))
        return True

    def elements(self, node: Node, first: int, stop: int, level: int) -> int:
        """Writes elements of an array from `first` on, and gives their number."""
        if not first or not self._is_due(print_job.ELEMENTS, node):
            return 0
        count = min(first, _LONGEST_RUN, stop - first)
        job, _ = self._run(print_job.ELEMENTS, node, first=first, count=count, view=node.view, level=level)
        return self._hand_over(job)

    def links(self, chain: Chain, index: int, stop: int, level: int, *, may_follow: bool) -> tuple[int, bool]:
        """Writes elements of a chain that follow `index`. Gives their number, and whether a pointer led to any."""
        if not index or not (block := chain.block(index)) or not self._is_due(print_job.LINKS, block):
            return 0, False
        stop = min(index + 1 + min(index, _LONGEST_RUN), stop)
        # Once addresses have fallen, only the chain knows where it starts to repeat.
        count = max((stop if chain.rising else chain.reach_quietly(stop)) - index - 1, 0)
        self._blank[print_job.MAY_FOLLOW], self._blank[print_job.MUST_RISE] = may_follow, chain.rising
        job, words = self._run(print_job.LINKS, block, first=0, count=count, view=chain.head.view, level=level)
        chain.resume_at(index + job[print_job.DONE], words)
        return self._hand_over(job), bool(job[print_job.FOLLOWED])

    def _is_due(self, mode: int, node: Node) -> bool:
        self._first_pause -= 1
        left, length = self._pauses.get((mode, node.shape), (0, 0))
        if left:
            self._pauses[mode, node.shape] = left - 1, length
        return not left and self._first_pause < 0 and not self._context.cancelled

    def _run(self, mode: int, node: Node, *, first: int, count: int, view: View | None, level: int) -> tuple[Any, Any]:
        job, words = _Job.from_buffer_copy(self._blank), self._context.library.node_type.from_buffer_copy(node.words)
        if mode == print_job.ITSELF:
            # The caller has seen to it that the node itself is no `$ref`.
            words[NODE_FLAGS] &= ~FLAG_POINTER
        job[print_job.MODE : print_job.DEEPEST] = [mode, first, count, self._view_number(view), level]
        job[print_job.DEEPEST] = min(level + _MOST_LEVELS, self._deepest)
        self._context.call(self._print, words, job)
        self._context.evaluations += job[print_job.DONE]
        _, length = self._pauses.pop((mode, node.shape), (0, 0))
        if not job[print_job.DONE]:
            self._pauses[mode, node.shape] = length, min(2 * length + 1, _LONGEST_PAUSE)
        return job, words

    def _hand_over(self, job: Any) -> int:
        if job[print_job.DONE]:
            self._taker.verbatim(None, self._text(job))
        return int(job[print_job.DONE])

    def _kept(self, job: Any, area: int) -> bytes:
        start = self._blank[area + print_job.CURSOR]
        size = job[area + print_job.KEPT] - start
        return string_at(start, size) if size else b""

    def _text(self, job: Any) -> str:
        text = self._kept(job, print_job.TEXT).decode()
        if holes := self._kept(job, print_job.HOLES):
            words = iter(array("q", holes))
            text = _filled(text, map(self._filling, words, words, words))
        return text

    def _render(self, tag: int, first: int, second: int) -> str:
        view, sort = self._context.library.tables.views[tag >> 2], tag & 3
        if sort == print_job.FLOAT:
            return self._taker.encode(struct.unpack("d", struct.pack("q", first))[0])
        assert view
        if sort == print_job.BYTES:
            return self._taker.encode(views.shown_bytes(bytes(self._context.source.data[first:second]), view))
        return self._taker.encode(views.shown_number(first, view, unsigned=sort == print_job.UNSIGNED))


def _filled(text: str, fillings: Iterable[str]) -> str:
    between = text.split(print_job.HOLE_MARK)
    parts = [""] * (2 * len(between) - 1)
    parts[::2], parts[1::2] = between, fillings
    return "".join(parts)
