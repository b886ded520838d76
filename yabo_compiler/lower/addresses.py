"""Where in the file the elements of an array lie, also through views. A computed element lies at -1."""

from __future__ import annotations

from collections.abc import Sequence

from yabo_compiler.ir.builder import Join
from yabo_compiler.ir.model import Operand
from yabo_compiler.lower import arrays
from yabo_compiler.lower.emitter import Emitter
from yabo_compiler.lower.unit import Unit
from yabo_compiler.lower.values import Value
from yabo_compiler.specialize.shapes import Kind, Shape


def inner_bases(unit: Unit, base: Shape) -> list[Shape]:
    """What a view reads from."""
    match base.kind:
        case Kind.UNION:
            return list(base.parts)
        case Kind.CONCAT | Kind.REVERSE | Kind.BITS:
            return [part.base for part in base.parts]
        case Kind.FLATTEN:
            return [unit.operations.array(unit.operations.element(base.parts[0]).shape).base]
    return []


def may_lie_in_file(unit: Unit, base: Shape) -> bool:
    return base.kind is Kind.FILE or any(may_lie_in_file(unit, inner) for inner in inner_bases(unit, base))


def locate(emitter: Emitter, base: Value, index: Operand) -> Operand:
    """The index may be the one just past the end."""
    shape = base.shape
    if shape.kind is Kind.FILE:
        return index
    if emitter.is_dead or not may_lie_in_file(emitter.unit, shape):
        return -1

    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        for member in emitter.members(Value(shape, words[:-1]), emitter.handler):
            emitter.leave(_through_view(emitter, member, words[-1]))

    function = emitter.unit.function(("locate", shape), body, name="locate", parameters=shape.width + 1, results=1)
    status, results = emitter.call(function, [*base.words, index])
    return emitter.compute("select", emitter.compute("equal", status, 0), results[0], -1)


def _within(emitter: Emitter, array: Value, index: Operand) -> Operand:
    return locate(emitter, array.base, emitter.add(array.start, index))


def _through_view(emitter: Emitter, base: Value, index: Operand) -> Operand:
    match base.shape.kind:
        case Kind.CONCAT:
            first, second = base.parts
            is_in_first = emitter.compute("below", index, emitter.length(first))
            with emitter.when(
                emitter.compute("either", is_in_first, emitter.compute("equal", emitter.length(second), 0))
            ):
                emitter.leave(_within(emitter, first, index))
            return _within(emitter, second, emitter.subtract(index, emitter.length(first)))
        case Kind.REVERSE:
            mirrored = emitter.subtract(emitter.add(emitter.length(base.part(0)), -1), index)
            return _within(emitter, base.part(0), emitter.compute("maximum", mirrored, 0))
        case Kind.BITS:
            return _within(emitter, base.part(0), emitter.compute("shift_right_unsigned", index, 3))
        case Kind.FLATTEN:
            length = base.part(1).word
            with emitter.when(emitter.compute("equal", length, 0)):
                emitter.leave(-1)
            last = emitter.add(emitter.length(base.part(0)), -1)
            number = emitter.compute("minimum_unsigned", emitter.compute("divide_unsigned", index, length), last)
            part = arrays.flattened_part(emitter, base, number, emitter.handler)
            return _within(emitter, part, emitter.subtract(index, emitter.compute("multiply", number, length)))
    return locate(emitter, base, index)


def locate_end(emitter: Emitter, array: Value, start: Operand) -> Operand:
    """The address after the array, whose first element lies at `start`. It has none if it is scattered."""
    if array.shape.base.kind is Kind.FILE:
        return array.stop
    if start == -1:
        return -1
    join, length = Join(emitter, 1), emitter.length(array)
    with emitter.when(
        emitter.compute("either", emitter.compute("equal", length, 0), emitter.compute("less", start, 0))
    ):
        join.arrive([start])
    last = locate(emitter, array.base, emitter.add(array.stop, -1))
    is_together = emitter.compute("below", emitter.subtract(last, start), length)
    join.arrive([emitter.compute("select", is_together, emitter.add(last, 1), -1)])
    return join.close()[0]
