"""Ties the parts of the lowering together. It is the one module that knows them all."""

from __future__ import annotations

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import CodeKind
from yabo_compiler.lower.base.destinations import Destination, Handler
from yabo_compiler.lower.base.emitter import Emitter, Lowering
from yabo_compiler.lower.base.scopes import Scope
from yabo_compiler.lower.base.words import Cursor, Value
from yabo_compiler.lower.nodes import block_nodes, writing
from yabo_compiler.lower.values import addresses, blocks, calls, expressions, parsers
from yabo_compiler.specialize.demand import WHOLE
from yabo_compiler.specialize.instances import Instance


def _body(emitter: Emitter, instance: Instance, given: list[Value], dest: Destination, handler: Handler) -> None:
    """`given` is what the instance holds, and then its input if it has one."""
    operations, body = emitter.unit.operations, instance.code.body
    held, input = (given[:-1], given[-1]) if instance.input else (given, None)
    if isinstance(body, tree.Sequence):
        outline = operations.outline(instance.code)
        if dest.node is not None and outline.names and not outline.returns:
            block_nodes.write_block(emitter, instance, given, dest.node)
        else:
            blocks.lower_block(emitter, instance, held, input, dest, handler)
        return
    scope = Scope(emitter, instance, held)
    if input is None:
        expressions.deliver(scope, body, dest, handler)
        return
    if isinstance(body, tree.Closure) and body.code.kind is CodeKind.BLOCK:
        # Most definitions are just a block, which then needs no function of its own.
        inner = operations.parser_instance(instance.facts[body].shape, input.shape)
        if dest.node is None or inner.result.has_more_than_words:
            _body(emitter, inner, [*expressions.evaluate(scope, body, WHOLE, handler).parts, input], dest, handler)
            return
    expressions.apply_expression(scope, body, Cursor(input), dest, handler)


def _evaluate(
    emitter: Emitter, instance: Instance, held: list[Value], what: tree.Expression, handler: Handler
) -> Value:
    return expressions.evaluate(Scope(emitter, instance, held), what, WHOLE, handler)


LOWERING = Lowering(
    body=_body,
    evaluate=_evaluate,
    apply=parsers.apply,
    run=calls.run,
    show_application=writing.show_application,
    write_node=writing.write,
    write_nested=block_nodes.write_nested,
    set_range=addresses.set_range,
)
