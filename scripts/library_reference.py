"""Writes docs/library.md from the doc comments in lib/. Run it after changing a standard module."""

from __future__ import annotations

from itertools import takewhile
from pathlib import Path

from yabo_compiler import locations
from yabo_compiler.assist.document import checked_modules, signature
from yabo_compiler.check.standard import standard_modules
from yabo_compiler.request import Request

PAGE = Path(__file__).resolve().parents[1] / "docs" / "library.md"
_INTRODUCTION = """\
# The standard library

`core` is always in reach. Any other module needs `import NAME`, and its definitions are written `NAME.definition`.
In a signature, the type after the last colon is the result, `'a` stands for any type, and `list` is any sequence of
[`list`](#list). A call that can fail needs a [mark](language.md#marks).

`python scripts/library_reference.py` writes this page from the `##` comments in `lib/`.
"""


def page() -> str:
    return "\n".join([_INTRODUCTION, *map(_section, ["core", *standard_modules()])])


def _section(name: str) -> str:
    module = checked_modules(Request(locations.LIBRARY / f"{name}.yb"))[0]
    opening = takewhile(lambda line: line.startswith("# "), module.source.text.splitlines())
    lines = [f"## {name}", "", *(line[2:] for line in opening), "", "| definition | meaning |", "|---|---|"]
    for definition in module.definitions.values():
        if definition.code.doc:
            head = signature(definition).replace("{this, next}", "list")
            meaning = " ".join(definition.code.doc.split()).replace("|", "\\|")
            lines.append(f"| `{head}` | {meaning} |")
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
