"""Makes the node for each rule of grammar.lark, and refuses the shapes that the grammar lets through for the sake of
a better message. Every method is given the span of its rule, then the rule's children.
"""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeVar

from yabo_compiler.diagnostics.model import Span
from yabo_compiler.syntax import dialect, tree
from yabo_compiler.syntax.literals import wrap
from yabo_compiler.syntax.precedence import nest
from yabo_compiler.syntax.tokens import Mistake, Token
from yabo_compiler.syntax.tree import Expression, Name, Type
from yabo_compiler.syntax.unexpected import NO_NEGATED_PATTERNS

Element = TypeVar("Element")
Link = tuple[Expression, Token]


class Conditional(NamedTuple):
    field: tree.Field
    condition: Expression


Line = tree.Field | tree.Branch | tree.FileMark | Conditional

_KINDS: dict[str, Literal["def", "fun", "static"]] = {"def": "def", "fun": "fun", "static": "static"}


class Head(NamedTuple):
    name: Name
    is_parser: bool
    input: Type | None = None


class Builder:
    """Has a method for each named rule of the grammar, which makes that rule's node."""

    def __init__(self, docs: dict[int, str]) -> None:
        # By the offset of the token that they stand before.
        self.docs = docs

    def none(self, span: Span) -> list[object]:
        return []

    def first(self, span: Span, element: Element) -> list[Element]:
        return [element]

    def next(self, span: Span, elements: list[Element], element: Element) -> list[Element]:
        elements.append(element)
        return elements

    def name(self, span: Span, token: Token) -> Name:
        return Name(span, token.text)

    def import_(self, span: Span, name: Name) -> tree.Import:
        return tree.Import(span, name)

    def enum(self, span: Span, keyword: Token, name: Name, members: list[tuple[Name, Expression]]) -> tree.Enum:
        return tree.Enum(span, "enum" if keyword.text == "enum" else "flags", name, members, keyword.doc)

    def member(self, span: Span, name: Name, value: Expression) -> tuple[Name, Expression]:
        return name, value

    def quoted_member(self, span: Span, string: Token, value: Expression) -> tuple[Name, Expression]:
        return Name(span._replace(start=string.start, end=string.end), string.value.decode("utf-8", "replace")), value

    def definition(
        self,
        span: Span,
        export: Token | None,
        keyword: Token,
        head: Head,
        parameters: list[tree.Parameter] | None,
        result: Type | None,
        body: Expression,
        view: tree.View | None,
    ) -> tree.Definition:
        _check_head(keyword.text, head, has_parameters=parameters is not None)
        return tree.Definition(
            span,
            kind=_KINDS[keyword.text],
            name=head.name,
            exported=export is not None,
            is_parser=head.is_parser,
            input=head.input,
            parameters=parameters,
            result=result,
            body=body,
            view=view,
            doc=(export.doc if export else None) or keyword.doc,
        )

    def plain_head(self, span: Span, name: Name) -> Head:
        return Head(name, is_parser=False)

    def byte_head(self, span: Span, name: Name) -> Head:
        return Head(name, is_parser=True)

    def input_head(self, span: Span, input: Type, name: Name) -> Head:
        return Head(name, is_parser=True, input=input)

    def parameter(self, span: Span, name: Name, annotation: Type | None) -> tree.Parameter:
        return tree.Parameter(span, name, annotation)

    def named_view(self, span: Span, names: list[Name]) -> tree.Path:
        return tree.Path(span._replace(start=names[0].span.start), names)

    def applied_view(self, span: Span, names: list[Name], argument: Expression) -> tree.AppliedView:
        return tree.AppliedView(span._replace(start=names[0].span.start), names, argument)

    def summary(self, span: Span, string: Token) -> tree.Summary:
        return tree.Summary(span._replace(start=string.start), string.value.decode("utf-8", "replace"))

    def parser_type(self, span: Span, input: Type, result: Type) -> Type:
        return tree.ParserType(span, input, result)

    def byte_parser_type(self, span: Span, result: Type) -> Type:
        return tree.ParserType(span, None, result)

    def function_type(self, span: Span, parameters: list[Type], result: Type) -> Type:
        return tree.FunctionType(span, parameters, result)

    def named_type(self, span: Span, names: list[Name], arguments: list[Type] | None = None) -> Type:
        return tree.NamedType(span, names, arguments)

    def type_variable(self, span: Span, token: Token) -> Type:
        return tree.TypeVariable(span, token.text)

    def hole(self, span: Span, name: Name) -> Type:
        return tree.Hole(span, name.text)

    def array_type(self, span: Span, element: Type) -> Type:
        return tree.ArrayType(span, element)

    def grouped_type(self, span: Span, types: list[Type]) -> Type:
        if len(types) != 1:
            hint = f"a function type ends with its result, as in `{span.text} -> int`"
            raise Mistake("unexpected-token", "expected `->` after these types", span.start, span.end, hint=hint)
        return types[0]

    def first_link(self, span: Span, operand: Expression, operator: Token) -> list[Link]:
        return [(operand, operator)]

    def next_link(self, span: Span, links: list[Link], operand: Expression, operator: Token) -> list[Link]:
        links.append((operand, operator))
        return links

    def operators(self, span: Span, links: list[Link], last: Expression) -> Expression:
        return nest(links, last)

    def lambda_(self, span: Span, parameters: list[tree.Parameter], body: Expression) -> Expression:
        return tree.Lambda(span, parameters, body)

    def prefix(self, span: Span, operator: Token, operand: Expression) -> Expression:
        return tree.Prefix(span, "-" if operator.text == "-" else "!", operand)

    def mark(self, span: Span, operand: Expression, mark: Token) -> Expression:
        return tree.Mark(span, operand, must=mark.text == "!")

    def access(self, span: Span, operand: Expression, name: Name) -> Expression:
        return tree.Access(span, operand, name, may_fail=False)

    def try_access(self, span: Span, operand: Expression, name: Name) -> Expression:
        return tree.Access(span, operand, name, may_fail=True)

    def index(self, span: Span, operand: Expression, opener: Token, index: Expression) -> Expression:
        return tree.Index(span, operand, index, may_fail="?" in opener.text)

    def repeat(self, span: Span, element: Expression, count: Expression | None) -> Expression:
        return tree.Repeat(span, element, count)

    def slice(self, span: Span, count: Expression | None) -> Expression:
        return tree.Repeat(span, tree.Primitive(span, "single"), count)

    def call(self, span: Span, callee: Expression, arguments: list[Expression]) -> Expression:
        return tree.Call(span, callee, arguments, partial=False)

    def partial_call(self, span: Span, callee: Expression, arguments: list[Expression], comma: None) -> Expression:
        return tree.Call(span, callee, arguments, partial=True)

    def test(self, span: Span, operand: Expression, keyword: Token, pattern: tree.Pattern) -> Expression:
        return tree.Test(span, operand, pattern, must=keyword.text == "try")

    def match(self, span: Span, operand: Expression, arms: list[tuple[tree.Pattern, Expression]]) -> Expression:
        return tree.Match(span, operand, arms)

    def arm(self, span: Span, pattern: tree.Pattern, value: Expression) -> tuple[tree.Pattern, Expression]:
        return pattern, value

    def literal(self, span: Span, token: Token) -> tree.Constant:
        return tree.Constant(span, token.value)

    def boolean(self, span: Span, token: Token) -> tree.Constant:
        return tree.Constant(span, token.text == "true")

    def negative(self, span: Span, minus: Token, number: Token) -> tree.Constant:
        return tree.Constant(span, wrap(-number.value))

    def regex(self, span: Span, token: Token) -> Expression:
        return tree.Regex(span, token.value, hexadecimal=token.text.startswith("h"))

    def primitive(self, span: Span, token: Token) -> Expression:
        return tree.Primitive(span, "single" if token.kind == "SINGLE" else "unit")

    def span(self, span: Span, first: Name, last: Name) -> Expression:
        return tree.FieldSpan(span, first, last)

    def group(self, span: Span, inner: Expression, annotation: Type | None) -> Expression:
        return tree.Group(span, inner, annotation)

    def array(self, span: Span, elements: list[Expression]) -> Expression:
        return tree.Array(span, elements)

    def block(self, span: Span, lines: list[Line]) -> Expression:
        return _block(span, "parser", lines)

    def overlap(self, span: Span, lines: list[Line]) -> Expression:
        return _block(span, "overlap", lines)

    def inline_block(self, span: Span, lines: list[Line]) -> Expression:
        return _block(span, "inline", lines)

    def unnamed(self, span: Span, expression: Expression, view: tree.View | None, guard: Expression | None) -> Line:
        return self.field(span, None, expression, view, guard)

    def field(
        self, span: Span, name: Name | None, expression: Expression, view: tree.View | None, guard: Expression | None
    ) -> Line:
        field = tree.Field(span, name, expression, True, annotation=None, view=view, doc=self.docs.get(span.start))
        return Conditional(field, guard) if guard else field

    def let(
        self,
        span: Span,
        name: Name,
        annotation: Type | None,
        value: Expression,
        view: tree.View | None,
        guard: Expression | None,
    ) -> Line:
        field = tree.Field(span, name, value, False, annotation=annotation, view=view, doc=self.docs.get(span.start))
        return Conditional(field, guard) if guard else field

    def file_mark(self, span: Span, kind: Name, roles: list[tuple[Name, Expression]]) -> Line:
        return tree.FileMark(span, kind, [(role, _role_paths(value)) for role, value in roles])

    def branch(self, span: Span, opener: Token, lines: list[Line]) -> Line:
        return tree.Branch(span, _gather_choices(lines), is_last=opener.text == "\\")

    def range(self, span: Span, low: tree.Constant | tree.Path, high: tree.Constant | tree.Path) -> tree.Range:
        return tree.Range(span, low, high)

    def path(self, span: Span, names: list[Name]) -> tree.Path:
        return tree.Path(span, names)

    def not_eof(self, span: Span, bang: Token, name: Name) -> tree.NotEof:
        if name.text != "eof":
            message = "only `eof` may follow `!` in a pattern"
            raise Mistake("bad-pattern", message, span.start, span.end, hint=NO_NEGATED_PATTERNS)
        return tree.NotEof(span)


def _check_head(keyword: str, head: Head, *, has_parameters: bool) -> None:
    name = head.name.text
    if keyword == "def" and not head.is_parser:
        message = "a `def` is always a parser, and needs `~` before its name"
        hint = f"write `def ~{name}`; for a function write `fun {name}(...)`, and for a constant `static {name}`"
        hint += f"\n{dialect.NOTE}"
    elif keyword == "fun" and not head.is_parser and not has_parameters:
        message = "a `fun` needs `~` before its name, or an argument list"
        hint = f"write `fun ~{name}` for a parser, `fun {name}()` for a function, or `static {name}` for a constant"
    elif keyword == "static" and (head.is_parser or has_parameters):
        message = "a `static` takes no arguments and no input"
        hint = f"write `static {name} = ...`, or make it a `fun`"
    else:
        return
    raise Mistake("bad-definition", message, head.name.span.start, head.name.span.end, hint=hint)


def _block(span: Span, kind: Literal["parser", "overlap", "inline"], lines: list[Line]) -> tree.Block:
    mark = next((line for line in lines if isinstance(line, tree.FileMark)), None)
    return tree.Block(span, kind, _gather_choices([line for line in lines if line is not mark]), mark)


def _role_paths(value: Expression) -> list[tree.Path]:
    if isinstance(value, tree.Binary) and value.operator == "|":
        return [*_role_paths(value.left), *_role_paths(value.right)]
    names, rest = [], value
    while isinstance(rest, tree.Access) and not rest.may_fail:
        names.append(rest.name)
        rest = rest.operand
    if not isinstance(rest, Name):
        message, hint = "a role is a field, such as `header.name`", "compute it first: `let name = ... as hidden`"
        raise Mistake("bad-mark", message, value.span.start, value.span.end, hint=hint)
    return [tree.Path(value.span, [rest, *reversed(names)])]


def _as_choice(line: Conditional) -> list[tree.Statement]:
    field, condition = line
    if field.name and field.name.text == "return":
        message, hint = "`return` cannot be optional", "write `when?(condition) then a else b`"
        raise Mistake("missing-return", message, field.span.start, field.span.end, hint=hint)
    test = tree.Field(condition.span, None, condition, parses=False, annotation=None, view=None, doc=None)
    branches = [tree.Branch(condition.span, [], is_last=False), tree.Branch(field.span, [field], is_last=True)]
    return [test, tree.Choice(field.span, branches, is_conditional=True)]


def _ends_in_lone_branch(branch: tree.Branch) -> bool:
    last = branch.statements[-1] if branch.statements else None
    return isinstance(last, tree.Choice) and len(last.branches) == 1


def _gather_choices(lines: list[Line]) -> list[tree.Statement]:
    statements: list[tree.Statement] = []
    branches: list[tree.Branch] = []
    for line in lines:
        if isinstance(line, tree.FileMark):
            message, hint = "a block has one mark, which stands outside its branches", "a role takes `a | b` for either"
            raise Mistake("bad-mark", message, line.span.start, line.kind.span.end, hint=hint)
        if not isinstance(line, tree.Branch):
            if branches:
                break
            statements += [line] if isinstance(line, tree.Field) else _as_choice(line)
            continue
        branches.append(line)
        if line.is_last:
            statements.append(tree.Choice(branches[0].span._replace(end=line.span.end), branches))
            branches = []
    if branches:
        start, first = branches[-1].span.start, branches[0].span.start
        hint = "start the last branch with `\\` in place of `|`, or add a line `\\ +`, which always succeeds"
        if _ends_in_lone_branch(branches[-1]):
            hint = "a `\\` after a comma, or further right, is inside this branch; start a line with it, below the `|`"
        raise Mistake(
            "missing-last-branch",
            "this choice has no last branch",
            start,
            start + 1,
            hint=hint,
            others=((first, first + 1, "the choice starts here"),) if first != start else (),
        )
    return statements
