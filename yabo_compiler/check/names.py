"""Says what a name in an expression, with the accesses after it, stands for.

A local comes first, then a definition of the module, then one of `core`. Before a dot, a module or an enum of that name
wins over a definition if it has the member.
"""

from __future__ import annotations

import re
from itertools import takewhile

from yabo_compiler.check import program
from yabo_compiler.check.intrinsics import INTRINSICS
from yabo_compiler.check.model import Definition, Invalid
from yabo_compiler.check.namespace import Namespace
from yabo_compiler.check.program import CodeKind, Expression, ViewKind
from yabo_compiler.check.scopes import Scope, first_field
from yabo_compiler.check.standard import modules_defining
from yabo_compiler.diagnostics.model import Label, Span
from yabo_compiler.diagnostics.wording import did_you_mean
from yabo_compiler.syntax import dialect, tree

# Numbers as other languages and tools spell them: `uint32_t`, `s16be`, `float32`.
_FOREIGN_NUMBER = re.compile(r"(u|uint|i|s|int|f|float)(8|16|24|32|64)_?(le?|be?)?(?:_t)?", re.IGNORECASE)
_OTHER_NUMBERS = {"byte": "u8", "char": "u8", "int": "i32", "float": "f32", "double": "f64"}


class Names:
    """Resolves the names in the expressions of one definition."""

    def __init__(self, namespace: Namespace) -> None:
        self.namespace = namespace
        self.definition = namespace.definition

    def resolve(self, scope: Scope, name: tree.Name, accesses: list[tree.Access]) -> Expression:
        path = [name, *(access.name for access in takewhile(lambda access: not access.may_fail, accesses[:2]))]
        if name.text == "return":
            hint = "give the value a name of its own, and end with `let return = name`"
            self.definition.report("return-read", "`return` cannot be read", name.span, hint=hint)
            return Invalid(name.span)
        local = scope.find(name.text)
        if local is not None and not self.yields_to_enum(local, path):
            return self.local(scope, local, name, accesses)
        if qualified := self.qualified(path):
            return self.access_all(qualified[0], accesses[qualified[1] :])
        if found := self.namespace.find(name.text):
            return self.access_all(self.use(found, name, name.span), accesses)
        self.unknown(scope, name, is_qualifier=len(path) > 1)
        return Invalid(name.span)

    def yields_to_enum(self, local: program.Variable | program.Statement, path: list[tree.Name]) -> bool:
        """In `kind: u8 as kind, let a = kind == kind.first`, the field is a number, so only the enum has members."""
        name = path[0].text
        enum = self.namespace.find_enum(name)
        if enum is None or len(path) < 2 or path[1].text not in enum.members:
            return False
        if isinstance(local, program.Variable):
            written = self.definition.annotations.get(local, [None])[0]
            return isinstance(written, tree.NamedType) and written.span.text in ("int", "u8", name)
        view = first_field(local, name).view
        return view is not None and view.kind in (ViewKind.ENUM, ViewKind.FLAGS)

    def local(
        self, scope: Scope, local: program.Variable | program.Statement, name: tree.Name, accesses: list[tree.Access]
    ) -> Expression:
        if isinstance(local, program.Variable):
            self.definition.module.refer(name.span, local.span)
        else:
            self.definition.module.refer_to_field(name.span, first_field(local, name.text))
        read = scope.read(name.text, name.span)
        if (rival := self.namespace.find(name.text)) and rival.code.kind is not CodeKind.STATIC:
            kind = "parameter" if isinstance(local, program.Variable) else "field"
            self.definition.hidden[read] = f"the {kind} `{name.text}` hides the definition of that name; rename one"
        result = self.access_all(read, accesses[:1])
        hidden = "module" if name.text in self.namespace.modules else self.namespace.find_enum(name.text) and "enum"
        if hidden and isinstance(result, program.Access):
            self.definition.hidden[result] = f"the local `{name.text}` hides the {hidden} of that name; rename it"
        return self.access_all(result, accesses[1:])

    def qualified(self, path: list[tree.Name]) -> tuple[Expression, int] | None:
        """A member of a module or of an enum, and the number of accesses that it takes up."""
        if len(path) < 2:
            return None
        first, second = path[:2]
        namespace, span = self.namespace, first.span._replace(end=second.span.end)
        module, rival = namespace.modules.get(first.text), namespace.find(first.text)
        if first.text == "builtin" and self.definition.module.source.is_library and not rival:
            return self.intrinsic(second, span), 1
        if member := self.enum_member(path, has_rival=rival is not None):
            return member
        if module and second.text in module.definitions:
            namespace.enter(first)
            return self.use(module.definitions[second.text], second, span), 1
        if module and not (rival and (rival.code.kind is CodeKind.STATIC or second.text == "sizeof")):
            namespace.missing_member(first, module, second)
            return Invalid(span), 1
        return (Invalid(span), 1) if not rival and namespace.is_lost(first.text) else None

    def enum_member(self, path: list[tree.Name], *, has_rival: bool) -> tuple[Expression, int] | None:
        split = self.namespace.split_enum(path)
        if split is None:
            return None
        enum, rest = split
        taken = len(path) - len(rest)
        is_member = bool(rest) and rest[0].text in enum.members
        if taken == 2 and not is_member and path[1].text in self.module_definitions(path[0]):
            return None
        if taken == 1 and not is_member and has_rival and self.has_fields(path[0], rest[0]):
            return None
        if not rest:
            self.bare_enum(path[1], list(enum.members))
            return Invalid(path[1].span), 1
        span = path[0].span._replace(end=rest[0].span.end)
        value = self.namespace.member_value(enum, rest[0])
        return Invalid(span) if value is None else program.Constant(span, value), taken

    def module_definitions(self, name: tree.Name) -> dict[str, Definition]:
        module = self.namespace.modules.get(name.text)
        return module.definitions if module else {}

    def has_fields(self, name: tree.Name, field: tree.Name) -> bool:
        found = self.namespace.find(name.text)
        return field.text == "sizeof" or (found is not None and found.code.kind is CodeKind.STATIC)

    def intrinsic(self, name: tree.Name, span: Span) -> Expression:
        if name.text in INTRINSICS:
            return program.Intrinsic(span, program.Builtin(name.text))
        self.namespace.unknown(name, f"there is no `builtin.{name.text}`", did_you_mean(name.text, INTRINSICS))
        return Invalid(span)

    def use(self, used: Definition, name: tree.Name, span: Span) -> Expression:
        self.namespace.refer(name, used)
        self.definition.uses.setdefault(used, span)
        self.definition.referenced[used.code] = used
        return (
            program.Static(span, used.code)
            if used.code.kind is CodeKind.STATIC
            else program.Closure(span, used.code, [])
        )

    def access_all(self, operand: Expression, accesses: list[tree.Access]) -> Expression:
        for written in accesses:
            if written.name.text == "sizeof" and not written.may_fail:
                operand = program.SizeOf(written.span, operand)
            else:
                operand = program.Access(written.span, operand, written.name.text, may_fail=written.may_fail)
                self.definition.name_spans[operand] = written.name.span
        return operand

    def bare_enum(self, name: tree.Name, members: list[str]) -> None:
        hint = f"write `{name.text}.{members[0] if members else 'member'}`, or show a field with `u8 as {name.text}`"
        self.namespace.unknown(name, f"`{name.text}` is an enum, not a value", hint)

    def unknown(self, scope: Scope, name: tree.Name, *, is_qualifier: bool) -> None:
        namespace, text = self.namespace, name.text
        if scope.own_field(text) and not is_qualifier:
            hint = "a field is not visible in its own expression"
            hint += f"; {nearest}" if (nearest := self.suggestion(scope, text)) else ""
            namespace.unknown(name, f"there is no `{text}` other than the field being defined", hint)
        elif not scope.own_field(text) and (field := scope.hidden_field(text)):
            self.definition.report(
                "optional-field",
                f"`{text}` is not defined in every branch, so it is not visible here",
                name.span,
                Label(self.definition.name_spans[field], "defined in this branch"),
                hint=f"define `{text}` in every branch, or move this into the branch",
            )
        elif is_qualifier:
            namespace.unknown_qualifier(name, [*scope.visible_names(), *namespace.names()])
        elif enum := namespace.find_enum(text):
            self.bare_enum(name, list(enum.members))
        elif text in namespace.modules:
            member = text if text in self.module_definitions(name) else "name"
            hint = f"name one of its definitions: `{text}.{member}`"
            namespace.unknown(name, f"`{text}` is a module, not a value", hint)
        elif text in dialect.WORDS:
            namespace.unknown(name, f"there is no `{text}` here", dialect.translation(text))
        elif text == "eof" and re.search(r"\bif\s*!$", name.span.source.text[: name.span.start][-20:]):
            namespace.unknown(name, "there is no `eof` here", dialect.translation("if"))
        else:
            namespace.unknown(name, f"there is no `{text}` here", self.suggestion(scope, text))

    def suggestion(self, scope: Scope, name: str) -> str | None:
        if hint := self.number_hint(name):
            return hint
        for qualifier, module in self.namespace.modules.items():
            if module and name in module.offered():
                return f"did you mean `{qualifier}.{name}`?"
        for qualifier, enum in self.definition.module.enums.items():
            if name in enum.members:
                return f"did you mean `{qualifier}.{name}`?"
        visible = [each for each in scope.visible_names() if each != "return"]
        nearest = did_you_mean(name, [*visible, *self.namespace.names(), "true", "false"])
        if not did_you_mean(name, visible) and (modules := modules_defining(name)):
            return f"add `import {modules[0]}` at the top of the file, and write `{modules[0]}.{name}`"
        if nearest is None and re.fullmatch(r"[ui]\d+[lb]?", name):
            return "integers have 8, 16, 24, 32 or 64 bits; the module `bit` reads other widths"
        return nearest

    def number_hint(self, name: str) -> str | None:
        found = _FOREIGN_NUMBER.fullmatch(_OTHER_NUMBERS.get(name, name).lower())
        if not found:
            return None
        stem, order = found[1][0].replace("s", "i") + found[2], (found[3] or "")[:1]
        if not self.namespace.find(f"{stem}l"):
            return None
        if order or found[2] == "8":
            return f"did you mean `{stem if stem == 'u8' else stem + (order or 'l')}`?"
        return f"say the byte order: `{stem}l` is little-endian, and `{stem}b` big-endian"
