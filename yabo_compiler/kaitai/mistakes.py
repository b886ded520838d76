"""The exception for what is wrong with a `.ksy`, or cannot be translated."""

from __future__ import annotations

from yabo_compiler.diagnostics.model import Diagnostic, Label, Span


class Mistake(Exception):
    """Ends the work on one part of a description, and carries the message for it."""

    def __init__(self, code: str, message: str, span: Span, hint: str | None = None) -> None:
        super().__init__(message)
        self.diagnostic = Diagnostic(code, message, (Label(span),), hint)


def malformed(message: str, span: Span, hint: str | None = None) -> Mistake:
    return Mistake("ksy-malformed", message, span, hint)


def unknown(message: str, span: Span, hint: str | None = None) -> Mistake:
    return Mistake("ksy-unknown-name", message, span, hint)


def mistyped(message: str, span: Span, hint: str | None = None) -> Mistake:
    return Mistake("ksy-type-mismatch", message, span, hint)


def unsupported(message: str, span: Span, hint: str | None = None) -> Mistake:
    return Mistake("ksy-unsupported", message, span, hint)


def warning(code: str, message: str, span: Span, hint: str | None = None) -> Diagnostic:
    return Diagnostic(code, message, (Label(span),), hint, severity="warning")
