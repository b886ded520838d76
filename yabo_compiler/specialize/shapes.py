"""Shapes: what a value is made of, known at compile time and of fixed size.

A shape is a constructor (`kind` and `key`) over parts, and a value is the words of its parts in a row. A union is a
tag and room for its widest member. Shapes are interned, so equal shapes are the same object.

    list(u8) applied to the file   is   THUNK(PARSER[sequence](...), ARRAY(INT, INT, FILE))
"""

from __future__ import annotations

import os
import zlib
from collections.abc import Hashable, Iterable
from enum import Enum, IntEnum, auto
from functools import lru_cache, reduce
from itertools import accumulate
from typing import TypeVar
from weakref import WeakValueDictionary

from yabo_compiler.check.program import Code

Key = TypeVar("Key")


class Kind(IntEnum):
    """The constructor of a shape."""

    # No value: what never returns, and the stand-in for a parameter of a definition that nothing calls.
    NEVER = auto()
    INT = auto()
    BIT = auto()
    FLOAT = auto()
    UNIT = auto()
    UNION = auto()
    RECORD = auto()  # key: the block; parts: its fields, then a bit for each optional one
    THUNK = auto()  # key: the definition; parts: the parser, the input
    FUNCTION = auto()  # key: the code and the number of parts; parts: captures and arguments so far
    # An array is the elements of its base from start to stop, so a slice has the shape of what it is cut from.
    ARRAY = auto()  # parts: start, stop, base

    # Bases of arrays.
    FILE = auto()
    RANGE = auto()
    TEXT = auto()  # the pool of all strings
    TABLE = auto()  # the pool of all literals of constant ints
    LITERAL = auto()  # key: the length; parts: the elements
    MAPPED = auto()  # parts: the element's parser, its size, the input
    CONCAT = auto()  # parts: two arrays
    REVERSE = auto()  # parts: an array
    FLATTEN = auto()  # parts: an array of arrays, the length of each
    GATHER = auto()  # parts: a function from an index to the elements that lie together from there on
    DECODED = auto()  # parts: a pointer to bytes that the host has decoded
    BITS = auto()  # key: whether the highest bit comes first; parts: an array of bytes

    # Parsers.
    PARSER = auto()  # key: the code; parts: captures and arguments
    PRIMITIVE = auto()  # key: a `Builtin`
    REGEX = auto()  # key: the expression
    REPEAT = auto()  # key: a `Count` or a literal count; parts: the element's parser, its size, the count
    COMPOSE = auto()  # key: the expression; parts: two parsers
    TEST = auto()  # key: the expression; parts: a parser
    MUST = auto()  # parts: a parser or a function


class Count(Enum):
    GIVEN = auto()
    REST = auto()


class Shape:
    """What a value is made of. Use `make` to get one, so that equal shapes are the same object."""

    __slots__ = ("__weakref__", "_fingerprint", "depth", "key", "kind", "kinds", "offsets", "parts", "weight", "width")

    def __init__(self, kind: Kind, key: Hashable, parts: tuple[Shape, ...]) -> None:
        self.kind = kind
        self.key = key
        self.parts = parts
        self.kinds = tuple(part.kind for part in parts) if kind is Kind.UNION else (kind,)
        self._fingerprint: int | None = None
        self.offsets: list[int] = list(accumulate((part.width for part in parts), initial=0))
        self.width: int = self.offsets[-1]
        if kind is Kind.UNION:
            self.width = 1 + max(part.width for part in parts)
        elif kind in (Kind.INT, Kind.BIT, Kind.FLOAT):
            self.width = 1
        self.depth: int = 1 + max((part.depth for part in parts), default=0)
        self.weight: int = 1 + sum(part.weight for part in parts)

    def __repr__(self) -> str:
        key = "" if self.key is None else f"[{getattr(self.key, 'name', type(self.key).__name__)}]"
        return f"{self.kind.name}{key}{list(self.parts) or ''}"

    @property
    def fingerprint(self) -> int:
        """A hash that is the same in every build of one text, whatever the process has built before."""
        if self._fingerprint is None:
            self._fingerprint = fingerprint(self.kind, self.key, self.parts)
        return self._fingerprint

    @property
    def members(self) -> tuple[Shape, ...]:
        if self.kind is Kind.UNION:
            return self.parts
        return () if self.kind is Kind.NEVER else (self,)

    @property
    def is_scalar(self) -> bool:
        return self.kind in (Kind.INT, Kind.BIT, Kind.FLOAT, Kind.UNIT, Kind.NEVER)

    @property
    def base(self) -> Shape:
        return self.parts[2] if self.kind is Kind.ARRAY else NEVER

    def key_as(self, kind: type[Key]) -> Key:
        """The key, whose class the caller knows from the kind of the shape."""
        assert isinstance(self.key, kind), self
        return self.key

    @property
    def code(self) -> Code:
        """The code behind a record, a thunk, a function or a parser."""
        return self.key[0] if isinstance(self.key, tuple) else self.key_as(Code)

    def holds(self, *kinds: Kind) -> bool:
        if len(kinds) == 1:
            return kinds[0] in self.kinds
        return any(kind in self.kinds for kind in kinds)


def fingerprint(kind: Kind, key: Hashable, parts: Iterable[Shape]) -> int:
    return hash((int(kind), zlib.crc32(_spelling(key).encode(errors="replace")), *(part.fingerprint for part in parts)))


def _spelling(key: Hashable) -> str:
    if isinstance(key, tuple):
        return " ".join(map(_spelling, key))
    if span := getattr(key, "span", None):
        return f"{os.path.basename(span.source.path)} {len(span.source.text)} {span.start} {span.end}"
    return str(key)


_interned: WeakValueDictionary[tuple[Kind, Hashable, tuple[Shape, ...]], Shape] = WeakValueDictionary()


def make(kind: Kind, *parts: Shape, key: Hashable = None) -> Shape:
    identity = (kind, key, parts)
    shape = _interned.get(identity)
    if shape is None:
        shape = _interned[identity] = Shape(kind, key, parts)
    return shape


NEVER, INT, BIT, FLOAT, UNIT = (make(kind) for kind in (Kind.NEVER, Kind.INT, Kind.BIT, Kind.FLOAT, Kind.UNIT))


def array_of(base: Shape) -> Shape:
    return make(Kind.ARRAY, INT, INT, base)


BYTES, RANGE, TEXT, TABLE = (array_of(make(kind)) for kind in (Kind.FILE, Kind.RANGE, Kind.TEXT, Kind.TABLE))
EMPTY = array_of(NEVER)
DECODED = array_of(make(Kind.DECODED, INT))


def must(shape: Shape) -> Shape:
    return shape if shape.kind in (Kind.MUST, Kind.NEVER) else make(Kind.MUST, shape)


# The types of these constructors' parts follow from their own type, so two of them can merge part by part. Two closures
# of one generic code cannot: `lift(f, p)` and `lift(g, q)` may have one type though `f` does not take what `q` gives.
_TRANSPARENT = frozenset(
    (Kind.RECORD, Kind.ARRAY, Kind.LITERAL, Kind.CONCAT, Kind.REVERSE, Kind.FLATTEN, Kind.BITS, Kind.TEST, Kind.MUST)
)


def member_for(shape: Shape, narrow: Shape) -> int | None:
    """The number of a member that holds every value of `narrow`, which is no union."""
    members = shape.members
    if narrow in members:
        return members.index(narrow)
    for number, member in enumerate(members):
        if _is_alike(member, narrow) and all(map(_contains, member.parts, narrow.parts)):
            return number
    return None


def _is_alike(left: Shape, right: Shape) -> bool:
    return left.kind is right.kind and left.key == right.key


@lru_cache(1 << 12)
def _contains(wide: Shape, narrow: Shape) -> bool:
    return wide is narrow or all(member_for(wide, member) is not None for member in narrow.members)


def join(left: Shape, right: Shape) -> Shape:
    """A shape that holds both."""
    if left is right or right is NEVER:
        return left
    return right if left is NEVER else _union(left, right)


@lru_cache(1 << 12)
def _union(left: Shape, right: Shape) -> Shape:
    members = list(left.members)
    for new in right.members:
        if any(_contains(member, new) for member in members):
            continue
        if new.kind in _TRANSPARENT and (old := next((each for each in members if _is_alike(each, new)), None)):
            new = make(new.kind, *map(join, old.parts, new.parts), key=new.key)
        members = [*(member for member in members if not _contains(new, member)), new]
    members.sort(key=lambda member: member.fingerprint)
    return members[0] if len(members) == 1 else make(Kind.UNION, *members)


def join_all(shapes: Iterable[Shape]) -> Shape:
    return reduce(join, shapes, NEVER)
