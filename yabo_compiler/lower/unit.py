"""The module being built. A function is declared when it is first asked for, and its body is written later."""

from __future__ import annotations

import struct
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

from yabo_compiler import interface
from yabo_compiler.check.program import ArrayLiteral, Constant, Statement
from yabo_compiler.diagnostics.model import Diagnostic, Label, Span
from yabo_compiler.ir.model import Function, Module, Operand
from yabo_compiler.lower.emitter import UNKNOWN_ADDRESS, Emitter
from yabo_compiler.lower.tables import Entry, Tables
from yabo_compiler.lower.values import Value
from yabo_compiler.specialize.checking import Specialized
from yabo_compiler.specialize.instances import RefusedError
from yabo_compiler.specialize.shapes import TABLE, TEXT
from yabo_compiler.specialize.structure import literal_int
from yabo_compiler.specialize.terms import NOWHERE

MOST_INSTRUCTIONS = 600_000

Body = Callable[[Emitter, Sequence[Operand]], None]
Written = Callable[[Function], None]


@dataclass(eq=False)
class NodeKind:
    """The nodes of one shape, and the functions that the interface dispatches to for them."""

    number: int
    entry: Entry
    open: Function | None = None
    place: Function | None = None
    has: Function | None = None
    values: Function | None = None
    # For a block: the statements that are a chain's link, the places of what its node remembers, and the offsets of
    # statements from the last one of varying size.
    links: list[int] = field(default_factory=list)
    cells: dict[Hashable, int] = field(default_factory=dict)
    anchors: dict[Statement, tuple[Statement | None, int]] = field(default_factory=dict)
    # Whether a field besides the link may be a block.
    nests: bool = False

    def reserve(self, count: int) -> int:
        """Adds words to the node, which start as 0, and gives the place of the first."""
        place: int = self.entry["words"]
        self.entry["words"] += count
        return place


class Unit:
    def __init__(self, program: Specialized, module: Module, written: Written, *, optimized: bool) -> None:
        self._written = written
        self.optimized = optimized
        self.operations = program.operations
        self.demands = program.demands
        self.sizes = program.sizes
        self.module = module
        self.tables = Tables()
        self.tables.site(NOWHERE)
        self.kinds: dict[Hashable, NodeKind] = {}
        self.context_words = interface.CONTEXT_STATICS
        self.text = self.module.constant("text")
        self.table = self.module.constant("table")
        self._pooled: dict[bytes | tuple[int, ...], int] = {}
        # The definition of the user's whose code was written last.
        self._latest = NOWHERE
        self._functions: dict[Hashable, Function] = {}
        self._pending: list[tuple[Function, Body, Span]] = []
        # A node may hold a place in a pool, which must be the same at each level of optimisation.
        for instance in program.instances:
            for expression, fact in instance.facts.items():
                if fact.shape in (TEXT, TABLE) and isinstance(expression, Constant | ArrayLiteral):
                    self.literal(expression)

    def function(
        self,
        key: Hashable,
        body: Body,
        *,
        name: str,
        parameters: int,
        results: int = 0,
        may_fail: bool = False,
        cold: bool = False,
        span: Span = NOWHERE,
    ) -> Function:
        function = self._functions.get(key)
        if function is None:
            function = self._functions[key] = self.module.function(name, parameters, results)
            function.may_fail, function.cold = may_fail, cold
            message = "the work was cancelled, or the recursion is too deep"
            function.limit_status = self.tables.status(interface.LIMIT, span, message) | UNKNOWN_ADDRESS
            self._pending.append((function, body, span))
        return function

    def write_pending(self) -> None:
        # The newest first, so that functions are soon complete with all that they call, and can go on to the back end.
        while self._pending:
            function, body, span = self._pending.pop()
            self._latest = self._latest if span.source.is_library else span
            emitter = Emitter(self, function)
            body(emitter, function.parameters)
            emitter.finish()
            self.check_size()
            self._written(function)

    def check_size(self) -> None:
        if self.module.count > MOST_INSTRUCTIONS:
            message = f"the description needs more than {MOST_INSTRUCTIONS:,} instructions"
            hint = (
                "a definition is compiled once for each combination of parsers and functions passed to it; pass fewer"
            )
            labels = (Label(self._latest, "the limit was reached here"),)
            raise RefusedError(Diagnostic("too-complex", message, labels, hint))

    def new_kind(self, key: Hashable, kind: str, key_words: int = 0, **details: Any) -> NodeKind:
        entry = {"kind": kind, "words": interface.NODE_PAYLOAD + key_words, "key_words": key_words, **details}
        self.tables.kinds.append(entry)
        self.kinds[key] = NodeKind(len(self.kinds), entry)
        return self.kinds[key]

    def pool(self, content: bytes | tuple[int, ...]) -> int:
        """Where a string starts in `text`, or a row of numbers in `table`."""
        if content not in self._pooled:
            if isinstance(content, bytes):
                self._pooled[content] = len(self.text.content)
                self.text.content += content
            else:
                self._pooled[content] = len(self.table.content) // 8
                self.table.content += struct.pack(f"<{len(content)}q", *content)
        return self._pooled[content]

    def literal(self, expression: Constant | ArrayLiteral) -> Value:
        """A string, or an array of constant ints."""
        if isinstance(expression, ArrayLiteral):
            return self.pooled(tuple(literal_int(element) or 0 for element in expression.elements))
        assert isinstance(expression.value, bytes)
        return self.pooled(expression.value)

    def pooled(self, content: bytes | tuple[int, ...]) -> Value:
        start = self.pool(content)
        return Value(TEXT if isinstance(content, bytes) else TABLE, [start, start + len(content)])
