"""What the window asks of its workers, and what they answer."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, Literal, NamedTuple, Never, TypeVar

from yabo.native.family import MAX_DECODED
from yabo.native.tables import Kind
from yabo.tree.cursor import ChainExtent as ChainExtent
from yabo.tree.labels import Style as Style
from yabo.tree.mapping import Finding as Finding
from yabo.tree.mapping import Mapped as Mapped
from yabo.tree.segment_index import Segment
from yabo.tree.segments import SegmentKey
from yabo.trouble import Trouble
from yabo_compiler.diagnostics.model import Diagnostic
from ylliab.workers.paths import INPUT, RowPath
from ylliab.workers.search import Match, Pattern
from ylliab.workers.source_bytes import Descriptor, SourceBytes

# The parser that a file opens with. It is the one expression that needs no export added to the description.
MAIN = "main"

Range = tuple[int, int]
Result = TypeVar("Result")
Part = TypeVar("Part", covariant=True)


class Request(Generic[Result, Part]):
    """Work for a worker. It is answered by any number of parts while it runs, and then by its result."""


def answer(request: Request[Result, Part], result: Result) -> Result:
    """The result itself. A worker passes each through here, so that mypy holds it against its request."""
    return result


class Root(NamedTuple):
    """A parser, as a Yabo expression, applied at an address of a source. Its number starts the paths below it."""

    number: int
    expression: str
    at: int
    source: RowPath = INPUT


class Progress(NamedTuple):
    """How far a job has come. Any job may report it, apart from its parts."""

    text: str
    fraction: float | None = None


# The compiler.


class Built(NamedTuple):
    """The outcome of a build."""

    # None if the description has errors.
    library: Path | None
    optimized: bool
    diagnostics: list[Diagnostic]
    # For each expression, the export that applies it or else why it does not compile.
    exports: dict[str, str]
    refused: dict[str, str]
    # Every file that the build looked for.
    probed: list[Path]


class Suggestions(NamedTuple):
    """The names that could stand at the cursor."""

    # Where the name starts that one of them would replace.
    start: int
    # Names, each with a few words about it.
    items: list[tuple[str, str]]


@dataclass(frozen=True)
class Build(Request[Built, Never]):
    """Builds a description with the parsers applied to it. The optimised library is taken if the cache has it."""

    path: Path
    text: str
    expressions: tuple[str, ...]
    optimize: bool


@dataclass(frozen=True)
class AtCursor(Request[Result, Never]):
    """A question about one character of a description that is being edited."""

    path: Path
    text: str
    offset: int


class Complete(AtCursor[Suggestions]):
    """Gives the names that could stand there."""


class Hover(AtCursor[str | None]):
    """Gives the signature and the documentation of what stands there."""


class FindDefinition(AtCursor[tuple[str, int, int] | None]):
    """Gives the file, line and column that define the name there."""


@dataclass(frozen=True)
class ListParsers(Request[list[str], list[str]]):
    """Gives the names of the parsers that can be applied. Those that need no module's name come first, as a part."""

    text: str


CompilerRequest = Build | Complete | Hover | FindDefinition | ListParsers


# The evaluator.


class Discoveries(NamedTuple):
    """Sent unasked, before any answer that mentions these segments."""

    generation: int
    source: RowPath
    source_size: int
    segments: list[Segment]
    pointers: list[tuple[SegmentKey, SegmentKey]]


class Row(NamedTuple):
    """A node as the window's tree shows it."""

    kind: Kind
    type_name: str = ""
    # The value as one line, with plain numbers in decimal and in hex.
    value: str = ""
    hex_value: str = ""
    style: Style = Style.PREVIEW
    # The source that all its addresses are in.
    lies_in: RowPath = INPUT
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
    # The row's own trouble if its kind is `TROUBLE`, and else the trouble that hides its end.
    trouble: Trouble | None = None
    doc: str | None = None
    # The statement in the description, as file and line.
    source: tuple[str, int] | None = None
    # The nested-file view, if it has one.
    nested: str | None = None
    # For an `inside`, why its bytes end too soon.
    damage: str = ""


class Fields(NamedTuple):
    names: list[str]
    # That of an unnamed statement or of a choice.
    trouble: Trouble | None = None


@dataclass(frozen=True)
class Load(Request[None, Never]):
    """Replaces the library. With a new `generation`, all that was found before is forgotten. Gives nothing."""

    generation: int
    file: Path
    library: Path
    roots: tuple[Root, ...]
    exports: dict[str, str]
    refused: dict[str, str]
    # The user is asked before one stream decodes to more.
    max_decoded: int = MAX_DECODED


class NestedSource(NamedTuple):
    """Where the bytes of a nested file can be read."""

    # A temporary file that has no name, or None if they lie in the input.
    descriptor: Descriptor | None
    start: int
    size: int
    # The path and the name of each nested file on the way, the outermost first and this one last.
    trail: list[tuple[RowPath, str]]
    damage: str


@dataclass(frozen=True)
class OpenSource(Request[NestedSource, Never]):
    """Decodes a nested file unless that has been done, and hands its bytes over."""

    source: RowPath


@dataclass(frozen=True)
class GetRow(Request[Row, Row]):
    """Gives a `Row`. If its value is slow to write out, a row without one comes first as a part."""

    path: RowPath


@dataclass(frozen=True)
class ListFields(Request[Fields, Fields]):
    """Gives `Fields`, and if that is slow, those found so far as parts."""

    path: RowPath


@dataclass(frozen=True)
class WalkChain(Request[ChainExtent, ChainExtent]):
    """Walks until `goal` elements are known. Parts and result are `ChainExtent`."""

    path: RowPath
    goal: int


@dataclass(frozen=True)
class Measure(Request[int | None, Never]):
    """Looks for a row's end however long it takes. Gives it, or None."""

    path: RowPath


@dataclass(frozen=True)
class Follow(Request[RowPath, Never]):
    """Gives the path of the row that a pointer leads to. That is its own, unless the target has a row elsewhere."""

    path: RowPath


@dataclass(frozen=True)
class FindSegment(Request[RowPath, Never]):
    """Gives the path of a segment's row."""

    source: RowPath
    key: SegmentKey


@dataclass(frozen=True)
class Locate(Request[RowPath | None, Never]):
    """Gives the path of the deepest field over a byte, or None. Of equal segments, `preferred` is searched first."""

    source: RowPath
    offset: int
    preferred: SegmentKey | None = None


@dataclass(frozen=True)
class Shade(Request[list[Range], Never]):
    """Gives the ranges of a segment's innermost fields between two offsets, in order."""

    source: RowPath
    key: SegmentKey
    start: int
    end: int


@dataclass(frozen=True)
class MapFile(Request[Mapped, Never]):
    """Follows all pointers of a source, or with `bounded` as many as a small budget allows."""

    source: RowPath
    bounded: bool


@dataclass(frozen=True)
class FindRows(Request[bool, list[Finding]]):
    """Parts are lists of `Finding`. Gives whether all rows were seen."""

    paths: tuple[RowPath, ...]
    text: str
    match_case: bool
    most: int
    # Whether to enter nested files.
    deep: bool = False


@dataclass(frozen=True)
class GetText(Request[str, Never]):
    """Gives a row's whole value as text."""

    path: RowPath
    hexadecimal: bool


@dataclass(frozen=True)
class GetBytes(Request[bytes, Never]):
    """Gives a row's bytes, and refuses more than `most`."""

    path: RowPath
    most: int


@dataclass(frozen=True)
class Export(Request[str | None, Never]):
    """Writes a row to a file, and gives a warning or None. "decoded" undoes the compression that its view names."""

    path: RowPath
    form: Literal["json", "bytes", "decoded"]
    destination: Path


@dataclass(frozen=True)
class CountEvaluations(Request[int, Never]):
    """Gives the number of nodes, array values and chain steps evaluated in this generation."""


EvaluatorRequest = (
    Load
    | OpenSource
    | GetRow
    | ListFields
    | WalkChain
    | Measure
    | Follow
    | FindSegment
    | Locate
    | Shade
    | MapFile
    | FindRows
    | GetText
    | GetBytes
    | Export
    | CountEvaluations
)


# The scanner, which needs no description.


@dataclass(frozen=True)
class SearchBytes(Request[bool, list[Match]]):
    """Parts are lists of `Match`. Gives True at the end of the file, and False at `most` matches."""

    file: SourceBytes = field(compare=False)
    patterns: list[Pattern]
    most: int


@dataclass(frozen=True)
class SaveRange(Request[str | None, Never]):
    """As `Export`, for some bytes of a source."""

    file: SourceBytes
    start: int
    end: int
    destination: Path
