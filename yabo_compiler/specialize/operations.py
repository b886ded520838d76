"""What calling, applying, forcing and indexing do to shapes. The analysis and the lowering both ask here."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce

from yabo_compiler.check.program import Builtin, Code, CodeKind, Compose, Regex, Test
from yabo_compiler.specialize import marks
from yabo_compiler.specialize.instances import NOTHING, Fact, Instance, Instances
from yabo_compiler.specialize.shapes import BIT, EMPTY, INT, NEVER, UNIT, Kind, Shape, array_of, join_all, make, must
from yabo_compiler.specialize.structure import is_identity, variables


def join_facts(facts: Iterable[Fact]) -> Fact:
    return reduce(Fact.join, facts, NOTHING)


def closure(code: Code, held: Sequence[Shape], *, called: bool = False) -> Shape:
    if code.is_parser and (called or code.parameters is None):
        return make(Kind.PARSER, *held, key=code)
    return make(Kind.FUNCTION, *held, key=(code, len(held)))


def is_single(parser: Shape) -> bool:
    if parser.kind is Kind.PARSER:
        return is_identity(parser.code)
    return parser.kind is Kind.PRIMITIVE and parser.key is Builtin.SINGLE


def _unmarked(function: Shape) -> Iterator[Shape]:
    for member in function.members:
        yield from _unmarked(member.parts[0]) if member.kind is Kind.MUST else [member]


class Operations(Instances):
    """Gives the shape that results from each operation, and makes the instances that this needs."""

    def __init__(self, analyze: Callable[[Instance], Fact]) -> None:
        super().__init__(analyze)
        self._applied: dict[tuple[Shape, Shape], Fact] = {}
        self._bounded: dict[Instance, bool] = {}
        self._reachable: dict[Instance, set[Code]] = {}

    def parser_instance(self, parser: Shape, input: Shape) -> Instance:
        return self.find(parser.code, parser.parts, input)

    def is_lazy(self, parser: Shape, input: Shape) -> bool:
        """Whether applying this gives a thunk. A scalar is computed when it is needed, so it takes none."""
        if parser.kind is not Kind.PARSER or parser.code.kind is not CodeKind.DEF:
            return False
        return not self.parser_instance(parser, input).result.shape.is_scalar

    def force(self, shape: Shape) -> Shape:
        if Kind.THUNK not in shape.kinds:
            return shape
        return join_all(
            self.parser_instance(*member.parts).result.shape if member.kind is Kind.THUNK else member
            for member in shape.members
        )

    def array(self, shape: Shape) -> Shape:
        forced = self.force(shape)
        return EMPTY if forced is NEVER else forced

    def field(self, shape: Shape, name: str) -> Shape:
        """A field of a record, or of those members of a union that have it."""
        found = ((member, self.field_index(member, name)) for member in self.force(shape).members)
        return join_all(member.parts[index] for member, index in found if index is not None)

    def field_index(self, shape: Shape, name: str) -> int | None:
        """Where a record holds a field. `None` if it has none of that name, or is no record."""
        return self.outline(shape.code).indexes.get(name) if shape.kind is Kind.RECORD else None

    def is_variant(self, shape: Shape) -> bool:
        """Whether this holds a record, and also values of another type."""
        forced = self.force(shape)
        return forced.kind is Kind.UNION and forced.holds(Kind.RECORD)

    def element(self, array: Shape) -> Fact:
        return join_facts(self._base_element(base) for base in self.array(array).base.members)

    def _base_element(self, base: Shape) -> Fact:
        match base.kind:
            case Kind.LITERAL:
                return Fact(base.parts[0])
            case Kind.MAPPED:
                return self.apply(base.parts[0], base.parts[2])._replace(may_fail=False)
            case Kind.CONCAT | Kind.REVERSE:
                return join_facts(map(self.element, base.parts))
            case Kind.FLATTEN | Kind.GATHER:
                return self.element(self.piece(base))
        return Fact(BIT if base.kind is Kind.BITS else INT)

    def piece(self, base: Shape) -> Shape:
        """The arrays that a flattened or gathered array is made of, before they are forced."""
        found = self.element(base.parts[0]) if base.kind is Kind.FLATTEN else self.call(base.parts[0], [INT], False)
        return found.shape

    def held_after(self, function: Shape, arguments: Sequence[Shape]) -> tuple[Shape, ...]:
        reads = self.outline(function.code).reads[len(function.parts) :]
        if all(reads):
            return (*function.parts, *arguments[: len(reads)])
        return (*function.parts, *(shape if read else UNIT for shape, read in zip(arguments, reads, strict=False)))

    def call(self, function: Shape, arguments: Sequence[Shape], partial: bool) -> Fact:
        if function.kind is Kind.FUNCTION:
            return self._call_member(function, arguments, partial)
        return join_facts(self._call_member(member, arguments, partial) for member in self.force(function).members)

    def _call_member(self, function: Shape, arguments: Sequence[Shape], partial: bool) -> Fact:
        if function.kind is Kind.MUST:
            results = []
            for inner in _unmarked(function):
                fact = self._call_member(inner, arguments, partial)
                keeps_mark = partial or inner.code.is_parser
                results.append(Fact(must(fact.shape)) if keeps_mark else fact._replace(may_fail=False))
            return join_facts(results)
        code, held = function.code, self.held_after(function, arguments)
        assert partial or len(held) == len(variables(code))
        if partial or code.is_parser:
            return Fact(closure(code, held, called=not partial))
        return self.find(code, held, None).result

    def apply(self, parser: Shape, input: Shape) -> Fact:
        # Outside an analysis the answer is final, and the lowering asks for it again and again.
        if self.current is None and (parser, input) in self._applied:
            return self._applied[parser, input]
        array = self.array(input)
        fact = join_facts([self._apply_member(member, array) for member in self.force(parser).members])
        if self.current is None:
            self._applied[parser, input] = fact
        return fact

    def _apply_member(self, parser: Shape, input: Shape) -> Fact:
        match parser.kind:
            case Kind.PARSER:
                if is_single(parser):
                    return self.element(input)
                result = self.parser_instance(parser, input).result
                if self.is_lazy(parser, input):
                    return result._replace(shape=make(Kind.THUNK, parser, input, key=parser.key))
                return result
            case Kind.PRIMITIVE if parser.key is Builtin.SINGLE:
                return self.element(input)
            case Kind.PRIMITIVE:
                shapes = {Builtin.UNIT: UNIT, Builtin.FAIL: NEVER, Builtin.REST: input}
                return Fact(shapes[parser.key_as(Builtin)], may_fail=parser.key is Builtin.FAIL)
            case Kind.REGEX:
                if self.current and parser.key_as(Regex).automaton.constant_length is None:
                    self.current.scans = True
                return Fact(input, may_fail=parser.key_as(Regex).automaton.may_fail)
            case Kind.REPEAT:
                element = parser.parts[0]
                if is_single(element):
                    return Fact(input)
                self.apply(element, input)  # So that it is checked even if no element is read.
                return Fact(array_of(make(Kind.MAPPED, element, INT, input)))
            case Kind.COMPOSE:
                return self._apply_composition(parser, input)
            case Kind.TEST:
                inner = self.apply(parser.parts[0], input)
                self.force(inner.shape)
                return inner.failing(not parser.key_as(Test).must)
        assert parser.kind is Kind.MUST, parser
        return self.apply(parser.parts[0], input)._replace(may_fail=False)

    def _apply_composition(self, parser: Shape, input: Shape) -> Fact:
        expression = parser.key_as(Compose)
        first = marks.checked_operand(self.current, expression.first, self.apply(parser.parts[0], input))
        second = marks.checked_operand(self.current, expression.second, self.apply(parser.parts[1], first.shape))
        if self.current:
            self.current.applied_compositions.add(expression)
        return second.failing(first.may_fail)

    def is_bounded(self, parser: Shape, input: Shape) -> bool:
        """Whether running this takes a time that does not depend on the size of the input."""
        for member in self.force(parser).members:
            if member.kind is Kind.PARSER:
                bounded = self.instance_is_bounded(self.parser_instance(member, input))
            elif member.kind is Kind.REGEX:
                bounded = member.key_as(Regex).automaton.constant_length is not None
            elif member.kind is Kind.COMPOSE:
                between = self.array(self.apply(member.parts[0], input).shape)
                bounded = self.is_bounded(member.parts[0], input) and self.is_bounded(member.parts[1], between)
            else:
                bounded = member.kind not in (Kind.TEST, Kind.MUST) or self.is_bounded(member.parts[0], input)
            if not bounded:
                return False
        return True

    def leads_to(self, start: Instance, goal: Instance) -> bool:
        """Whether running `start` may run the code of `goal`."""
        if self.instance_is_bounded(start):
            return False
        if start not in self._reachable:
            seen, pending = {start}, [start]
            while pending:
                new = pending.pop().callees.keys() - seen
                seen |= new
                pending += new
            self._reachable[start] = {instance.code for instance in seen}
        return goal.code in self._reachable[start]

    def instance_is_bounded(self, instance: Instance) -> bool:
        if instance not in self._bounded:
            self._bounded[instance] = False  # What meets it on the way is in a cycle with it.
            self._bounded[instance] = not instance.scans and all(map(self.instance_is_bounded, instance.callees))
        return self._bounded[instance]
