"""What a walk tells its user. Each method does nothing, so a visitor defines only those that it needs."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from yabo.native.chains import Chain
from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.tree.cursor import ENDLESS, Cursor
from yabo.tree.paths import Path
from yabo.tree.references import References
from yabo.tree.views import Shown
from yabo.trouble import Trouble


class Batch:
    """The terms on which a visitor takes many values at once."""

    __slots__ = ("find_paths", "keys", "level", "path", "references")

    def __init__(self, level: int, path: Path = None, references: References | None = None) -> None:
        # How many blocks, arrays and chains are open around the values.
        self.level = level
        # That of the one value, or of the sequence whose elements they are.
        self.path = path
        # Without them, each target may be taken in full, however often it is met.
        self.references = references
        # The visitor sets these: the keys of the targets that it has taken, and a way to find where they stand.
        self.keys: Sequence[bytes] = ()
        self.find_paths: Callable[[], dict[bytes | None, Path]] = dict


class Visitor:
    """Gets the tree in order."""

    def visit(self, cursor: Cursor) -> None:
        """Any node. The next five methods call this, unless they are replaced."""

    def enter(self, cursor: Cursor, *, is_object: bool) -> None:
        """A node whose children come next, by name if it `is_object` and else by index."""
        self.visit(cursor)

    def leaf(self, cursor: Cursor, value: Shown) -> None:
        """A node that is shown as one short value."""
        self.visit(cursor)

    def text(self, cursor: Cursor, pieces: Iterator[str]) -> None:
        """An array that is shown as one string, which is made as it is read."""
        self.visit(cursor)

    def reference(self, cursor: Cursor, target: Path) -> None:
        """A node that equals the one at `target`, and is not visited again."""
        self.visit(cursor)

    def trouble(self, cursor: Cursor, trouble: Trouble) -> None:
        """Trouble in place of a node."""
        self.visit(cursor)

    def stored(self, cursor: Cursor, pieces: Iterator[str]) -> None:
        """The bytes, in hex, of an array that was entered as an object to show its inside or its damage."""

    def trouble_beside(self, cursor: Cursor, trouble: Trouble) -> None:
        """Trouble of the open node, after all its children. It comes once at most for each."""

    def leave(self) -> None:
        """The end of the node that was entered last."""

    def most_elements(self, sequence: Node) -> int:
        """How many elements of an array or a chain to visit. The rest are left out silently."""
        return ENDLESS

    # Ways to take many values at once, with no node for each.

    def takes_numbers(self, numbers: Node) -> bool:
        """Whether the elements of this array of scalars go to `numbers`."""
        return False

    def numbers(self, values: array[Any], kind: Kind) -> None:
        """Further elements of the open array."""

    def take_value(self, cursor: Cursor, batch: Batch, has_trouble: Callable[[], object] | None) -> bool:
        """May take a whole block or array, and tells whether it did. `has_trouble` may look for the node's end."""
        return False

    def take_elements(self, node: Node, first: int, stop: int, batch: Batch) -> int:
        """May take elements of the open array from `first` on, and gives their number."""
        return 0

    def take_links(self, chain: Chain, index: int, stop: int, batch: Batch, *, may_follow: bool) -> tuple[int, bool]:
        """May take elements of the open chain after `index`. Gives their number, and whether a pointer led to any."""
        return 0, False
