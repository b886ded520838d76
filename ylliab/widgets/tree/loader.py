"""Fetches the rows that are in view, or on the way to one that was asked for, and drops the work for all others."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from yabo.native.tables import Kind
from yabo.tree.paths import Step
from yabo.wording import counted
from ylliab.session.session import Session
from ylliab.session.worker import Call, Callback, Part, Result, cancel, is_running
from ylliab.widgets.tree.items import MORE, Item, Key
from ylliab.widgets.tree.model import TreeModel
from ylliab.workers.paging import PAGE, Slot, next_goal
from ylliab.workers.paths import is_within
from ylliab.workers.protocol import ChainExtent, Fields, GetRow, ListFields, Progress, Request, Row, WalkChain

# A chain is walked this far merely because its last row is in view.
WALK_UNASKED = 10_000
TO_THE_END = 1 << 62
# A row further down than this is shown under a near ancestor as the root.
DEEPEST_SHOWN = 24
STEPS_KEPT = 3


class _Goal(NamedTuple):
    key: Key
    arrive: Callable[[Item], object]


class RowLoader(QObject):
    """Asks the evaluator for rows, and puts the answers into the model."""

    # Something came that may change which rows are in view.
    progressed = Signal()
    row_arrived = Signal(object)
    base_changed = Signal()

    def __init__(self, session: Session, model: TreeModel) -> None:
        super().__init__(model)
        self._session = session
        self._model = model
        # Kept by key, so that a row opens again when it comes back.
        self.opened: set[Key] = {item.key for item in model.top.children}
        self._goal: _Goal | None = None
        self._wanted: set[Item] = set()
        self._working: set[Item] = set()
        self._paused: set[Item] = set()
        self._pulse = QTimer(self, interval=100)
        self._pulse.timeout.connect(self._show_busy)
        session.loaded.connect(self._start_over)

    @property
    def has_goal(self) -> bool:
        return self._goal is not None

    @property
    def is_working(self) -> bool:
        return any(item.calls for item in self._working)

    @property
    def slow_work(self) -> Progress | None:
        """What is taking long, which may be in a row that is out of view."""
        busy = [item for item in self._working if item.is_busy]
        if walking := next((item for item in busy if item.is_chain and is_running(item.list_call)), None):
            return Progress(f"Walking the chain: {counted(walking.walked, 'element')}")
        reported = next((item.progress for item in busy if item.progress), None)
        return reported or (Progress(f"Working on {counted(len(busy), 'row')}") if busy else None)

    def is_fresh(self, item: Item) -> bool:
        return item.node.generation == self._session.generation > 0

    def show(self, visible: list[Item]) -> None:
        self._wanted = set()
        for item in visible:
            for each in reversed([each for each in item.lineage() if each not in self._wanted]):
                self._load(each)
        self._approach_goal()
        for item in self._working - self._wanted:
            self._drop_calls(item)
        self._working = {item for item in self._working if item.calls}

    def reveal(self, key: Key, arrive: Callable[[Item], object]) -> None:
        """Opens the way to a row, and gives it or its nearest ancestor that exists. Replaces an earlier goal.

        A negative index counts from the end, which a chain is walked to find.
        """
        path, base = key[0], self._model.base
        if base and not is_within(path, base):
            base = None
        if len(path) - len(base or ()) > DEEPEST_SHOWN and not any(map(_is_from_end, path)):
            base = path[:-STEPS_KEPT]
        if base != self._model.base:
            self._model.set_base(base)
            self.base_changed.emit()
        self._goal = _Goal(key, arrive)
        self._approach_goal()

    def forget_goal(self) -> None:
        self._goal = None

    def pause(self) -> bool:
        """Cancels walks and slow rows, and tells whether there were any. Other rows are about to come anyway."""
        self._goal = None
        busy = [item for item in self._working if item.is_busy or (item.is_chain and is_running(item.list_call))]
        for item in busy:
            self._pause_row(item)
        return bool(busy)

    def _pause_row(self, item: Item) -> None:
        cancel(*item.calls)
        item.is_paused = True
        self._paused.add(item)
        self._update(item)

    def _ask(
        self,
        item: Item,
        request: Request[Result, Part],
        done: Callback[Result],
        part: Callback[Part],
        failed: Callback[str],
    ) -> Call:
        """A no to a question of the evaluator leaves the row as Esc does."""
        self._note_work(item)
        return self._session.evaluator.ask(
            request, done, part=part, failed=failed, cancelled=lambda _: self._pause_row(item)
        )

    def resume(self, item: Item) -> None:
        """Tries a cancelled row again, or walks the rest of a chain."""
        node = item.node
        node.is_paused, node.failure = False, ""
        if item.part == MORE and node.is_chain:
            self._walk(node, TO_THE_END)
        elif item.part == MORE:
            node.listed = 0
        else:
            node.generation = node.listed = 0
        self._update(node)

    def _start_over(self) -> None:
        for item in self._working:
            cancel(*item.calls)
        while self._paused:
            self._paused.pop().is_paused = False
        self.progressed.emit()

    def _drop_calls(self, item: Item) -> None:
        if is_running(item.row_call):
            item.generation = 0
        if is_running(item.list_call):
            item.listed = 0
        cancel(*item.calls)

    def _load(self, item: Item) -> None:
        self._wanted.add(item)
        parent, generation = item.parent, self._session.generation
        assert parent
        # A child of the last build may be gone from this one.
        if not self._model.holds(item) or not generation or (parent.parent and parent.node.listed != generation):
            return
        if item.part is None and item.generation != generation:
            self._fetch(item)
        elif item.part == MORE:
            self._walk_on(item.node)
        elif item.key in self.opened and self.is_fresh(item):
            self._list(item)

    def _fetch(self, item: Item) -> None:
        def take(row: Row | None, failure: str = "") -> None:
            item.row, item.failure, item.generation = row, failure, self._session.generation
            if item.key not in self.opened or row is None:
                self._model.set_children(item, [])
                item.fields, item.extent, item.listed = Fields([]), ChainExtent(0), 0
            self._model.touch(item)
            self.row_arrived.emit(item)
            self.progressed.emit()

        if not (item.is_paused or is_running(item.row_call)):
            request = GetRow(item.path, wants_names_above=item.path == self._model.base)
            item.row_call = self._ask(item, request, take, take, lambda reason: take(None, reason))

    def _list(self, item: Item) -> None:
        row, generation = item.row, self._session.generation
        if item.part is not None or row is None or row.kind not in (Kind.BLOCK, Kind.CHAIN):
            item.listed, count = generation, len(item.children)
            self._model.set_children(item, item.child_keys())
            if len(item.children) != count:
                self.progressed.emit()
        elif item.listed != generation and not is_running(item.list_call) and not item.is_paused:
            if row.kind == Kind.CHAIN:
                item.extent = ChainExtent(item.extent.known)
                self._walk(item, self._walk_to_restore(item))
            else:
                self._list_fields(item)

    def _list_fields(self, item: Item) -> None:
        def take(fields: Fields) -> None:
            item.fields, item.listed = fields, self._session.generation
            self._update(item)

        item.list_call = self._ask(item, ListFields(item.path), take, take, partial(self._fail, item))

    def _walk_to_restore(self, item: Item) -> int:
        """After a rebuild, a chain is walked as far as its open ranges reach."""
        ranges = [child.part for child in item.children if child.key in self.opened and isinstance(child.part, Slot)]
        reach = max([WALK_UNASKED, *(slot.first + slot.span for slot in ranges)])
        return max(PAGE, min(reach, item.extent.known))

    def _walk_on(self, node: Item) -> None:
        if node.is_chain and node.count < WALK_UNASKED and not (node.calls or node.is_paused or node.failure):
            self._walk(node, next_goal(node.count))

    def _walk(self, item: Item, count: int) -> None:
        def take(extent: ChainExtent) -> None:
            item.extent, item.walked, item.listed = extent, extent.known, self._session.generation
            self._update(item)

        def advance(extent: ChainExtent) -> None:
            take(extent._replace(known=max(extent.known, item.extent.known)))
            item.walked = extent.known

        cancel(item.list_call)
        item.list_call = self._ask(item, WalkChain(item.path, count), take, advance, partial(self._fail, item))

    def _fail(self, item: Item, reason: str) -> None:
        item.failure, item.listed = reason, self._session.generation
        self._update(item)

    def _update(self, item: Item) -> None:
        if item.key in self.opened and self.is_fresh(item):
            self._model.set_children(item, item.child_keys())
        self._touch(item)
        self.progressed.emit()

    def _touch(self, item: Item) -> None:
        self._model.touch(item)
        for child in item.children[-2:]:
            self._model.touch(child)

    def _note_work(self, item: Item) -> None:
        self._working.add(item)
        if not self._pulse.isActive():
            self._pulse.start()

    def _show_busy(self) -> None:
        self._working = {item for item in self._working if item.calls}
        for item in self._working:
            self._touch(item)
        if not self._working:
            self._pulse.stop()

    def _approach_goal(self) -> None:
        if self._goal is None:
            return
        key, arrive = self._goal
        item = next((top for top in self._model.top.children if is_within(key[0], top.path)), None)
        while item and item.key != key:
            self.opened.add(item.key)
            self._load(item)
            listed = self.is_fresh(item) and item.node.listed == self._session.generation
            step, depth = item.step_toward(key), len(item.path)
            if listed and isinstance(step, int) and -item.count <= step < 0 and item.is_counted:
                self.reveal(((*item.path, item.count + step, *key[0][depth + 1 :]), key[1]), arrive)
                return
            if listed and isinstance(step, str) and step in item.fields.hidden and step not in item.revealed:
                item.revealed.add(step)
                self._update(item)
            child = item.child_toward(key) if listed else None
            if child is None and self._may_yet_hold(item, key):
                return
            if child is None:
                break
            item = child
        self._goal = None
        if item:
            arrive(item)

    def _may_yet_hold(self, item: Item, key: Key) -> bool:
        node = item.node
        if node.is_paused or (self.is_fresh(node) and node.failure):
            return False
        if not self.is_fresh(node) or is_running(node.list_call):
            return True
        step = node.step_toward(key)
        if not node.is_counted and isinstance(step, int) and (step < 0 or node.count <= step < TO_THE_END):
            self._walk(node, TO_THE_END if step < 0 else (step // PAGE + 1) * PAGE)
            return True
        return False

    def note_end(self, item: Item, end: int) -> None:
        """Fills in an end that was too slow to find in passing."""
        if item.row:
            item.row = item.row._replace(end=end)
            self._model.touch(item)
            self.row_arrived.emit(item)
            self.progressed.emit()


def _is_from_end(step: Step) -> bool:
    return isinstance(step, int) and step < 0
