"""Copies the elements of an array of scalars out in bulk. A view finds each of its pieces once, not once an element."""

from __future__ import annotations

from collections.abc import Sequence

from yabo_compiler.ir.model import Operand
from yabo_compiler.lower import arrays
from yabo_compiler.lower.emitter import Emitter
from yabo_compiler.lower.values import Value
from yabo_compiler.specialize.shapes import array_of
from yabo_compiler.specialize.terms import NOWHERE


def copy_values(
    emitter: Emitter, array: Value, first: Operand, count: Operand, width: Operand, out: Operand, done: Operand
) -> None:
    """The body of `yabo_values`. The word at `done` is 0 to begin with."""
    handler, length = emitter.handler, emitter.length(array)
    emitter.error_if(emitter.compute("below", length, first), handler, NOWHERE, arrays.OUT_OF_RANGE)
    is_too_many = emitter.compute("below", emitter.subtract(length, first), count)
    emitter.error_if(is_too_many, handler, NOWHERE, arrays.OUT_OF_RANGE)
    start, head = emitter.add(array.start, first), emitter.label()
    emitter.fall_into(head)
    copied = emitter.load(done)
    with emitter.when(emitter.compute("equal", copied, count)):
        emitter.leave()
    _copy_some(emitter, array.sliced(emitter.add(start, copied), emitter.add(start, count)), [width, out, done])
    emitter.poll(handler)
    emitter.jump(head)


def _copy_some(emitter: Emitter, array: Value, target: Sequence[Operand]) -> None:
    """Copies one element of the array at least, and adds the number to `done`."""
    shape = array.shape

    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        whole, target = Value(shape, words[: shape.width]), words[shape.width :]
        for base in emitter.members(whole.base, emitter.handler):
            if base.shape.kind not in arrays.PIECED:
                _copy_all(emitter, Value(array_of(base.shape), [whole.start, whole.stop, *base.words]), *target)
                continue
            for piece in arrays.pieces(emitter, base, whole.start, emitter.handler):
                count = emitter.compute("minimum_unsigned", emitter.length(piece), emitter.length(whole))
                _copy_some(emitter, piece.sliced(piece.start, emitter.add(piece.start, count)), target)
                emitter.leave()

    function = emitter.unit.function(("copy", shape), body, name="copy", parameters=shape.width + len(target))
    emitter.checked_call(function, [*array.words, *target], emitter.handler)


def _copy_all(emitter: Emitter, array: Value, width: Operand, out: Operand, done: Operand) -> None:
    before = emitter.load(done)
    for index in emitter.count_up(0, emitter.length(array), emitter.handler):
        word, stored = arrays.read(emitter, array, index, emitter.handler).word, emitter.label()
        place = emitter.add(before, index)
        with emitter.when(emitter.compute("equal", width, 1)):
            emitter.perform("store_byte", emitter.add(out, place), word)
            emitter.jump(stored)
        emitter.store(emitter.add(out, emitter.compute("multiply", place, 8)), 0, word)
        emitter.fall_into(stored)
        emitter.store(done, 0, emitter.add(place, 1))
    emitter.leave()
