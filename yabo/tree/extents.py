"""Where a file ends when other bytes follow it, and whether it is a file of that format at all.

The description is applied in a source that starts where the file does. If its root has the field `own_size`, that is
the answer. Else the file ends with the last byte that the tree reaches, through pointers too, less two things: bytes
that take whatever is left, as a trailer does, and a last record of the root's that does not fit. Then the description
is applied again to just those bytes, and must find no trouble there.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress

from yabo.native.chains import Chain
from yabo.native.context import Context
from yabo.native.family import Family
from yabo.native.library import Library
from yabo.native.nodes import Node, open_root
from yabo.native.tables import Kind
from yabo.native.tasks import Task
from yabo.sources.source import Source
from yabo.tree import limits, views
from yabo.tree.cursor import Cursor, follow
from yabo.tree.inside import content_pieces
from yabo.tree.paths import steps_of
from yabo.trouble import ParseError, PathError, Trouble

OWN_SIZE = "own_size"
_DEEPEST = 40
# Trouble this near the root means another format. Further down, a real file may have a little.
_SHALLOW, _NODES_FOR_A_TROUBLE = 3, 200
# After so many nodes, a sequence is left once so many elements in a row have reached no new end.
_THOROUGH_NODES, _PATIENCE, _PATIENCE_NEAR_ROOT = 2000, 8, 256
# Of a file whose end is known, so many elements of each sequence, nodes in all, and decoded bytes are checked.
_CHECKED_ELEMENTS, _CHECKED_NODES, _CHECKED_CONTENT = 4, 600, 1 << 20


def open_embedded(
    library: Library,
    source: Source,
    start: int,
    parser: str = "main",
    *,
    end: int | None = None,
    family: Family | None = None,
    task: Task | None = None,
) -> Node | None:
    """The root of the file that starts at an address, or `None` if no whole and sound one does.

    The root's source is just that file: its addresses count from `start`, which is the source's `offset`, and its
    `size` is the file's. With the `end` of a known hit, nothing is measured or checked. A cancel of `family` raises
    `LimitReached`.
    """
    opener = _Opener(library, source, start, parser, family or Family(), task or Task())
    source.require_address(start)
    if end is not None:
        return opener.root(end - start)
    with suppress(_Unsound, ParseError):
        root = opener.root(opener.measure())
        _Checker(opener).visit(Cursor(root), 0)
        _check_content(root)
        return root
    opener.check()
    return None


class _Unsound(Exception):
    """The bytes are no file of the format."""


class _Opener:
    """Applies one parser at one address, to so many of the bytes from there on."""

    def __init__(self, library: Library, source: Source, start: int, parser: str, family: Family, task: Task) -> None:
        self._library, self._source, self._start, self._parser = library, source, start, parser
        self._family, self._task = family, task
        self.available = source.size - start

    def root(self, size: int) -> Node:
        context = Context(self._library, self._source.part(self._start, self._start + size), self._family)
        context.task = self._task
        return open_root(context, self._parser)

    def check(self) -> None:
        self._task.check()
        if self._family.cancelled:
            raise self.root(0).limit(limits.GAVE_UP).exception()

    def measure(self) -> int:
        root = self.root(self.available)
        stated = root.field(OWN_SIZE) if root.kind is Kind.BLOCK else None
        if stated:
            size = int(stated.value or 0) if stated.kind is Kind.INT else 0
        else:
            measurer = _Measurer(self)
            measurer.visit(Cursor(root), 0)
            size = measurer.end
        if not 0 < size <= self.available:
            raise _Unsound
        return size


class _Survey(ABC):
    """A bounded look through a tree, which raises `_Unsound` at trouble that a real file would not have."""

    def __init__(self, opener: _Opener) -> None:
        self._opener = opener
        self._seen: set[bytes | None] = set()
        self._nodes = self._troubles = 0

    def visit(self, cursor: Cursor, depth: int) -> None:
        self._opener.check()
        self._nodes += 1
        node = cursor.node
        self._judge(node.trouble, depth)
        if node.kind in (Kind.BLOCK, Kind.ARRAY) and node.is_pointer:
            if node.key in self._seen:
                return
            self._seen.add(node.key)
        if depth < _DEEPEST and node.kind is Kind.BLOCK and not node.is_chain:
            listing = node.listing()
            for field in listing.fields:
                if field.statement.visibility != "unlisted":
                    self.visit(cursor.at(field.name, field.open()), depth + 1)
            self._judge(listing.trouble, depth)
        elif depth < _DEEPEST and (node.is_chain or _holds_nodes(node)):
            self._visit_elements(cursor, depth)
        self._leave(cursor, depth)

    @abstractmethod
    def _visit_elements(self, cursor: Cursor, depth: int) -> None: ...

    def _leave(self, cursor: Cursor, depth: int) -> None:
        self._judge(cursor.node.outer_trouble, depth)

    def _judge(self, trouble: Trouble | None, depth: int) -> None:
        self._troubles += trouble is not None
        if trouble and (depth <= _SHALLOW or self._troubles * _NODES_FOR_A_TROUBLE > self._nodes):
            raise _Unsound


def _holds_nodes(node: Node) -> bool:
    is_flat = node.kind is not Kind.ARRAY or node.is_bytes or (node.shape.scalar and not node.shape.decorated)
    return not (is_flat or views.wants_whole(node))


def _elements(cursor: Cursor) -> Iterator[Cursor]:
    node = cursor.node
    nodes = Chain(node) if node.is_chain else map(node.element, range(node.length))
    for index, element in zip(range(limits.of(node).elements), nodes, strict=False):
        yield cursor.at(index, element)


class _Checker(_Survey):
    def _visit_elements(self, cursor: Cursor, depth: int) -> None:
        for _, element in zip(range(_CHECKED_ELEMENTS), _elements(cursor), strict=False):
            if self._nodes < _CHECKED_NODES or depth <= 1:
                self.visit(element, depth + 1)


class _Measurer(_Survey):
    def __init__(self, opener: _Opener) -> None:
        super().__init__(opener)
        self.end = 0
        # Whether a last record has turned out to be other bytes, after which the root has no end of its own.
        self._has_overrun = False
        self._has_trailer = False

    def visit(self, cursor: Cursor, depth: int) -> None:
        if not self._has_overrun:
            super().visit(cursor, depth)

    def _visit_elements(self, cursor: Cursor, depth: int) -> None:
        is_main = depth <= 1 and cursor.node.is_chain and not cursor.node.is_pointer
        idle = 0
        for index, element in enumerate(_elements(cursor)):
            before, node = self.end, element.node
            try:
                self.visit(element, depth + 1)
            except _Unsound:
                is_last = node.trouble or node.find_end() in (None, self._opener.available)
                if not (is_main and index and is_last):
                    raise
                self.end, self._has_overrun = before, True
                return
            idle = 0 if self.end > before else idle + 1
            patience = _PATIENCE_NEAR_ROOT if depth <= _SHALLOW else _PATIENCE
            is_due = self._nodes > _THOROUGH_NODES and index and index % patience == 0
            if is_due and (idle >= patience or self._is_all_in_place(cursor)):
                return

    def _is_all_in_place(self, sequence: Cursor) -> bool:
        """Whether a sequence has a sound end, beyond which its first elements have not reached."""
        end = sequence.node.find_end()
        return end is not None and not sequence.node.outer_trouble and self.end <= end < self._opener.available

    def _judge(self, trouble: Trouble | None, depth: int) -> None:
        if not self._has_overrun:
            super()._judge(trouble, depth)

    def _leave(self, cursor: Cursor, depth: int) -> None:
        super()._leave(cursor, depth)
        node = cursor.node
        end = None if self._has_overrun or node.trouble else node.find_end()
        if end is None or end == node.start:
            return
        if end == self._opener.available:
            # The blocks around a trailer end with it, so they do not count either.
            self._has_trailer |= self._is_trailer(cursor)
            if self._has_trailer and (node.kind is Kind.BLOCK or self._is_trailer(cursor)):
                return
        self.end = max(self.end, end)

    def _in_shorter(self, cursor: Cursor) -> Node | None:
        with suppress(PathError):
            return follow(self._opener.root(self._opener.available - 1), steps_of(cursor.path))
        return None

    def _is_trailer(self, cursor: Cursor) -> bool:
        """Whether these are bytes that would as well be one fewer."""
        if not views.wants_whole(cursor.node):
            return False
        shorter = self._in_shorter(cursor)
        if shorter is None:
            return cursor.node.length == 1 and len(steps_of(cursor.path)) == 1
        is_near_root = all(isinstance(step, str) for step in steps_of(cursor.path))
        return is_near_root and not shorter.trouble and shorter.find_end() == self._opener.available - 1


def _check_content(root: Node) -> None:
    """A compressed stream must decode, at least at its start."""
    mark = root.shape.mark if root.kind is Kind.BLOCK else None
    for path in mark.roles.get("content", ()) if mark and mark.kind == "stream" else ():
        with suppress(PathError):
            size = 0
            try:
                for piece in content_pieces(follow(root, path)):
                    if (size := size + len(piece)) >= _CHECKED_CONTENT:
                        break
            except ParseError:
                raise _Unsound from None
            return
