"""Lets a walk leave out the elements in which native code has seen nothing that its visitor wants."""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Sequence

from yabo.native.chains import Chain
from yabo.native.nodes import Node
from yabo.tree.cursor import Cursor
from yabo.tree.pages import SheetPage, pages
from yabo.tree.visitor import Batch, Visitor
from yabo.trouble import LimitReached

# So many elements of a sequence are visited in any case, since a page costs more than a short sequence does.
_FIRST_VISITED = 4
# Each open sequence that is skimmed holds the memory of a page.
_DEEPEST = 64


class _Skim:
    """How far an open sequence has been skimmed."""

    def __init__(self, sequence: Node, first: int) -> None:
        self.sequence = sequence
        self.pages = pages(Cursor(sequence), first)
        self.is_over = False
        # The index at which the last page ends, and those in it that need a visit.
        self.stop = 0
        self.wanted: Sequence[int] = ()
        self.followed = False


class SkimmingVisitor(Visitor, ABC):
    """A visitor that is spared most elements of long sequences. One sequence at most is open at each `level`."""

    def __init__(self) -> None:
        self._skims: dict[int, _Skim] = {}

    @abstractmethod
    def rows_to_visit(self, page: SheetPage, level: int) -> Sequence[int]:
        """The rows that may hold something wanted, in order."""

    def skipped(self, first: int, count: int, level: int) -> None:
        """Tells of elements that are left out, at their place in the order of the visits."""

    def take_elements(self, node: Node, first: int, stop: int, batch: Batch) -> int:
        return self._skip(node, first, stop, batch.level) if stop - first >= _FIRST_VISITED else 0

    def take_links(self, chain: Chain, index: int, stop: int, batch: Batch, *, may_follow: bool) -> tuple[int, bool]:
        count = self._skip(chain.head, index + 1, stop, batch.level)
        return count, bool(count) and self._skims[batch.level].followed

    def _skip(self, sequence: Node, first: int, stop: int, level: int) -> int:
        """How many elements from `first` on need no visit."""
        if not _FIRST_VISITED <= first < stop or level > _DEEPEST:
            return 0
        skim = self._skims.get(level)
        if skim is None or skim.sequence is not sequence:
            skim = self._skims[level] = _Skim(sequence, first)
        if first >= skim.stop and not self._turn_page(skim, first, level):
            return 0
        place = bisect_left(skim.wanted, first)
        count = min(skim.wanted[place] if place < len(skim.wanted) else skim.stop, stop) - first
        if count:
            self.skipped(first, count, level)
        return count

    def _turn_page(self, skim: _Skim, first: int, level: int) -> bool:
        """Skims the page that holds `first`, and tells whether that could be done."""
        if skim.is_over:
            return False
        # This stays set if a time limit ends the page midway.
        skim.is_over = True
        try:
            page = next((each for each in skim.pages if first < each.first + len(each.rows)), None)
            if not isinstance(page, SheetPage):
                return False
            skim.wanted = [page.first + row for row in self.rows_to_visit(page, level)]
        except LimitReached:
            # The walk meets the same limit, and knows where it belongs.
            return False
        skim.stop, skim.followed, skim.is_over = page.first + len(page.rows), skim.followed or page.followed, False
        return True
