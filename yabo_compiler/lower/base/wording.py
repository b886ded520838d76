"""Chooses how a trouble message names the place where the trouble arises.

The author of a description is helped most by their own text. The reader of a shipped format has never seen its text,
and knows only the fields and the definitions that the tree shows.
"""

from __future__ import annotations

from collections import defaultdict

from yabo_compiler.check import program as tree
from yabo_compiler.diagnostics.model import Source, Span
from yabo_compiler.specialize.checking import Specialized
from yabo_compiler.specialize.structure import descendants, quoted


class Wording:
    """Gives names and source text, in quotes, for the messages of one build."""

    def __init__(self, program: Specialized) -> None:
        # For each shipped format, the text behind each name that the tree shows.
        self._shown: dict[Source, dict[Span, str]] = defaultdict(dict)
        for code in dict.fromkeys(instance.code for instance in program.instances):
            if not code.span.source.is_shipped_format:
                continue
            shown = self._shown[code.span.source]
            if isinstance(code.body, tree.Expression):
                if code.kind is tree.CodeKind.DEF:
                    shown[code.body.span] = code.name
            elif "return" not in code.body.definers:
                shown.update((field.span, field.name) for field in code.body.fields() if field.name)

    def subject(self, span: Span, otherwise: str) -> str:
        """What is being parsed at `span`: its text, or in a shipped format the field or definition around it."""
        if not span.source.is_shipped_format:
            return quoted(span, otherwise)
        shown = self._shown[span.source]
        around = [each for each in shown if each.start <= span.start and span.end <= each.end]
        return f"`{shown[min(around, key=lambda each: each.end - each.start)]}`" if around else otherwise

    def mismatch(self, test: tree.Test) -> str:
        """The message for a value that does not match the pattern of an `is` or a `try`."""
        if test.span.origin or (test.span.source.is_shipped_format and not _is_self_contained(test)):
            return f"{self.subject(test.span, 'the file')} holds a value that the format does not allow"
        return f"expected {quoted(test.span, 'a value that matches the pattern')}"


def _is_self_contained(expression: tree.Expression) -> bool:
    """Whether it names nothing but the standard library, as `u8 is 1..3` does."""
    return not any(
        isinstance(each, tree.Local | tree.FieldSpan)
        or (isinstance(each, tree.Closure | tree.Static) and not each.code.span.source.is_library)
        for each in descendants(expression)
    )
