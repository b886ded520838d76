"""What the bundled modules define, for hints about a module that a source has not imported."""

from __future__ import annotations

from functools import cache

from yabo_compiler import locations
from yabo_compiler.syntax import tree
from yabo_compiler.syntax.parser import parse
from yabo_compiler.syntax.text import decode


def standard_modules() -> list[str]:
    return sorted(path.stem for path in locations.LIBRARY.glob("*.yb") if path.stem != "core")


def modules_defining(name: str) -> list[str]:
    return [module for module in standard_modules() if name in _defined_names(module)]


@cache
def _defined_names(module: str) -> set[str]:
    path = locations.LIBRARY / f"{module}.yb"
    try:
        items = parse(str(path), decode(path.read_bytes())).items
    except OSError:
        return set()
    return {item.name.text for item in items if isinstance(item, tree.Definition) and item.doc}
