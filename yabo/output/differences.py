"""Differences as lines: of text for people, or of JSON."""

from __future__ import annotations

import json

from yabo.output.data import to_data
from yabo.output.outline import painted
from yabo.tree import labels, views
from yabo.tree.cursor import Cursor
from yabo.tree.diff import TROUBLE_STEP, Change, Difference
from yabo.tree.paths import path_text, steps_of
from yabo.wording import counted
from yabo_compiler.diagnostics.printable import printable

_MARKS = {Change.CHANGED: "~", Change.ADDED: "+", Change.REMOVED: "-", Change.MOVED: ">", Change.UNKNOWN: "?"}
_OLD_COLOR, _NEW_COLOR = "31", "32"
_BYTES_SHOWN = 8


def side_texts(difference: Difference) -> tuple[str, str]:
    """The old and the new value, each on one line, and empty on a side that lacks it.

    Two values that would read alike, since they differ only further on, show the first bytes that differ instead.
    """
    sides = difference.old, difference.new
    old, new = (printable(labels.value_text(side.node)) if side else "" for side in sides)
    if difference.change is Change.CHANGED and old == new and sides[0] and sides[1]:
        old_range, new_range = difference.ranges()
        if old_range is not None and new_range is not None and views.wants_whole(sides[0].node):
            return _excerpt(sides[0], old_range), _excerpt(sides[1], new_range)
    return old, new


def _excerpt(side: Cursor, place: range) -> str:
    data = side.node.context.source.data[place.start : place.stop]
    shown = data[:_BYTES_SHOWN].hex(" ") + (" …" if len(data) > _BYTES_SHOWN else "")
    return f"{shown} ({counted(len(data), 'byte')} at {place.start:#x})".lstrip()


def text_line(difference: Difference, *, color: bool = False) -> str:
    """Such as `~ header.width: 640 -> 800`."""
    old, new = side_texts(difference)
    if difference.change is Change.MOVED and difference.old:
        values = f"{new} (was {printable(path_text(difference.old.path))})"
    else:
        texts = (painted(old, _OLD_COLOR), painted(new, _NEW_COLOR)) if color else (old, new)
        values = " -> ".join(text for text, side in zip(texts, difference[1:3], strict=True) if side)
    return f"{_MARKS[difference.change]} {printable(path_text(difference.path)) or '.'}: {values}"


def to_record(difference: Difference) -> dict[str, object]:
    """`path`, `old` and `new`, less a side that lacks the field. `old_path` and `moved` are there where they apply."""
    record: dict[str, object] = {"path": path_text(difference.path)}
    if difference.old and (old_path := path_text(difference.old.path)) != record["path"]:
        record["old_path"] = old_path
    if difference.change is Change.MOVED:
        record["moved"] = True
    for key, side in (("old", difference.old), ("new", difference.new)):
        if side:
            record[key] = _data(side)
    return record


def _data(side: Cursor) -> object:
    if side.path and side.path[0] == TROUBLE_STEP and side.node.trouble:
        return side.node.trouble.to_json()
    return to_data(side.node, strict=False, steps=steps_of(side.path))


def json_line(difference: Difference) -> str:
    """The record as strict JSON."""
    text = json.dumps(to_record(difference))
    # JSON has no number for these, so they are strings as in all other output.
    return json.dumps(json.loads(text, parse_constant=str)) if "NaN" in text or "Infinity" in text else text
