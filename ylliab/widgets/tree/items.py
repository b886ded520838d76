"""The rows that the tree has so far. An item outlives rebuilds, which only make its content out of date."""

from __future__ import annotations

from collections.abc import Iterator

from yabo.native.tables import Kind
from yabo.tree.paths import INSIDE, Step
from yabo.trouble import Trouble
from ylliab.session.worker import Call, is_running
from ylliab.workers.paging import Slot, slots, whole
from ylliab.workers.paths import RowPath
from ylliab.workers.protocol import ChainExtent, Fields, Progress, Row

# Rows that are no node: the rest that is not listed yet, the way back of a loop, and trouble with no field of its own.
MORE, LOOP, TROUBLE = "more", "loop", "trouble"
# A node's path, and for any other row what it is in that node: a range of elements, or one of the three above.
Key = tuple[RowPath, Slot | str | None]
BUSY_AFTER_SECONDS = 0.15


class Item:
    """One row of the tree, with what the evaluator has said about it so far."""

    def __init__(self, key: Key, parent: Item | None) -> None:
        self.key = key
        self.path, self.part = key
        self.parent = parent
        # The item of the node that this is, or is a part of.
        self.node: Item = parent.node if parent and self.part is not None else self
        self.position = 0
        self.children: list[Item] = []
        self.row: Row | None = None
        # Why there is no row, or no whole listing.
        self.failure = ""
        self.fields = Fields([])
        # The hidden fields that have a row, since the user has gone there.
        self.revealed: set[str] = set()
        self.extent = ChainExtent(0)
        # How far a running walk has come.
        self.walked = 0
        # The generations that `row` and the listing are of.
        self.generation = self.listed = 0
        self.row_call: Call | None = None
        self.list_call: Call | None = None
        # After Esc, nothing is asked for until the user says so.
        self.is_paused = False

    @property
    def calls(self) -> list[Call]:
        return [call for call in (self.row_call, self.list_call) if call and call.is_running]

    @property
    def is_busy(self) -> bool:
        return any(call.age > BUSY_AFTER_SECONDS for call in self.calls)

    @property
    def progress(self) -> Progress | None:
        return next((call.progress for call in self.calls if call.progress), None)

    @property
    def is_chain(self) -> bool:
        return self.row is not None and self.row.kind == Kind.CHAIN

    @property
    def count(self) -> int:
        """The elements that are known of an array or a chain."""
        return self.extent.known if self.is_chain else self.row.length if self.row else 0

    @property
    def is_counted(self) -> bool:
        """Whether `count` is final, which a chain's is only when it has been walked to its end."""
        return not self.is_chain or self.extent.ended

    @property
    def can_open(self) -> bool:
        if self.children or isinstance(self.part, Slot):
            return True
        row = self.row
        return row is not None and (row.kind in (Kind.BLOCK, Kind.CHAIN) or row.length > 0 or bool(row.nested))

    @property
    def trouble(self) -> Trouble | None:
        """The trouble that this row stands for. Trouble that only hides a row's end is not meant."""
        if self.part == TROUBLE:
            return self.node.fields.trouble
        return self.row.trouble if self.row and self.row.kind == Kind.TROUBLE else None

    @property
    def is_link(self) -> bool:
        return self.part == LOOP or (
            self.row is not None and self.row.target is not None and self.row.kind != Kind.TROUBLE
        )

    def lineage(self) -> Iterator[Item]:
        """This item and then its ancestors, without the model's invisible one."""
        item = self
        while item.parent:
            yield item
            item = item.parent

    def entry_names(self) -> dict[int, str]:
        """The names of the partitions, folders and files on the way to this row, by their index in its path."""
        names: dict[int, str] = {}
        for item in reversed(list(self.lineage())):
            if item.row:
                names.update(item.row.names_above)
                if item.row.entry_name:
                    names[len(item.path) - 1] = item.row.entry_name
        return names

    def child_keys(self) -> list[Key]:
        """The children, by what is known now."""
        row, path = self.node.row, self.path
        if row is None or row.kind not in (Kind.BLOCK, Kind.ARRAY, Kind.CHAIN):
            return []
        if row.nested and self.part is None:
            return [((*path, INSIDE), None), *([(path, whole(row.length))] if row.length else [])]
        if row.kind != Kind.BLOCK:
            rows = slots(self.node.count, self.part if isinstance(self.part, Slot) else None)
            keys: list[Key] = [((*path, slot.first), None) if slot.span == 1 else (path, slot) for slot in rows]
        else:
            names = [*(name for name in self.fields.hidden if name in self.revealed), *self.fields.names]
            keys = [((*path, name), None) for name in names] if self.part is None else []
        if self.part is not None:
            return keys
        if row.kind == Kind.BLOCK:
            unfinished = is_running(self.list_call) or self.is_paused or self.failure
            last = MORE if unfinished else TROUBLE if self.fields.trouble else None
        elif row.kind == Kind.CHAIN:
            last = MORE if not self.extent.ended else LOOP if self.extent.loops_to is not None else None
        else:
            last = None
        return [*keys, (path, last)] if last else keys

    def step_toward(self, key: Key) -> Step | None:
        """The field or element of this node that leads to the row of `key`."""
        path, part = key
        return path[len(self.path)] if len(path) > len(self.path) else part.first if isinstance(part, Slot) else None

    def child_toward(self, key: Key) -> Item | None:
        """The child that is the row of `key`, or holds it."""
        step = self.step_toward(key)
        for child in self.children:
            if isinstance(child.part, Slot):
                if isinstance(step, int) and child.part.holds(step):
                    return child
            elif child.key == key or (child.part is None and child.path[-1] == step):
                return child
        return None
