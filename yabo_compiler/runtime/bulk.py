"""Lets an optimised library write the JSON of ordinary values itself, many at a time. See `print_job`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from ctypes import addressof, c_char, c_int64
from functools import lru_cache
from typing import Any, NamedTuple

from yabo_compiler import print_job
from yabo_compiler.runtime import views
from yabo_compiler.runtime.context import Context
from yabo_compiler.runtime.library import Native
from yabo_compiler.runtime.nodes import Node
from yabo_compiler.runtime.tables import View

_AREA_BYTES = 1 << 18


class Written(NamedTuple):
    # How many values the text has, which may be none. Each of a run of elements or links has a comma before it.
    values: int
    text: str
    # For a run of links: the words of the last block, and whether a pointer was passed.
    words: Any
    followed: bool


class BulkWriter:
    def __init__(
        self, context: Context, function: Native, encode: Callable[[views.Shown], str], *, plain: bool
    ) -> None:
        self._context, self._function, self._encode, self._plain = context, function, encode, plain
        self._areas = {area: (c_char * _AREA_BYTES)() for area in print_job.AREAS}
        self._odd_floats = {text: encode(float(text)) for text in ("nan", "inf", "-inf")}
        self._filling = lru_cache(maxsize=1 << 14)(self._render)
        self._view_number: Callable[[View | None], int] = lru_cache(maxsize=None)(context.library.tables.views.index)

    def write(
        self,
        mode: int,
        node: Node,
        view: View | None,
        *,
        level: int,
        first: int = 0,
        count: int = 1,
        follow: bool = False,
    ) -> Written:
        """`view` is that of the node, or for a run, of its array or chain. `level` counts what encloses the values."""
        job = (c_int64 * print_job.WORDS)()
        for area, memory in self._areas.items():
            job[area : area + 3] = addressof(memory), addressof(memory) + _AREA_BYTES, addressof(memory)
        job[print_job.MODE : print_job.DONE] = mode, first, count, self._view_number(view), level, self._plain, follow
        words = self._context.library.node_type.from_buffer_copy(node.words)
        self._context.call(self._function, words, job)
        done = job[print_job.DONE]
        self._context.evaluations += done
        return Written(done, self._text(job) if done else "", words, followed=bool(job[print_job.FOLLOWED]))

    def _text(self, job: Any) -> str:
        text, holes, floats = (
            memoryview(memory).cast("B")[: job[area + print_job.KEPT] - addressof(memory)]
            for area, memory in self._areas.items()
        )
        result = str(text, "utf-8")
        if floats:
            texts = list(map(repr, floats.cast("d").tolist()))
            result = _filled(result, print_job.FLOAT_MARK, map(self._odd_floats.get, texts, texts))
        if holes:
            words = iter(holes.cast("q").tolist())
            result = _filled(result, print_job.HOLE_MARK, map(self._filling, words, words, words))
        return result

    def _render(self, tag: int, first: int, second: int) -> str:
        view, sort = self._context.library.tables.views[tag >> 2], tag & 3
        assert view
        if sort == print_job.BYTES:
            return self._encode(views.shown_bytes(bytes(self._context.input.data[first:second]), view.name))
        return self._encode(views.shown_number(first, view, unsigned=sort == print_job.UNSIGNED))


def _filled(text: str, mark: str, fillings: Iterable[str]) -> str:
    between = text.split(mark)
    parts = [""] * (2 * len(between) - 1)
    parts[::2], parts[1::2] = between, fillings
    return "".join(parts)
