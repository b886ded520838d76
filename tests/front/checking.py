"""Checks sources without building them."""

from pathlib import Path

from yabo_compiler.check.frontend import load_program
from yabo_compiler.diagnostics.render import render_text
from yabo_compiler.request import Outcome, Request

REPOSITORY = Path(__file__).parents[2]


def diagnostics_of(path, text=None, **options):
    outcome = Outcome()
    load_program(Request(Path(path), text, **options), outcome)
    return outcome.diagnostics


def check_text(text):
    return diagnostics_of("/nowhere/case.yb", text)


def codes(diagnostics):
    return [diagnostic.code for diagnostic in diagnostics]


def rendered(diagnostics):
    return "\n".join(render_text(diagnostic, color=False) for diagnostic in diagnostics)
