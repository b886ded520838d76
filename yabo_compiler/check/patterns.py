"""Patterns, in two steps: names first, and the meaning of strings and of `_` once the subject's type is known."""

from __future__ import annotations

from yabo_compiler.check import program, types
from yabo_compiler.check.enums import string_as_int
from yabo_compiler.check.model import Condition, Definition, WrittenPattern
from yabo_compiler.check.namespace import Namespace
from yabo_compiler.check.types import Type, TypeKind, describe
from yabo_compiler.diagnostics.model import Label, Span
from yabo_compiler.diagnostics.wording import did_you_mean, listing
from yabo_compiler.syntax import tree

# Later passes may rely on `low <= high`, so a range that holds nothing is written as a contradiction.
_NEVER = (program.InRange(0, 0), program.InRange(1, 1))


class PatternResolver:
    def __init__(self, namespace: Namespace, written: tree.Pattern, *, is_postfix: bool) -> None:
        self.namespace = namespace
        self.definition = namespace.definition
        self.last = written[-1][-1] if is_postfix else None
        # In `x is some.a.b`, the names after the pattern are accesses.
        self.accesses: list[tree.Name] = []
        span = written[0][0].span._replace(end=written[-1][-1].span.end)
        alternatives = [[each for part in parts if (each := self.condition(part))] for parts in written]
        self.pattern = WrittenPattern(span, alternatives, self.eof_place(written))

    def eof_place(self, written: tree.Pattern) -> Span | None:
        places = [next((part.span for part in parts if isinstance(part, tree.NotEof)), None) for parts in written]
        first = next(filter(None, places), None)
        if first and None in places:
            lacking = written[places.index(None)]
            label = Label(lacking[0].span._replace(end=lacking[-1].span.end), "this alternative has none")
            message = "`!eof` must stand in all of a pattern's alternatives or in none"
            hint = f"write `!eof and {label.span.text}`"
            self.definition.report("bad-pattern", message, label, Label(first), hint=hint)
        return first

    def condition(self, written: tree.Condition) -> Condition | None:
        match written:
            case tree.Constant(value=bool(value) | bytes(value)):
                return Condition(written.span, value)
            case tree.Path(names=[name]):
                return Condition(written.span, name.text)
            case tree.Path(names=[name, *rest]) if written is self.last and not self.is_qualified(name):
                self.accesses = rest
                return Condition(name.span, name.text)
            case tree.Range():
                low, high = self.number(written.low), self.number(written.high)
                return None if low is None or high is None else self.range(written.span, low, high)
            case tree.Constant() | tree.Path():
                number = self.number(written)
                return None if number is None else Condition(written.span, (number, number))
        return None

    def is_qualified(self, name: tree.Name) -> bool:
        namespace = self.namespace
        module = namespace.modules.get(name.text)
        return bool(namespace.find_enum(name.text) or (module and module.enums) or namespace.is_lost(name.text))

    def range(self, span: Span, low: int, high: int) -> Condition:
        if low > high:
            wrapped = "numbers from 0x8000_0000_0000_0000 up are negative; split the range there"
            hint = wrapped if high < 0 <= low and "-" not in span.text else "put the smaller end first"
            self.definition.report("empty-range", "this range matches nothing", span, hint=hint, severity="warning")
        return Condition(span, (low, high))

    def number(self, written: tree.Constant | tree.Path) -> int | None:
        if isinstance(written, tree.Constant):
            value = string_as_int(written.value) if isinstance(written.value, bytes) else written.value
            if isinstance(value, int) and not isinstance(value, bool):
                return value
        elif len(written.names) > 1:
            split = self.namespace.split_enum(written.names)
            if split and len(split[1]) == 1:
                return self.namespace.member_value(split[0], split[1][0])
            if not split:
                self.unknown_enum(written.names[0], written.names[1])
                return None
        hint = "use a number, a character or an enum member; to compare with a variable, write `when?(a == b)`"
        self.definition.report("bad-pattern", "this must be a constant `int`", written.span, hint=hint)
        return None

    def unknown_enum(self, first: tree.Name, second: tree.Name) -> None:
        if module := self.namespace.enter(first):
            self.namespace.missing_member(first, module, second, wanted="enum")
        else:
            self.namespace.unknown_qualifier(first)


def default_subject(patterns: list[WrittenPattern]) -> Type | None:
    """The type of a subject that nothing else constrains."""
    values = [each.value for pattern in patterns for parts in pattern.alternatives for each in parts]
    if any(isinstance(value, str) and value != "_" for value in values):
        return None
    if any(isinstance(value, bytes) and string_as_int(value) is None for value in values):
        return types.array(types.INT)
    return types.BIT if any(isinstance(value, bool) for value in values) else types.INT


def type_pattern(
    definition: Definition, written: WrittenPattern, subject: Type, operand: Span
) -> program.Pattern | None:
    """The pattern for a subject of known type, or None after an error.

    The caller makes an array's elements `int`, if it can, before a string is matched.
    """
    alternatives = []
    for parts in written.alternatives:
        conditions: list[program.Condition] = []
        for part in parts:
            typed = _type_condition(part, subject)
            if typed is None:
                _report_mismatch(definition, part, subject, operand)
                return None
            conditions += typed
            if subject.block and isinstance(part.value, str) and (field := subject.block.fields.get(part.value)):
                definition.module.refer_to_field(part.span, field)
        alternatives.append(tuple(conditions))
    return program.Pattern(tuple(alternatives), catches_eof=written.catches_eof is not None)


def _type_condition(condition: Condition, subject: Type) -> tuple[program.Condition, ...] | None:
    match condition.value:
        case str(name) if name in subject.field_names():
            return (program.HasField(name),)
        case "_":
            return ()
        case bool(value) if subject is types.BIT:
            return (program.InRange(int(value), int(value)),)
        case bytes(data) if subject.kind is TypeKind.ARRAY and subject.parts[0].resolved() in (
            types.INT,
            types.INVALID,
        ):
            return (program.EqualsBytes(data),)
        case bytes(data) if subject is types.INT and (number := string_as_int(data)) is not None:
            return (program.InRange(number, number),)
        case (int(low), int(high)) if subject is types.INT:
            return (program.InRange(low, high),) if low <= high else _NEVER
    return None


def _report_mismatch(definition: Definition, condition: Condition, subject: Type, operand: Span) -> None:
    value, here = condition.value, Label(operand, f"this gives {describe(subject)}")
    if isinstance(value, str) and (known := subject.field_names()):
        hint: str | None = did_you_mean(value, known) or f"it has {listing(known)}"
        definition.report("unknown-field", f"{describe(subject)} has no field `{value}`", condition.span, hint=hint)
        return
    if isinstance(value, str):
        message = f"this pattern asks for a field `{value}`, but {describe(subject)} has no fields"
    else:
        wanted = {tuple: "an `int`", bool: "a `bit`", bytes: "bytes or an `int`"}
        message = f"this pattern is for {wanted[type(value)]}, not for {describe(subject)}"
    if isinstance(value, bytes) and subject is types.INT:
        message = f"a string of {len(value)} bytes cannot equal an `int`, which has 8"
    hint = types.misuse_hint(subject) or _mismatch_hint(definition, value, subject)
    definition.report("pattern-mismatch", message, condition.span, here, hint=hint)


def _mismatch_hint(definition: Definition, value: object, subject: Type) -> str | None:
    if isinstance(value, str):
        for name, enum in definition.module.enums.items():
            if value in enum.members:
                return f"did you mean `{name}.{value}`?"
        return f"to compare with a value, write `when?(x == {value})`"
    if isinstance(value, bytes) and subject is types.INT:
        return f"read an array: `[{len(value)}] is ...`"
    hints = {
        TypeKind.INT: "compare it with a number, as in `is 1`",
        TypeKind.BIT: "a `bit` is `true` or `false`",
        TypeKind.ARRAY: 'match bytes with a string, as in `"\\x01\\x02"`',
        TypeKind.FUNCTION: "call the function first",
        TypeKind.PARSER: "parse a field first, and match its value",
        TypeKind.FLOAT: "compare floats with `when?(x < 1.5)`",
    }
    return hints.get(subject.kind)
