"""Values that are computed where they are first read, at most once on any path."""

from __future__ import annotations

from collections.abc import Callable

from yabo_compiler.ir.operators import Get, Op, Set
from yabo_compiler.lower.base.destinations import Handler, word_indexes
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.results import pack, unpack
from yabo_compiler.lower.base.words import Value
from yabo_compiler.specialize.demand import Demand
from yabo_compiler.specialize.shapes import Shape


class Cell:
    """A lazy field. Its slots cost nothing unless some path reads it without being sure that it has been computed."""

    def __init__(self, emitter: Emitter, shape: Shape, demand: Demand, compute: Callable[[Handler], Value]) -> None:
        self._emitter = emitter
        self._shape = shape
        self._demand = demand
        self._compute = compute
        self._is_set = emitter.slot()
        self._slots = [emitter.slot() for _ in word_indexes(emitter.unit, shape, demand)]
        self._has_been_written = False
        emitter.perform(Set(self._is_set), 0)

    def read(self, handler: Handler) -> Value:
        emitter = self._emitter
        value: Value | None = emitter.known.get(self)
        if value is not None:
            return value
        if not self._has_been_written:
            value = self._fill(handler)
        else:
            if self not in emitter.known:
                with emitter.when(emitter.compute(Op.EQ, emitter.compute(Get(self._is_set)), 0)):
                    self._fill(handler)
            words = [emitter.compute(Get(slot)) for slot in self._slots]
            value = unpack(emitter.unit, self._shape, self._demand, words)
        emitter.known = {**emitter.known, self: value}
        return value

    def _fill(self, handler: Handler) -> Value:
        emitter = self._emitter
        self._has_been_written = True
        value = emitter.coerce(self._compute(handler), self._shape)
        for slot, word in zip(self._slots, pack(emitter, value, self._shape, self._demand), strict=True):
            emitter.perform(Set(slot), word)
        emitter.perform(Set(self._is_set), 1)
        return value
