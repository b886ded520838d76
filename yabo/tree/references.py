"""Which targets a walk has shown and where, so that a pointer to one becomes a `$ref`.

The blocks of a chain are not noted as they go by, which would take memory for each. They are walked again, once, when
a pointer leads to a block that could be one of them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from yabo.native.chains import Chain
from yabo.native.nodes import Node
from yabo.tree.paths import Path


class _Open(NamedTuple):
    key: bytes | None
    path: Path
    # How many pointers the path passes.
    pointers: int


class FlatChain:
    """A chain that is, or was, shown flat. Each of its blocks encloses all later ones."""

    def __init__(self, head: Node, path: Path) -> None:
        self.head, self.path = head, path
        # The index of the last block shown, and of the last one noted. The head is noted like any other node.
        self.shown = self.noted = 0
        self.is_open = True
        self.has_pointers = False
        self.keys: list[bytes | None] = []
        self.walker: Chain | None = None


class References:
    """The record of one walk."""

    def __init__(self, *, remembers: bool) -> None:
        """Unless it `remembers`, only a target that encloses the pointer counts."""
        self.remembers = remembers
        # The open nodes and the current block of each open chain, outermost first, and the same by key.
        self._open: list[_Open] = [_Open(None, None, 0)]
        self._enclosing: dict[bytes | None, list[_Open]] = {}
        self._earlier_blocks: dict[bytes | None, Path] = {}
        self._behind_pointers: dict[bytes | None, Path] = {}
        self._in_bulk: dict[bytes | None, Callable[[], None]] = {}
        # Chains with blocks that matter and are not noted yet.
        self._lagging: dict[FlatChain, None] = {}
        self._open_chains = 0
        # How many chains so far had a pointer to their head, or one in a link.
        self._pointed_chains = 0

    def find(self, node: Node, key: bytes | None, own: FlatChain | None = None) -> tuple[Path] | None:
        """Where an equal target stands. `own` is the chain whose link led here, which finds its own loops."""
        equals = self._enclosing.get(key)
        if not node.is_pointer:
            # A value that holds itself needs an end too, unless a pointer on the way will give it one.
            return (equals[-1].path,) if equals and equals[-1].pointers == self._open[-1].pointers else None
        if key and not equals and node.shape.link is not None:
            for chain in [each for each in self._lagging if each is not own]:
                self._catch_up(chain)
        return self.behind_pointer(key) if key else None

    def behind_pointer(self, key: bytes) -> tuple[Path] | None:
        """Where a target stands that a pointer leads to again. For a chain, ask `find`."""
        if equals := self._enclosing.get(key):
            return (equals[0].path,)
        if key in self._in_bulk and key not in self._behind_pointers:
            self._in_bulk[key]()
        known = self._earlier_blocks if key in self._earlier_blocks else self._behind_pointers
        return (known[key],) if key in known else None

    def note(self, node: Node, key: bytes | None, path: Path) -> None:
        if key and node.is_pointer and self.remembers:
            self._behind_pointers[key] = path
            self._pointed_chains += node.is_chain

    def first_known(self, keys: Sequence[bytes]) -> int | None:
        """The index of the first key that a pointer must show as a reference, for targets that are no chains."""
        records, unique = (self._enclosing, self._behind_pointers, self._in_bulk), set(keys)
        if len(unique) == len(keys) and all(record.keys().isdisjoint(unique) for record in records):
            return None
        unique.clear()
        for index, key in enumerate(keys):
            if key in unique or any(key in record for record in records):
                return index
            unique.add(key)
        return None

    def note_in_bulk(self, keys: Sequence[bytes], find_paths: Callable[[], dict[bytes | None, Path]]) -> None:
        """Notes targets that were shown with no node for each. Their paths are looked for only if one is needed."""
        if self.remembers:
            self._in_bulk.update(dict.fromkeys(keys, lambda: self._behind_pointers.update(find_paths())))

    def enter(self, key: bytes | None, path: Path, *, by_pointer: bool) -> None:
        self._open.append(_Open(key, path, self._open[-1].pointers + by_pointer))
        if key:
            self._enclosing.setdefault(key, []).append(self._open[-1])

    def leave(self) -> None:
        if key := self._open.pop().key:
            self._enclosing[key].pop()
            if not self._enclosing[key]:
                del self._enclosing[key]

    def enter_chain(self, head: Node, path: Path) -> FlatChain:
        self._open_chains += 1
        self.enter(None, path, by_pointer=False)
        return FlatChain(head, path)

    def advance(self, chain: FlatChain, index: int, key: bytes | None, *, by_pointer: bool) -> None:
        """The chain is shown up to block `index`. That has the `key` if its inside is still to come."""
        chain.shown, chain.has_pointers = index, chain.has_pointers or by_pointer
        self.leave()
        self.enter(key, (index, chain.path), by_pointer=chain.has_pointers)
        self._lagging[chain] = None

    def leave_chain(self, chain: FlatChain) -> None:
        self.leave()
        for key in chain.keys:
            self._earlier_blocks.pop(key, None)
        chain.is_open, chain.keys = False, []
        self._open_chains -= 1
        if not chain.has_pointers:
            self._lagging.pop(chain, None)
        self._pointed_chains += chain.has_pointers

    def is_alone(self, chain: FlatChain) -> bool:
        """Whether no link of the one open chain can lead to a block that another chain has shown."""
        return self._open_chains == 1 and self._pointed_chains == chain.head.is_pointer

    def _catch_up(self, chain: FlatChain) -> None:
        del self._lagging[chain]
        walker = chain.walker = chain.walker or Chain(chain.head)
        while chain.noted < chain.shown and (block := walker.block(chain.noted + 1)):
            chain.noted += 1
            key, path = block.key, (chain.noted, chain.path)
            if block.is_pointer and self.remembers:
                self._behind_pointers.setdefault(key, path)
            if chain.is_open and key not in self._earlier_blocks:
                self._earlier_blocks[key] = path
                chain.keys.append(key)
