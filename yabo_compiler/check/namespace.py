"""The top-level names that one definition sees: its module's, then `core`'s, and those behind an import.

Definitions, enums and modules have separate names, so `enum color` and `def ~color` can stand side by side. A name that
is missing because of an error already reported breaks the definition without a second message.
"""

from __future__ import annotations

from collections.abc import Iterable

from yabo_compiler.check import types
from yabo_compiler.check.model import Definition, Enum, Module
from yabo_compiler.check.standard import standard_modules
from yabo_compiler.diagnostics.model import Span
from yabo_compiler.diagnostics.wording import did_you_mean, listing
from yabo_compiler.syntax import tree

_RESERVED_TYPES = {"int": types.INT, "u8": types.INT, "bit": types.BIT}
# A parser definition of the same name wins over these.
_OTHER_TYPES = {"bool": types.BIT, "float": types.FLOAT, "unit": types.UNIT}


class Namespace:
    """Looks up top-level names for one definition, and reports those that are missing."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.module = definition.module
        self.in_reach = [self.module, *filter(None, [self.module.core])]
        self.modules = {**({"core": self.module.core} if self.module.core else {}), **self.module.imports}
        self.reported: set[str] = set()
        self.saw_type_variable = False

    def find(self, name: str) -> Definition | None:
        if name in self.module.file.broken_names:
            return self.module.definitions.get(name)
        return next((each.definitions[name] for each in self.in_reach if name in each.definitions), None)

    def find_enum(self, name: str) -> Enum | None:
        return next((each.enums[name] for each in self.in_reach if name in each.enums), None)

    def is_lost(self, name: str) -> bool:
        """Whether a syntax error or a failed import is why the name is missing."""
        lost = any(name in each.file.broken_names for each in self.in_reach) or self.modules.get(name, True) is None
        self.definition.is_broken |= lost
        return lost

    def names(self) -> list[str]:
        return [*self.module.definitions, *(self.module.core.offered() if self.module.core else ())]

    def enum_names(self) -> list[str]:
        return [name for module in self.in_reach for name in module.enums]

    def refer(self, name: tree.Name, target: Definition | Enum) -> None:
        self.module.refer(name.span, target.syntax.name.span, target.syntax.doc)

    def enter(self, name: tree.Name) -> Module | None:
        module = self.modules.get(name.text)
        if module:
            self.module.refer(name.span, Span(module.source, 0, 0))
        return module

    def unknown(self, name: tree.Name, message: str, hint: str | None, *, code: str = "unknown-name") -> None:
        """Reports an unknown name, once however often the definition uses it."""
        if not self.is_lost(name.text) and message not in self.reported:
            self.reported.add(message)
            self.definition.report(code, message, name.span, hint=hint)

    def unknown_qualifier(self, name: tree.Name, others: Iterable[str] = ()) -> None:
        """Reports the unknown `a` of `a.b`."""
        hint = did_you_mean(name.text, [*others, *self.modules, *self.enum_names()])
        if name.text in standard_modules():
            hint = f"add `import {name.text}` at the top of the file"
        self.unknown(name, f"there is no `{name.text}` here", hint)

    def missing_member(self, owner: tree.Name, module: Module, name: tree.Name, *, wanted: str = "definition") -> None:
        if name.text in module.file.broken_names:
            self.definition.is_broken = True
            return
        known = list(module.enums if wanted == "enum" else module.offered())
        hint = did_you_mean(name.text, known) or (f"it has {listing(known)}" if known else None)
        if module.core and name.text in module.core.definitions:
            hint = f"`{name.text}` is in `core`; write it without `{owner.text}.`"
        self.unknown(name, f"the module `{owner.text}` has no {wanted} `{name.text}`", hint)

    def split_enum(self, names: list[tree.Name]) -> tuple[Enum, list[tree.Name]] | None:
        """The enum that a path starts with, and the names after it."""
        module = self.modules.get(names[0].text)
        enum = self.find_enum(names[0].text)
        place = 0
        if module and len(names) > 1 and not (enum and len(names) == 2 and names[1].text in enum.members):
            if names[1].text in module.enums:
                self.enter(names[0])
                enum, place = module.enums[names[1].text], 1
            elif names[1].text in module.definitions:
                return None
        if enum is None:
            return None
        self.refer(names[place], enum)
        self.definition.is_broken |= enum.is_broken
        return enum, names[place + 1 :]

    def member_value(self, enum: Enum, name: tree.Name) -> int | None:
        if name.text in enum.members:
            self.module.refer(name.span, enum.name_spans[name.text])
            return enum.members[name.text]
        known = list(enum.members)
        hint = did_you_mean(name.text, known) or (f"it has {listing(known)}" if known else None)
        self.unknown(name, f"`{enum.syntax.name.text}` has no member `{name.text}`", hint)
        return None

    def resolve_type(self, written: tree.Type) -> None:
        match written:
            case tree.NamedType():
                self.definition.type_uses[written] = self.named_type(written.names) or types.INVALID
                parts = written.arguments or []
            case tree.ArrayType():
                parts = [written.element]
            case tree.ParserType():
                parts = [*filter(None, [written.input]), written.result]
            case tree.FunctionType():
                parts = [*written.parameters, written.result]
            case _:
                self.saw_type_variable |= isinstance(written, tree.TypeVariable)
                parts = []
        for part in parts:
            self.resolve_type(part)

    def named_type(self, names: list[tree.Name]) -> Definition | types.Type | None:
        first, last = names[0], names[-1]
        if len(names) == 1 and first.text in _RESERVED_TYPES:
            return _RESERVED_TYPES[first.text]
        module = self.enter(first) if len(names) == 2 else None
        found = module.definitions.get(last.text) if module else self.find(first.text) if len(names) == 1 else None
        if found and found.code.is_parser:
            self.refer(last, found)
            return found
        if len(names) == 1 and (first.text in _OTHER_TYPES or first.text == "_"):
            return _OTHER_TYPES.get(first.text) or types.variable()
        if (split := self.split_enum(names)) and not split[1]:
            return types.INT
        self.unknown_type(names, module, found)
        return None

    def unknown_type(self, names: list[tree.Name], module: Module | None, found: Definition | None) -> None:
        first, last = names[0], names[-1]
        if found:
            hint = "only the name of a parser definition is a type, and it means the parser's result"
            self.definition.report("bad-type", f"`{last.text}` is not a parser, so it is no type", last.span, hint=hint)
        elif module:
            self.missing_member(first, module, last)
        elif len(names) > 1 and first.text not in self.modules:
            self.unknown_qualifier(first)
        elif not self.is_lost(first.text):
            known = [*_RESERVED_TYPES, *_OTHER_TYPES, *self.names(), *self.enum_names()]
            advice = did_you_mean(last.text, known) if len(last.text) > 1 else None
            if len(names) == 1 and self.modules.get(first.text):
                advice = f"`{first.text}` is a module; name one of its parsers, as in `{first.text}.name`"
            advice = advice or f"every integer is an `int`; for a generic type, write `'{last.text.lower()}`"
            self.unknown(last, f"there is no type `{'.'.join(name.text for name in names)}`", advice)
