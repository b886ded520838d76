"""Turns new values of fields into edits of bytes. Each is read back before it is given out.

edits = edits_for(root, {("header", "width"): 800, ("type",): "tEXt"})   # or raises EditError with the reason
EditedSource(source, edits), save_copy(source, edits, path)
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from yabo.native.context import Context
from yabo.native.family import Family
from yabo.native.nodes import Node, open_root
from yabo.native.tables import Kind
from yabo.native.tasks import Task
from yabo.sources.edits import EditedSource, EditError, Edits, Run, input_address
from yabo.sources.source import Source
from yabo.tree import limits, views
from yabo.tree.cursor import follow
from yabo.tree.display import describe
from yabo.tree.encodings import guesses
from yabo.tree.paths import Step, format_path
from yabo.tree.unviews import Number, bytes_for, number_for, number_in
from yabo.trouble import PathError, UsageError
from yabo.wording import counted
from yabo_compiler.interface import NODE_START

Steps = tuple[Step, ...]
_SCALARS = (Kind.INT, Kind.FLOAT, Kind.BIT)
# A number is looked for in no more bytes than this. A computed one is looked for so many levels up.
_LARGEST_NUMBER = 32
_LEVELS_UP = 4


def is_editable(node: Node) -> bool:
    """Whether a node is of a kind that takes a new value. `edits_for` may still refuse it."""
    return node.kind in _SCALARS or views.wants_whole(node)


def edits_for(root: Node, values: Mapping[Steps, object], task: Task | None = None) -> Edits:
    """The edits that give the nodes at these paths these values, one after the other.

    `root` comes from `open_root`, on the input, an edited source or a part of one. The result has only the new edits,
    at addresses of the input. A value is as JSON shows it, or text as a person types it, such as `0x10` or
    `read | write`. Raises `EditError` with the reason, or `PathError`.
    """
    trial = _Trial(root, task or root.context.task)
    edits, results = Edits(), {}
    for steps, value in values.items():
        try:
            if run := trial.find_edit(steps, value):
                trial.source.overwrite(*run)
                edits = edits.written(*run)
        except EditError as cause:
            raise EditError(f"cannot set {format_path(steps) or 'the root'}: {cause}") from None
        results[steps] = _content(trial.node(steps))
    for steps, content in results.items():
        if _content(trial.node(steps)) != content:
            raise EditError(f"cannot set {format_path(steps)}: a later change undoes it")
    return edits


def _content(node: Node | None) -> str | bytes | None:
    """Something that is equal for equal values, also for a NaN."""
    if node and node.kind in _SCALARS:
        return repr(number_in(node))
    return b"".join(views.byte_pieces(node, node.length)) if node and views.shows_whole(node) else None


def _place(node: Node) -> range | None:
    """The node's bytes in the input."""
    if node.start is None or (end := node.find_end()) is None:
        return None
    start = input_address(node.context.source, node.start)
    return range(start, start + end - node.start)


class _Trial:
    """A private copy of the input, in which edits are tried."""

    def __init__(self, root: Node, task: Task) -> None:
        if root.application is None:
            raise UsageError("fields are set from the root of a file, by their whole paths")
        self._root, self._application, self._task = root, root.application, task
        source = root.context.source
        self._start = input_address(source, 0)
        self.source = EditedSource([source, *source.ancestors()][-1], Edits())

    def _open(self, steps: Steps) -> Node:
        """The node at a path, parsed anew."""
        self._task.check()
        model, source = self._root.context, self.source
        if model.cancelled:
            raise self._root.limit(limits.GAVE_UP).exception()
        part: Source = source.part(self._start, self._start + model.source.size) if model.source.parent else source
        context = Context(model.library, part, Family(model.family.max_decoded))
        context.task = self._task
        # A cancel of the caller's tree must reach this one.
        model.family.join(context)
        root = open_root(context, *self._application)
        root.known_file = self._root.known_file
        return follow(root, steps)

    def node(self, steps: Steps) -> Node | None:
        try:
            return self._open(steps)
        except PathError:
            return None

    @contextmanager
    def _trying(self, run: Run) -> Iterator[None]:
        before = bytes(self.source.data[run.start : run.end])
        self.source.overwrite(*run)
        try:
            yield
        finally:
            self.source.overwrite(run.start, before)

    def find_edit(self, steps: Steps, value: object) -> Run | None:
        """The bytes to write, or `None` if the node has that value."""
        node = self._open(steps)
        if node.trouble:
            raise EditError(f"it has trouble: {node.trouble}")
        input_address(node.context.source, 0)
        if not is_editable(node):
            raise EditError("only a number, a text or bytes can be set; name a field or an element of it")
        place = _place(node)
        if node.kind is Kind.ARRAY:
            data = bytes_for(node, value)
            is_right: Callable[[Node], bool] = partial(_holds_bytes, data)
            candidates, misfit = _placings(node, place, data), _misfit_of_bytes(node, place, data)
        else:
            wanted = number_for(node, value)
            is_right = partial(_holds_number, wanted)
            candidates = self._encodings(steps, number_in(node), wanted, place)
            misfit = f"{wanted} does not fit" + (f" in its {counted(len(place), 'byte')}" if place else " in its bits")
        if is_right(node):
            return None
        reasons = []
        for run in candidates:
            with self._trying(run):
                found = self.node(steps)
                if found is None or found.trouble:
                    reasons.append(f"it would no longer parse: {found.trouble}" if found else "it would be absent")
                elif not is_right(found):
                    reasons.append(f"it would read as {describe(found)}")
                elif _place(found) != place:
                    reasons.append("its size would change")
                else:
                    return run
        raise EditError(reasons[0] if reasons else misfit)

    def _encodings(self, steps: Steps, now: Number, wanted: Number, own: range | None) -> Iterator[Run]:
        place = own or self._origin(steps, now)
        if len(place) > _LARGEST_NUMBER:
            raise EditError(f"it is computed from {counted(len(place), 'byte')}")
        stored = bytes(self.source.data[place.start : place.stop])
        for guess in guesses(stored, now, wanted, lambda data: self._read(steps, Run(place.start, data), own)):
            yield Run(place.start, guess)

    def _read(self, steps: Steps, run: Run, place: range | None) -> Number | None:
        """The number at a path with an edit in force, if it still stands in its place."""
        with self._trying(run):
            node = self.node(steps)
            try:
                return number_in(node) if node and node.kind in _SCALARS and _place(node) == place else None
            except EditError:
                return None

    def _origin(self, steps: Steps, now: Number) -> range:
        """The bytes of the one small field nearby that a computed number depends on, as a bit field does."""
        own = _place(self._open(steps))
        for depth in range(len(steps) - 1, max(len(steps) - 1 - _LEVELS_UP, -1), -1):
            block = self._open(steps[:depth])
            fields = block.listing().fields if block.kind is Kind.BLOCK else []
            places = {field.name: _place(field.open()) for field in fields if field.start is not None}
            origins = {
                place: name for name, place in places.items() if place and self._depends_on(steps, now, place, own)
            }
            if len(origins) > 1:
                raise EditError(f"it is computed from several fields: {', '.join(origins.values())}")
            if origins:
                return next(iter(origins))
        raise EditError("it is computed, and has no bytes of its own")

    def _depends_on(self, steps: Steps, now: Number, place: range, own: range | None) -> bool:
        stored = bytes(self.source.data[place.start : place.stop][:_LARGEST_NUMBER])
        trials = (bytes(byte ^ mask for byte in stored) for mask in (0xFF, 0x55, 0x0F, 0x01))
        return any(self._read(steps, Run(place.start, data), own) not in (None, now) for data in trials)


def _holds_number(wanted: Number, node: Node) -> bool:
    return node.kind in _SCALARS and repr(number_in(node)) == repr(wanted)


def _holds_bytes(wanted: bytes, node: Node) -> bool:
    content = _content(node)
    if not isinstance(content, bytes):
        return False
    is_padded = views.encoding_of(node.view) is not None and content.startswith(wanted)
    return content == wanted or (is_padded and not content[len(wanted) :].strip(b"\0"))


def _placings(node: Node, place: range | None, data: bytes) -> Iterator[Run]:
    """Where new bytes may go: over the array's own, or over all of its field, which may have room for more text."""
    if place is None:
        return
    is_text = views.encoding_of(node.view) is not None
    own = place
    if node.shape.bytes == "file":
        start = input_address(node.context.source, node.words[NODE_START])
        own = range(start, start + node.length)
    for room in (own, range(own.start, place.stop)):
        if len(data) == len(room) or (is_text and len(data) < len(room)):
            yield Run(room.start, data.ljust(len(room), b"\0"))


def _misfit_of_bytes(node: Node, place: range | None, data: bytes) -> str:
    if place is None:
        return "it is computed, and has no bytes of its own"
    return f"the value has {counted(len(data), 'byte')}, and the field has {max(len(place), node.length)}"
