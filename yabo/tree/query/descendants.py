"""Finds the nodes that `..` applies its selectors to, with the one walk."""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from yabo.native.gathering import Lookup, actions_lookup, statements_lookup
from yabo.native.nodes import Node
from yabo.native.tables import Tables, View
from yabo.tree import views
from yabo.tree.cells import UNDECIDED, shown_cells
from yabo.tree.cursor import Cursor
from yabo.tree.pages import Met, SheetPage, stop_if_cancelled
from yabo.tree.query.children import Report
from yabo.tree.skimming import SkimmingVisitor
from yabo.tree.walk import Walk
from yabo.trouble import Trouble
from yabo.wording import counted
from yabo_compiler import gather_job


class Values(NamedTuple):
    """Matches that are known only by their values, as they are shown."""

    shown: Sequence[views.Shown]


def descendants(
    start: Cursor, report: Report, names: frozenset[str] | None, *, takes_values: bool, deep: bool
) -> Iterator[Cursor | Values]:
    """`start` and all below it that has children, parents first.

    With `names`, whatever holds no field of such a name may be left out. If there is one name and the caller
    `takes_values`, the values of such fields may come in place of the nodes that hold them.
    """
    visitor = _Collector(names, takes_values)
    task, steps = start.node.context.task, 0
    for _ in Walk(visitor, deep=deep, repeats=True).steps(start):
        stop_if_cancelled(start.node)
        if (steps := steps + 1) % 1024 == 0 and task.report_due:
            task.report(f"{counted(steps + visitor.left_out, 'value')} seen")
        while visitor.found:
            found = visitor.found.popleft()
            if isinstance(found, Met):
                report(found)
            else:
                yield found


class _Collector(SkimmingVisitor):
    def __init__(self, names: frozenset[str] | None, takes_values: bool) -> None:
        super().__init__()
        self.found: deque[Cursor | Values | Met] = deque()
        self.left_out = 0
        self._names, self._takes_values = names, takes_values
        self._lookups: dict[Tables, tuple[Lookup, Lookup]] = {}
        # For each open sequence that is skimmed: the values in its page, and the index of the element that has each.
        self._values: dict[int, tuple[list[views.Shown], list[int]]] = {}

    def enter(self, cursor: Cursor, *, is_object: bool) -> None:
        super().enter(cursor, is_object=is_object)
        self.found.append(cursor)

    def leave(self) -> None:
        self._values.pop(self.depth, None)
        super().leave()

    def leaf(self, cursor: Cursor, value: views.Shown) -> None:
        if isinstance(value, list):
            self.found.append(cursor)

    def trouble(self, cursor: Cursor, trouble: Trouble) -> None:
        self.found.append(Met(cursor.path, trouble))

    trouble_beside = trouble

    def takes_numbers(self, numbers: Node) -> bool:
        return not (numbers.view or numbers.shape.decorated)

    def rows_to_visit(self, page: SheetPage) -> Sequence[int]:
        if self._names is None:
            return page.rows
        node, wanted = page.sequence.node, set[int]()
        values, indexes = self._values[self.depth] = [], []
        action = gather_job.WRITE if self._takes_values else gather_job.GIVE_UP
        for cells in page.sheet.below(node, page.rows, *self._lookups_for(node.context.library.tables), action):
            shown = shown_cells(node.context, cells)
            wanted.update(row for row, value in zip(cells.owners, shown, strict=True) if value is UNDECIDED)
            values += shown
            indexes += map(page.first.__add__, cells.owners)
        return sorted(wanted)

    def skipped(self, sequence: Cursor, first: int, count: int) -> None:
        self.left_out += count
        values, indexes = self._values[self.depth]
        if shown := values[bisect_left(indexes, first) : bisect_left(indexes, first + count)]:
            self.found.append(Values(shown))

    def _lookups_for(self, tables: Tables) -> tuple[Lookup, Lookup]:
        if tables not in self._lookups:
            names = self._names or ()
            fields = statements_lookup(tables, lambda shape, each: each.name in names and each.name != shape.link)
            self._lookups[tables] = actions_lookup(tables, _action), fields
        return self._lookups[tables]


def _action(sort: int, view: View | None) -> int:
    if sort in (gather_job.INT, gather_job.OTHER_LEAF, gather_job.FILE_BYTES, gather_job.VIEWED_BYTES):
        return gather_job.PASS
    return gather_job.ENTER
