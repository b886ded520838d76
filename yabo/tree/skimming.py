"""Lets a walk leave out the elements in which native code has seen nothing that its visitor wants."""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Generator, Sequence

from yabo.native.chains import Chain
from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.tree.cursor import Cursor
from yabo.tree.pages import Page, SheetPage, pages
from yabo.tree.visitor import Visitor
from yabo.trouble import LimitReached

# So many elements of a sequence are visited in any case, since a page costs more than a short sequence does.
_FIRST_VISITED = 4
# Each open sequence that is skimmed holds the memory of a page.
_DEEPEST = 64


class _Skim:
    """How far an open sequence has been skimmed."""

    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor
        self.pages: Generator[Page] | None = None
        self.is_over = False
        # The index at which the last page ends, and those in it that need a visit.
        self.stop = 0
        self.wanted: Sequence[int] = ()
        self.followed = False


class SkimmingVisitor(Visitor, ABC):
    """A visitor that is spared most elements of long sequences. A subclass calls `enter` and `leave` of this one."""

    def __init__(self) -> None:
        self._skims: list[_Skim] = []

    @property
    def depth(self) -> int:
        """How many nodes are open."""
        return len(self._skims)

    @abstractmethod
    def rows_to_visit(self, page: SheetPage) -> Sequence[int]:
        """The rows that may hold something wanted, in order."""

    def skipped(self, sequence: Cursor, first: int, count: int) -> None:
        """Tells of elements that are left out, at their place in the order of the visits."""

    def enter(self, cursor: Cursor, *, is_object: bool) -> None:
        self._skims.append(_Skim(cursor))
        super().enter(cursor, is_object=is_object)

    def leave(self) -> None:
        self._skims.pop()

    def take_elements(self, node: Node, first: int, stop: int, level: int) -> int:
        return self._skip(first, stop)

    def take_links(self, chain: Chain, index: int, stop: int, level: int, *, may_follow: bool) -> tuple[int, bool]:
        return self._skip(index + 1, stop), self._skims[-1].followed

    def _skip(self, first: int, stop: int) -> int:
        """How many elements from `first` on need no visit."""
        skim = self._skims[-1]
        if not _FIRST_VISITED <= first < stop or (first >= skim.stop and not self._turn_page(skim, first)):
            return 0
        place = bisect_left(skim.wanted, first)
        count = min(skim.wanted[place] if place < len(skim.wanted) else skim.stop, stop) - first
        if count:
            self.skipped(skim.cursor, first, count)
        return count

    def _turn_page(self, skim: _Skim, first: int) -> bool:
        """Skims the page that holds `first`, and tells whether that could be done."""
        node = skim.cursor.node
        if skim.is_over or self.depth > _DEEPEST or (node.kind is Kind.ARRAY and node.length - first < _FIRST_VISITED):
            return False
        # This stays set if a time limit ends the page midway.
        skim.is_over = True
        skim.pages = skim.pages or pages(Cursor(node, skim.cursor.path), first)
        try:
            page = next((each for each in skim.pages if first < each.first + len(each.rows)), None)
            if not isinstance(page, SheetPage):
                return False
            skim.wanted = [page.first + row for row in self.rows_to_visit(page)]
        except LimitReached:
            # The walk meets the same limit, and knows where it belongs.
            return False
        skim.stop, skim.followed, skim.is_over = page.first + len(page.rows), skim.followed or page.followed, False
        return True
