"""Says why a query matched nothing, where the cause is a wrong name."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from yabo.native.tables import Kind
from yabo.tree import views
from yabo.tree.cursor import Cursor
from yabo.tree.inside import INSIDE
from yabo.tree.query.evaluator import Evaluator
from yabo.tree.query.syntax import Comparison, Filter, Literal, Name, Query, Segment, condition_parts, parts
from yabo.trouble import QueryError

# Looking for a hint is given up after so many pages.
_MOST_SELECTIONS = 2000
_MOST_LISTED = 12
_ALL = Segment((Filter(None),))

_Segments = tuple[Segment, ...]


def unknown_name(query: Query, root: Cursor) -> QueryError | None:
    """The first name in a query that no block of the description has. It reads nothing of the file.

    A nested file has another description, so the names after an `inside` are not judged.
    """
    known = root.node.context.library.tables.field_names()
    for part in parts(query):
        if isinstance(part, Name) and part.text not in known:
            if part.text == INSIDE:
                return None
            message = f"the description has no field `{part.text}`{_nearest(part.text, known)}"
            return QueryError(message, query.text, part.position)
    return None


def explain(query: Query, root: Cursor, *, deep: bool = False) -> QueryError | None:
    """The first name that nothing at its place in the query can have, or a value that an enum there cannot show."""
    mistake = next(_Hints(query, root, deep).mistakes((), query.segments), None)
    return mistake or (None if deep else unknown_name(query, root))


class _Hints:
    def __init__(self, query: Query, root: Cursor, deep: bool) -> None:
        self._query, self._root = query, root
        self._evaluator = Evaluator(root, lambda _: None, deep=deep)

    def mistakes(self, lead: _Segments, segments: _Segments) -> Iterator[QueryError]:
        """Those in `segments`, which go on from the matches of `lead`. Filters are taken to let everything pass."""
        for segment in segments:
            for selector in segment.selectors:
                if isinstance(selector, Name) and not segment.is_descendant:
                    yield from self._absent(lead, selector)
                elif isinstance(selector, Filter) and selector.condition is not None and not segment.is_descendant:
                    yield from self._in_filter((*lead, _ALL), selector)
            selectors = (Filter(None) if isinstance(each, Filter) else each for each in segment.selectors)
            lead = (*lead, Segment(tuple(selectors), segment.is_descendant))

    def _in_filter(self, lead: _Segments, selector: Filter) -> Iterator[QueryError]:
        assert selector.condition is not None
        for part in condition_parts(selector.condition):
            match part:
                case Query(segments, is_absolute):
                    yield from self.mistakes(() if is_absolute else lead, segments)
                case Comparison("==", Query(segments, False), Literal() as literal):
                    yield from self._no_member(lead + segments, literal)

    def _samples(self, segments: _Segments) -> Iterator[Cursor | None]:
        """A match of each kind, and then `None` if there may be more kinds."""
        for number, (page, rows, steps) in enumerate(
            self._evaluator.selections(self._query._replace(segments=segments))
        ):
            if number == _MOST_SELECTIONS:
                yield None
                return
            yield from page.samples(steps, rows)

    def _absent(self, lead: _Segments, name: Name) -> Iterator[QueryError]:
        names: dict[str, None] = {}
        last = None
        for last in self._samples(lead):
            if last is None or name.text == INSIDE or name.text in last.node.shape.named:
                return
            names |= dict.fromkeys(last.node.shape.named)
        if last is None:
            return
        if last.node.is_chain or (last.node.kind is Kind.ARRAY and not views.wants_whole(last.node)):
            advice = f"; this is a sequence, so write `[*].{name.text}` for the field of each element"
        elif not names:
            advice = "; this value has no fields"
        else:
            advice = _nearest(name.text, names) or f"; there are {_listed(names)}"
        yield QueryError(f"no field `{name.text}` occurs here{advice}", self._query.text, name.position)

    def _no_member(self, segments: _Segments, literal: Literal) -> Iterator[QueryError]:
        advice, value, names = None, literal.value, dict[str, None]()
        for cursor in self._samples(segments):
            view = cursor and cursor.node.kind is Kind.INT and cursor.node.view
            if not cursor or not view or view.kind not in ("enum", "flags"):
                return
            names |= dict.fromkeys(views.member_names(cursor.node))
            if view.kind == "flags":
                advice = 'flags are a list of names; test for one as in flags[?@ == "name"]'
            elif type(value) is int and isinstance(name := views.shown_number(value, view), str):
                advice = f'an enum is compared by its name; write "{name}"'
            elif isinstance(value, str) and value not in names:
                advice = f'this enum shows no name "{value}"{_nearest(value, names) or f"; it has {_listed(names)}"}'
            else:
                return
        if advice:
            yield QueryError(advice, self._query.text, literal.position)


def _nearest(name: str, known: Iterable[str]) -> str:
    # Only a mistake needs it, and it is slow to import.
    from difflib import get_close_matches

    by_folded = {each.casefold(): each for each in sorted(known)}
    longer = sorted((each for each in by_folded if name.casefold() in each), key=len) if len(name) > 2 else []
    found = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.8) or longer
    found = found or get_close_matches(name.casefold(), by_folded, n=1)
    return f"; did you mean `{by_folded[found[0]]}`?" if found else ""


def _listed(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join(listed[:_MOST_LISTED]) + (", …" if len(listed) > _MOST_LISTED else "")
