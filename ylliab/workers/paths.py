"""Rows are named by path and never by pointer, so that a worker can be replaced at any time.

A path is a root's number followed by steps: a field's name, or an index in an array or a chain.
"""

from __future__ import annotations

from yabo.tree.paths import Step, format_path

RowPath = tuple[Step, ...]
# A source is named by the path of the `inside` that opens it, and the input by no steps.
INPUT: RowPath = ()


def step_text(step: Step) -> str:
    """One step as the tree labels it."""
    return f"[{step}]" if isinstance(step, int) else step


def path_text(path: RowPath) -> str:
    """The steps below the root, as `yaboprint --path` takes them."""
    return format_path(path[1:])


def is_within(path: RowPath, ancestor: RowPath) -> bool:
    """Whether a path is `ancestor` or lies below it."""
    return path[: len(ancestor)] == ancestor
