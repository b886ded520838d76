"""The types that the generator keeps track of. `str` gives a type as it is written in a program."""

from dataclasses import dataclass, field

INT, BIT, FLOAT, UNIT = "int", "bit", "float", "unit"
SCALARS = (INT, BIT, FLOAT)


@dataclass(frozen=True)
class Array:
    element: object

    def __str__(self):
        return f"[{self.element}]"


@dataclass(frozen=True)
class Chain:
    element: object

    def __str__(self):
        return f"list.list[{Parser(self.element)}]"


@dataclass(frozen=True)
class Parser:
    result: object
    # Has a constant size.
    fixed: bool = False

    def __str__(self):
        return f"~({self.result})" if isinstance(self.result, Function) else f"~{self.result}"


@dataclass(frozen=True)
class Function:
    parameters: tuple
    result: object

    def __str__(self):
        return f"({', '.join(map(str, self.parameters))}) -> {self.result}"


@dataclass(eq=False)
class Record:
    """A block's own type. Only one that a definition names can be asked for; the others can only be used."""

    fields: dict = field(default_factory=dict)
    optional: set = field(default_factory=set)
    name: str | None = None
    # The function that folds a recursive record into a number.
    folder: str | None = None

    def __str__(self):
        return self.name


BYTES = Array(INT)


def fits(have, want):
    if isinstance(have, Parser) and isinstance(want, Parser):
        return fits(have.result, want.result) and have.fixed >= want.fixed
    if isinstance(have, Function) and isinstance(want, Function):
        return have.parameters == want.parameters and fits(have.result, want.result)
    return have == want


def is_nameable(kind):
    match kind:
        case Array(element=inner) | Chain(element=inner) | Parser(result=inner) | Function(result=inner):
            return is_nameable(inner)
        case Record():
            return kind.name is not None
    return kind != UNIT
