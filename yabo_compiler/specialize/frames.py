"""The names of one use of a code, as terms, and the size of a block from the sizes of its statements."""

from __future__ import annotations

from functools import reduce
from typing import Protocol

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Choice, Code, Expression, Field, Sequence, Statement, parses
from yabo_compiler.diagnostics.model import Label
from yabo_compiler.specialize.algebra import Algebra
from yabo_compiler.specialize.instances import Instance
from yabo_compiler.specialize.operations import Operations
from yabo_compiler.specialize.shapes import Shape
from yabo_compiler.specialize.structure import children, variables
from yabo_compiler.specialize.terms import LOOSE, Parsed, Term, VariesError


class Sizing(Protocol):
    """What frames and the unfolding ask of `sizes.Sizes`, which in turn uses them."""

    operations: Operations
    algebra: Algebra

    def size(self, parser: Term) -> Term: ...
    def element_size(self, parser: Term) -> Term: ...
    def shape(self, term: Term) -> Shape: ...


class Frame:
    """The terms that the names of one use of a code stand for.

    With a `root`, what is passed or parsed keeps its name. Otherwise `held` gives the captures and arguments.
    """

    def __init__(self, sizes: Sizing, code: Code, held: tuple[Term, ...] = (), root: Instance | None = None) -> None:
        self._sizes = sizes
        self._algebra = sizes.algebra
        self._code = code
        self._root = root
        self._held = dict(zip(variables(code), held, strict=False))
        self._fields: dict[tuple[Statement, str], Term] = {}
        self._statement_sizes: dict[Statement, Term] = {}

    def term(self, expression: Expression) -> Term:
        match expression:
            case tree.Local(target=Field(parses=False) as field):
                return self.field(field, expression.name)
            case tree.Local() | tree.FieldSpan() if self._root:
                return self._algebra.make(expression, root=self._root)
            case tree.Local(target=tree.Variable() as variable):
                return self._held[variable]
            case tree.Local(target=Field() | Choice() as statement):
                return self.field(statement, expression.name)
            case tree.FieldSpan():
                reason = VariesError(expression.span, "the size depends on these bytes")
                return Parsed(reason, owner=self, length=self._span_length(expression))
            case tree.Nested():
                return self.term(expression.operand)
            case tree.SizeOf(on_parser=True):
                return self._sizes.element_size(self.term(expression.operand))
        return self._algebra.make(expression, *map(self.term, children(expression)))

    def field(self, statement: Statement, name: str) -> Term:
        if (statement, name) not in self._fields:
            self._fields[statement, name] = self._field(statement, name)
        return self._fields[statement, name]

    def _field(self, statement: Statement, name: str) -> Term:
        if parses(statement):
            parser = self.term(statement.expression) if isinstance(statement, Field) else None
            return Parsed(
                VariesError(statement.span, f"the size depends on `{name}`, which is parsed here"), self, parser
            )
        if isinstance(statement, Field):
            return self.term(statement.expression)
        return (
            self._guarded(statement.branches[-1], name) if statement.is_conditional else self._chosen(statement, name)
        )

    def _chosen(self, choice: Choice, name: str | None) -> Term:
        arms = [self._guarded(branch, name) for branch in choice.branches]
        return reduce(lambda later, arm: self._algebra.otherwise(arm, later), reversed(arms))

    def _guarded(self, branch: Sequence, name: str | None) -> Term:
        """A field of a branch of `let`s, as a term that fails when the branch does."""
        statement = branch.definers.get(name) if name else None
        result = self.field(statement, name) if statement and name else self._algebra.constant(0)
        for other in reversed(branch.order):
            whole = self.field(other, other.name or "") if isinstance(other, Field) else self._chosen(other, None)
            result = self._algebra.then(self._algebra.guard(whole), result)
        return result

    def block_size(self, sequence: Sequence) -> Term:
        """The size of some statements together. Raises `VariesError`."""
        sizes = [self._statement_size(statement) for statement in sequence.statements if parses(statement)]
        if self._code.overlap:
            free = (self._algebra.free(size, self) for size in sizes)
            return reduce(self._algebra.longest, free, self._algebra.constant(0))
        return self._algebra.free_total(sizes, self)

    def _statement_size(self, statement: Statement) -> Term:
        """A size that varies is one more unknown, which the length of a span may cancel."""
        if statement not in self._statement_sizes:
            try:
                if isinstance(statement, Field):
                    size = self._sizes.size(self.term(statement.expression))
                else:
                    size = self.choice_size(statement)
            except VariesError as reason:
                if reason.span.source.is_library and not statement.span.source.is_library:
                    name = f"`{statement.name}`" if isinstance(statement, Field) and statement.name else "this"
                    reason = VariesError(statement.span, f"the size of {name} depends on the input")
                if not self._sizes.operations.outline(self._code).has_span:
                    raise reason from None
                size = Parsed(reason, owner=self)
            self._statement_sizes[statement] = size
        return self._statement_sizes[statement]

    def choice_size(self, choice: Choice) -> Term:
        if choice.is_conditional:
            size = self.block_size(choice.branches[-1])
            absent = self._guarded(choice.branches[0], None)
            return size if size.literal == 0 else self._algebra.free(self._algebra.otherwise(absent, size), self)
        result: Term = LOOSE
        model = choice.branches[0]
        for branch in choice.branches:
            try:
                size = self.block_size(branch)
            except VariesError:
                if self._code.overlap:
                    raise
                size = self._algebra.total(self._statement_size(each) for each in branch.statements if parses(each))
            common = self._algebra.common(result, size)
            if common is None:
                for unequal in (result, size):
                    self._algebra.free(unequal, self)
                first, other = (each.statements[0].span if each.statements else choice.span for each in (model, branch))
                message = f"the branches differ in size: this one takes {_in_words(result, 'what its arguments say')}"
                raise VariesError(
                    first, message, Label(other, f"and this one takes {_in_words(size, 'a different amount')}")
                )
            model = branch if result is LOOSE else model
            result = common
        return result

    def _span_length(self, span: tree.FieldSpan) -> Term:
        if self._code.overlap:
            return self._statement_size(span.last)
        previous = self._sizes.operations.outline(self._code).previous
        inside: list[Statement] = [span.last]
        while inside[-1] is not span.first and (earlier := previous[inside[-1]]):
            inside.append(earlier)
        return self._algebra.total(map(self._statement_size, inside))


def _in_words(size: Term, otherwise: str) -> str:
    return otherwise if size.literal is None else f"{size.literal:,} byte{'s' * (size.literal != 1)}"
