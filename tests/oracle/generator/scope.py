"""Where an expression is being written, and the table of rules that can write one.

A rule takes a scope and a type. It gives text that needs no parentheses around it, or None if it does not apply.
"""

import itertools
from dataclasses import dataclass, field, replace

from tests.oracle.generator.kinds import BIT, BYTES, FLOAT, INT, Array, Chain, Function, Parser

_RULES = []


def rule(kind, weight, *, leaf=False):
    """Registers a rule for a type, a class of types, or with None, all. At depth 0 only leaves are tried."""

    def register(function):
        _RULES.append((kind, weight, leaf, function))
        return function

    return register


@dataclass(frozen=True)
class Variable:
    text: str
    kind: object
    # Using it is likely to fail.
    risky: bool = False


@dataclass
class Module:
    """What has been defined so far."""

    random: object
    # Counts, indices and addresses may be any number. Few such programs have a value, but none may leave its memory.
    reckless: bool = False
    definitions: list = field(default_factory=list)
    variables: list = field(default_factory=list)
    # For each named record, the definition that makes it.
    makers: dict = field(default_factory=dict)
    numbers: object = field(default_factory=itertools.count)
    _favour: dict = field(default_factory=dict)

    def favour(self, rule):
        """Each program has its pet rules, so that rare constructs also meet each other."""
        if rule not in self._favour:
            self._favour[rule] = self.random.choice([0.3, 1, 1, 1, 1, 6])
        return self._favour[rule]


@dataclass(frozen=True)
class Scope:
    module: Module
    depth: int
    variables: tuple = ()
    # Whether a failure here would be caught. Elsewhere few expressions may fail, so that most programs give a value.
    caught: bool = False
    # Inside a parser of constant size: the variables that do not come from its input.
    constants: tuple | None = None

    def make(self, kind):
        rules = [
            (weight * self.module.favour(function), function)
            for wanted, weight, leaf, function in _RULES
            if (leaf or self.depth > 0) and (wanted is None or wanted in (kind, type(kind)))
        ]
        inner = replace(self, depth=self.depth - 1)
        while rules:
            index = self.module.random.choices(range(len(rules)), [weight for weight, _ in rules])[0]
            if (text := rules.pop(index)[1](inner, kind)) is not None:
                return text
        raise LookupError(f"no rule makes {kind!r}")

    def chance(self, probability):
        return self.module.random.random() < probability

    def pick(self, *options):
        return self.module.random.choice(options)

    def number(self, low, high):
        return self.module.random.randint(low, high)

    def name(self, prefix):
        return f"{prefix}{next(self.module.numbers)}_"

    def bind(self, text, kind):
        return replace(self, variables=(*self.variables, Variable(text, kind)))

    def catching(self, caught=True):
        return replace(self, caught=caught)

    def shallow(self, depth=0):
        return replace(self, depth=min(self.depth, depth))

    def may_fail(self):
        return self.chance(0.6 if self.caught else 0.02 * self.module.favour("failure"))

    def sizing(self, kind):
        """The scope for what decides the size of a parser of this type."""
        if isinstance(kind, Parser) and kind.fixed and self.constants is not None:
            return replace(self, variables=self.constants, constants=None, caught=False)
        return self

    def free(self):
        """The scope for what has no bearing on the size of the parser around it."""
        return replace(self, constants=None)

    def count(self):
        """A small number, but now and then a negative one."""
        if self.module.reckless and self.chance(0.4):
            return self.shallow(1).make(INT)
        if self.chance(0.3):
            return str(self.number(0, 4))
        return f"({self.shallow(1).make(INT)} {'%' if self.chance(0.03) else '&'} 3)"

    def address(self):
        if self.module.reckless and self.chance(0.4):
            return self.pick(self.count(), f"(file.sizeof - {self.count()})")
        return str(self.number(0, 12)) if self.chance(0.5) else f"({self.shallow(1).make(INT)} & 15)"

    def view(self, kind):
        """Now and then an `as`. It changes no value, but a value with a view is shown by other code."""
        views = {INT: ("hex", "shade", "rights", "unix_time", "char"), BYTES: ("ascii", "utf16l", "hex", "bigint")}
        numbers = [variable.text for variable in self.variables if variable.kind == INT]
        views[BYTES] += ("zlib", f"embedded(pair(u8, pure({self.pick('1', *numbers)})))")
        return (
            f" as {self.pick(*views[kind])}" if kind in views and self.chance(0.15 * self.module.favour("view")) else ""
        )

    def kind(self, depth=2):
        """A random type that can be asked for."""
        if depth == 0 or self.chance(0.5):
            if self.module.makers and self.chance(0.2 * self.module.favour("record")):
                return self.pick(*self.module.makers)
            return self.pick(INT, INT, INT, INT, INT, BYTES, BYTES, BIT, FLOAT)
        inner = self.kind(depth - 1)
        parameters = tuple(self.kind(depth - 1) for _ in range(self.number(1, 2)))
        parser = Parser(inner, fixed=self.chance(0.5))
        return self.pick(Array(inner), Array(inner), parser, parser, Function(parameters, inner), Chain(inner))


def indent(text):
    return text.replace("\n", "\n  ")


def block(statements, opening="{", closing="}"):
    return opening + indent("".join(f"\n{statement}" for statement in statements)) + f"\n{closing}"


def choice(branches):
    marks = ["|"] * (len(branches) - 1) + ["\\"]
    return "\n".join(f"{mark} " + indent("\n".join(branch)) for mark, branch in zip(marks, branches, strict=True))
