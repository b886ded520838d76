"""Takes a checked program; specialises it from its exports, and reports missing marks, sizes that vary, and growth.

What no export reaches is specialised too, with `NEVER` for its parameters: a stand-in that cannot fail and has any
size.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Code, CodeKind, Export, Expression, Program
from yabo_compiler.diagnostics.model import Diagnostic, Label, Span
from yabo_compiler.specialize import marks
from yabo_compiler.specialize.analysis import new_operations
from yabo_compiler.specialize.demand import Demands
from yabo_compiler.specialize.instances import Instance, RefusedError
from yabo_compiler.specialize.operations import Operations
from yabo_compiler.specialize.shapes import BIT, BYTES, EMPTY, INT, NEVER
from yabo_compiler.specialize.sizes import Size, Sizes
from yabo_compiler.specialize.structure import expressions, quoted, variables
from yabo_compiler.specialize.terms import NOWHERE


@dataclass
class Specialized:
    """A specialised program, which is all that the lowering needs."""

    operations: Operations
    demands: Demands
    sizes: Sizes
    # For each export, a block whose one statement applies it.
    roots: list[tuple[Export, Instance]]
    # All that the exports reach.
    instances: list[Instance]


def specialize(program: Program, diagnostics: list[Diagnostic]) -> Specialized:
    checker = _Checker(program)
    roots = []
    for export in program.exports:
        held = tuple(BIT if name == "bit" else INT for name in export.parameter_types)
        with checker:
            roots.append((export, checker.reach(checker.operations.find(_root_block(export.code), held, BYTES))))
    instances = list(checker.reached)
    checker.check_the_rest(program)
    diagnostics += checker.diagnostics()
    return Specialized(checker.operations, Demands(checker.operations), checker.sizes, roots, instances)


def _root_block(export: Code) -> Code:
    span = export.span
    captures = [tree.Variable(parameter.name, span) for parameter in export.parameters or ()]
    parser: Expression = tree.Closure(span, export, [])
    if export.parameters is not None:
        parser = tree.Call(span, parser, [tree.Local(span, capture, capture.name) for capture in captures])
    field = tree.Field(export.name, tree.Mark(span, parser, must=False), parses=True, span=span)
    return Code(CodeKind.BLOCK, export.name, span, True, captures, None, tree.Sequence([field], [field]))


def _codes_in(code: Code) -> Iterator[Code]:
    yield code
    for expression in expressions(code):
        if isinstance(expression, tree.Closure) and expression.code.owner:
            yield from _codes_in(expression.code)


class _Checker:
    """As a context manager, it notes a refusal and goes on."""

    def __init__(self, program: Program) -> None:
        self.operations = new_operations()
        self.sizes = Sizes(self.operations, program.definitions)
        self.reached: dict[Instance, None] = {}
        self._codes: set[Code] = set()
        self._found: list[Diagnostic] = []

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, cause: BaseException | None, traceback: object) -> bool:
        if isinstance(cause, RefusedError):
            self._found.append(cause.diagnostic)
        return isinstance(cause, RefusedError)

    def reach(self, root: Instance) -> Instance:
        """Instances that the fixpoint made on its way, and then left behind, are not part of the program."""
        pending = [root]
        while pending:
            instance = pending.pop()
            if instance not in self.reached:
                self.reached[instance] = None
                self._codes.add(instance.code)
                pending += reversed(instance.callees)
        return root

    def check_the_rest(self, program: Program) -> None:
        own = [code for code in program.definitions if not code.span.source.is_library]
        # Those without parameters go first, since they give real arguments to the others.
        for definition in sorted(own, key=lambda code: bool(code.parameters)):
            for code in _codes_in(definition):
                if code not in self._codes and not any(each.code == "too-complex" for each in self._found):
                    with self:
                        input = EMPTY if code.is_parser else None
                        self.reach(self.operations.find(code, (NEVER,) * len(variables(code)), input))

    def diagnostics(self) -> list[Diagnostic]:
        applied = {expression for instance in self.reached for expression in instance.applied_compositions}
        for instance in self.reached:
            compositions = [each for each in instance.facts if isinstance(each, tree.Compose) and each not in applied]
            for composition in compositions:
                with self:
                    self._check_composition(instance, composition)
            self._found += instance.diagnostics
        for instance in self.reached:
            for expression in [each for each in instance.facts if isinstance(each, tree.Repeat | tree.SizeOf)]:
                with self:
                    self._check_size(instance, expression)
        unique: dict[tuple[str, Span], Diagnostic] = {}
        for diagnostic in self._found:
            places = [label.span for label in diagnostic.labels if not label.span.source.is_library]
            unique.setdefault((diagnostic.code, (places or [diagnostic.labels[0].span])[0]), diagnostic)
        # Once a limit is reached, all later work meets it too.
        for key in [key for key in unique if key[0] == "too-complex"][1:]:
            del unique[key]
        return [unique[key] for key in sorted(unique, key=lambda key: (key[1].source.path, key[1].start))]

    def _check_composition(self, instance: Instance, composition: tree.Compose) -> None:
        for operand in (composition.first, composition.second):
            marks.checked_operand(instance, operand, self.operations.apply(instance.facts[operand].shape, EMPTY))

    def _check_size(self, instance: Instance, expression: object) -> None:
        match expression:
            case tree.Repeat(element=parser):
                need = "the elements of an array must have a constant size"
                hint = "for elements of varying size, import `seq` and use `seq.repeat(n, p)` or `seq.all(p)`"
            case tree.SizeOf(operand=parser, on_parser=True):
                need = "`.sizeof` needs a constant size"
                hint = "parse it as a field `x`, and take `(span x..x).sizeof`"
            case _:
                return
        if isinstance(self.sizes.of_shape(instance.facts[parser].shape), Size):
            return
        reason = self.sizes.at_site(instance, parser)
        if isinstance(reason, Size):
            return
        labels = [Label(parser.span, need)]
        if reason.span not in (NOWHERE, parser.span) and not reason.span.source.is_library:
            labels += [Label(reason.span, reason.message), *reason.further]
        elif reason.span == parser.span:
            labels = [Label(parser.span, f"{reason.message}, but {need}")]
        labels += instance.caller_labels("with what is passed here")
        message = f"{quoted(parser.span, 'this parser')} has no constant size"
        self._found.append(Diagnostic("varying-size", message, tuple(labels), hint))
