"""What the definition of each type must take and hold beyond the type's own attributes, and the names of all that.

Translating one type can add demands on another, so the translation repeats until none is added. Kaitai's names start
with a small letter. So definitions and enums get capitals, and helpers an underscore, and none hides another.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from enum import Enum, auto
from typing import NamedTuple

from yabo_compiler.kaitai.model import Attribute, Enumeration, Struct
from yabo_compiler.kaitai.types import ROOT

# A field cannot have one of Yabo's reserved words as its name, nor hide the module that the translation uses.
RESERVED_NAMES = ("let", "return", "true", "false", "kaitai")


class Helper(Enum):
    # Parameters: the stream, the bits of the first byte that are read already, and the inherited order of bytes.
    STREAM = auto()
    FIRST_BIT = auto()
    ORDER = auto()
    # A field that parses the block again, lazily. A block cannot hold itself, so this stands in for it.
    SELF = auto()
    # Fields that other types read.
    ITS_STREAM = auto()
    ITS_PARENT = auto()
    ITS_ROOT = auto()
    END_POSITION = auto()
    END_BIT = auto()
    CAST = auto()


class Inherited(NamedTuple):
    """A parameter that holds an ancestor of this type, or only one attribute of it."""

    up: int
    struct: Struct
    attribute: Attribute | None
    # Else the ancestor may be missing or of another type, and the parameter is a function that gives it.
    is_certain: bool


class Place(NamedTuple):
    """A field that notes the position before an entry of `seq`, or after its first element."""

    index_in_seq: int
    is_after_first: bool = False

    @property
    def name(self) -> str:
        return f"_left_{'in' if self.is_after_first else 'at'}_{self.index_in_seq}"


class Read(NamedTuple):
    """An attribute that an expression reads, with `is_exposed` from another type. An unread parameter is left out."""

    attribute: Attribute
    is_exposed: bool = False


Demand = Helper | Inherited | Place | Read


def field_name(attribute: Attribute) -> str:
    return f"{attribute.name}_" if attribute.name in RESERVED_NAMES else attribute.name


class Demands:
    def __init__(self, structs: list[Struct]) -> None:
        self.of: dict[Struct, dict[Demand, None]] = defaultdict(dict)
        self.count = 0
        self._names: dict[Hashable, str] = {}
        self._taken: set[str] = set()
        for struct in structs:
            self._declare(struct, struct.name, struct.outer)
        for struct in structs:
            for enum in struct.enums.values():
                self._declare(enum, enum.name, struct)

    def add(self, struct: Struct, demand: Demand) -> None:
        self.count += demand not in self.of[struct]
        self.of[struct][demand] = None

    def has(self, struct: Struct, demand: Demand) -> bool:
        return demand in self.of[struct]

    def inherited(self, struct: Struct) -> list[Inherited]:
        return [each for each in self.of[struct] if isinstance(each, Inherited)]

    def _declare(self, key: Hashable, name: str, outer: Struct | None) -> None:
        name = "".join(word.capitalize() for word in name.split("_"))
        name = f"{self._names[outer]}_{name}" if name in self._taken and outer else name
        while name in self._taken:
            name += "_"
        self._names[key] = name
        self._taken.add(name)

    def name(self, named: Struct | Enumeration) -> str:
        return self._names[named]

    def inherited_name(self, inherited: Inherited) -> str:
        up, struct, attribute, is_certain = inherited
        base = "_root" if up == ROOT else "_parent" if up == 1 else f"_parent{up}"
        return "_".join([base, *([] if is_certain else [self.name(struct)]), *([attribute.name] if attribute else [])])
