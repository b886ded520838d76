"""Takes an instance; notes the shape and the fallibility of each of its expressions and statements.

{n: u8, let big = n is 100..255}   on the file   gives   n: INT;  big: INT, may fail;  RECORD(INT, INT), may fail
"""

from __future__ import annotations

from typing import assert_never

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Builtin, Choice, CodeKind, Expression, Field, Sequence, Statement
from yabo_compiler.diagnostics.model import Diagnostic, Label
from yabo_compiler.specialize import marks, shapes
from yabo_compiler.specialize.instances import GROWTH_LIMIT, Fact, Instance, too_complex
from yabo_compiler.specialize.operations import Operations, closure, join_facts
from yabo_compiler.specialize.shapes import (
    BIT,
    BYTES,
    FLOAT,
    INT,
    NEVER,
    UNIT,
    Count,
    Kind,
    Shape,
    array_of,
    join,
    make,
)
from yabo_compiler.specialize.structure import Part, children, literal_int, variables

COMPARISONS = frozenset(("==", "!=", "<", ">", "<=", ">="))
_CONSTANTS = {bool: Fact(BIT), int: Fact(INT), float: Fact(FLOAT), bytes: Fact(shapes.TEXT)}
_LEAVES = (tree.Local, tree.Constant)


def new_operations() -> Operations:
    operations: Operations = Operations(lambda instance: Analysis(operations, instance).run())
    return operations


def named_fact(instance: Instance, statement: Statement, name: str) -> Fact:
    """What is known of a field, or of all the fields of that name in a choice."""
    if isinstance(statement, Field):
        return instance.facts[statement]
    fields = (field for branch in statement.branches for field in branch.fields() if field.name == name)
    return join_facts(instance.facts[field] for field in fields)


class Analysis:
    """One pass over an instance, which finds the `Fact` of each of its expressions."""

    def __init__(self, operations: Operations, instance: Instance) -> None:
        self.operations = operations
        self.instance = instance
        self.facts = instance.facts

    def run(self) -> Fact:
        code = self.instance.code
        self.facts.update(zip(variables(code), map(Fact, self.instance.held), strict=True))
        if isinstance(code.body, Sequence):
            result = self._block(code.body)
        elif code.is_parser:
            result = self._application(code.body, self._input)
        else:
            result = self.fact(code.body)
        if code.kind is CodeKind.DEF:
            self.instance.unforced = result.shape
            result = result._replace(shape=self.operations.force(result.shape))
        return Fact(
            result.shape,
            result.may_fail and code.kind is not CodeKind.STATIC,
            result.decorated or code.view is not None,
        )

    @property
    def _input(self) -> Shape:
        assert self.instance.input
        return self.instance.input

    def _block(self, body: Sequence) -> Fact:
        may_fail = self._sequence(body)
        outline = self.operations.outline(self.instance.code)
        named: dict[str | None, list[Fact]] = {}
        for field in body.fields():
            named.setdefault(field.name, []).append(self.facts[field])
        if outline.returns:
            return join_facts(named["return"])._replace(may_fail=may_fail)
        if not outline.names:
            return Fact(UNIT, may_fail)
        parts = [join_facts(named[name]).shape for name in outline.names] + [BIT] * len(outline.optional)
        return Fact(make(Kind.RECORD, *parts, key=self.instance.code), may_fail)

    def _sequence(self, sequence: Sequence) -> bool:
        for statement in sequence.order:
            if isinstance(statement, Choice):
                self.facts[statement] = Fact(UNIT, all([self._sequence(branch) for branch in statement.branches]))  # noqa: C419
                continue
            expression = statement.expression
            fact = self._application(expression, self._input) if statement.parses else self.fact(expression)
            self.facts[statement] = fact._replace(decorated=True) if statement.view else fact
        return any(self.facts[statement].may_fail for statement in sequence.statements)

    def _application(self, parser: Expression, input: Shape) -> Fact:
        fact = self.fact(parser)
        self.operations.site = parser.span
        result = self.operations.apply(fact.shape, input)
        if result.may_fail:
            for arm in marks.unmarked_arms(parser):
                if self.operations.apply(self.facts[arm].shape, input).may_fail:
                    marks.report(self.instance, arm, is_call=False)
                    result = result._replace(may_fail=False)
        return result.failing(fact.may_fail)

    def fact(self, expression: Expression) -> Fact:
        fact = self.facts.get(expression)
        if fact is None and type(expression) in _LEAVES:
            fact = self.facts[expression] = self._own_fact(expression, [])
        elif fact is None:
            operands = list(map(self.fact, children(expression)))
            self.operations.site = expression.span
            if isinstance(expression, tree.Nested):
                self._check_root(expression, operands[1].shape)
                fact = operands[0]._replace(decorated=True)
            elif isinstance(expression, tree.Else):
                fact = operands[0].join(operands[1])._replace(may_fail=all(operand.may_fail for operand in operands))
            else:
                fact = self._own_fact(expression, operands)
                for operand in operands:
                    if operand.may_fail:
                        fact = fact.failing(True)
            self.facts[expression] = fact
        return fact

    def _check_root(self, nested: tree.Nested, root: Shape) -> None:
        """The parser for what is inside runs on other bytes, where addresses of these mean nothing."""
        if _holds_addresses(root):
            message = "the parser for what is inside holds bytes from around it"
            hint = "it can take numbers and bits: pass `header.size` as an argument, and not `header`"
            self.instance.diagnostics.append(Diagnostic("outer-bytes", message, (Label(nested.root.span),), hint))
        else:
            self.operations.apply(root, BYTES)

    def _own_fact(self, expression: Expression, operands: list[Fact]) -> Fact:
        operations = self.operations
        given = [operand.shape for operand in operands]
        match expression:
            case tree.Local():
                if isinstance(expression.target, Choice):
                    return Fact(named_fact(self.instance, expression.target, expression.name).shape)
                fact = self.facts[expression.target]
                return fact._replace(may_fail=False) if fact.may_fail else fact
            case tree.Constant():
                return _CONSTANTS[type(expression.value)]
            case tree.Closure():
                return Fact(closure(expression.code, given))
            case tree.Call():
                result = operations.call(given[0], given[1:], expression.partial)
                if result.may_fail and not _marks_call(expression.callee):
                    marks.report(self.instance, expression.callee, is_call=True)
                    return result._replace(may_fail=False)
                return result
            case tree.Then():
                return operands[1]
            case tree.Match():
                operations.force(given[0])
                return join_facts(operands[1:])
            case tree.Test(on_parser=False):
                operations.force(given[0])
                return operands[0].failing(not expression.must)
            case tree.Access():
                return Fact(operations.field(given[0], expression.name), expression.may_fail)
            case tree.Index():
                return operations.element(given[0]).failing(expression.may_fail)
            case tree.Apply():
                return self._application(expression.parser, given[0])
            case tree.At():
                input = given[2] if expression.within else BYTES
                return self._application(expression.parser, input)._replace(decorated=True)
        return Fact(self._shape(expression, given))

    def _shape(self, expression: Expression, given: list[Shape]) -> Shape:
        """Of an expression that cannot itself fail."""
        force = self.operations.force
        match expression:
            case tree.Static():
                return self.operations.find(expression.code, (), None).result.shape
            case tree.Mark():
                return shapes.must(force(given[0])) if expression.must else given[0]
            case tree.Unary():
                return given[0]
            case tree.Binary(operator=operator):
                for shape in given:
                    force(shape)
                if operator in COMPARISONS or operator in ("&&", "||"):
                    return BIT
                return shapes.RANGE if operator in ("..<", "..=") else join(*given)
            case tree.Test():
                return make(Kind.TEST, force(given[0]), key=expression)
            case tree.Repeat(count=count):
                literal = literal_int(count)
                key = Count.REST if count is None else Count.GIVEN if literal is None else literal
                return make(Kind.REPEAT, force(given[0]), INT, INT if key is Count.GIVEN else UNIT, key=key)
            case tree.Compose():
                return make(Kind.COMPOSE, *map(force, given), key=expression)
            case tree.Regex():
                return make(Kind.REGEX, key=expression)
            case tree.FieldSpan():
                return self._input
            case tree.ArrayLiteral(elements=elements):
                if not elements:
                    return shapes.EMPTY
                if all(literal_int(element) is not None for element in elements):
                    return shapes.TABLE
                return array_of(make(Kind.LITERAL, *[shapes.join_all(given)] * len(given), key=len(given)))
            case tree.Intrinsic():
                return self._intrinsic(expression.name, given)
            case Part():
                return given[0].parts[expression.index]
        assert isinstance(expression, tree.SizeOf), expression
        force(given[0])
        return INT

    def _intrinsic(self, name: Builtin, given: list[Shape]) -> Shape:
        array = self.operations.array
        match name:
            case Builtin.SINGLE | Builtin.UNIT | Builtin.FAIL | Builtin.REST:
                return make(Kind.PRIMITIVE, key=name)
            case Builtin.FILE:
                return BYTES
            case Builtin.CONCAT:
                return array_of(make(Kind.CONCAT, *map(array, given)))
            case Builtin.REVERSE:
                return array_of(make(Kind.REVERSE, array(given[0])))
            case Builtin.FLATTEN:
                return array_of(make(Kind.FLATTEN, array(given[0]), INT))
            case Builtin.GATHER:
                base = make(Kind.GATHER, given[1])
                array(self.operations.piece(base))  # So that the function is checked even if no element is read.
                return array_of(base)
            case Builtin.BITS_MSB | Builtin.BITS_LSB:
                return array_of(make(Kind.BITS, array(given[0]), key=name is Builtin.BITS_MSB))
            case Builtin.DECODE:
                return shapes.DECODED
            case Builtin.HAS_DECODER:
                return BIT
            case Builtin.SEEK:
                return self._seek_state(*given[:3])
            case Builtin.OFFSET | Builtin.STORED_SIZE:
                return INT
            case Builtin.TO_FLOAT | Builtin.FLOAT32 | Builtin.FLOAT64 | Builtin.SQRT:
                return FLOAT
            case Builtin.ADDRESS | Builtin.TO_INT | Builtin.PACK_MSB | Builtin.PACK_LSB:
                return INT
            case Builtin.ERROR:
                return NEVER
        assert_never(name)

    def _seek_state(self, start: Shape, step: Shape, position: Shape) -> Shape:
        """A shape that holds the first state of `seek`, and all that its steps lead to."""
        operations = self.operations
        state = operations.force(start)
        for _ in range(GROWTH_LIMIT):
            wider = join(state, operations.force(operations.call(step, [state], False).shape))
            if wider is state:
                operations.call(position, [state], False)
                return state
            state = wider
        raise too_complex(self.instance, "steps through states that grow without bound")


def _holds_addresses(shape: Shape) -> bool:
    return shape.kind in (Kind.FILE, Kind.DECODED) or any(map(_holds_addresses, set(shape.parts)))


def _marks_call(callee: Expression) -> bool:
    """An inline block shows by itself whether it can fail."""
    if isinstance(callee, tree.Closure):
        return callee.code.kind is CodeKind.BLOCK
    return not any(marks.unmarked_arms(callee))
