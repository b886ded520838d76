"""Polynomials with coefficients that wrap at 64 bits, over numbered unknowns. They only prove sizes equal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

# Pairs of unknown and power, and pairs of monomial and coefficient. Both are sorted, so equal means the same.
Monomial = tuple[tuple[int, int], ...]
Polynomial = tuple[tuple[Monomial, int], ...]


def _collect(summands: Iterable[tuple[Monomial, int]]) -> Polynomial:
    totals: dict[Monomial, int] = {}
    for monomial, coefficient in summands:
        totals[monomial] = (totals.get(monomial, 0) + coefficient + (1 << 63)) % (1 << 64) - (1 << 63)
    return tuple(sorted(summand for summand in totals.items() if summand[1]))


def constant(value: int) -> Polynomial:
    return _collect([((), value)])


def unknown(number: int) -> Polynomial:
    return ((((number, 1),), 1),)


def add(left: Polynomial, right: Polynomial) -> Polynomial:
    return _collect(left + right)


def multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    return _collect(
        (tuple(sorted((Counter(dict(first)) + Counter(dict(second))).items())), a * b)
        for first, a in left
        for second, b in right
    )


def value_of(polynomial: Polynomial) -> int | None:
    if any(monomial for monomial, _ in polynomial):
        return None
    return polynomial[0][1] if polynomial else 0


def unknowns(polynomial: Polynomial) -> set[int]:
    return {number for monomial, _ in polynomial for number, _ in monomial}
