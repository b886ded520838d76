"""Sends results to destinations. Control flow hands its destination on, so a tail call can see that it is one."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from yabo_compiler import interface
from yabo_compiler.ir.builder import Join
from yabo_compiler.ir.model import Function, Operand, TailCall
from yabo_compiler.lower.base.destinations import Destination, Handler, dest_for, word_indexes
from yabo_compiler.lower.base.emitter import Emitter, Unit
from yabo_compiler.lower.base.words import Value
from yabo_compiler.specialize.demand import WHOLE, Demand
from yabo_compiler.specialize.shapes import Kind, Shape


def pack(emitter: Emitter, value: Value, shape: Shape, demand: Demand) -> list[Operand]:
    wanted = word_indexes(emitter.unit, shape, demand)
    words = emitter.coerce(value, shape).words if wanted else ()
    return [words[place] for place in wanted]


def unpack(unit: Unit, shape: Shape, demand: Demand, packed: Sequence[Operand]) -> Value:
    if demand is WHOLE:
        return Value(shape, packed[: shape.width])
    words: list[Operand] = [0] * shape.width
    for place, word in zip(word_indexes(unit, shape, demand), packed, strict=False):
        words[place] = word
    return Value(shape, words)


def give(emitter: Emitter, dest: Destination, handler: Handler, value: Value, end: Operand | None = None) -> None:
    """Sends a value, and a parser's end, to a destination. This ends the current block."""
    if emitter.is_dead:
        return
    dest = dest.after(end)
    if dest.node is not None:
        emitter.lower.write_node(emitter, value, dest, handler)
    elif dest.unforced and dest.demand is not None and value.shape.holds(Kind.THUNK):
        for member in emitter.members(emitter.coerce(value, dest.unforced), handler):
            if member.shape.kind is Kind.THUNK:
                instance = emitter.unit.operations.parser_instance(*member.shape.parts)
                emitter.lower.run(emitter, instance, list(member.words), dest, handler.quiet())
            else:
                give(emitter, dest, handler, member)
    else:
        words = pack(emitter, value, dest.shape, dest.demand) + ([] if dest.end is None else [dest.end])
        if dest.join:
            dest.join.arrive(words)
        else:
            emitter.leave(*words)


def collect(emitter: Emitter, dest: Destination, produce: Callable[[Destination], None]) -> tuple[Value, Operand]:
    """The value and the end that `produce` sends to a destination like this one."""
    emitter.unit.check_size()
    join = Join(emitter, dest.width(emitter.unit))
    if not emitter.is_dead:
        produce(dest._replace(join=join))
    words = join.close()
    return unpack(emitter.unit, dest.shape, dest.demand, words), words[-1] if dest.wants_end else 0


def invoke(
    emitter: Emitter,
    function: Function,
    arguments: Sequence[Operand],
    result: Destination,
    dest: Destination,
    handler: Handler,
) -> None:
    """Calls a function that returns as `result` says, and sends what it gives on to `dest`."""
    has_no_value = result.width(emitter.unit) == result.wants_end == dest.width(emitter.unit)
    is_alike = result.wants_end == dest.wants_end and (has_no_value or result[:2] == dest[:2])
    if (
        is_alike
        and dest.join is None
        and dest.end is None
        and dest.node is None
        and _is_last(emitter, function, handler)
    ):
        emitter.terminate(TailCall(function, list(arguments), must=handler.must and function.may_fail))
        return
    words = emitter.checked_call(function, arguments, handler)
    value = unpack(emitter.unit, result.shape, result.demand, words)
    give(emitter, dest, handler, value, words[-1] if result.wants_end else None)


def invoke_on_node(
    emitter: Emitter, function: Function, arguments: Sequence[Operand], dest: Destination, handler: Handler
) -> None:
    """Calls a function whose last argument is the node that it writes."""
    assert dest.node is not None
    if handler.must:
        emitter.set_bits(dest.node, interface.NODE_FLAGS, interface.FLAG_MUST)
    if _is_last(emitter, function, handler):
        emitter.terminate(TailCall(function, [*arguments, dest.node], must=handler.must and function.may_fail))
    else:
        emitter.checked_call(function, [*arguments, dest.node], handler)
        emitter.leave()


def _is_last(emitter: Emitter, function: Function, handler: Handler) -> bool:
    return handler.trouble is emitter.exit and not (function.may_fail and handler.fail)


def force(emitter: Emitter, value: Value, demand: Demand, handler: Handler) -> Value:
    if not value.shape.holds(Kind.THUNK):
        return value
    dest = dest_for(emitter.unit, value.shape, demand, forced=True)
    return collect(emitter, dest, lambda dest: give(emitter, dest, handler, value))[0]
