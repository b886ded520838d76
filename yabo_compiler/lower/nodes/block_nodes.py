"""The node of a block: which statements are present, where each lies, and what each holds."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence

from yabo_compiler import interface as native
from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Choice, Field, Statement, parses
from yabo_compiler.ir.model import Block, Function, Operand
from yabo_compiler.ir.operators import Op, ReadData
from yabo_compiler.lower.base.contents import NodeKind
from yabo_compiler.lower.base.destinations import node_dest
from yabo_compiler.lower.base.emitter import Emitter, Unit
from yabo_compiler.lower.base.tables import NodeType
from yabo_compiler.lower.base.words import Cursor, Value, words_of
from yabo_compiler.lower.nodes import containers
from yabo_compiler.lower.nodes.any_node import word_at
from yabo_compiler.lower.nodes.remembering import NOTHING_KNOWN
from yabo_compiler.lower.nodes.scope import NodeScope
from yabo_compiler.lower.values import addresses, expressions, parsers
from yabo_compiler.specialize.chains import holds_link, link_name
from yabo_compiler.specialize.demand import WHOLE
from yabo_compiler.specialize.instances import Instance
from yabo_compiler.specialize.plan import may_hide_error
from yabo_compiler.specialize.shapes import BYTES, Kind, fingerprint
from yabo_compiler.specialize.terms import NOWHERE

WHOLE_BLOCK = -1


def write_block(emitter: Emitter, instance: Instance, given: list[Value], node: Operand) -> None:
    containers.store_node(emitter, node, block_kind(emitter.unit, instance), [*words_of(given), NOTHING_KNOWN])


def write_nested(emitter: Emitter, root: Value, node: Operand) -> None:
    """Adds to an array's node the kind and the words of the block that parses its inside. The outermost view wins."""
    unit = emitter.unit
    kind = block_kind(unit, unit.operations.parser_instance(root.shape, BYTES))
    unit.nested_words = max(unit.nested_words, 1 + root.shape.width)
    is_taken = emitter.compute(Op.AND, emitter.load(node, native.NODE_FLAGS), native.FLAG_NESTED)
    with emitter.when(emitter.compute(Op.EQ, is_taken, 0)):
        emitter.set_bits(node, native.NODE_FLAGS, native.FLAG_NESTED)
        emitter.store(
            word_at(emitter, node, emitter.compute(ReadData(unit.nested_at, 8), 0)), 0, kind.number, *root.words
        )


def block_kind(unit: Unit, instance: Instance) -> NodeKind:
    if (instance, "block") in unit.kinds:
        return unit.kinds[instance, "block"]
    code, outline = instance.code, unit.operations.outline(instance.code)
    entries = [
        containers.statement_entry(unit, each, optional=bool(outline.paths[each])) for each in outline.statements
    ]
    for statement, entry in zip(outline.statements, entries, strict=True):
        if _may_open_and_not_fit(unit, instance, statement):
            entry["sized"] = True
    link = link_name(unit.operations, instance)
    width = sum(shape.width for shape in instance.shapes)
    details = containers.block_details(unit, code, entries, link)
    identity = fingerprint(Kind.PARSER, code, instance.shapes)
    kind = unit.new_kind((instance, "block"), NodeType.BLOCK, width, identity=identity, **details)
    kind.reserve(1)
    numbers = {statement: number for number, statement in enumerate(outline.statements)}
    innermost = (outline.paths[each][-1:] for each in outline.statements)
    kind.branches = [(numbers[path[0][0]], path[0][1]) if path else None for path in innermost]

    def function(write: Callable[..., None], name: str, parameters: int, results: int = 0) -> Function:
        def body(emitter: Emitter, words: Sequence[Operand]) -> None:
            write(NodeScope(emitter, instance, kind, words[0]), *words[1:])

        title = f"{code.name}.{name}"
        return unit.function(
            (kind, name), body, name=title, parameters=parameters, results=results, cold=True, span=code.span
        )

    kind.open = function(_open, "open", 3)
    kind.locate = function(lambda scope, *words: _locate(scope, link, *words), "locate", 4)
    if any(outline.paths.values()):
        kind.has = function(_has, "has", 2, 1)
    kind.links = [number for number, entry in enumerate(entries) if link and entry["name"] == link]
    fields = (each for each in outline.statements if isinstance(each, Field) and each.name not in (None, link))
    kind.nests = any(instance.facts[field].is_container for field in fields)
    return kind


def _may_open_and_not_fit(unit: Unit, instance: Instance, statement: Statement) -> bool:
    """Whether a field has a constant size that only locating it checks. A plain value is checked as it is read."""
    if not (isinstance(statement, Field) and statement.parses and statement.name):
        return False
    has_size = unit.sizes.for_stepping(instance.facts[statement.expression].shape)
    return bool(has_size) and instance.facts[statement].has_more_than_words


def _each(
    scope: NodeScope, index: Operand, group: Callable[[Statement], Hashable], others: Block
) -> Iterator[Statement]:
    """Enters a block for the first statement of each group. Those in the group `None` go to `others`."""
    emitter = scope.emitter
    groups: dict[Hashable, tuple[Statement, Block]] = {}
    cases = {}
    for number, statement in enumerate(scope.outline.statements):
        if (key := group(statement)) is not None:
            cases[number] = groups.setdefault(key, (statement, emitter.label()))[1]
    if scope.instance.input:
        scope.input()  # Loaded here once, and not in each case.
    emitter.switch(index, cases, others)
    for statement, label in groups.values():
        emitter.enter(label)
        yield statement
    emitter.enter(others)


def _has(scope: NodeScope, index: Operand) -> None:
    """Given `~number` of a choice that is present, it returns the number of the branch that is taken, or -1."""
    emitter, paths = scope.emitter, scope.outline.paths
    absent, asked = emitter.label(), emitter.label()
    choices = {~number: each for number, each in enumerate(scope.outline.statements) if isinstance(each, Choice)}
    labels = {number: emitter.label() for number in choices}
    emitter.switch(index, labels, asked)
    for number, label in labels.items():
        emitter.enter(label)
        emitter.leave(scope.branch(choices[number], emitter.handler)[0])
    emitter.enter(asked)
    for statement in _each(scope, index, lambda each: paths[each] or None, emitter.label()):
        for choice, number in paths[statement]:
            emitter.jump_if(emitter.compute(Op.NE, scope.branch(choice, emitter.handler)[0], number), absent)
        emitter.leave(1)
    emitter.leave(1)
    emitter.enter(absent)
    emitter.leave(0)


def _open(scope: NodeScope, index: Operand, out: Operand) -> None:
    emitter = scope.emitter
    for field in _each(
        scope, index, lambda each: each if isinstance(each, Field) and each.name else None, emitter.label()
    ):
        assert isinstance(field, Field)
        scope.deliver(field, node_dest(out), emitter.handler)
    emitter.error_if(True, emitter.handler, NOWHERE, "the statement has no name")


def _locate(scope: NodeScope, link: str | None, index: Operand, wants_end: Operand, row: Operand) -> None:
    emitter, previous = scope.emitter, scope.outline.previous

    def group(statement: Statement) -> Hashable:
        return ("let", previous[statement]) if isinstance(statement, Field) and not statement.parses else statement

    for statement in _each(scope, index, group, emitter.label()):
        if isinstance(statement, Field) and statement.parses:
            _locate_parse(scope, statement, wants_end, row)
            continue
        # A walk along a chain must not ask for the end of its link.
        if parses(statement) or not holds_link(previous[statement], link):
            emitter.require(scope.start(statement, emitter.handler), 0, emitter.handler, statement.span)
        if isinstance(statement, Choice):
            scope.branch(statement, emitter.handler)
        emitter.store(row, native.ROW_STATE, native.PRESENT)
        if isinstance(statement, Choice):
            scope.taken_branch(statement, emitter.handler)
            if not any(field.name for field in statement.branches[-1].fields()):
                # No field is there to show the trouble of its condition.
                scope.require_condition(statement, emitter.handler)
        emitter.leave()
    _locate_whole(scope, row)


def _locate_whole(scope: NodeScope, row: Operand) -> None:
    emitter, body = scope.emitter, scope.instance.code.body
    assert isinstance(body, tree.Sequence)
    if scope.instance.input:
        input = scope.input().array
        start = addresses.locate_start(emitter, input)
        emitter.store(row, native.ROW_START, start)
        whole = input.sliced(input.start, scope.sequence_end(body, emitter.handler).start)
        emitter.store(row, native.ROW_END, addresses.locate_end(emitter, whole, start))
    emitter.leave()


def _locate_parse(scope: NodeScope, field: Field, wants_end: Operand, row: Operand) -> None:
    emitter, handler = scope.emitter, scope.emitter.handler
    input = emitter.remaining(scope.start(field, handler), handler, field.span)
    start = addresses.locate_start(emitter, input)
    emitter.store(row, native.ROW_STATE, native.PRESENT, start)
    shape = scope.facts[field.expression].shape
    size = scope.unit.sizes.for_stepping(shape)
    if field.name and not size:
        with emitter.when(emitter.compute(Op.EQ, wants_end, 0)):
            emitter.leave()
    elif not field.name and (scope.facts[field].may_fail or may_hide_error(scope.instance, field)):
        # Nobody can open it, so this is the only place where its trouble can show.
        parser = expressions.forced(scope, field.expression, WHOLE, handler)
        parsers.check(emitter, parser, input, handler._replace(checks_marks=True))
    if size and size.literal is not None:
        end = emitter.step(Cursor(input), size.literal, handler, field.span)
    else:
        end = scope.end(field, handler).array.start
    emitter.store(row, native.ROW_END, addresses.locate_end(emitter, input.sliced(input.start, end), start))
    emitter.leave()
