"""The functions that a library exports. `docs/native-interface.md` says what each does."""

from __future__ import annotations

import json
import struct
from collections.abc import Callable, Sequence

from yabo_compiler import interface as native
from yabo_compiler.check.program import Export
from yabo_compiler.ir.model import Module, Operand, Return, TailCall
from yabo_compiler.ir.operators import AddressOf, Data, Get, Op, Scratch, Set
from yabo_compiler.lower.base.contents import NodeKind
from yabo_compiler.lower.base.emitter import Emitter, Unit, Written
from yabo_compiler.lower.base.tables import Entry
from yabo_compiler.lower.dispatch import LOWERING
from yabo_compiler.lower.gathering import Gatherer
from yabo_compiler.lower.json_writer.tree import Printer
from yabo_compiler.lower.layout import write_layout
from yabo_compiler.lower.nodes import any_node, block_nodes
from yabo_compiler.lower.nodes.any_node import AnyNode, word_at
from yabo_compiler.lower.nodes.lists import Lists
from yabo_compiler.lower.nodes.remembering import NOTHING_KNOWN
from yabo_compiler.lower.pointers import PointerFinder
from yabo_compiler.specialize.checking import Specialized
from yabo_compiler.specialize.terms import NOWHERE


def lower(program: Specialized, module: Module, written: Written, *, optimized: bool, for_runtime: bool) -> None:
    """Fills the module, and tells of each function when it is written.

    A library `for_runtime` is one that `yabo` can load, and has the entries that are private to it. Only those entries
    depend on the level, so the tables and the nodes of both levels are the same.
    """
    unit = Unit(program, module, LOWERING, written)
    roots = [block_nodes.block_kind(unit, instance) for _, instance in program.roots]
    unit.tables.exports = [_export_entry(export) for export, _ in program.roots]
    unit.write_pending()
    entries = _Entries(unit, roots, optimized=optimized, for_runtime=for_runtime)
    unit.write_pending()
    node_words = entries.nodes.node_words
    nested_at = node_words - unit.nested_words
    unit.nested_at.content += struct.pack("<q", nested_at)
    tables = unit.tables.content(context_words=unit.context_words, node_words=node_words, nested_at=nested_at)
    entries.tables.content += json.dumps(tables, separators=(",", ":")).encode() + b"\0"
    entries.layout.content += write_layout(tables)


def _export_entry(export: Export) -> Entry:
    parameters = zip(export.code.parameters or (), export.parameter_types, strict=True)
    described = [{"name": parameter.name, "type": type} for parameter, type in parameters]
    return {"name": export.code.name, "parameters": described, "doc": export.code.doc}


class _Entries:
    def __init__(self, unit: Unit, roots: list[NodeKind], *, optimized: bool, for_runtime: bool) -> None:
        self._unit = unit
        self._roots = roots
        self.nodes = AnyNode(unit)
        self.tables, self.layout = unit.module.constant("tables"), unit.module.constant("layout")
        self._export("version", "w", lambda emitter: emitter.terminate(Return(native.VERSION, [])))
        self._export("tables", "p", lambda emitter: _return_address(emitter, self.tables))
        self._export("layout", "p", lambda emitter: _return_address(emitter, self.layout))
        self._export("root", "wwwpp", self._root)
        self._export("rows", "wpwwp", self._rows)
        self._export("has", "wpwp", self._has)
        self._export("end", "wpwp", self._end)
        self._export("open", "wpwp", lambda emitter, *words: emitter.terminate(TailCall(self.nodes.open, list(words))))
        self._export("page", "wpwwp", self._page)
        self._export("values", "wpwwwpp", self._values)
        self._export("walk", "wpwppp", self._walk)
        lists = Lists(unit, self.nodes) if for_runtime and optimized else None
        if for_runtime:
            self._export("gather", "wpp", Gatherer(unit, self.nodes, lists).write_entry)
            self._export("pointers", "wpp", PointerFinder(unit, self.nodes).write_entry)
        if lists:
            self._export("print", "wpp", Printer(unit, self.nodes, lists).write_entry)

    def _export(self, name: str, signature: str, write: Callable[..., None]) -> None:
        def body(emitter: Emitter, words: Sequence[Operand]) -> None:
            if words:
                _set_stack_limit(emitter)
            write(emitter, *words)

        function = self._unit.function(("export", name), body, name=name, parameters=len(signature) - 1)
        function.name, function.signature = f"yabo_{name}", signature

    def _root(self, emitter: Emitter, export: Operand, at: Operand, arguments: Operand, out: Operand) -> None:
        size, handler = emitter.compute(Op.FILE_SIZE), emitter.handler
        self.nodes.blank(emitter, out)
        is_unknown = not self._roots or emitter.compute(Op.ULE, len(self._roots), export)
        emitter.error_if(is_unknown, handler, NOWHERE, "there is no such export")
        emitter.error_if(emitter.compute(Op.ULT, size, at), handler, NOWHERE, "the address is outside the file")
        written = emitter.label()
        for number in emitter.cases(export, len(self._roots)):
            count = len(self._unit.tables.exports[number]["parameters"])
            emitter.store(out, native.NODE_KIND, self._roots[number].number)
            given = [emitter.load(arguments, place) for place in range(count)]
            emitter.store(out, native.NODE_PAYLOAD, *given, at, size, NOTHING_KNOWN)
            emitter.jump(written)
        emitter.enter(written)
        emitter.store(out, native.NODE_START, at)
        emitter.leave()

    def _rows(self, emitter: Emitter, block: Operand, first: Operand, count: Operand, rows: Operand) -> None:
        troubled, following = emitter.label(1), emitter.label()
        for offset in emitter.counting(0, count):
            row = word_at(emitter, rows, emitter.compute(Op.MUL, offset, native.ROW_WORDS))
            index, handler = emitter.add(first, offset), emitter.handler._replace(trouble=troubled)
            emitter.store(row, native.ROW_STATE, native.STOPPED, -1, -1, 0)
            with emitter.when(
                emitter.compute(Op.EQ, emitter.checked_call(self.nodes.has, [block, index], handler)[0], 0)
            ):
                emitter.store(row, native.ROW_STATE, native.ABSENT)
                emitter.jump(following)
            emitter.checked_call(self.nodes.locate, [block, index, 0, row], handler)
            emitter.jump(following)
            emitter.enter(troubled)
            status = troubled.parameters[0]
            emitter.store(row, native.ROW_STATUS, self.nodes.as_reported(emitter, block, status))
            with emitter.when(_is_cancel(emitter, status)):
                emitter.store(row, native.ROW_STATE, native.STOPPED)
                emitter.jump(emitter.exit, status)
            with emitter.when(emitter.compute(Op.EQ, emitter.load(row, native.ROW_STATE), native.STOPPED)):
                emitter.leave()
            emitter.fall_into(following)
        emitter.leave()

    def _has(self, emitter: Emitter, block: Operand, index: Operand, out: Operand) -> None:
        status, (is_present,) = emitter.call(self.nodes.has, [block, index])
        emitter.store(out, 0, emitter.compute(Op.SELECT, emitter.compute(Op.EQ, status, 0), is_present, 0))
        emitter.terminate(Return(self.nodes.as_reported(emitter, block, status), []))

    def _end(self, emitter: Emitter, block: Operand, index: Operand, out: Operand) -> None:
        emitter.store(out, 0, -1, -1)
        with emitter.when(emitter.compute(Op.NE, index, block_nodes.WHOLE_BLOCK)):
            self.nodes.require_present(emitter, block, index)
        row = emitter.compute(Scratch(native.ROW_WORDS))
        emitter.store(row, native.ROW_START, -1, -1)
        status, _ = emitter.call(self.nodes.locate, [block, index, 1, row])
        emitter.store(out, 0, emitter.load(row, native.ROW_START), emitter.load(row, native.ROW_END))
        emitter.terminate(Return(self.nodes.as_reported(emitter, block, status), []))

    def _page(self, emitter: Emitter, node: Operand, first: Operand, count: Operand, out: Operand) -> None:
        cancel = emitter.slot()
        emitter.perform(Set(cancel), 0)
        for offset in emitter.counting(0, count):
            entry = word_at(emitter, out, emitter.compute(Op.MUL, offset, 1 + self.nodes.node_words))
            child = emitter.add(entry, 8)
            earlier = emitter.compute(Get(cancel))
            emitter.store(entry, 0, earlier)
            self.nodes.blank(emitter, child)
            with emitter.when(emitter.compute(Op.EQ, earlier, 0)):
                status, _ = emitter.call(self.nodes.open, [node, emitter.add(first, offset), child])
                emitter.store(entry, 0, status)
                emitter.perform(Set(cancel), emitter.compute(Op.SELECT, _is_cancel(emitter, status), status, 0))
        emitter.leave()

    def _values(self, emitter: Emitter, *words: Operand) -> None:
        emitter.store(words[-1], 0, 0)
        emitter.terminate(TailCall(self.nodes.values, list(words)))

    def _walk(
        self, emitter: Emitter, block: Operand, steps: Operand, mark: Operand, scratch: Operand, result: Operand
    ) -> None:
        nodes = self.nodes
        emitter.store(result, native.WALK_STEPS, 0, native.WALKED, 1)
        for step in emitter.count_up(0, steps, emitter.handler):
            emitter.store(result, native.WALK_REASON, native.ENDED)
            with emitter.when(
                emitter.compute(Op.EQ, emitter.checked_call(nodes.link, [block, scratch], emitter.handler)[0], 0)
            ):
                emitter.leave()
            with emitter.when(emitter.compute(Op.EQ, nodes.column(emitter, scratch, any_node.IS_CHAIN), 0)):
                emitter.leave()
            before, after = (emitter.load(node, native.NODE_START) for node in (block, scratch))
            advances = emitter.compute(
                Op.BOTH, emitter.compute(Op.SLE, 0, before), emitter.compute(Op.SLT, before, after)
            )
            advancing = emitter.compute(Op.SELECT, advances, emitter.load(result, native.WALK_ADVANCING), 0)
            emitter.store(result, native.WALK_STEPS, emitter.add(step, 1), native.WALKED, advancing)
            nodes.copy(emitter, scratch, block)
            with emitter.when(emitter.compute(Op.NE, mark, 0)):
                self._stop_at_mark(emitter, block, mark, result)
        emitter.leave()

    def _stop_at_mark(self, emitter: Emitter, block: Operand, mark: Operand, result: Operand) -> None:
        differs = emitter.label()
        emitter.jump_if(
            emitter.compute(Op.NE, *(emitter.load(each, native.NODE_KIND) for each in (block, mark))), differs
        )
        for index in emitter.counting(native.NODE_PAYLOAD, self.nodes.column(emitter, block, any_node.KEY_END)):
            pair = (emitter.load(word_at(emitter, each, index)) for each in (block, mark))
            emitter.jump_if(emitter.compute(Op.NE, *pair), differs)
        emitter.store(result, native.WALK_REASON, native.MET_MARK)
        emitter.leave()
        emitter.enter(differs)


def _is_cancel(emitter: Emitter, status: Operand) -> Operand:
    return emitter.compute(Op.BOTH, emitter.is_kind(status, native.LIMIT), emitter.compute(Op.CANCELLED))


def _set_stack_limit(emitter: Emitter) -> None:
    context, here = emitter.compute(Op.CONTEXT), emitter.compute(Op.STACK_POINTER)
    budget = emitter.compute(Op.UMIN, emitter.load(context, native.CONTEXT_STACK_BUDGET), here)
    emitter.store(context, native.CONTEXT_STACK_LIMIT, emitter.subtract(here, budget))


def _return_address(emitter: Emitter, data: Data) -> None:
    emitter.terminate(Return(emitter.compute(AddressOf(data)), []))
