"""Which targets a walk has shown and where, so that a pointer to one becomes a `$ref`.

The blocks of a chain are not noted as they go by, which would take memory for each. They are walked again, once, when
a pointer leads to a block that could be one of them.
"""

from __future__ import annotations

from yabo_compiler.runtime.chains import Chain
from yabo_compiler.runtime.nodes import Node
from yabo_compiler.runtime.paths import Path


class Trail:
    """A chain that is, or was, shown flat. Each of its blocks encloses all later ones."""

    def __init__(self, head: Node, path: Path) -> None:
        self.head, self.path = head, path
        # The index of the last block shown, and of the last one noted. The head is noted like any other node.
        self.shown = self.noted = 0
        self.is_open = True
        self.has_pointers = False
        self.current: bytes | None = None
        self.keys: list[bytes | None] = []
        self.walker: Chain | None = None


class Targets:
    def __init__(self, *, remembers: bool) -> None:
        """Unless it `remembers`, only a target that encloses the pointer counts."""
        self._remembers = remembers
        # The open nodes, and the current block of each open chain.
        self._enclosing: dict[bytes | None, Path] = {}
        self._earlier_blocks: dict[bytes | None, Path] = {}
        self._behind_pointers: dict[bytes | None, Path] = {}
        # Chains with blocks that matter and are not noted yet.
        self._lagging: dict[Trail, None] = {}
        self._open_chains = 0
        self._has_pointed_chain = False

    def find(self, node: Node, key: bytes | None, own: Trail | None = None) -> tuple[Path] | None:
        """Where an equal target stands. `own` is the chain whose link led here, which finds its own loops."""
        if key in self._enclosing:
            return (self._enclosing[key],)
        if not node.is_pointer or key is None:
            return None
        if node.shape.link is not None:
            for trail in [each for each in self._lagging if each is not own]:
                self._catch_up(trail)
        known = self._earlier_blocks if key in self._earlier_blocks else self._behind_pointers
        return (known[key],) if key in known else None

    def note(self, node: Node, key: bytes | None, path: Path) -> None:
        if key and node.is_pointer and self._remembers:
            self._behind_pointers[key] = path

    def enter(self, key: bytes | None, path: Path) -> None:
        if key:
            self._enclosing[key] = path

    def leave(self, key: bytes | None) -> None:
        self._enclosing.pop(key, None)

    def enter_chain(self, head: Node, path: Path) -> Trail:
        self._open_chains += 1
        return Trail(head, path)

    def advance(self, trail: Trail, index: int, key: bytes | None, *, by_pointer: bool) -> None:
        """The chain is shown up to block `index`. That has the `key` if its inside is still to come."""
        self.leave(trail.current)
        self.enter(key, (index, trail.path))
        trail.shown, trail.current, trail.has_pointers = index, key, trail.has_pointers or by_pointer
        self._lagging[trail] = None

    def leave_chain(self, trail: Trail) -> None:
        self.leave(trail.current)
        for key in trail.keys:
            self._earlier_blocks.pop(key, None)
        trail.is_open, trail.keys = False, []
        self._open_chains -= 1
        if not trail.has_pointers:
            self._lagging.pop(trail, None)
        if trail.has_pointers or trail.head.is_pointer:
            self._has_pointed_chain = True

    def is_alone(self) -> bool:
        """Whether no link of the one open chain can lead to a block that another chain has shown."""
        return self._open_chains == 1 and not self._has_pointed_chain

    def _catch_up(self, trail: Trail) -> None:
        del self._lagging[trail]
        walker = trail.walker = trail.walker or Chain(trail.head)
        while trail.noted < trail.shown and (block := walker.block(trail.noted + 1)):
            trail.noted += 1
            key, path = block.key, (trail.noted, trail.path)
            if block.is_pointer:
                self._behind_pointers.setdefault(key, path)
            if trail.is_open and key not in self._earlier_blocks:
                self._earlier_blocks[key] = path
                trail.keys.append(key)
