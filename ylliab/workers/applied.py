"""Turns applied parsers into exports, after the description's own text so that its lines keep their numbers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from pathlib import Path

from yabo_compiler.interface import UNNAMED_PREFIX
from yabo_compiler.locations import FORMATS, LIBRARY
from yabo_compiler.syntax import tree
from yabo_compiler.syntax.lexer import tokenize
from ylliab.workers.protocol import MAIN


def with_exports(text: str, expressions: Sequence[str]) -> tuple[str, dict[str, str]]:
    """The text to compile, and the export for each expression. A bundled module that one names is imported."""
    applied = [expression for expression in expressions if expression != MAIN]
    exports = {MAIN: MAIN} | {expression: f"{UNNAMED_PREFIX}{index}" for index, expression in enumerate(applied)}
    if not applied:
        return text, exports
    missing = {name for expression in applied for name in _qualifiers(expression)} & _bundled_modules().keys()
    if missing:
        missing -= {item.name.text for item in _parse(text).items}
    lines = [f"import {module}" for module in sorted(missing)]
    for expression in applied:
        parser, view = _split_view(expression)
        # The `?` is harmless where the parser cannot fail. The line break ends a comment in the expression.
        lines.append(f"export def ~{exports[expression]} = ({parser}\n)? {view}")
    return "\n".join([text, *lines, ""]), exports


def own_parsers(text: str) -> list[str]:
    """The parsers that a description can name without a module: its own, then those of `core`."""
    return list(dict.fromkeys([*_parsers(text), *_parsers_of_module("core")]))


def module_parsers() -> list[str]:
    """The parsers of the other bundled modules, as `module.name`."""
    modules = (module for module in _bundled_modules() if module != "core")
    return [f"{module}.{name}" for module in modules for name in _parsers_of_module(module)]


def _qualifiers(expression: str) -> list[str]:
    """The first name of each `a.b.c`."""
    tokens = tokenize(expression)
    kinds = ["", *(token.kind for token in tokens), ""]
    around = zip(kinds, tokens, kinds[2:], strict=False)
    return [token.text for before, token, after in around if after == "DOT" and before not in ("DOT", "TRY_DOT")]


def _split_view(expression: str) -> tuple[str, str]:
    """`[4] as ascii` as its parser and its view. The grammar allows a view on a definition, but not in brackets."""
    tokens = tokenize(expression)
    depths = accumulate(token.kind.startswith("OPEN_") - token.kind.startswith("CLOSE_") for token in tokens)
    outer = (token.start for token, depth in zip(tokens, depths, strict=True) if token.kind == "AS" and not depth)
    start = next(outer, len(expression))
    return expression[:start], expression[start:]


def _parse(text: str) -> tree.File:
    # This loads lark, which a build that is found in the cache does not need.
    from yabo_compiler.syntax.parser import parse

    return parse("", text)


def _parsers(text: str, *, documented: bool = False) -> list[str]:
    found = (item for item in _parse(text).items if isinstance(item, tree.Definition) and item.is_parser)
    return [item.name.text for item in found if (item.doc or not documented) and not item.name.text.startswith("_")]


@cache
def _parsers_of_module(module: str) -> list[str]:
    path = _bundled_modules()[module]
    # A standard module documents all that it means others to use.
    return _parsers(path.read_text(encoding="utf-8"), documented=path.parent == LIBRARY)


@cache
def _bundled_modules() -> dict[str, Path]:
    return {path.stem: path for path in (*sorted(LIBRARY.glob("*.yb")), *sorted(FORMATS.rglob("*.yb")))}
