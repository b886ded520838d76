"""Visits rows that nobody has opened, to map the file or to find text. Each target is entered once, so cycles end."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterator

from yabo.tree import views
from yabo.tree.display import describe, summary
from yabo.tree.segment_index import SegmentKey, gaps
from yabo.trouble import Trouble
from yabo.wording import counted
from yabo_compiler.diagnostics.printable import printable
from ylliab.workers.forest import Forest
from ylliab.workers.places import Place, Trail
from ylliab.workers.protocol import Finding, FindRows, MapFile, Mapped, Progress
from ylliab.workers.rows import value_text

BATCH = 256
MOST_LISTED = 1000
# The budget of the map that starts by itself: in all, for one step, and the longest sequence that it enters.
BOUNDED_SECONDS = 4.0
BOUNDED_STEP_SECONDS = 0.1
BOUNDED_LENGTH = 20_000
# Even a map that was asked for steps over a row that takes this long, and lists it as trouble.
STEP_SECONDS = 20.0
# Recursion without pointers can go on for ever too.
DEEPEST = 200_000
# What keeps memory bounded: the targets and the troubles that a tour notes, and the steps of all paths that it lists.
MOST_TARGETS = 500_000
MOST_TROUBLES = 100_000
MOST_STEPS = 5_000_000
# Text that is too long for its row is searched up to a limit.
SHOWN_TEXT = 40
LONGEST_TEXT = 1 << 20


class Tour:
    """Gives places depth first, or with `pointers_last` what is near a root first."""

    def __init__(self, forest: Forest, *, pointers_last: bool, numbers: bool, bounded: bool = False) -> None:
        self._forest = forest
        self._pointers_last = pointers_last
        self._numbers = numbers
        self._bounded = bounded
        self._entered: set[SegmentKey] = set()
        self._troubled_rows = 0
        self.visited = 0
        # False once anything was left out.
        self.complete = True
        # Trouble that is no row of its own, with the row that it belongs to.
        self.loose_troubles: list[tuple[Trail, Trouble]] = []

    def places(self, starts: list[Place]) -> Iterator[Place]:
        waiting = deque(place for place in starts if self._enter(place))
        yield from starts
        while waiting:
            first = waiting.popleft()
            stack = [(first, self._children(first))]
            while stack:
                if (
                    len(self._forest.targets) > MOST_TARGETS
                    or self._troubled_rows + len(self.loose_troubles) > MOST_TROUBLES
                ):
                    self.complete = False
                    return
                child = self._next(*stack[-1])
                if child is None:
                    stack.pop()
                    continue
                self.visited += 1
                self._troubled_rows += bool(child.node.trouble or child.node.outer_trouble)
                yield child
                if child.kind not in ("block", "chain", "array") or not self._enter(child):
                    continue
                if self._pointers_last and child.node.is_pointer and not child.node.is_bytes:
                    waiting.append(child)
                elif len(stack) < DEEPEST:
                    stack.append((child, self._children(child)))
                else:
                    self._give_up(child, "nested too deeply")

    def _enter(self, place: Place) -> bool:
        if place.target is None:
            return True
        key = place.target.extent.key
        is_new = key not in self._entered
        self._entered.add(key)
        return is_new

    def _next(self, parent: Place, children: Iterator[Place | None]) -> Place | None:
        """Each step of `children` has its own patience. One that gives None did some work and found nothing."""
        while True:
            child: Place | bool | None = False
            with self._forest.job.patience(BOUNDED_STEP_SECONDS if self._bounded else STEP_SECONDS):
                child = next(children, True)
            if child is False:
                self._give_up(parent, "this takes too long")
            if child is not None:
                return None if isinstance(child, bool) else child

    def _give_up(self, place: Place, reason: str) -> None:
        self.complete = False
        if not self._bounded:
            self.loose_troubles.append((place.trail, place.node.limit(reason)))

    def _children(self, place: Place) -> Iterator[Place | None]:
        if place.kind == "chain":
            return self._chain_children(place)
        if place.kind == "block":
            return self._block_children(place)
        return self._array_children(place) if place.kind == "array" and not place.node.is_bytes else iter(())

    def _block_children(self, place: Place) -> Iterator[Place | None]:
        listing = place.node.listing()
        if listing.trouble:
            self.loose_troubles.append((place.trail, listing.trouble))
        for field in listing.fields:
            child = None
            # Shorter than the step's own patience, so that one slow field does not hide those after it.
            with self._forest.job.patience((BOUNDED_STEP_SECONDS if self._bounded else STEP_SECONDS) * 0.7):
                child = self._forest.field(place, field)
            if child is None:
                self._give_up(place, f"`{field.name}` takes too long")
            yield child

    def _array_children(self, place: Place) -> Iterator[Place | None]:
        node = place.node
        plain = node.shape.scalar and not node.shape.decorated and not self._numbers
        if self._bounded and node.length > BOUNDED_LENGTH:
            self.complete = self.complete and bool(plain)
            return
        batch = 64 * BATCH if plain else BATCH
        for first in range(0, node.length, batch):
            if plain and node.values(first, batch)[1] is None:
                yield None
                continue
            for index, element in enumerate(node.page(first, batch), first):
                yield self._forest.element(place, index, element)

    def _chain_children(self, place: Place) -> Iterator[Place | None]:
        index = 0
        while child := self._forest.child(place, index):
            yield child
            index += 1
            if self._bounded and index > BOUNDED_LENGTH:
                self.complete = False
                return


def map_file(forest: Forest, request: MapFile) -> Mapped:
    tour = Tour(forest, pointers_last=True, numbers=False, bounded=request.bounded)
    troubles: dict[tuple[str, int, int], tuple[Trail, Trouble]] = {}
    echoes: list[tuple[Trail, Trouble]] = []
    troubled: set[Trail] = set()

    def note(trail: Trail, trouble: Trouble) -> None:
        troubles.setdefault(_identity(trouble), (trail, trouble))
        around: Trail | None = trail
        while around and around not in troubled:
            troubled.add(around)
            around = around.before

    deadline = time.thread_time() + BOUNDED_SECONDS
    for place in tour.places(forest.root_places()):
        node = place.node
        if node.trouble:
            note(place.trail, node.trouble)
        elif node.outer_trouble:
            echoes.append((place.trail, node.outer_trouble))
        if place.segment and not place.segment.exact and not request.bounded:
            _settle_extent(forest, place)
        if forest.job.report_due:
            forest.targets.announce()
            text = f"{counted(forest.targets.segment_count, 'segment')} in {counted(tour.visited, 'row')}"
            forest.job.send(Progress(text))
            if request.bounded and time.thread_time() > deadline:
                tour.complete = False
                break
    for trail, trouble in tour.loose_troubles:
        note(trail, trouble)
    # An end that cannot be found mostly echoes trouble inside, and is listed only if there is none.
    for trail, trouble in reversed(echoes):
        if trail not in troubled:
            note(trail, trouble)
    extents = [(target.extent.start, target.extent.end) for target in forest.targets.all()]
    unparsed = gaps(extents, forest.context.source.size) if tour.complete else []
    listed, steps = [], 0
    for trail, trouble in sorted(troubles.values(), key=lambda entry: entry[1].offset)[:MOST_LISTED]:
        listed.append(Finding(trail.path, printable(f"{trouble.kind}: {trouble.message}"), trouble.offset))
        if (steps := steps + len(listed[-1].path)) > MOST_STEPS:
            break
    return Mapped(
        complete=tour.complete,
        gaps=unparsed[:MOST_LISTED],
        troubles=listed,
        gap_count=len(unparsed),
        trouble_count=len(troubles),
    )


def _identity(trouble: Trouble) -> tuple[str, int, int]:
    return trouble.message, trouble.offset, 0 if trouble.kind == "eof" else trouble.line


def _settle_extent(forest: Forest, place: Place) -> None:
    """Looks for the end of a segment that was too slow to find in passing."""
    if place.target and place.target is place.segment and not place.block:
        with forest.job.patience(STEP_SECONDS):
            extent = place.extent()
            end = extent.end if extent.end is not None else extent.trouble.offset if extent.trouble else 0
            forest.targets.grow(place.target, min(end, forest.context.source.size), exact=extent.end is not None)


def find_rows(forest: Forest, request: FindRows) -> bool:
    fold = str if request.match_case else str.casefold
    wanted, job = fold(request.text), forest.job
    tour = Tour(forest, pointers_last=False, numbers=True)
    starts = [place for place in forest.root_places() if place.trail.path in request.paths]
    starts += [forest.place(path) for path in request.paths if len(path) > 1]
    found: list[Finding] = []
    count = steps = 0
    for place in tour.places(starts):
        texts = _searched_texts(forest, place, in_hex=wanted.lower().startswith("0x"))
        name = place.trail.step if isinstance(place.trail.step, str) else ""
        if any(wanted in fold(text) for text in (name, *texts)):
            found.append(Finding(place.trail.path, texts[0], place.node.start))
            count, steps = count + 1, steps + len(found[-1].path)
        is_enough = count == request.most or steps > MOST_STEPS
        if job.report_due or is_enough or (found and count == 1):
            forest.targets.announce()
            job.send(found)
            job.send(Progress(f"{counted(tour.visited, 'row')} searched"))
            found = []
        if is_enough:
            return False
    job.send(found)
    return tour.complete


def _searched_texts(forest: Forest, place: Place, in_hex: bool) -> list[str]:
    """The row's value as shown, and in hex. The elements of an array are rows of their own."""
    node = place.node
    if node.kind == "array" and not views.wants_whole(node):
        return [""]
    with forest.job.patience(STEP_SECONDS):
        if node.kind == "block":
            return [summary(node) or ""]
        if node.kind == "array" and views.encoding_of(node.view) and node.length > SHOWN_TEXT:
            return [value_text(node), describe(node, width=LONGEST_TEXT)]
        return [value_text(node), value_text(node, hexadecimal=True)] if in_hex else [value_text(node)]
    return [""]
