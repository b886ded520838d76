"""Terms: expressions with the names replaced by what they stand for. Equal terms are the same object.

A term that depends on no parsed value turns back into an expression, which compiled code evaluates to get a size.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import CodeKind, Expression
from yabo_compiler.diagnostics.model import Label, Source, Span
from yabo_compiler.specialize.instances import Instance
from yabo_compiler.specialize.structure import Part, child_names, with_children

# The place of what the compiler makes up. Trouble there is reported at the nearest statement of the user's.
NOWHERE = Span(Source("", "", is_library=True), 0, 0)

# Operators on sizes. They saturate, and a negative size stands for one that is not valid.
SUM, PRODUCT, EITHER, LONGEST = "size +", "size *", "size or", "size max"
SATURATED = (1 << 63) - 1


class VariesError(Exception):
    """A size depends on the input. The message is the label for `span`."""

    def __init__(self, span: Span, message: str, *further: Label) -> None:
        super().__init__(message)
        self.further = further
        self.span = span
        self.message = message


class Term:
    """An expression whose operands are terms. Use `Terms.make` to get one."""

    def __init__(self, source: Expression, operands: tuple[Term, ...] = (), root: Instance | None = None) -> None:
        self.source = source
        self.operands = operands
        # The instance whose names are left in the term.
        self.root: Instance | None = root or next((operand.root for operand in operands if operand.root), None)
        self.inputs: frozenset[Parsed] = frozenset().union(*(operand.inputs for operand in operands))
        self.weight: int = 1 + sum(operand.weight for operand in operands)
        # It holds the size of a parser whose own size is still being worked out.
        self.is_recursive: bool = any(operand.is_recursive for operand in operands)
        operands_fail = [operand.may_fail for operand in operands]
        self.may_fail: bool = (
            all(operands_fail) if isinstance(source, tree.Else) else any(operands_fail) or _may_fail(source, operands)
        )

    @cached_property
    def expression(self) -> Expression:
        assert not self.inputs
        if not self.operands:
            return self.source
        return with_children(self.source, [operand.expression for operand in self.operands])

    @property
    def literal(self) -> int | None:
        is_int = type(self) is Term and isinstance(self.source, tree.Constant) and type(self.source.value) is int
        return self.source.value if is_int else None  # type: ignore[attr-defined]


@dataclass(eq=False)
class Parsed(Term):
    """Something that is only known by reading the input."""

    reason: VariesError
    # The frame of the block whose input it is.
    owner: object
    # What made the value, and its length if it is a span.
    parser: Term | None = None
    length: Term | None = None

    def __post_init__(self) -> None:
        Term.__init__(self, Expression(self.reason.span))
        self.inputs = frozenset((self,))


def first_reason(inputs: Iterable[Parsed]) -> VariesError:
    return min((parsed.reason for parsed in inputs), key=lambda reason: (reason.span.start, reason.message))


class _Loose(Term):
    pass


def _may_fail(source: Expression, operands: tuple[Term, ...]) -> bool:
    """By the text alone, so it errs on the side of yes."""
    match source:
        case tree.Test():
            return not source.on_parser and not source.must
        case tree.Access() | tree.Index():
            return source.may_fail
        case tree.Apply() | tree.At():
            return True
        case tree.Call(partial=False):
            return _call_may_fail(operands[0])
    return False


def _call_may_fail(callee: Term) -> bool:
    match callee.source:
        case tree.Closure(code=code):
            return code.kind is CodeKind.BLOCK
        case tree.Mark(must=must):
            inner = callee.operands[0].source
            return not must and not (isinstance(inner, tree.Closure) and inner.code.is_parser)
    return isinstance(callee.source, tree.Then | tree.Else | tree.Match)


# The size of what never succeeds, and of a stand-in. It equals any other.
LOOSE = _Loose(tree.Constant(NOWHERE, 0))


def head(source: Expression) -> Hashable:
    """All that tells an expression from others, but for its operands and its place."""
    if isinstance(source, tree.Constant):
        return repr(source.value)
    skipped = child_names(source)
    own = [value for name, value in vars(source).items() if name != "span" and name not in skipped]
    kind: Hashable = type(source).__name__
    return kind, *[tuple(value) if type(value) is list else value for value in own]


class Terms:
    def __init__(self) -> None:
        self._table: dict[Hashable, Term] = {}
        self.steps = 0

    def make(self, source: Expression, *operands: Term, root: Instance | None = None) -> Term:
        self.steps += 1
        key = (head(source), operands, root)
        if key not in self._table:
            self._table[key] = Term(source, operands, root)
        return self._table[key]

    def constant(self, value: int) -> Term:
        return self.make(tree.Constant(NOWHERE, value))

    def binary(self, operator: str, left: Term, right: Term) -> Term:
        return self.make(tree.Binary(NOWHERE, operator, left.source, right.source), left, right)

    def then(self, guard: Term | None, value: Term) -> Term:
        return self.make(tree.Then(NOWHERE, guard.source, value.source), guard, value) if guard else value

    def otherwise(self, left: Term, right: Term) -> Term:
        return self.make(tree.Else(NOWHERE, left.source, right.source), left, right) if left.may_fail else left

    def part(self, whole: Term, index: int) -> Term:
        return self.make(Part(NOWHERE, whole.source, index), whole)

    def size_of(self, parser: Term) -> Term:
        return self.make(tree.SizeOf(NOWHERE, parser.source, on_parser=True), parser)

    def guard(self, term: Term) -> Term | None:
        """A term that fails exactly when this one does, and depends on as little as it can."""
        if not term.may_fail:
            return None
        if isinstance(term.source, tree.Then):
            first, second = map(self.guard, term.operands)
            return self.then(first, second) if second else first
        return term
