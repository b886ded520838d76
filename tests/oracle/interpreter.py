"""A strict interpreter of the checked program, written from the language's description and not from the compiler.

Every statement, argument and `def` is evaluated at once. Only array elements and statics wait until they are read.
`interpret` gives the plain value, or raises `Failure`, or `Unspecified` where compiled code is free to differ.
"""

import sys
from contextlib import suppress

from tests.oracle import combinators
from tests.oracle.combinators import must_succeed, off_cursor
from tests.oracle.values import (
    UNIT,
    Array,
    Eof,
    Failure,
    Function,
    Parser,
    Record,
    Unspecified,
    Varies,
    binary,
    plain,
    wrap,
)
from yabo_compiler.check import program as tree

_STEPS = 300_000
_PYTHON_FRAMES = 4000


def interpret(code, data):
    """Applies the parser definition `code` to the bytes `data`."""
    interpreter = _Interpreter(data)
    frames = sys.getrecursionlimit()
    sys.setrecursionlimit(max(frames, _PYTHON_FRAMES))
    try:
        return plain(interpreter.close(code, {}).run(interpreter.file)[0])
    except RecursionError:
        raise Unspecified("endless recursion") from None
    finally:
        sys.setrecursionlimit(frames)


class _Interpreter:
    """An environment maps a `Variable`, a `Field` or `(choice, name)` to its value, and `(field,)` to its span."""

    def __init__(self, data):
        self.file = Array(len(data), data.__getitem__, locate=lambda address: address)
        self._statics = {}
        self._steps = 0

    def close(self, code, captures):
        if code.parameters is None:
            return self._parser(code, captures)

        def call(arguments):
            environment = captures | dict(zip(code.parameters, arguments, strict=True))
            if code.is_parser:
                return self._parser(code, environment)
            if isinstance(code.body, tree.Sequence):
                return self._block(code, environment, Array.of([]))[0]
            return self.evaluate(code.body, environment)

        return Function(call, defines_parser=code.is_parser)

    def _parser(self, code, environment):
        if isinstance(code.body, tree.Sequence):
            return Parser(
                run=lambda data: self._parse(code, environment, data),
                size=lambda: self._block_size(code, environment),
            )

        is_single = code.kind == "fun" and isinstance(code.body, tree.Intrinsic) and code.body.name == "single"

        def body():
            with off_cursor():
                return self.evaluate(code.body, environment)

        return Parser(
            run=lambda data: body().run(data),
            size=lambda: self._size(code.body, environment),
            is_single=is_single,
        )

    def _parse(self, code, captures, data):
        try:
            return self._block(code, captures, data)
        except Eof:
            # A constant size is checked as a whole, so an error anywhere in it may come ahead of this eof.
            with suppress(Varies):
                self._sequence_size(code.body, _Sizing(self, captures), code.overlap)
            raise

    def _block(self, code, captures, data):
        fields, end = self._sequence(code.body, captures | {}, data, 0, code.overlap)
        if "return" in fields:
            return fields["return"], end
        names = dict.fromkeys(field.name for field in code.body.fields() if field.name)
        record = Record((name, fields[name]) for name in names if name in fields)
        record.unlisted = {field.name for field in code.body.fields() if field.visibility == "unlisted"}
        return (record if names else UNIT), end

    def _sequence(self, sequence, environment, data, start, overlap):
        fields = {}
        end = start
        for statement in sequence.order:
            cursor = start if overlap else end
            if isinstance(statement, tree.Choice):
                found, cursor = self._choice(statement, environment, data, cursor, overlap)
                environment.update({(statement, name): value for name, value in found.items()})
                fields |= found
            else:
                cursor += self._field(statement, environment, data, cursor)
                fields[statement.name] = environment[statement]
            end = max(end, cursor)
        return fields, end

    def _choice(self, choice, environment, data, cursor, overlap):
        if choice.is_conditional:
            return self._sequence(self._taken(choice, environment), environment | {}, data, cursor, overlap)
        for branch in choice.branches:
            try:
                return self._sequence(branch, environment | {}, data, cursor, overlap)
            except Failure:
                continue
        raise Failure

    def _taken(self, conditional, environment):
        """The statement of an `if` whose condition is true, and else no statements."""
        condition = conditional.branches[0].statements[0].expression.operand
        with must_succeed():
            return conditional.branches[-1] if self.evaluate(condition, environment) else tree.Sequence([], [])

    def _field(self, field, environment, data, cursor):
        with off_cursor():
            value = self.evaluate(field.expression, environment)
        size = 0
        if field.parses:
            value, size = value.run(data.skip(cursor))
            environment[field,] = (data, cursor, cursor + size)
        environment[field] = value
        return size

    def _block_size(self, code, captures):
        """Where parsed values cancel out of the size, any input that parses will tell it."""
        try:
            return self._sequence_size(code.body, _Sizing(self, captures), code.overlap)
        except Varies:
            for byte in range(4):
                with suppress(Failure):
                    return self._block(code, captures, Array.of([byte] * 1000))[1]
            raise

    def _sequence_size(self, sequence, environment, overlap):
        sizes = []
        for statement in sequence.order:
            if isinstance(statement, tree.Choice) and statement.is_conditional:
                if tree.parses(statement):
                    sizes.append(self._sequence_size(self._taken(statement, environment), environment, overlap))
            elif isinstance(statement, tree.Choice):
                branch_sizes = {self._sequence_size(branch, environment, overlap) for branch in statement.branches}
                if len(branch_sizes) > 1:
                    raise Varies("branches of different sizes")
                sizes.extend(branch_sizes)
            elif statement.parses:
                sizes.append(self._size(statement.expression, environment))
        return max(sizes, default=0) if overlap else sum(sizes)

    def _size(self, expression, environment):
        """Where the input picks the parser, all that it can pick have the same size."""
        try:
            with must_succeed(), off_cursor():
                return self.evaluate(expression, environment).size()
        except Varies:
            match expression:
                case tree.Then(right=part) | tree.Else(right=part) | tree.Match(arms=[part, *_]):
                    return self._size(part, environment)
                case tree.Nested(operand=part):
                    return self._size(part, environment)
                case tree.Mark(operand=part) | tree.Test(operand=part) | tree.Compose(first=part):
                    return self._size(part, environment)
            raise

    def evaluate(self, expression, environment):
        self._steps += 1
        if self._steps > _STEPS:
            raise Unspecified("too many steps")

        def value_of(part):
            return self.evaluate(part, environment)

        match expression:
            case tree.Local(target=target, name=name):
                try:
                    return environment[(target, name) if isinstance(target, tree.Choice) else target]
                except KeyError:
                    assert target.is_conditional
                    raise Unspecified(f"{name} is absent") from None
            case tree.Nested(operand=operand, root=root):
                with must_succeed():
                    value_of(root)
                return value_of(operand)
            case tree.Constant(value=value):
                return Array.of(value) if isinstance(value, bytes) else value
            case tree.Closure(code=code, captures=captures):
                return self.close(code, self._capture(code, captures, environment))
            case tree.Call(callee=callee, arguments=arguments, partial=partial):
                function, given = value_of(callee), [value_of(argument) for argument in arguments]
                if partial:
                    return Function(lambda rest: function.call(given + rest), function.defines_parser)
                return function.call(given)
            case tree.Static(code=code):
                return self._static(code)
            case tree.Mark(operand=operand, must=must):
                return combinators.must(value_of(operand)) if must else value_of(operand)
            case tree.Intrinsic(name="file"):
                return self.file
            case tree.Intrinsic(name=name, arguments=arguments):
                return combinators.INTRINSICS[name](*map(value_of, arguments))
            case tree.FieldSpan(first=first, last=last):
                (data, start, _), (_, _, end) = environment[first,], environment[last,]
                return data.skip(start).take(end - start)
        for kind in (_operator, _control, _selection, self._parsing):
            if (result := kind(expression, value_of)) is not None:
                return result
        raise NotImplementedError(type(expression).__name__)

    def _capture(self, code, captures, environment):
        captured = {}
        for variable, capture in zip(code.captures, captures, strict=True):
            try:
                captured[variable] = self.evaluate(capture, environment)
            except Varies:
                # The size of the closure need not depend on all that it captures.
                continue
        return captured if len(captured) == len(captures) else _Sizing(self, captured)

    def _static(self, code):
        if code not in self._statics:
            with must_succeed():
                self._statics[code] = self.evaluate(code.body, {})
        return self._statics[code]

    def _parsing(self, expression, value_of):
        match expression:
            case tree.Repeat(element=element, count=count):
                return combinators.repeat(value_of(element), None if count is None else value_of(count))
            case tree.Compose(first=first, second=second):
                return combinators.compose(value_of(first), value_of(second))
            case tree.Regex(automaton=automaton):
                return combinators.regex(automaton)
            case tree.Apply(array=array, parser=parser):
                data = value_of(array)
                return value_of(parser).run(data)[0]
            case tree.At(parser=parser, address=address, within=within):
                parser, address = value_of(parser), value_of(address)
                data = value_of(within) if within else self.file
                if not 0 <= address <= data.length:
                    raise Unspecified("an address outside the file or the array")
                return parser.run(data.skip(address))[0]


class _Sizing(dict):
    """The environment of a block that has no input: a `let` is computed when read, and a parsed field is unknown."""

    def __init__(self, interpreter, known):
        super().__init__(known)
        self._interpreter = interpreter

    def __or__(self, more):
        return _Sizing(self._interpreter, {**self, **more})

    def __missing__(self, key):
        if isinstance(key, tree.Field) and not key.parses:
            return self._interpreter.evaluate(key.expression, self)
        raise Varies("the size depends on the input")


def _operator(expression, value_of):
    match expression:
        case tree.Unary(operator=symbol, operand=operand):
            value = value_of(operand)
            if symbol == "-":
                return -value if isinstance(value, float) else wrap(-value)
            return not value if isinstance(value, bool) else ~value
        case tree.Binary(operator="&&", left=left, right=right):
            return value_of(left) and value_of(right)
        case tree.Binary(operator="||", left=left, right=right):
            return value_of(left) or value_of(right)
        case tree.Binary(operator=symbol, left=left, right=right):
            return binary(symbol, value_of(left), value_of(right))
        case tree.ArrayLiteral(elements=elements):
            return Array.of([value_of(element) for element in elements])


def _control(expression, value_of):
    match expression:
        case tree.Then(left=left, right=right):
            value_of(left)
            return value_of(right)
        case tree.Else(left=left, right=right):
            try:
                return value_of(left)
            except Failure:
                return value_of(right)
        case tree.Test(operand=operand, on_parser=on_parser):
            return (combinators.tested if on_parser else combinators.checked)(expression, value_of(operand))
        case tree.Match(operand=operand, patterns=patterns, arms=arms):
            value = value_of(operand)
            return value_of(arms[[combinators.matches(pattern, value) for pattern in patterns].index(True)])


def _selection(expression, value_of):
    match expression:
        case tree.Access(operand=operand, name=key):
            container = value_of(operand)
            present = isinstance(container, Record) and key in container
        case tree.Index(operand=operand, index=index):
            container, key = value_of(operand), value_of(index)
            present = 0 <= key < container.length
        case tree.SizeOf(operand=operand, on_parser=on_parser):
            size = value_of(operand).size() if on_parser else value_of(operand).length
            if size >= 2**63:
                raise Unspecified("a size that does not fit")
            return size
        case _:
            return None
    if not present:
        raise Failure if expression.may_fail else Unspecified(f"there is no {key}")
    return container[key]
