"""An application that can fail must say so, with `?` or `!` or by how it is written."""

from collections.abc import Iterator

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import CodeKind, Expression
from yabo_compiler.diagnostics.model import Diagnostic, Label
from yabo_compiler.specialize.instances import Fact, Instance


def unmarked_arms(parser: Expression) -> Iterator[Expression]:
    """The parsers that this expression may come to, less those whose form shows that they can fail."""
    match parser:
        case tree.Then():
            yield from unmarked_arms(parser.right)
        case tree.Nested():
            yield from unmarked_arms(parser.operand)
        case tree.Else():
            yield from unmarked_arms(parser.left)
            yield from unmarked_arms(parser.right)
        case tree.Match():
            for arm in parser.arms:
                yield from unmarked_arms(arm)
        case tree.Mark() | tree.Regex() | tree.Test() | tree.Compose() | tree.Intrinsic():
            pass
        case tree.Closure(code=code) if code.kind is CodeKind.BLOCK:
            pass
        case tree.Call(callee=tree.Mark(operand=callee)) if not _names_function(callee):
            pass
        case _:
            yield parser


def _names_function(callee: Expression) -> bool:
    """`f?(x)` marks the call of a function, and not the parser that it may give."""
    return isinstance(callee, tree.Closure) and not callee.code.is_parser


def checked_operand(instance: Instance | None, operand: Expression, application: Fact) -> Fact:
    """Checks the mark on an operand of `|>`, which may be applied where the shapes of its arms are not known."""
    if application.may_fail and list(unmarked_arms(operand)) == [operand]:
        if instance:
            report(instance, operand, is_call=False)
        return application._replace(may_fail=False)
    return application


def report(instance: Instance, applied: Expression, *, is_call: bool) -> None:
    """Reports a missing mark. The caller then counts the application as not failing, so it is reported once."""
    text = " ".join(applied.span.text.split())
    name = text if len(text) <= 40 else "..."
    tail = "(...)" if is_call else ""
    subject = f"`{name}`" if name != "..." else "this function" if is_call else "this parser"
    hint = f"write `{name}?{tail}` to pass the failure on, or `{name}!{tail}` to make it an error"
    message, use = f"{subject} can fail, but has no mark", Label(applied.span, "this can fail")
    callers = instance.caller_labels("with what is passed here")
    labels = (use, *callers)
    if callers and isinstance(applied, tree.Local) and isinstance(applied.target, tree.Variable):
        message = f"`{instance.code.name}` applies {subject} without a mark, but is passed something that can fail"
        labels = (Label(callers[-1].span, "what is passed here can fail"), Label(applied.span, "this has no mark"))
    instance.diagnostics.append(Diagnostic("missing-mark", message, labels, hint))
