"""Fills in the head of a node: its name, its view and its pointer, which code for values comes across on its way."""

from __future__ import annotations

from collections.abc import Callable

from yabo_compiler import interface as native
from yabo_compiler.check.program import Code, CodeKind, View
from yabo_compiler.ir.model import Block, Operand
from yabo_compiler.ir.operators import Op
from yabo_compiler.lower.base.destinations import Handler
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.specialize.instances import Fact


def _set_once(emitter: Emitter, node: Operand, place: int, number: int) -> None:
    """The outermost definition gives a node its name and its view."""
    old = emitter.load(node, place)
    emitter.store(node, place, emitter.compute(Op.SELECT, emitter.compute(Op.EQ, old, 0), number, old))


def set_view(emitter: Emitter, node: Operand, view: View | None) -> None:
    if view:
        _set_once(emitter, node, native.NODE_VIEW, emitter.unit.tables.view(view))


def describe(emitter: Emitter, node: Operand, code: Code) -> None:
    set_view(emitter, node, code.view)
    if code.is_parser and code.kind is not CodeKind.BLOCK:
        _set_once(emitter, node, native.NODE_NAME, emitter.unit.tables.name(code))


def mark_pointer(emitter: Emitter, node: Operand, address: Operand) -> None:
    """Marks a node as reached through `at`. It shows the target, so the pointer's own name and bytes go."""
    emitter.set_bits(node, native.NODE_FLAGS, native.FLAG_POINTER)
    emitter.store(node, native.NODE_NAME, 0)
    emitter.store(node, native.NODE_START, -1, -1)
    emitter.store(node, native.NODE_TARGET, address)


def go_on_unless_final(emitter: Emitter, troubled: Block, shown: Block, handler: Handler) -> None:
    """Shows a container despite trouble inside it, unless that is a limit. Opening it finds the trouble again."""
    if emitter.enter(troubled):
        emitter.jump_if(emitter.is_kind(troubled.parameters[0], native.LIMIT), handler.trouble, troubled.parameters[0])
        emitter.jump(shown)


def verdict_first(emitter: Emitter, fact: Fact, handler: Handler, check: Callable[[Handler], object]) -> Handler:
    """Looks for failure before a node is written, since a node cannot be taken back. Gives the node's handler."""
    shown, troubled = emitter.label(), emitter.label(1)
    check(handler._replace(trouble=troubled) if fact.is_container else handler)
    emitter.jump(shown)
    go_on_unless_final(emitter, troubled, shown, handler)
    emitter.enter(shown)
    return Handler(handler.trouble, checks=False)
