"""The syntax of Kaitai's expression language: its tree, and the parser that makes one from a YAML scalar."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from yabo_compiler.diagnostics.model import Span
from yabo_compiler.diagnostics.wording import brief
from yabo_compiler.kaitai.mistakes import Mistake
from yabo_compiler.kaitai.yaml_nodes import Node, Scalar, integer_of

MOST_NESTING = 300


@dataclass(eq=False)
class Expression:
    span: Span

    def parts(self) -> Iterator[Expression]:
        """This expression and all that are inside it."""
        yield self
        for value in vars(self).values():
            for each in value if isinstance(value, list) else [value]:
                if isinstance(each, Expression):
                    yield from each.parts()


@dataclass(eq=False)
class Literal(Expression):
    value: bool | int | float | str


@dataclass(eq=False)
class Name(Expression):
    name: str


@dataclass(eq=False)
class EnumMember(Expression):
    # The enum's name, with those of the types around it, and last the member's.
    path: list[str]


@dataclass(eq=False)
class TypeName(Expression):
    """What follows `type:` or `process:`, or stands in `as<>` or `sizeof<>`."""

    path: list[str]
    arguments: list[Expression]
    is_array: bool = False

    @property
    def text(self) -> str:
        return "::".join(self.path)


@dataclass(eq=False)
class SizeOf(Expression):
    type: TypeName
    in_bits: bool


@dataclass(eq=False)
class ListOf(Expression):
    elements: list[Expression]


@dataclass(eq=False)
class Interpolation(Expression):
    pieces: list[Expression]


@dataclass(eq=False)
class Member(Expression):
    """`operand.name`, or with arguments a method's call."""

    operand: Expression
    name: str
    arguments: list[Expression]


@dataclass(eq=False)
class Index(Expression):
    operand: Expression
    index: Expression


@dataclass(eq=False)
class Cast(Expression):
    operand: Expression
    type: TypeName


@dataclass(eq=False)
class Unary(Expression):
    operator: str
    operand: Expression


@dataclass(eq=False)
class Binary(Expression):
    operator: str
    left: Expression
    right: Expression


@dataclass(eq=False)
class Conditional(Expression):
    condition: Expression
    if_true: Expression
    if_false: Expression


COMPARISONS = ("==", "!=", "<=", ">=", "<", ">")
_LEVELS = (("or",), ("and",), ("not",), COMPARISONS, ("|",), ("^",), ("&",), ("<<", ">>"), ("+", "-"), ("*", "/", "%"))
_RANKS = {operator: rank for rank, level in enumerate(_LEVELS) for operator in level}
_OPERATOR = r"(?:or|and)\b|<<|>>|[=!<>]=|[-<>|^&+*/%]"
_NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_FLOAT = r"(?:[0-9][0-9_]*)?\.[0-9]+(?:[eE][-+]?[0-9]+)?|[0-9]+\.?[eE][-+]?[0-9]+|[0-9]+\.(?!\s*[A-Za-z_])"
_ESCAPES = dict(zip("abtnvfre'\"\\", "\a\b\t\n\v\f\r\x1b'\"\\", strict=True))


def parse_expression(node: Node) -> Expression:
    """Raises `Mistake`."""
    text = node.as_text("an expression")
    if isinstance(node, Scalar) and node.is_plain:
        if (number := integer_of(text)) is not None:
            return _integer(node.span, number)
        if text in ("True", "TRUE", "False", "FALSE"):
            return Literal(node.span, node.as_truth())
    parser = _Parser(text, node.span)
    expression = parser.expression()
    parser.expect(r"\Z", "an operator or the end")
    return expression


def parse_type(node: Node, separator: str = "::") -> TypeName:
    """A name with its arguments. Raises `Mistake`."""
    parser = _Parser(node.as_text("a name"), node.span)
    name = parser.type_name(separator)
    if parser.take(r"\("):
        name.arguments = parser.listed(")")
    parser.expect(r"\Z", "the end")
    return name


def _integer(span: Span, number: int) -> Literal:
    if not -(1 << 63) <= number < 1 << 64:
        raise Mistake("number-too-large", "this number does not fit in 64 bits", span)
    return Literal(span, number)


@cache
def _after_blanks(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\s*({pattern})")


class _Parser:
    def __init__(self, text: str, whole: Span) -> None:
        self.text, self.whole = text, whole
        self.at = self.depth = 0
        # Where escapes or folded lines make the text differ from what is written, a part has the span of the whole.
        self.shift = whole.text.find(text.rstrip())

    def span(self, start: int, end: int | None = None) -> Span:
        if self.shift < 0:
            return self.whole
        ends = (min(self.whole.start + self.shift + each, self.whole.end) for each in (start, end or self.at))
        return Span(self.whole.source, *ends)

    def start(self) -> int:
        while self.text[self.at : self.at + 1].isspace():
            self.at += 1
        return self.at

    def peek(self, pattern: str) -> re.Match[str] | None:
        return _after_blanks(pattern).match(self.text, self.at)

    def take(self, pattern: str) -> re.Match[str] | None:
        if found := self.peek(pattern):
            self.at = found.end()
        return found

    def expect(self, pattern: str, wanted: str) -> str:
        if found := self.take(pattern):
            return found[1]
        start = self.start()
        rest = self.text[start:]
        hints = {"&": "write `and` for `&&`", "|": "write `or` for `||`", "!": "write `not` for `!`"}
        message = f"expected {wanted}, found {f'`{brief(rest)}`' if rest else 'the end of the expression'}"
        raise Mistake("ksy-syntax", message, self.span(start, start + 1), hints.get(rest[:1]))

    def deepen(self) -> None:
        self.depth += 1
        if self.depth > MOST_NESTING:
            raise Mistake("too-large", f"this expression is nested more than {MOST_NESTING} levels deep", self.whole)

    def expression(self) -> Expression:
        start, depth = self.start(), self.depth
        self.deepen()
        result = self.operators(0)
        if self.take(r"\?"):
            if_true = self.expression()
            self.expect(":", "`:`")
            if_false = self.expression()
            result = Conditional(self.span(start), result, if_true, if_false)
        self.depth = depth
        return result

    def operators(self, lowest: int) -> Expression:
        start, depth = self.start(), self.depth
        if lowest <= _RANKS["not"] and self.take(r"not\b"):
            self.deepen()
            operand = self.operators(_RANKS["not"])
            left: Expression = Unary(self.span(start), "not", operand)
        else:
            left = self.unary()
        while (found := self.peek(_OPERATOR)) and _RANKS[found[1]] >= lowest:
            self.at = found.end()
            self.deepen()
            right = self.operators(_RANKS[found[1]] + 1)
            left = Binary(self.span(start), found[1], left, right)
        self.depth = depth
        return left

    def unary(self) -> Expression:
        start = self.start()
        if sign := self.take("[-+~]"):
            self.deepen()
            operand = self.unary()
            return Unary(self.span(start), sign[1], operand)
        result = self.atom()
        while found := self.take(r"\.\s*as\s*<|\.|\["):
            self.deepen()
            if found[1] == "[":
                index = self.expression()
                self.expect(r"\]", "`]`")
                result = Index(self.span(start), result, index)
            elif found[1] == ".":
                name = self.expect(_NAME, "a name")
                arguments = self.listed(")") if self.take(r"\(") else []
                result = Member(self.span(start), result, name, arguments)
            else:
                type = self.type_name()
                self.expect(">", "`>`")
                result = Cast(self.span(start), result, type)
        return result

    def atom(self) -> Expression:
        start = self.start()
        if self.take(r"\("):
            inner = self.expression()
            self.expect(r"\)", "`)`")
            return inner
        if self.take(r"\["):
            elements = self.listed("]")
            return ListOf(self.span(start), elements)
        if found := self.take(_FLOAT):
            return Literal(self.span(start), float(found[1].replace("_", "")))
        if found := self.take(r"0[xX][0-9a-fA-F_]{1,40}|0[bB][01_]{1,140}|0[oO][0-7_]{1,50}|[1-9][0-9_]{0,40}|0"):
            return _integer(self.span(start), integer_of(found[1].lower()) or 0)
        if self.take('f"'):
            return self.interpolation(start)
        if self.peek("[\"']"):
            text = ""
            while quote := self.take("[\"']"):
                text += self.characters(quote[1], has_escapes=quote[1] == '"')
                self.expect(quote[1], "the closing quote")
            return Literal(self.span(start), text)
        if found := self.take(r"(bit)?sizeof\s*<"):
            type = self.type_name()
            self.expect(">", "`>`")
            return SizeOf(self.span(start), type, in_bits=bool(found[2]))
        path = self.path("::", "a value")
        if len(path) > 1:
            return EnumMember(self.span(start), path)
        if path[0] in ("true", "false"):
            return Literal(self.span(start), path[0] == "true")
        return Name(self.span(start), path[0])

    def path(self, separator: str, wanted: str) -> list[str]:
        """A path from the top of the file starts with an empty name."""
        path = [""] if self.take("::") else []
        path.append(self.expect(_NAME, wanted))
        while self.take(re.escape(separator)):
            path.append(self.expect(_NAME, "a name"))
        return path

    def type_name(self, separator: str = "::") -> TypeName:
        start = self.start()
        path = self.path(separator, "a name")
        is_array = bool(self.take(r"\[\s*\]"))
        return TypeName(self.span(start), path, [], is_array)

    def listed(self, closing: str) -> list[Expression]:
        found = []
        while not self.take(re.escape(closing)):
            found.append(self.expression())
            if not self.peek(re.escape(closing)):
                self.expect(",", f"`,` or `{closing}`")
        return found

    def characters(self, stops: str, *, has_escapes: bool) -> str:
        text = ""
        while self.at < len(self.text) and (character := self.text[self.at]) not in stops:
            self.at += 1
            text += self.escape() if character == "\\" and has_escapes else character
        try:
            return text.encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeError:
            raise Mistake("ksy-syntax", "this string holds half of a surrogate pair", self.whole) from None

    def escape(self) -> str:
        found = re.compile(r"([0-7]{1,6})|u([0-9a-fA-F]{4})|[abtnvfre'\"\\]").match(self.text, self.at)
        if not found:
            raise Mistake("ksy-syntax", "this is no escape that Kaitai knows", self.span(self.at - 1, self.at + 1))
        self.at = found.end()
        return chr(int(found[1], 8)) if found[1] else chr(int(found[2], 16)) if found[2] else _ESCAPES[found[0]]

    def interpolation(self, start: int) -> Interpolation:
        pieces: list[Expression] = []
        while True:
            pieces.append(Literal(self.whole, self.characters('"{', has_escapes=True)))
            if self.expect('["{]', "the closing quote") == '"':
                return Interpolation(self.span(start), pieces)
            pieces.append(self.expression())
            self.expect(r"\}", "`}`")
