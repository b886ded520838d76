"""What the names in an expression stand for."""

from __future__ import annotations

from collections.abc import Sequence

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Statement, Variable
from yabo_compiler.ir.model import Operand
from yabo_compiler.ir.operators import Op
from yabo_compiler.lower.base.destinations import Destination, Handler
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.words import Value
from yabo_compiler.specialize.demand import Demand
from yabo_compiler.specialize.instances import Instance
from yabo_compiler.specialize.structure import variables


class Scope:
    """The values of the captures and arguments of an instance. A block's scope has its fields as well."""

    def __init__(self, emitter: Emitter, instance: Instance, held: Sequence[Value]) -> None:
        self.emitter = emitter
        self.unit = emitter.unit
        self.instance = instance
        self.facts = instance.facts
        self._held = dict(zip(variables(instance.code), held, strict=False))

    def variable(self, variable: Variable) -> Value:
        return self._held[variable]

    def field(self, statement: Statement, name: str, demand: Demand, handler: Handler) -> Value:
        raise NotImplementedError

    def presence(self, choice: tree.Choice, name: str, handler: Handler) -> Operand:
        """1 if the field of an `if` is there, and else 0."""
        raise NotImplementedError

    def forced_field(self, field: tree.Field, demand: Demand, handler: Handler) -> Value | None:
        """What the thunk in a field stands for, if the block has planned to compute that much of it anyway."""
        return None

    def show_field(self, field: tree.Field, dest: Destination, handler: Handler) -> None:
        """Sends a field to a node with its bytes, its name and its pointer, which its value alone has lost."""
        raise NotImplementedError

    def span(self, span: tree.FieldSpan, handler: Handler) -> Value:
        raise NotImplementedError


def longer(emitter: Emitter, input: Value, first: Operand, second: Operand) -> Operand:
    """The later of two positions, which may have wrapped if the input is a range."""
    distances = (emitter.subtract(position, input.start) for position in (first, second))
    return emitter.add(input.start, emitter.compute(Op.UMAX, *distances))
