"""What all parts of one translation share."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from yabo_compiler.diagnostics.model import Diagnostic
from yabo_compiler.kaitai.demands import Demands
from yabo_compiler.kaitai.model import Attribute, Struct
from yabo_compiler.kaitai.relations import Relations
from yabo_compiler.kaitai.types import BOOL, FLOAT, Array, Enum, Int, Mixed, Type, User

# How many bits of the byte at the cursor are read already: a number, or the Yabo that gives it.
Bit = int | str


class Position(NamedTuple):
    """A place in the stream. `left` is the name that holds how many bytes are left there."""

    left: str
    bit: Bit


class Known(NamedTuple):
    """What is known of an attribute's value. One that `is_safe` has no trouble unless Kaitai's parse has too."""

    type: Type
    is_safe: bool


class Context:
    def __init__(self, files: list[Struct], know: Callable[[Context, Attribute], Known]) -> None:
        self.relations = Relations(files)
        self.demands = Demands(self.relations.structs)
        self.diagnostics: dict[Diagnostic, None] = {}
        # For each type, the `Bit` before each entry of its `seq` and at the end, as far as they are translated.
        self.bits: dict[Struct, list[Bit]] = {}
        # An attribute whose type is being worked out has `None`.
        self.known: dict[Attribute, Known | None] = {}
        self._know = know

    def know(self, attribute: Attribute) -> Known:
        return self.known.get(attribute) or self._know(self, attribute)

    def report(self, diagnostic: Diagnostic) -> None:
        self.diagnostics[diagnostic] = None

    def annotation(self, type: Type) -> str:
        """A type as Yabo writes it."""
        match type:
            case Int() | Enum():
                return "int"
            case User(struct):
                return self.demands.name(struct)
            case Array(element, is_list=False):
                return f"[{self.annotation(element)}]"
            case Array() | Mixed():
                return "_"
        return "bit" if type == BOOL else "float" if type == FLOAT else "[int]"
