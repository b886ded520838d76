"""Refuses recursion that can have no value: a static that needs itself, and a result that is only ever itself."""

from __future__ import annotations

from yabo_compiler.check import program
from yabo_compiler.check.graphs import components, shortest_cycle
from yabo_compiler.check.model import Definition
from yabo_compiler.check.program import CodeKind
from yabo_compiler.diagnostics.model import Label

_MOST_LABELS = 6


def check_statics(group: list[Definition]) -> None:
    members = set(group)

    def reads(definition: Definition) -> list[Definition]:
        return [used for used in definition.uses if used in members]

    for component in components(group, reads):
        statics = [member for member in component if member.code.kind is CodeKind.STATIC]
        first = min(statics, key=lambda static: static.code.span.start, default=None)
        if first and (cycle := shortest_cycle(first, reads, component)):
            steps = zip(cycle[:_MOST_LABELS], [*cycle[1:], first], strict=False)
            labels = [Label(user.uses[used], f"`{user.name}` uses `{used.name}`") for user, used in steps]
            hint = "a static is computed once, before its uses; pass the value as an argument instead"
            first.report("static-cycle", f"the static `{first.name}` depends on itself", *labels, hint=hint)


def check_results(group: list[Definition]) -> None:
    if any(member.is_broken for member in group):
        return
    codes = {member.code for member in group}
    origins = {member.code: _Origins(codes).of_code(member.code) for member in group}
    users: dict[program.Code | None, list[program.Code]] = {}
    for code, found in origins.items():
        for origin in found:
            users.setdefault(origin, []).append(code)
    productive: set[program.Code] = set()
    stack = users.pop(None, [])
    while stack:
        productive.add(code := stack.pop())
        stack += users.pop(code, [])
    barren = [member for member in group if member.code not in productive]
    if barren:
        first = barren[0]
        use = next((span for used, span in first.uses.items() if used in barren), first.code.span)
        message = f"the result of `{first.name}` is only ever itself"
        hint = "add a case that ends the recursion, as another branch or after `else`"
        first.report("no-result", message, first.code.span, Label(use, "it comes from here"), hint=hint)


class _Origins:
    """The definitions of a group whose result an expression may pass on. None stands for any other value."""

    def __init__(self, group: set[program.Code]) -> None:
        self.group = group
        self.found: set[program.Code | None] = set()
        self.seen: set[program.Field] = set()

    def of_code(self, code: program.Code) -> set[program.Code | None]:
        if isinstance(code.body, program.Expression):
            self.visit(code.body)
        elif not self.visit_fields([field for field in code.body.fields() if field.name == "return"]):
            self.found.add(None)
        return self.found

    def visit_fields(self, fields: list[program.Field]) -> bool:
        for field in fields:
            if field not in self.seen:
                self.seen.add(field)
                self.visit(field.expression)
        return bool(fields)

    def visit(self, expression: program.Expression) -> None:
        match expression:
            case program.Closure(code=code) if code in self.group:
                self.found.add(code)
            case program.Closure(code=code) if code.kind is CodeKind.BLOCK:
                self.of_code(code)
            case program.Local(target=program.Field() as field):
                self.visit_fields([field])
            case program.Else():
                self.visit(expression.left)
                self.visit(expression.right)
            case program.Match(arms=arms) if arms:
                for arm in arms:
                    self.visit(arm)
            case (
                program.Then(right=inner)
                | program.Mark(operand=inner)
                | program.Test(operand=inner)
                | program.Call(callee=inner, partial=False)
                | program.Compose(second=inner)
                | program.Apply(parser=inner)
                | program.At(parser=inner)
            ):
                self.visit(inner)
            case _:
                self.found.add(None)
