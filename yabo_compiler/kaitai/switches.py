"""The `match` that a `switch-on` becomes."""

from __future__ import annotations

from collections.abc import Callable

from yabo_compiler.diagnostics.wording import brief
from yabo_compiler.kaitai import operators, strings
from yabo_compiler.kaitai.expressions import Expression, TypeName
from yabo_compiler.kaitai.model import Switch
from yabo_compiler.kaitai.scope import Scope
from yabo_compiler.kaitai.spelling import either, error
from yabo_compiler.kaitai.types import BOOL, BYTES, UNSIGNED, Enum, Int, Text, Value, number_of


def switched(scope: Scope, switch: Switch, arm: Callable[[TypeName | None], str | None], *, flat: bool = False) -> str:
    """A `match` for a switch. `arm` is asked for `None` if there is no case `_`, and may then give `None` too."""
    on = scope.value(switch.on)
    labelled = [(label, scope.value(label), name) for label, name in switch.cases if label]
    tests = [operators.compared("==", on, value, label.span) for label, value, _ in labelled]
    default = arm(next((name for label, name in switch.cases if not label), None))
    default = default or error(f"no case fits the value of `{brief(switch.on.span.text)}`")
    patterns = [_pattern(on, value, label) for label, value, _ in labelled]
    if None in patterns:
        for test, (_, _, name) in reversed(list(zip(tests, labelled, strict=True))):
            default = either(test, arm(name) or "", default)
        return default
    arms: list[tuple[list[str], str | None]] = []
    for pattern, (_, _, name) in zip(patterns, labelled, strict=True):
        if not arms or arms[-1][1] != arm(name):
            arms.append(([], arm(name)))
        arms[-1][0].append(pattern or "")
    lines = [*(f"{' or '.join(fitting)} => {result}" for fitting, result in arms), f"_ => {default}"]
    if flat or len(lines) < 3:
        return f"{on.atom} match {{ {', '.join(lines)} }}"
    return f"{on.atom} match {{\n" + "".join(f"    {line}\n" for line in lines) + "  }"


def _pattern(on: Value, label: Value, written: Expression) -> str | None:
    if label.constant is None or isinstance(label.constant, float):
        return None
    if isinstance(on.type, Text):
        subject, recoded = strings.alike([on, label], written.span)
        return recoded.text if subject.text == on.text else None
    if isinstance(on.type, Int | Enum):
        is_exact = not isinstance(label.constant, int) or 0 <= label.constant < 1 << 63
        is_exact = is_exact or (number_of(on.type) == UNSIGNED) == (number_of(label.type) == UNSIGNED)
        return label.text.strip("()") if is_exact else None
    return label.text if on.type in (BOOL, BYTES) else None
