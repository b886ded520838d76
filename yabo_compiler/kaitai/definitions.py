"""The Yabo definitions for one type, and for its enums, as lines that know where they come from."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from yabo_compiler.diagnostics.model import Origin
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.kaitai import calls, declared, statements
from yabo_compiler.kaitai.context import Bit, Context
from yabo_compiler.kaitai.demands import RESERVED_NAMES, Helper, Place, Read, field_name
from yabo_compiler.kaitai.inference import position_before, scope_of
from yabo_compiler.kaitai.mistakes import Mistake, mistyped, unsupported, warning
from yabo_compiler.kaitai.model import NUMBER, Attribute, Enumeration, Role, Struct, Switch
from yabo_compiler.kaitai.scope import Scope
from yabo_compiler.kaitai.spelling import applied, constant
from yabo_compiler.kaitai.switches import switched
from yabo_compiler.kaitai.types import ROOT, Text
from yabo_compiler.kaitai.views import summary, view_of

# The parts write each name of `core` in full. A string is matched too, so that it is passed over.
_CORE_NAME = re.compile(r'"[^"]*"|(?<![\w.])core\.(\w+)')


class Line(NamedTuple):
    text: str
    origin: Origin


def _doc(doc: str, indentation: str, origin: Origin) -> list[Line]:
    return [Line(f"{indentation}## {printable(line)}".rstrip(), origin) for line in doc.splitlines()]


def enum_lines(context: Context, enum: Enumeration) -> list[Line]:
    members = (
        f"""  {f'"{name}"' if name in RESERVED_NAMES else name} = {constant(value).text}"""
        for name, value in enum.members.items()
    )
    lines = [f"enum {context.demands.name(enum)} {{", *members, "}", ""]
    return [Line(text, Origin(enum.span, enum.name)) for text in lines]


class Definition:
    """One pass over a type. Its lines are final once a pass over all types adds no demand."""

    def __init__(self, context: Context, struct: Struct) -> None:
        self.context, self.struct, self.demands = context, struct, context.demands
        self.name = self.demands.name(struct)
        self.origin = Origin(struct.span, struct.name)
        self.body: list[Line] = []
        self.needs_core = False
        self.view: str | None = None
        self.parameters: dict[str, str] = {}
        with self._reporting():
            self._byte_order()
        self._seq()
        for instance in struct.instances:
            with self._reporting():
                self._add(statements.instance(context, instance), instance, has_doc=True)
        with self._reporting():
            self._summary()
        with self._reporting():
            self._helpers()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except Mistake as mistake:
            self.context.report(mistake.diagnostic)

    def _has(self, helper: Helper | Place | Read) -> bool:
        return self.demands.has(self.struct, helper)

    def _add(self, statement: str, attribute: Attribute | None = None, *, has_doc: bool = False) -> None:
        origin = Origin(attribute.span, attribute.name) if attribute else self.origin
        if attribute and has_doc:
            self.body += _doc(attribute.doc, "  ", origin)
            if attribute.name in RESERVED_NAMES:
                message = f"`{attribute.name}` is a reserved word here, so the field is called `{attribute.name}_`"
                self.context.report(warning("ksy-unsupported", message, attribute.span))
        self.body += [Line(text, origin) for text in f"  {self._short(statement)}".split("\n")]

    def _short(self, text: str) -> str:
        """Drops `core.` from each name that no field hides."""

        def shortened(found: re.Match[str]) -> str:
            self.needs_core |= found[1] in self.struct.attributes
            return found[0] if not found[1] or found[1] in self.struct.attributes else found[1]

        return _CORE_NAME.sub(shortened, text)

    def _scope(self, role: Role) -> Scope:
        """For the expressions of the type itself, which run before `seq` or as an instance does."""
        return scope_of(self.context, Attribute("", self.struct.span, self.struct, role, 0))

    def _byte_order(self) -> None:
        endian, outer = self.struct.endian, self.struct.outer
        if isinstance(endian, Switch) and not (outer and outer.endian is endian):
            scope = self._scope(Role.SEQUENTIAL)
            is_le = switched(scope, endian, lambda name: str(name.text == "le").lower() if name else None)
            self._add(f"let _is_le = {is_le} as hidden")

    def _seq(self) -> None:
        bits: list[Bit] = ["_bit" if self._has(Helper.FIRST_BIT) else 0]
        # An instance that is read in an earlier entry sees the bits of the last pass, which are the same at the end.
        known = self.context.bits.setdefault(self.struct, [])
        known[:1] = bits
        for attribute in self.struct.seq:
            self._note_place(attribute.index)
            bit = bits[-1]
            with self._reporting():
                self._check_bit_order(attribute, bit)
                before, own, after, bit = statements.sequential(self.context, attribute, bit)
                for statement in (*before, own, *after):
                    self._add(statement, attribute, has_doc=statement is own)
            bits.append(bit)
            known[: len(bits)] = bits
        self._note_place(len(self.struct.seq))
        if bits[-1] != 0 and not self.context.relations.owns_stream(self.struct):
            self.demands.add(self.struct, Helper.END_BIT)
            self._add(f"let _end_bit = {bits[-1]} as unlisted")

    def _check_bit_order(self, attribute: Attribute, bit: Bit) -> None:
        pair = self.struct.seq[max(attribute.index - 1, 0) : attribute.index + 1]
        names = [name for each in pair for name in each.type_names if declared.bit_count(name)]
        orders = {found[3] or self.struct.bit_endian for name in names if (found := NUMBER.fullmatch(name.text))}
        if isinstance(bit, int) and bit and len(orders) > 1:
            raise unsupported("the order of bits changes in the middle of a byte", attribute.span)

    def _note_place(self, index: int) -> None:
        if self._has(Place(index)):
            self._add(f"{Place(index).name}: core.remaining as unlisted")

    def _summary(self) -> None:
        self.view = summary(self.context, self.struct)
        if written := self.struct.to_string:
            if not isinstance((text := self._scope(Role.COMPUTED).value(written)).type, Text):
                raise mistyped(f"expected a string, found {text.type}", written.span)
            view = view_of(self.context, text.type)
            self._add(f"let _summary = {{| let return = {text.text} as {view} |}} as unlisted")
            self.view = '"{_summary}"'

    def _helpers(self) -> None:
        scope, span = self._scope(Role.COMPUTED), self.struct.span
        read = (each for each in self.struct.parameters if self._has(Read(each, is_exposed=True)))
        values = {field_name(each): field_name(each) for each in read}
        for helper, name in ((Helper.ITS_PARENT, "_parent"), (Helper.ITS_ROOT, "_root")):
            if self._has(helper):
                values[f"_its{name}"] = scope.concrete(scope.member(scope.this, name, span), span).text
        if self._has(Helper.END_POSITION):
            end = position_before(self.context, self.struct, len(self.struct.seq))
            values["_end"] = scope.at(end).stream_state(scope.this, "pos", span).text
        if self._has(Helper.ITS_STREAM):
            values["_io"] = "_io"
        if self._has(Helper.CAST):
            values[f"_as_{self.name}"] = "_self"
        for parameter in self.struct.parameters:
            self.context.know(parameter)
        self.parameters = calls.parameters(self.context, self.struct)
        if self._has(Helper.SELF):
            self.body.insert(0, Line("  _start: kaitai.rest as unlisted", self.origin))
            values["_self"] = f"_start ~> {applied(self.name, list(self.parameters))}"
        for name, value in values.items():
            self._add(f"let {name} = {value} as unlisted")
        if not self.body:
            self._add("let _empty = true as unlisted")

    def lines(self) -> list[Line]:
        def head(name: str, parameters: dict[str, str]) -> str:
            return applied(name, [f"{parameter}: {type}" for parameter, type in parameters.items()])

        name, parameters = self.name, self.parameters
        rest = ["}" + (f" as {self.view}" if self.view else ""), ""]
        if any(site.owner is self.struct for site in self.context.relations.sites[self.struct]):
            rest.append("# A block that names its own definition would be shown as a flat list.")
            rest += [f"fun ~{head(f'{name}__again', parameters)}: {name} = {applied(name, list(parameters))}", ""]
        if (entry := calls.entry_name(self.context, self.struct)) != name:
            own = {key: type for key, type in parameters.items() if key != "_root"}
            given = [f"_start ~> {applied(entry, list(own))}" if key == "_root" else key for key in parameters]
            rest += [f"def ~{head(entry, own)}: {name} = {{_start: kaitai.rest, return: {applied(name, given)}}}", ""]
        first = [*_doc(self.struct.doc, "", self.origin), Line(f"def ~{head(name, parameters)} = {{", self.origin)]
        return [*first, *self.body, *(Line(text, self.origin) for text in rest)]

    def main_lines(self) -> list[Line]:
        """The export for the type of the root file. There is none if it has parameters that no tool can give."""
        struct, demands = self.struct, self.demands
        own = [field_name(each) for each in struct.parameters]
        types = [self.context.annotation(self.context.know(each).type) for each in struct.parameters]
        if not set(types) <= {"int", "bit"}:
            return []
        arguments = [name for name in own if name in self.parameters]
        arguments += [calls.missing(each) for each in demands.inherited(struct) if each.up != ROOT]
        arguments += ["0"] * self._has(Helper.FIRST_BIT)
        parser = calls.with_own_stream(self.context, struct, calls.entry_name(self.context, struct), arguments)
        head = applied("main", [f"{name}: {type}" for name, type in zip(own, types, strict=True)])
        lines = (f"export def ~{head} = {self._short(parser)}", "")
        return [*_doc(struct.doc, "", self.origin), *(Line(text, self.origin) for text in lines)]
