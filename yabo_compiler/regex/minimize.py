"""Takes a deterministic automaton; gives the smallest equal one, without states from which nothing matches.

This is Hopcroft's refinement on masks of bytes. The start stays state 0, and the rest are in breadth-first order.
"""

from __future__ import annotations

from collections.abc import Hashable

from yabo_compiler.regex.determinize import DfaState


def minimize(states: list[DfaState]) -> list[DfaState]:
    sources: list[list[tuple[int, int]]] = [[] for _ in states]
    for index, state in enumerate(states):
        for target, mask in state.moves.items():
            sources[target].append((index, mask))
    live = _live(states, sources)
    if 0 not in live:
        return [DfaState(moves={}, accepts_before=0, accepts_at_end=False)]
    partition = _Partition({index: (states[index].accepts_before, states[index].accepts_at_end) for index in live})
    while partition.pending:
        masks: dict[int, int] = {}
        for member in partition.blocks[partition.pending.pop()]:
            for source, mask in sources[member]:
                masks[source] = masks.get(source, 0) | mask
        partition.split(masks)
    return _merge(states, partition.block_of)


def _live(states: list[DfaState], sources: list[list[tuple[int, int]]]) -> set[int]:
    stack = [index for index, state in enumerate(states) if state.accepts_before or state.accepts_at_end]
    live = set(stack)
    while stack:
        for source, _ in sources[stack.pop()]:
            if source not in live:
                live.add(source)
                stack.append(source)
    return live


class _Partition:
    def __init__(self, keys: dict[int, Hashable]) -> None:
        self.blocks: list[set[int]] = []
        self.block_of: dict[int, int] = {}
        # The blocks by which the others have yet to be split.
        self.pending: set[int] = set()
        groups: dict[Hashable, set[int]] = {}
        for state, key in keys.items():
            groups.setdefault(key, set()).add(state)
        for members in groups.values():
            self.pending.add(self._add(members))

    def _add(self, members: set[int]) -> int:
        for member in members:
            self.block_of[member] = len(self.blocks)
        self.blocks.append(members)
        return len(self.blocks) - 1

    def split(self, masks: dict[int, int]) -> None:
        """Parts the states of a block whose masks differ. A state that has none has the empty mask."""
        touched: dict[int, dict[int, set[int]]] = {}
        for state, mask in masks.items():
            touched.setdefault(self.block_of[state], {}).setdefault(mask, set()).add(state)
        for block, groups in touched.items():
            parts = list(groups.values())
            if sum(map(len, parts)) == len(self.blocks[block]):
                parts.pop()
            pieces = [block]
            for part in parts:
                self.blocks[block] -= part
                pieces.append(self._add(part))
            if block not in self.pending:
                pieces.remove(max(pieces, key=lambda piece: len(self.blocks[piece])))
            self.pending.update(pieces)


def _merge(states: list[DfaState], block_of: dict[int, int]) -> list[DfaState]:
    numbers = {block_of[0]: 0}
    representatives = [states[0]]
    merged = []
    for state in representatives:
        moves: dict[int, int] = {}
        for target, mask in state.moves.items():
            if target not in block_of:
                continue
            number = numbers.setdefault(block_of[target], len(numbers))
            if number == len(representatives):
                representatives.append(states[target])
            moves[number] = moves.get(number, 0) | mask
        merged.append(DfaState(moves=moves, accepts_before=state.accepts_before, accepts_at_end=state.accepts_at_end))
    return merged
