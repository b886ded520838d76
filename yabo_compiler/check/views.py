"""What follows `as`: finds the view, and once types are known, checks that it suits the value."""

from __future__ import annotations

import re

from yabo_compiler.check.model import Definition, WrittenView
from yabo_compiler.check.namespace import Namespace
from yabo_compiler.check.program import View, ViewKind
from yabo_compiler.check.types import INT, Type, TypeKind, describe
from yabo_compiler.diagnostics.model import Span
from yabo_compiler.diagnostics.wording import brief, did_you_mean, listing
from yabo_compiler.syntax import tree
from yabo_compiler.text_encodings import text_encoding
from yabo_compiler.view_names import ARRAY_VIEWS, NESTED_FILE_VIEWS, NUMBER_VIEWS, VISIBILITY_VIEWS

_ENCODING_HINT = 'name the encoding in quotes, as in `as encoding("cp437")`'
_BRACES = re.compile(r"\{\{|\}\}|\{([^{}]*)\}|[{}]")
_INSERT = re.compile(r"([^:.]+(?:\.[^:.]+)*)(?::(?:[xob]|\.[0-9]{1,2}))?")


def resolve_view(namespace: Namespace, written: tree.View) -> WrittenView | None:
    if isinstance(written, tree.Summary):
        return _summary(namespace.definition, written)
    if isinstance(written, tree.AppliedView):
        return _applied(namespace.definition, written)
    first, last = written.names[0], written.names[-1]
    if (split := namespace.split_enum(written.names)) and not split[1]:
        enum = split[0]
        return WrittenView(written.span, View(ViewKind(enum.syntax.kind), last.text, tuple(enum.members.items())), [])
    if first is last and first.text in NUMBER_VIEWS + ARRAY_VIEWS + VISIBILITY_VIEWS:
        return WrittenView(written.span, View(ViewKind.BUILTIN, first.text), [])
    if len(written.names) == 2 and (module := namespace.enter(first)):
        namespace.missing_member(first, module, last, wanted="enum")
    elif not namespace.is_lost(first.text):
        known = [*namespace.enum_names(), *NUMBER_VIEWS, *ARRAY_VIEWS, *VISIBILITY_VIEWS]
        hint = (
            did_you_mean(last.text, known) or "a view is an enum, a string, or a name such as `hex`, `ascii` or `utf8`"
        )
        if last.text in ("encoding", "string"):
            hint = _ENCODING_HINT
        elif text_encoding(last.text) and not did_you_mean(last.text, known):
            hint = f'write `as encoding("{last.text}")`'
        namespace.unknown(last, f"there is no view `{brief(written.span.text)}`", hint, code="unknown-view")
    return None


def _applied(definition: Definition, written: tree.AppliedView) -> WrittenView | None:
    name, argument = ".".join(each.text for each in written.names), written.argument
    if name in NESTED_FILE_VIEWS:
        return WrittenView(written.span, View(ViewKind.BUILTIN, name, has_parser=True), [])
    if name not in ("encoding", "string"):
        definition.report("unknown-view", f"there is no view `{brief(name)}` that takes an argument", written.span)
    elif not (isinstance(argument, tree.Constant) and isinstance(argument.value, bytes)):
        definition.report("unknown-encoding", "this is no name of an encoding", argument.span, hint=_ENCODING_HINT)
    elif encoding := text_encoding(argument.value.decode("utf-8", "replace")):
        return WrittenView(written.span, View(ViewKind(name), encoding), [])
    else:
        hint = "it takes the names of Python's text encodings, such as `cp1252`, `shift_jis` and `utf-32-le`"
        definition.report(
            "unknown-encoding", f"there is no encoding {brief(argument.span.text)}", argument.span, hint=hint
        )
    return None


def _summary(definition: Definition, written: tree.Summary) -> WrittenView | None:
    inserts = []
    for found in _BRACES.finditer(written.text):
        if found[0] in ("{{", "}}"):
            continue
        insert = _INSERT.fullmatch(found[1] or "")
        if not insert or not all(name.isidentifier() for name in insert[1].split(".")):
            hint = "write `{field}` or `{field.sub}`, perhaps with `:x`, `:o`, `:b` or `:.2`; `{{` and `}}` are braces"
            message = f"`{brief(found[0])}` is not an insert"
            definition.report("bad-summary", message, _within(written.span, found[0]), hint=hint)
            return None
        inserts.append(insert[1].split("."))
    return WrittenView(written.span, View(ViewKind.SUMMARY, written.text), inserts)


def _within(span: Span, part: str) -> Span:
    offset = span.text.find(part)
    return span if offset < 0 else Span(span.source, span.start + offset, span.start + offset + len(part))


def check_view(definition: Definition, written: WrittenView, type: Type) -> None:
    element, depth = _innermost(type)
    view = written.view
    if element.kind in (TypeKind.VARIABLE, TypeKind.INVALID, TypeKind.VARIANT):
        return
    if view.kind is ViewKind.SUMMARY:
        for path in written.inserts:
            _check_insert(definition, written.span, path, element)
        return
    needs_array = view.kind in (ViewKind.ENCODING, ViewKind.STRING)
    needs_array |= view.kind is ViewKind.BUILTIN and view.name in ARRAY_VIEWS
    if (element is INT and (depth or not needs_array)) or _is_sequence(element):
        return
    wanted = "arrays of bytes" if needs_array else "integers and arrays of them"
    message = f"`as {view.name}` has no effect on {describe(type)}"
    definition.report("view-mismatch", message, written.span, hint=f"it shows {wanted}", severity="warning")


def _innermost(type: Type) -> tuple[Type, int]:
    seen: set[Type] = set()
    while (type := type.resolved()).kind is TypeKind.ARRAY and type not in seen:
        seen.add(type)
        type = type.parts[0]
    return type, len(seen)


def _is_sequence(type: Type) -> bool:
    return type.block is not None and set(type.block.fields) == {"this", "next"}


def _check_insert(definition: Definition, span: Span, path: list[str], type: Type) -> None:
    for name in path:
        type = type.resolved()
        field = type.field(name)
        if field is None:
            if type.kind not in (TypeKind.VARIABLE, TypeKind.INVALID, TypeKind.VARIANT):
                known = list(type.block.fields) if type.block else []
                hint = did_you_mean(name, known) or (
                    f"it has {listing(known)}" if known else "a summary is for a block"
                )
                message = f"the summary inserts `{name}`, which is no field of {describe(type)}"
                definition.report("bad-summary", message, _within(span, "{" + ".".join(path)), hint=hint)
            return
        type = field
