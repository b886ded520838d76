"""`yabo.files`: the members of a container, with their content as binary files."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

from yabo.tree.cursor import Cursor
from yabo.tree.files import DETAILS, Entry
from yabo.tree.paths import path_text
from yabo.trouble import ParseError
from yabo.values.containers import wrap
from yabo.values.value import Result, Value, run


class Files:
    """The members of a container, through all its folders. `files[name]` finds one, also in a nested container.

    Iterating gives every member that can be listed, and then raises the first `ParseError` that hid others.
    """

    def __init__(self, container: Value, *, deep: bool = False) -> None:
        self._container, self._deep = container, deep
        self._top = run(container, lambda: Entry.top(Cursor(container.__node__)))
        run(container, self._top.require_container)

    def __iter__(self) -> Iterator[File]:
        entries = self._top.walk(deep=self._deep, roles=DETAILS)
        damage = None
        while entry := _step(self._container, entries):
            if entry.is_damage:
                damage = damage or entry.trouble
            else:
                yield File(self._container, entry)
        if damage:
            raise damage.exception()

    def __getitem__(self, name: str) -> File:
        """Raises `PathError` if there is no such member."""
        return File(self._container, run(self._container, lambda: self._top.find(name)))

    def __repr__(self) -> str:
        return f"<Files of {self._container!r}>"


class File:
    """A member of a container: a file, a link, or a folder, whose name ends in a slash."""

    def __init__(self, container: Value, entry: Entry) -> None:
        self._container, self._entry = container, entry
        self.name = entry.name

    @property
    def kind(self) -> str:
        """One of `file`, `folder`, `link`, `hard link` and `special file`."""
        return self._run(lambda: self._entry.kind.value)

    @property
    def size(self) -> int | None:
        """The number of decoded bytes, and `None` for a folder. Where the container does not say, they are counted."""
        return self._run(self._entry.measure)

    @property
    def time(self) -> datetime | None:
        """When it was last changed. It has no zone if the container records none."""
        return self._run(lambda: self._entry.time)

    @property
    def target(self) -> str | None:
        """What a link leads to."""
        return self._run(self._entry.target)

    @property
    def path(self) -> str | None:
        """The path from the container to the member's block."""
        return path_text(cursor.path) if (cursor := self._run(lambda: self._entry.cursor)) else None

    @property
    def inside(self) -> Any:
        """The root of the content, parsed as the format that it shows, or else its bytes."""
        self._run(self._entry.require_content)
        cursor = self._run(lambda: self._entry.inside or self._entry.content)
        return cursor and wrap(cursor.node)

    def open(self) -> io.BufferedReader:
        """The decoded content. Reading raises `ParseError` at damage, and at the end if a checksum is wrong."""
        return io.BufferedReader(_Content(self._container, self._entry))

    def _run(self, work: Callable[[], Result]) -> Result:
        return run(self._container, work)

    def __repr__(self) -> str:
        return f"<File {self.name!r}>"


class _Content(io.RawIOBase):
    """Decodes as it is read, and keeps only the current piece. Seeking backwards starts again."""

    _piece: bytes
    _piece_start: int
    _damage: ParseError | None

    def __init__(self, container: Value, entry: Entry) -> None:
        self.name = entry.name
        self._container, self._entry = container, entry
        self._position = 0
        self._rewind()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            offset += run(self._container, self._entry.measure) or 0
        elif whence == io.SEEK_CUR:
            offset += self._position
        if offset < 0:
            raise ValueError(f"the position {offset} is negative")
        self._position = offset
        return offset

    def readinto(self, buffer: Any) -> int:
        if self._position < self._piece_start:
            self._rewind()
        while self._position >= self._piece_start + len(self._piece):
            if self._damage:
                raise self._damage
            try:
                piece = _step(self._container, self._pieces)
            except ParseError as cause:
                self._damage = cause
                raise
            if piece is None:
                return 0
            self._piece_start, self._piece = self._piece_start + len(self._piece), piece
        data = memoryview(self._piece)[self._position - self._piece_start :][: len(buffer)]
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def _rewind(self) -> None:
        self._pieces = run(self._container, self._entry.pieces)
        self._piece, self._piece_start = b"", 0
        self._damage = None


def _step(container: Value, items: Iterator[Result]) -> Result | None:
    """The next item. `run` repeats work that a signal cut short, and a generator that has raised would seem to end."""
    failure: ParseError | None = None

    def advance() -> Result | None:
        nonlocal failure
        if failure:
            raise failure
        try:
            return next(items, None)
        except ParseError as cause:
            failure = cause
            raise

    return run(container, advance)
