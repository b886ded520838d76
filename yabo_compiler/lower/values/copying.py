"""Copies the elements of an array of scalars out in bulk. A view finds each of its pieces once, not once an element."""

from __future__ import annotations

from collections.abc import Sequence

from yabo_compiler.ir.model import Operand
from yabo_compiler.ir.operators import Op
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.words import Value, array_over
from yabo_compiler.lower.values import arrays
from yabo_compiler.specialize.terms import NOWHERE


def copy_values(
    emitter: Emitter, array: Value, first: Operand, count: Operand, width: Operand, out: Operand, done: Operand
) -> None:
    """Writes the body of `yabo_values`. The word at `done` is 0 to begin with."""
    handler, length = emitter.handler, emitter.length(array)
    emitter.error_if(emitter.compute(Op.ULT, length, first), handler, NOWHERE, arrays.OUT_OF_RANGE)
    is_too_many = emitter.compute(Op.ULT, emitter.subtract(length, first), count)
    emitter.error_if(is_too_many, handler, NOWHERE, arrays.OUT_OF_RANGE)
    start = emitter.add(array.start, first)
    copy(emitter, array.sliced(start, emitter.add(start, count)), [width, out, done])
    emitter.leave()


def copy(emitter: Emitter, array: Value, target: Sequence[Operand]) -> None:
    """Copies a whole array. `target` is the width of an element, where to, and a word that counts those done."""
    shape = array.shape

    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        whole, target = Value(shape, words[: shape.width]), words[shape.width :]
        for base in emitter.members(whole.base, emitter.handler):
            exact = array_over(base, whole.start, whole.stop)
            if base.shape.kind in arrays.PIECED:
                _copy_pieces(emitter, exact, target)
            else:
                _copy_elements(emitter, exact, *target)

    function = emitter.unit.function(("copy", shape), body, name="copy", parameters=shape.width + len(target))
    with emitter.when(emitter.compute(Op.NE, array.start, array.stop)):
        emitter.checked_call(function, [*array.words, *target], emitter.handler)


def _copy_pieces(emitter: Emitter, array: Value, target: Sequence[Operand]) -> None:
    head = emitter.label(1)
    emitter.fall_into(head, array.start)
    index = head.parameters[0]
    with emitter.when(emitter.compute(Op.EQ, index, array.stop)):
        emitter.leave()
    for piece in arrays.pieces(emitter, array.base, index, emitter.handler):
        count = emitter.compute(Op.UMIN, emitter.length(piece), emitter.subtract(array.stop, index))
        copy(emitter, piece.sliced(piece.start, emitter.add(piece.start, count)), target)
        emitter.poll(emitter.handler)
        emitter.jump(head, emitter.add(index, count))


def _copy_elements(emitter: Emitter, array: Value, width: Operand, out: Operand, done: Operand) -> None:
    before = emitter.load(done)
    for index in emitter.count_up(0, emitter.length(array), emitter.handler):
        word, stored = arrays.read(emitter, array, index, emitter.handler).word, emitter.label()
        place = emitter.add(before, index)
        with emitter.when(emitter.compute(Op.EQ, width, 1)):
            emitter.perform(Op.STORE_BYTE, emitter.add(out, place), word)
            emitter.jump(stored)
        emitter.store(emitter.add(out, emitter.compute(Op.MUL, place, 8)), 0, word)
        emitter.fall_into(stored)
        emitter.store(done, 0, emitter.add(place, 1))
    emitter.leave()
