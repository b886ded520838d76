"""Takes a parser; gives its constant size as an expression, or the reason why it has none.

    word(wide)[3]   with   def ~word(wide) = wide is true then u32b else u16b   gives   (wide is true then 4 else 2) * 3

A size is first sought from the parser's shape, as a function of its words. Where that fails, the place that makes the
parser may know more, for instance that two arguments are equal.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Builtin, Choice, Code, CodeKind, Expression, Field, Sequence, Statement, parses
from yabo_compiler.specialize.algebra import Algebra
from yabo_compiler.specialize.analysis import Analysis
from yabo_compiler.specialize.frames import Frame
from yabo_compiler.specialize.instances import Fact, Instance, too_complex
from yabo_compiler.specialize.operations import Operations
from yabo_compiler.specialize.shapes import NEVER, Count, Kind, Shape
from yabo_compiler.specialize.structure import (
    descendants,
    variables,
)
from yabo_compiler.specialize.terms import LOOSE, NOWHERE, Parsed, Term, VariesError, first_reason
from yabo_compiler.specialize.unfolding import Unfolding

MOST_STEPS = 250_000
_HEAVIEST_SIZE = 20_000
# An induction gives up after this many lists of arguments.
_MOST_CASES = 4
_PRIMITIVE_SIZES = {Builtin.SINGLE: 1, Builtin.UNIT: 0, Builtin.REST: 0}
_TAKES_THE_REST = "this takes all that is left of the input"
_UNEQUAL_MATCHES = "the matches of this regex differ in length"


@dataclass(frozen=True)
class Size:
    """The constant size of a parser.

    `expression` belongs to `instance`, whose one parameter is the parser. A union has neither: its members do.
    """

    literal: int | None = None
    expression: Expression | None = None
    instance: Instance | None = None
    # Computing it may take as much stack as parsing would not, so it is not used to step over the parser.
    is_recursive: bool = False


# A definition, and what is assumed of its size for given arguments.
_Hypothesis = tuple[Code, Callable[[tuple[Term, ...]], Term]]


class Sizes:
    """Finds the constant sizes of parsers, and remembers them."""

    def __init__(self, operations: Operations, definitions: list[Code]) -> None:
        self.operations = operations
        self._unfolding = Unfolding(self, definitions)
        self.algebra: Algebra = Algebra(self._unfolding.unfold)
        self._of_shapes: dict[Shape, Size | VariesError] = {}
        self._of_terms: dict[Term, Term | VariesError] = {}
        self._at_sites: dict[tuple[Instance, Expression | Choice], Size | VariesError] = {}
        # How often `fail` has been given a size, and the parsers for which that happened.
        self._failures_met = 0
        self._holding_failure: set[Term] = set()
        # The recursive parsers that are being sized, each with its arguments.
        self._active: list[tuple[Code, tuple[Term, ...]]] = []
        self._hypothesis: _Hypothesis | None = None
        self._is_in_induction = False
        self._closed = _holder(NEVER)

    def of_shape(self, shape: Shape) -> Size | VariesError:
        if shape not in self._of_shapes:
            known, active, self._active = len(self._of_shapes), self._active, []
            self._of_shapes[shape] = Size(is_recursive=True)
            try:
                with self._assuming(None):
                    self._of_shapes[shape] = self._find_for_shape(shape)
            except VariesError as reason:
                # What was found meanwhile may have assumed the opposite.
                for later in list(islice(reversed(self._of_shapes), len(self._of_shapes) - known)):
                    found = self._of_shapes[later]
                    if isinstance(found, Size) and found.is_recursive:
                        del self._of_shapes[later]
                self._of_shapes[shape] = reason
            finally:
                self._active = active
        return self._of_shapes[shape]

    def at_site(self, instance: Instance, parser: Expression | Choice) -> Size | VariesError:
        """The size of a choice, or of a parser whose shape alone has none, in terms of the names of `instance`."""
        if (instance, parser) not in self._at_sites:
            try:
                frame = Frame(self, instance.code, root=instance)
                size = frame.choice_size(parser) if isinstance(parser, Choice) else self.size(frame.term(parser))
                self._at_sites[instance, parser] = self._finished(size, instance)
            except VariesError as reason:
                self._at_sites[instance, parser] = reason
        return self._at_sites[instance, parser]

    def for_stepping(self, shape: Shape) -> Size | None:
        size = self.of_shape(shape)
        return size if isinstance(size, Size) and not size.is_recursive else None

    def literal_of(self, shape: Shape) -> int | None:
        size = self.of_shape(shape)
        return size.literal if isinstance(size, Size) else None

    def literal(self, instance: Instance, statement: Statement) -> int | None:
        """The size of a statement, if it is one number whatever is passed."""
        if isinstance(statement, Field):
            return self.literal_of(instance.facts[statement.expression].shape) if statement.parses else 0
        totals = {self.literal_total(instance, branch) for branch in statement.branches}
        return totals.pop() if len(totals) == 1 else None

    def literal_total(self, instance: Instance, sequence: Sequence) -> int | None:
        sizes = [self.literal(instance, statement) for statement in sequence.statements if parses(statement)]
        known = [size for size in sizes if size is not None]
        if len(known) < len(sizes):
            return None
        return max(known, default=0) if instance.code.overlap else sum(known)

    def _find_for_shape(self, shape: Shape) -> Size:
        if shape.kind in (Kind.UNION, Kind.THUNK, Kind.NEVER):
            members = [self._required(member) for member in self.operations.force(shape).members]
            literals = {member.literal for member in members}
            is_recursive = any(member.is_recursive for member in members)
            return Size(literals.pop() if len(literals) == 1 else None, is_recursive=is_recursive)
        instance = _holder(shape)
        parameter = tree.Local(NOWHERE, variables(instance.code)[0], "parser")
        return self._finished(self._by_parts(self.algebra.make(parameter, root=instance), shape), instance)

    def _required(self, shape: Shape) -> Size:
        size = self.of_shape(shape)
        if isinstance(size, VariesError):
            raise size.with_traceback(None)
        return size

    def _finished(self, size: Term, instance: Instance) -> Size:
        if size.inputs:
            raise first_reason(size.inputs)
        if size.weight > _HEAVIEST_SIZE:
            raise VariesError(instance.code.span, "the size is too involved to be worked out")
        expression = self.algebra.or_invalid(size).expression
        Analysis(self.operations, instance).fact(expression)
        asked = [each for each in descendants(expression) if isinstance(each, tree.SizeOf) and each.on_parser]
        others = [self._required(instance.facts[each.operand].shape) for each in asked]
        is_recursive = size.is_recursive or any(other.is_recursive for other in others)
        return Size(self.algebra.literal_size(size), expression, instance, is_recursive)

    def element_size(self, parser: Term) -> Term:
        """The size of the operand of `[n]` or `.sizeof`. Its shape may have one where its term has none."""
        failures = self._failures_met
        try:
            # A hypothesis speaks of uses that have run, which an element need not have.
            with self._assuming(None):
                size = self.size(parser)
        except VariesError:
            return self.algebra.size_of(parser)
        if self._failures_met == failures:
            return size
        # `fail` may count as any size only where it ends the parse. An array of it does parse, by its shape's size.
        literal = None if parser.inputs else self.literal_of(self.shape(parser))
        return self.algebra.size_of(parser) if literal is None else self.algebra.constant(literal)

    def size(self, parser: Term) -> Term:
        """The size of a parser, which may depend on what blocks around it have parsed. Raises `VariesError`."""
        found, failures = self._of_terms.get(parser), self._failures_met
        self._failures_met += parser in self._holding_failure
        if found is None:
            try:
                found = self._size(parser)
            except VariesError as reason:
                found = reason
            if isinstance(found, VariesError) or not found.is_recursive:
                self._of_terms[parser] = found
            if self._failures_met != failures:
                self._holding_failure.add(parser)
        if isinstance(found, VariesError):
            raise found.with_traceback(None)
        return found

    def _size(self, parser: Term) -> Term:
        algebra, operands = self.algebra, parser.operands
        match parser.source:
            case tree.Test() | tree.Compose():
                return self.size(operands[0])
            case tree.Else():
                left, right = map(self.size, operands)
                return algebra.common(left, right) or algebra.otherwise(
                    algebra.then(algebra.guard(operands[0]), left), right
                )
            case tree.Match():
                return self._match_size(parser)
            case tree.Regex():
                return self._regex_size(parser.source)
            case tree.Intrinsic(name=name):
                return self._primitive_size(name)
            case tree.Repeat(count=None):
                raise VariesError(parser.source.span, _TAKES_THE_REST)
            case tree.Repeat():
                return algebra.times(self.element_size(operands[0]), operands[1])
        if (unfolded := self._unfolding.unfold(parser)) is not parser:
            return self.size(unfolded)
        if (closure := self._unfolding.closure(parser)) and closure[0].is_parser:
            return self._code_size(*closure)
        if parser.inputs:
            raise first_reason(parser.inputs)
        return self._by_parts(parser, self.shape(parser))

    def _match_size(self, parser: Term) -> Term:
        sizes = [self.size(arm) for arm in parser.operands[1:]]
        common: Term | None = LOOSE
        for size in sizes:
            common = common and self.algebra.common(common, size)
        return common or self.algebra.make(parser.source, parser.operands[0], *sizes)

    def _regex_size(self, regex: tree.Regex) -> Term:
        if regex.automaton.constant_length is None:
            raise VariesError(regex.span, _UNEQUAL_MATCHES)
        return self.algebra.constant(regex.automaton.constant_length)

    def _primitive_size(self, name: Builtin) -> Term:
        self._failures_met += name not in _PRIMITIVE_SIZES
        return self.algebra.constant(_PRIMITIVE_SIZES[name]) if name in _PRIMITIVE_SIZES else LOOSE

    def shape(self, term: Term) -> Shape:
        return Analysis(self.operations, term.root or self._closed).fact(term.expression).shape

    def _by_parts(self, parser: Term, shape: Shape) -> Term:
        """For a parser of which only the shape is known."""
        algebra = self.algebra
        parts = tuple(algebra.part(parser, index) for index in range(len(shape.parts)))
        match shape.kind:
            case Kind.NEVER:
                return LOOSE
            case Kind.UNION | Kind.THUNK:
                literal = self._required(shape).literal
                return algebra.size_of(parser) if literal is None else algebra.constant(literal)
            case Kind.PARSER:
                return self._code_size(shape.code, parts)
            case Kind.PRIMITIVE:
                return self._primitive_size(shape.key_as(Builtin))
            case Kind.REGEX:
                return self._regex_size(shape.key_as(tree.Regex))
            case Kind.REPEAT if shape.key is Count.REST:
                raise VariesError(NOWHERE, _TAKES_THE_REST)
            case Kind.REPEAT:
                literal = self.literal_of(shape.parts[0])
                count = parts[2] if shape.key is Count.GIVEN else algebra.constant(shape.key_as(int))
                return algebra.times(parts[1] if literal is None else algebra.constant(literal), count)
        return self.size(parts[0])

    def _code_size(self, code: Code, held: tuple[Term, ...]) -> Term:
        if self.algebra.steps > MOST_STEPS:
            raise too_complex(Instance(code, (), None), f"takes more than {MOST_STEPS:,} steps to find its size")
        frame = Frame(self, code, held)
        if isinstance(code.body, Sequence):
            return frame.block_size(code.body)
        if code not in self._unfolding.recursive:
            return self.size(frame.term(code.body))
        if self._hypothesis and self._hypothesis[0] is code:
            return self._hypothesis[1](held)
        for other, earlier in self._active:
            if other is code and all(old.inputs or not new.inputs for old, new in zip(earlier, held, strict=True)):
                return self._recurrence(code, held, earlier)
        try:
            size = self._recursive_size(code, code.body, held)
        except VariesError:
            # The standard lists are met often, and trying them in vain would slow every build.
            is_worth_trying = not self._is_in_induction and not code.span.source.is_library
            if not (proved := self._by_induction(code, code.body, held) if is_worth_trying else None):
                raise
            return proved
        if size.is_recursive and any(term.inputs for term in held):
            # The recurrence drops such arguments, so nothing at all about them may count, not even a parser's size.
            unknown = tuple(Parsed(first_reason(term.inputs), owner=None) if term.inputs else term for term in held)
            size = self._recursive_size(code, code.body, unknown)
            if size.inputs:
                raise first_reason(size.inputs)
        return size

    def _recursive_size(self, code: Code, body: Expression, held: tuple[Term, ...]) -> Term:
        self._active.append((code, held))
        try:
            return self.size(Frame(self, code, held).term(body))
        finally:
            self._active.pop()

    def _by_induction(self, code: Code, body: Expression, held: tuple[Term, ...]) -> Term | None:
        """Guesses a size from the branches that do not recur, and proves it by induction on the depth of a parse.

        The guess is assumed for each inner use, so it must be proved for the arguments of those too.
        """
        cases = [held]
        guesses: dict[tuple[Term, ...], Term] = {}

        def size_if(arguments: tuple[Term, ...], inner: Callable[[tuple[Term, ...]], Term]) -> Term:
            with self._assuming((code, inner)):
                return self._recursive_size(code, body, arguments)

        def guess(arguments: tuple[Term, ...]) -> Term:
            if arguments not in cases:
                cases.append(arguments)
            if len(cases) > _MOST_CASES or any(term.inputs for term in arguments):
                raise VariesError(code.span, "the arguments keep changing")
            if arguments not in guesses:
                guesses[arguments] = size_if(arguments, lambda _: LOOSE)
            return guesses[arguments]

        def holds(arguments: tuple[Term, ...]) -> bool:
            guessed = guess(arguments)
            if guessed.is_recursive or self.algebra.is_loose(guessed):
                return False
            found = size_if(arguments, guess)
            return not found.is_recursive and self.algebra.polynomial(found) == self.algebra.polynomial(guessed)

        self._is_in_induction = True
        try:
            # The list grows while it is gone through.
            return size_if(held, guess) if all(holds(arguments) for arguments in cases) else None
        except VariesError:
            return None
        finally:
            self._is_in_induction = False

    @contextmanager
    def _assuming(self, hypothesis: _Hypothesis | None) -> Iterator[None]:
        """What is found under a hypothesis is forgotten with it."""
        outer = self._hypothesis, self._of_terms
        if hypothesis or self._hypothesis:
            self._hypothesis, self._of_terms = hypothesis, {}
        try:
            yield
        finally:
            self._hypothesis, self._of_terms = outer

    def _recurrence(self, code: Code, held: tuple[Term, ...], earlier: tuple[Term, ...]) -> Term:
        """Assumes what is being proved: that the size depends on no argument that depends on the input."""
        if held == earlier:
            raise VariesError(code.span, f"`{code.name}` contains itself")
        callee = self.algebra.make(tree.Closure(NOWHERE, code, []))
        arguments = [self.algebra.constant(0) if term.inputs else term for term in held]
        call = tree.Call(NOWHERE, callee.source, [argument.source for argument in arguments])
        parser = self.algebra.make(call, callee, *arguments)
        size = Term(self.algebra.size_of(parser).source, (parser,))
        size.is_recursive = True
        return size


def _holder(shape: Shape) -> Instance:
    """An instance with one parameter, for an expression that the compiler makes up."""
    parameter = tree.Variable("parser", NOWHERE)
    code = Code(CodeKind.FUN, "size", NOWHERE, False, [], [parameter], tree.Constant(NOWHERE, 0))
    return Instance(code, (shape,), None, facts={parameter: Fact(shape)})
