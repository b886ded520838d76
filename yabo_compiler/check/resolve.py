"""Takes the tree of a definition; gives its `Code`, with every name resolved and every capture explicit.

    <x> x + n      becomes      Closure(code=<lambda with the capture n>, captures=[Local(n)])

What needs types is left on the `Definition` for inference: annotations, patterns and views.
"""

from __future__ import annotations

from functools import lru_cache

from yabo_compiler.check import program
from yabo_compiler.check.blocks import Declarations, resolve_span
from yabo_compiler.check.file_marks import resolve_file_mark
from yabo_compiler.check.model import Definition, Invalid
from yabo_compiler.check.names import Names
from yabo_compiler.check.namespace import Namespace
from yabo_compiler.check.ordering import order_statements
from yabo_compiler.check.patterns import PatternResolver
from yabo_compiler.check.program import CodeKind, Expression
from yabo_compiler.check.scopes import Level, Scope
from yabo_compiler.check.views import resolve_view
from yabo_compiler.diagnostics.model import Label, Span
from yabo_compiler.regex.automaton import Automaton
from yabo_compiler.regex.compile import compile_regex
from yabo_compiler.regex.errors import RegexError
from yabo_compiler.syntax import tree
from yabo_compiler.syntax.literals import wrap
from yabo_compiler.view_names import VISIBILITY_VIEWS

_COMBINATORS = {
    "then": program.Then,
    "else": program.Else,
    "|>": program.Compose,
    "~>": program.Apply,
    "at": program.At,
}


def resolve_definition(definition: Definition) -> None:
    _Resolver(definition).run()


@lru_cache(512)
def _automaton(pattern: str, hexadecimal: bool) -> Automaton | RegexError:
    """Kept between builds, since an edit seldom touches a regex."""
    try:
        return compile_regex(pattern, hexadecimal=hexadecimal)
    except RegexError as error:
        return error.with_traceback(None)


def _add_guard(level: Level, choice: program.Choice, condition: program.Statement | None) -> None:
    """Makes the first branch of an `if` test the `let` before it, which holds the condition."""
    assert isinstance(condition, program.Field)
    span, is_false = condition.span, program.Pattern(((program.InRange(0, 0),),))
    level.note_read(condition, span)
    guard = program.Field(None, program.Test(span, program.Local(span, condition, ""), is_false, False), False, span)
    choice.branches[0].statements = choice.branches[0].order = [guard]


class _Resolver:
    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.namespace = Namespace(definition)
        self.names = Names(self.namespace)
        self.scope = Scope(definition.code, None)

    def run(self) -> None:
        syntax, code = self.definition.syntax, self.definition.code
        if syntax.parameters is not None:
            self.declare_parameters(syntax.parameters)
        for written in filter(None, [syntax.input, syntax.result]):
            self.namespace.resolve_type(written)
        self.definition.is_generic = self.namespace.saw_type_variable
        code.body = self.resolve(syntax.body)
        code.body = self.attach_view(code, code.body, syntax.view)

    def declare_parameters(self, parameters: list[tree.Parameter]) -> None:
        self.scope.code.parameters = []
        for parameter in parameters:
            variable = program.Variable(parameter.name.text, parameter.name.span)
            self.scope.code.parameters.append(variable)
            self.annotate(variable, parameter.annotation)
            if (first := self.scope.parameters.setdefault(variable.name, variable)) is not variable:
                message, earlier = f"two parameters are named `{variable.name}`", Label(first.span, "the first")
                self.definition.report("duplicate-name", message, variable.span, earlier, hint="rename one")

    def annotate(self, node: object, written: tree.Type | None) -> None:
        if written is not None:
            self.namespace.resolve_type(written)
            self.definition.annotations.setdefault(node, []).append(written)

    def attach_view(
        self, owner: program.Field | program.Code, value: Expression, written: tree.View | None
    ) -> Expression:
        """Gives a field or a definition its view. The result takes the place of its expression, `value`."""
        if not (written and (found := resolve_view(self.namespace, written))):
            return value
        if found.view.kind is program.ViewKind.BUILTIN and found.view.name in VISIBILITY_VIEWS:
            if isinstance(owner, program.Field) and owner.name != "return":
                owner.visibility = found.view.name
            else:
                message, hint = (
                    f"only a field can be `{found.view.name}`",
                    "write it after the field that has this value",
                )
                self.definition.report("view-mismatch", message, written.span, hint=hint)
            return value
        owner.view = found.view
        self.definition.views[owner] = found
        if not (found.view.has_parser and isinstance(written, tree.AppliedView)):
            return value
        return program.Nested(value.span, value, self.root_block(self.resolve(written.argument)))

    def root_block(self, parser: Expression) -> program.Closure:
        """A block that holds a parser, and whose one statement applies it."""
        span, variable = parser.span, program.Variable("parser", parser.span)
        applied = program.Mark(span, program.Local(span, variable, variable.name), must=False)
        field = program.Field("inside", applied, parses=True, span=span)
        code = self.enter(CodeKind.BLOCK, span, is_parser=True)
        code.captures, code.body = [variable], program.Sequence([field], [field])
        self.scope.captures = [parser]
        return self.leave()

    def resolve(self, written: tree.Expression) -> Expression:
        span = written.span
        match written:
            case tree.Name() | tree.Access():
                named = self.named(written)
                return self.bad_message(span) if self.is_error(named) else named
            case tree.Constant():
                return program.Constant(span, written.value)
            case tree.Call():
                return self.call(written)
            case tree.Binary():
                left, right = self.resolve(written.left), self.resolve(written.right)
                if written.operator == "in":
                    assert isinstance(left, program.At)
                    return program.At(span, left.parser, left.address, within=right)
                if written.operator in _COMBINATORS:
                    return _COMBINATORS[written.operator](span, left, right)
                return program.Binary(span, written.operator, left, right)
            case tree.Block():
                return self.block(written)
            case tree.Mark():
                return program.Mark(span, self.resolve(written.operand), must=written.must)
            case tree.Repeat():
                element = self.resolve(written.element)
                return program.Repeat(span, element, self.resolve(written.count) if written.count else None)
            case tree.Primitive():
                return program.Intrinsic(span, program.Builtin(written.name))
            case tree.Test():
                return self.test(written)
            case tree.Group():
                inner = self.resolve(written.inner)
                self.annotate(inner, written.annotation)
                return inner
            case tree.Index():
                operand, index = self.resolve(written.operand), self.resolve(written.index)
                return program.Index(span, operand, index, may_fail=written.may_fail)
            case tree.Array():
                return program.ArrayLiteral(span, [self.resolve(element) for element in written.elements])
            case tree.Prefix():
                return self.prefix(written)
            case tree.Match():
                return self.match(written)
            case tree.Lambda():
                return self.function(written)
            case tree.Regex():
                return self.regex(written)
            case tree.FieldSpan():
                return resolve_span(self.definition, self.scope, written)
        raise AssertionError(written)

    def prefix(self, written: tree.Prefix) -> Expression:
        literal = written.operand.value if isinstance(written.operand, tree.Constant) else None
        if written.operator == "-" and isinstance(literal, int | float) and not isinstance(literal, bool):
            return program.Constant(written.span, wrap(-literal) if isinstance(literal, int) else -literal)
        return program.Unary(written.span, written.operator, self.resolve(written.operand))

    def named(self, written: tree.Name | tree.Access) -> Expression:
        """The start of `a.b.c` may be a module or an enum."""
        if isinstance(written, tree.Name):
            return self.names.resolve(self.scope, written, [])
        accesses = [written]
        while isinstance(root := accesses[-1].operand, tree.Access):
            accesses.append(root)
        accesses.reverse()
        if isinstance(root, tree.Name):
            return self.names.resolve(self.scope, root, accesses)
        return self.names.access_all(self.resolve(root), accesses)

    def call(self, written: tree.Call) -> Expression:
        name = written.callee.operand if isinstance(written.callee, tree.Mark) else written.callee
        callee = self.named(name) if isinstance(name, tree.Name | tree.Access) else self.resolve(name)
        arguments = [self.resolve(argument) for argument in written.arguments]
        if self.is_error(callee):
            match arguments:
                case [program.Constant(value=bytes())] if not written.partial:
                    return program.Intrinsic(written.span, program.Builtin.ERROR, arguments)
            return self.bad_message(written.span)
        if isinstance(written.callee, tree.Mark):
            callee = program.Mark(written.callee.span, callee, must=written.callee.must)
        if isinstance(callee, program.Intrinsic) and isinstance(written.callee, tree.Access) and not written.partial:
            return program.Intrinsic(written.span, callee.name, arguments)
        return program.Call(written.span, callee, arguments, partial=written.partial)

    def is_error(self, named: Expression) -> bool:
        """Whether it is the `error` of `core`, whose message goes into the library's tables and so is no value."""
        core = self.definition.module.core or self.definition.module
        error = core.definitions.get("error") if core.source.is_library else None
        return error is not None and isinstance(named, program.Closure) and named.code is error.code

    def bad_message(self, span: Span) -> Expression:
        message, hint = "`error` must be called with one string in quotes", 'write `error("what is wrong")`'
        self.definition.report("bad-message", message, span, hint=hint)
        return Invalid(span)

    def test(self, written: tree.Test) -> Expression:
        test = program.Test(written.span, self.resolve(written.operand), program.Pattern(()), must=written.must)
        resolver = PatternResolver(self.namespace, written.pattern, is_postfix=True)
        self.definition.patterns[test] = [resolver.pattern]
        accesses = [
            tree.Access(written.span._replace(end=name.span.end), written, name, may_fail=False)
            for name in resolver.accesses
        ]
        return self.names.access_all(test, accesses)

    def match(self, written: tree.Match) -> Expression:
        operand = self.resolve(written.operand)
        match = program.Match(written.span, operand, [], [self.resolve(value) for _, value in written.arms])
        self.definition.patterns[match] = [
            PatternResolver(self.namespace, pattern, is_postfix=False).pattern for pattern, _ in written.arms
        ]
        return match

    def regex(self, written: tree.Regex) -> Expression:
        found = _automaton(written.pattern, written.hexadecimal)
        if isinstance(found, Automaton):
            return program.Regex(written.span, found)
        inside = written.span.start + 1 + written.hexadecimal
        span = Span(written.span.source, inside + found.start, min(inside + found.end, written.span.end))
        hint = found.hint
        if written.hexadecimal and self.scope.find("h"):
            hint = "`h/` starts a hex regex; to divide the variable `h`, write `h / ...` with a space"
        self.definition.report(found.code, found.message, span, hint=hint)
        return Invalid(written.span)

    def enter(self, kind: CodeKind, span: Span, *, is_parser: bool) -> program.Code:
        owner = self.definition.code
        code = program.Code(
            kind=kind,
            name=owner.name,
            span=span,
            is_parser=is_parser,
            captures=[],
            parameters=None if is_parser else [],
            body=Invalid(span),
            owner=owner,
        )
        self.scope = Scope(code, self.scope)
        return code

    def leave(self) -> program.Closure:
        scope = self.scope
        assert scope.parent is not None
        self.scope = scope.parent
        return program.Closure(scope.code.span, scope.code, scope.captures)

    def function(self, written: tree.Lambda) -> Expression:
        code = self.enter(CodeKind.LAMBDA, written.span, is_parser=False)
        self.declare_parameters(written.parameters)
        code.body = self.resolve(written.body)
        return self.leave()

    def block(self, written: tree.Block) -> Expression:
        code = self.enter(CodeKind.BLOCK, written.span, is_parser=written.kind != "inline")
        code.overlap = written.kind == "overlap"
        declarations = Declarations(self.definition, written)
        self.statements(declarations, declarations.top, written.statements)
        code.body = declarations.top.sequence
        if written.file_mark:
            code.file_mark = resolve_file_mark(self.definition, written.file_mark, declarations.top)
        closure = self.leave()
        return closure if code.is_parser else program.Call(written.span, closure, [])

    def statements(self, declarations: Declarations, level: Level, lines: list[tree.Statement]) -> None:
        self.scope.levels.append(level)
        previous: program.Statement | None = None
        for statement, written in zip(level.sequence.statements, lines, strict=True):
            level.current = statement
            if isinstance(statement, program.Field) and isinstance(written, tree.Field):
                statement.expression = self.resolve(written.expression)
                self.annotate(statement, written.annotation)
                statement.expression = self.attach_view(statement, statement.expression, written.view)
            elif isinstance(statement, program.Choice) and isinstance(written, tree.Choice):
                for sequence, branch in zip(statement.branches, written.branches, strict=True):
                    self.statements(declarations, declarations.levels[sequence], branch.statements)
                if statement.is_conditional:
                    _add_guard(level, statement, previous)
            previous = statement
        self.scope.levels.pop()
        order_statements(self.definition, level, overlap=self.scope.code.overlap)
