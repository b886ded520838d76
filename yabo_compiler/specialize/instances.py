"""Instances, and the fixpoint that finds their results.

An instance is a code with the shapes of its captures, arguments and input. Its result starts as `NEVER` and grows until
nothing changes. That ends because a `def` gives a thunk, whose shape does not hold its result; where shapes grow all
the same, the program would need a heap, and is refused.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Code, CodeKind, Expression, Statement, Variable
from yabo_compiler.diagnostics.model import Diagnostic, Label, Span
from yabo_compiler.specialize.shapes import NEVER, Kind, Shape, join
from yabo_compiler.specialize.structure import Outline, expressions, variables

# A definition may re-enter itself with ever deeper shapes this often before it counts as growing without bound.
GROWTH_LIMIT = 16
_FEW_DEEPENINGS = 3
MOST_INSTANCES = 20_000
MOST_EXPRESSIONS = 500_000
MOST_DEPTH = 2500
MOST_WORDS = 8192
MOST_PARTS = 200_000


class Fact(NamedTuple):
    """What is known of an expression, a statement or an application."""

    shape: Shape
    may_fail: bool = False
    # The value may come through `at`, or from a definition with a view. Showing it then takes more than its words.
    decorated: bool = False

    @property
    def is_container(self) -> bool:
        """Whether the value may be shown as a block, with rows inside it."""
        return self.shape.holds(Kind.RECORD, Kind.THUNK)

    @property
    def has_more_than_words(self) -> bool:
        """Whether showing the value takes more than computing it."""
        return self.decorated or self.is_container

    def join(self, other: Fact) -> Fact:
        if self is NOTHING:
            return other
        return Fact(join(self.shape, other.shape), self.may_fail or other.may_fail, self.decorated or other.decorated)

    def failing(self, may_fail: bool) -> Fact:
        return Fact(self.shape, True, self.decorated) if may_fail and not self.may_fail else self


NOTHING = Fact(NEVER)


class RefusedError(Exception):
    """Ends the work on a description that cannot be compiled, and carries the message for it."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic.message)
        self.diagnostic = diagnostic


@dataclass(eq=False)
class Instance:
    """A code, specialised for the shapes of what it holds (its captures and arguments) and of its input."""

    code: Code
    held: tuple[Shape, ...]
    input: Shape | None
    # The instance that first asked for this one, and where.
    caller: Instance | None = None
    call_site: Span | None = None
    result: Fact = NOTHING
    # What the body of a `def` gives. Its result is that with thunks forced.
    unforced: Shape | None = None
    facts: dict[Expression | Statement | Variable, Fact] = field(default_factory=dict)
    callees: dict[Instance, None] = field(default_factory=dict)
    dependents: dict[Instance, None] = field(default_factory=dict)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    applied_compositions: set[Expression] = field(default_factory=set)
    # It runs a regex whose matches may be of any length.
    scans: bool = False
    deepenings: int = 0

    def __post_init__(self) -> None:
        self.depth: int = self.caller.depth + 1 if self.caller else 0

    def __repr__(self) -> str:
        return f"{self.code}{list(self.held)}"

    @property
    def shapes(self) -> tuple[Shape, ...]:
        return (*self.held, self.input) if self.input else self.held

    def ancestry(self) -> Iterator[Instance]:
        instance: Instance | None = self
        while instance:
            yield instance
            instance = instance.caller

    def caller_labels(self, message: str) -> list[Label]:
        """The calls in the user's files that led here, for as long as they passed more than numbers along."""
        labels: list[Label] = []
        for instance in self.ancestry():
            passes_code = any(not shape.is_scalar for shape in instance.held)
            if not instance.call_site or not (passes_code or instance.code.span.source.is_library):
                break
            is_own_block = instance.caller and instance.call_site == instance.code.span
            if not instance.call_site.source.is_library and not is_own_block:
                labels.append(Label(instance.call_site, message))
        return list(dict.fromkeys(labels))[-3:]


class Instances:
    """The table of all instances, which analyses each until its result no longer changes."""

    def __init__(self, analyze: Callable[[Instance], Fact]) -> None:
        self._analyze = analyze
        self._table: dict[tuple[Code, tuple[Shape, ...], Shape | None], Instance] = {}
        self._stale: dict[Instance, None] = {}
        self._analyzed = 0
        self._outlines: dict[Code, Outline] = {}
        self.current: Instance | None = None
        self.site: Span | None = None

    def outline(self, code: Code) -> Outline:
        if code not in self._outlines:
            self._outlines[code] = Outline(code)
        return self._outlines[code]

    def find(self, code: Code, held: tuple[Shape, ...], input: Shape | None) -> Instance:
        """The instance for these shapes. Outside an analysis, its result is final."""
        instance = self._table.get((code, held, input))
        if instance is None:
            instance = Instance(code, held, input, caller=self.current, call_site=self.site if self.current else None)
            if self.current is None:
                self._solve(instance)
            else:
                self._add(instance)
        if self.current is not None:
            self.current.callees[instance] = None
            instance.dependents[self.current] = None
        return instance

    def _solve(self, root: Instance) -> None:
        known = len(self._table)
        try:
            self._add(root)
            while self._stale:
                self._update(self._stale.popitem()[0])
        except RefusedError:
            self._stale.clear()
            while len(self._table) > known:
                self._table.popitem()
            raise

    def _add(self, instance: Instance) -> None:
        _check_arguments(instance)
        if len(self._table) >= MOST_INSTANCES:
            raise too_complex(instance, f"needs more than {MOST_INSTANCES:,} specialised copies of its definitions")
        if instance.depth > MOST_DEPTH:
            raise too_complex(instance, f"is reached through more than {MOST_DEPTH:,} other definitions and blocks")
        self._table[instance.code, instance.held, instance.input] = instance
        self._update(instance)
        while instance in self._stale:
            del self._stale[instance]
            self._update(instance)

    def _update(self, instance: Instance) -> None:
        outer, site = self.current, self.site
        self.current = instance
        try:
            instance.callees, instance.diagnostics, instance.facts = {}, [], {}
            result = instance.result.join(self._analyze(instance))
        finally:
            self.current, self.site = outer, site
        self._analyzed += len(instance.facts)
        if self._analyzed > MOST_EXPRESSIONS:
            raise too_complex(instance, f"needs more than {MOST_EXPRESSIONS:,} expressions to be specialised")
        if result != instance.result:
            instance.deepenings += result.shape.depth > instance.result.shape.depth
            instance.result = result
            _check_result(instance)
            self._stale.update(instance.dependents)


def too_complex(instance: Instance, reason: str) -> RefusedError:
    labels = (Label(instance.code.span), *instance.caller_labels("reached from here"))
    hint = "pass fewer or smaller values along, or make the blocks that hold them a `def`"
    return RefusedError(Diagnostic("too-complex", f"`{instance.code.name}` {reason}", labels, hint))


def _is_huge(shape: Shape) -> bool:
    return shape.width > MOST_WORDS or shape.weight > MOST_PARTS


def _check_arguments(instance: Instance) -> None:
    if any(map(_is_huge, instance.shapes)):
        _blame_growth(instance)
        raise too_complex(instance, f"takes a value of more than {MOST_WORDS:,} words or {MOST_PARTS:,} parts")
    _check_growth(instance, GROWTH_LIMIT)


def _blame_growth(instance: Instance) -> None:
    """A value that doubles is too large long before its recursion has gone round often enough to be refused."""
    for ancestor in islice(instance.ancestry(), GROWTH_LIMIT):
        _check_growth(ancestor, _FEW_DEEPENINGS)


def _check_growth(instance: Instance, most_deepenings: int) -> None:
    earlier = [other for other in instance.ancestry() if other.code is instance.code]
    for index in range(len(instance.shapes) if len(earlier) > most_deepenings else 0):
        depths = [other.shapes[index].depth for other in reversed(earlier)]
        if sum(depth > max(depths[:place]) for place, depth in enumerate(depths) if place) >= most_deepenings:
            raise _growing_argument(instance, index)


def _growing_argument(instance: Instance, index: int) -> RefusedError:
    named = variables(instance.code)
    what = f"the argument `{named[index].name}`" if index < len(named) else "the input"
    site = _argument_site(instance, index) or instance.call_site
    labels = [Label(site, "each call here wraps it once more")] if site else []
    labels.append(Label(named[index].span if index < len(named) else instance.code.span, "this grows"))
    if instance.code.span.source.is_library:
        labels += instance.caller_labels("reached from here")[-1:]
    hint = "a value has a fixed size, so pass it on unchanged and keep what varies in an `int`"
    message = f"{what} of `{instance.code.name}` grows without bound"
    return RefusedError(Diagnostic("unbounded-growth", message, tuple(labels), hint))


def _argument_site(instance: Instance, index: int) -> Span | None:
    for call in expressions(instance.caller.code) if instance.caller else ():
        if isinstance(call, tree.Call) and index < len(call.arguments):
            callee = call.callee.operand if isinstance(call.callee, tree.Mark) else call.callee
            is_passed_on = isinstance(call.arguments[index], tree.Local)
            if isinstance(callee, tree.Closure) and callee.code is instance.code and not is_passed_on:
                return call.arguments[index].span
    return None


def _check_result(instance: Instance) -> None:
    huge = _is_huge(instance.result.shape)
    if instance.deepenings > (_FEW_DEEPENINGS if huge else 2 * GROWTH_LIMIT):
        code = instance.code.owner or instance.code
        hint = "a value has a fixed size, so it cannot hold an earlier result of the same definition"
        if code.kind is CodeKind.FUN and code.is_parser:
            hint = f"write `def` in place of `fun`: the result of `{code.name}` is then a thunk, which may hold itself"
        labels = (
            Label(code.span, "its result holds its own result"),
            *instance.caller_labels("reached from here")[-1:],
        )
        raise RefusedError(
            Diagnostic("unbounded-growth", f"the result of `{code.name}` grows without bound", labels, hint)
        )
    if huge:
        _blame_growth(instance)
        raise too_complex(instance, f"gives a value of more than {MOST_WORDS:,} words or {MOST_PARTS:,} parts")
