"""Computes the constant sizes that `specialize.sizes` has found."""

from __future__ import annotations

from collections.abc import Sequence

from yabo_compiler.ir.builder import Join
from yabo_compiler.ir.model import Operand
from yabo_compiler.lower.base.destinations import Handler
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.results import force
from yabo_compiler.lower.base.words import Value
from yabo_compiler.specialize.demand import WHOLE
from yabo_compiler.specialize.shapes import Kind
from yabo_compiler.specialize.sizes import Size


def size_of(emitter: Emitter, parser: Value, handler: Handler) -> Operand:
    """Computes the size of a parser whose shape has a constant one. It is negative if it is not valid."""
    shape = parser.shape
    size = emitter.unit.sizes.of_shape(shape)
    assert isinstance(size, Size), size
    if size.literal is not None:
        return size.literal
    if shape.kind is Kind.REPEAT or emitter.is_dead:
        return _computed(emitter, size, parser, handler)

    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        emitter.leave(_computed(emitter, size, Value(shape, words), emitter.handler))

    function = emitter.unit.function(("size", shape), body, name="size", parameters=shape.width, results=1)
    return emitter.checked_call(function, parser.words, handler)[0]


def _computed(emitter: Emitter, size: Size, parser: Value, handler: Handler) -> Operand:
    if size.instance and size.expression:
        return emitter.lower.evaluate(emitter, size.instance, [parser], size.expression, handler.strict()).word
    join = Join(emitter, 1)
    for member in emitter.members(force(emitter, parser, WHOLE, handler), handler):
        join.arrive([size_of(emitter, member, handler)])
    return join.close()[0]
