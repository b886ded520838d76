"""Paths such as `a.b[3].c`, which name a node from the root. The root's own path is empty.

An index counts the elements of an array, or of a chain seen flat; a negative one counts from the end. A chain's
first block also answers to its field names, so `xs[1]` and `xs.next.this` are one node.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from yabo.trouble import PathError

Step = str | int
# The last step and the path before it, so that a deep path costs no more than a shallow one.
Path = tuple[Step, "Path"] | None
# The step into a nested file.
INSIDE = "inside"

_STEP = r"(?:^|\.|(?<=\]))([^.\[\]\s]+)|\.?\[\s*(-?(?:0[xX][0-9a-fA-F]{1,16}|[0-9]{1,20}))\s*\]"


class Column(NamedTuple):
    """A table's heading, and the steps that lead from each element to its cell."""

    title: str
    steps: tuple[Step, ...]


def parse_path(text: str) -> tuple[Step, ...]:
    """The steps of a written path: `"a.b[3]"` gives `("a", "b", 3)`. Raises `PathError`."""
    steps: list[Step] = []
    text, position = text.strip(), 0
    while position < len(text) and text != ".":
        found = re.compile(_STEP).match(text, position)
        if not found:
            raise PathError(f"the path {text!r} is malformed at character {position + 1}; write it like a.b[3].c")
        steps.append(found[1] or int(found[2], 16 if "x" in found[2].lower() else 10))
        position = found.end()
    return tuple(steps)


def format_path(steps: Iterable[Step]) -> str:
    """Steps as people write them."""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps).removeprefix(".")


def path_of(steps: tuple[Step, ...]) -> Path:
    """Steps as a path that others can share."""
    path: Path = None
    for step in steps:
        path = (step, path)
    return path


def steps_of(path: Path, most: int | None = None) -> tuple[Step, ...]:
    """The steps of a path, or only the last `most`."""
    steps: list[Step] = []
    while path and len(steps) != most:
        step, path = path
        steps.append(step)
    return tuple(reversed(steps))


def path_text(path: Path) -> str:
    """A path as people write it."""
    return format_path(steps_of(path))
