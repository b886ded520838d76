"""Decides which nodes are segments, and remembers every target with the first row that reached it."""

from __future__ import annotations

import threading
import zlib
from collections.abc import Callable

from yabo.native.nodes import Node
from yabo.tree import display, views
from yabo.tree.segment_index import Segment, SegmentKey, SegmentStore
from ylliab.workers.applied import is_wrapper
from ylliab.workers.jobs import Job
from ylliab.workers.paths import path_text
from ylliab.workers.places import Extent, Target, Trail, extent_of, is_from_library
from ylliab.workers.protocol import Discoveries, Root

# How long to look, in passing, for something that is nice to know.
GLANCE_SECONDS = 0.05
# A value that starts this soon after its pointer's address has a length or a tag before it. One that starts later may
# have been looked up elsewhere, and the bytes between are then not its own.
LONGEST_PREFIX = 16
NAME_STEPS = 4
NOTE_WIDTH = 60


class Targets:
    def __init__(self, generation: int, file_size: int, send: Callable[[Discoveries], None]) -> None:
        self.generation = generation
        self._send = send
        self._lock = threading.RLock()
        self._by_key: dict[SegmentKey, Target] = {}
        self._index = SegmentStore(file_size)
        self._inexact: dict[SegmentKey, Target] = {}
        self._news = Discoveries(generation, [], [])
        self.segment_count = 0

    def __len__(self) -> int:
        return len(self._by_key)

    def get(self, key: SegmentKey) -> Target | None:
        return self._by_key.get(key)

    def all(self) -> list[Target]:
        with self._lock:
            return list(self._by_key.values())

    def over(self, offset: int) -> list[Target]:
        """Those over a byte, the smallest first; then those whose end is not known and that may reach it."""
        with self._lock:
            found = [self._by_key[extent.key] for extent in self._index.over(offset, offset + 1)]
            short = [target for target in self._inexact.values() if target.extent.end <= offset]
        return found[:50] + sorted(short, key=lambda target: -target.extent.start)[:3]

    def add_root(self, job: Job, node: Node, trail: Trail, root: Root) -> Target:
        start = root.at if node.start is None else node.start
        target = self._target(job, node, start, trail, lambda: (root.expression, _note(job, node, None)))
        self._promote(target, trail)
        return target

    def add_pointer(
        self, job: Job, node: Node, trail: Trail, parent: Node | None, segment: Target | None, direct: bool = True
    ) -> Target | None:
        """Notes a node that was reached through `at`, from within `segment`: with `direct`, by one pointer."""
        if node.start is None or node.trouble:
            return None
        is_container = node.kind in ("block", "array")
        start = node.start
        if node.target is not None and 0 < start - node.target <= LONGEST_PREFIX:
            start = node.target
        # The summary of an element tells its targets from those of the other elements.
        holder = trail.before
        parent = parent if holder and holder.before and isinstance(holder.step, int) else None
        target = self._target(
            job, node, start, trail, lambda: (_name(trail), _note(job, node, parent) if is_container else "")
        )
        extent = target.extent
        inside = segment and segment.extent.start <= extent.start and extent.end <= segment.extent.end
        if is_container and not inside and (extent.size or not target.exact or node.kind == "block"):
            self._promote(target, trail)
        if direct and segment and target.is_segment:
            with self._lock:
                self._news.pointers.append((segment.extent.key, extent.key))
        return target

    def grow(self, target: Target, end: int, exact: bool = False) -> None:
        """Notes that a target whose end was not known reaches at least this far."""
        with self._lock:
            if target.exact:
                return
            if exact:
                target.exact = True
                del self._inexact[target.extent.key]
            if end > target.extent.end:
                target.extent = target.extent._replace(end=end)
                self._index.add([target.extent])
                if target.is_segment:
                    self._news.segments.append(target.extent)

    def announce(self) -> None:
        with self._lock:
            if self._news.segments or self._news.pointers:
                self._send(self._news)
                self._news = Discoveries(self.generation, [], [])

    def _target(self, job: Job, node: Node, start: int, trail: Trail, names: Callable[[], tuple[str, str]]) -> Target:
        key = start, zlib.crc32(node.lasting_key or f"{node.type_name} {node.end}".encode())
        if known := self._by_key.get(key):
            return known
        extent = Extent(None)
        with job.patience(GLANCE_SECONDS):
            extent = extent_of(node)
        end = _least_end(job, node, start, extent) if extent.end is None else extent.end
        if _is_library_string(node):
            end += 1
        name, note = names()
        definition = node.definition.name if node.definition and not is_wrapper(node.definition.name) else ""
        segment = Segment(key=key, start=start, end=max(end, start), name=name, definition=definition, note=note)
        with self._lock:
            if key not in self._by_key:
                target = self._by_key[key] = Target(segment, trail, is_segment=False, exact=extent.end is not None)
                self._index.add([segment])
                if not target.exact:
                    self._inexact[key] = target
            return self._by_key[key]

    def _promote(self, target: Target, trail: Trail) -> None:
        with self._lock:
            if not target.is_segment:
                target.is_segment, target.trail = True, trail
                self.segment_count += 1
                self._news.segments.append(target.extent)


def _least_end(job: Job, node: Node, start: int, extent: Extent) -> int:
    """How far a node surely reaches, when its end is hidden by trouble or slow to find."""
    end = min(extent.trouble.offset, node.context.source.size) if extent.trouble else start
    if node.kind == "block":
        listing = node.listing(0)
        with job.patience(GLANCE_SECONDS):
            while not listing.complete:
                listing.extend(1)
        end = max([end, *(field.end or field.start or 0 for field in listing.fields)])
    return end


def _is_library_string(node: Node) -> bool:
    """`text.cstring` gives its bytes without the zero, which would then count as never parsed."""
    return bool(node.definition and node.definition.name == "cstring" and is_from_library(node))


def _name(trail: Trail) -> str:
    steps = trail.last_steps(NAME_STEPS + 1)
    whole = len(trail.last_steps(NAME_STEPS + 2)) == len(steps)
    return ("" if whole else "…") + path_text(steps)


def _note(job: Job, node: Node, parent: Node | None) -> str:
    """A few words that tell a target from its like: its text or summary, or else the summary of what points to it."""
    with job.patience(GLANCE_SECONDS):
        if views.encoding_of(node.view):
            return display.describe(node, width=NOTE_WIDTH)
        return display.summary(node, width=NOTE_WIDTH) or (parent and display.summary(parent, width=NOTE_WIDTH)) or ""
    return ""
