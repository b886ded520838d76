"""The roots of one library on one file. Turns paths into places, and evaluates nothing beside the way."""

from __future__ import annotations

import threading
from collections import OrderedDict

from yabo.native.listings import Field, Listing
from yabo.native.nodes import Node, open_root
from yabo.tree.paths import Step
from yabo.trouble import UsageError
from ylliab.workers.jobs import Job, Refusal
from ylliab.workers.paths import RowPath, path_text
from ylliab.workers.places import Place, Target, Trail
from ylliab.workers.protocol import Load
from ylliab.workers.shared_context import SharedContext
from ylliab.workers.targets import Targets

# A place counts as its path's steps and this many more.
REMEMBERED_WEIGHT, PLACE_WEIGHT = 5_000_000, 1000
# Of a long path only the end is remembered, as each prefix costs its length.
REMEMBERED_STEPS = 64
# A chain is held for no more steps than this at a time, so that other jobs get their turn.
WALK_BATCH = 200_000


class Forest:
    def __init__(self, context: SharedContext, load: Load, targets: Targets) -> None:
        self.context = context
        self.targets = targets
        self.roots = {root.number: root for root in load.roots}
        self._load = load
        self._lock = threading.Lock()
        self._places: OrderedDict[RowPath, Place] = OrderedDict()
        self._weight = 0

    @property
    def job(self) -> Job:
        return self.context.job

    def place(self, path: RowPath) -> Place:
        """Raises `Refusal` if there is no such row."""
        length, place = self._nearest_remembered(path)
        for depth in range(length, len(path)):
            child = self.child(place, path[depth])
            if child is None:
                raise Refusal(f"there is no {path_text(path[: depth + 1])}")
            place = child if depth < len(path) - REMEMBERED_STEPS else self._remember(path[: depth + 1], child)
        return place

    def root_places(self) -> list[Place]:
        """Those that could be applied."""
        places = []
        for number in self.roots:
            try:
                places.append(self.place((number,)))
            except Refusal:
                continue
        return places

    def child(self, place: Place, step: Step) -> Place | None:
        node = place.node
        if isinstance(step, str):
            return self._named_child(place, step) if node.kind == "block" else None
        if node.kind == "array":
            return self.element(place, step, node.element(step)) if 0 <= step < node.length else None
        return self._chain_element(place, step) if place.kind == "chain" and step >= 0 else None

    def field(self, place: Place, field: Field) -> Place:
        child = self._settle(Place(field.open(), Trail(place.trail, field.name), place.segment), place.node)
        if field.start is not None:
            child.owner = place.node
            if child.node.is_pointer and field.end is not None and field.end > field.start:
                child.stored = field.start, field.end
        return child

    def element(self, place: Place, index: int, node: Node) -> Place:
        return self._settle(Place(node, Trail(place.trail, index), place.segment), None)

    def reach(self, place: Place, count: int) -> bool:
        """Walks a chain one batch further. True once `count` elements are known, or it has ended."""
        with place.chain(self.job) as chain:
            chain.reach(min(count, chain.known + WALK_BATCH))
            return chain.length is not None or chain.known >= count

    def _named_child(self, place: Place, name: str) -> Place | None:
        node = place.node
        statements = node.shape.named.get(name, [])
        if len(statements) == 1 and statements[0].kind == "parse" and not statements[0].optional:
            listing = Listing(node, first=statements[0].number)
            listing.extend(1)
            if listing.fields:
                return self.field(place, listing.fields[0])
        found = node.field(name)
        if found is None:
            return None
        child = self._settle(Place(found, Trail(place.trail, name), place.segment), node)
        child.owner = node if found.statement and found.statement.kind == "parse" else None
        return child

    def _chain_element(self, place: Place, index: int) -> Place | None:
        while not self.reach(place, index):
            pass
        with place.chain(self.job) as chain:
            previous = chain.block(index - 1) if index > 1 else None
            block, node = chain.block(index), chain.element(index)
        if node is None:
            return None
        child = Place(node, Trail(place.trail, index), place.segment)
        # The first block is the chain's own node, whose pointer has been noted.
        if block and index:
            child.block = block
        if block and index and block.is_pointer:
            source = self._segment_of_block(previous, Trail(place.trail, index - 1), place) or place.segment
            child.target = self.targets.add_pointer(self.job, block, child.trail, None, source)
            if child.target and child.target.is_segment:
                child.segment = child.target
        if node.statement is None:
            return child
        child.owner = block if node.statement.kind == "parse" else None
        return self._settle(child, block)

    def _segment_of_block(self, block: Node | None, trail: Trail, chain: Place) -> Target | None:
        if not (block and block.is_pointer):
            return None
        target = self.targets.add_pointer(self.job, block, trail, None, chain.segment, direct=False)
        return target if target and target.is_segment else None

    def _settle(self, place: Place, parent: Node | None) -> Place:
        if place.node.is_pointer:
            place.target = self.targets.add_pointer(self.job, place.node, place.trail, parent, place.segment)
            if place.target and place.target.is_segment:
                place.segment = place.target
        return place

    def _nearest_remembered(self, path: RowPath) -> tuple[int, Place]:
        with self._lock:
            for length in [*range(len(path), max(len(path) - REMEMBERED_STEPS, 1), -1), 1]:
                if place := self._places.get(path[:length]):
                    # Ancestors stay fresh too: a chain among them holds the checkpoints of a long walk.
                    for shorter in range(max(length - 8, 1), length + 1):
                        if path[:shorter] in self._places:
                            self._places.move_to_end(path[:shorter])
                    return length, place
        return 1, self._remember(path[:1], self._open_root(path[0]))

    def _remember(self, path: RowPath, place: Place) -> Place:
        with self._lock:
            if known := self._places.get(path):
                return known
            self._places[path] = place
            self._weight += PLACE_WEIGHT + len(path)
            while self._weight > REMEMBERED_WEIGHT:
                self._weight -= PLACE_WEIGHT + len(self._places.popitem(last=False)[0])
            return place

    def _open_root(self, number: Step) -> Place:
        root = self.roots.get(int(number))
        if root is None:
            raise Refusal("this parser is not applied any more")
        if root.expression in self._load.refused:
            raise Refusal(self._load.refused[root.expression])
        try:
            node = open_root(self.context, self._load.exports[root.expression], root.at)
        except UsageError as error:
            raise Refusal(str(error)) from None
        trail = Trail(None, number)
        place = Place(node, trail, self.targets.add_root(self.job, node, trail, root))
        place.target = place.segment
        return place
