"""Applies parsers.

The destination says whether the end is wanted, and how much of the value. The handler says whether the verdict is.
"""

from __future__ import annotations

from collections.abc import Sequence

from yabo_compiler.check import program as tree
from yabo_compiler.diagnostics.model import Span
from yabo_compiler.interface import EOF, ERROR, FAIL, LIMIT
from yabo_compiler.ir.model import Operand
from yabo_compiler.ir.operators import Op
from yabo_compiler.lower.base.destinations import Destination, Handler, dest_for
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.results import collect, give, invoke
from yabo_compiler.lower.base.words import Cursor, Value, array_over, as_array, compound, integer, split, zeros
from yabo_compiler.lower.values import arithmetic, arrays, calls, measuring, patterns, regexes
from yabo_compiler.specialize import terms
from yabo_compiler.specialize.demand import WHOLE, merge, pattern_demand
from yabo_compiler.specialize.operations import is_single
from yabo_compiler.specialize.shapes import NEVER, UNIT, Count, Kind, Shape
from yabo_compiler.specialize.structure import quoted


def apply(emitter: Emitter, parser: Value, cursor: Cursor, dest: Destination, handler: Handler, span: Span) -> None:
    """Applies a parser at a cursor, and sends its value and its end to the destination."""
    if emitter.is_dead:
        return
    if dest.node is not None:
        emitter.lower.show_application(emitter, parser, emitter.remaining(cursor, handler, span), dest, handler)
        return
    unit, shape = emitter.unit, parser.shape
    checks = _is_checked(emitter, shape, cursor.array.shape, handler)
    if dest.wants_end and not checks and shape.kind is not Kind.REPEAT and unit.sizes.for_stepping(shape):
        dest = dest.after(emitter.step(cursor, measuring.size_of(emitter, parser, handler), handler, span))
    if dest.demand is None and not dest.wants_end and not checks:
        give(emitter, dest, handler, zeros(NEVER))
    elif is_single(shape):
        end = emitter.step(cursor, 1, handler, span)
        place = emitter.add(cursor.array.start, cursor.offset)
        arrays.element(emitter, cursor.array.base, place, dest.after(end), handler)
    elif shape.kind is Kind.UNION:
        _apply_union(emitter, parser, emitter.remaining(cursor, handler, span), dest, handler)
    else:
        for member in emitter.members(parser, handler):
            _apply_member(emitter, member, emitter.remaining(cursor, handler, span), dest, handler, span)


def _is_checked(emitter: Emitter, parser: Shape, input: Shape, handler: Handler) -> bool:
    return handler.checks and (handler.checks_marks or emitter.unit.operations.apply(parser, input).may_fail)


def _apply_member(
    emitter: Emitter, parser: Value, input: Value, dest: Destination, handler: Handler, span: Span
) -> None:
    key = parser.shape.key
    match parser.shape.kind:
        case Kind.PARSER:
            _apply_code(emitter, parser, input, dest, handler)
        case Kind.PRIMITIVE if key is tree.Builtin.FAIL:
            emitter.trouble_if(True, handler, FAIL, span, "`fail` was reached", Cursor(input))
        case Kind.PRIMITIVE:
            give(emitter, dest, handler, input if key is tree.Builtin.REST else zeros(UNIT), input.start)
        case Kind.REGEX:
            regex = parser.shape.key_as(tree.Regex)
            length = regexes.match(emitter, regex.automaton, input, handler)
            message = f"expected {quoted(regex.span, 'a match of the regex')}"
            emitter.trouble_if(emitter.compute(Op.SLT, length, 0), handler, FAIL, regex.span, message, Cursor(input))
            end = emitter.add(input.start, length)
            give(emitter, dest, handler, input.sliced(input.start, end), end)
        case Kind.REPEAT:
            _apply_repeat(emitter, parser, input, dest, handler, span)
        case Kind.COMPOSE:
            apply_composition(emitter, parser, input, dest, handler)
        case Kind.TEST:
            _apply_test(emitter, parser, input, dest, handler)
        case Kind.MUST:
            apply(emitter, parser.part(0), Cursor(input), dest, handler.quiet(), span)
        case _:
            raise AssertionError(f"{parser.shape} is no parser")


def _apply_union(emitter: Emitter, parser: Value, input: Value, dest: Destination, handler: Handler) -> None:
    unit, given = emitter.unit, (parser.shape, input.shape)
    fact = unit.operations.apply(*given)
    result = dest_for(unit, fact.shape, dest.demand, wants_end=dest.wants_end)
    checks, checks_marks = _is_checked(emitter, *given, handler), handler.checks_marks

    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        union, rest = split(given, words)
        for member in emitter.members(union, emitter.handler):
            apply(
                emitter,
                member,
                Cursor(rest),
                result,
                Handler(emitter.exit, checks=checks, checks_marks=checks_marks),
                terms.NOWHERE,
            )

    arguments = [*parser.words, *input.words]
    function = unit.function(
        (given, result, checks, checks_marks),
        body,
        name="union",
        parameters=len(arguments),
        results=result.width(unit),
        may_fail=fact.may_fail,
    )
    invoke(emitter, function, arguments, result, dest, handler)


def _apply_code(emitter: Emitter, parser: Value, input: Value, dest: Destination, handler: Handler) -> None:
    operations = emitter.unit.operations
    instance, arguments = operations.parser_instance(parser.shape, input.shape), [*parser.words, *input.words]
    thunk = compound(Kind.THUNK, parser, input, key=parser.shape.key)
    if dest.demand is None or dest.forces(thunk.shape) or not operations.is_lazy(parser.shape, input.shape):
        calls.run(emitter, instance, arguments, dest, handler)
        return
    only_end = Destination(NEVER, None, wants_end=dest.wants_end)
    _, end = collect(emitter, only_end, lambda inner: calls.run(emitter, instance, arguments, inner, handler))
    give(emitter, dest, handler, thunk, end)


def _apply_repeat(
    emitter: Emitter, parser: Value, input: Value, dest: Destination, handler: Handler, span: Span
) -> None:
    element, stored_size, stored_count = parser.parts
    key, cursor = parser.shape.key, Cursor(input)
    size = arrays.stride(emitter, element, stored_size)
    if key is Count.REST:
        emitter.trouble_if(emitter.compute(Op.SLT, size, 1), handler, ERROR, span, "the elements have no size", cursor)
        count = emitter.compute(Op.UDIV, emitter.length(input), size)
        end = input.stop if size == 1 else emitter.add(input.start, emitter.compute(Op.MUL, count, size))
    else:
        count = stored_count.word if key is Count.GIVEN else parser.shape.key_as(int)
        end = emitter.step(cursor, arithmetic.size_operation(emitter, terms.PRODUCT, size, count), handler, span)
    if is_single(element.shape):
        array = input.sliced(input.start, end)
    else:
        array = array_over(compound(Kind.MAPPED, element, integer(size), input), 0, count)
    give(emitter, dest, handler, array, end)


def apply_composition(emitter: Emitter, parser: Value, input: Value, dest: Destination, handler: Handler) -> None:
    operations, expression = emitter.unit.operations, parser.shape.key_as(tree.Compose)
    first, second = parser.parts
    between = operations.apply(first.shape, input.shape).shape
    goes_on = dest.demand is not None or _is_checked(emitter, second.shape, between, handler)
    array, end = collect(
        emitter,
        dest_for(emitter.unit, between, WHOLE if goes_on else None, wants_end=dest.wants_end, forced=True),
        lambda inner: apply(emitter, first, Cursor(input), inner, handler, expression.first.span),
    )
    apply(emitter, second, Cursor(as_array(array)), dest.after(end), handler, expression.second.span)


def _apply_test(emitter: Emitter, parser: Value, input: Value, dest: Destination, handler: Handler) -> None:
    test = parser.shape.key_as(tree.Test)
    shape = emitter.unit.operations.apply(parser.shape, input.shape).shape
    if not handler.checks and not dest.wants_end and not test.must and shape.holds(Kind.THUNK):
        apply(emitter, parser.part(0), Cursor(input), dest, handler, test.span)
        return
    value, end = tested(emitter, parser, input, dest, handler)
    give(emitter, dest, handler, value, end)


def tested(emitter: Emitter, parser: Value, input: Value, dest: Destination, handler: Handler) -> tuple[Value, Operand]:
    """The value and the end of `p is pattern`, as far as `dest` wants them."""
    test = parser.shape.key_as(tree.Test)
    inner = parser.part(0)
    shape = emitter.unit.operations.apply(inner.shape, input.shape).shape
    wanted = dest_for(emitter.unit, shape, merge(dest.demand, pattern_demand([test.pattern])), wants_end=dest.wants_end)
    if test.pattern.catches_eof:
        value, end = _without_eof(emitter, test, inner, input, wanted, handler)
    else:
        value, end = collected(emitter, inner, input, wanted, handler, test.span)
    patterns.test(emitter, test, value, handler, Cursor(input))
    return value, end


def collected(
    emitter: Emitter, parser: Value, input: Value, wanted: Destination, handler: Handler, span: Span
) -> tuple[Value, Operand]:
    return collect(emitter, wanted, lambda dest: apply(emitter, parser, Cursor(input), dest, handler, span))


def check(emitter: Emitter, parser: Value, input: Value, handler: Handler) -> None:
    """Finds the verdict alone."""
    collected(emitter, parser, input, Destination(NEVER, None), handler, terms.NOWHERE)


def _without_eof(
    emitter: Emitter, test: tree.Test, parser: Value, input: Value, wanted: Destination, handler: Handler
) -> tuple[Value, Operand]:
    unit, span, cursor = emitter.unit, test.span, Cursor(input)
    on_eof = handler.strict() if test.must else handler
    message = f"the input ends before {unit.wording.subject(test.operand.span, 'the parser')} does"
    fact = unit.operations.apply(parser.shape, input.shape)
    if not fact.may_fail and unit.sizes.for_stepping(parser.shape):
        size = measuring.size_of(emitter, parser, handler)
        emitter.trouble_if(emitter.compute(Op.SLT, size, 0), handler, ERROR, span, "the size is negative", cursor)
        emitter.trouble_if(emitter.compute(Op.ULT, emitter.length(input), size), on_eof, FAIL, span, message, cursor)
        value, _ = collected(emitter, parser, input, wanted._replace(wants_end=False), handler, span)
        return value, emitter.add(input.start, size)
    caught, judged, done = emitter.label(1), emitter.label(1), emitter.label()
    wanted = wanted._replace(wants_end=True)
    value, end = collected(emitter, parser, input, wanted, handler._replace(trouble=caught), span)
    emitter.jump(done)
    emitter.enter(caught)
    status = caught.parameters[0]
    if wanted.demand is not None and not unit.operations.is_lazy(parser.shape, input.shape):
        # Eof in the value is not caught, so find out what the end alone would have met.
        is_final = emitter.compute(Op.EITHER, emitter.is_kind(status, FAIL), emitter.is_kind(status, LIMIT))
        emitter.jump_if(is_final, handler.trouble, status)
        collected(
            emitter, parser, input, Destination(NEVER, None, wants_end=True), handler._replace(trouble=judged), span
        )
        emitter.jump(handler.trouble, status)
    emitter.fall_into(judged, status)
    emitter.trouble_if(emitter.is_kind(judged.parameters[0], EOF), on_eof, FAIL, span, message, cursor)
    emitter.jump(handler.trouble, judged.parameters[0])
    emitter.enter(done)
    return value, end
