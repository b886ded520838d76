"""A cursor is a node together with the way that led to it. Every step from a node to a child is taken here."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import nullcontext
from typing import NamedTuple

from yabo.native.chains import Chain, ChainBlock, shared_chain
from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.tree.inside import INSIDE, has_inside, open_inside
from yabo.tree.paths import Path, Step, path_text
from yabo.tree.segments import Segments, Target
from yabo.trouble import ParseError, PathError

# A shared chain is held for no more steps than this at a time, so that its other users get their turn.
_STEPS_IN_A_TURN = 200_000
# After a jump into a chain, so many blocks before the one wanted are asked which segment its link stands in.
_BLOCKS_LOOKED_BACK = 4
ENDLESS = 1 << 62


class ChainExtent(NamedTuple):
    """How much of a chain has been walked."""

    known: int
    ended: bool = False
    # The index of the element that the last one links back to.
    loops_to: int | None = None


class Cursor:
    """A node, its path, and if the root was given `segments`, the segment that it belongs to.

    `target` is set for a root and behind a pointer. `outer` is the segment that the pointer, or else the node, stands
    in. `block` is, for an element of a chain after the first, the whole block that holds it.
    """

    __slots__ = ("block", "node", "outer", "path", "segment", "segments", "source_path", "target")

    def __init__(self, node: Node, path: Path = None, segments: Segments | None = None) -> None:
        self.node = node
        self.path = path
        self.segments = segments
        # The path of the `inside` whose source the node lies in, or `None` in the input.
        self.source_path: Path = None
        self.block: Node | None = None
        self.target: Target | None = None
        self.outer: Target | None = None
        self.segment: Target | None = None

    @classmethod
    def root(cls, node: Node, segments: Segments, path: Path = None, name: str = "") -> Cursor:
        """A cursor that keeps track of segments, of which its own node is the first."""
        cursor = cls(node, path, segments)
        cursor.target = cursor.outer = cursor.segment = segments.add_root(node, path, name)
        return cursor

    @property
    def kind(self) -> Kind:
        return Kind.CHAIN if self.node.is_chain else self.node.kind

    @property
    def pointer(self) -> Node | None:
        """The node that a pointer led to, if any did: this one, or its block in a chain."""
        return self.node if self.node.is_pointer else self.block if self.block and self.block.is_pointer else None

    def follow(self, steps: Iterable[Step]) -> Cursor:
        """The cursor at a path, or at the trouble that stands in the way. Raises `PathError` if there is none."""
        cursor, way = self, tuple(steps)
        for number, step in enumerate(way, 1):
            if cursor.node.trouble:
                break
            found = cursor.child(step, passing=number < len(way))
            if found is None:
                subject = f"`{path_text(cursor.path)}`" if cursor.path else "the root"
                raise PathError(f"{subject} {lack(cursor.node, step)}")
            cursor = found
        return cursor

    def child(self, step: Step, *, passing: bool = False) -> Cursor | None:
        """One step down, or `None` if there is nothing. Evaluates nothing beside the way.

        With `passing`, the caller only goes on from there, so the end of a chain's element is never looked for.
        """
        node = self.node
        if step == INSIDE and has_inside(node):
            return self.inside()
        if isinstance(step, str):
            found = node.field(step) if node.kind is Kind.BLOCK else None
            return self.at(step, found) if found else None
        if node.kind is Kind.ARRAY:
            return self.at(step, node.element(step % node.length)) if -node.length <= step < node.length else None
        try:
            return self._chain_child(step, passing) if node.is_chain else None
        except ParseError as cause:
            return self.at(step, node.child_with(cause.trouble))

    def inside(self) -> Cursor:
        """The root of the nested file in this node, which must have one. This decodes it."""
        root = open_inside(self.node)
        if not root.is_inside:
            return self.at(INSIDE, root)
        path = INSIDE, self.path
        if self.segments:
            child = Cursor.root(root, self.segments.nested(root.context.source, path), path, root.type_name)
        else:
            child = Cursor(root, path)
        child.source_path = path
        return child

    def at(self, step: Step, node: Node) -> Cursor:
        """The cursor of a field or an element that the caller has opened."""
        child = Cursor(node, (step, self.path), self.segments)
        child.source_path = self.source_path
        if self.segments:
            child._settle(self.segment, self.node)
        return child

    def in_chain(self, index: int, node: Node, block: Node | None, before: Target | None) -> Cursor:
        """As `at`, for the element of a chain's `block`, whose link stands in the segment `before`."""
        child = Cursor(node, (index, self.path), self.segments)
        child.source_path = self.source_path
        # The first block is the chain's own node, whose pointer has been noted.
        child.block = block if index else None
        if self.segments and before:
            if child.block and child.block.is_pointer:
                child.target, before = self.segments.add_pointer(child.block, child.path, before)
            if isinstance(node, ChainBlock):
                child.outer = child.segment = before
            else:
                child._settle(before, block)
        return child

    def reach(self, count: int) -> ChainExtent:
        """Walks a chain for one turn towards `count` elements. Call it until it has ended or knows as many."""
        with shared_chain(self.node) as chain:
            chain.reach(min(count, chain.known + _STEPS_IN_A_TURN))
            return ChainExtent(chain.known, chain.length is not None, chain.loops_to)

    def count(self, most: int = ENDLESS) -> int:
        """The number of a chain's elements, or `most` if it has more."""
        while not (extent := self.reach(most)).ended and extent.known < most:
            pass
        return min(extent.known, most)

    def _chain_child(self, step: int, passing: bool) -> Cursor | None:
        index = step + self.count() if step < 0 else min(step, ENDLESS)
        if index < 0 or (index and self.count(index) < index):
            return None
        # The first element needs no walk, so it does not wait for another thread that is looking for its end.
        with shared_chain(self.node) if index else nullcontext(Chain(self.node)) as chain:
            earlier = _blocks_before(chain, index) if self.segments else []
            block = chain.block(index)
            node = chain.element(index, passing=passing)
        if node is None:
            return None
        before = self.segment
        for number, each in earlier:
            if self.segments and before and each.is_pointer:
                before = self.segments.add_pointer(each, (number, self.path), before, is_direct=False)[1]
        child = self.in_chain(index, node, block, before)
        child.path = step, self.path
        return child

    def _settle(self, outer: Target | None, holder: Node | None) -> None:
        self.outer = self.segment = outer
        if self.segments and outer and self.node.is_pointer and not self.node.trouble:
            self.target, self.segment = self.segments.add_pointer(self.node, self.path, outer, holder)


def _blocks_before(chain: Chain, index: int) -> list[tuple[int, Node]]:
    numbers = range(max(index - _BLOCKS_LOOKED_BACK, 1), index)
    return [(number, block) for number in numbers if (block := chain.block(number))]


def follow(root: Node, steps: Iterable[Step]) -> Node:
    """The node at a path, for a caller that needs no cursor."""
    return Cursor(root).follow(steps).node


def lack(node: Node, step: Step) -> str:
    """Why there is nothing at a step, as the end of a sentence about the node."""
    if isinstance(step, int):
        if node.kind is Kind.ARRAY:
            return f"has no element {step}; its length is {node.length}"
        return f"has no element {step}" if node.is_chain else f"is no array, so it has no element {step}"
    if step == INSIDE and node.kind is Kind.ARRAY:
        return "has no `inside`, since it has no view such as `as embedded` or `as zlib`"
    if node.kind is not Kind.BLOCK:
        return f"is no block, so it has no field `{step}`"
    if step in node.shape.named:
        return f"has its field `{step}` in a branch that is not taken"
    return f"has no field `{step}`; it has {', '.join(node.shape.named)}"
