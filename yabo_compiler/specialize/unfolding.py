"""Looks through calls, statics, marks and tests to what a term stands for. A recursive function is left as it is.

double(n)   with   fun double(x) = 2 * x   unfolds to   2 * n
"""

from __future__ import annotations

from yabo_compiler.check import program as tree
from yabo_compiler.check.graphs import components
from yabo_compiler.check.program import Code, Expression, Sequence
from yabo_compiler.specialize.frames import Frame, Sizing
from yabo_compiler.specialize.shapes import NEVER, Kind
from yabo_compiler.specialize.structure import always_defines, named_codes
from yabo_compiler.specialize.terms import Parsed, Term


class Unfolding:
    def __init__(self, sizes: Sizing, definitions: list[Code]) -> None:
        self._sizes = sizes
        self._unfolded: dict[Term, Term] = {}
        self.recursive = _recursive_definitions(definitions)

    def closure(self, term: Term) -> tuple[Code, tuple[Term, ...]] | None:
        """The code behind a function or a parser, and what it has been given so far."""
        term = self._normal(term)
        if isinstance(term.source, tree.Closure):
            return term.source.code, term.operands
        if isinstance(term.source, tree.Call):
            callee = self.closure(term.operands[0])
            if callee and (term.source.partial or callee[0].is_parser):
                return callee[0], (*callee[1], *term.operands[1:])
        shape = NEVER if term.inputs else self._sizes.shape(term)
        if shape.kind is Kind.MUST:
            return self.closure(self._sizes.algebra.part(term, 0))
        if shape.kind is Kind.FUNCTION:
            return shape.code, tuple(self._sizes.algebra.part(term, index) for index in range(len(shape.parts)))
        return None

    def unfold(self, term: Term) -> Term:
        """A term with the same value, if this one has any, that is one step nearer to it. Else the term itself."""
        if term not in self._unfolded:
            self._unfolded[term] = self._step(term) or term
        return self._unfolded[term]

    def _step(self, term: Term) -> Term | None:
        match term.source:
            case tree.Mark() | tree.Test(on_parser=False) | tree.Then():
                return term.operands[-1]
            case tree.Static(code=code):
                assert isinstance(code.body, Expression)
                return Frame(self._sizes, code).term(code.body)
            case tree.Call(partial=False):
                return self._inlined(term, None)
            case tree.Access(name=name):
                return self._inlined(self._normal(term.operands[0]), name)
            case tree.SizeOf(on_parser=False):
                return self._length(self._normal(term.operands[0]))
        return None

    def _normal(self, term: Term) -> Term:
        while (unfolded := self.unfold(term)) is not term:
            term = unfolded
        return term

    def _inlined(self, call: Term, field: str | None) -> Term | None:
        """The result of a call, or one field of the record that it gives."""
        is_call = isinstance(call.source, tree.Call) and not call.source.partial
        closure = self.closure(call.operands[0]) if is_call else None
        if closure is None or closure[0].is_parser or closure[0] in self.recursive:
            return None
        code = closure[0]
        frame = Frame(self._sizes, code, (*closure[1], *call.operands[1:]))
        if not isinstance(code.body, Sequence):
            return None if field else frame.term(code.body)
        name = field or "return"
        statement = code.body.definers.get(name)
        return frame.field(statement, name) if statement and always_defines(code.body, name) else None

    def _length(self, array: Term) -> Term | None:
        if isinstance(array, Parsed):
            return array.length or (array.parser and self._parsed_length(array.parser))
        if isinstance(array.source, tree.Constant) and isinstance(array.source.value, bytes):
            return self._sizes.algebra.constant(len(array.source.value))
        return (
            self._sizes.algebra.constant(len(array.operands)) if isinstance(array.source, tree.ArrayLiteral) else None
        )

    def _parsed_length(self, parser: Term) -> Term | None:
        parser = self._normal(parser)
        match parser.source:
            case tree.Repeat(count=Expression()):
                return parser.operands[1]
            case tree.Regex(automaton=automaton) if automaton.constant_length is not None:
                return self._sizes.algebra.constant(automaton.constant_length)
            case tree.Test():
                return self._parsed_length(parser.operands[0])
            case tree.Closure() | tree.Call() if closure := self.closure(parser):
                code, held = closure
                if code.is_parser and isinstance(code.body, Expression) and code not in self.recursive:
                    return self._parsed_length(Frame(self._sizes, code, held).term(code.body))
        return None


def _recursive_definitions(definitions: list[Code]) -> set[Code]:
    named = {code: set(named_codes(code)) for code in definitions}
    groups = components(definitions, named.__getitem__)
    return {code for group in groups for code in group if len(group) > 1 or code in named[code]}
