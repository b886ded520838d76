"""Runs a block for its verdict, its end or part of its value, by the plan that `specialize.plan` makes.

What can fail runs in order, and so does what an end depends on. Any other field is a cell, computed when it is read.
"""

from __future__ import annotations

from collections.abc import Iterator
from collections.abc import Sequence as Values

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Choice, Field, Sequence, Statement, parses
from yabo_compiler.ir.builder import Join
from yabo_compiler.ir.model import Block, Operand
from yabo_compiler.lower.base import showing
from yabo_compiler.lower.base.destinations import Destination, Handler, dest_for, word_indexes
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.results import collect, give, pack, unpack
from yabo_compiler.lower.base.scopes import Scope, longer
from yabo_compiler.lower.base.words import Cursor, Value, words_of, zeros
from yabo_compiler.lower.values import expressions
from yabo_compiler.lower.values.cells import Cell
from yabo_compiler.specialize import shapes
from yabo_compiler.specialize.analysis import named_fact
from yabo_compiler.specialize.demand import WHOLE, Demand, Fields, covers
from yabo_compiler.specialize.instances import Instance
from yabo_compiler.specialize.plan import Plan
from yabo_compiler.specialize.shapes import NEVER, Kind
from yabo_compiler.specialize.structure import always_defines

# Showing a field repeats its code. Past this many, a field is shown by its value, without its bytes.
_MOST_FIELDS_SHOWN = 64
# Stand in for the name of a field: what its thunk stands for, and a run that kept no value.
_FORCED, _NOTHING = "(forced)", "(nothing)"


def lower_block(
    emitter: Emitter, instance: Instance, held: Values[Value], input: Value | None, dest: Destination, handler: Handler
) -> None:
    def run(dest: Destination) -> None:
        _BlockScope(emitter, instance, held, dest, handler).run(Cursor(input or zeros(shapes.EMPTY)), handler)

    if emitter.is_dead:
        return
    returns = emitter.unit.operations.outline(instance.code).returns
    if isinstance(dest.demand, Fields) and dest.shape.kind is Kind.UNION and not returns:
        # The demand on a variant may name only fields of its other arms, and must still learn which arm this is.
        own = dest_for(emitter.unit, instance.result.shape, dest.demand, wants_end=dest.wants_end)
        give(emitter, dest, handler, *collect(emitter, own, run))
    else:
        run(dest)


class _BlockScope(Scope):
    def __init__(
        self, emitter: Emitter, instance: Instance, held: Values[Value], dest: Destination, handler: Handler
    ) -> None:
        super().__init__(emitter, instance, held)
        assert isinstance(instance.code.body, Sequence)
        self._body = instance.code.body
        self._dest = dest
        self._outline = self.unit.operations.outline(instance.code)
        self._values: dict[tuple[Statement, str], Value | Cell] = {}
        self._presences: dict[tuple[Choice, str], Operand] = {}
        self._starts: dict[Field, Cursor] = {}
        self._ends: dict[Field, Cursor] = {}
        # While a verdict is found ahead of a node: where to go when the value itself has trouble.
        self._shows_trouble: Block | None = None
        self._fields_shown = 0
        self._wanted = self._wanted_fields()
        self._plan = Plan(self.unit.demands, self.unit.sizes, instance, checks_marks=handler.checks_marks)
        for name, demand in self._wanted.items():
            self._plan.need(self._body.definers[name], name, demand)
        self._plan.solve(self._body, checks=handler.checks, wants_end=dest.wants_end)

    def _wanted_fields(self) -> dict[str, Demand]:
        demand = self._dest.demand
        if demand is None:
            return {}
        if self._outline.returns:
            return {"return": demand}
        return dict(demand.entries) if isinstance(demand, Fields) else dict.fromkeys(self._outline.names, WHOLE)

    def field(self, statement: Statement, name: str, demand: Demand, handler: Handler) -> Value:
        planned = self._plan.values[statement] if isinstance(statement, Field) else self._plan.exports[statement][name]
        assert covers(planned, self.unit.demands.narrow(demand, named_fact(self.instance, statement, name).shape))
        return self._read(statement, name, handler)

    def presence(self, choice: Choice, name: str, handler: Handler) -> Operand:
        return self._presences[choice, name]

    def forced_field(self, field: Field, demand: Demand, handler: Handler) -> Value | None:
        if field not in self._plan.forced:
            return None
        shape, narrow = self.unit.operations.force(self.facts[field].shape), self.unit.demands.narrow
        is_planned = covers(narrow(self._plan.forced[field], shape), narrow(demand, shape))
        return self._read(field, _FORCED, handler) if is_planned else None

    def _read(self, statement: Statement, name: str, handler: Handler) -> Value:
        value = self._values[statement, name]
        return value.read(handler.quiet()) if isinstance(value, Cell) else value

    def show_field(self, field: Field, dest: Destination, handler: Handler) -> None:
        assert dest.node is not None
        showing.set_view(self.emitter, dest.node, field.view)
        self._fields_shown += 1
        if self._fields_shown > _MOST_FIELDS_SHOWN:
            give(self.emitter, dest, handler, self.field(field, field.name or "", WHOLE, handler))
        else:
            self._deliver(field, dest, handler.quiet() if self.facts[field].may_fail else handler)

    def span(self, span: tree.FieldSpan, handler: Handler) -> Value:
        stop = self.emitter.remaining(self._ends[span.last], handler, span.span).start
        start = self._starts[span.first]
        return start.array.sliced(self.emitter.add(start.array.start, start.offset), stop)

    def run(self, cursor: Cursor, handler: Handler) -> None:
        size = self.unit.sizes.literal_total(self.instance, self._body)
        if size and self._wanted and self._dest.shape.width == 1 and not self.instance.result.may_fail:
            # A number's bytes are checked at once, so that they can be read at once.
            self.emitter.require(cursor, size, handler, self.instance.code.span)
        self._finish(self._body, cursor, handler)

    def _finish(self, sequence: Sequence, cursor: Cursor, handler: Handler) -> None:
        """Runs the statements, and sends the result on. The last one that has work to do gets the destination."""
        emitter, dest = self.emitter, self._dest
        active = [statement for statement in sequence.order if self._plan.is_active(statement)]
        last = active[-1] if active and self._can_finish(active[-1], handler) else None
        if dest.node is not None and last is None:
            handler = self._verdict_first(sequence, cursor, handler)
            last = sequence.definers["return"]
        statements = sequence.order[: sequence.order.index(last)] if last else sequence.order
        cursor, end = self._run_all(statements, cursor, handler)
        if emitter.is_dead:
            return
        if isinstance(last, Choice):
            for branch, on_branch in self._branches(last, cursor, handler):
                self._finish(branch, cursor, on_branch)
        elif last and last.parses:
            self._starts[last] = cursor
            self._deliver_last(last, dest, handler)
        else:
            dest = dest.after(
                emitter.remaining(end, handler, self.instance.code.span).start if dest.wants_end else None
            )
            if last:
                self._deliver_last(last, dest, handler)
            elif result := self._pending_return(sequence):
                self._deliver(result, dest, handler)
            else:
                give(emitter, dest, handler, self._result(sequence, handler))

    def _pending_return(self, sequence: Sequence) -> Field | None:
        """A `let return` that has not been computed, and so can still be a tail call."""
        field = sequence.definers.get("return") if self._wanted else None
        if not isinstance(field, Field) or field.parses or self.facts[field].may_fail:
            return None
        return field if isinstance(self._values[field, "return"], Cell) else None

    def _can_finish(self, statement: Statement, handler: Handler) -> bool:
        """Whether what this statement gives is all that the destination wants."""
        if self.instance.code.overlap and self._dest.wants_end:
            return False
        if not self._wanted:
            return not self._plan.is_stepped_over(statement)
        may_be_taken_back = handler.fail and isinstance(statement, Field) and self.facts[statement].may_fail
        return "return" in Sequence([statement]).definers and (self._dest.node is None or not may_be_taken_back)

    def _verdict_first(self, sequence: Sequence, cursor: Cursor, handler: Handler) -> Handler:
        """A node is written once, when nothing can take its branch back. Gives the handler for writing it."""
        if not handler.checks:
            return handler
        shown, troubled = self.emitter.label(), self.emitter.label(1)
        outer, self._shows_trouble = self._shows_trouble, troubled
        self._run_all(sequence.order, cursor, handler)
        self._shows_trouble = outer
        self.emitter.jump(shown)
        showing.go_on_unless_final(self.emitter, troubled, shown, handler)
        self.emitter.enter(shown)
        return Handler(handler.trouble, must=handler.must, checks=False)

    def _deliver_last(self, field: Field, dest: Destination, handler: Handler) -> None:
        if dest.node is not None:
            showing.set_view(self.emitter, dest.node, field.view)
        self._deliver(field, dest, handler)

    def _deliver(self, field: Field, dest: Destination, handler: Handler) -> None:
        if field.parses:
            expressions.apply_expression(self, field.expression, self._starts[field], dest, handler)
        else:
            expressions.deliver(self, field.expression, dest, handler)

    def _run_all(self, statements: list[Statement], start: Cursor, handler: Handler) -> tuple[Cursor, Cursor]:
        """Gives where the next statement starts, and where these end. The two differ only in an overlap."""
        cursor = end = start
        for statement in statements:
            if self.emitter.is_dead:
                break
            after = self._run(statement, cursor, handler)
            if not self.instance.code.overlap:
                cursor = end = after
            elif self._dest.wants_end and parses(statement):
                pair = [self.emitter.remaining(each, handler, statement.span).start for each in (end, after)]
                end = start.moved_to(longer(self.emitter, start.array, *pair))
        return cursor, end

    def _run(self, statement: Statement, cursor: Cursor, handler: Handler) -> Cursor:
        """Gives the cursor after the statement, which means nothing unless the plan needs its end."""
        plan = self._plan
        is_checked = statement in plan.checked and handler.checks
        if is_checked and self._dest.wants_end:
            self.emitter.require(cursor, 0, handler, statement.span)
        size = self.unit.sizes.literal(self.instance, statement)
        stepped = cursor.advanced(size or 0)
        if isinstance(statement, Choice):
            return stepped if plan.is_stepped_over(statement) else self._choose(statement, cursor, handler)
        self._starts[statement], self._ends[statement] = cursor, stepped
        if statement.name == "return" and self._shows_trouble and self.facts[statement].is_container:
            handler = handler._replace(trouble=self._shows_trouble)
            if statement in plan.ended and not is_checked:
                self.emitter.require(stepped, 0, handler, statement.span)
        wants_end = statement in plan.ended and (size is None or is_checked)
        self._run_field(statement, handler, is_checked=is_checked, wants_end=wants_end)
        return self._ends[statement]

    def _run_field(self, field: Field, handler: Handler, *, is_checked: bool, wants_end: bool) -> None:
        """If the field runs anyway, its value comes along: two calls would be exponential in a recursive grammar."""
        plan, shape = self._plan, self.facts[field].shape
        runs = is_checked or (wants_end and not self.unit.sizes.for_stepping(self.facts[field.expression].shape))
        is_eager = field in plan.eager or (runs and self._comes_along(field))
        wanted = {field.name or "": dest_for(self.unit, shape, plan.values.get(field))}
        if field in plan.forced:
            wanted[_FORCED] = dest_for(self.unit, shape, plan.forced[field], forced=True)
        if is_checked or wants_end or is_eager:
            name, dest = wanted.popitem() if is_eager else (_NOTHING, Destination(shape, None))
            self._values[field, name], end = self._compute(field, dest._replace(wants_end=wants_end), handler)
            if wants_end:
                self._ends[field] = self._starts[field].moved_to(end)
        for name, dest in wanted.items():
            if dest.demand is not None:
                self._values[field, name] = self._cell(field, dest)

    def _cell(self, field: Field, dest: Destination) -> Cell:
        return Cell(self.emitter, dest.shape, dest.demand, lambda quiet: self._compute(field, dest, quiet)[0])

    def _comes_along(self, field: Field) -> bool:
        """A field that is to be shown is planned as whole, but need not be computed so."""
        return self._dest.node is None or not (field.name == "return" or self.facts[field].shape.holds(Kind.RECORD))

    def _compute(self, field: Field, dest: Destination, handler: Handler) -> tuple[Value, Operand]:
        return collect(self.emitter, dest, lambda dest: self._deliver(field, dest, handler))

    def _branches(self, choice: Choice, cursor: Cursor, handler: Handler) -> Iterator[tuple[Sequence, Handler]]:
        for branch in choice.branches[:-1]:
            following = self.emitter.label()
            yield branch, handler.catching(following)
            if not self.emitter.enter(following):
                return
        yield choice.branches[-1], handler

    def _choose(self, choice: Choice, cursor: Cursor, handler: Handler) -> Cursor:
        emitter, wants_end = self.emitter, choice in self._plan.ended
        exports = [
            (name, named_fact(self.instance, choice, name).shape, demand)
            for name, demand in self._plan.exports.get(choice, {}).items()
            if name != "return" or self._dest.node is None
        ]
        widths = [len(word_indexes(self.unit, shape, demand)) for _, shape, demand in exports]
        join = Join(emitter, sum(widths) + len(exports) + wants_end)
        for branch, on_branch in self._branches(choice, cursor, handler):
            _, end = self._run_all(branch.order, cursor, on_branch)
            words = [emitter.remaining(end, handler, choice.span).start] if wants_end else []
            for name, shape, demand in exports:
                value, presence = self._lookup(branch, name, demand, handler)
                words += [presence, *pack(emitter, value, shape, demand)]
            join.arrive(words)
        words = join.close()
        after = cursor.moved_to(words.pop(0)) if wants_end else cursor
        for (name, shape, demand), width in zip(exports, widths, strict=True):
            self._presences[choice, name] = words.pop(0)
            self._values[choice, name] = unpack(self.unit, shape, demand, words[:width])
            del words[:width]
        return after

    def _lookup(self, sequence: Sequence, name: str, demand: Demand, handler: Handler) -> tuple[Value, Operand]:
        """A field's value, and whether it is present."""
        statement = sequence.definers.get(name)
        if statement is None or self.emitter.is_dead:
            return zeros(NEVER), 0
        value = zeros(NEVER) if demand is None else self.field(statement, name, demand, handler)
        if isinstance(statement, Field) or always_defines(sequence, name):
            return value, 1
        return value, self._presences[statement, name]

    def _result(self, sequence: Sequence, handler: Handler) -> Value:
        outline = self._outline
        if not self._wanted:
            return zeros(NEVER)
        if outline.returns:
            return self._lookup(sequence, "return", self._wanted["return"], handler)[0]
        shape = self.instance.result.shape
        parts = [zeros(part) for part in shape.parts]
        for name, demand in self._wanted.items():
            index = outline.indexes[name]
            value, presence = self._lookup(sequence, name, demand, handler)
            parts[index] = self.emitter.coerce(value, shape.parts[index])
            if (place := outline.presences.get(name)) is not None:
                parts[place] = Value(shape.parts[place], [presence])
        return Value(shape, words_of(parts))
