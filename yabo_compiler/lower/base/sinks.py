"""Sends results to sinks. Control flow hands its sink on, so a call in tail position sees that it is one."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from yabo_compiler import interface
from yabo_compiler.ir.builder import Join
from yabo_compiler.ir.model import Function, Operand, TailCall
from yabo_compiler.lower.base.destinations import Handler, Sink, places, sink_for
from yabo_compiler.lower.base.emitter import Emitter, Unit
from yabo_compiler.lower.base.words import Value
from yabo_compiler.specialize.demand import WHOLE, Demand
from yabo_compiler.specialize.shapes import Kind, Shape


def pack(emitter: Emitter, value: Value, shape: Shape, demand: Demand) -> list[Operand]:
    wanted = places(emitter.unit, shape, demand)
    words = emitter.coerce(value, shape).words if wanted else ()
    return [words[place] for place in wanted]


def unpack(unit: Unit, shape: Shape, demand: Demand, packed: Sequence[Operand]) -> Value:
    if demand is WHOLE:
        return Value(shape, packed[: shape.width])
    words: list[Operand] = [0] * shape.width
    for place, word in zip(places(unit, shape, demand), packed, strict=False):
        words[place] = word
    return Value(shape, words)


def give(emitter: Emitter, sink: Sink, handler: Handler, value: Value, end: Operand | None = None) -> None:
    if emitter.is_dead:
        return
    sink = sink.after(end)
    if sink.node is not None:
        emitter.lower.write_node(emitter, value, sink, handler)
    elif sink.unforced and sink.demand is not None and value.shape.holds(Kind.THUNK):
        for member in emitter.members(emitter.coerce(value, sink.unforced), handler):
            if member.shape.kind is Kind.THUNK:
                instance = emitter.unit.operations.parser_instance(*member.shape.parts)
                emitter.lower.run(emitter, instance, list(member.words), sink, handler.quiet())
            else:
                give(emitter, sink, handler, member)
    else:
        words = pack(emitter, value, sink.shape, sink.demand) + ([] if sink.end is None else [sink.end])
        if sink.join:
            sink.join.arrive(words)
        else:
            emitter.leave(*words)


def collect(emitter: Emitter, sink: Sink, produce: Callable[[Sink], None]) -> tuple[Value, Operand]:
    """The value and the end that `produce` sends to a sink like this one."""
    emitter.unit.check_size()
    join = Join(emitter, sink.width(emitter.unit))
    if not emitter.is_dead:
        produce(sink._replace(join=join))
    words = join.close()
    return unpack(emitter.unit, sink.shape, sink.demand, words), words[-1] if sink.wants_end else 0


def invoke(
    emitter: Emitter, function: Function, arguments: Sequence[Operand], result: Sink, sink: Sink, handler: Handler
) -> None:
    """Calls a function that returns as `result` says, and sends what it gives on to `sink`."""
    has_no_value = result.width(emitter.unit) == result.wants_end == sink.width(emitter.unit)
    is_alike = result.wants_end == sink.wants_end and (has_no_value or result[:2] == sink[:2])
    if (
        is_alike
        and sink.join is None
        and sink.end is None
        and sink.node is None
        and _is_last(emitter, function, handler)
    ):
        emitter.terminate(TailCall(function, list(arguments), must=handler.must and function.may_fail))
        return
    words = emitter.checked_call(function, arguments, handler)
    value = unpack(emitter.unit, result.shape, result.demand, words)
    give(emitter, sink, handler, value, words[-1] if result.wants_end else None)


def invoke_on_node(
    emitter: Emitter, function: Function, arguments: Sequence[Operand], sink: Sink, handler: Handler
) -> None:
    """Calls a function whose last argument is the node that it writes."""
    assert sink.node is not None
    if handler.must:
        emitter.set_bits(sink.node, interface.NODE_FLAGS, interface.FLAG_MUST)
    if _is_last(emitter, function, handler):
        emitter.terminate(TailCall(function, [*arguments, sink.node], must=handler.must and function.may_fail))
    else:
        emitter.checked_call(function, [*arguments, sink.node], handler)
        emitter.leave()


def _is_last(emitter: Emitter, function: Function, handler: Handler) -> bool:
    return handler.trouble is emitter.exit and not (function.may_fail and handler.fail)


def force(emitter: Emitter, value: Value, demand: Demand, handler: Handler) -> Value:
    if not value.shape.holds(Kind.THUNK):
        return value
    sink = sink_for(emitter.unit, value.shape, demand, forced=True)
    return collect(emitter, sink, lambda sink: give(emitter, sink, handler, value))[0]
