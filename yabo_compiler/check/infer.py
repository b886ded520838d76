"""Gives every expression of one definition its type. After a mismatch it goes on with the type that was wanted."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from yabo_compiler.check import program, types
from yabo_compiler.check.annotations import Annotations, result_of
from yabo_compiler.check.deferred import Deferred
from yabo_compiler.check.intrinsics import INTRINSICS
from yabo_compiler.check.model import Definition
from yabo_compiler.check.program import Expression
from yabo_compiler.check.solver import DIFFERENT_PARSERS, Solver
from yabo_compiler.check.types import BIT, FLOAT, INT, INVALID, UNIT, Type, TypeKind, describe, variable
from yabo_compiler.check.variants import differ, result_matches
from yabo_compiler.diagnostics.model import Label, Span
from yabo_compiler.diagnostics.wording import brief, count
from yabo_compiler.syntax import dialect

_CONSTANTS = {bool: BIT, int: INT, float: FLOAT}
_MIXED_ARMS = "the arms may differ in type only where the `match` gives a field or a parser definition its value"
_EQUALITIES = ("==", "!=")
_ORDERINGS = ("<", ">", "<=", ">=")
_RANGES = ("..<", "..=")
_OPERAND_KINDS = {
    **dict.fromkeys(("+", "-", "*", "/", *_ORDERINGS), (TypeKind.INT, TypeKind.FLOAT)),
    **dict.fromkeys(_EQUALITIES, (TypeKind.INT, TypeKind.BIT, TypeKind.FLOAT, TypeKind.ARRAY)),
}


class Inference:
    """The inference of types in one definition."""

    def __init__(self, solver: Solver, definition: Definition) -> None:
        self.solver = solver
        self.definition = definition
        self.types = definition.types
        self.annotations = Annotations(solver, definition)
        self.deferred = Deferred(solver, definition)
        # Of the block being inferred: the type of each name, and the statement that first gave it one.
        self.fields: dict[str, tuple[Type, program.Field | None]] = {}
        self.element = variable()
        # Each `match` whose arms may differ in type.
        self.result_matches: set[program.Match] = set()
        code = definition.code
        self.body_type = types.parser(self.element, variable()) if code.is_parser else variable()
        definition.type = self.signature(code, self.body_type)

    def signature(self, code: program.Code, result: Type) -> Type:
        if code.parameters is None:
            return result
        self.types.update((parameter, variable()) for parameter in code.parameters)
        return types.function([self.types[parameter] for parameter in code.parameters], result)

    def infer_head(self) -> None:
        syntax = self.definition.syntax
        if syntax.is_parser:
            self.expect(syntax.name.span, self.annotations.input_element(syntax.input), self.element)
        self.annotate_parameters(self.definition.code)
        if syntax.result:
            result = result_of(self.definition, self.definition.type)
            self.expect(syntax.result.span, self.annotations.convert(syntax.result), result)

    def annotate_parameters(self, code: program.Code) -> None:
        for parameter in code.parameters or []:
            for written in self.definition.annotations.get(parameter, []):
                self.expect(written.span, self.annotations.convert(written), self.types[parameter])

    def infer_body(self) -> None:
        syntax, body = self.definition.syntax, self.definition.code.body
        assert isinstance(body, Expression)
        self.result_matches.update(result_matches(body) if syntax.is_parser else ())
        found = self.infer(body, self.element if syntax.is_parser else None)
        because = Label(syntax.result.span, "the result is declared here") if syntax.result else None
        if not syntax.is_parser:
            self.expect(body.span, found, self.body_type, because)
            return
        hint = "`~` makes a definition a parser; for a value, leave it out of a `fun`, or write `pure(value)`"
        result = self.parsed(body, found, self.element, hint)
        self.solver.expect_result(self.definition, body.span, result, self.body_type.parts[1], because, None)

    def expect(
        self, span: Span, found: Type, wanted: Type, because: Label | None = None, hint: str | None = None
    ) -> bool:
        return self.solver.expect(self.definition, span, found, wanted, because, hint)

    def check(self, expression: Expression, wanted: Type, because: Label | None = None) -> None:
        self.expect(expression.span, self.infer(expression), wanted, because)

    def annotated(self, node: object, span: Span, found: Type) -> Type:
        for written in self.definition.annotations.get(node, []):
            wanted = self.annotations.convert(written)
            self.expect(span, found, wanted, Label(written.span, "the type is declared here"))
            found = found if wanted is INVALID else wanted
        return found

    def infer(self, expression: Expression, element: Type | None = None) -> Type:
        """The type of an expression. For a parser, `element` is that of its input, and only improves messages."""
        found = self.annotated(expression, expression.span, self.infer_bare(expression, element))
        self.types[expression] = found
        return found

    def infer_bare(self, expression: Expression, element: Type | None) -> Type:
        match expression:
            case program.Local(target=program.Variable() as target):
                return self.types[target]
            case program.Local():
                return self.fields.setdefault(expression.name, (variable(), None))[0]
            case program.Closure(code=code) | program.Static(code=code) if code.owner is None:
                return self.use(self.definition.referenced[code], expression.span)
            case program.Closure():
                return self.closure(expression, element)
            case program.Constant():
                return _CONSTANTS.get(type(expression.value)) or types.array(INT)
            case program.Call():
                return self.call(expression)
            case program.Binary():
                return self.binary(expression)
            case program.Unary():
                operand, kinds = (
                    self.infer(expression.operand),
                    (TypeKind.INT, TypeKind.FLOAT if expression.operator == "-" else TypeKind.BIT),
                )
                fits = self.deferred.operand(expression.operator, expression.operand.span, operand, kinds)
                return operand if fits else INVALID
            case program.Then():
                self.deferred.condition(expression.left, self.infer(expression.left))
                return self.infer(expression.right, element)
            case program.Else():
                return self.agreed([expression.left, expression.right], "the left side of `else`", element)
            case program.ArrayLiteral():
                return types.array(self.agreed(expression.elements, "the first element"))
            case program.Intrinsic():
                return self.intrinsic(expression)
        return self.infer_postfix(expression, element)

    def infer_postfix(self, expression: Expression, element: Type | None) -> Type:
        match expression:
            case program.Mark():
                self.deferred.mark(expression, operand := self.infer(expression.operand, element))
                return operand
            case program.Test():
                self.deferred.test(expression, operand := self.infer(expression.operand, element))
                return operand
            case program.Match():
                self.deferred.match(expression, self.infer(expression.operand))
                return self.arms(expression, element)
            case program.Nested():
                self.apply(expression.root, INT)
                return self.infer(expression.operand, element)
            case program.Access():
                return self.deferred.access(expression, self.infer(expression.operand))
            case program.SizeOf():
                return self.deferred.size(expression, self.infer(expression.operand))
            case program.Index():
                result = self.deferred.index(expression, self.infer(expression.operand))
                self.check(expression.index, INT)
                return result
        return self.infer_parsing(expression, element or variable())

    def infer_parsing(self, expression: Expression, element: Type) -> Type:
        match expression:
            case program.Repeat():
                hint = "`p[n]` repeats a parser; to index an array, write `a.[n]`"
                result = self.apply(expression.element, element, hint)
                if expression.count:
                    self.check(expression.count, INT)
                return INVALID if result is INVALID else types.parser(element, types.array(result))
            case program.Compose():
                return self.compose(expression, element)
            case program.Apply():
                return self.apply(
                    expression.parser, self.element_of(expression.array.span, self.infer(expression.array))
                )
            case program.At():
                array = expression.within
                result = self.apply(expression.parser, self.element_of(array.span, self.infer(array)) if array else INT)
                self.check(expression.address, INT)
                return result
            case program.Regex():
                return types.parser(INT, types.array(INT))
            case program.FieldSpan():
                return types.array(self.element)
        return INVALID

    def compose(self, compose: program.Compose, element: Type) -> Type:
        hint = "`|>` joins two parsers; to parse an array that you already have, write `array ~> parser`"
        found, inner = self.apply(compose.first, element, hint), variable()
        hint = "the left side of `|>` cuts out the input of the right side, as `[4]` does"
        fits = self.solver.expect_result(self.definition, compose.first.span, found, types.array(inner), None, hint)
        inner = inner if fits and found.resolved() is not INVALID else INVALID
        return types.parser(element, self.apply(compose.second, inner))

    def element_of(self, span: Span, found: Type) -> Type:
        element = variable()
        fits = self.expect(span, found, types.array(element))
        return element if fits and found.resolved() is not INVALID else INVALID

    def apply(self, parser: Expression, element: Type, hint: str | None = None) -> Type:
        return self.parsed(parser, self.infer(parser, element), element, hint)

    def parsed(self, parser: Expression, found: Type, element: Type, hint: str | None) -> Type:
        """The result of a parser on an array of `element`."""
        known, result = found.resolved(), variable()
        if known.kind is TypeKind.PARSER or known.is_open:
            return result if self.expect(parser.span, found, types.parser(element, result)) else INVALID
        if known.kind is TypeKind.FUNCTION:
            hint = f"give it its arguments: `{brief(parser.span.text)}(...)`"
        elif isinstance(parser, program.Constant) and isinstance(parser.value, bytes):
            hint = f"to demand these bytes, write `[{len(parser.value)}] is {brief(parser.span.text)}`"
        elif hiding := self.hiding(parser):
            hint = f"{hiding}\n{hint}" if hint else hiding
        if known is not INVALID:
            self.definition.report(
                "not-a-parser", f"expected a parser, found {describe(known)}", parser.span, hint=hint
            )
        return INVALID

    def hiding(self, expression: Expression) -> str | None:
        """A hint if the expression is a local name that hides a definition."""
        while isinstance(expression, program.Mark):
            expression = expression.operand
        return self.definition.hidden.get(expression) if isinstance(expression, program.Local) else None

    def agreed(
        self, expressions: list[Expression], first_name: str, element: Type | None = None, hint: str | None = None
    ) -> Type:
        if not expressions:
            return variable()
        return self.unified(expressions, (self.infer(each, element) for each in expressions), first_name, hint)

    def arms(self, match: program.Match, element: Type | None) -> Type:
        if match not in self.result_matches or not match.arms:
            return self.agreed(match.arms, "the first arm", element, _MIXED_ARMS)
        found = [self.infer(arm, element) for arm in match.arms]
        if not differ(self.solver, found):
            return self.unified(match.arms, iter(found), "the first arm")
        if element is None and not any(each.resolved().kind is TypeKind.PARSER for each in found):
            return Type(TypeKind.VARIANT, found)
        element = element or variable()
        results = [self.parsed(arm, each, element, None) for arm, each in zip(match.arms, found, strict=True)]
        return types.parser(element, Type(TypeKind.VARIANT, results))

    def unified(
        self, expressions: list[Expression], inferred: Iterator[Type], first_name: str, hint: str | None = None
    ) -> Type:
        first = next(inferred)
        for other, found in zip(expressions[1:], inferred, strict=True):
            if self.solver.unify(first, found):
                because = Label(_last_arm(expressions[0]).span, f"{first_name} is {describe(first)}")
                are_parsers = first.resolved().kind is found.resolved().kind is TypeKind.PARSER
                advice = hint or (DIFFERENT_PARSERS if are_parsers else None)
                self.expect(_last_arm(other).span, found, first, because, advice)
                first = INVALID
        return first

    def use(self, used: Definition, span: Span) -> Type:
        type = self.solver.type_of(used)
        while self.solver.compared:
            self.deferred.compared(span, self.solver.compared.pop())
        is_align = used.name == "align" and used.module is self.definition.module.core
        if is_align and type.parts and (parser := type.parts[-1].resolved()).kind is TypeKind.PARSER:
            self.deferred.alignment(span, parser.parts[0])
        return type

    def binary(self, binary: program.Binary) -> Type:
        operator = binary.operator
        if operator in ("&&", "||"):
            self.check(binary.left, BIT)
            self.check(binary.right, BIT)
            return BIT
        kinds = _OPERAND_KINDS.get(operator, (TypeKind.INT,))
        left, right = self.infer(binary.left), self.infer(binary.right)
        if kinds == (TypeKind.INT,):
            self.solver.unify(left, INT)
            self.solver.unify(right, INT)
        fits = self.deferred.operand(operator, binary.left.span, left, kinds)
        if fits and not left.resolved().is_open:
            fits = self.deferred.operand(operator, binary.right.span, right, kinds) if right.resolved().parts else True
        if fits and self.solver.unify(left, right):
            is_tag = operator in _EQUALITIES and isinstance(binary.right, program.Constant) and left.resolved() is INT
            hint = f"a string can match an `int` in a pattern: `is {brief(binary.right.span.text)}`" if is_tag else None
            because = Label(binary.left.span, f"this is {describe(left)}")
            fits = self.expect(binary.right.span, right, left, because, hint)
        if operator in _RANGES:
            return types.array(INT)
        return BIT if operator in _EQUALITIES + _ORDERINGS else left if fits else INVALID

    def intrinsic(self, intrinsic: program.Intrinsic) -> Type:
        type = self.solver.instantiate(INTRINSICS[intrinsic.name])
        if type.kind is not TypeKind.FUNCTION and not intrinsic.arguments:
            return type
        call = program.Call(intrinsic.span, intrinsic, intrinsic.arguments)
        return self.called(call, [self.infer(argument) for argument in call.arguments], type)

    def call(self, call: program.Call) -> Type:
        callee = self.infer(call.callee)
        arguments = [self.infer(argument) for argument in call.arguments]
        if not callee.resolved().is_open:
            return self.called(call, arguments, callee.resolved())
        result = variable()
        if call.partial:
            finish = partial(self.called, call, arguments)

            def check(known: Type) -> None:
                self.expect(call.span, finish(known), result)

            self.deferred.when_known(callee, call.callee.span, check, None)
        else:
            self.expect(call.callee.span, callee, types.function(arguments, result))
        return result

    def called(self, call: program.Call, arguments: list[Type], callee: Type) -> Type:
        name, declared = brief(call.callee.span.text), _declared_parameters(call.callee)
        if callee.kind is not TypeKind.FUNCTION:
            if callee is not INVALID:
                hint = "it takes no arguments; remove the parentheses" if callee.kind is TypeKind.PARSER else None
                if isinstance(call.callee, program.Repeat) and name.startswith("[") and len(arguments) == 1:
                    hint = dialect.translation("[n]p")
                hint = self.hiding(call.callee) or hint
                message = f"`{name}` is {describe(callee)}, which cannot be called"
                self.definition.report("not-a-function", message, call.callee.span, hint=hint)
            return INVALID
        *parameters, result = callee.parts
        if len(arguments) > len(parameters) or (len(arguments) < len(parameters) and not call.partial):
            message = f"`{name}` takes {count(len(parameters), 'argument')}, but is given {len(arguments) or 'none'}"
            names = ", ".join(parameter.name for parameter in declared or [])
            hint = f"call it as `{name}({names})`" if declared is not None else f"its type is `{types.show(callee)}`"
            hint += "; to give the others later, end with `..`" if 0 < len(arguments) < len(parameters) else ""
            self.definition.report("argument-count", message, call.span, hint=hint)
            return INVALID
        fits = True
        for place, (argument, found) in enumerate(zip(call.arguments, arguments, strict=True)):
            because = Label(declared[place].span, "for this parameter") if declared else None
            fits = fits and self.expect(argument.span, found, parameters[place], because)
        if not fits or any(argument.resolved() is INVALID for argument in arguments):
            return INVALID
        return types.function(parameters[len(arguments) :], result) if call.partial else result

    def closure(self, closure: program.Closure, element: Type | None) -> Type:
        code = closure.code
        for capture, value in zip(code.captures, closure.captures, strict=True):
            self.types[capture] = self.infer(value)
        if isinstance(code.body, Expression):
            type = self.signature(code, variable())
            self.annotate_parameters(code)
            type.parts[-1] = self.infer(code.body)
            return type
        outer = self.fields, self.element
        self.fields, self.element = {}, element or variable()
        self.sequence(code.body)
        result = self.block_result(code, code.body)
        type = types.parser(self.element, result) if code.is_parser else types.function([], result)
        self.fields, self.element = outer
        return type

    def block_result(self, code: program.Code, body: program.Sequence) -> Type:
        if "return" in self.fields:
            return self.fields["return"][0]
        fields: dict[str, program.Field] = {}
        for field in body.fields():
            if field.name is not None:
                fields.setdefault(field.name, field)
        if not fields:
            return UNIT
        is_whole_body = self.definition.syntax.body.span == code.span and self.definition.code.is_parser
        block = types.Block(code, fields, name=code.name if is_whole_body and not code.span.source.is_library else None)
        return Type(TypeKind.RECORD, [self.fields[name][0] for name in fields], block=block)

    def sequence(self, sequence: program.Sequence) -> None:
        for statement in sequence.order:
            if isinstance(statement, program.Field):
                self.field(statement)
            elif statement.is_conditional:
                self.check_condition(statement)
                self.sequence(statement.branches[-1])
            else:
                for branch in statement.branches:
                    self.sequence(branch)

    def check_condition(self, choice: program.Choice) -> None:
        match choice.branches[0].statements:
            case [program.Field(expression=program.Test(operand=program.Local(target=program.Field() as condition)))]:
                found, hint = self.types[condition], _condition_hint(condition.expression)
                if hint is None:
                    self.expect(condition.span, found, BIT)
                elif self.solver.unify(BIT, found):
                    message = f"a condition is a `bit`, but this is {describe(found)}"
                    self.definition.report("type-mismatch", message, condition.span, hint=hint)

    def field(self, field: program.Field) -> None:
        value = field.expression
        self.result_matches.update(result_matches(value))
        if field.parses:
            text = brief(value.span.text)
            hint = f"to compute a field, write `let {field.name or 'name'} = {text}`"
            hint += f"; to read that many bytes, `[{text}]`" if self.is_plain_number(value) else ""
            found = self.apply(value, self.element, hint)
        else:
            found = self.annotated(field, value.span, self.infer(value))
        self.types[field] = found
        if field.name is None:
            return
        wanted, first = self.fields.setdefault(field.name, (found, field))
        if self.solver.unify(wanted, found):
            self.fields[field.name] = (INVALID, first)
            if first and not self.definition.is_broken:
                because = Label(first.span, f"`{field.name}` is {describe(wanted)} in this branch")
                self.expect(field.span, found, wanted, because, "branches that define the same field must agree")

    def is_plain_number(self, value: Expression) -> bool:
        if isinstance(value, program.Local) and not isinstance(value.target, program.Variable):
            return value.name in self.fields and self.fields[value.name][0].resolved() is INT
        return isinstance(value, program.Constant) and type(value.value) is int


def _last_arm(expression: Expression) -> Expression:
    """The part of a `then` and `else` chain that gives its value."""
    while isinstance(expression, program.Then | program.Else):
        expression = expression.right
    return expression


def _condition_hint(condition: Expression) -> str | None:
    """For what follows an `if`, should it turn out to be no `bit`."""
    while isinstance(condition, program.Then | program.Else):
        condition = condition.left
    if isinstance(condition, program.Test):
        text = brief(condition.span.text)
        return f"`is` gives its left side or fails; compare with `==`, or write `{text} then true else false`"
    return dialect.translation("if") if isinstance(condition, program.Constant) else None


def _declared_parameters(callee: Expression) -> list[program.Variable] | None:
    while isinstance(callee, program.Mark):
        callee = callee.operand
    return callee.code.parameters if isinstance(callee, program.Closure) else None
