"""Restates the compiler's messages about a translation as messages about the `.ksy` that it comes from."""

from __future__ import annotations

from yabo_compiler.diagnostics.model import Diagnostic, Label

_REASONS = {
    "unbounded-growth": "it needs more memory at each level of its recursion, and compiled code has no heap",
    "field-cycle": "it is needed to find its own place",
    "too-complex": "the description is too complex",
    "too-large": "the description is too large",
    "type-mismatch": "it uses a value of several possible types where one type is needed",
    "unknown-type": "the type of a value that it reads is not known",
}
_HINTS = {"unbounded-growth": "in place of `_parent`, pass the numbers that the type needs as parameters"}


def restated(diagnostics: list[Diagnostic], *, with_style: bool) -> list[Diagnostic]:
    """Warnings about generated text are dropped, since nobody can act on them."""
    found = []
    for each in diagnostics:
        origin = next(filter(None, (label.span.origin for label in each.labels)), None)
        if origin is None:
            found += [each] if with_style or each.code != "ksy-style" else []
        elif each.severity == "error":
            reason = _REASONS.get(each.code, f"the compiler refuses its translation ({each.code})")
            message = f"`{origin.name}` cannot be compiled: {reason}"
            new = Diagnostic("ksy-unsupported", message, (Label(origin.span),), _HINTS.get(each.code))
            found += [] if new in found else [new]
    return found
