"""What a `.ksy` says: its types, their attributes and their enums."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

from yabo_compiler.diagnostics.model import Span
from yabo_compiler.kaitai.expressions import Expression, TypeName

# The names of built-in numbers: the kind, the size, and the order of bytes or bits.
NUMBER = re.compile(r"([us](?=[1248](?!\d))|f(?=[48](?!\d))|b)([0-9]{1,4})(le|be)?")


class Role(Enum):
    PARAMETER = auto()
    SEQUENTIAL = auto()
    # An instance that is parsed, and one that is computed.
    POSITIONAL = auto()
    COMPUTED = auto()


@dataclass(eq=False, repr=False)
class Enumeration:
    name: str
    span: Span
    owner: Struct
    members: dict[str, int]


@dataclass(eq=False)
class Switch:
    """A `switch-on`. The label of the case `_` is `None`."""

    on: Expression
    cases: list[tuple[Expression | None, TypeName]]

    @property
    def has_default(self) -> bool:
        return any(label is None for label, _ in self.cases)

    def expressions(self) -> list[Expression]:
        return [self.on, *(label for label, _ in self.cases if label)]


@dataclass(eq=False, repr=False)
class Attribute:
    """A parameter, an entry of `seq` or an instance. Its fields are named after the keys."""

    name: str
    span: Span
    owner: Struct
    role: Role
    # Its place among those of its role.
    index: int
    doc: str = ""
    type: TypeName | Switch | None = None
    enum: TypeName | None = None
    contents: bytes | None = None
    size: Expression | None = None
    size_eos: bool = False
    terminator: bytes | None = None
    include: bool = False
    consume: bool = True
    eos_error: bool = True
    pad_right: int | None = None
    process: TypeName | None = None
    encoding: tuple[str, Span] | None = None
    condition: Expression | None = None
    repeat: str | None = None
    count: Expression | None = None
    until: Expression | None = None
    # Each key of `valid` with its expressions.
    valid: dict[str, list[Expression]] = field(default_factory=dict)
    pos: Expression | None = None
    io: Expression | None = None
    value: Expression | None = None
    parent: Expression | None = None

    @property
    def is_instance(self) -> bool:
        return self.role in (Role.POSITIONAL, Role.COMPUTED)

    @property
    def is_delimited(self) -> bool:
        """Whether its bytes are cut out before they are parsed, which gives a type a stream of its own."""
        return self.size is not None or self.size_eos or self.terminator is not None

    @property
    def is_optional(self) -> bool:
        """Whether it may be absent. A switch with no case for its value gives nothing, unless it has a size."""
        has_gaps = isinstance(self.type, Switch) and not self.type.has_default
        return self.condition is not None or (has_gaps and not self.is_delimited and not self.repeat)

    @property
    def type_names(self) -> list[TypeName]:
        if isinstance(self.type, Switch):
            return [name for _, name in self.type.cases]
        return [self.type] if self.type else []

    def expressions_before(self) -> list[Expression]:
        """Those that Kaitai evaluates before it reads anything for the attribute."""
        found = [self.condition, self.count, self.size, self.pos, self.io, self.value]
        found += self.type.expressions() if isinstance(self.type, Switch) else []
        return [*filter(None, found), *([] if self.is_delimited else self.type_names)]

    def expressions_inside(self) -> list[Expression]:
        """Those that it evaluates when it has cut out the bytes."""
        return [*filter(None, [self.process]), *self.type_names] if self.is_delimited else []

    def expressions_after(self) -> list[Expression]:
        """Those that it evaluates after each element."""
        return [*filter(None, [self.until]), *(each for listed in self.valid.values() for each in listed)]


@dataclass(eq=False, repr=False)
class Struct:
    """A type of the description. That of a whole file has no `outer`."""

    name: str
    span: Span
    outer: Struct | None
    doc: str = ""
    parameters: list[Attribute] = field(default_factory=list)
    seq: list[Attribute] = field(default_factory=list)
    instances: list[Attribute] = field(default_factory=list)
    types: dict[str, Struct] = field(default_factory=dict)
    enums: dict[str, Enumeration] = field(default_factory=dict)
    # These three are inherited from the types around it.
    endian: str | Switch | None = None
    bit_endian: str = "be"
    encoding: tuple[str, Span] | None = None
    to_string: Expression | None = None
    representation: str | None = None
    # The rest is set only on the type of a file.
    imports: list[tuple[str, Span]] = field(default_factory=list)
    allows_opaque_types: bool = False

    @property
    def top(self) -> Struct:
        return self.outer.top if self.outer else self

    @cached_property
    def attributes(self) -> dict[str, Attribute]:
        return {each.name: each for each in (*self.parameters, *self.seq, *self.instances)}

    def outward(self) -> Iterator[Struct]:
        yield self
        if self.outer:
            yield from self.outer.outward()

    def inward(self) -> Iterator[Struct]:
        yield self
        for inner in self.types.values():
            yield from inner.inward()
