"""Calls of functions, statics, and the bodies of all codes. A code is compiled once for each thing asked of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Code
from yabo_compiler.ir.model import Function, Operand
from yabo_compiler.lower import block_nodes, blocks, expressions, nodes, parsers
from yabo_compiler.lower.emitter import Emitter, Handler
from yabo_compiler.lower.scopes import Scope
from yabo_compiler.lower.sinks import Sink, give, invoke, invoke_on_node, node_sink
from yabo_compiler.lower.unit import Unit
from yabo_compiler.lower.values import Cursor, Value, split, words_of, zeros
from yabo_compiler.specialize import shapes
from yabo_compiler.specialize.demand import WHOLE
from yabo_compiler.specialize.instances import Instance
from yabo_compiler.specialize.operations import closure
from yabo_compiler.specialize.shapes import NEVER, UNIT, Kind


def call(
    emitter: Emitter, callee: Value, arguments: list[Value], sink: Sink, handler: Handler, *, partial: bool
) -> None:
    for function, is_marked in _functions(emitter, callee, handler):
        code = function.shape.key[0]
        held_shapes = emitter.unit.operations.held_after(function.shape, [each.shape for each in arguments])
        given = zip([*function.parts, *arguments], held_shapes, strict=True)
        held = [value if value.shape is shape else zeros(UNIT) for value, shape in given]
        if partial or code.is_parser:
            shape = closure(code, held_shapes, called=not partial)
            give(emitter, sink, handler, Value(shapes.must(shape) if is_marked else shape, words_of(held)))
        else:
            instance = emitter.unit.operations.find(code, held_shapes, None)
            run(emitter, instance, words_of(held), sink, handler.quiet() if is_marked else handler)


def _functions(emitter: Emitter, callee: Value, handler: Handler) -> Iterator[tuple[Value, bool]]:
    """Enters a block for each function that the callee may be, and says whether a `!` stands on it."""
    for member in emitter.members(callee, handler):
        if member.shape.kind is Kind.MUST:
            yield from ((function, True) for function, _ in _functions(emitter, member.part(0), handler))
        else:
            yield member, False


def run(emitter: Emitter, instance: Instance, arguments: list[Operand], sink: Sink, handler: Handler) -> None:
    """Calls an instance on the words of what it holds and of its input. A `def` gives what its thunk stands for."""
    unit, fact = emitter.unit, instance.result
    if emitter.is_dead:
        return
    if sink.node is not None and nodes.has_more_than_words(fact):
        invoke_on_node(emitter, _node_variant(unit, instance), arguments, sink, handler)
        return
    demand = unit.demands.narrow(sink.demand, fact.shape)
    # A whole value or an end that had failed would look right. A thunk or a few fields promise nothing of the rest.
    is_whole = demand is WHOLE and not fact.shape.holds(Kind.THUNK)
    insists = handler.insists and fact.shape is UNIT and instance.code.is_parser
    checks = insists or (fact.may_fail and (handler.checks or is_whole or sink.wants_end))
    if demand is None and not checks and not sink.wants_end:
        give(emitter, sink, handler, zeros(NEVER))
        return
    result = Sink(fact.shape, demand, wants_end=sink.wants_end)
    invoke(emitter, _variant(unit, instance, result, checks=checks, insists=insists), arguments, result, sink, handler)


def _variant(unit: Unit, instance: Instance, result: Sink, *, checks: bool, insists: bool) -> Function:
    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        unforced = instance.unforced if instance.unforced and instance.unforced.holds(Kind.THUNK) else None
        handler = emitter.handler._replace(checks=checks, insists=insists)
        lower_body(emitter, instance, split(instance.shapes, words), result._replace(unforced=unforced), handler)

    asked = ["verdict"] * checks + ["end"] * result.wants_end + ["value"] * (result.demand is not None)
    return unit.function(
        (instance, result, checks, insists),
        body,
        name=".".join([instance.code.name, *asked]),
        parameters=sum(shape.width for shape in instance.shapes),
        results=result.width(unit),
        may_fail=instance.result.may_fail,
        span=instance.code.span,
    )


def _node_variant(unit: Unit, instance: Instance) -> Function:
    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        node_body(emitter, instance, split(instance.shapes, words), words[-1])

    return unit.function(
        (instance, "node"),
        body,
        name=f"{instance.code.name}.node",
        parameters=sum(shape.width for shape in instance.shapes) + 1,
        may_fail=instance.result.may_fail,
        cold=unit.operations.instance_is_bounded(instance),
        span=instance.code.span,
    )


def node_body(emitter: Emitter, instance: Instance, given: list[Value], node: Operand) -> None:
    nodes.describe(emitter, node, instance.code)
    lower_body(emitter, instance, given, node_sink(node), emitter.handler)


def lower_body(emitter: Emitter, instance: Instance, given: list[Value], sink: Sink, handler: Handler) -> None:
    """`given` is what the instance holds, and then its input if it has one."""
    operations, body = emitter.unit.operations, instance.code.body
    held, input = (given[:-1], given[-1]) if instance.input else (given, None)
    if isinstance(body, tree.Sequence):
        outline = operations.outline(instance.code)
        if sink.node is not None and outline.names and not outline.returns:
            block_nodes.write_block(emitter, instance, given, sink.node)
        else:
            blocks.lower_block(emitter, instance, held, input, sink, handler)
        return
    scope = Scope(emitter, instance, held)
    if input is None:
        expressions.deliver(scope, body, sink, handler)
        return
    if isinstance(body, tree.Closure) and body.code.kind == "block":
        # Most definitions are just a block, which then needs no function of its own.
        inner = operations.parser_instance(instance.facts[body].shape, input.shape)
        if sink.node is None or nodes.has_more_than_words(inner.result):
            lower_body(emitter, inner, [*expressions.evaluate(scope, body, WHOLE, handler).parts, input], sink, handler)
            return
    parsers.apply_expression(scope, body, Cursor(input), sink, handler)


def static(emitter: Emitter, code: Code, handler: Handler) -> Value:
    """Computed at its first use, and then kept in the context."""
    unit = emitter.unit
    instance = unit.operations.find(code, (), None)
    shape, expression = instance.result.shape, code.body
    assert isinstance(expression, tree.Expression)
    if isinstance(expression, tree.Constant | tree.Intrinsic):
        return expressions.evaluate(Scope(emitter, instance, ()), expression, WHOLE, handler.strict())

    def body(emitter: Emitter, _: Sequence[Operand]) -> None:
        place, context = unit.context_words, emitter.compute("context")
        unit.context_words += 1 + shape.width
        with emitter.when(emitter.compute("equal", emitter.load(context, place), 0), rare=True):
            value = expressions.evaluate(Scope(emitter, instance, ()), expression, WHOLE, emitter.handler.strict())
            emitter.store(context, place, 1, *emitter.coerce(value, shape).words)
        emitter.leave(*(emitter.load(context, place + 1 + index) for index in range(shape.width)))

    function = unit.function(instance, body, name=code.name, parameters=0, results=shape.width, span=code.span)
    return Value(shape, emitter.checked_call(function, [], handler))
