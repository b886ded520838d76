"""Searches a tree for text, in the names of its fields and in its values as they are shown."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from yabo.native.chains import ChainBlock
from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.native.tasks import Task
from yabo.tree import labels, views
from yabo.tree.cursor import Cursor
from yabo.tree.display import describe, summary
from yabo.tree.mapping import MOST_STEPS, STEP_SECONDS, BoundedVisitor, Finding
from yabo.tree.paths import Path, steps_of
from yabo.tree.roots import Roots
from yabo.tree.walk import Walk
from yabo.wording import counted

# Text that is too long for its row is searched up to a limit.
_SHOWN_TEXT = 40
_LONGEST_TEXT = 1 << 20


class Search(BoundedVisitor):
    """A visitor that looks for text. It passes its findings to `send` in batches, and stops at `most`."""

    def __init__(
        self, roots: Roots, task: Task, text: str, send: Callable[[list[Finding]], None], *, match_case: bool, most: int
    ) -> None:
        super().__init__(roots)
        self._task, self._send, self._most = task, send, most
        self._fold: Callable[[str], str] = str if match_case else str.casefold
        self._wanted = self._fold(text)
        self._unsent: list[Finding] = []
        self._count = self._steps = 0

    def search(self, starts: Sequence[Cursor], *, deep: bool = False) -> bool:
        """Whether every node was seen. With `deep`, nested files are entered too."""
        self.run(Walk(self, step_seconds=STEP_SECONDS, deep=deep), starts)
        self._flush()
        return self.complete

    def visit(self, cursor: Cursor) -> None:
        super().visit(cursor)
        texts = _searched_texts(cursor.node, in_hex=self._wanted.lower().startswith("0x"))
        name = cursor.path[0] if cursor.path and isinstance(cursor.path[0], str) else ""
        is_match = any(self._wanted in self._fold(text) for text in (name, *texts))
        if is_match:
            self._unsent.append(Finding(steps_of(cursor.path), texts[0], cursor.node.start))
            self._count, self._steps = self._count + 1, self._steps + len(self._unsent[-1].path)
        if self._count == self._most or self._steps > MOST_STEPS:
            self.stop()
        if self._task.report_due or (is_match and self._count == 1):
            self._flush()

    def reference(self, cursor: Cursor, target: Path) -> None:
        # The link that closes a chain's loop is no element.
        if not isinstance(cursor.node, ChainBlock):
            self.visit(cursor)

    def _flush(self) -> None:
        self.roots.segments.announce()
        self._send(self._unsent)
        self._task.report(f"{counted(self.visited, 'row')} searched")
        self._unsent = []


def _searched_texts(node: Node, in_hex: bool) -> list[str]:
    """The node's value as shown, and in hex. The elements of an array are nodes of their own."""
    if node.kind is Kind.BLOCK:
        return [summary(node) or ""]
    if node.kind is Kind.ARRAY and not views.wants_whole(node):
        return [""]
    if node.kind is Kind.ARRAY and views.encoding_of(node.view) and node.length > _SHOWN_TEXT:
        return [labels.value_text(node), describe(node, width=_LONGEST_TEXT)]
    return [labels.value_text(node), *([labels.value_text(node, hexadecimal=True)] if in_hex else [])]
