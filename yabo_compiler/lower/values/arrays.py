"""Reads the elements of arrays. An index counts in the array's base, and the caller has checked it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from yabo_compiler.ir.model import Operand
from yabo_compiler.ir.operators import Op, ReadData, ReadFile
from yabo_compiler.lower.base.destinations import Destination, Handler, dest_for, node_dest
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.results import collect, give, invoke, invoke_on_node
from yabo_compiler.lower.base.words import Cursor, Value, array_over, as_array, integer, zeros
from yabo_compiler.lower.values import calls
from yabo_compiler.specialize.demand import WHOLE
from yabo_compiler.specialize.shapes import BIT, NEVER, Kind, array_of
from yabo_compiler.specialize.terms import NOWHERE

OUT_OF_RANGE = "the index is out of range"
PIECED = (Kind.CONCAT, Kind.FLATTEN, Kind.GATHER)
_SHARED = (Kind.UNION, Kind.LITERAL, *PIECED)


def stride(emitter: Emitter, element: Value, stored: Value) -> Operand:
    """The size of an element, as a literal where it is one."""
    literal = emitter.unit.sizes.literal_of(element.shape)
    return stored.word if literal is None else literal


def read(emitter: Emitter, array: Value, index: Operand, handler: Handler) -> Value:
    """The forced element `index` places past the start of the array."""
    dest = dest_for(emitter.unit, emitter.unit.operations.element(array.shape).shape, WHOLE, forced=True)
    place = emitter.add(array.start, index)
    return collect(emitter, dest, lambda dest: element(emitter, array.base, place, dest, handler))[0]


def element(emitter: Emitter, base: Value, index: Operand, dest: Destination, handler: Handler) -> None:
    unit, shape = emitter.unit, base.shape
    if dest.demand is None or emitter.is_dead:
        give(emitter, dest, handler, zeros(NEVER))
        return
    if shape.kind not in _SHARED:
        _element(emitter, base, index, dest, handler)
        return
    result = dest_for(unit, unit.operations.element(array_of(shape)).shape, dest.demand)

    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        inner = result if dest.node is None else node_dest(words[-1])
        _element(emitter, Value(shape, words[: shape.width]), words[shape.width], inner, emitter.handler)

    arguments = [*base.words, index]
    if dest.node is None:
        key = ("element", shape, result)
        function = unit.function(key, body, name="element", parameters=len(arguments), results=result.width(unit))
        invoke(emitter, function, arguments, result, dest, handler)
    else:
        function = unit.function(
            ("element", shape), body, name="element.node", parameters=len(arguments) + 1, cold=True
        )
        invoke_on_node(emitter, function, arguments, dest, handler)


def _element(emitter: Emitter, union: Value, index: Operand, dest: Destination, handler: Handler) -> None:
    for base in emitter.members(union, handler):
        match base.shape.kind:
            case Kind.LITERAL:
                for place in emitter.cases(index, len(base.shape.parts)):
                    give(emitter, dest, handler, base.part(place))
            case Kind.MAPPED:
                _mapped(emitter, base, index, dest, handler)
            case Kind.CONCAT | Kind.FLATTEN | Kind.GATHER:
                for piece in pieces(emitter, base, index, handler):
                    element(emitter, piece.base, piece.start, dest, handler)
            case Kind.REVERSE:
                inner = base.part(0)
                element(emitter, inner.base, emitter.subtract(emitter.add(inner.stop, -1), index), dest, handler)
            case _:
                value = _scalar(emitter, base, index, handler)
                if dest.node is not None:
                    emitter.lower.set_range(emitter, dest.node, array_over(base, index, emitter.add(index, 1)))
                give(emitter, dest, handler, value)


def _scalar(emitter: Emitter, base: Value, index: Operand, handler: Handler) -> Value:
    match base.shape.kind:
        case Kind.FILE:
            return integer(emitter.compute(ReadFile(1), index))
        case Kind.DECODED:
            return integer(emitter.compute(Op.LOAD_BYTE, emitter.add(base.word, index)))
        case Kind.TEXT:
            return integer(emitter.compute(ReadData(emitter.unit.text, 1), index))
        case Kind.TABLE:
            return integer(emitter.compute(ReadData(emitter.unit.table, 8), index))
        case Kind.BITS:
            byte = read(emitter, base.part(0), emitter.compute(Op.LSHR, index, 3), handler).word
            shift = emitter.compute(Op.XOR, emitter.compute(Op.AND, index, 7), 7 if base.shape.key else 0)
            return Value(BIT, [emitter.compute(Op.AND, emitter.compute(Op.ASHR, byte, shift), 1)])
    return integer(index)


def _mapped(emitter: Emitter, base: Value, index: Operand, dest: Destination, handler: Handler) -> None:
    parser, stored_size, input = base.parts
    size = stride(emitter, parser, stored_size)
    start = emitter.add(input.start, emitter.compute(Op.MUL, index, size))
    # The element fits, and saying so lets the optimiser drop the bounds checks inside it.
    emitter.perform(Op.ASSUME, emitter.compute(Op.ULE, size, emitter.subtract(input.stop, start)))
    emitter.lower.apply(emitter, parser, Cursor(input.sliced(start)), dest, handler.strict(), NOWHERE)


def part_of(emitter: Emitter, parts: Value, index: Operand, handler: Handler) -> Value:
    return as_array(read(emitter, parts, index, handler))


def pieces(emitter: Emitter, base: Value, index: Operand, handler: Handler) -> Iterator[Value]:
    """Enters a block for each array that may hold the element, and gives that array from the element on."""
    if base.shape.kind is Kind.CONCAT:
        first, second = base.parts
        with emitter.when(emitter.compute(Op.ULT, index, emitter.length(first))):
            yield first.sliced(emitter.add(first.start, index))
        yield second.sliced(emitter.add(second.start, emitter.subtract(index, emitter.length(first))))
    elif base.shape.kind is Kind.FLATTEN:
        length = base.part(1).word
        part = part_of(emitter, base.part(0), emitter.compute(Op.UDIV, index, length), handler)
        is_unequal = emitter.compute(Op.NE, emitter.length(part), length)
        emitter.error_if(is_unequal, handler, NOWHERE, "the parts of `flatten` differ in length")
        yield part.sliced(emitter.add(part.start, emitter.compute(Op.UREM, index, length)))
    else:
        run, _ = collect(
            emitter,
            dest_for(emitter.unit, emitter.unit.operations.piece(base.shape), WHOLE, forced=True),
            lambda dest: calls.call(emitter, base.part(0), [integer(index)], dest, handler.quiet(), partial=False),
        )
        run = as_array(run)
        emitter.error_if(emitter.compute(Op.EQ, emitter.length(run), 0), handler, NOWHERE, "a run of `gather` is empty")
        yield run
