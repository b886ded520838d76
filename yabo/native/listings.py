"""The fields of a block before they are evaluated: which are present, where they lie, and which has trouble."""

from __future__ import annotations

from ctypes import c_int64
from typing import TYPE_CHECKING

from yabo.native.tables import Site, Statement
from yabo.trouble import Trouble
from yabo_compiler import interface as native

if TYPE_CHECKING:
    from yabo.native.nodes import Node


class Field:
    """A named statement that is present, before it is evaluated.

    `start` and `end` are the statement's own bytes, so for a pointer the address and not its target. A `let` has
    none. `trouble` is that of finding them; `open` passes it on to the node.
    """

    __slots__ = ("block", "end", "name", "start", "statement", "trouble")

    def __init__(self, block: Node, statement: Statement, start: int, end: int) -> None:
        self.block = block
        self.statement = statement
        self.name = statement.name or ""
        self.start = start if start >= 0 and statement.kind == "parse" else None
        self.end = end if end >= 0 and statement.kind == "parse" else None
        self.trouble: Trouble | None = None

    def open(self) -> Node:
        """Evaluates the field, anew on each call."""
        node = self.block.open_child(self.statement.number, self.statement)
        if self.start is not None and not node.is_pointer:
            node.start, node.end, node._owner = self.start, self.end, self.block.words
            node.nearest_start = self.start
        elif self.start is not None:
            node.origin = self.start, self.end
        if self.trouble:
            node.add_trouble(self.trouble)
        return node

    def is_listed(self) -> bool:
        """Whether the field is shown among those of its block."""
        if self.statement.visibility != "hidden":
            return self.statement.visibility is None
        node = self.open()
        return bool(node.trouble or node.outer_trouble)


class Listing:
    """The fields of a block that are known so far, in source order.

    `trouble` belongs beside the fields: it is that of an unnamed statement or of a choice, the first if there are
    several. `complete` turns true after the last statement, or when trouble hides where the next one starts.
    Listing one more statement may give the parse statement before it its `end`, or its `trouble`.
    """

    __slots__ = ("_next", "block", "complete", "fields", "last", "stop_status", "trouble")

    def __init__(self, block: Node, first: int = 0) -> None:
        self.block = block
        self.fields: list[Field] = []
        self.trouble: Trouble | None = None
        self.complete = first >= len(block.shape.statements)
        self.stop_status = 0
        self._next = first
        # The statement, named or not, whose end the next one starts at.
        self.last: Field | None = None

    def extend(self, count: int | None = None) -> None:
        """Lists `count` more statements, or all the rest, in one native call."""
        if self.complete or count == 0:
            return
        block, first = self.block, self._next
        statements = block.shape.statements[first : None if count is None else first + count]
        out = (c_int64 * (native.ROW_WORDS * len(statements)))()
        block.context.call(block.context.library.rows, block.words, first, len(statements), out)
        self._next += len(statements)
        self.complete = self._next == len(block.shape.statements)
        words = iter(out[:])
        for statement, state, start, end, status in zip(statements, words, words, words, words, strict=True):
            if state == native.PRESENT:
                self._add(Field(block, statement, start, end), status)
            elif state == native.STOPPED:
                self._stop(status)
                return

    def listed(self) -> list[Field]:
        """The fields that are shown. Evaluates the hidden ones, since those with trouble are."""
        return [field for field in self.fields if field.is_listed()]

    def _add(self, field: Field, status: int) -> None:
        kind = field.statement.kind
        if field.name:
            self.fields.append(field)
        if kind == "parse" or (kind == "choice" and status):
            self.last = field
        if status:
            self._blame(field, status)

    def _stop(self, status: int) -> None:
        self.complete, self.stop_status = True, status
        last = self.last
        if last and last.trouble:
            return
        trouble = self.block.unpack(status)
        # The field of an `if` shows the trouble of its condition, which also hides where the next field starts.
        if last and (last.end is None or (last.name and last.statement.optional and _shows(last, trouble))):
            self._blame(last, status)
        else:
            self.trouble = self.trouble or trouble

    def _blame(self, field: Field, status: int) -> None:
        block = self.block
        start = block.nearest_start if field.start is None else field.start
        field.trouble = block.context.trouble(status, user_site(field.statement, block), start)
        if not field.name:
            self.trouble = self.trouble or field.trouble


def _shows(field: Field, trouble: Trouble) -> bool:
    own = field.open().trouble
    return own is not None and (own.kind, own.message) == (trouble.kind, trouble.message)


def user_site(statement: Statement | None, parent: Node | None) -> Site | None:
    """The nearest statement that is not in a standard module."""
    if statement and statement.site and not statement.site.in_library:
        return statement.site
    return parent.user_site if parent else None
