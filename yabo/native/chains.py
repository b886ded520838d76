"""A chain as a flat sequence, in small memory however long it is.

    chain = Chain(node)                 # node.is_chain
    chain.element(3), chain.page(0, 50) # None, or a short page, past the end
    while chain.length is None:         # count it, with progress
        chain.reach(chain.known + 100_000)

The elements are the chain's blocks less the link field and an empty last block; an element with one field left is
that field's node. A link that has trouble, or leads to something else than a chain's block, is a last element. A chain
that loops has each block once, and `loops_to` is then the index that the last one links to.

Any method that walks raises `LimitReached` when it is cancelled. The progress made is kept.
"""

from __future__ import annotations

import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ctypes import c_int64
from operator import itemgetter
from typing import Any, NamedTuple

from yabo.native.context import Context
from yabo.native.listings import Listing
from yabo.native.nodes import Node, target_key
from yabo.native.tables import Kind
from yabo.trouble import LimitReached
from yabo_compiler import interface as native

_FIRST_STRIDE = 64
_MOST_CHECKPOINTS = 1024
_MOST_SHARED = 1024
_Result = c_int64 * native.WALK_WORDS


class ChainBlock(Node):
    """A block of a chain as an element, which it is if it has no field or several.

    It lists no link, and so does not count as a chain itself.
    """

    __slots__ = ()

    @property
    def is_chain(self) -> bool:
        return False

    def find_end(self) -> int | None:
        """Where the next block starts, if that follows in place. The whole block would take in all later ones."""
        if self.end is None and self.start is not None:
            for statement in self.shape.named[self.shape.link or ""]:
                listing = Listing(self, first=statement.number)
                listing.extend(1)
                if listing.fields and listing.fields[0].start is not None and not listing.fields[0].open().is_pointer:
                    self.end = listing.fields[0].start
        return super().find_end()

    def listing(self, count: int | None = None) -> Listing:
        """Always complete, whatever `count` is."""
        listing = super().listing()
        for field in listing.fields:
            # Other trouble behind the link shows in a later element.
            if field.name == self.shape.link and field.trouble and field.trouble.kind == "limit":
                listing.trouble = listing.trouble or field.trouble
        listing.fields = [field for field in listing.fields if field.name != self.shape.link]
        return listing


def encloses_link(block: Node) -> bool | None:
    """Whether more is parsed after the link's own bytes, which makes the chain nesting. `None` if there is no link."""
    links = (each for each in block.shape.named[block.shape.link or ""] if block.has(each.number))
    if (link := next(links, None)) is None:
        return None
    later = block.shape.statements[link.number + 1 :]
    is_followed = link.kind == "parse" and any(each.kind == "parse" and block.has(each.number) for each in later)
    return is_followed and not block.open_child(link.number).is_pointer


class _Block(NamedTuple):
    number: int
    words: Any


class Chain:
    """A walker along a chain, for one thread at a time.

    `length` is `None` until the end has been seen. `known` is a number of elements that surely exist.
    """

    def __init__(self, head: Node) -> None:
        self.head = head
        self.length: int | None = None
        self.loops_to: int | None = None
        self.turn = threading.Lock()
        self._scratch = head.context.library.node_type()
        # The farthest block seen, and the one used last.
        self._frontier = self._recent = _Block(0, head.words)
        # Blocks up to the frontier, about a stride apart.
        self._checkpoints = [(0, bytes(head.words))]
        self._stride = _FIRST_STRIDE
        # Blocks before this index are known to differ from each other.
        self._distinct = 1
        # Whether every step so far led to a higher address, which rules out a loop.
        self.rising = True
        self._blocks: int | None = None
        self._last_status = 0

    @property
    def _context(self) -> Context:
        return self.head.context

    @property
    def known(self) -> int:
        return self._distinct - 1 if self.length is None else self.length

    def reach(self, count: int) -> int:
        """Walks until `count` elements are known or the chain ends. Gives the lesser of `count` and the length."""
        self._verify(count)
        return min(count, self.known)

    def reach_quietly(self, count: int) -> int:
        """As `reach`, but a cancel only makes the result smaller."""
        with suppress(LimitReached):
            self._verify(count)
        return min(count, self.known)

    def resume_at(self, index: int, words: Any) -> None:
        """For a caller that has followed the links itself: to a known block, or while `rising`, only upwards."""
        self._recent = _Block(index, words)
        if index > self._frontier.number:
            self._move_frontier(self._recent)
            self._distinct = index + 1

    def count(self) -> int:
        """The length. On an endless chain only a cancel ends this."""
        return self.reach(1 << 62)

    def block(self, index: int) -> Node | None:
        """The whole block behind an element, with its bytes and whether a pointer led to it."""
        if index < 0:
            raise IndexError(f"index {index} is negative")
        self._verify(index)
        if self._blocks is not None and index >= self._blocks:
            return None
        self._recent = self._seek(index)
        block = ChainBlock(self._context, self._recent.words, 0, self.head)
        block.end = None
        if index == 0 and self.head.is_pointer:
            # The pointer is the whole chain's.
            block.words = self._context.library.node_type.from_buffer_copy(block.words)
            block.words[native.NODE_FLAGS] &= ~native.FLAG_POINTER
        return block

    def element(self, index: int, *, passing: bool = False) -> Node | None:
        """One element. Where that is a block, its end is not looked for, since that may lie far away.

        An unnamed statement beside it may have trouble, and then the end is needed, unless the caller is only `passing`
        through the element to its fields.
        """
        block = self.block(index)
        if block and (name := block.shape.element_name) and (passing or not block.shape.hides_anything):
            node = block.field(name)
            if node and node.kind is Kind.BLOCK and not (node.statement and node.statement.visibility):
                return node.inherit(self.head)
        return self.element_in(block, index)

    def element_in(self, block: Node | None, index: int) -> Node | None:
        """As `element`, for a caller that has `block(index)` already."""
        if block is None:
            return self._tail()[1] if index == self._blocks and self.length != index else None
        listing = block.listing()
        if not listing.trouble:
            if len(fields := listing.listed()) == 1:
                return fields[0].open().inherit(self.head)
            if not listing.fields and self.reach(index + 1) <= index:
                return None
        return block

    def page(self, first: int, count: int, *, passing: bool = False) -> list[Node]:
        page: list[Node] = []
        while len(page) < count and (node := self.element(first + len(page), passing=passing)):
            page.append(node)
        return page

    def __iter__(self) -> Iterator[Node]:
        index = 0
        while node := self.element(index):
            yield node
            index += 1

    def _verify(self, index: int) -> None:
        """Makes sure that block `index` exists and repeats no earlier one, or else finds the end."""
        while self._blocks is None and self._distinct <= index:
            if self._frontier.number < self._distinct:
                self._push(index - self._frontier.number)
            else:
                self._look_for_loop()

    def _push(self, steps: int, mark: Any = None) -> bool:
        """Moves the frontier on, at most to the next checkpoint. Tells whether it met `mark`."""
        start = self._frontier.number
        steps = min(steps, self._checkpoints[-1][0] + self._stride - start)
        block, reason, advancing, status = self._walk(self._frontier, steps, mark)
        self._move_frontier(block)
        number = block.number
        self.rising = self.rising and (advancing or number == start)
        if self.rising:
            self._distinct = number + 1
        self._stop_if_cancelled(status)
        if reason == native.ENDED:
            self._finish(status)
        return reason == native.MET_MARK

    def _move_frontier(self, block: _Block) -> None:
        self._frontier = block
        if len(self._checkpoints) >= _MOST_CHECKPOINTS and block.number >= self._checkpoints[-1][0] + self._stride:
            self._checkpoints = self._checkpoints[::2]
            self._stride *= 2
        if block.number >= self._checkpoints[-1][0] + self._stride:
            self._checkpoints.append((block.number, bytes(block.words)))

    def _look_for_loop(self) -> None:
        """If any block up to the frontier repeats, the frontier is on the loop and comes back within as many steps."""
        mark = self._frontier
        while self._blocks is None and self._frontier.number < 2 * mark.number:
            if self._push(2 * mark.number - self._frontier.number, mark.words):
                self._close_loop(period=self._frontier.number - mark.number, on_loop=mark.number)
        self._distinct = max(self._distinct, mark.number + 1)

    def _close_loop(self, period: int, on_loop: int) -> None:
        def repeats(number: int) -> bool:
            return self._key(number) == self._key(number + period)

        self.loops_to = bisect_left(range(on_loop), True, key=repeats)
        self._blocks = self.length = self.loops_to + period

    def _key(self, number: int) -> bytes:
        words = self._seek(number).words
        return target_key(words, self._context.library.tables.shapes[words[native.NODE_KIND]])

    def _finish(self, status: int) -> None:
        self._last_status = status
        listing, tail = self._tail()
        self._blocks = self._frontier.number + bool(listing.fields or listing.trouble)
        self.length = self._blocks + (tail is not None)

    def _tail(self) -> tuple[Listing, Node | None]:
        """The fields of the last block, and what its link leads to if it has one."""
        last, status = Node(self._context, self._frontier.words, 0, self.head), self._last_status
        listing = last.listing()
        self._stop_if_cancelled(listing.stop_status)
        link = next((field for field in listing.fields if field.name == last.shape.link), None)
        if link is None:
            return listing, None
        return listing, last.troubled_child(status, link.statement) if status else link.open()

    def _seek(self, number: int) -> _Block:
        """A block at or before the frontier."""
        if number == self._frontier.number:
            return self._frontier
        block = self._recent
        nearest, saved = self._checkpoints[bisect_right(self._checkpoints, number, key=itemgetter(0)) - 1]
        if not nearest <= block.number <= number:
            block = _Block(nearest, self._context.library.node_type.from_buffer_copy(saved))
        if block.number < number:
            block, _, _, status = self._walk(block, number - block.number, None)
            if block.number < number:
                trouble = self.head.unpack(status) if status else self.head.limit("the input has changed")
                raise trouble.exception()
        return block

    def _walk(self, block: _Block, steps: int, mark: Any) -> tuple[_Block, int, bool, int]:
        context, result = self._context, _Result()
        words = context.library.node_type.from_buffer_copy(block.words)
        status = context.call(context.library.walk, words, steps, mark, self._scratch, result)
        taken, reason, advancing = result[:]
        context.evaluations += taken
        return _Block(block.number + taken, words), reason, bool(advancing), status

    def _stop_if_cancelled(self, status: int) -> None:
        if status and status & native.KIND_MASK == native.LIMIT and self._context.cancelled:
            raise self.head.unpack(status).exception()


@contextmanager
def shared_chain(head: Node) -> Iterator[Chain]:
    """The walker that all users of a chain share, so that none starts from the head again. Hold it briefly."""
    chains, key = head.context.chains, bytes(head.words)[: 8 * native.NODE_START] + target_key(head.words, head.shape)
    if key not in chains and len(chains) >= _MOST_SHARED:
        for shortest, _ in sorted(chains.copy().items(), key=lambda entry: entry[1].known)[: _MOST_SHARED // 2]:
            chains.pop(shortest, None)
    chain: Chain = chains.get(key) or chains.setdefault(key, Chain(head))
    while not chain.turn.acquire(timeout=0.02):
        head.context.task.check()
    try:
        chain.head = head
        yield chain
    finally:
        # The head holds the context, and a cycle would keep the file mapped after its last value has gone.
        del chain.head
        chain.turn.release()
