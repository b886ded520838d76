"""Source positions and diagnostics. Every pass reports with these, and every front end renders them."""

from __future__ import annotations

import os
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from yabo_compiler.locations import FORMATS

Severity = Literal["error", "warning", "note"]


@dataclass(eq=False)
class Source:
    """One decoded file, with every line ending turned into a line feed."""

    path: str
    text: str = field(repr=False)
    # A standard module. Messages prefer to point at the user's own files.
    is_library: bool = False
    # For text that is generated from another description, what each line comes from.
    origins: Sequence[Origin] = field(default=(), repr=False)

    @cached_property
    def is_shipped_format(self) -> bool:
        """Whether this is one of the formats that come with the compiler, or a part of one."""
        return bool(self.path) and Path(os.path.realpath(self.path)).is_relative_to(os.path.realpath(FORMATS))

    @cached_property
    def line_starts(self) -> list[int]:
        starts = [0]
        for line in self.text.split("\n")[:-1]:
            starts.append(starts[-1] + len(line) + 1)
        return starts

    def position(self, offset: int) -> tuple[int, int]:
        """The line and the column of a character, both counted from 1."""
        line = bisect_right(self.line_starts, offset)
        return line, offset - self.line_starts[line - 1] + 1


class Span(NamedTuple):
    """The characters `start` up to, but without, `end`."""

    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.source.position(self.start)[0]

    @property
    def origin(self) -> Origin | None:
        """What generated text comes from. Messages name that in its place, since the user has never seen the text."""
        return self.source.origins[self.line - 1] if self.source.origins else None


class Origin(NamedTuple):
    """A part of a description that was translated, such as an attribute of a `.ksy`."""

    span: Span
    name: str


class Label(NamedTuple):
    """A span that a diagnostic points at, with what it says there."""

    span: Span
    message: str = ""


@dataclass(frozen=True)
class Diagnostic:
    """One mistake. `code` is a stable kebab-case name, and the first label is the place to look first."""

    code: str
    message: str
    labels: tuple[Label, ...]
    hint: str | None = None
    severity: Severity = "error"

    def __post_init__(self) -> None:
        # What shows inside a standard module is still mended in the user's file.
        own = [label for label in self.labels if not label.span.source.is_library]
        if own and own[0] is not self.labels[0]:
            object.__setattr__(self, "labels", (own[0], *(label for label in self.labels if label is not own[0])))
