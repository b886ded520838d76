"""Cycles in dependency graphs. Nothing here recurses, so a graph may be as deep as it likes."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from typing import TypeVar

Node = TypeVar("Node")


def components(nodes: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> list[list[Node]]:
    """The strongly connected components, each after those that it reaches (Tarjan's algorithm)."""
    found: list[list[Node]] = []
    numbers: dict[Node, int] = {}
    lowest: dict[Node, int] = {}
    unplaced: list[Node] = []
    for root in nodes:
        if root in numbers:
            continue
        numbers[root] = lowest[root] = len(numbers)
        path = [(root, iter(successors(root)), len(unplaced))]
        unplaced.append(root)
        while path:
            node, remaining, height = path[-1]
            for other in remaining:
                if other not in numbers:
                    numbers[other] = lowest[other] = len(numbers)
                    path.append((other, iter(successors(other)), len(unplaced)))
                    unplaced.append(other)
                    break
                if other in lowest:
                    lowest[node] = min(lowest[node], numbers[other])
            else:
                path.pop()
                if lowest[node] < numbers[node]:
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[node])
                    continue
                found.append(unplaced[height:])
                del unplaced[height:]
                for member in found[-1]:
                    del lowest[member]
    return found


def shortest_cycle(start: Node, successors: Callable[[Node], Iterable[Node]], within: Iterable[Node]) -> list[Node]:
    """`start` and the nodes that lead back to it, in order. Empty if there is no way back."""
    allowed = set(within)
    came_from: dict[Node, Node] = {}
    queue = deque([start])
    while queue:
        node = queue.popleft()
        for other in successors(node):
            if other == start:
                cycle = [node]
                while cycle[-1] != start:
                    cycle.append(came_from[cycle[-1]])
                return cycle[::-1]
            if other in allowed and other not in came_from:
                came_from[other] = node
                queue.append(other)
    return []
