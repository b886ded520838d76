"""Makes two types equal, and copies generic ones.

Types may have cycles: a pair that is already being compared is taken to be equal. A unification that fails changes
nothing, so a message shows both types as they were.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable

from yabo_compiler.check.types import INVALID, Type, TypeKind

# Generic definitions can double a type at each level. These bound the steps for one group of definitions.
_FREE_STEPS = 20_000
_STEPS_PER_CHARACTER = 20


class TypesTooLarge(Exception):
    pass


class Unifier:
    def __init__(self, source_length: int) -> None:
        self.steps_left = _FREE_STEPS + _STEPS_PER_CHARACTER * source_length
        self.ready: deque[Callable[[], None]] = deque()
        self.is_running_checks = False
        # The copies of compared variables that nothing checks yet.
        self.compared: list[Type] = []

    def step(self) -> None:
        self.steps_left -= 1
        if self.steps_left < 0:
            raise TypesTooLarge

    def unify(self, first: Type, second: Type) -> tuple[Type, Type] | None:
        """Makes two types equal. Gives None on success, and otherwise the innermost parts that differ."""
        bound: list[Type] = []
        clash = self.compare(first, second, bound)
        for variable in bound:
            if clash:
                variable.bound = None
            else:
                self.ready.extend(variable.waiting)
                variable.waiting = []
        self.run_checks()
        return clash

    def run_checks(self) -> None:
        """Runs the checks that waited for a type. Only the outermost call does, so a chain of them uses no stack."""
        if self.ready and not self.is_running_checks:
            self.is_running_checks = True
            while self.ready:
                self.ready.popleft()()
            self.is_running_checks = False

    def compare(self, first: Type, second: Type, bound: list[Type]) -> tuple[Type, Type] | None:
        assumed: set[tuple[Type, Type]] = set()
        pairs = [(first, second)]
        while pairs:
            one, other = pairs.pop()
            one, other = one.resolved(), other.resolved()
            if one is other or (one, other) in assumed:
                continue
            if one.is_open or other.is_open:
                variable, value = (other, one) if other.is_open else (one, other)
                variable.bound = value
                bound.append(variable)
            elif one is INVALID or other is INVALID:
                continue
            elif one.kind is TypeKind.VARIABLE or _constructor(one) != _constructor(other):
                return one, other
            else:
                self.step()
                assumed.add((one, other))
                pairs.extend(zip(reversed(one.parts), reversed(other.parts), strict=True))
        return None

    def instantiate(self, generic: Type, only: set[Type] | None = None) -> Type:
        """A copy with fresh variables. With `only`, all other parts are shared."""
        copies: dict[Type, Type] = {}
        unfinished: list[Type] = []

        def copy(type: Type) -> Type:
            type = type.resolved()
            if type.is_closed or (only is not None and type not in only):
                return type
            if type not in copies:
                self.step()
                copies[type] = Type(type.kind, block=type.block)
                copies[type].is_closed, copies[type].is_thunk = False, type.is_thunk
                unfinished.append(type)
                if type.is_compared:
                    self.compared.append(copies[type])
            return copies[type]

        result = copy(generic)
        while unfinished:
            original = unfinished.pop()
            copies[original].parts = [copy(part) for part in original.parts]
        return result


def _constructor(type: Type) -> tuple[object, ...]:
    return type.kind, type.block, len(type.parts)


def open_parts(roots: Iterable[Type]) -> dict[Type, list[Type]]:
    """Every type that can be reached from `roots` and is not closed, with the types that it is a part of."""
    holders: dict[Type, list[Type]] = defaultdict(list)
    stack: list[tuple[Type, Type | None]] = [(root, None) for root in roots]
    while stack:
        type, holder = stack.pop()
        type = type.resolved()
        if type.is_closed:
            continue
        if type not in holders:
            stack.extend((part, type) for part in type.parts)
        holders[type].extend([holder] if holder else [])
    return holders


def close(roots: Iterable[Type]) -> None:
    """Marks the parts of finished types that hold no variable."""
    holders = open_parts(roots)
    generic = holding(holders, lambda type: type.kind is TypeKind.VARIABLE)
    for type in holders:
        type.is_closed = type not in generic


def holding(holders: dict[Type, list[Type]], is_wanted: Callable[[Type], bool]) -> set[Type]:
    """Those of the `open_parts` from which a wanted one can be reached."""
    stack = list(filter(is_wanted, holders))
    found = set(stack)
    while stack:
        fresh = set(holders[stack.pop()]) - found
        found |= fresh
        stack.extend(fresh)
    return found
