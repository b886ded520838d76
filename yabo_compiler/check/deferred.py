"""The operations whose meaning depends on the type of their operand. Each is checked once that type is known."""

from __future__ import annotations

from collections.abc import Callable

from yabo_compiler.check import program, types
from yabo_compiler.check.coverage import check_coverage
from yabo_compiler.check.model import Definition, WrittenPattern
from yabo_compiler.check.patterns import default_subject, type_pattern
from yabo_compiler.check.solver import Solver
from yabo_compiler.check.types import INT, INVALID, Type, TypeKind, describe, misuse_hint
from yabo_compiler.diagnostics.model import Label, Span
from yabo_compiler.diagnostics.wording import brief, did_you_mean, listing
from yabo_compiler.syntax import dialect


def _any_parser() -> Type:
    return types.parser(types.variable(), types.variable())


class Deferred:
    """The checks of one definition that wait until the type of an operand is known."""

    def __init__(self, solver: Solver, definition: Definition) -> None:
        self.solver = solver
        self.definition = definition
        # Nodes that turn out to mean something else, such as a mark on what cannot be applied.
        self.replacements: dict[program.Expression, program.Expression] = {}

    def when_known(self, type: Type, span: Span, check: Callable[[Type], None], default: Type | None) -> None:
        self.solver.when_known(self.definition, type, span, check, default)

    def when_all_known(self, type: Type, span: Span, check: Callable[[Type], None], default: Type | None) -> None:
        """As `when_known`, but for a variant it also waits for each type that it may be."""

        def attempt(_: Type) -> None:
            if unknown := next((each for each in type.alternatives() if each.is_open), None):
                # An arm that has no type of its own, as `error` has none, has no fields either.
                self.when_known(unknown, span, attempt, types.UNIT)
            else:
                check(type.resolved())

        self.when_known(type, span, attempt, default)

    def operand(self, operator: str, span: Span, type: Type, kinds: tuple[TypeKind, ...]) -> bool:
        """Checks an operator's operand. Gives False if it is known already that its type does not fit."""

        if operator == "==" and type.resolved().name and span.source.is_library:
            type.resolved().is_compared = True
            return True

        def check(known: Type) -> None:
            if known.kind is TypeKind.ARRAY and TypeKind.ARRAY in kinds and not self.solver.unify(known.parts[0], INT):
                return
            if known is not INVALID and (known.kind not in kinds or known.kind is TypeKind.ARRAY):
                takes = listing([kind.replace("array", "[int]") for kind in kinds])
                message = f"`{operator}` works on {takes}, not on {describe(known)}"
                self.definition.report("type-mismatch", message, span, hint=_operand_hint(operator, span, known))

        self.when_known(type, span, check, INT)
        known = type.resolved()
        return known.is_open or known.kind in kinds

    def compared(self, span: Span, type: Type) -> None:
        """Checks that a type has `==`. `span` names the standard function that uses it."""

        def check(known: Type) -> None:
            is_string = known.kind is TypeKind.ARRAY and not self.solver.unify(known.parts[0], INT)
            if not is_string and known.kind not in (TypeKind.INT, TypeKind.BIT, TypeKind.FLOAT, TypeKind.INVALID):
                message = f"`{brief(span.text)}` compares keys with `==`, which does not work on {describe(known)}"
                self.definition.report("type-mismatch", message, span, hint="a key is a number, a `bit` or a string")

        self.when_known(type, span, check, INT)

    def alignment(self, span: Span, element: Type) -> None:
        """Warns if `align` of `core`, which is used at `span`, runs on bits."""

        def check(known: Type) -> None:
            if known is types.BIT:
                message = "`align` counts the bytes of the file, also where the input is bits"
                self.definition.report("align-on-bits", message, span, hint="write `bit.align`", severity="warning")

        self.solver.if_known(element, check)

    def mark(self, mark: program.Mark, type: Type) -> None:
        def check(known: Type) -> None:
            if known.kind in (TypeKind.PARSER, TypeKind.FUNCTION, TypeKind.INVALID):
                return
            self.replacements[mark] = mark.operand
            sign, operand = "!" if mark.must else "?", mark.operand
            hint = "a mark belongs on the parser or the function that is applied"
            if isinstance(operand, program.Call):
                hint = f"mark a call before its arguments: `{brief(operand.callee.span.text)}{sign}(...)`"
            if mark.span.source.text.startswith("?.", mark.span.end - 1):
                hint = dialect.translation("?.")
            span = mark.span._replace(start=mark.span.end - 1)
            message = f"`{sign}` has no effect on {describe(known)}"
            self.definition.report("idle-mark", message, span, hint=hint, severity="warning")

        self.when_known(type, mark.operand.span, check, _any_parser())

    def condition(self, left: program.Expression, type: Type) -> None:
        """Reports `(a > b) then x else y`, which reads as a test but always gives `x`."""
        value = (
            left.callee.code.body
            if isinstance(left, program.Call) and isinstance(left.callee, program.Closure)
            else left
        )
        is_plain = isinstance(value, program.Binary | program.Unary | program.Local | program.Constant)
        is_plain |= isinstance(value, program.Access) and not value.may_fail
        if is_plain and type.resolved() is types.BIT:
            hint = f"`then` asks whether its left side fails; write `when?({brief(left.span.text)})`"
            message = "`then` goes on even if this is `false`"
            self.definition.report("ignored-condition", message, left.span, hint=hint, severity="warning")

    def size(self, size: program.SizeOf, type: Type) -> Type:
        result = types.variable()

        def check(known: Type) -> None:
            if field := known.field("sizeof"):
                self.replacements[size] = program.Access(size.span, size.operand, "sizeof", may_fail=False)
            self.solver.expect(self.definition, size.span, field or INT, result)
            size.on_parser = known.kind is TypeKind.PARSER
            if known.is_list:
                self.replacements[size] = self.core_call(size.span, "list_size", [size.operand])
            elif not field and known.kind not in (TypeKind.PARSER, TypeKind.ARRAY, TypeKind.INVALID):
                text = brief(size.operand.span.text)
                hint = f"for the bytes that a field takes, write `span {text}..{text}.sizeof`"
                hint = f"give it its arguments: `{text}(...).sizeof`" if known.kind is TypeKind.FUNCTION else hint
                message = f"`.sizeof` works on arrays, lists and parsers, not on {describe(known)}"
                self.definition.report("type-mismatch", message, size.operand.span, hint=misuse_hint(known) or hint)

        self.when_known(type, size.operand.span, check, types.array(types.variable()))
        return result

    def access(self, access: program.Access, type: Type) -> Type:
        result = types.variable()

        def check(known: Type) -> None:
            holders = [each for each in known.alternatives() if each.field(access.name)]
            # What a type variable stands for might have the field too, with any type.
            rigid = next((each for each in known.alternatives() if each.name), None)
            if rigid or not holders:
                self.unknown_field(access, rigid or known)
                self.solver.unify(result, INVALID)
                return
            first, *others = (each.field(access.name) or INVALID for each in holders)
            if clashing := next((other for other in others if self.solver.unify(first, other)), None):
                message = f"`{access.name}` is {describe(first)} in one arm, and {describe(clashing)} in another"
                hint = "give the fields different names, or the same type"
                self.definition.report("type-mismatch", message, self.definition.name_spans[access], hint=hint)
            assert holders[0].block
            self.definition.module.refer_to_field(
                self.definition.name_spans[access], holders[0].block.fields[access.name]
            )
            self.solver.expect(self.definition, access.span, first, result)

        self.when_all_known(type, access.operand.span, check, None)
        return result

    def index(self, index: program.Index, type: Type) -> Type:
        result, span = types.variable(), index.operand.span

        def check(known: Type) -> None:
            element = types.variable()
            if known.is_list:
                element = known.field("this") or INVALID
                helper = "list_element" if index.may_fail else "sure_list_element"
                self.replacements[index] = self.core_call(index.span, helper, [index.operand, index.index])
            elif known is INVALID:
                element = INVALID
            elif self.solver.unify(types.array(element), known):
                message = f"`.[i]` works on arrays and lists, not on {describe(known)}"
                self.definition.report("type-mismatch", message, span, hint=_index_hint(span, known))
                element = INVALID
            self.solver.expect(self.definition, index.span, element, result)

        self.when_known(type, span, check, types.array(types.variable()))
        return result

    def core_call(self, span: Span, name: str, arguments: list[program.Expression]) -> program.Expression:
        """A call of one of the functions that `core` has for lists. They read only `this` and `next`, of any list."""
        core = self.definition.module.core or self.definition.module
        function = program.Closure(span, core.definitions[name].code, [])
        return program.Call(span, program.Mark(span, function, must=False), arguments)

    def unknown_field(self, access: program.Access, known: Type) -> None:
        if known is INVALID:
            return
        hints = {
            TypeKind.PARSER: "a parser has no fields until it is applied; parse it into a field first",
            TypeKind.ARRAY: "`.sizeof` is its length, and `.[0]` its first element",
            TypeKind.VARIABLE: "give it the type of a parser that has this field",
        }
        hint, labels = hints.get(known.kind), []
        if names := known.field_names():
            hint = did_you_mean(access.name, names) or f"it has {listing(names)}"
        if known.is_list:
            hint = "`.sizeof` is its length, and `.[0]` its first element"
        if known.block:
            block = known.block.code.span
            labels = [] if block.source.is_library else [Label(block, "the block")]
        message = f"{describe(known)} has no field `{access.name}`"
        hint = self.definition.hidden.get(access, hint)
        self.definition.report("unknown-field", message, self.definition.name_spans[access], *labels, hint=hint)

    def test(self, test: program.Test, type: Type) -> None:
        (written,) = patterns = self.definition.patterns[test]
        span = test.operand.span

        def check_subject(subject: Type) -> None:
            if typed := self.typed_patterns(patterns, subject, span):
                test.pattern = typed[0]

        def check(known: Type) -> None:
            test.on_parser = known.kind is TypeKind.PARSER
            if not test.on_parser:
                if not self.refuse_eof(written, known):
                    check_subject(known)
            elif any(written.alternatives):
                self.when_all_known(known.parts[1], span, check_subject, default_subject(patterns))
            else:
                check_subject(types.UNIT)

        self.when_all_known(type, span, check, _any_parser() if written.catches_eof else default_subject(patterns))

    def match(self, match: program.Match, type: Type) -> None:
        patterns = self.definition.patterns[match]

        def check(known: Type) -> None:
            if any(self.refuse_eof(written, known) for written in patterns):
                return
            typed = self.typed_patterns(patterns, known, match.operand.span)
            # After an error, a condition may be missing from its pattern.
            if typed is not None and not self.definition.is_broken:
                match.patterns = typed
                check_coverage(self.definition, match, patterns, known)

        self.when_all_known(type, match.operand.span, check, default_subject(patterns))

    def refuse_eof(self, written: WrittenPattern, known: Type) -> bool:
        if written.catches_eof is None or known is INVALID:
            return False
        hint = "put it where the input is read, as in `field: u8 is !eof`"
        message = "`!eof` can only be tested with `is` or `try` on a parser"
        self.definition.report("pattern-mismatch", message, written.catches_eof, hint=hint)
        return True

    def typed_patterns(self, patterns: list[WrittenPattern], subject: Type, span: Span) -> list[program.Pattern] | None:
        if subject is INVALID:
            return None
        values = (each.value for pattern in patterns for parts in pattern.alternatives for each in parts)
        if subject.kind is TypeKind.ARRAY and any(isinstance(value, bytes) for value in values):
            self.solver.unify(subject.parts[0], INT)
        typed = []
        for written in patterns:
            pattern = type_pattern(self.definition, written, subject, span)
            if pattern is None:
                return None
            typed.append(pattern)
        return typed


def _operand_hint(operator: str, span: Span, known: Type) -> str | None:
    if known.kind is TypeKind.PARSER:
        return f"a parser has no value until it is applied; parse a field first, as in `name: {brief(span.text)}`"
    if known.kind is TypeKind.BIT and operator in ("&", "|", "^"):
        return f"between bits, write `{'!=' if operator == '^' else operator * 2}`"
    if known.kind is TypeKind.ARRAY and operator == "+":
        return "to join arrays, write `concat(a, b)`"
    if known.name:
        return f"`{known.name}` stands for any type that a caller may choose; write `int` if that is what it is"
    return misuse_hint(known)


def _index_hint(span: Span, known: Type) -> str | None:
    if known is INT:
        return f"for one of its bits, write `{brief(span.text)} >> i & 1`"
    if known.block:
        return f"its fields are read by name: it has {listing(known.field_names())}"
    return _operand_hint(".[i]", span, known)
