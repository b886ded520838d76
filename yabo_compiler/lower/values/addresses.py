"""Where in the file the elements of an array lie, also through views. A computed element lies at -1."""

from __future__ import annotations

from collections.abc import Sequence

from yabo_compiler import interface as native
from yabo_compiler.ir.builder import Join
from yabo_compiler.ir.model import Function, Operand
from yabo_compiler.ir.operators import Op
from yabo_compiler.lower.base.emitter import Emitter, Unit
from yabo_compiler.lower.base.words import Value
from yabo_compiler.lower.values import arrays
from yabo_compiler.specialize.shapes import Kind, Shape


def inner_bases(unit: Unit, base: Shape) -> list[Shape]:
    """What a view reads from."""
    match base.kind:
        case Kind.UNION:
            return list(base.parts)
        case Kind.CONCAT | Kind.REVERSE | Kind.BITS:
            return [part.base for part in base.parts]
        case Kind.FLATTEN | Kind.GATHER:
            return [unit.operations.array(unit.operations.piece(base)).base]
    return []


def may_lie_in_file(unit: Unit, base: Shape) -> bool:
    return base.kind is Kind.FILE or any(may_lie_in_file(unit, inner) for inner in inner_bases(unit, base))


def locate(emitter: Emitter, base: Value, index: Operand) -> Operand:
    shape = base.shape
    if shape.kind is Kind.FILE:
        return index
    if emitter.is_dead or not may_lie_in_file(emitter.unit, shape):
        return -1

    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        for member in emitter.members(Value(shape, words[:-1]), emitter.handler):
            _leave_with_address(emitter, member, words[-1])

    function = emitter.unit.function(("locate", shape), body, name="locate", parameters=shape.width + 1, results=1)
    return _unless_trouble(emitter, function, [*base.words, index])


def _leave_with_address(emitter: Emitter, base: Value, index: Operand) -> None:
    kind = base.shape.kind
    if kind in arrays.PIECED:
        for piece in arrays.pieces(emitter, base, index, emitter.handler):
            emitter.leave(locate(emitter, piece.base, piece.start))
    elif kind is Kind.REVERSE:
        inner = base.part(0)
        emitter.leave(locate(emitter, inner.base, emitter.subtract(emitter.add(inner.stop, -1), index)))
    elif kind is Kind.BITS:
        inner = base.part(0)
        emitter.leave(locate(emitter, inner.base, emitter.add(inner.start, emitter.compute(Op.LSHR, index, 3))))
    else:
        emitter.leave(locate(emitter, base, index))


def locate_start(emitter: Emitter, array: Value) -> Operand:
    """The address where an array starts. An empty part of a derived array lies just after the element before it."""
    shape = array.shape
    if shape.base.kind is Kind.FILE:
        return array.start
    if emitter.is_dead or not may_lie_in_file(emitter.unit, shape.base):
        return -1

    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        view = Value(shape, words)
        for base in emitter.members(view.base, emitter.handler):
            with emitter.when(base.shape.kind is Kind.FILE or emitter.compute(Op.NE, view.start, view.stop)):
                emitter.leave(locate(emitter, base, view.start))
            with emitter.when(emitter.compute(Op.EQ, view.start, 0)):
                emitter.leave(-1)
            before = locate(emitter, base, emitter.add(view.start, -1))
            emitter.leave(emitter.compute(Op.SELECT, emitter.compute(Op.SLT, before, 0), -1, emitter.add(before, 1)))

    function = emitter.unit.function(("start", shape), body, name="locate.start", parameters=shape.width, results=1)
    return _unless_trouble(emitter, function, array.words)


def _unless_trouble(emitter: Emitter, function: Function, arguments: Sequence[Operand]) -> Operand:
    status, results = emitter.call(function, arguments)
    return emitter.compute(Op.SELECT, emitter.compute(Op.EQ, status, 0), results[0], -1)


def locate_end(emitter: Emitter, array: Value, start: Operand) -> Operand:
    """The address after the array, whose first element lies at `start`. It has none if it is scattered."""
    if array.shape.base.kind is Kind.FILE:
        return array.stop
    if start == -1:
        return -1
    join, length = Join(emitter, 1), emitter.length(array)
    with emitter.when(emitter.compute(Op.EITHER, emitter.compute(Op.EQ, length, 0), emitter.compute(Op.SLT, start, 0))):
        join.arrive([start])
    last = locate(emitter, array.base, emitter.add(array.stop, -1))
    is_together = emitter.compute(Op.ULT, emitter.subtract(last, start), length)
    join.arrive([emitter.compute(Op.SELECT, is_together, emitter.add(last, 1), -1)])
    return join.close()[0]


def set_range(emitter: Emitter, node: Operand, array: Value) -> None:
    """Stores in a node where the array lies in the file, if it does."""
    if may_lie_in_file(emitter.unit, array.shape.base):
        start = locate_start(emitter, array)
        emitter.store(node, native.NODE_START, start, locate_end(emitter, array, start))
