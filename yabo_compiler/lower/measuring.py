"""Computes the constant sizes that `specialize.sizes` has found."""

from __future__ import annotations

from collections.abc import Sequence

from yabo_compiler.check.program import Expression, SizeOf
from yabo_compiler.ir.builder import Join
from yabo_compiler.ir.model import Operand
from yabo_compiler.lower import expressions, parsers
from yabo_compiler.lower.emitter import Emitter, Handler
from yabo_compiler.lower.scopes import Scope
from yabo_compiler.lower.values import Value
from yabo_compiler.specialize.demand import WHOLE
from yabo_compiler.specialize.shapes import Kind
from yabo_compiler.specialize.sizes import Size
from yabo_compiler.specialize.terms import NOWHERE, SATURATED


def size_of(emitter: Emitter, parser: Value, handler: Handler) -> Operand:
    """For a parser whose shape has a constant size. The result is negative if the size is not valid."""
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
        scope = Scope(emitter, size.instance, [parser])
        return expressions.evaluate(scope, size.expression, WHOLE, handler.strict()).word
    join = Join(emitter, 1)
    for member in emitter.members(parsers.force(emitter, parser, WHOLE, handler), handler):
        join.arrive([size_of(emitter, member, handler)])
    return join.close()[0]


def element_size(scope: Scope, expression: Expression, parser: Value, handler: Handler) -> Operand:
    """For the operand of `[n]` or `.sizeof`, which has been checked to have a constant size."""
    sizes = scope.unit.sizes
    if isinstance(sizes.of_shape(parser.shape), Size):
        return size_of(scope.emitter, parser, handler)
    size = sizes.at_site(scope.instance, expression)
    if not isinstance(size, Size) or size.expression is None:
        # A thunk widened by a union makes an instance that the checks have not seen.
        scope.emitter.error_if(True, handler, expression.span, "this parser has no constant size")
        return 0
    return expressions.evaluate(scope, size.expression, WHOLE, handler.strict()).word


def asked_size(scope: Scope, question: SizeOf, parser: Value, handler: Handler) -> Operand:
    """The value of `.sizeof`. Only the compiler's own sums may see a size that is not valid, or has saturated."""
    emitter, span = scope.emitter, question.span
    size = element_size(scope, question.operand, parser, handler)
    if span is not NOWHERE:
        emitter.error_if(emitter.compute("less", size, 0), handler, span, "the size is negative")
        emitter.error_if(emitter.compute("equal", size, SATURATED), handler, span, "the size does not fit an int")
    return size
