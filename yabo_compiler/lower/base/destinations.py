"""Where the outcome of a computation goes: its value to a `Destination`, and its trouble to a `Handler`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from yabo_compiler.ir.builder import Join
from yabo_compiler.ir.model import Block, Operand
from yabo_compiler.lower.base.contents import Contents
from yabo_compiler.specialize.demand import WHOLE, Demand
from yabo_compiler.specialize.shapes import NEVER, Shape


class Handler(NamedTuple):
    """Where trouble goes from here, and how hard to look for failure."""

    # Takes the status.
    trouble: Block
    # Catches failure. It takes the status or nothing.
    fail: Block | None = None
    # Failure is an error.
    must: bool = False
    # The verdict is wanted. Without it, only what a value or an end needs is run.
    checks: bool = True
    # A `!` or a `try` is run too. That is for what is shown and has no inside where its error could show.
    checks_marks: bool = False

    def catching(self, label: Block) -> Handler:
        return Handler(self.trouble, fail=label)

    def quiet(self) -> Handler:
        """The handler for what is marked `!`, or has been checked before, and so need not be checked for failure."""
        return Handler(self.trouble, must=True, checks=self.checks_marks, checks_marks=self.checks_marks)

    def strict(self) -> Handler:
        """Looks for failure, and makes it an error."""
        return Handler(self.trouble, must=True)


class Destination(NamedTuple):
    """Where a result goes, and how much of it. By default, the function returns it.

    It takes the demanded words of the value, and then a parser's end if that is wanted.
    """

    shape: Shape
    demand: Demand
    wants_end: bool = False
    # If thunks are to be forced, the shape that the value has before.
    unforced: Shape | None = None
    join: Join | None = None
    # Writes the value to this node, and returns.
    node: Operand | None = None
    # The end has been found, and goes along with the value.
    end: Operand | None = None

    def after(self, end: Operand | None) -> Destination:
        return self._replace(wants_end=False, end=end) if self.wants_end else self

    def forces(self, thunk: Shape) -> bool:
        return self.demand is not None and self.unforced is not None and thunk in self.unforced.members

    def width(self, unit: Contents) -> int:
        return len(word_indexes(unit, self.shape, self.demand)) + self.wants_end


def node_dest(node: Operand) -> Destination:
    return Destination(NEVER, WHOLE, node=node)


def dest_for(
    unit: Contents, shape: Shape, demand: Demand, *, wants_end: bool = False, forced: bool = False
) -> Destination:
    final = unit.operations.force(shape) if forced else shape
    unforced = shape if final is not shape else None
    return Destination(final, unit.demands.narrow(demand, final), wants_end=wants_end, unforced=unforced)


def word_indexes(unit: Contents, shape: Shape, demand: Demand) -> Sequence[int]:
    """The indexes of the words of a shape that a demand needs."""
    if demand is WHOLE or demand is None:
        return range(shape.width if demand else 0)
    return list(unit.demands.words(shape, demand))
