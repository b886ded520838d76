"""A tree as dicts, lists and numbers: what `yaboprint` prints, without the detour through text."""

from __future__ import annotations

import json
from array import array
from collections.abc import Iterator
from typing import Any

from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.tree.bulk import BulkVisitor
from yabo.tree.cursor import Cursor
from yabo.tree.paths import Path, Step, path_of, path_text
from yabo.tree.views import Shown
from yabo.tree.walk import Walk
from yabo.trouble import Trouble


def to_data(
    node: Node,
    *,
    plain: bool = False,
    depth: int | None = None,
    strict: bool = True,
    deep: bool = False,
    steps: tuple[Step, ...] = (),
) -> Any:
    """A node as data. With `strict` the first trouble is raised, and else it stands there as `{"$error": ...}`."""
    visitor = _DataVisitor(strict, plain=plain, depth=depth)
    Walk(visitor, plain=plain, depth=depth, deep=deep).run(Cursor(node, path_of(steps)))
    return visitor.open[0][0]


class _DataVisitor(BulkVisitor):
    quick_numbers = (Kind.INT, Kind.FLOAT, Kind.BIT)

    def __init__(self, strict: bool, *, plain: bool, depth: int | None) -> None:
        super().__init__(plain=plain, depth=depth)
        self._strict = strict
        self.open: list[Any] = [[]]

    def _put(self, path: Path, value: object) -> None:
        if path and isinstance(self.open[-1], dict):
            self.open[-1][path[0]] = value
        else:
            self.open[-1].append(value)

    def _error(self, trouble: Trouble) -> dict[str, object]:
        if self._strict:
            raise trouble.exception()
        return {"$error": trouble.to_json()}

    def enter(self, cursor: Cursor, *, is_object: bool) -> None:
        container: object = {} if is_object else []
        self._put(cursor.path, container)
        self.open.append(container)

    def leave(self) -> None:
        self.open.pop()

    def leaf(self, cursor: Cursor, value: Shown) -> None:
        self._put(cursor.path, value)

    def text(self, cursor: Cursor, pieces: Iterator[str]) -> None:
        self._put(cursor.path, "".join(pieces))

    def stored(self, cursor: Cursor, pieces: Iterator[str]) -> None:
        self._put(("$bytes", cursor.path), "".join(pieces))

    def numbers(self, values: array[Any], kind: Kind) -> None:
        self.open[-1].extend(map(bool, values) if kind is Kind.BIT else values)

    @staticmethod
    def encode(value: Shown) -> str:
        return json.dumps(value)

    def verbatim(self, path: Path, text: str) -> None:
        if text[0] == ",":
            self.open[-1].extend(json.loads(f"[{text[1:]}]"))
        else:
            self._put(path, json.loads(text))

    def reference(self, cursor: Cursor, target: Path) -> None:
        self._put(cursor.path, {"$ref": path_text(target)})

    def trouble(self, cursor: Cursor, trouble: Trouble) -> None:
        self._put(cursor.path, self._error(trouble))

    def trouble_beside(self, cursor: Cursor, trouble: Trouble) -> None:
        if isinstance(self.open[-1], dict):
            self.open[-1].update(self._error(trouble))
        else:
            self.open[-1].append(self._error(trouble))
