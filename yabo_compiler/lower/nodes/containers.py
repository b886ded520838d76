"""The nodes of arrays, and of records that have been computed. Their payload is just the value."""

from __future__ import annotations

from collections.abc import Sequence

from yabo_compiler import interface as native
from yabo_compiler.check.program import Choice, Code, Field, Statement
from yabo_compiler.ir.model import Operand
from yabo_compiler.ir.operators import Op
from yabo_compiler.lower.base.contents import NodeKind
from yabo_compiler.lower.base.destinations import Handler, node_dest
from yabo_compiler.lower.base.emitter import Emitter, Unit
from yabo_compiler.lower.base.tables import Entry, NodeType
from yabo_compiler.lower.base.words import Value, array_over
from yabo_compiler.lower.values import addresses, arrays, copying
from yabo_compiler.specialize.shapes import BIT, FLOAT, INT, NEVER, Kind, Shape
from yabo_compiler.specialize.terms import NOWHERE

_SCALARS = {INT: NodeType.INT, BIT: NodeType.BIT, FLOAT: NodeType.FLOAT}
_BYTE_BASES = {Kind.FILE, Kind.DECODED}


def load_payload(emitter: Emitter, node: Operand, shape: Shape, offset: int = 0) -> Value:
    return Value(shape, [emitter.load(node, native.NODE_PAYLOAD + offset + place) for place in range(shape.width)])


def store_node(emitter: Emitter, node: Operand, kind: NodeKind, payload: Sequence[Operand]) -> None:
    emitter.store(node, native.NODE_KIND, kind.number)
    emitter.store(node, native.NODE_PAYLOAD, *payload)
    emitter.leave()


def write_array(emitter: Emitter, array: Value, node: Operand, handler: Handler) -> None:
    emitter.store(node, native.NODE_VALUE, emitter.length(array))
    for base in [array.base] if array.shape.base is NEVER else emitter.members(array.base, handler):
        exact = array_over(base, array.start, array.stop)
        addresses.set_range(emitter, node, _underlying(emitter, exact))
        store_node(emitter, node, _array_kind(emitter.unit, exact.shape), exact.words)


def _underlying(emitter: Emitter, array: Value) -> Value:
    """The input that the elements are parsed from."""
    if array.shape.base.kind is not Kind.MAPPED:
        return array
    _, size, input = array.base.parts
    start, stop = (emitter.add(input.start, emitter.compute(Op.MUL, place, size.word)) for place in array.words[:2])
    return input.sliced(start, stop)


def _leaves(unit: Unit, base: Shape) -> set[Kind]:
    inner = addresses.inner_bases(unit, base) if base.kind is not Kind.BITS else []
    return {kind for each in inner for kind in _leaves(unit, each)} if inner else {base.kind}


def _array_kind(unit: Unit, shape: Shape) -> NodeKind:
    if shape in unit.kinds:
        return unit.kinds[shape]
    element, leaves = unit.operations.element(shape), _leaves(unit, shape.base)
    holds_bytes = bool(leaves & _BYTE_BASES) and leaves <= {*_BYTE_BASES, Kind.TEXT, Kind.NEVER}
    kind = unit.new_kind(
        shape,
        NodeType.ARRAY,
        shape.width,
        identity=shape.fingerprint,
        bytes="file" if shape.base.kind is Kind.FILE else "view" if holds_bytes else None,
        scalar=_SCALARS.get(element.shape),
        decorated=element.decorated,
    )

    def open_element(emitter: Emitter, words: Sequence[Operand]) -> None:
        node, index, out = words
        array, handler = load_payload(emitter, node, shape), emitter.handler
        emitter.error_if(emitter.compute(Op.ULE, emitter.length(array), index), handler, NOWHERE, arrays.OUT_OF_RANGE)
        arrays.element(emitter, array.base, emitter.add(array.start, index), node_dest(out), handler)

    def copy_values(emitter: Emitter, words: Sequence[Operand]) -> None:
        copying.copy_values(emitter, load_payload(emitter, words[0], shape), *words[1:])

    kind.open = unit.function((kind, "open"), open_element, name="array.open", parameters=3, cold=True)
    if element.shape in _SCALARS:
        kind.values = unit.function((kind, "values"), copy_values, name="array.values", parameters=6)
    return kind


def statement_entry(unit: Unit, statement: Statement, *, optional: bool) -> Entry:
    entry: Entry = {"site": unit.tables.site(statement.span), "optional": optional}
    if isinstance(statement, Choice):
        return {**entry, "kind": "choice", "name": None, "view": 0, "doc": None}
    kind = "parse" if statement.parses else "let"
    return {
        **entry,
        "kind": kind,
        "name": statement.name,
        "view": unit.tables.view(statement.view),
        "doc": statement.doc,
        **({"visibility": statement.visibility} if statement.visibility else {}),
    }


def block_details(unit: Unit, code: Code, statements: list[Entry], link: str | None = None) -> Entry:
    details: Entry = {"name": code.name, "block": unit.tables.block(code), "link": link, "statements": statements}
    if code.file_mark:
        details["mark"] = {"kind": code.file_mark.kind, "roles": code.file_mark.roles}
    return details


def write_record(emitter: Emitter, record: Value, node: Operand) -> None:
    store_node(
        emitter, node, emitter.unit.kinds.get(record.shape) or _record_kind(emitter.unit, record.shape), record.words
    )


def _record_kind(unit: Unit, shape: Shape) -> NodeKind:
    """Its fields have lost their bytes, so they are listed as `let`s."""
    outline = unit.operations.outline(shape.code)
    entries = []
    for name in outline.names:
        fields = [each for each in outline.statements if isinstance(each, Field) and each.name == name]
        entry = statement_entry(unit, fields[0], optional=name in outline.optional)
        agreed = len({unit.tables.view(field.view) for field in fields}) == 1
        entries.append({**entry, "kind": "let", "view": entry["view"] if agreed else 0})
    kind = unit.new_kind(
        shape, NodeType.BLOCK, shape.width, identity=shape.fingerprint, **block_details(unit, shape.code, entries)
    )

    def part(emitter: Emitter, node: Operand, index: int) -> Value:
        return load_payload(emitter, node, shape.parts[index], shape.offsets[index])

    def has(emitter: Emitter, words: Sequence[Operand]) -> None:
        for index in emitter.cases(words[1], len(entries)):
            presence = outline.presences.get(outline.names[index])
            emitter.leave(1 if presence is None else part(emitter, words[0], presence).word)

    def open_field(emitter: Emitter, words: Sequence[Operand]) -> None:
        for index in emitter.cases(words[1], len(entries)):
            emitter.lower.write_node(emitter, part(emitter, words[0], index), node_dest(words[2]), emitter.handler)

    kind.open = unit.function((kind, "open"), open_field, name="record.open", parameters=3, cold=True)
    if outline.optional:
        kind.has = unit.function((kind, "has"), has, name="record.has", parameters=2, results=1, cold=True)
    return kind
