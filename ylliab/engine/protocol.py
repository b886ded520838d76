"""What the window asks of its workers, and what they answer. Each request names its parts and its result.

`errands` has those that a launch does not need.
"""

# Annotations are not postponed here: each would be compiled at launch.
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from yabo_compiler.runtime.trouble import Trouble
from ylliab.engine.paths import RowPath
from ylliab.engine.segments import Segment, SegmentKey

if TYPE_CHECKING:
    from yabo_compiler.diagnostics.model import Diagnostic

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


class Build(NamedTuple):
    """Gives `Built`. An unoptimised build is answered with the optimised one if that is in the cache.

    With `rows`, a large description first gives a sketch as a part: a `Built` that can show those rows, and few more.
    """

    path: Path
    text: str
    expressions: tuple[str, ...]
    optimize: bool
    # Paths that start with an expression in place of a root's number.
    rows: frozenset[RowPath] = frozenset()


class Built(NamedTuple):
    # None if the description has errors.
    library: Path | None
    optimized: bool
    diagnostics: "list[Diagnostic]"
    # For each expression, the export that applies it or else why it does not compile.
    exports: dict[str, str]
    refused: dict[str, str]
    # Every file that the build looked for.
    probed: list[Path]
    is_sketch: bool = False


# The evaluator.


class Load(NamedTuple):
    """Replaces the library. With a new `generation`, all that was found before is forgotten. Gives nothing."""

    generation: int
    file: Path
    library: Path
    roots: tuple[Root, ...]
    exports: dict[str, str]
    refused: dict[str, str]
    # The library is a sketch, and the whole one is on its way. A job that needs more waits for the next `Load`.
    more_to_come: bool = False


class Discoveries(NamedTuple):
    """Sent unasked, before any answer that mentions these segments."""

    generation: int
    segments: list[Segment]
    pointers: list[tuple[SegmentKey, SegmentKey]]


class Row(NamedTuple):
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


class GetRow(NamedTuple):
    """Gives a `Row`. If its value is slow to write out, a row without one comes first as a part."""

    path: RowPath


class ListFields(NamedTuple):
    """Gives `Fields`, and if that is slow, those found so far as parts."""

    path: RowPath


class Fields(NamedTuple):
    names: list[str]
    # That of an unnamed statement or of a choice.
    trouble: Trouble | None = None


class WalkChain(NamedTuple):
    """Walks until `goal` elements are known. Parts and result are `ChainExtent`."""

    path: RowPath
    goal: int


class ChainExtent(NamedTuple):
    known: int
    ended: bool = False
    loops_to: int | None = None


class Measure(NamedTuple):
    """Looks for a row's end however long it takes. Gives it, or None."""

    path: RowPath


class Follow(NamedTuple):
    """Gives the path of the row that a pointer leads to. That is its own, unless the target has a row elsewhere."""

    path: RowPath


class FindSegment(NamedTuple):
    """Gives the path of a segment's row."""

    key: SegmentKey


class Locate(NamedTuple):
    """Gives the path of the deepest field over a byte, or None. Of equal segments, `preferred` is searched first."""

    offset: int
    preferred: SegmentKey | None = None


class Shade(NamedTuple):
    """Gives the ranges of a segment's innermost fields between two offsets, in order."""

    key: SegmentKey
    start: int
    end: int


class MapFile(NamedTuple):
    """Follows all pointers, or with `bounded` as many as a small budget allows. Parts are `Progress`."""

    bounded: bool
