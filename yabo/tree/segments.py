"""The rule for segments.

A segment is the bytes of a root, or of a block or an array that a pointer leads to and that does not lie wholly
within the segment where the pointer stands. Equal targets are one segment.
"""

from __future__ import annotations

import zlib

from yabo.native.nodes import Node
from yabo.native.tables import Definition, Kind
from yabo.native.tasks import GLANCE_SECONDS
from yabo.sources.source import Source
from yabo.tree.paths import Path, steps_of

# A value that starts this soon after its pointer's address has a length or a tag before it. One that starts later may
# have been looked up elsewhere, and the bytes between are then not its own.
_LONGEST_PREFIX = 16

# Names a target in every build of a description: its address, and a digest of its parser, argument values and input.
SegmentKey = tuple[int, int]


class Target:
    """The bytes that a root or a pointer leads to. The end is looked for when it is first needed."""

    __slots__ = ("_end", "_node", "exact", "key", "path", "start")

    def __init__(self, node: Node, path: Path, scope: bytes = b"") -> None:
        """`scope` tells the key from those in other sources, where that is needed."""
        address = node.nearest_start if node.target is None else node.target
        own_start = address if node.start is None else node.start
        self.start = first_byte(address, own_start)
        key = node.lasting_key
        identity = key.removesuffix(node.context.source.identity) if key else leaf_identity(node.type_name, node.end)
        self.key: SegmentKey = own_start, zlib.crc32(identity + scope)
        # The first way that led here.
        self.path = path
        # False while the end is only how far the target is known to reach.
        self.exact = False
        self._end = self.start
        self._node: Node | None = node

    @classmethod
    def measured(cls, key: SegmentKey, path: Path, start: int, end: int) -> Target:
        """A target whose end is known."""
        target = cls.__new__(cls)
        target.key, target.path, target.start = key, path, start
        target.exact, target._end, target._node = True, end, None
        return target

    @classmethod
    def of_part(cls, path: Path, start: int, end: int) -> Target:
        """The bytes of a part. Its key is not that of a pointer to the same node."""
        return cls.measured((start, zlib.crc32(repr(steps_of(path)).encode())), path, start, end)

    @property
    def end(self) -> int:
        if node := self._node:
            self.extend(*_measure(node))
            self._node = None
        return self._end

    def extend(self, end: int, exact: bool) -> None:
        """Notes that the target reaches at least this far, or with `exact`, ends here."""
        self._end, self.exact = max(self._end, end), exact

    def holds(self, other: Target) -> bool:
        """Whether the other lies wholly within this one."""
        return self.start <= other.start < self.end and other.end <= self.end


class Segments:
    """The rule for segments, applied without remembering anything. `SegmentMap` also keeps what was found."""

    def add_root(self, node: Node, path: Path, name: str) -> Target:
        """The segment of a root."""
        return Target(node, path, node.context.source.identity)

    def nested(self, source: Source, path: Path) -> Segments:
        """The segments of a nested file, whose root is at `path`."""
        return Segments()

    def add_pointer(
        self, node: Node, path: Path, outer: Target, holder: Node | None = None, *, is_direct: bool = True
    ) -> tuple[Target, Target]:
        """The target of a pointer, and the segment that it belongs to: itself, or `outer`.

        `holder` is the block that has the pointer as a field. Unless `is_direct`, other pointers may lie between.
        """
        target = Target(node, path, node.context.source.identity)
        return target, target if opens_segment(node, target, outer) else outer


def first_byte(address: int, own_start: int) -> int:
    """Where a target starts, given the address that its pointer has and the start of its value."""
    return address if 0 < own_start - address <= _LONGEST_PREFIX else own_start


def leaf_identity(type_name: str, end: int | None) -> bytes:
    """What tells a target that is no block and no array from others at its address."""
    return f"{type_name} {end}".encode()


def bytes_after(definition: Definition | None) -> int:
    """How far a target reaches past its value. `text.cstring` gives its bytes without the zero, which it has parsed."""
    return int(bool(definition and definition.name == "cstring" and definition.site and definition.site.in_library))


def opens_segment(node: Node, target: Target, outer: Target) -> bool:
    """Whether a pointer to `node` that stands in `outer` opens a segment."""
    return node.kind in (Kind.BLOCK, Kind.ARRAY) and not outer.holds(target)


def reach_of_trouble(node: Node) -> int:
    """The address of the trouble that hides a node's end, or 0. The node surely reaches that far."""
    trouble = node.outer_trouble or node.end_trouble
    return min(trouble.offset, node.context.source.size) if trouble else 0


def _measure(node: Node) -> tuple[int, bool]:
    """How far a node surely reaches, and whether that is its end. Trouble may hide the end, or it is slow to find."""
    task, end = node.context.task, None
    with task.time_limit(GLANCE_SECONDS):
        end = node.find_end()
    if end is not None or node.start is None:
        return 0 if end is None else end + bytes_after(node.definition), True
    end = reach_of_trouble(node)
    if node.kind is Kind.BLOCK:
        listing = node.listing(0)
        with task.time_limit(GLANCE_SECONDS):
            while not listing.complete:
                listing.extend(1)
        end = max([end, *(field.end or field.start or 0 for field in listing.fields)])
    return end, False
