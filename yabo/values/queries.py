"""`yabo.query` and `yabo.columns`: queries and columns for Python's lazy values."""

from __future__ import annotations

import warnings
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any, NoReturn, TypeVar

from yabo.native.context import Context
from yabo.tree.columns import default_columns, parse_column, read_columns, title_of
from yabo.tree.cursor import Cursor
from yabo.tree.pages import Met, Page, Selection, Steps, is_sequence, selections_of
from yabo.tree.query.comparing import as_shown
from yabo.tree.query.evaluator import Evaluator
from yabo.tree.query.hints import explain, unknown_name
from yabo.tree.query.syntax import Query, parse_query
from yabo.trouble import LimitReached, UsageError
from yabo.values.containers import Array, wrap
from yabo.values.value import Value, run

Item = TypeVar("Item")

_LARGEST_EXACT_FLOAT = 1 << 53
_VALUES_IN_A_PAGE = 256


class Matches(Iterator[Any]):
    """An iterator of lazy values. `yabo.columns` takes it too, and then reads all matches, many at a time."""

    def __init__(self, value: Value, text: str, *, deep: bool, strict: bool) -> None:
        if not isinstance(value, Value):
            raise TypeError(f"a query needs a block, an array or a chain, not {type(value).__name__}")
        if isinstance(value, Array) and value.__indices__ != range(value.__node__.length):
            raise UsageError("a query takes a whole array; write the slice in the query, as in [2:5]")
        self.value, self.query, self.deep = value, parse_query(text), deep
        self.is_started = False
        self._strict = strict
        self._cursors = self.evaluator(strict).cursors(self.query)

    def evaluator(self, strict: bool) -> Evaluator:
        return Evaluator(Cursor(self.value.__node__), _raise if strict else _ignore, deep=self.deep)

    def __next__(self) -> Any:
        while cursor := _next(self.value, self._cursors):
            self.is_started = True
            if self._strict or not cursor.node.trouble:
                return wrap(cursor.node)
        if not self.is_started:
            self.is_started = True
            root = Cursor(self.value.__node__)
            if mistake := run(self.value, partial(explain, self.query, root, deep=self.deep)):
                warnings.warn(f"nothing matched: {mistake}", stacklevel=2)
        raise StopIteration


def _next(value: Value, items: Iterator[Item]) -> Item | None:
    """`run` repeats its work if the handler of Ctrl+C raises nothing, but a generator cannot take a step again."""
    outcome: list[Item | LimitReached | None] = []

    def step() -> Item | None:
        if not outcome:
            try:
                outcome.append(next(items, None))
            except LimitReached as cause:
                outcome.append(cause)
        if isinstance(outcome[0], LimitReached):
            raise outcome[0]
        return outcome[0]

    return run(value, step)


def _raise(met: Met) -> NoReturn:
    raise met.trouble.exception()


def _ignore(met: Met) -> None:
    pass


class Numbers(array):  # type: ignore[type-arg]
    """A column of numbers with none missing. NumPy and Arrow take it with no work for each."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        import numpy

        return numpy.array(memoryview(self), dtype=dtype, copy=bool(copy) or None)

    def __arrow_array__(self, type: Any = None) -> Any:
        import pyarrow

        own = {"q": pyarrow.int64(), "Q": pyarrow.uint64(), "d": pyarrow.float64()}[self.typecode]
        return pyarrow.Array.from_buffers(own, len(self), [None, pyarrow.py_buffer(self)]).cast(type or own)


class LargeNumbers(list[int | None]):
    """A column of ints that a float would round, with some missing. pandas would make floats of a plain list."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        import numpy

        return numpy.array(list(self), dtype=dtype or object)

    def __arrow_array__(self, type: Any = None) -> Any:
        import pyarrow

        is_unsigned = max(filter(None, self)) >> 63 > 0
        return pyarrow.array(list(self), type or (pyarrow.uint64() if is_unsigned else pyarrow.int64()))


def columns_of(sequence: Iterable[Any], paths: Mapping[str, str], *, strict: bool) -> dict[str, Sequence[Any]]:
    """The work of `yabo.columns`."""
    parsed = {name: parse_column(path) for name, path in paths.items()}
    if not isinstance(sequence, Value) and not (isinstance(sequence, Matches) and not sequence.is_started):
        sequence = list(sequence)
        if not all(isinstance(each, Value) for each in sequence):
            raise TypeError("columns are made of blocks, arrays or chains")
        if not sequence:
            return {name: [] for name in parsed}
    holder = (
        sequence.value if isinstance(sequence, Matches) else sequence[0] if isinstance(sequence, list) else sequence
    )
    assert isinstance(holder, Value)

    def work() -> dict[str, Sequence[Any]]:
        steps: dict[str, Steps] = {name: each.steps or () for name, each in parsed.items()}
        steps = steps or {title_of(each): each for each in default_columns(_selections(sequence, strict=False))}
        read = read_columns(_selections(sequence, strict), list(steps.values()), _raise if strict else _ignore)
        for each, column in zip(parsed.values(), read, strict=False):
            if isinstance(column, list) and column.count(None) == len(column):
                _require_known(each, _selections(sequence, strict=False))
        return dict(zip(steps, map(_for_python, read), strict=True))

    return run(holder, work)


def _require_known(column: Query, selections: Iterable[Selection]) -> None:
    """A column that is empty because of a wrong name would look like a fact about the file."""
    by_context: dict[Context, Cursor] = {}
    for page, rows, steps in islice(selections, 1):
        by_context |= {cursor.node.context: cursor for cursor in page.samples(steps, rows)}
    mistakes = [unknown_name(column, cursor) for cursor in by_context.values()]
    if mistakes and all(mistakes) and mistakes[0]:
        raise mistakes[0]


def _selections(sequence: Iterable[Any], strict: bool) -> Iterator[Selection]:
    if isinstance(sequence, Matches):
        return sequence.evaluator(strict).selections(sequence.query)
    if isinstance(sequence, Value):
        if not is_sequence(sequence.__node__):
            raise TypeError("columns are made of an array or a chain, and this is a block")
        cursor = Cursor(sequence.__node__)
        if not isinstance(sequence, Array) or (indexes := sequence.__indices__) == range(cursor.node.length):
            return selections_of(cursor)
        if indexes.step > 0:
            return selections_of(cursor, indexes)
        return _in_pages(filter(None, map(cursor.child, indexes)))
    return _in_pages(Cursor(each.__node__) for each in sequence)


def _in_pages(cursors: Iterator[Cursor]) -> Iterator[Selection]:
    while some := list(islice(cursors, _VALUES_IN_A_PAGE)):
        yield Selection(Page.of(some), range(len(some)))


def _for_python(column: Sequence[Any]) -> Sequence[Any]:
    """Data frames want one type in a column, so beside names a number that has none becomes text."""
    if isinstance(column, array):
        return Numbers(column.typecode, column.tobytes())
    types = set(map(type, column))
    if Cursor in types:
        column = [_lazy(each) if isinstance(each, Cursor) else each for each in column]
        types = set(map(type, column))
    if list in types:
        return [list(map(str, each)) if isinstance(each, list) else each for each in column]
    if str in types and types & {int, float, bool}:
        return [str(each) if isinstance(each, int | float) else each for each in column]
    if types - {type(None)} == {int} and max(map(abs, filter(None, column)), default=0) > _LARGEST_EXACT_FLOAT:
        return LargeNumbers(column)
    return column


def _lazy(cursor: Cursor) -> Any:
    if cursor.node.trouble:
        return None
    shown = as_shown(cursor)
    return wrap(cursor.node) if shown is cursor else shown
