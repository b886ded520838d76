"""Finds the nodes that `..` applies its selectors to, with the one walk."""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import compress, repeat
from operator import is_
from typing import Any, NamedTuple

from yabo.native.gathering import Lookup, actions_lookup, statements_lookup
from yabo.native.nodes import Node
from yabo.native.tables import Tables, View
from yabo.tree import views
from yabo.tree.cells import UNDECIDED, shown_cells
from yabo.tree.cursor import Cursor
from yabo.tree.inside import INSIDE
from yabo.tree.pages import Met, SheetPage, stop_if_cancelled
from yabo.tree.query.children import Report
from yabo.tree.query.conditions import against_literal
from yabo.tree.query.syntax import (
    AllOf,
    AnyOf,
    Call,
    Comparison,
    Condition,
    Filter,
    Literal,
    Name,
    Query,
    Segment,
    Selector,
)
from yabo.tree.skimming import SkimmingVisitor
from yabo.tree.walk import Walk
from yabo.trouble import Trouble
from yabo.wording import counted
from yabo_compiler import gather_job


class Values(NamedTuple):
    """Matches that are known only by their values, as they are shown."""

    shown: Sequence[views.Shown]


class _Clue(NamedTuple):
    """A segment selects nothing in or below a node unless a field with one of the names lies there, and passes."""

    names: frozenset[str]
    test: Callable[[Sequence[Any]], Iterable[bool]] | None = None


def descendants(
    start: Cursor, segment: Segment, report: Report, *, takes_values: bool, deep: bool
) -> Iterator[Cursor | Values]:
    """`start` and all below it that has children, parents first, less some in which the segment selects nothing.

    If the caller `takes_values`, the values that one name selects may come in place of the nodes that hold them.
    """
    is_one_name = len(segment.selectors) == 1 and isinstance(segment.selectors[0], Name)
    visitor = _Collector(segment, takes_values and is_one_name)
    task = start.node.context.task
    for steps, _ in enumerate(Walk(visitor, deep=deep, repeats=True).steps(start)):
        stop_if_cancelled(start.node)
        if task.report_due:
            task.report(f"{counted(steps + visitor.left_out, 'value')} seen")
        while visitor.found:
            found = visitor.found.popleft()
            if isinstance(found, Met):
                report(found)
            else:
                yield found


class _Collector(SkimmingVisitor):
    def __init__(self, segment: Segment, takes_values: bool) -> None:
        super().__init__()
        self.found: deque[Cursor | Values | Met] = deque()
        self.left_out = 0
        self._segment, self._takes_values = segment, takes_values
        self._clue = _either(map(_clue_of_selector, segment.selectors))
        self._lookups: dict[Tables, tuple[Lookup, Lookup] | None] = {}
        # For each level: the values in the page that is being skimmed, and the index of the element that has each.
        self._values: dict[int, tuple[list[views.Shown], list[int]]] = {}

    def enter(self, cursor: Cursor, *, is_object: bool) -> None:
        self.found.append(cursor)

    def leaf(self, cursor: Cursor, value: views.Shown) -> None:
        if isinstance(value, list):
            self.found.append(cursor)

    def trouble(self, cursor: Cursor, trouble: Trouble) -> None:
        self.found.append(Met(cursor.path, trouble))

    trouble_beside = trouble

    def takes_numbers(self, numbers: Node) -> bool:
        return not (numbers.view or numbers.shape.decorated)

    def rows_to_visit(self, page: SheetPage, level: int) -> Sequence[int]:
        node, wanted = page.sequence.node, set[int]()
        if self._clue is None or (lookups := self._lookups_for(node.context.library.tables, self._clue)) is None:
            return page.rows
        values, indexes = self._values[level] = [], []
        test = self._clue.test
        action = gather_job.WRITE if self._takes_values or test else gather_job.GIVE_UP
        for cells in page.sheet.below(node, page.rows, *lookups, action):
            shown = shown_cells(node.context, cells)
            wanted.update(compress(cells.owners, map(is_, shown, repeat(UNDECIDED))))
            if test:
                wanted.update(compress(cells.owners, test(shown)))
            elif self._takes_values:
                values += shown
                indexes += map(page.first.__add__, cells.owners)
        return sorted(wanted)

    def skipped(self, first: int, count: int, level: int) -> None:
        self.left_out += count
        values, indexes = self._values[level]
        if shown := values[bisect_left(indexes, first) : bisect_left(indexes, first + count)]:
            self.found.append(Values(shown))

    def _lookups_for(self, tables: Tables, clue: _Clue) -> tuple[Lookup, Lookup] | None:
        if tables not in self._lookups:
            fields = statements_lookup(tables, lambda shape, each: each.name in clue.names and each.name != shape.link)
            # A condition also reaches into nested files.
            has_filter = any(isinstance(each, Filter) for each in self._segment.selectors)
            is_blind = has_filter and INSIDE in clue.names
            self._lookups[tables] = None if is_blind else (actions_lookup(tables, _action), fields)
        return self._lookups[tables]


def _action(sort: int, view: View | None) -> int:
    if sort in (gather_job.INT, gather_job.OTHER_LEAF, gather_job.FILE_BYTES, gather_job.VIEWED_BYTES):
        return gather_job.PASS
    return gather_job.ENTER


def _either(clues: Iterable[_Clue | None]) -> _Clue | None:
    first, *others = clues
    if not others or first is None:
        return first
    return None if None in others else _Clue(first.names.union(*(each.names for each in others if each)))


def _clue_of_selector(selector: Selector) -> _Clue | None:
    if isinstance(selector, Name):
        return _Clue(frozenset([selector.text]))
    return _clue_of(selector.condition) if isinstance(selector, Filter) else None


def _clue_of(condition: Condition | None) -> _Clue | None:
    match condition:
        case Query((Segment((Name(name),), False), *_), False):
            return _Clue(frozenset([name]))
        case Comparison(sign, Query() as query, Literal(value)) if sign != "!=" and (clue := _clue_of(query)):
            return clue._replace(test=partial(against_literal, sign, value)) if len(query.segments) == 1 else clue
        case Call(_, (Query() as query, _)):
            return _clue_of(query)
        case AllOf(conditions):
            clues = list(filter(None, map(_clue_of, conditions)))
            return max(clues, key=lambda clue: clue.test is not None, default=None)
        case AnyOf(conditions):
            return _either(map(_clue_of, conditions))
    return None
