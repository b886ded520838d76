"""What the window asks of its workers, and what they answer. Each request names its parts and its result."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from yabo_compiler.diagnostics.model import Diagnostic
from yabo_compiler.runtime.trouble import Trouble
from ylliab.engine.paths import RowPath
from ylliab.engine.search import Pattern
from ylliab.engine.segments import Segment, SegmentKey

Range = tuple[int, int]


class Root(NamedTuple):
    """A parser, as a Yabo expression, applied at an address. Its number starts the paths below it."""

    number: int
    expression: str
    at: int


class Progress(NamedTuple):
    text: str
    fraction: float | None = None


# The compiler.


@dataclass(frozen=True)
class Build:
    """Gives `Built`. An unoptimised build is answered with the optimised one if that is in the cache."""

    path: Path
    text: str
    expressions: tuple[str, ...]
    optimize: bool


@dataclass(frozen=True)
class Built:
    # None if the description has errors.
    library: Path | None
    optimized: bool
    diagnostics: list[Diagnostic]
    # For each expression, the export that applies it or else why it does not compile.
    exports: dict[str, str]
    refused: dict[str, str]
    # Every file that the build looked for.
    probed: list[Path]


@dataclass(frozen=True)
class Assist:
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


@dataclass(frozen=True)
class Load:
    """Replaces the library. With a new `generation`, all that was found before is forgotten. Gives nothing."""

    generation: int
    file: Path
    library: Path
    roots: tuple[Root, ...]
    exports: dict[str, str]
    refused: dict[str, str]


@dataclass(frozen=True)
class Discoveries:
    """Sent unasked, before any answer that mentions these segments."""

    generation: int
    segments: list[Segment]
    pointers: list[tuple[SegmentKey, SegmentKey]]


@dataclass(frozen=True)
class Row:
    # A kind of node, or "chain".
    kind: str
    type_name: str = ""
    # The value as one line, with plain numbers in decimal and in hex.
    value: str = ""
    hex_value: str = ""
    # "number", "text", "symbol", "bytes", "summary" or "preview".
    style: str = "preview"
    start: int | None = None
    # None where it is not known: computed, hidden by trouble, or too slow to find in passing.
    end: int | None = None
    length: int = 0
    # The size of each element, if they fill the row's bytes side by side.
    stride: int | None = None
    # Where a pointer leads, and the bytes that hold the pointer.
    target: int | None = None
    stored: Range | None = None
    # The segment that the row stands in or, with `starts_segment`, is.
    segment: SegmentKey | None = None
    starts_segment: bool = False
    # The row's own trouble if its kind is "trouble", and else the trouble that hides its end.
    trouble: Trouble | None = None
    doc: str | None = None
    # The statement in the description, as file and line.
    source: tuple[str, int] | None = None
    # The nested-file view, if it has one.
    nested: str | None = None
    # Bytes that are not a run of the file's, such as those of `concat`.
    computed_bytes: bool = False


@dataclass(frozen=True)
class GetRow:
    """Gives a `Row`. If its value is slow to write out, a row without one comes first as a part."""

    path: RowPath


@dataclass(frozen=True)
class ListFields:
    """Gives `Fields`, and if that is slow, those found so far as parts."""

    path: RowPath


class Fields(NamedTuple):
    names: list[str]
    # That of an unnamed statement or of a choice.
    trouble: Trouble | None = None


@dataclass(frozen=True)
class WalkChain:
    """Walks until `count` elements are known. Parts and result are `ChainExtent`."""

    path: RowPath
    count: int


class ChainExtent(NamedTuple):
    known: int
    ended: bool = False
    loops_to: int | None = None


@dataclass(frozen=True)
class Measure:
    """Looks for a row's end however long it takes. Gives it, or None."""

    path: RowPath


@dataclass(frozen=True)
class Follow:
    """Gives the path of the row that a pointer leads to. That is its own, unless the target has a row elsewhere."""

    path: RowPath


@dataclass(frozen=True)
class FindSegment:
    """Gives the path of a segment's row."""

    key: SegmentKey


@dataclass(frozen=True)
class Locate:
    """Gives the path of the deepest field over a byte, or None. Of equal segments, `preferred` is searched first."""

    offset: int
    preferred: SegmentKey | None = None


@dataclass(frozen=True)
class Shade:
    """Gives the ranges of a segment's innermost fields between two offsets, in order."""

    key: SegmentKey
    start: int
    end: int


@dataclass(frozen=True)
class MapFile:
    """Follows all pointers, or with `bounded` as many as a small budget allows. Parts are `Progress`."""

    bounded: bool


class Finding(NamedTuple):
    path: RowPath
    text: str
    offset: int | None


@dataclass(frozen=True)
class Mapped:
    complete: bool = False
    # The first so many of each, and how many there are. Gaps are known only when the map is complete.
    gaps: list[Range] = field(default_factory=list)
    troubles: list[Finding] = field(default_factory=list)
    gap_count: int = 0
    trouble_count: int = 0


@dataclass(frozen=True)
class FindRows:
    """Parts are `Progress` and lists of `Finding`. Gives whether all rows were seen."""

    paths: tuple[RowPath, ...]
    text: str
    match_case: bool
    most: int


@dataclass(frozen=True)
class GetText:
    """Gives a row's whole value as text."""

    path: RowPath
    hexadecimal: bool


@dataclass(frozen=True)
class GetBytes:
    """Gives a row's bytes, and refuses more than `most`."""

    path: RowPath
    most: int


@dataclass(frozen=True)
class Export:
    """Writes a row to a file. Parts are `Progress`. Gives a warning or None.

    The form "nested" undoes the compression that the row's view names, and asks before it passes `ask_above` bytes.
    """

    path: RowPath
    form: Literal["json", "bytes", "nested"]
    destination: Path
    ask_above: int | None = None


@dataclass(frozen=True)
class CountEvaluations:
    """Gives the number of nodes, array values and chain steps evaluated in this generation."""


# The scanner, which needs no description.


@dataclass(frozen=True)
class SearchBytes:
    """Parts are `Progress` and lists of `Match`. Gives True at the end of the file, and False at `most` matches."""

    file: Path
    patterns: list[Pattern]
    most: int


@dataclass(frozen=True)
class SaveRange:
    """As `Export`, for some bytes of a file."""

    file: Path
    start: int
    end: int
    destination: Path
    ask_above: int | None = None
