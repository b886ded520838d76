"""Nests a flat chain of binary operators, and refuses the pairs whose order a reader could mistake.

a + b * c      a + (b * c)
a & b + 1      an error that shows both ways to add parentheses
"""

from __future__ import annotations

from yabo_compiler.diagnostics.model import Span
from yabo_compiler.diagnostics.wording import brief
from yabo_compiler.syntax.tokens import Mistake, Token
from yabo_compiler.syntax.tree import Binary, Expression

_COMPARISONS = {"==", "!=", "<", ">", "<=", ">="}
_SHIFTS = {"<<", ">>"}
_PRODUCTS = {"*", "/", "%"}
_RANGES = {"..<", "..="}
_INTEGER = {"|", "^", "&", "+", "-", *_SHIFTS, *_PRODUCTS}
_LOOSEST_FIRST = [
    *({"else"}, {"then"}, {"&&", "||"}, _COMPARISONS, {"|"}, {"^"}, {"&"}, _SHIFTS),
    *({"+", "-"}, _PRODUCTS, {"in"}, {"~>", "|>", "at"}, _RANGES),
]
_LEVELS = {operator: level for level, operators in enumerate(_LOOSEST_FIRST) for operator in operators}

# What an operator may hold without parentheses on either side, and on one side only.
_HOLDS = {
    **dict.fromkeys(_COMPARISONS, _INTEGER),
    "&&": {"&&", *_COMPARISONS},
    "||": {"||", *_COMPARISONS},
    "|": {"|", "&", *_SHIFTS},
    "^": {"^", "&", *_SHIFTS},
    "&": {"&", *_SHIFTS},
    "+": {"+", *_PRODUCTS},
    "-": _PRODUCTS,
    "*": {"*"},
    "|>": {"|>"},
}
_HOLDS_LEFT = {"else": {"else", "then"}, "then": {"then"}, "-": {"+"}, "~>": _RANGES, "in": {"at"}}
_HOLDS_RIGHT = {"else": set(_LEVELS), "then": set(_LEVELS)}


def nest(links: list[tuple[Expression, Token]], last: Expression) -> Expression:
    """Builds the tree of a chain of operators. Each link is an operand and the operator after it."""
    waiting: list[tuple[Expression, Token]] = []
    for operand, operator in links:
        while waiting and _LEVELS[waiting[-1][1].text] >= _LEVELS[operator.text]:
            operand = _join(*waiting.pop(), operand)
        waiting.append((operand, operator))
    while waiting:
        last = _join(*waiting.pop(), last)
    return last


def _join(left: Expression, operator: Token, right: Expression) -> Binary:
    source, outer = left.span.source, operator.text
    joined = Binary(
        Span(source, left.span.start, right.span.end), outer, Span(source, operator.start, operator.end), left, right
    )
    if outer == "in" and not (isinstance(left, Binary) and left.operator == "at"):
        message, hint = (
            "`in` belongs after `at`",
            "write `parser at index in array`; to test for one of several values, write `x == 1 || x == 2`",
        )
        raise Mistake("unexpected-token", message, operator.start, operator.end, hint=hint)
    holds = _HOLDS.get(outer, ())
    if isinstance(left, Binary) and left.operator not in holds and left.operator not in _HOLDS_LEFT.get(outer, ()):
        raise _unclear(left.left, left, left.right, joined, right)
    if isinstance(right, Binary) and right.operator not in holds and right.operator not in _HOLDS_RIGHT.get(outer, ()):
        raise _unclear(left, joined, right.left, right, right.right)
    return joined


def _unclear(left: Expression, first: Binary, middle: Expression, second: Binary, right: Expression) -> Mistake:
    a, b, c = (brief(operand.span.text, 30) for operand in (left, middle, right))
    one, two = first.operator, second.operator
    hint = f"write `({a} {one} {b}) {two} {c}` or `{a} {one} ({b} {two} {c})`"
    if two == "then" and one in {*_COMPARISONS, "&&", "||"}:
        hint += f"\n`then` asks whether its left side fails; to test a condition, write `when?({a} {one} {b}) then`"
    elif two == "else" and left.span.source.text[: left.span.start].split()[-1:] == ["if"]:
        hint = f"an `if` has no `else`; to choose a value, write `when?({a} {one} {b}) then ... else {c}`"
    elif one in _COMPARISONS and two in _COMPARISONS:
        hint += f"\nto test both, write `{a} {one} {b} && {b} {two} {c}`"
    subject = f"a chain of `{one}` needs" if one == two else f"`{one}` and `{two}` together need"
    return Mistake(
        "needs-parentheses",
        f"{subject} parentheses",
        second.operator_span.start,
        second.operator_span.end,
        hint=hint,
        others=((first.operator_span.start, first.operator_span.end, ""),),
    )
