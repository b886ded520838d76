"""A place is a node together with the way to it, and the segment that it stands in."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import c_int64
from dataclasses import dataclass
from typing import NamedTuple

from yabo.native.chains import Chain, ChainBlock
from yabo.native.listings import Field
from yabo.native.nodes import Node
from yabo.tree.paths import Step
from yabo.tree.segment_index import Segment
from yabo.trouble import Trouble
from ylliab.workers.jobs import Job
from ylliab.workers.paths import RowPath
from ylliab.workers.protocol import Range


@dataclass(slots=True, eq=False)
class Trail:
    """A path that shares its start with others, so that a long trail of pointers takes linear memory."""

    before: Trail | None
    step: Step

    def last_steps(self, most: int | None = None) -> RowPath:
        steps: list[Step] = []
        trail: Trail | None = self
        while trail and len(steps) != most:
            steps.append(trail.step)
            trail = trail.before
        return tuple(reversed(steps))

    @property
    def path(self) -> RowPath:
        return self.last_steps()


@dataclass(slots=True, eq=False)
class Target:
    """What a root or a pointer leads to. One that is no segment is kept too, to find the field over a byte."""

    extent: Segment
    trail: Trail
    is_segment: bool
    # False while the extent is only what is known so far.
    exact: bool


class Extent(NamedTuple):
    end: int | None
    # What hides the end.
    trouble: Trouble | None = None


class Place:
    __slots__ = ("_chain", "_walking", "block", "node", "owner", "segment", "stored", "target", "trail")

    def __init__(self, node: Node, trail: Trail, segment: Target | None) -> None:
        self.node = node
        self.trail = trail
        self.segment = segment
        # Set if the place is a root, or was reached through a pointer.
        self.target: Target | None = None
        # The block whose parse statement holds the node, and that statement's bytes if the node lies elsewhere.
        self.owner: Node | None = None
        self.stored: Range | None = None
        # For an element of a chain, its whole block.
        self.block: Node | None = None
        self._chain = Chain(node) if node.is_chain else None
        self._walking = threading.Lock() if node.is_chain else None

    @property
    def kind(self) -> str:
        return "chain" if self._chain else self.node.kind

    @property
    def pointer(self) -> Node | None:
        """The node that a pointer led to, if any did."""
        return self.node if self.node.is_pointer else self.block if self.block and self.block.is_pointer else None

    @contextmanager
    def chain(self, job: Job) -> Iterator[Chain]:
        """The chain, which one job walks at a time. Hold it briefly."""
        assert self._chain and self._walking
        while not self._walking.acquire(timeout=0.02):
            job.check()
        try:
            yield self._chain
        finally:
            self._walking.release()

    def extent(self) -> Extent:
        """Looks for the end, which may never finish."""
        return extent_of(self.node, self.owner)


def is_from_library(node: Node) -> bool:
    return bool(node.definition and node.definition.site and node.definition.site.in_library)


def extent_of(node: Node, owner: Node | None = None) -> Extent:
    if node.start is None or node.trouble:
        return Extent(node.end)
    if isinstance(node, ChainBlock) and (link := _inline_link(node)):
        return Extent(link.start)
    if node.end is not None and not node.outer_trouble:
        return Extent(node.end)
    if node.find_end() is not None or node.outer_trouble:
        return Extent(node.end, node.outer_trouble)
    if owner and node.statement and not node.is_pointer:
        return Extent(None, _end_trouble(owner, node.statement.number))
    return Extent(None, _end_trouble(node, -1) if node.kind == "block" else None)


def _inline_link(block: Node) -> Field | None:
    """The link of a chain's block, if the rest of the chain follows as the block's last bytes."""
    last = Node.listing(block).last
    return last if last and last.name == block.shape.link and not last.open().is_pointer else None


def _end_trouble(block: Node, number: int) -> Trouble | None:
    status = block.context.call(block.context.library.end, block.words, number, (c_int64 * 2)())
    return block.unpack(status) if status else None
