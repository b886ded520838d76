"""Translates a `.ksy`, with all that it imports, to one Yabo module.

    yaml_nodes, expressions, reading, imports       the text, as the `model` of its types
    relations, declared, inference                  what names mean, and the type of each attribute
    scope, operators, integers, strings, methods    expressions
    stages, switches, validity, calls, elements     the parser of one element
    statements, definitions                         fields and definitions
    positions                                       the way back from the module to the `.ksy`

`docs/kaitai.md` shows what each idiom becomes. The module `kaitai` of the library has the parsers and functions that
Kaitai's semantics need.
"""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from yabo_compiler.diagnostics.model import Diagnostic, Origin, Source, Span
from yabo_compiler.kaitai.context import Context
from yabo_compiler.kaitai.definitions import Definition, Line, enum_lines
from yabo_compiler.kaitai.imports import Reader, load_files
from yabo_compiler.kaitai.inference import know
from yabo_compiler.kaitai.mistakes import Mistake
from yabo_compiler.kaitai.model import Struct
from yabo_compiler.kaitai.style import style_notes


class Translation(NamedTuple):
    # Empty if there is an error among the diagnostics.
    text: str
    # One for each line of the text.
    origins: list[Origin]
    diagnostics: list[Diagnostic]


def translate(path: Path, text: str, read: Reader) -> Translation:
    """`text` is that of the file at `path`. No text makes this raise."""
    try:
        return _translate(load_files(path, text, read))
    except Mistake as mistake:
        return Translation("", [], [mistake.diagnostic])
    except RecursionError:
        place = Span(Source(str(path), text), 0, 0)
        return Translation("", [], [Mistake("too-large", "this description is nested too deeply", place).diagnostic])


def _translate(files: list[Struct]) -> Translation:
    context = Context(files, know)
    # A type's demands mostly fall on those that use it, so they are met sooner if it goes first.
    order = context.relations.users_last()
    count = -1
    while count < context.demands.count:
        count, context.diagnostics = context.demands.count, {}
        definitions = {struct: Definition(context, struct) for struct in order}
    diagnostics = list(context.diagnostics)
    if any(each.severity == "error" for each in diagnostics):
        return Translation("", [], diagnostics)
    warned = {each.labels[0].span for each in diagnostics}
    diagnostics += [note for note in style_notes(files[0]) if note.labels[0].span not in warned]
    lines = definitions[files[0]].main_lines()
    for struct in context.relations.structs:
        lines += definitions[struct].lines()
        lines += [line for enum in struct.enums.values() for line in enum_lines(context, enum)]
    imports = ["import core"] * any(each.needs_core for each in definitions.values())
    imports += ["import kaitai"] * any("kaitai." in line.text for line in lines)
    lines[:0] = [Line(text, lines[0].origin) for text in [*imports, ""] if imports]
    return Translation("\n".join(line.text for line in lines), [line.origin for line in lines], diagnostics)
