"""What every lazy value of the Python interface can do: tell of itself, become data or bytes, and close."""

from __future__ import annotations

import operator
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, Self, TypeVar

from yabo.native.context import Context
from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.output.data import to_data
from yabo.tree import views
from yabo.tree.cursor import follow
from yabo.tree.display import describe
from yabo.tree.paths import Step, parse_path
from yabo.tree.raw import raw_pieces
from yabo.trouble import Error, Trouble, UsageError
from yabo.values.interrupts import interruptible

Result = TypeVar("Result")


class Info(NamedTuple):
    """What there is to know about a value besides the value."""

    type: str
    # Its bytes in the input, or `None` when it is computed.
    start: int | None
    end: int | None
    # The address that `at` was given, if a pointer led here.
    target: int | None
    # The name of its `as` view, and the value under it as `yaboprint` has it; `None` for a container.
    view: str | None
    shown: views.Shown | None
    # One line, as in the explorer's tree.
    text: str
    doc: str | None
    trouble: Trouble | None


class Value:
    """A lazy value. It keeps its input alive, and as a context manager closes it."""

    __slots__ = ("__node__",)

    def __init__(self, node: Node) -> None:
        self.__node__ = node

    def info(self, path: str | int = "") -> Info:
        """The bytes, view and documentation of this value, or of the one at a path or index inside it."""
        return run(self, lambda: _info(follow(self.__node__, steps_of(path))))

    def to_data(
        self,
        path: str | int = "",
        *,
        plain: bool = False,
        depth: int | None = None,
        strict: bool = True,
        deep: bool = False,
    ) -> Any:
        """Dicts, lists, strings and numbers, as `yaboprint` prints them. Unless `strict`, trouble is data too."""
        node, steps = self.__node__, steps_of(path)
        return run(
            self, lambda: to_data(follow(node, steps), plain=plain, depth=depth, strict=strict, deep=deep, steps=steps)
        )

    def raw(self, path: str | int = "") -> bytes:
        """The bytes of this value, or of the one at a path or index inside it, as `yaboprint --raw` writes them."""
        return run(self, lambda: b"".join(raw_pieces(follow(self.__node__, steps_of(path)))))

    def close(self) -> None:
        """Lets go of the input. Every value of the same parse then raises `UsageError`, also one in mid-call."""
        # A value whose node is yet to be made can make none once the input is closed.
        with suppress(UsageError):
            self.__node__.context.family.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        Value.close(self)

    def __str__(self) -> str:
        return run(self, lambda: describe(self.__node__))

    def __format__(self, specification: str) -> str:
        return format(str(self), specification)

    def __repr__(self) -> str:
        try:
            node = self.__node__
        except UsageError:
            return f"<{type(self).__name__}: closed>"
        place = "" if node.start is None else f" at {node.start:#x}"
        try:
            preview = self.__preview__()
        except Error:
            preview = "closed" if node.context.source.closed else "…"
        return f"<{type(self).__name__} {node.type_name}{place}: {preview}>"

    def __preview__(self) -> str:
        return str(self)

    def __reduce__(self) -> Any:
        raise TypeError("a lazy value cannot be pickled or copied; use yabo.to_data(value), or pass the description")


def run(value: Value, work: Callable[[], Result]) -> Result:
    """Does work on a value's nodes so that Ctrl+C, or closing the input, ends it."""
    return run_in(value.__node__.context, work)


def run_in(context: Context, work: Callable[[], Result]) -> Result:
    """As `run`, for a caller that has no value."""
    if context.source.closed:
        raise UsageError("the input is closed")
    try:
        return interruptible(context, work)
    finally:
        # What another thread has cut short by closing is neither a result nor trouble in the input.
        if context.source.closed:
            raise UsageError("the input is closed")


def run_once(value: Value, work: Callable[[], Result]) -> Result:
    """As `run`, for work that cannot start again, such as a step of an iterator. Ctrl+C always ends it."""
    attempts = iter([work])

    def attempt() -> Result:
        for each in attempts:
            return each()
        raise KeyboardInterrupt

    return run(value, attempt)


def steps_of(path: str | int) -> tuple[Step, ...]:
    """The steps of a path, or the one step of an index."""
    return parse_path(path) if isinstance(path, str) else (operator.index(path),)


def _info(node: Node) -> Info:
    end = node.find_end()
    whole = views.shows_whole(node) if node.kind is Kind.ARRAY else node.kind not in (Kind.BLOCK, Kind.TROUBLE)
    # Bare bytes may be huge, and hex adds nothing to them.
    shows = whole and (node.kind is not Kind.ARRAY or views.is_text_like(node))
    return Info(
        type=node.type_name,
        start=node.start,
        end=end,
        target=node.target,
        view=node.view.name if node.view else None,
        shown=views.shown(node) if shows else None,
        text=describe(node),
        doc=node.doc,
        trouble=node.trouble or node.damage or node.outer_trouble or node.end_trouble,
    )
