"""What both regex syntaxes are read into. Flags, characters and classes are gone: only bytes remain.

A set of bytes is a mask: an `int` whose bit n stands for the byte n.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

ALL_BYTES = (1 << 256) - 1
EXIT = -1

# Pairs of a mask and the index of the step that those bytes lead to, or EXIT. The masks do not overlap.
Step = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Bytes:
    """A finite set of byte strings, none a prefix of another. It starts at the last step; steps lead to earlier."""

    steps: tuple[Step, ...]


class Look(Enum):
    START = auto()
    END = auto()
    LINE_START = auto()
    LINE_END = auto()
    CRLF_LINE_START = auto()
    CRLF_LINE_END = auto()
    BOUNDARY = auto()
    NO_BOUNDARY = auto()
    WORD_START = auto()
    WORD_END = auto()
    WORD_START_HALF = auto()
    WORD_END_HALF = auto()


@dataclass(frozen=True)
class Concatenation:
    parts: tuple[Node, ...]


@dataclass(frozen=True)
class Alternation:
    branches: tuple[Node, ...]


@dataclass(frozen=True)
class Repetition:
    body: Node
    least: int
    most: int | None
    greedy: bool


Node = Bytes | Look | Concatenation | Alternation | Repetition


def one_byte(mask: int) -> Bytes:
    return Bytes((((mask, EXIT),),))


def concatenate(parts: list[Node]) -> Node:
    return parts[0] if len(parts) == 1 else Concatenation(tuple(parts))


def alternate(branches: list[Node]) -> Node:
    return branches[0] if len(branches) == 1 else Alternation(tuple(branches))


class StepTable:
    """Builds `Bytes` from the last byte backwards, sharing equal steps."""

    def __init__(self) -> None:
        self._indices: dict[Step, int] = {}

    def add(self, targets: dict[int, int]) -> int:
        """Takes the target of each byte; gives the index of the step."""
        masks: dict[int, int] = {}
        for byte, target in targets.items():
            masks[target] = masks.get(target, 0) | 1 << byte
        step = tuple((mask, target) for target, mask in masks.items())
        return self._indices.setdefault(step, len(self._indices))

    def finish(self) -> Bytes:
        return Bytes(tuple(self._indices))
