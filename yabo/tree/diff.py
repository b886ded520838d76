"""The differences between two trees, by their values as they are shown.

    for difference in differences(old_cursor, new_cursor, task):
        difference.change, difference.path, difference.old, difference.new   # the last two are cursors
        old_range, new_range = difference.ranges()                           # bytes, to mark on both sides

Fields are matched by name, and elements by `alignment`. Pointers are followed, and a pair of targets is compared once,
which also ends cycles. Equal bytes alone do not make two blocks equal, since a pointer or an argument may bring in
others. They do for whole inputs, for arrays of bytes, and for nested files that no parser is named for.
`yabo.sources.comparing.differing_ranges` compares bytes without a description.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import StrEnum
from itertools import zip_longest
from typing import NamedTuple

from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.native.tasks import Task
from yabo.sources.comparing import common_prefix, common_suffix
from yabo.tree import limits, views
from yabo.tree.alignment import align
from yabo.tree.cursor import Cursor
from yabo.tree.elements import Elements, Printer
from yabo.tree.inside import has_inside
from yabo.tree.paths import Path, path_text
from yabo.trouble import ParseError, Trouble, UsageError
from yabo.wording import counted

# The step to trouble that stands beside the fields of a block, as in JSON.
TROUBLE_STEP = "$error"
# Longer text is compared by its bytes alone, so zeros at its end count.
_LONGEST_TEXT = 1 << 20
_PIECE = 1 << 18


class Change(StrEnum):
    """What has happened to a field or an element."""

    CHANGED = "changed"
    ADDED = "added"
    REMOVED = "removed"
    # An element has another place among the others. Any differences inside it follow.
    MOVED = "moved"
    # A limit keeps the two from being compared. The node of one side has that trouble.
    UNKNOWN = "unknown"


class Difference(NamedTuple):
    """One difference. A side that lacks the field is `None`; its `holder` is then where the field would be."""

    change: Change
    old: Cursor | None
    new: Cursor | None
    # For the side that lacks the field: the block or sequence that lacks it, and the address where it would start.
    holder: Cursor | None = None
    address: int | None = None

    @property
    def path(self) -> Path:
        """The path on the new side, or for what was removed, on the old."""
        cursor = self.new or self.old
        return cursor.path if cursor else None

    @property
    def limit(self) -> Trouble | None:
        """Why the two could not be compared, if the change is `UNKNOWN`."""
        troubles = [side.node.trouble for side in (self.old, self.new) if side and self.change is Change.UNKNOWN]
        return next((each for each in troubles if each and each.kind == "limit"), None)

    def ranges(self) -> tuple[range | None, range | None]:
        """The bytes of each side, in the source of its cursor, or `None` for a computed value.

        The range is empty on a side that lacks the field. Of a changed array of bytes, the equal ends are left out.
        """
        absent = None if self.address is None else range(self.address, self.address)
        old, new = (_range(side.node) if side else absent for side in (self.old, self.new))
        if self.change is Change.CHANGED and self.old and self.new and old and new:
            nodes = self.old.node, self.new.node
            if all(node.is_bytes and not views.is_text_like(node) for node in nodes):
                these = nodes[0].context.source.data[old.start : old.stop]
                those = nodes[1].context.source.data[new.start : new.stop]
                head = common_prefix(these, those)
                tail = common_suffix(these[head:], those[head:])
                return old[head : len(old) - tail], new[head : len(new) - tail]
        return old, new


def differences(old: Cursor, new: Cursor, task: Task | None = None, *, deep: bool = False) -> Iterator[Difference]:
    """The differences below two cursors, in the order of the tree. With `deep`, nested files are compared too.

    The same trouble on both sides is no difference. `task` is checked and told of progress; by default it is that of
    the old side's context. A cancel of either context raises `LimitReached`.
    """
    return _Comparison(old, new, task or old.node.context.task, deep).run()


def _range(node: Node) -> range | None:
    if node.start is None:
        return None
    end = node.find_end()
    return range(node.start, node.start if end is None else end)


_Step = Difference | tuple[Cursor, Cursor]


class _Level(NamedTuple):
    steps: Iterator[_Step]
    keys: tuple[bytes | None, bytes | None] | None = None
    # The levels that stand in place around this one, since the last pointer.
    nesting: int = 0


class _Comparison:
    def __init__(self, old: Cursor, new: Cursor, task: Task, deep: bool) -> None:
        self._roots, self._task, self._deep = (old, new), task, deep
        self._printers = Printer(deep=deep), Printer(deep=deep)
        # The pairs of targets behind pointers so far, and the pairs that are open.
        self._seen: set[tuple[bytes | None, bytes | None] | None] = set()
        self._open: set[tuple[bytes | None, bytes | None] | None] = set()
        self._current = new
        self._found = 0

    def run(self) -> Iterator[Difference]:
        if self._is_same_parse(*self._roots):
            return
        levels = [_Level(iter([self._roots]))]
        while levels:
            step = next(levels[-1].steps, None)
            # What a cancel has cut short must not pass for a difference, or for none.
            self._progress()
            if step is None:
                self._open.discard(levels.pop().keys)
            elif isinstance(step, Difference):
                self._found += 1
                yield step
            elif level := self._enter(*step, levels):
                levels.append(level)

    def _progress(self, _: int = 0) -> None:
        self._task.check()
        for root in self._roots:
            if root.node.context.cancelled:
                raise root.node.limit(limits.GAVE_UP).exception()
        if self._task.report_due:
            self._task.report(f"{counted(self._found, 'difference')}, at {path_text(self._current.path) or 'the root'}")

    def _is_same_parse(self, old: Cursor, new: Cursor) -> bool:
        """Whether the same export reads all of two equal inputs."""
        these, those = old.node.context, new.node.context
        return (
            these.library.path == those.library.path
            and old.node.application is not None
            and old.node.application == new.node.application
            and these.source.size == those.source.size
            and common_prefix(these.source.data, those.source.data, self._progress) == these.source.size
        )

    def _enter(self, old: Cursor, new: Cursor, levels: list[_Level]) -> _Level | None:
        """The level that compares two nodes, unless they are known to be equal, or have been compared."""
        self._current = new
        this, that = old.node, new.node
        if this.trouble or that.trouble:
            return _Level(_compare_trouble(old, new))
        if this.kind not in (Kind.BLOCK, Kind.ARRAY) or that.kind not in (Kind.BLOCK, Kind.ARRAY):
            return None if _are_same_leaves(this, that) else _Level(iter([Difference(Change.CHANGED, old, new)]))
        if views.wants_whole(this) and views.wants_whole(that):
            is_small = max(this.length, that.length) <= _PIECE and not (self._deep and has_inside(this))
            if is_small:
                return _Level(self._compare_whole(old, new))
        keys = this.key, that.key
        is_target = bool(old.pointer or new.pointer)
        # The first block of a chain has the key of the chain.
        is_element = old.path is not None and old.path[0] == 0 and keys == levels[-1].keys
        if not is_element:
            if keys in self._open or (is_target and keys in self._seen):
                return None
            if is_target:
                self._seen.add(keys)
            self._open.add(keys)
        nesting = 0 if is_target or that.is_inside else levels[-1].nesting + 1
        # A block whose end lies too deep for the stack would use it all up again at each of its levels.
        overflows = any(each.outer_trouble and each.outer_trouble.kind == "limit" for each in (this, that))
        if overflows or len(levels) > limits.MOST_LEVELS or nesting > limits.of(that).levels_in_place:
            steps: Iterator[_Step] = iter([_unknown(old, new, that.limit(limits.TOO_DEEP))])
        else:
            steps = self._compare_containers(old, new)
        return _Level(steps, None if is_element else keys, nesting)

    def _compare_containers(self, old: Cursor, new: Cursor) -> Iterator[_Step]:
        this, that = old.node, new.node
        found = self._found
        if views.wants_whole(this) and views.wants_whole(that):
            yield from self._compare_whole(old, new)
        elif views.wants_whole(this) or views.wants_whole(that) or (old.kind is Kind.BLOCK) != (new.kind is Kind.BLOCK):
            yield Difference(Change.CHANGED, old, new)
        elif old.kind is not Kind.BLOCK:
            yield from self._compare_sequences(old, new)
        elif not self._print_alike(old, new):
            yield from _compare_blocks(old, new)
        # An end that cannot be found mostly echoes trouble inside.
        if found == self._found:
            yield from _compare_beside(old, this.damage or this.outer_trouble, new, that.damage or that.outer_trouble)

    def _print_alike(self, old: Cursor, new: Cursor) -> bool:
        if old.node.shape.link or new.node.shape.link:
            return False
        text = self._printers[0].value(old)
        return text is not None and text == self._printers[1].value(new)

    def _compare_whole(self, old: Cursor, new: Cursor) -> Iterator[_Step]:
        """Two arrays that are each shown as one value."""
        this, that = old.node, new.node
        try:
            is_same = self._are_same_bytes(this, that)
        except (ParseError, UsageError):
            self._progress()
            yield from self._compare_sequences(old, new)
            return
        is_text = views.is_text_like(this) or views.is_text_like(that)
        may_read_otherwise = not is_same or this.view != that.view
        if is_text and may_read_otherwise and max(this.length, that.length) <= _LONGEST_TEXT:
            is_same = all(map(views.shows_whole, (this, that))) and views.shown(this) == views.shown(that)
        if not is_same:
            yield Difference(Change.CHANGED, old, new)
        may_differ_inside = may_read_otherwise or (this.view and this.view.has_parser)
        if self._deep and may_differ_inside and has_inside(this) and has_inside(that):
            yield old.inside(), new.inside()

    def _are_same_bytes(self, this: Node, that: Node) -> bool:
        if this.length != that.length:
            return False
        if this.shape.bytes == that.shape.bytes == "file":
            return common_prefix(this.read(), that.read(), self._progress) == this.length
        if this.length > limits.of(this).elements:
            raise this.limit(limits.TOO_MANY).exception()
        for these, those in zip_longest(
            *(views.byte_pieces(node, node.length) for node in (this, that)), fillvalue=b""
        ):
            self._progress()
            if bytes(these) != bytes(those):
                return False
        return True

    def _compare_sequences(self, old: Cursor, new: Cursor) -> Iterator[_Step]:
        these, those = Elements(old, self._printers[0]), Elements(new, self._printers[1])
        # How far each side is ahead of the other, which tells where a missing element would stand.
        ahead = 0
        for left, right, is_moved in align(these, those, self._progress):
            if left is not None and right is not None:
                pair = these[left], those[right]
                if is_moved:
                    yield Difference(Change.MOVED, *pair)
                else:
                    ahead = right - left
                yield pair
            elif left is not None:
                yield Difference(Change.REMOVED, these[left], None, new, _address_of(those, left + ahead))
                ahead -= 1
            elif right is not None:
                yield Difference(Change.ADDED, None, those[right], old, _address_of(these, right - ahead))
                ahead += 1
        if cut := these.cut or those.cut:
            yield _unknown(old, new, cut)
        elif (these.loops_to is None) != (those.loops_to is None) or (
            these.length == those.length and these.loops_to != those.loops_to
        ):
            yield Difference(Change.CHANGED, old, new)


def _address_of(elements: Elements, index: int) -> int | None:
    """Where an element with that index starts, or would start."""
    if 0 <= index < elements.length or not elements.length:
        return (elements[index] if elements.length else elements.cursor).node.start
    return elements[elements.length - 1].node.find_end()


def _compare_blocks(old: Cursor, new: Cursor) -> Iterator[_Step]:
    listings = old.node.listing(), new.node.listing()
    these, those = ({field.name: field for field in listing.listed()} for listing in listings)
    old_end, new_end = old.node.start, new.node.start
    for name, field in these.items():
        if name in those:
            new_end = those[name].end or new_end
        else:
            yield Difference(Change.REMOVED, old.at(name, field.open()), None, new, new_end)
    for name, field in those.items():
        if name in these:
            old_end = these[name].end or old_end
            yield old.at(name, these[name].open()), new.at(name, field.open())
        else:
            yield Difference(Change.ADDED, None, new.at(name, field.open()), old, old_end)
    yield from _compare_beside(old, listings[0].trouble, new, listings[1].trouble)


def _are_same_leaves(this: Node, that: Node) -> bool:
    if any(node.kind is Kind.BLOCK or node.kind is Kind.ARRAY for node in (this, that)):
        return False
    # The texts tell 1 from 1.0 and `true`, and 0.0 from -0.0, and they make a NaN equal to itself.
    return repr(views.shown(this)) == repr(views.shown(that))


def _compare_trouble(old: Cursor, new: Cursor) -> Iterator[Difference]:
    this, that = old.node.trouble, new.node.trouble
    if any(each and each.kind == "limit" for each in (this, that)):
        yield Difference(Change.UNKNOWN, old, new)
    elif not (this and that and (this.kind, this.message) == (that.kind, that.message)):
        yield Difference(Change.CHANGED, old, new)


def _compare_beside(old: Cursor, this: Trouble | None, new: Cursor, that: Trouble | None) -> Iterator[Difference]:
    if this and that:
        yield from _compare_trouble(_beside(old, this), _beside(new, that))
    elif this:
        yield Difference(Change.REMOVED, _beside(old, this), None, new)
    elif that:
        yield Difference(Change.ADDED, None, _beside(new, that), old)


def _beside(cursor: Cursor, trouble: Trouble) -> Cursor:
    return cursor.at(TROUBLE_STEP, cursor.node.child_with(trouble))


def _unknown(old: Cursor, new: Cursor, trouble: Trouble) -> Difference:
    old, new = (Cursor(each.node.child_with(trouble), each.path) for each in (old, new))
    return Difference(Change.UNKNOWN, old, new)
