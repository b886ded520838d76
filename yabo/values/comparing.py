"""`yabo.diff` on lazy values."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from yabo.output.differences import to_record
from yabo.tree.cursor import Cursor
from yabo.tree.diff import differences
from yabo.trouble import LimitReached
from yabo.values.value import Value, run_once


def records(old: Value, new: Value, *, deep: bool) -> Iterator[dict[str, Any]]:
    """The differences as `yabo diff --json` has them. Raises `LimitReached` at the end if a part was left out."""
    found = differences(Cursor(old.__node__), Cursor(new.__node__), deep=deep)
    limits: list[LimitReached] = []

    def advance() -> dict[str, Any] | None:
        for difference in found:
            if difference.limit:
                limits.append(LimitReached(difference.limit))
            else:
                return to_record(difference)
        return None

    while record := run_once(new, advance):
        yield record
    if limits:
        raise limits[0]
