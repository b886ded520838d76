"""Calls `yabo_gather`, which opens a page of elements and reads values out of them. See `gather_job`."""

from __future__ import annotations

import mmap
from array import array
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from ctypes import addressof, c_char, c_int64, memmove, sizeof
from itertools import chain
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary, proxy

from yabo.native.context import Context
from yabo.native.nodes import Node, is_number_view
from yabo.native.tables import Kind, Shape, Statement, Tables, View
from yabo_compiler import gather_job as job_words
from yabo_compiler import interface as native

_Job = c_int64 * job_words.WORDS
_ALL_ROWS = array("q", range(job_words.MOST_ROWS))
_MOST_IDLE_SHEETS = 4
_NUMBER_MASK = (1 << job_words.OWN_SHIFT) - 1


class Cells(NamedTuple):
    """What a call has found. `gather_job` explains the words."""

    tags: array[int]
    values: array[int]
    owners: array[int]
    data: bytes


class Lookup:
    """A table that native code reads. An entry is worked out when it is first wanted: a word, or a record's address."""

    def __init__(self, size: int, entry: Callable[[int], int | Sequence[int]]) -> None:
        self._entry = entry
        self._words = array("q", bytes(8 * size))
        self._records: list[array[int]] = []
        self.address = self._words.buffer_info()[0]

    def fill(self, address: int) -> bool:
        """Fills in the entry at an address, and tells whether it is one of this table's."""
        index = (address - self.address) // 8
        if not 0 <= index < len(self._words):
            return False
        entry = self._entry(index)
        if not isinstance(entry, int):
            record = array("q", entry)
            self._records.append(record)
            entry = record.buffer_info()[0]
        self._words[index] = entry
        return True


def kinds_lookup(tables: Tables, revealed: Container[str | None] = ()) -> Lookup:
    """The table `KINDS`. Fields with the `revealed` names count as listed, unless that would change a chain's form."""

    def record(kind: int) -> list[int]:
        shape = tables.shapes[kind]
        words = [_sort(shape), len(shape.statements)]
        for each in shape.statements:
            is_revealed = shape.link is None and each.name in revealed
            roles = _roles(shape, each._replace(visibility=None) if is_revealed else each)
            words += roles, tables.view_number(each.view)
        return words

    return Lookup(tables.kind_count, record)


def statements_lookup(tables: Tables, is_wanted: Callable[[Shape, Statement], bool]) -> Lookup:
    """A table of names, which lists for each kind the fields that are wanted."""

    def numbers(kind: int) -> list[int]:
        shape = tables.shapes[kind]
        found = [each for each in shape.statements if each.name and is_wanted(shape, each)]
        entries = ((each.number, _roles(shape, each), tables.view_number(each.view)) for each in found)
        return [len(found), _sort(shape), *chain.from_iterable(entries)]

    return Lookup(tables.kind_count, numbers)


def actions_lookup(tables: Tables, action: Callable[[int, View | None], int]) -> Lookup:
    """The table `ACTIONS`, from a function of a sort and a view."""
    sorts = job_words.SORTS
    return Lookup(len(tables.views) * sorts, lambda place: action(place % sorts, tables.views[place // sorts]))


def model_node(context: Context, tag: int) -> Node:
    """A node with the kind and the views of a cell's tag. It has no value, and nothing in it may be opened."""
    words = context.library.node_type()
    words[native.NODE_KIND], words[native.NODE_VIEW] = tag & _NUMBER_MASK, tag >> job_words.OWN_SHIFT & _NUMBER_MASK
    node = Node(context, words, 0, None)
    node.view = context.library.tables.views[tag >> job_words.OUTER_SHIFT & _NUMBER_MASK] or node.view
    return node


class _Shared:
    """What all sheets of one library share."""

    def __init__(self, tables: Tables) -> None:
        # The tables are the key under which this is kept, and must be free to go.
        self._tables: Tables = proxy(tables)
        self.kinds = kinds_lookup(self._tables)
        self.views = Lookup(len(tables.views), self._view_bits)
        self.idle: list[Sheet] = []
        self._names: dict[str, Lookup] = {}

    def names(self, name: str) -> Lookup:
        return self._names.get(name) or self._names.setdefault(
            name, statements_lookup(self._tables, lambda _, statement: statement.name == name)
        )

    def _view_bits(self, number: int) -> int:
        view = self._tables.views[number]
        if view is None or view.kind == "summary":
            return job_words.KNOWN
        return job_words.KNOWN | job_words.HANDED_DOWN | job_words.OF_NUMBERS * is_number_view(view)


def _sort(shape: Shape) -> int:
    if shape.kind is Kind.BLOCK:
        return job_words.BLOCK if shape.link is None else job_words.CHAIN
    if shape.kind is not Kind.ARRAY:
        return job_words.INT if shape.kind is Kind.INT else job_words.OTHER_LEAF
    if shape.bytes:
        return job_words.FILE_BYTES if shape.bytes == "file" else job_words.VIEWED_BYTES
    return job_words.NUMBERS if shape.scalar else job_words.ARRAY


def _roles(shape: Shape, statement: Statement) -> int:
    roles = job_words.OPTIONAL * statement.optional | job_words.SIZED * statement.sized
    if statement.name is None:
        return roles
    if statement.visibility:
        return roles | (job_words.HIDDEN if statement.visibility == "hidden" else job_words.UNLISTED)
    return roles | (job_words.LINK if statement.name == shape.link else job_words.LISTED)


_shared: WeakKeyDictionary[Tables, _Shared] = WeakKeyDictionary()


@contextmanager
def borrowed_sheet(context: Context) -> Iterator[Sheet | None]:
    """A sheet for the caller alone, or `None` if the library cannot gather."""
    tables = context.library.tables
    if context.library.gather is None:
        yield None
        return
    shared = _shared.get(tables) or _shared.setdefault(tables, _Shared(tables))
    try:
        sheet = shared.idle.pop()
    except IndexError:
        sheet = Sheet(shared, tables)
    try:
        yield sheet
    finally:
        if len(shared.idle) < _MOST_IDLE_SHEETS:
            shared.idle.append(sheet)


class OpenedLinks(NamedTuple):
    """A chain's blocks in a sheet, for as long as that stays at its page."""

    sheet: Sheet
    page_number: int

    def block(self, row: int) -> bytes | None:
        """The words of a row's block, or `None` if the row is undecided or the sheet has gone on."""
        (words,) = self.sheet.decided_blocks(range(row, row + 1))
        return words if self.sheet.page_number == self.page_number else None


def _handed_down(sequence: Node) -> int:
    return sequence.context.library.tables.view_number(sequence.element_view)


class Sheet:
    """Memory for the rows of one page, and for the cells that are read from them. Only what is used takes room.

    Each method takes the sequence's node, and raises `LimitReached` when it is cancelled.
    """

    def __init__(self, shared: _Shared, tables: Tables) -> None:
        self._shared = shared
        # It changes before the rows do.
        self.page_number = 0
        self._row_size, self._node_bytes = job_words.ROW_HEAD + tables.node_words, 8 * tables.node_words
        self._blank = _Job()
        self._blank[job_words.BLOCK_WORDS] = tables.chain_words
        self._blank[job_words.KINDS], self._blank[job_words.VIEWS] = shared.kinds.address, shared.views.address
        sizes = {
            job_words.ROWS: 8 * self._row_size * job_words.MOST_ROWS,
            job_words.BLOCKS: self._room_for_blocks(job_words.MOST_ROWS),
            job_words.BYTES: job_words.ROOM_FOR_BYTES,
            **dict.fromkeys((job_words.TAGS, job_words.VALUES, job_words.OWNERS), 8 * job_words.ROOM_FOR_CELLS),
        }
        # A copy on write, so that a forked process has its own.
        self._areas = {word: mmap.mmap(-1, size, access=mmap.ACCESS_COPY) for word, size in sizes.items()}
        for word, area in self._areas.items():
            self._blank[word] = addressof(c_char.from_buffer(area))
        self._row_words = memoryview(self._areas[job_words.ROWS]).cast("q")

    def open_elements(self, sequence: Node, first: int, count: int) -> None:
        """Opens so many elements of an array."""
        job, self.page_number = self._job(job_words.ELEMENTS, count), self.page_number + 1
        job[job_words.FIRST], job[job_words.VIEW] = first, _handed_down(sequence)
        self._run(sequence, job)

    def open_links(self, sequence: Node, block: Node, count: int, *, must_rise: bool) -> tuple[int, bool]:
        """Opens up to `count` elements of a chain, from `block` on. Gives their number, and if a link is a pointer."""
        job, self.page_number = self._job(job_words.LINKS, count), self.page_number + 1
        job[job_words.VIEW], job[job_words.MUST_RISE] = _handed_down(sequence), must_rise
        memmove(job[job_words.BLOCKS], block.words, sizeof(block.words))
        self._run(sequence, job)
        return job[job_words.DONE], bool(job[job_words.FOLLOWED])

    def block(self, row: int) -> bytes:
        """The words of a chain's block."""
        start = 8 * row * self._blank[job_words.BLOCK_WORDS]
        return self._areas[job_words.BLOCKS][start : start + self._node_bytes]

    def decided_blocks(self, rows: range) -> list[bytes | None]:
        """As `block` for some rows, but `None` for one that is undecided."""
        area, stride, size = self._areas[job_words.BLOCKS], 8 * self._blank[job_words.BLOCK_WORDS], self._node_bytes
        nodes = self._row_words[job_words.ROW_NODE :: self._row_size][rows.start : rows.stop]
        starts = range(rows.start * stride, rows.stop * stride, stride)
        return [area[start : start + size] if node else None for start, node in zip(starts, nodes, strict=True)]

    def elements(self, count: int) -> list[bytes | None]:
        """The words of the node that stands for each row, or `None` if that is a chain's block or is undecided."""
        area, address, size = self._areas[job_words.ROWS], self._blank[job_words.ROWS], self._node_bytes
        starts = range(8 * job_words.ROW_HEAD, 8 * count * self._row_size, 8 * self._row_size)
        nodes = self._row_words[job_words.ROW_NODE :: self._row_size]
        return [
            area[start : start + size] if node == address + start else None
            for start, node in zip(starts, nodes, strict=False)
        ]

    def _room_for_blocks(self, count: int) -> int:
        return int(8 * (count * self._blank[job_words.BLOCK_WORDS] + self._row_size))

    def at_path(self, sequence: Node, rows: Sequence[int], steps: Sequence[str | int], *, copies: bool) -> Cells:
        """One cell for each of the rows. Unless it `copies`, a cell of bytes has their number for its value."""
        job = self._job(job_words.AT_PATH, len(rows))
        lookups, path = [], array("q")
        for step in steps:
            if isinstance(step, str):
                lookups.append(self._shared.names(step))
                path.extend((lookups[-1].address, 0))
            else:
                path.extend((0, max(-1 << 63, min(step, (1 << 63) - 1))))
        job[job_words.PATH], job[job_words.STEPS], job[job_words.COPIES] = path.buffer_info()[0], len(steps), copies
        return self._cells(sequence, job, rows, lookups)

    def below(
        self,
        sequence: Node,
        rows: Sequence[int],
        actions: Lookup,
        names: Lookup,
        named_action: int,
        kinds: Lookup | None = None,
    ) -> Iterator[Cells]:
        """The cells for all that the rows hold, in portions that each have whole rows."""
        kinds = kinds or self._shared.kinds
        while rows:
            job = self._job(job_words.BELOW, len(rows))
            job[job_words.KINDS] = kinds.address
            job[job_words.NAMES : job_words.COPIES + 1] = [names.address, named_action, actions.address, True]
            yield self._cells(sequence, job, rows, [actions, names, kinds])
            rows = rows[job[job_words.DONE] :]

    def _job(self, mode: int, count: int) -> Any:
        assert count <= job_words.MOST_ROWS
        job = _Job.from_buffer_copy(self._blank)
        job[job_words.MODE], job[job_words.COUNT] = mode, count
        return job

    def _cells(self, sequence: Node, job: Any, rows: Sequence[int], lookups: Sequence[Lookup]) -> Cells:
        is_run = isinstance(rows, range) and rows.step == 1
        chosen = _ALL_ROWS[rows[0] : rows[-1] + 1] if is_run and rows else array("q", rows)
        job[job_words.CHOSEN] = chosen.buffer_info()[0]
        self._run(sequence, job, lookups)
        size, areas = 8 * job[job_words.CELLS], self._areas
        return Cells(
            tags=array("q", areas[job_words.TAGS][:size]),
            values=array("q", areas[job_words.VALUES][:size]),
            owners=array("q", areas[job_words.OWNERS][: size if job[job_words.MODE] == job_words.BELOW else 0]),
            data=areas[job_words.BYTES][: job[job_words.BYTES_USED]],
        )

    def _run(self, sequence: Node, job: Any, lookups: Sequence[Lookup] = ()) -> None:
        context = sequence.context
        assert context.library.gather
        while status := context.call(context.library.gather, sequence.words, job):
            wanted, job[job_words.WANTED] = job[job_words.WANTED], 0
            if not any(each.fill(wanted) for each in (self._shared.kinds, self._shared.views, *lookups)):
                raise sequence.unpack(status).exception()
        context.evaluations += job[job_words.DONE]
