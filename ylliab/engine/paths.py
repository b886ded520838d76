"""Rows are named by path and never by pointer, so that a worker can be replaced at any time.

A path is a root's number followed by steps: a field's name, or an index in an array or a chain.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

Step = str | int
RowPath = tuple[Step, ...]

_STEP = r"\.?([^\W\d]\w*)|\.?\[(0[xX][0-9a-fA-F]+|[0-9]+)\]"


def step_text(step: Step) -> str:
    return f"[{step}]" if isinstance(step, int) else step


def path_text(path: RowPath) -> str:
    """The steps below the root, as `yaboprint --path` takes them."""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path[1:]).removeprefix(".")


def parse_steps(text: str) -> tuple[Step, ...]:
    steps: list[Step] = []
    text, position = text.strip(), 0
    while position < len(text):
        found = re.compile(_STEP).match(text, position)
        if not found:
            raise ValueError("Expected a path such as header.entries[3].name")
        steps.append(found[1] or int(found[2], 10 if found[2].isdigit() else 16))
        position = found.end()
    return tuple(steps)


def rows_to_sketch(paths: Iterable[RowPath]) -> frozenset[RowPath]:
    """Which element a path passes makes no difference to the code it needs. A root counts as open."""
    alike = (tuple(0 if isinstance(step, int) else step for step in path) for path in paths)
    return frozenset(each for path in alike for each in ([path] if path[1:] else [(*path, ""), (*path, 0)]))


def is_within(path: RowPath, ancestor: RowPath) -> bool:
    return path[: len(ancestor)] == ancestor
