"""Parsers applied by hand. Each expression becomes an export after the description's own text, so lines stay put."""

from __future__ import annotations

import re
from collections.abc import Sequence

from yabo_compiler.locations import FORMATS, LIBRARY

MAIN = "main"
_EXPORT_PREFIX = "ylliab_applied_"
# Patterns are compiled at their first use, which is not at launch.
_DEFINITION = r"^(?:export\s+)?(?:def|fun)\s+(?:[^\n=(]*?~>?\s*)([^\W\d]\w*)"
# A standard module's other definitions are its private helpers.
_DOCUMENTED = rf"^##.*\n{_DEFINITION}"
_IMPORT = r"^import\s+(\w+)"


def with_exports(text: str, expressions: Sequence[str]) -> tuple[str, dict[str, str]]:
    """The text to compile, and the export for each expression. A bundled module that one names is imported."""
    applied = [expression for expression in expressions if expression != MAIN]
    exports = {MAIN: MAIN} | {expression: f"{_EXPORT_PREFIX}{index}" for index, expression in enumerate(applied)}
    if not applied:
        return text, exports
    named = {name for expression in applied for name in re.findall(r"(?<![\w.])(\w+)\.(?=[^\W\d])", expression)}
    defined = set(_found(r"^(?:enum|flags|static)\s+(\w+)", text) + _found(_DEFINITION, text))
    missing = (named & set(_bundled_modules())) - set(_found(_IMPORT, text)) - defined
    lines = [f"import {module}" for module in sorted(missing)]
    # The mark is harmless where it is not needed.
    lines += [f"export def ~{exports[expression]} = ({expression}\n)?" for expression in applied]
    return "\n".join([text, *lines, ""]), exports


def is_wrapper(definition: str) -> bool:
    return definition.startswith(_EXPORT_PREFIX)


def parser_names(text: str) -> list[str]:
    """What completion offers: the description's parsers, those of `core`, then those of the other modules."""
    names = _found(_DEFINITION, text)
    for module, source in _bundled_modules().items():
        found = _found(_DOCUMENTED if (LIBRARY / f"{module}.yb").exists() else _DEFINITION, source)
        names += found if module == "core" else [f"{module}.{name}" for name in found]
    return list(dict.fromkeys(name for name in names if not name.rpartition(".")[2].startswith("_")))


def _found(pattern: str, text: str) -> list[str]:
    return re.findall(pattern, text, re.MULTILINE)


def _bundled_modules() -> dict[str, str]:
    paths = [
        *sorted(LIBRARY.glob("*.yb"), key=lambda path: (path.stem != "core", path)),
        *sorted(FORMATS.rglob("*.yb")),
    ]
    return {path.stem: path.read_text(encoding="utf-8") for path in paths}
