"""The targets that have been met in a source, for finding the field over a byte and for colouring the bytes."""

from __future__ import annotations

import re
import threading
from collections.abc import Callable
from weakref import WeakValueDictionary

from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.native.tasks import GLANCE_SECONDS
from yabo.sources.source import Source
from yabo.tree import display, views
from yabo.tree.cursor import Cursor
from yabo.tree.inside import INSIDE
from yabo.tree.paths import Path, Step, format_path, steps_of
from yabo.tree.segment_index import Segment, SegmentIndex
from yabo.tree.segments import SegmentKey, Segments, Target, opens_segment, reach_of_trouble

_NAME_STEPS = 4
_NOTE_WIDTH = 60
_FIRST_WORD = re.compile(r"[^\W\d][\w.-]*")

Pointer = tuple[SegmentKey, SegmentKey]
Announce = Callable[["SegmentMap", list[Segment], list[Pointer]], None]


class SegmentMap(Segments):
    """Remembers every target, segment or not, with the first path that reached it. Threads may share it."""

    def __init__(self, size: int, announce: Announce, source: tuple[Step, ...] = ()) -> None:
        """`announce` is given a map, its segments that are new or have grown, and its new pointers between segments.

        `source` is the path of the `inside` that the map is of, and empty for the input.
        """
        self.size = size
        self.source = source
        self._announce = announce
        # All maps of one input share these two. A walk may enter a million nested files, so few maps are kept.
        self._in_use: WeakValueDictionary[tuple[Step, ...], SegmentMap] = WeakValueDictionary()
        self._kept = {source: self}
        self._lock = threading.RLock()
        self._targets: dict[SegmentKey, Target] = {}
        self._parts: dict[SegmentKey, Target] = {}
        self._index = SegmentIndex(size)
        self._inexact: dict[SegmentKey, Target] = {}
        self._segments: set[SegmentKey] = set()
        self._new_segments: list[Segment] = []
        self._new_pointers: list[Pointer] = []

    @property
    def target_count(self) -> int:
        return len(self._targets)

    @property
    def segment_count(self) -> int:
        return len(self._segments)

    def get(self, key: SegmentKey) -> Target | None:
        return self._targets.get(key) or self._parts.get(key)

    def is_segment(self, target: Target) -> bool:
        """Whether a pointer from anywhere has made a target a segment."""
        return target.key in self._segments

    def targets(self) -> list[Target]:
        with self._lock:
            return list(self._targets.values())

    def over(self, offset: int) -> list[Target]:
        """The targets over a byte, the smallest first; then those whose end is not known and that may reach it."""
        with self._lock:
            found = [self._targets[each.key] for each in self._index.over(offset, offset + 1)]
            short = [target for target in self._inexact.values() if target.end <= offset]
        return found[:50] + sorted(short, key=lambda target: -target.start)[:3]

    def nested(self, source: Source, path: Path) -> SegmentMap:
        nested = SegmentMap(source.size, self._announce, steps_of(path))
        nested._lock, nested._in_use, nested._kept = self._lock, self._in_use, self._kept
        with self._lock:
            return self._in_use.setdefault(nested.source, nested)

    def keep(self) -> None:
        """Makes the map of a nested file last beyond its cursors, and announce what it finds."""
        with self._lock:
            self._kept[self.source] = self

    def add_root(self, node: Node, path: Path, name: str) -> Target:
        target = self._remember(node, path, name, None)
        self._make_segment(target, path)
        return target

    def add_pointer(
        self, node: Node, path: Path, outer: Target, holder: Node | None = None, *, is_direct: bool = True
    ) -> tuple[Target, Target]:
        # The summary of an element tells its targets from those of the other elements.
        steps = steps_of(path, 3)
        target = self._remember(node, path, "", holder if len(steps) == 3 and isinstance(steps[1], int) else None)
        opens = opens_segment(node, target, outer)
        # An array without bytes has nothing to colour.
        if opens and (target.end > target.start or not target.exact or node.kind is Kind.BLOCK):
            self._make_segment(target, path)
        if is_direct and self.is_segment(target):
            with self._lock:
                self._new_pointers.append((outer.key, target.key))
        return target, target if opens else outer

    def add_part(self, element: Cursor, start: int, end: int, holder: SegmentKey, *, is_last: bool) -> SegmentKey:
        """Notes a part of the segment or the part `holder`. Its kind is the first word of its summary."""
        part, node = Target.of_part(element.path, start, end), element.node
        if part.key not in self._parts:
            note, field = _note(node, None), _field(element.path)
            definition = node.definition.name if node.definition else ""
            word = _FIRST_WORD.match(note)
            kind, path = word[0] if word else definition or field, steps_of(element.path)
            segment = Segment(part.key, start, end, _name(element.path), definition, note, field, kind, path, is_last)
            with self._lock:
                self._parts[part.key] = part
                self._new_segments.append(segment)
                self._new_pointers.append((holder, part.key))
        return part.key

    def extend(self, target: Target, end: int, *, exact: bool = False) -> None:
        """Notes that a target whose end was not known reaches at least this far."""
        with self._lock:
            if target.exact:
                return
            if exact:
                del self._inexact[target.key]
            grows = end > target.end
            target.extend(end, exact)
            if grows:
                self._index.add([self._index[target.key]._replace(end=end)])
                if self.is_segment(target):
                    self._new_segments.append(self._index[target.key])

    def link(self, holder: Target, target: Target) -> None:
        """Notes that a segment belongs under another, though no pointer leads there."""
        with self._lock:
            self._new_pointers.append((holder.key, target.key))

    def measure(self, cursor: Cursor) -> int | None:
        """Looks for a node's end however long that takes, and notes it if the node is a target."""
        node, end = cursor.node, cursor.node.find_end()
        if cursor.target and cursor.pointer in (node, None):
            self.extend(cursor.target, reach_of_trouble(node) if end is None else end, exact=end is not None)
        return end

    def announce(self) -> None:
        """Passes on what has been found since the last call, in any source whose map is kept."""
        with self._lock:
            for each in self._kept.values():
                if each._new_segments or each._new_pointers:
                    self._announce(each, each._new_segments, each._new_pointers)
                    each._new_segments, each._new_pointers = [], []

    def _remember(self, node: Node, path: Path, name: str, holder: Node | None) -> Target:
        target = Target(node, path)
        if known := self._targets.get(target.key):
            return known
        definition = node.definition.name if node.definition else ""
        name, note, field = name or _name(path), _note(node, holder), _field(path)
        segment = Segment(target.key, target.start, target.end, name, definition, note, field, definition or field)
        segment = segment._replace(is_file=True) if node.known_file else segment
        with self._lock:
            if target.key not in self._targets:
                self._targets[target.key] = target
                self._index.add([segment])
                if not target.exact:
                    self._inexact[target.key] = target
            return self._targets[target.key]

    def _make_segment(self, target: Target, path: Path) -> None:
        with self._lock:
            if not self.is_segment(target):
                self._segments.add(target.key)
                target.path = path
                self._new_segments.append(self._index[target.key])


def _name(path: Path) -> str:
    """The last few steps of a path from the root of its source. A path's first step is the number of its root."""
    steps = steps_of(path, _NAME_STEPS + 2)
    while INSIDE in steps[1:-1]:
        steps = steps[steps.index(INSIDE, 1) :]
    return ("…" if len(steps) > _NAME_STEPS + 1 else "") + format_path(steps[1:][-_NAME_STEPS:])


def _field(path: Path) -> str:
    """The last name on a path."""
    return next((step for step in reversed(steps_of(path, _NAME_STEPS)) if isinstance(step, str)), "")


def _note(node: Node, holder: Node | None) -> str:
    """A few words that tell a target from its like: its text or summary, or else the summary of what points to it."""
    if node.known_file:
        return node.known_file.summary
    if node.kind in (Kind.BLOCK, Kind.ARRAY):
        with node.context.task.time_limit(GLANCE_SECONDS):
            if views.encoding_of(node.view):
                return display.describe(node, width=_NOTE_WIDTH)
            own = display.summary(node, width=_NOTE_WIDTH)
            return own or (holder and display.summary(holder, width=_NOTE_WIDTH)) or ""
    return ""
