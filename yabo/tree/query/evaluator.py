"""Runs a query on a tree. It evaluates only what the query needs, follows pointers, and reports the trouble met."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import compress, repeat
from operator import is_not, itemgetter
from typing import assert_never

from yabo.native.tables import Kind
from yabo.tree.cursor import ENDLESS, Cursor
from yabo.tree.inside import INSIDE, has_inside
from yabo.tree.pages import (
    Datum,
    Met,
    Page,
    Selection,
    flags_of,
    follow_steps,
    is_sequence,
    is_troubled,
    pages,
    stop_if_cancelled,
)
from yabo.tree.query.children import Report, child_pages, is_object, reporting
from yabo.tree.query.conditions import Conditions
from yabo.tree.query.descendants import Values, descendants
from yabo.tree.query.syntax import Filter, Index, Name, Query, Segment, Selector, Slice, leading_steps

# A slice whose step is larger opens its elements one by one.
_LARGEST_PAGED_STEP = 16
# A trouble is reported once, unless so many others have come between.
_MOST_REMEMBERED = 10_000


class Evaluator:
    """Runs queries whose `$` is `root`.

    `report` is told of each trouble before any later match is given, and may raise. With `deep`, `..` enters nested
    files. A cancel raises what the context's task raises, or else `LimitReached`.
    """

    def __init__(self, root: Cursor, report: Report, *, deep: bool = False) -> None:
        self._root, self._deep, self._report = root, deep, report
        self._reported: set[object] = set()
        self._conditions = Conditions(root, self._cursors)

    def cursors(self, query: Query) -> Iterator[Cursor]:
        """The matches, each with its path. One may be trouble, which is reported as well."""
        for found in self._from_root(query, takes_values=False):
            assert isinstance(found, Selection)
            yield from _cursors_in(found, self.report)

    def selections(self, query: Query) -> Iterator[Selection]:
        """The matches, many at a time. Each row has one. A selection is valid until the next is asked for.

        Trouble that the caller meets in a selection's page is reported then.
        """
        for selection in self._from_root(query, takes_values=False):
            assert isinstance(selection, Selection)
            rows = selection.page.having(selection.steps, selection.rows)
            for part in _in_order(selection._replace(rows=rows), self.report):
                yield part
                _report_all(part.page, self.report)

    def values(self, query: Query) -> Iterator[Sequence[Datum]]:
        """The values of the matches, many at a time. This is the fastest way, since no match needs a cursor."""
        for found in self._from_root(query, takes_values=True):
            if isinstance(found, Values):
                yield found.shown
                continue
            values = found.page.values(found.steps, found.rows)
            _report_all(found.page, self.report)
            is_whole = not isinstance(values, list) or None not in values
            yield values if is_whole else list(compress(values, map(is_not, values, repeat(None))))

    def report(self, met: Met) -> None:
        """Reports trouble, unless that has been done."""
        if len(self._reported) >= _MOST_REMEMBERED:
            self._reported.clear()
        if met.trouble not in self._reported:
            self._reported.add(met.trouble)
            self._report(met)

    def _cursors(self, query: Query, start: Cursor, report: Report) -> Iterator[Cursor]:
        for found in self._select(start, query.segments, report, takes_values=False):
            assert isinstance(found, Selection)
            yield from _cursors_in(found, report)

    def _from_root(self, query: Query, *, takes_values: bool) -> Iterator[Selection | Values]:
        """The steps that a query starts with are a path."""
        lead = leading_steps(query.segments)
        if start := follow_steps(self._root, lead, self.report, as_path=True):
            yield from self._select(start, query.segments[len(lead) :], self.report, takes_values=takes_values)

    def _select(
        self, start: Cursor, segments: Sequence[Segment], report: Report, *, takes_values: bool
    ) -> Iterator[Selection | Values]:
        """A selection may have rows with nothing at its steps, since reading their values shows that anyway."""
        lead = leading_steps(segments)
        if len(lead) == len(segments):
            yield Selection(Page.of([start]), range(1), lead)
            return
        if (parent := follow_steps(start, lead, report)) is None:
            return
        segment = segments[len(lead)]
        steps = leading_steps(segments[len(lead) + 1 :])
        # Nested files are entered one by one, so that each is decoded once and then let go.
        steps = steps[: steps.index(INSIDE)] if INSIDE in steps else steps
        rest = segments[len(lead) + 1 + len(steps) :]
        for found in self._apply(parent, segment, report, takes_values=takes_values and not (steps or rest)):
            if isinstance(found, Values):
                yield found
            elif not rest:
                yield found._replace(steps=steps)
            else:
                for cursor in _cursors_in(found._replace(steps=steps), report):
                    yield from self._select(cursor, rest, report, takes_values=takes_values)

    def _apply(
        self, parent: Cursor, segment: Segment, report: Report, *, takes_values: bool
    ) -> Iterator[Selection | Values]:
        if not segment.is_descendant:
            for selector in segment.selectors:
                yield from self._selected(parent, selector, report)
            return
        for found in descendants(parent, segment, report, takes_values=takes_values, deep=self._deep):
            if isinstance(found, Values):
                yield found
                continue
            for selector in segment.selectors:
                if not isinstance(selector, Name) or _may_have_member(found, selector.text):
                    yield from self._selected(found, selector, report)

    def _selected(self, parent: Cursor, selector: Selector, report: Report) -> Iterator[Selection]:
        match selector:
            case Name(step) | Index(step):
                if child := follow_steps(parent, (step,), report):
                    yield Selection(Page.of([child]), range(1))
            case Slice():
                yield from _sliced(parent, selector, report)
            case Filter(condition):
                for page in child_pages(parent, report, deep=self._deep):
                    rows = page.rows if condition is None else self._conditions.passing(condition, page, page.rows)
                    yield from _in_order(Selection(page, rows), report)
            case _:
                assert_never(selector)


def _may_have_member(cursor: Cursor, name: str) -> bool:
    node = cursor.node
    if has_inside(node):
        return name == INSIDE
    return is_object(node) and name in node.shape.named


def _report_all(page: Page, report: Report) -> None:
    for _, met in page.take_troubles():
        report(met)


def _in_order(selection: Selection, report: Report) -> Iterator[Selection]:
    """The selection in parts, with the troubles of its page reported between them, each before its own row."""
    rows = selection.rows
    for row, met in sorted(selection.page.take_troubles(), key=itemgetter(0)):
        if before := bisect_left(rows, row):
            yield selection._replace(rows=rows[:before])
            rows = rows[before:]
        report(met)
    if rows:
        yield selection._replace(rows=rows)


def _cursors_in(selection: Selection, report: Report) -> Iterator[Cursor]:
    page, rows, steps = selection
    for row in page.perhaps_having(steps, rows) if steps else rows:
        cursor = page.follow(row, steps)
        _report_all(page, report)
        if cursor:
            yield cursor


def _sliced(parent: Cursor, selector: Slice, report: Report) -> Iterator[Selection]:
    node, (start, stop, step) = parent.node, selector
    if step == 0 or is_troubled(parent, report):
        return
    if not is_sequence(node):
        if flags := (flags_of(parent) or [])[start:stop:step]:
            yield Selection(Page.of(flags), range(len(flags)))
        return
    if node.kind is Kind.ARRAY:
        length = node.length
    else:
        # A chain is counted only if the slice is measured from its end.
        length = parent.count() if any(each is not None and each < 0 for each in selector) else ENDLESS
    indexes = range(length)[start:stop:step]
    if not 0 < indexes.step <= _LARGEST_PAGED_STEP:
        for child in map(partial(_element, parent), indexes):
            if child is None:
                return
            yield Selection(Page.of([child]), range(1))
        return
    for page in reporting(parent, pages(parent, indexes.start, indexes.stop), report):
        if rows := page.rows[(indexes.start - page.first) % indexes.step :: indexes.step]:
            yield Selection(page, rows)


def _element(sequence: Cursor, index: int) -> Cursor | None:
    stop_if_cancelled(sequence.node)
    return sequence.child(index)
