"""The condition that an attribute's `valid` sets."""

from __future__ import annotations

from yabo_compiler.diagnostics.wording import brief
from yabo_compiler.kaitai import operators
from yabo_compiler.kaitai.scope import Scope
from yabo_compiler.kaitai.spelling import constant
from yabo_compiler.kaitai.types import BOOL, Enum, Value


def validity(scope: Scope) -> tuple[Value, str]:
    """The condition of `valid`, and the same in words."""
    value, conditions, words = scope.locals["_"], [], []
    for key, written in scope.attribute.valid.items():
        listed = ", ".join(f"`{brief(each.span.text)}`" for each in written[:8]) + ", ..." * (len(written) > 8)
        if key == "expr":
            conditions.append(scope.typed(written[0], BOOL))
            words.append(f"it must satisfy {listed}")
        elif key == "in-enum":
            assert isinstance(value.type, Enum)
            members = " or ".join(constant(number).text for number in value.type.enum.members.values())
            conditions.append(
                Value(f"(_ is {members}) then true else false", BOOL, False) if members else constant(False)
            )
            words.append(f"it must be a member of `{value.type.enum.name}`")
        else:
            sign, word = {"min": (">=", "at least "), "max": ("<=", "at most "), "eq": ("==", "")}.get(
                key, ("==", "one of ")
            )
            tests = [operators.compared(sign, value, scope.value(each), each.span) for each in written]
            conditions.append(operators.all_of(tests, "||"))
            words.append(f"it must be {word}{listed}")
    return operators.all_of(conditions), ", and ".join(words)
