"""Sizes as terms: adding and multiplying them, proving them equal, and cancelling parsed values out of them.

[n], [4 - n]   is   n + (4 - n),   whose polynomial is 4,   so the size does not depend on n
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from math import gcd

from yabo_compiler.check import program as tree
from yabo_compiler.specialize import polynomials
from yabo_compiler.specialize.analysis import COMPARISONS
from yabo_compiler.specialize.polynomials import Polynomial
from yabo_compiler.specialize.terms import (
    EITHER,
    LONGEST,
    LOOSE,
    PRODUCT,
    SATURATED,
    SUM,
    Term,
    Terms,
    VariesError,
    first_reason,
    head,
)

# Literal sizes stay far below the point where a sum of them could wrap.
_LARGEST_LITERAL = 1 << 48
_MOST_PRODUCTS = 4096
_HIGHEST_POWER = 64


class Algebra(Terms):
    """Makes terms for sizes, and simplifies them with the help of polynomials."""

    def __init__(self, unfold: Callable[[Term], Term]) -> None:
        super().__init__()
        self._unfold = unfold
        self._polynomials: dict[Term, Polynomial] = {}
        self._numbers: dict[Hashable, int] = {LOOSE: 0}
        self._freed: dict[tuple[Term, object], Term | VariesError] = {}

    def literal_size(self, size: Term) -> int | None:
        return size.literal if size.literal is not None and 0 <= size.literal < _LARGEST_LITERAL else None

    def total(self, sizes: Iterable[Term]) -> Term:
        counts = Counter(sizes)
        literal = sum((self.literal_size(size) or 0) * count for size, count in counts.items())
        others = [self.times(size, self.constant(n)) for size, n in counts.items() if self.literal_size(size) is None]
        if literal or not others:
            others.append(self.constant(min(literal, SATURATED)))
        return self._sum(others)

    def _sum(self, sizes: list[Term]) -> Term:
        """A balanced tree, since each part of it gets a polynomial of its own."""
        half = len(sizes) // 2
        return self.binary(SUM, self._sum(sizes[:half]), self._sum(sizes[half:])) if half else sizes[0]

    def times(self, size: Term, count: Term) -> Term:
        known = polynomials.value_of(self.polynomial(count))
        if known is not None:
            count = self.constant(known)
        if size.literal == 1 or known == 1:
            return count if size.literal == 1 else size
        if size.literal is not None and known is not None and min(size.literal, known) >= 0:
            return self.constant(min(size.literal * known, SATURATED))
        return self.binary(PRODUCT, size, count)

    def longest(self, left: Term, right: Term) -> Term:
        sizes = self.literal_size(left), self.literal_size(right)
        if sizes[0] is not None and sizes[1] is not None:
            return self.constant(max(sizes[0], sizes[1]))
        return left if left is right else self.binary(LONGEST, left, right)

    def is_loose(self, size: Term) -> bool:
        return 0 in polynomials.unknowns(self.polynomial(size))

    def common(self, left: Term, right: Term) -> Term | None:
        """The size of something that is one or the other, if they are equal. One of them may not be valid."""
        if left is right or self.is_loose(right):
            return left
        if self.is_loose(left):
            return right
        if self.polynomial(left) != self.polynomial(right):
            return None
        for size in (left, right):
            if self.literal_size(size) is not None:
                return size
        return self.binary(EITHER, self.or_invalid(left), self.or_invalid(right))

    def or_invalid(self, size: Term) -> Term:
        return self.otherwise(size, self.constant(-1))

    def polynomial(self, term: Term) -> Polynomial:
        """What the term equals, if it has a value at all."""
        if term not in self._polynomials:
            self._polynomials[term] = self._find_polynomial(term)
        return self._polynomials[term]

    def _find_polynomial(self, term: Term) -> Polynomial:
        if term.literal is not None:
            return polynomials.constant(term.literal)
        if (unfolded := self._unfold(term)) is not term:
            return self.polynomial(unfolded)
        if not _holds_ints(term):
            return self._unknown(term)
        if isinstance(term.source, tree.Binary) and term.source.operator == EITHER:
            left = term.operands[0]
            return self.polynomial(left.operands[0] if self._is_or_invalid(left) else left)
        operands = tuple(map(self.polynomial, term.operands))
        match term.source:
            case tree.Else() | tree.Match() if len(set(operands[isinstance(term.source, tree.Match) :])) == 1:
                return operands[-1]
            case tree.Else():
                return self._unknown((self.guard(term.operands[0]), operands))
            case tree.Unary(operator="-"):
                return _negated(operands[0])
            case tree.Binary(operator=operator) if (result := _arithmetic(operator, *operands)) is not None:
                return result
        return self._unknown((head(term.source), operands))

    def _is_or_invalid(self, size: Term) -> bool:
        return isinstance(size.source, tree.Else) and size.operands[1].literal == -1

    def _unknown(self, key: Hashable) -> Polynomial:
        return polynomials.unknown(self._numbers.setdefault(key, len(self._numbers)))

    def _unknowns_in(self, term: Term, found: dict[int, Term], seen: set[Term]) -> dict[int, Term]:
        """For each unknown, the innermost part of the term that equals it."""
        if term not in seen:
            seen.add(term)
            unfolded = self._unfold(term)
            for inner in (unfolded,) if unfolded is not term else term.operands if _holds_ints(term) else ():
                self._unknowns_in(inner, found, seen)
            match self.polynomial(term):
                case ((((number, 1),), 1),):
                    found.setdefault(number, term)
        return found

    def free_total(self, sizes: list[Term], owner: object) -> Term:
        """The sum of some sizes without the values that `owner` parses. Raises `VariesError`."""
        free, bound = [], []
        for size in sizes:
            try:
                free.append(self.free(size, owner))
            except VariesError:
                bound.append(size)
        return self.total([*free, self.free(self.total(bound), owner)])

    def free(self, term: Term, owner: object) -> Term:
        if not any(parsed.owner is owner for parsed in term.inputs):
            return term
        if (term, owner) not in self._freed:
            try:
                self._freed[term, owner] = self._free(term, owner)
            except VariesError as reason:
                self._freed[term, owner] = reason
        result = self._freed[term, owner]
        if isinstance(result, VariesError):
            raise result
        return result

    def _free(self, term: Term, owner: object) -> Term:
        if (unfolded := self._unfold(term)) is not term:
            return self.free(unfolded, owner)
        try:
            return self._free_operands(term, owner)
        except VariesError:
            polynomial, parts = self.polynomial(term), self._unknowns_in(term, {}, set())
            numbers = sorted(polynomials.unknowns(polynomial))
            if any(parts[number] is term for number in numbers):
                raise
            return self._rebuilt(polynomial, {number: self.free(parts[number], owner) for number in numbers})

    def _free_operands(self, term: Term, owner: object) -> Term:
        if _holds_ints(term) and isinstance(term.source, tree.Binary | tree.Unary | tree.Match):
            return self.make(term.source, *(self.free(operand, owner) for operand in term.operands))
        if isinstance(term.source, tree.Else):
            left, right = term.operands
            guard = self.guard(left)
            if guard:
                _require_free(guard, owner)
            return self.otherwise(self.then(guard, self.free(left, owner)), self.free(right, owner))
        _require_free(term, owner)
        return term

    def _rebuilt(self, polynomial: Polynomial, unknowns: dict[int, Term]) -> Term:
        # A common factor is most likely the size of an element, and that product must not wrap.
        factor = min(gcd(*(coefficient for _, coefficient in polynomial)), _LARGEST_LITERAL) or 1
        if any(coefficient % factor for _, coefficient in polynomial):
            factor = 1
        total = None
        for monomial, coefficient in polynomial:
            product = self.constant(coefficient // factor)
            for number, power in monomial:
                for _ in range(power):
                    product = self.binary("*", product, unknowns[number])
            total = self.binary("+", total, product) if total else product
        return self.times(self.constant(factor), total or self.constant(0))


def _holds_ints(term: Term) -> bool:
    """Whether algebra is safe on the operands, given that the result is no float. It is not safe on floats."""
    if isinstance(term.source, tree.Binary):
        return term.source.operator not in COMPARISONS
    return isinstance(term.source, tree.Unary | tree.Else | tree.Match)


def _require_free(term: Term, owner: object) -> None:
    own = [parsed for parsed in term.inputs if parsed.owner is owner]
    if own:
        raise first_reason(own)


def _negated(polynomial: Polynomial) -> Polynomial:
    return polynomials.multiply(polynomials.constant(-1), polynomial)


def _arithmetic(operator: str, left: Polynomial, right: Polynomial) -> Polynomial | None:
    if operator in ("+", SUM, "-"):
        return polynomials.add(left, _negated(right) if operator == "-" else right)
    if operator in ("*", PRODUCT) and len(left) * len(right) <= _MOST_PRODUCTS:
        product = polynomials.multiply(left, right)
        return product if all(power <= _HIGHEST_POWER for monomial, _ in product for _, power in monomial) else None
    first, second = polynomials.value_of(left), polynomials.value_of(right)
    if operator == "<<" and second is not None:
        return polynomials.multiply(left, polynomials.constant(1 << second % 64))
    if operator == "/" and first is not None and second is not None and first >= 0 and second > 0:
        return polynomials.constant(first // second)
    return None
