"""Calls of functions, statics, and the bodies of all codes. A code is compiled once for each thing asked of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from yabo_compiler.ir.model import Function, Operand
from yabo_compiler.lower.base import showing
from yabo_compiler.lower.base.destinations import Destination, Handler, node_dest
from yabo_compiler.lower.base.emitter import Emitter, Unit
from yabo_compiler.lower.base.results import give, invoke, invoke_on_node
from yabo_compiler.lower.base.words import Value, split, words_of, zeros
from yabo_compiler.lower.values import outcomes
from yabo_compiler.specialize import shapes
from yabo_compiler.specialize.chains import asks_about_the_rest
from yabo_compiler.specialize.demand import WHOLE
from yabo_compiler.specialize.instances import Instance
from yabo_compiler.specialize.operations import closure
from yabo_compiler.specialize.shapes import NEVER, UNIT, Kind


def call(
    emitter: Emitter, callee: Value, arguments: list[Value], dest: Destination, handler: Handler, *, partial: bool
) -> None:
    for function, is_marked in _functions(emitter, callee, handler):
        code = function.shape.code
        held_shapes = emitter.unit.operations.held_after(function.shape, [each.shape for each in arguments])
        given = zip([*function.parts, *arguments], held_shapes, strict=True)
        held = [value if value.shape is shape else zeros(UNIT) for value, shape in given]
        if partial or code.is_parser:
            shape = closure(code, held_shapes, called=not partial)
            give(emitter, dest, handler, Value(shapes.must(shape) if is_marked else shape, words_of(held)))
        else:
            instance = emitter.unit.operations.find(code, held_shapes, None)
            run(emitter, instance, words_of(held), dest, handler.quiet() if is_marked else handler)


def _functions(emitter: Emitter, callee: Value, handler: Handler) -> Iterator[tuple[Value, bool]]:
    """Enters a block for each function that the callee may be, and says whether a `!` stands on it."""
    for member in emitter.members(callee, handler):
        if member.shape.kind is Kind.MUST:
            yield from ((function, True) for function, _ in _functions(emitter, member.part(0), handler))
        else:
            yield member, False


def run(emitter: Emitter, instance: Instance, arguments: list[Operand], dest: Destination, handler: Handler) -> None:
    """Calls an instance on the words of what it holds and of its input. A `def` gives what its thunk stands for."""
    unit, fact = emitter.unit, instance.result
    if emitter.is_dead:
        return
    if dest.node is not None and fact.has_more_than_words:
        invoke_on_node(emitter, _node_variant(unit, instance), arguments, dest, handler)
        return
    demand = unit.demands.narrow(dest.demand, fact.shape)
    # A whole value or an end that had failed would look right. A thunk or a few fields promise nothing of the rest.
    is_whole = demand is WHOLE and not fact.shape.holds(Kind.THUNK)
    checks_marks = handler.checks_marks and fact.shape is UNIT and instance.code.is_parser
    checks = checks_marks or (fact.may_fail and (handler.checks or is_whole or dest.wants_end))
    if demand is None and not checks and not dest.wants_end:
        give(emitter, dest, handler, zeros(NEVER))
        return
    result = Destination(fact.shape, demand, wants_end=dest.wants_end)
    function = _variant(unit, instance, result, checks=checks, checks_marks=checks_marks)
    if demand is None and fact.shape.kind is Kind.RECORD and asks_about_the_rest(unit.operations, instance):
        unit.forgetful.add(function)
        if emitter.function not in unit.forgetful:
            noting = _variant(unit, instance, result, checks=checks, checks_marks=checks_marks, notes=True)
            remembering = outcomes.remembering(unit, noting, instance.code.span)
            with emitter.when(outcomes.can_remember(emitter, handler)):
                invoke(emitter, remembering, arguments, result, dest, handler)
    invoke(emitter, function, arguments, result, dest, handler)


def _variant(
    unit: Unit, instance: Instance, result: Destination, *, checks: bool, checks_marks: bool, notes: bool = False
) -> Function:
    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        unforced = instance.unforced if instance.unforced and instance.unforced.holds(Kind.THUNK) else None
        handler = emitter.handler._replace(checks=checks, checks_marks=checks_marks)
        emitter.lower.body(
            emitter, instance, split(instance.shapes, words), result._replace(unforced=unforced), handler
        )

    asked = ["verdict"] * checks + ["end"] * result.wants_end + ["value"] * (result.demand is not None)
    return unit.function(
        (instance, result, checks, checks_marks, notes),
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
    showing.describe(emitter, node, instance.code)
    emitter.lower.body(emitter, instance, given, node_dest(node), emitter.handler)
