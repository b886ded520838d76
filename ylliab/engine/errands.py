"""The rest of `protocol`: what is asked and answered only after the first rows, so that a launch need not load it."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from ylliab.engine.paths import RowPath
from ylliab.engine.protocol import Range

if TYPE_CHECKING:
    from ylliab.engine.search import Pattern


# The compiler.


class Assist(NamedTuple):
    """About a character: `Suggestions`, a text to show, or a file, line and column. The last two may be None."""

    service: Literal["complete", "hover", "definition"]
    path: Path
    text: str
    offset: int


class Suggestions(NamedTuple):
    # Where the name starts that one of them would replace.
    start: int
    # Names, each with a few words about it.
    items: list[tuple[str, str]]


# The evaluator.


class Finding(NamedTuple):
    path: RowPath
    text: str
    offset: int | None


class Mapped(NamedTuple):
    complete: bool = False
    # The first so many of each, and how many there are. Gaps are known only when the map is complete.
    gaps: Sequence[Range] = ()
    troubles: Sequence[Finding] = ()
    gap_count: int = 0
    trouble_count: int = 0


class FindRows(NamedTuple):
    """Parts are `Progress` and lists of `Finding`. Gives whether all rows were seen."""

    paths: tuple[RowPath, ...]
    text: str
    match_case: bool
    most: int


class GetText(NamedTuple):
    """Gives a row's whole value as text."""

    path: RowPath
    hexadecimal: bool


class GetBytes(NamedTuple):
    """Gives a row's bytes, and refuses more than `most`."""

    path: RowPath
    most: int


class Export(NamedTuple):
    """Writes a row to a file. Parts are `Progress`. Gives a warning or None.

    The form "nested" undoes the compression that the row's view names, and asks before it passes `ask_above` bytes.
    """

    path: RowPath
    form: Literal["json", "bytes", "nested"]
    destination: Path
    ask_above: int | None = None


class CountEvaluations(NamedTuple):
    """Gives the number of nodes, array values and chain steps evaluated in this generation."""


# The scanner, which needs no description.


class SearchBytes(NamedTuple):
    """Parts are `Progress` and lists of `Match`. Gives True at the end of the file, and False at `most` matches."""

    file: Path
    patterns: "list[Pattern]"
    most: int


class SaveRange(NamedTuple):
    """As `Export`, for some bytes of a file."""

    file: Path
    start: int
    end: int
    destination: Path
    ask_above: int | None = None
