"""Expressions. `evaluate` gives a value on the spot; `deliver` sends it to a destination, through any control flow."""

from __future__ import annotations

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Expression, Sequence
from yabo_compiler.interface import FAIL, NODE_TARGET
from yabo_compiler.ir.builder import Join
from yabo_compiler.ir.model import Operand
from yabo_compiler.ir.operators import Op
from yabo_compiler.lower.base import showing
from yabo_compiler.lower.base.destinations import Destination, Handler, dest_for
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.results import collect, give
from yabo_compiler.lower.base.scopes import Scope
from yabo_compiler.lower.base.words import Cursor, Value, as_array, compound, float_bits, integer, words_of, zeros
from yabo_compiler.lower.values import addresses, arithmetic, arrays, calls, intrinsics, measuring, parsers, patterns
from yabo_compiler.specialize import shapes
from yabo_compiler.specialize.demand import PROBE, WHOLE, Demand, Fields, merge, pattern_demand
from yabo_compiler.specialize.plan import operand_demands
from yabo_compiler.specialize.shapes import BIT, BYTES, NEVER, UNIT, Count, Kind
from yabo_compiler.specialize.sizes import Size
from yabo_compiler.specialize.structure import Part, children, quoted
from yabo_compiler.specialize.terms import NOWHERE, SATURATED

_DELIVERED = (tree.Then, tree.Else, tree.Match, tree.Call, tree.Apply, tree.At, tree.Index, tree.Nested)


def _is_delivered(expression: Expression) -> bool:
    return isinstance(expression, _DELIVERED) or (
        isinstance(expression, tree.Binary) and expression.operator in ("&&", "||")
    )


def evaluate(scope: Scope, expression: Expression, demand: Demand, handler: Handler) -> Value:
    fact = scope.facts[expression]
    demand = scope.unit.demands.narrow(demand, fact.shape)
    if scope.emitter.is_dead or (demand is None and not (fact.may_fail and handler.checks)):
        return zeros(fact.shape)
    if _is_delivered(expression):
        dest = Destination(fact.shape, demand)
        return collect(scope.emitter, dest, lambda dest: deliver(scope, expression, dest, handler))[0]
    return _compute(scope, expression, demand, handler)


def forced(scope: Scope, expression: Expression, demand: Demand, handler: Handler) -> Value:
    """As `evaluate`, but what a thunk stands for in place of the thunk."""
    shape = scope.facts[expression].shape
    if not shape.holds(Kind.THUNK):
        return evaluate(scope, expression, demand, handler)
    if isinstance(expression, tree.Local) and isinstance(expression.target, tree.Field):
        planned = scope.forced_field(expression.target, demand, handler)
        if planned:
            return planned
    dest = dest_for(scope.unit, shape, demand, forced=True)
    return collect(scope.emitter, dest, lambda dest: deliver(scope, expression, dest, handler))[0]


def forced_array(scope: Scope, expression: Expression, handler: Handler) -> Value:
    return as_array(forced(scope, expression, WHOLE, handler))


def deliver(scope: Scope, expression: Expression, dest: Destination, handler: Handler) -> None:
    emitter, fact = scope.emitter, scope.facts[expression]
    if emitter.is_dead:
        return
    if dest.demand is None and not (fact.may_fail and handler.checks):
        give(emitter, dest, handler, zeros(NEVER))
    elif dest.node is not None and not fact.has_more_than_words:
        give(emitter, dest, handler, evaluate(scope, expression, WHOLE, handler))
    elif dest.node is not None and not isinstance(expression, tree.Then | tree.Else | tree.Match):
        _show(scope, expression, dest, handler)
    else:
        _deliver(scope, expression, dest, handler)


def apply_expression(scope: Scope, parser: Expression, cursor: Cursor, dest: Destination, handler: Handler) -> None:
    parser = _unnested(scope, parser, dest, handler)
    if scope.facts[parser].may_fail:
        # Eof before this statement comes ahead of a failure in it.
        scope.emitter.require(cursor, 0, handler, parser.span)
    parsers.apply(scope.emitter, forced(scope, parser, WHOLE, handler), cursor, dest, handler, parser.span)


def _show(scope: Scope, expression: Expression, dest: Destination, handler: Handler) -> None:
    if handler.fail and scope.facts[expression].may_fail:
        handler = showing.verdict_first(
            scope.emitter, scope.facts[expression], handler, lambda first: evaluate(scope, expression, None, first)
        )
    match expression:
        case tree.Local(target=tree.Field() as field):
            scope.show_field(field, dest, handler._replace(fail=None))
        case tree.Test(on_parser=False):
            _test(scope, expression, None, handler)
            deliver(scope, expression.operand, dest, handler.quiet())
        case _:
            _deliver(scope, expression, dest, handler)


def _deliver(scope: Scope, expression: Expression, dest: Destination, handler: Handler) -> None:
    emitter = scope.emitter
    match expression:
        case tree.Then():
            evaluate(scope, expression.left, dest.demand and PROBE, handler)
            deliver(scope, expression.right, dest, handler)
        case tree.Else() if not scope.facts[expression.left].may_fail:
            deliver(scope, expression.left, dest, handler)
        case tree.Else():
            otherwise = emitter.label()
            deliver(scope, expression.left, dest, handler.catching(otherwise))
            emitter.enter(otherwise)
            deliver(scope, expression.right, dest, handler)
        case tree.Match():
            subject = forced(scope, expression.operand, pattern_demand(expression.patterns), handler)
            for index in patterns.arms(emitter, subject, expression.patterns, handler):
                deliver(scope, expression.arms[index], dest, handler)
        case tree.Binary(operator="&&" | "||" as operator):
            left, decisive = evaluate(scope, expression.left, WHOLE, handler), int(operator == "||")
            with emitter.when(emitter.compute(Op.EQ, left.word, decisive)):
                give(emitter, dest, handler, Value(BIT, [decisive]))
            deliver(scope, expression.right, dest, handler)
        case tree.Call():
            _call(scope, expression, dest, handler)
        case tree.Apply():
            array = forced_array(scope, expression.array, handler)
            parser = forced(scope, expression.parser, WHOLE, handler)
            parsers.apply(emitter, parser, Cursor(array), dest, handler, expression.span)
        case tree.At():
            _at(scope, expression, dest, handler)
        case tree.Nested():
            deliver(scope, _unnested(scope, expression, dest, handler), dest, handler)
        case tree.Index():
            _index(scope, expression, dest, handler)
        case _:
            give(emitter, dest, handler, evaluate(scope, expression, dest.demand, handler))


def _call(scope: Scope, call: tree.Call, dest: Destination, handler: Handler) -> None:
    callee = forced(scope, call.callee, WHOLE, handler)
    demands = operand_demands(scope.unit.demands, scope.instance, call, dest.demand)[1:]
    arguments = [evaluate(scope, each, demand, handler) for each, demand in zip(call.arguments, demands, strict=True)]
    if isinstance(call.callee, tree.Closure) and isinstance(call.callee.code.body, Sequence) and dest.node is None:
        instance = scope.unit.operations.find(call.callee.code, callee.shape.parts, None)
        scope.emitter.lower.body(scope.emitter, instance, callee.parts, dest, handler)
    else:
        calls.call(scope.emitter, callee, arguments, dest, handler, partial=call.partial)


def _at(scope: Scope, expression: tree.At, dest: Destination, handler: Handler) -> None:
    emitter = scope.emitter
    parser = forced(scope, expression.parser, WHOLE, handler)
    address = evaluate(scope, expression.address, WHOLE, handler).word
    if dest.node is not None:
        showing.mark_pointer(emitter, dest.node, -1 if expression.within else address)
    if expression.within:
        whole, message = forced_array(scope, expression.within, handler), "the index is outside the array"
    else:
        whole, message = Value(BYTES, [0, emitter.compute(Op.FILE_SIZE)]), "the address is outside the file"
    emitter.error_if(emitter.compute(Op.ULT, emitter.length(whole), address), handler, expression.span, message)
    rest = whole.sliced(emitter.add(whole.start, address))
    if dest.node is not None and expression.within:
        emitter.store(dest.node, NODE_TARGET, addresses.locate_start(emitter, rest))
    parsers.apply(emitter, parser, Cursor(rest), dest, handler, expression.span)


def _unnested(scope: Scope, expression: Expression, dest: Destination, handler: Handler) -> Expression:
    """The expression without its `Nested`, whose parser goes into the node if one is being written."""
    if not isinstance(expression, tree.Nested):
        return expression
    if dest.node is not None:
        root = evaluate(scope, expression.root, WHOLE, handler.strict())
        scope.emitter.lower.write_nested(scope.emitter, root, dest.node)
    return expression.operand


def _index(scope: Scope, expression: tree.Index, dest: Destination, handler: Handler) -> None:
    emitter = scope.emitter
    array = forced_array(scope, expression.operand, handler)
    index = evaluate(scope, expression.index, WHOLE, handler).word
    is_outside = emitter.compute(Op.ULE, emitter.length(array), index)
    on_outside = handler if expression.may_fail else handler.strict()
    emitter.trouble_if(is_outside, on_outside, FAIL, expression.span, arrays.OUT_OF_RANGE)
    arrays.element(emitter, array.base, emitter.add(array.start, index), dest, handler)


def _compute(scope: Scope, expression: Expression, demand: Demand, handler: Handler) -> Value:
    emitter, shape = scope.emitter, scope.facts[expression].shape
    match expression:
        case tree.Local(target=tree.Variable() as variable):
            return scope.variable(variable)
        case tree.Local(target=tree.Field() | tree.Choice() as statement):
            if isinstance(statement, tree.Choice) and statement.is_conditional:
                is_absent = emitter.compute(Op.EQ, scope.presence(statement, expression.name, handler), 0)
                message = f"`{expression.name}` is read, but its condition is false"
                emitter.error_if(is_absent, handler, expression.span, message)
            return scope.field(statement, expression.name, demand, handler)
        case tree.FieldSpan():
            return scope.span(expression, handler)
        case tree.Test(on_parser=False):
            return _test(scope, expression, demand, handler)
        case tree.Access():
            return _access(scope, expression, demand, handler)
        case tree.Mark(must=False):
            return evaluate(scope, expression.operand, demand, handler)
        case tree.Static(code=code):
            return _static(emitter, code, handler)
        case tree.SizeOf(on_parser=True) if demand:
            parser = forced(scope, expression.operand, WHOLE, handler)
            return integer(_asked_size(scope, expression, parser, handler))
    demands = operand_demands(scope.unit.demands, scope.instance, expression, demand)
    operand = evaluate if isinstance(expression, tree.Closure | tree.ArrayLiteral | Part) else forced
    if shape is shapes.TABLE and isinstance(expression, tree.ArrayLiteral):
        return scope.unit.literal(expression)
    given = [
        operand(scope, child, needed, handler) for child, needed in zip(children(expression), demands, strict=True)
    ]
    if demand is None or emitter.is_dead:
        return zeros(shape)
    return _combine(scope, expression, given, handler)


def _combine(scope: Scope, expression: Expression, given: list[Value], handler: Handler) -> Value:
    emitter, shape = scope.emitter, scope.facts[expression].shape
    match expression:
        case tree.Constant(value=bytes()):
            return scope.unit.literal(expression)
        case tree.Constant(value=float() as number):
            return Value(shape, [float_bits(number)])
        case tree.Constant(value=value):
            return Value(shape, [int(value)])
        case tree.Unary():
            return arithmetic.unary(emitter, expression.operator, given[0])
        case tree.Binary(operator="==" | "!=") if given[0].shape.kind is Kind.ARRAY:
            is_equal = _equal_arrays(scope, expression, given, handler)
            flag = is_equal if expression.operator == "==" else emitter.compute(Op.NOT, is_equal)
            return Value(BIT, [emitter.compute(Op.ZEXT, flag)])
        case tree.Binary():
            return arithmetic.binary(emitter, expression, given[0], given[1], handler)
        case tree.SizeOf():
            return integer(0 if given[0].shape is NEVER else emitter.length(given[0]))
        case tree.Repeat():
            size = integer(_element_size(scope, expression.element, given[0], handler))
            count = integer(given[1].word) if shape.key is Count.GIVEN else zeros(UNIT)
            return compound(Kind.REPEAT, given[0], size, count, key=shape.key)
        case tree.ArrayLiteral():
            elements = [emitter.coerce(element, shape.base.parts[0]) for element in given]
            return Value(shape, [0, len(given), *words_of(elements)])
        case tree.Intrinsic():
            return intrinsics.evaluate(emitter, expression, given, shape, handler)
        case Part():
            return given[0].part(expression.index)
    # What is left only wraps its operands: closures, marks, tests on parsers, compositions and regexes.
    return Value(shape, words_of(given))


def _equal_arrays(scope: Scope, expression: tree.Binary, given: list[Value], handler: Handler) -> Operand:
    for side, other in ((expression.right, given[0]), (expression.left, given[1])):
        if isinstance(side, tree.Constant) and isinstance(side.value, bytes):
            return patterns.equals_bytes(scope.emitter, other, side.value, handler)
    return patterns.equal_arrays(scope.emitter, given[0], given[1], handler)


def _test(scope: Scope, test: tree.Test, demand: Demand, handler: Handler) -> Value:
    value = evaluate(scope, test.operand, merge(demand, pattern_demand([test.pattern])), handler)
    patterns.test(scope.emitter, test, value, handler, None)
    return value


def _access(scope: Scope, access: tree.Access, demand: Demand, handler: Handler) -> Value:
    emitter = scope.emitter
    record = forced(scope, access.operand, Fields(((access.name, demand),)), handler)
    if record.shape is NEVER:
        return record
    shape = scope.facts[access].shape
    block = quoted(access.operand.span, "the block")
    block = "the block" if access.span.source.is_shipped_format or access.span.origin else block
    message, on_absent = f"{block} has no field `{access.name}` here", handler if access.may_fail else handler.strict()
    join = Join(emitter, shape.width)
    for member in emitter.members(record, handler):
        is_absent = emitter.compute(Op.NOT, patterns.has_field(emitter, member, access.name))
        emitter.trouble_if(is_absent, on_absent, FAIL, access.span, message)
        if (index := scope.unit.operations.field_index(member.shape, access.name)) is not None:
            join.arrive(emitter.coerce(member.part(index), shape).words)
    return Value(shape, join.close())


def _static(emitter: Emitter, code: tree.Code, handler: Handler) -> Value:
    """Computed at its first use, and then kept in the context."""
    unit = emitter.unit
    instance = unit.operations.find(code, (), None)
    shape, expression = instance.result.shape, code.body
    assert isinstance(expression, tree.Expression)
    if isinstance(expression, tree.Constant | tree.Intrinsic):
        return evaluate(Scope(emitter, instance, ()), expression, WHOLE, handler.strict())

    def body(emitter: Emitter, _: object) -> None:
        place, context = unit.context_words, emitter.compute(Op.CONTEXT)
        unit.context_words += 1 + shape.width
        with emitter.when(emitter.compute(Op.EQ, emitter.load(context, place), 0), rare=True):
            value = evaluate(Scope(emitter, instance, ()), expression, WHOLE, emitter.handler.strict())
            emitter.store(context, place, 1, *emitter.coerce(value, shape).words)
        emitter.leave(*(emitter.load(context, place + 1 + index) for index in range(shape.width)))

    function = unit.function(instance, body, name=code.name, parameters=0, results=shape.width, span=code.span)
    return Value(shape, emitter.checked_call(function, [], handler))


def _element_size(scope: Scope, expression: Expression, parser: Value, handler: Handler) -> Operand:
    """For the operand of `[n]` or `.sizeof`, which has been checked to have a constant size."""
    sizes = scope.unit.sizes
    if isinstance(sizes.of_shape(parser.shape), Size):
        return measuring.size_of(scope.emitter, parser, handler)
    size = sizes.at_site(scope.instance, expression)
    if not isinstance(size, Size) or size.expression is None:
        # A thunk widened by a union makes an instance that the checks have not seen.
        scope.emitter.error_if(True, handler, expression.span, "this parser has no constant size")
        return 0
    return evaluate(scope, size.expression, WHOLE, handler.strict()).word


def _asked_size(scope: Scope, question: tree.SizeOf, parser: Value, handler: Handler) -> Operand:
    """The value of `.sizeof`. Only the compiler's own sums may see a size that is not valid, or has saturated."""
    emitter, span = scope.emitter, question.span
    size = _element_size(scope, question.operand, parser, handler)
    if span is not NOWHERE:
        emitter.error_if(emitter.compute(Op.SLT, size, 0), handler, span, "the size is negative")
        emitter.error_if(emitter.compute(Op.EQ, size, SATURATED), handler, span, "the size does not fit an int")
    return size
