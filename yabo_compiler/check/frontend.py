"""The whole front end: takes a request; gives the checked program, and reports all that is wrong with the rest.

No source text makes it raise. It recurses over trees of up to `syntax.parser.MOST_NESTING` levels, so it wants a
large stack; with a small one, deep nesting gets a diagnostic sooner.
"""

from __future__ import annotations

from yabo_compiler.check.model import MOST_DIAGNOSTICS, Module
from yabo_compiler.check.modules import Loader
from yabo_compiler.check.program import Program
from yabo_compiler.diagnostics.model import Diagnostic, Label
from yabo_compiler.request import Outcome, Request


def load_modules(request: Request, outcome: Outcome) -> list[Module]:
    """Loads and checks all modules, and gives the root file's first. Broken definitions are kept in them."""
    loader = Loader(request, outcome)
    root = loader.load_root()
    for module in loader.modules.values():
        found = [*module.file.diagnostics, *module.diagnostics]
        outcome.diagnostics += _limited(sorted(found, key=lambda diagnostic: diagnostic.labels[0].span.start))
    return [root, *(module for module in loader.modules.values() if module is not root)]


def load_program(request: Request, outcome: Outcome) -> Program:
    modules = load_modules(request, outcome)
    definitions = [each for module in modules for each in module.definitions.values()]
    return Program([each.code for each in definitions if not each.is_broken], list(modules[0].exports))


def _limited(diagnostics: list[Diagnostic]) -> list[Diagnostic]:
    if len(diagnostics) <= MOST_DIAGNOSTICS:
        return diagnostics
    ranked = sorted(diagnostics, key=lambda diagnostic: diagnostic.severity != "error")
    message = f"only {MOST_DIAGNOSTICS} messages about this file are shown"
    place = Label(ranked[MOST_DIAGNOSTICS].labels[0].span, "the next one is about this")
    return [*ranked[:MOST_DIAGNOSTICS], Diagnostic("too-many-messages", message, (place,), severity="note")]
