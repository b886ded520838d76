"""Writes nodes: values with their bytes, their name and their pointer, as `docs/native-interface.md` lays them out.

A record that a block makes is not computed at all. Its node holds its arguments, and `block_nodes` does the rest.
"""

from __future__ import annotations

from collections.abc import Sequence

from yabo_compiler import interface as native
from yabo_compiler.ir.model import Function, Operand
from yabo_compiler.ir.operators import Op
from yabo_compiler.lower.base import results, showing
from yabo_compiler.lower.base.destinations import Destination, Handler, node_dest
from yabo_compiler.lower.base.emitter import Emitter, Unit
from yabo_compiler.lower.base.tables import NodeType
from yabo_compiler.lower.base.words import Cursor, Value, split
from yabo_compiler.lower.nodes import containers
from yabo_compiler.lower.values import addresses, arrays, calls, measuring, parsers
from yabo_compiler.specialize.demand import WHOLE
from yabo_compiler.specialize.operations import is_single
from yabo_compiler.specialize.shapes import NEVER, UNIT, Kind, Shape
from yabo_compiler.specialize.sizes import Size
from yabo_compiler.specialize.terms import NOWHERE, SATURATED


def show_application(emitter: Emitter, parser: Value, input: Value, dest: Destination, handler: Handler) -> None:
    fact = emitter.unit.operations.apply(parser.shape, input.shape)
    if handler.fail and fact.may_fail:
        handler = showing.verdict_first(
            emitter, fact, handler, lambda first: parsers.check(emitter, parser, input, first)
        )
    if not emitter.is_dead:
        opener = _opener(emitter.unit, parser.shape, input.shape)
        results.invoke_on_node(emitter, opener, [*parser.words, *input.words], dest, handler)


def _opener(unit: Unit, parser_shape: Shape, input_shape: Shape) -> Function:
    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        parser, input = split((parser_shape, input_shape), words)
        dest = node_dest(words[-1])
        if parser_shape.kind in (Kind.UNION, Kind.NEVER):
            for member in emitter.members(parser, emitter.handler):
                show_application(emitter, member, input, dest, emitter.handler)
        elif parser_shape.kind is Kind.MUST:
            show_application(emitter, parser.part(0), input, dest, emitter.handler.quiet())
        else:
            _open(emitter, parser, input, words[-1])

    return unit.function(
        ("open", parser_shape, input_shape),
        body,
        name="open",
        parameters=parser_shape.width + input_shape.width + 1,
        may_fail=unit.operations.apply(parser_shape, input_shape).may_fail,
        cold=True,
    )


def _open(emitter: Emitter, parser: Value, input: Value, node: Operand) -> None:
    operations, handler, dest = emitter.unit.operations, emitter.handler, node_dest(node)
    start = addresses.locate_start(emitter, input)
    emitter.store(node, native.NODE_START, start)
    fact = operations.apply(parser.shape, input.shape)
    if not fact.has_more_than_words:
        _open_by_value(emitter, parser, input, node, start)
    elif is_single(parser.shape):
        emitter.require(Cursor(input), 1, handler, NOWHERE)
        arrays.element(emitter, input.base, input.start, dest, handler)
    elif parser.shape.kind is Kind.TEST:
        parsers.tested(emitter, parser, input, Destination(NEVER, None), handler)
        show_application(emitter, parser.part(0), input, dest, handler)
    elif parser.shape.kind is Kind.COMPOSE:
        parsers.apply_composition(emitter, parser, input, dest, handler)
    else:
        instance = operations.parser_instance(parser.shape, input.shape)
        calls.node_body(emitter, instance, [*parser.parts, input], node)


def _open_by_value(emitter: Emitter, parser: Value, input: Value, node: Operand, start: Operand) -> None:
    unit, handler, named = emitter.unit, emitter.handler, parser.shape
    while named.kind in (Kind.TEST, Kind.MUST, Kind.COMPOSE):
        named = named.parts[-1]
    if named.kind is Kind.PARSER:
        showing.describe(emitter, node, named.code)
    shape = unit.operations.apply(parser.shape, input.shape).shape
    is_quick = unit.sizes.for_stepping(parser.shape) or unit.operations.is_bounded(parser.shape, input.shape)
    wanted = Destination(shape, WHOLE, wants_end=bool(is_quick or shape is UNIT))
    value, end = parsers.collected(
        emitter, parser, input, wanted, handler._replace(checks_marks=shape is UNIT), NOWHERE
    )
    if wanted.wants_end:
        emitter.store(node, native.NODE_END, addresses.locate_end(emitter, input.sliced(input.start, end), start))
    write(emitter, value, node_dest(node), handler)


def write(emitter: Emitter, value: Value, dest: Destination, handler: Handler) -> None:
    node = dest.node
    assert node is not None
    for member in emitter.members(value, handler):
        if member.shape.kind is Kind.THUNK:
            show_application(emitter, member.part(0), member.part(1), dest, handler.quiet())
        elif member.shape.kind is Kind.ARRAY:
            containers.write_array(emitter, member, node, handler)
        elif member.shape.kind is Kind.RECORD:
            containers.write_record(emitter, member, node)
        else:
            _write_leaf(emitter, member, node, handler)


def _write_leaf(emitter: Emitter, value: Value, node: Operand, handler: Handler) -> None:
    unit, shape, word = emitter.unit, value.shape, value.word
    inner = shape.parts[0] if shape.kind is Kind.MUST else shape
    code_type = NodeType.FUNCTION if inner.holds(Kind.FUNCTION) else NodeType.PARSER
    name = NodeType[shape.kind.name] if shape.is_scalar else code_type
    if name is NodeType.PARSER:
        size = measuring.size_of(emitter, value, handler) if isinstance(unit.sizes.of_shape(shape), Size) else -1
        word = emitter.compute(Op.SELECT, emitter.compute(Op.ULT, size, SATURATED), size, -1)
    emitter.store(node, native.NODE_KIND, (unit.kinds.get(name) or unit.new_kind(name, name)).number)
    emitter.store(node, native.NODE_VALUE, word)
    emitter.leave()
