"""What works on a node of any kind: finding its kind's function, and making, copying and comparing nodes."""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence

from yabo_compiler import interface as native
from yabo_compiler.ir.model import Function, Operand, TailCall
from yabo_compiler.ir.operators import Op, ReadData, Scratch
from yabo_compiler.ir.tail_calls import failure_to_error
from yabo_compiler.lower.base.contents import NodeKind
from yabo_compiler.lower.base.emitter import Emitter, Unit
from yabo_compiler.lower.values.arrays import OUT_OF_RANGE
from yabo_compiler.specialize.terms import NOWHERE

# The columns of the table of kinds.
KEY_END, WORDS, STATEMENTS, IS_CHAIN, _COLUMNS = range(5)


def word_at(emitter: Emitter, pointer: Operand, index: Operand) -> Operand:
    return emitter.add(pointer, emitter.compute(Op.MUL, index, 8))


def give_up_if(emitter: Emitter, condition: Operand) -> None:
    """Leaves a value to the runtime, as the entries that are private to it do by returning any trouble."""
    emitter.jump_if(condition, emitter.exit, emitter.function.limit_status, rare=True)


def declare_part(unit: Unit, entry: str, write: Callable[..., None], parameters: int, results: int = 0) -> Function:
    """A function behind an entry that is private to the runtime. It is named after the entry and after `write`."""
    name = f"{entry}.{write.__name__.lstrip('_')}"
    function = unit.function(
        name, lambda emitter, words: write(emitter, *words), name=name, parameters=parameters, results=results
    )
    function.compact = True
    return function


class AnyNode:
    """The functions that take a node of any kind. Make it once all kinds are known."""

    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        rows = [
            (
                native.NODE_PAYLOAD + each["key_words"],
                each["words"],
                len(each.get("statements", ())),
                bool(each.get("link")),
            )
            for each in unit.tables.kinds
        ]
        self._table = unit.module.constant("kinds", b"".join(struct.pack("<4I", *row) for row in rows))
        self.node_words = max((row[WORDS] for row in rows), default=native.NODE_PAYLOAD) + unit.nested_words
        self.values = self.by_kind("values", 6, 0, lambda kind: kind.values, self._unsuited)
        # As `has`, for a caller that knows the statement to exist. It also tells the branch of a choice.
        self.is_present = self.by_kind("has", 2, 1, lambda kind: kind.has, lambda emitter, _: emitter.leave(1))
        self._open = self.by_kind("open", 3, 0, lambda kind: kind.open, self._unsuited)
        self.locate = self.by_kind("locate", 4, 0, lambda kind: kind.locate, self._has_no_place)
        self.has = unit.function("has", self._write_has, name="has", parameters=2, results=1)
        self.open = unit.function("open", self._write_open, name="open", parameters=3)
        # For a caller that knows the statement to be present, and does not pass its trouble on.
        self.open_present = unit.function("open_present", self._write_open_present, name="open_present", parameters=3)
        self.has.dispatches = self.open.dispatches = self.open_present.dispatches = True
        self.link = unit.function("link", self._write_link, name="link", parameters=2, results=1, cold=True)

    def column(self, emitter: Emitter, node: Operand, column: int) -> Operand:
        row = emitter.compute(Op.MUL, emitter.load(node, native.NODE_KIND), _COLUMNS)
        return emitter.compute(ReadData(self._table, 4), emitter.add(row, column))

    def blank(self, emitter: Emitter, node: Operand, flags: Operand = 0) -> None:
        emitter.store(node, native.NODE_KIND, 0, flags, 0, 0, -1, -1, 0, 0)

    def blank_child(self, emitter: Emitter, parent: Operand, child: Operand) -> None:
        self.blank(emitter, child, _must_flag(emitter, parent))

    def scratch(self, emitter: Emitter) -> Operand:
        """Room on the stack for a node of any kind."""
        return emitter.compute(Scratch(self.node_words))

    def copy(self, emitter: Emitter, source: Operand, target: Operand) -> None:
        for index in emitter.counting(0, self.column(emitter, source, WORDS)):
            emitter.store(word_at(emitter, target, index), 0, emitter.load(word_at(emitter, source, index)))

    def as_reported(self, emitter: Emitter, node: Operand, status: Operand) -> Operand:
        is_marked = emitter.compute(Op.NE, _must_flag(emitter, node), 0)
        return emitter.compute(Op.SELECT, is_marked, failure_to_error(emitter, status), status)

    def by_kind(
        self,
        name: str,
        parameters: int,
        results: int,
        own: Callable[[NodeKind], Function | None],
        otherwise: Callable[[Emitter, Sequence[Operand]], None],
    ) -> Function:
        def body(emitter: Emitter, words: Sequence[Operand]) -> None:
            functions = {kind.number: function for kind in self._unit.kinds.values() if (function := own(kind))}
            labels, others = {number: emitter.label() for number in functions}, emitter.label()
            emitter.switch(emitter.load(words[0], native.NODE_KIND), labels, others)
            for number, function in functions.items():
                emitter.enter(labels[number])
                emitter.terminate(TailCall(function, list(words)))
            emitter.enter(others)
            otherwise(emitter, words)

        function = self._unit.function(("any", name), body, name=f"any.{name}", parameters=parameters, results=results)
        function.dispatches = True
        return function

    def _unsuited(self, emitter: Emitter, _: Sequence[Operand]) -> None:
        emitter.error_if(True, emitter.handler, NOWHERE, "the node is not of a kind that allows this")

    def _has_no_place(self, emitter: Emitter, words: Sequence[Operand]) -> None:
        emitter.store(words[3], native.ROW_STATE, native.PRESENT)
        emitter.leave()

    def _write_has(self, emitter: Emitter, words: Sequence[Operand]) -> None:
        is_outside = emitter.compute(Op.ULE, self.column(emitter, words[0], STATEMENTS), words[1])
        emitter.error_if(is_outside, emitter.handler, NOWHERE, OUT_OF_RANGE)
        emitter.terminate(TailCall(self.is_present, list(words)))

    def require_present(self, emitter: Emitter, node: Operand, index: Operand) -> None:
        is_absent = emitter.compute(Op.EQ, emitter.checked_call(self.has, [node, index], emitter.handler)[0], 0)
        emitter.error_if(is_absent, emitter.handler, NOWHERE, "the statement is in a branch that is not taken")

    def _write_open(self, emitter: Emitter, words: Sequence[Operand]) -> None:
        node, index, out = words
        self.blank_child(emitter, node, out)
        with emitter.when(emitter.compute(Op.NE, self.column(emitter, node, STATEMENTS), 0)):
            self.require_present(emitter, node, index)
        status, _ = emitter.call(self._open, words)
        with emitter.when(emitter.compute(Op.NE, status, 0), rare=True):
            emitter.jump(emitter.exit, self.as_reported(emitter, node, status))
        emitter.leave()

    def _write_open_present(self, emitter: Emitter, words: Sequence[Operand]) -> None:
        self.blank_child(emitter, words[0], words[2])
        emitter.terminate(TailCall(self._open, list(words)))

    def _write_link(self, emitter: Emitter, words: Sequence[Operand]) -> None:
        """Opens the link of a chain's block, and returns whether there is one."""
        node, out = words
        chains = [kind for kind in self._unit.kinds.values() if kind.links]
        labels, none = {kind.number: emitter.label() for kind in chains}, emitter.label()
        emitter.switch(emitter.load(node, native.NODE_KIND), labels, none)
        for kind in chains:
            emitter.enter(labels[kind.number])
            for number in kind.links:
                (is_present,) = emitter.checked_call(self.has, [node, number], emitter.handler)
                with emitter.when(emitter.compute(Op.NE, is_present, 0)):
                    emitter.checked_call(self.open, [node, number, out], emitter.handler)
                    emitter.leave(1)
            emitter.jump(none)
        emitter.enter(none)
        emitter.leave(0)


def _must_flag(emitter: Emitter, node: Operand) -> Operand:
    return emitter.compute(Op.AND, emitter.load(node, native.NODE_FLAGS), native.FLAG_MUST)
