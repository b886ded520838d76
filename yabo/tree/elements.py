"""An array or a chain as a comparison reads it: by index, with quick ways to tell whether elements are alike."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from functools import lru_cache

from yabo.native.chains import Chain
from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.tree import limits, views
from yabo.tree.bulk import BulkVisitor
from yabo.tree.cursor import Cursor
from yabo.tree.display import describe
from yabo.tree.paths import Path
from yabo.tree.visitor import Batch
from yabo.trouble import Trouble

# Of longer bytes, so many at each end stand for the whole in a hint.
_SAMPLE = 2048
_NUMBERS_AT_ONCE = 1 << 14
_REMEMBERED_HINTS = 1 << 17
_BEFORE_AN_ELEMENT = re.compile(r",\n  (?=\S)")
# A text is likely a name, which tells elements apart better than a number does.
_WEIGHT_OF_TEXT = 4


class Printer(BulkVisitor):
    """Has an optimised library print values. Two that it prints alike are equal, and hold no trouble."""

    def __init__(self, *, deep: bool) -> None:
        super().__init__(plain=False, depth=None)
        self._deep = deep
        self._printed = ""
        # Each target is printed in full, however often it is met.
        self._batch = Batch(1)

    @staticmethod
    def encode(value: views.Shown) -> str:
        return repr(value)

    def verbatim(self, path: Path, text: str) -> None:
        self._printed = text

    def value(self, cursor: Cursor) -> str | None:
        """The text of a block, or `None` if the library leaves it to the caller."""
        return self._printed if self._may_print(cursor.node) and self.take_value(cursor, self._batch, None) else None

    def elements(self, node: Node, chain: Chain | None, first: int, stop: int) -> list[str]:
        """The texts of some elements from `first` on, or of none."""
        if not (first and self._may_print(node)):
            return []
        if chain:
            count, _ = self.take_links(chain, first - 1, stop, self._batch, may_follow=False)
        else:
            count = self.take_elements(node, first, stop, self._batch)
        texts = _BEFORE_AN_ELEMENT.split(self._printed)[1:] if count else []
        return texts if len(texts) == count else []

    def _may_print(self, node: Node) -> bool:
        """Equal stored bytes have an equal inside, unless a parser with arguments from elsewhere reads it."""
        return not (self._deep and any(view and view.has_parser for view in node.context.library.tables.views))


class Elements:
    """The elements of one sequence. `cut` is set if it has more than can be compared."""

    def __init__(self, cursor: Cursor, printer: Printer) -> None:
        node = cursor.node
        self.cursor, self._printer = cursor, printer
        self._chain = Chain(node) if node.is_chain else None
        most = limits.of(node).elements
        self.length = self._chain.reach(most + 1) if self._chain else node.length
        self.cut: Trouble | None = None
        if self.length > most:
            self.length, self.cut = limits.SAMPLE, node.limit(limits.TOO_MANY)
        self.loops_to = self._chain.loops_to if self._chain else None
        self.holds_numbers = not self._chain and bool(node.is_bytes or node.shape.scalar)
        self._page: tuple[int, Sequence[object]] = 0, ()
        self.hint = lru_cache(_REMEMBERED_HINTS)(self._hint)

    def __getitem__(self, index: int) -> Cursor:
        cursor = self.cursor
        if not self._chain:
            return cursor.at(index, cursor.node.element(index))
        block = self._chain.block(index)
        node = self._chain.element_in(block, index) or cursor.node.child_with(cursor.node.limit(limits.GAVE_UP))
        return cursor.in_chain(index, node, block, cursor.segment)

    def proofs(self, first: int, most: int) -> Sequence[object]:
        """For up to `most` elements from `first` on, or for none: something that is equal only for equal elements."""
        start, page = self._page
        if not start <= first < start + len(page):
            node = self.cursor.node
            if self.holds_numbers and not node.shape.decorated and node.shape.scalar is not Kind.FLOAT:
                page = node.values(first, min(_NUMBERS_AT_ONCE, self.length - first))[0]
            else:
                page = self._printer.elements(node, self._chain, first, self.length)
            start, self._page = first, (first, page)
        return page[first - start : first - start + most]

    def _hint(self, index: int) -> Hashable:
        """Something that is equal for elements with the same bytes of their own. Their pointers are not followed."""
        node = self[index].node
        if node.kind in (Kind.BLOCK, Kind.ARRAY) and node.start is not None and (node.find_end() or 0) > node.start:
            return _sample(node, node.start, node.end or 0)
        return frozenset(traits(node))


def traits(node: Node) -> dict[Hashable, int]:
    """What an element can be recognised by after some of it has changed, each with a weight."""
    if node.kind is not Kind.BLOCK:
        return {describe(node): 1}
    found: dict[Hashable, int] = {}
    for field in node.listing().fields:
        if field.statement.visibility:
            continue
        child = field.open()
        if child.kind is Kind.ARRAY and views.is_text_like(child):
            found[field.name, describe(child)] = _WEIGHT_OF_TEXT
        elif child.kind in (Kind.INT, Kind.FLOAT):
            found[field.name, child.value] = 1
        elif field.start is not None and field.end is not None:
            found[field.name, _sample(node, field.start, field.end)] = 1
    if node.view and node.view.kind == "summary":
        found[describe(node)] = 1
    return found


def _sample(node: Node, start: int, end: int) -> int:
    data = node.context.source.data[start:end]
    return hash((len(data), bytes(data[:_SAMPLE]), bytes(data[_SAMPLE:][-_SAMPLE:])))
