"""Checks a document, and gives the compiler's messages as an editor takes them."""

from __future__ import annotations

import re
from pathlib import Path

from lsprotocol import types

from yabo.cli.language_server.document import Document
from yabo_compiler import driver
from yabo_compiler.diagnostics.model import Diagnostic, Label
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.errors import BuildError

_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "note": types.DiagnosticSeverity.Information,
}


def check(document: Document) -> list[types.Diagnostic]:
    """All that `yaboc --check` reports, but for warnings about other files."""
    try:
        found = driver.check(document.request).diagnostics
    except BuildError as error:
        found = [Diagnostic("cannot-build", str(error), ())]
    return [_converted(document, each) for each in found if each.severity == "error" or _own_label(document, each)]


def _own_label(document: Document, diagnostic: Diagnostic) -> Label | None:
    return next((each for each in diagnostic.labels if each.span.source.path == document.path), None)


def _converted(document: Document, diagnostic: Diagnostic) -> types.Diagnostic:
    message, place = diagnostic.message, (0, 0)
    if own := _own_label(document, diagnostic):
        place = own.span.start, own.span.end
    elif diagnostic.labels:
        # An error in an imported file is shown at its import, or else at the top.
        path = Path(diagnostic.labels[0].span.source.path)
        written = re.search(rf"^import +{re.escape(path.stem)}\b", document.text, re.MULTILINE)
        message, place = f"in {path.name}: {message}", written.span() if written else place
    lines = [message, own.message if own else "", *(f"hint: {diagnostic.hint}".split("\n") if diagnostic.hint else [])]
    return types.Diagnostic(
        range=document.range(*place),
        message="\n".join(printable(line) for line in lines if line),
        severity=_SEVERITIES[diagnostic.severity],
        code=diagnostic.code,
        source="yabo",
        related_information=[_related(document, each) for each in diagnostic.labels if each is not own],
    )


def _related(document: Document, label: Label) -> types.DiagnosticRelatedInformation:
    source, start, end = label.span
    holder = document if source.path == document.path else document.other(source.path, source.text)
    return types.DiagnosticRelatedInformation(holder.location(start, end), printable(label.message) or "here")
