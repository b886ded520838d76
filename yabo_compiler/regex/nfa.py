"""Takes a tree; gives a nondeterministic automaton whose forks are ordered by preference.

Loops have the shapes that Rust's `regex` gives them, because the shape decides which match an empty iteration
prefers: `x*` is one fork when `x` must consume a byte, and `(x+)?` when it need not.
"""

from __future__ import annotations

from dataclasses import dataclass

from yabo_compiler.regex.errors import Budget
from yabo_compiler.regex.tree import EXIT, Alternation, Bytes, Concatenation, Look, Node, Repetition, Step

# The index of the state that accepts.
MATCH = 0
_NODE_STEPS = 4


@dataclass(slots=True)
class Fork:
    # The most preferred is first.
    targets: list[int]


@dataclass(slots=True)
class Assertion:
    look: Look
    target: int


@dataclass(slots=True)
class Read:
    moves: Step


@dataclass
class Nfa:
    states: list[Fork | Assertion | Read]
    start: int


def build_nfa(tree: Node, budget: Budget) -> Nfa:
    builder = _Builder(budget)
    start = builder.build(tree, MATCH, depth=0)
    return Nfa(builder.states, start)


class _Builder:
    def __init__(self, budget: Budget) -> None:
        self.states: list[Fork | Assertion | Read] = [Fork([])]
        self._budget = budget

    def build(self, node: Node, after: int, depth: int) -> int:
        """Gives the state that matches `node` and goes on to `after`."""
        self._budget.spend(_NODE_STEPS)
        self._budget.check_nesting(depth)
        match node:
            case Bytes():
                return self._bytes(node, after)
            case Look():
                return self._add(Assertion(node, after))
            case Concatenation():
                for part in reversed(node.parts):
                    after = self.build(part, after, depth + 1)
                return after
            case Alternation():
                return self._add(Fork([self.build(branch, after, depth + 1) for branch in node.branches]))
            case Repetition():
                return self._repetition(node, after, depth + 1)

    def _add(self, state: Fork | Assertion | Read) -> int:
        self.states.append(state)
        return len(self.states) - 1

    def _bytes(self, node: Bytes, after: int) -> int:
        base = len(self.states)
        for step in node.steps:
            self._budget.spend(1 + len(step))
            self._add(Read(tuple((mask, after if target == EXIT else base + target) for mask, target in step)))
        return len(self.states) - 1

    def _repetition(self, node: Repetition, after: int, depth: int) -> int:
        if node.most is None:
            start = self._loop(node, after, depth)
            copies = node.least - 1
        else:
            start = after
            for _ in range(node.most - node.least):
                start = self._add(Fork(_ordered(node, self.build(node.body, start, depth), after)))
            copies = node.least
        for _ in range(copies):
            start = self.build(node.body, start, depth)
        return start

    def _loop(self, node: Repetition, after: int, depth: int) -> int:
        fork = Fork([])
        again = self._add(fork)
        body = self.build(node.body, again, depth)
        fork.targets = _ordered(node, body, after)
        if node.least > 0:
            return body
        return self._add(Fork(fork.targets)) if self._may_be_empty(node.body) else again

    def _may_be_empty(self, node: Node) -> bool:
        self._budget.spend(1)
        match node:
            case Bytes():
                return False
            case Look():
                return True
            case Concatenation():
                return all(self._may_be_empty(part) for part in node.parts)
            case Alternation():
                return any(self._may_be_empty(branch) for branch in node.branches)
            case Repetition():
                return node.least == 0 or self._may_be_empty(node.body)


def _ordered(node: Repetition, body: int, after: int) -> list[int]:
    return [body, after] if node.greedy else [after, body]
