"""A tree as dicts, lists and numbers: what `yaboprint` prints, without the detour through text."""

from __future__ import annotations

import json
from array import array
from collections.abc import Container, Iterator
from typing import Any

from yabo.native.nodes import Node
from yabo.tree.paths import Path, Step
from yabo.tree.views import Shown
from yabo.tree.walk import Walk
from yabo.trouble import Trouble


def to_data(
    node: Node, *, plain: bool = False, depth: int | None = None, strict: bool = True, steps: tuple[Step, ...] = ()
) -> Any:
    """With `strict` the first trouble is raised, and otherwise it stands in the data as `{"$error": ...}`."""
    sink = _DataSink(strict)
    Walk(sink, plain=plain, depth=depth, taker=sink).run(node, steps)
    return sink.open[0][0]


class _DataSink:
    takes_numbers = True
    quick_numbers: Container[str] = ("int", "float", "bit")

    def __init__(self, strict: bool) -> None:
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

    def enter(self, path: Path, node: Node, *, is_object: bool) -> None:
        container: object = {} if is_object else []
        self._put(path, container)
        self.open.append(container)

    def leave(self) -> None:
        self.open.pop()

    def leaf(self, path: Path, node: Node, value: Shown) -> None:
        self._put(path, value)

    def text(self, path: Path, node: Node, pieces: Iterator[str]) -> None:
        self._put(path, "".join(pieces))

    def numbers(self, values: array[Any], kind: str) -> None:
        self.open[-1].extend(map(bool, values) if kind == "bit" else values)

    def encode(self, value: Shown) -> str:
        return json.dumps(value)

    def verbatim(self, path: Path, text: str) -> None:
        if text[0] == ",":
            self.open[-1].extend(json.loads(f"[{text[1:]}]"))
        else:
            self._put(path, json.loads(text))

    def reference(self, path: Path, node: Node, target: str) -> None:
        self._put(path, {"$ref": target})

    def trouble(self, path: Path, node: Node, trouble: Trouble) -> None:
        self._put(path, self._error(trouble))

    def trouble_beside(self, path: Path, trouble: Trouble) -> None:
        if isinstance(self.open[-1], dict):
            self.open[-1].update(self._error(trouble))
        else:
            self.open[-1].append(self._error(trouble))

    def link(self, block: Node) -> None:
        pass
