"""Paths such as `a.b[3].c`, which name a node from the root. The root's own path is empty.

An index counts the elements of an array, or of a chain seen flat; a negative one counts from the end. A chain's
first block also answers to its field names, so `xs[1]` and `xs.next.this` are one node.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

from yabo.native.chains import Chain
from yabo.native.nodes import Node
from yabo.trouble import ParseError, PathError

Step = str | int
# The last step and the path before it, so that a deep path costs no more than a shallow one.
Path = tuple[Step, "Path"] | None

_STEP = r"(?:^|\.)([^.\[\]\s]+)|\.?\[\s*(-?(?:0[xX][0-9a-fA-F]{1,16}|[0-9]{1,20}))\s*\]"


def parse_path(text: str) -> tuple[Step, ...]:
    """`"a.b[3]"` gives `("a", "b", 3)`. Raises `PathError`."""
    steps: list[Step] = []
    text, position = text.strip(), 0
    while position < len(text) and text != ".":
        found = re.compile(_STEP).match(text, position)
        if not found:
            raise PathError(f"the path {text!r} is malformed at character {position + 1}; write it like a.b[3].c")
        steps.append(found[1] or int(found[2], 16 if "x" in found[2].lower() else 10))
        position = found.end()
    return tuple(steps)


def format_path(steps: Iterable[Step]) -> str:
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps).removeprefix(".")


def path_of(steps: tuple[Step, ...]) -> Path:
    path: Path = None
    for step in steps:
        path = (step, path)
    return path


def path_text(path: Path) -> str:
    steps = []
    while path:
        step, path = path
        steps.append(step)
    return format_path(reversed(steps))


def follow(root: Node, steps: Iterable[Step]) -> Node:
    """The node at a path, or the trouble that stands in the way. Raises `PathError` if there is no such node."""
    return trail(root, steps)[-1]


def trail(root: Node, steps: Iterable[Step]) -> list[Node]:
    """As `follow`, but with all nodes on the way, the root first. Evaluates nothing beside them."""
    nodes, steps = [root], tuple(steps)
    for step in steps:
        node = nodes[-1]
        if node.kind == "trouble":
            break
        found = child(node, step)
        if found is None:
            place = format_path(steps[: len(nodes) - 1])
            raise PathError(f"{f'`{place}`' if place else 'the root'} {lack(node, step)}")
        nodes.append(found)
    return nodes


def child(node: Node, step: Step) -> Node | None:
    """One step down, or `None` if there is nothing."""
    if isinstance(step, str):
        return node.field(step) if node.kind == "block" else None
    if node.kind == "array":
        return node.element(step % node.length) if -node.length <= step < node.length else None
    if not node.is_chain:
        return None
    chain = Chain(node)
    try:
        index = step + chain.count() if step < 0 else step
        return chain.element(min(index, 1 << 62)) if index >= 0 else None
    except ParseError as cause:
        return node.child_with(cause.trouble)


def lack(node: Node, step: Step) -> str:
    """Why there is nothing at a step, as the end of a sentence about the node."""
    if isinstance(step, int):
        if node.kind == "array":
            return f"has no element {step}; its length is {node.length}"
        return f"has no element {step}" if node.is_chain else f"is no array, so it has no element {step}"
    if node.kind != "block":
        return f"is no block, so it has no field `{step}`"
    if step in node.shape.named:
        return f"has its field `{step}` in a branch that is not taken"
    return f"has no field `{step}`; it has {', '.join(node.shape.named)}"
