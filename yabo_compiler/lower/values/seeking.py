"""`builtin.seek`, which steps from state to state, and starts from a remembered one where it can.

A sequence of states is named by its first state and its two functions. Steps have no effects, so a remembered state
is the very one that stepping would reach, and results never depend on what was remembered.
"""

from __future__ import annotations

from collections.abc import Sequence

from yabo_compiler.ir.model import Operand
from yabo_compiler.ir.operators import Op, Scratch
from yabo_compiler.lower.base.destinations import Destination, Handler, dest_for
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.results import collect
from yabo_compiler.lower.base.words import Value, split, words_of
from yabo_compiler.lower.values import calls, checkpoints
from yabo_compiler.specialize.demand import WHOLE
from yabo_compiler.specialize.shapes import INT, NEVER


def seek(emitter: Emitter, start: Value, step: Value, position: Value, target: Operand, handler: Handler) -> Value:
    """The first state whose position is at least `target`, or the last if `step` fails before that."""
    shapes = start.shape, step.shape, position.shape
    if NEVER in shapes:
        emitter.no_value(handler)
        return start

    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        _write_seek(emitter, split(shapes, words), words[-1])

    arguments = [*words_of([start, step, position]), target]
    function = emitter.unit.function(
        ("seek", *shapes), body, name="seek", parameters=len(arguments), results=start.shape.width
    )
    return Value(start.shape, emitter.checked_call(function, arguments, handler))


def _write_seek(emitter: Emitter, given: list[Value], target: Operand) -> None:
    (start, step, position), unit, handler = given, emitter.unit, emitter.handler
    shape = start.shape

    def called(function: Value, state: Value, wanted: Destination, handler: Handler) -> Value:
        return collect(
            emitter, wanted, lambda dest: calls.call(emitter, function, [state], dest, handler, partial=False)
        )[0]

    def position_of(state: Value) -> Operand:
        return called(position, state, Destination(INT, WHOLE), handler.strict()).word

    first = position_of(start)
    with emitter.when(emitter.compute(Op.SLE, target, first)):
        emitter.leave(*start.words)
    name = [unit.memory_key(), *words_of(given)]
    key, entry = emitter.compute(Scratch(len(name))), emitter.compute(Scratch(checkpoints.STATE + shape.width))
    described = [key, len(name), entry, checkpoints.STATE + shape.width]
    emitter.store(key, 0, *name)
    emitter.store(entry, checkpoints.STEPS, 0, first, *start.words)
    emitter.checked_call(checkpoints.recall(unit), [*described, target], handler)

    head, ended = emitter.label(checkpoints.STATE + shape.width), emitter.label()
    emitter.fall_into(head, *(emitter.load(entry, index) for index in range(checkpoints.STATE + shape.width)))
    steps, highest = emitter.add(head.parameters[checkpoints.STEPS], 1), head.parameters[checkpoints.POSITION]
    state = Value(shape, head.parameters[checkpoints.STATE :])
    stepped = dest_for(unit, unit.operations.call(step.shape, [shape], False).shape, WHOLE, forced=True)
    following = emitter.coerce(called(step, state, stepped, handler.catching(ended)), shape)
    own = position_of(following)
    reached = emitter.compute(Op.SELECT, emitter.compute(Op.SLT, own, highest), highest, own)
    with emitter.when(emitter.compute(Op.EQ, emitter.compute(Op.AND, steps, checkpoints.STRIDE - 1), 0)):
        emitter.store(entry, checkpoints.STEPS, steps, reached, *following.words)
        emitter.checked_call(checkpoints.note(unit), described, handler)
    with emitter.when(emitter.compute(Op.SLE, target, reached)):
        emitter.leave(*following.words)
    emitter.poll(handler)
    emitter.jump(head, steps, reached, *following.words)
    emitter.enter(ended)
    emitter.leave(*state.words)
