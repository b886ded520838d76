"""What a library holds besides its code: the tables, the kinds of node, and the pools of constants."""

from __future__ import annotations

import struct
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from yabo_compiler import interface
from yabo_compiler.check.program import ArrayLiteral, Constant, Statement
from yabo_compiler.ir.model import Function, Module
from yabo_compiler.ir.operators import Data
from yabo_compiler.lower.base.tables import Entry, NodeType, Tables
from yabo_compiler.lower.base.wording import Wording
from yabo_compiler.lower.base.words import Value
from yabo_compiler.specialize.checking import Specialized
from yabo_compiler.specialize.shapes import TABLE, TEXT
from yabo_compiler.specialize.structure import literal_int
from yabo_compiler.specialize.terms import NOWHERE


@dataclass(eq=False)
class NodeKind:
    """The nodes of one shape, and the functions that the interface dispatches to for them."""

    number: int
    entry: Entry
    open: Function | None = None
    locate: Function | None = None
    has: Function | None = None
    values: Function | None = None
    # For a block: the statements that are a chain's link, the number and the place of each thing that its node
    # remembers, and the offsets of statements from the last one of varying size.
    links: list[int] = field(default_factory=list)
    cells: dict[Hashable, tuple[int, int]] = field(default_factory=dict)
    anchors: dict[Statement, tuple[Statement | None, int]] = field(default_factory=dict)
    # Whether a field besides the link may be a block.
    nests: bool = False
    # For each statement, the branch that it stands in, if any: the number of the choice, and its own number there.
    branches: list[tuple[int, int] | None] = field(default_factory=list)
    # The size of the node as a constant, for code that is written before all cells are known.
    size: Data | None = None

    def reserve(self, words: int) -> int:
        """Adds words to the node, and gives the place of the first."""
        place: int = self.entry["words"]
        self.entry["words"] += words
        if self.size:
            self.size.content[:] = struct.pack("<q", self.entry["words"])
        return place


class Contents:
    """The data of the library that is being built, and the specialised program that it is built from."""

    def __init__(self, program: Specialized, module: Module) -> None:
        self.operations = program.operations
        self.demands = program.demands
        self.sizes = program.sizes
        self.module = module
        self.wording = Wording(program)
        self.tables = Tables()
        self.tables.site(NOWHERE)
        self.kinds: dict[Hashable, NodeKind] = {}
        self.context_words = interface.CONTEXT_STATICS
        # Past the words of every kind, a node has room for the parser of what is inside it. The room is known only
        # when all code is written, so the code reads its place from a constant.
        self.nested_words = 0
        self.nested_at = self.module.constant("nested")
        self.text = self.module.constant("text")
        self.table = self.module.constant("table")
        self._memory_keys = count(1)
        self._pooled: dict[bytes | tuple[int, ...], int] = {}
        # A node may hold a place in a pool, which must be the same at each level of optimisation.
        for instance in program.instances:
            for expression, fact in instance.facts.items():
                if fact.shape in (TEXT, TABLE) and isinstance(expression, Constant | ArrayLiteral):
                    self.literal(expression)

    def new_kind(self, key: Hashable, kind: NodeType, key_words: int = 0, **details: Any) -> NodeKind:
        entry = {"kind": kind, "words": interface.NODE_PAYLOAD + key_words, "key_words": key_words, **details}
        self.tables.kinds.append(entry)
        self.kinds[key] = NodeKind(len(self.kinds), entry)
        return self.kinds[key]

    def memory_key(self) -> int:
        """A new name for something in the host's memory. It is the same at each level of optimisation."""
        return next(self._memory_keys)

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
