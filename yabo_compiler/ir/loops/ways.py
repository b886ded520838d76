"""What the fast paths share that compute every way through an iteration, and then pick one."""

from __future__ import annotations

from yabo_compiler.ir.loops.iterations import Iteration, Loop
from yabo_compiler.ir.loops.symbols import Atom, Unknown, Word
from yabo_compiler.ir.operators import Op, ReadData

_MOST_WAYS = 8
_DIVISIONS = (Op.SDIV, Op.SREM, Op.UDIV, Op.UREM)


def one_sided(loop: Loop) -> dict[Word, bool]:
    """The flags that have the same value on every way that asks for them, and that value."""
    tests = dict.fromkeys(test for way in loop.iterations for test in way.path.conditions.items())
    return {flag: truth for flag, truth in tests if (flag, not truth) not in tests}


def always_goes_on(loop: Loop, assumed: dict[Word, bool]) -> bool:
    """Whether there are few ways, and one of them is taken whenever the assumed flags hold."""
    return (
        len(loop.iterations) <= _MOST_WAYS
        and not any(way.must for way in loop.iterations)
        and all(
            any(assumed.get(flag, truth) != truth for flag, truth in path.conditions.items()) for path in loop.exits
        )
    )


def picked(loop: Loop, place: int, assumed: dict[Word, bool]) -> Word:
    """An argument of the next iteration, whichever way is taken."""

    def among(ways: list[Iteration], decided: set[Word]) -> Word:
        """The ways agree on the flags in `decided`. The others are asked in the order in which the loop would."""
        flag = next((flag for flag in ways[0].path.conditions if flag not in decided), None)
        if flag is None or len({way.arguments[place] for way in ways}) == 1:
            return ways[0].arguments[place]
        sides = [[way for way in ways if way.path.conditions[flag] == truth] for truth in (True, False)]
        words = [among(side, decided | {flag}) for side in sides if side]
        return loop.symbols.compute(Op.SELECT, flag, words[0], words[-1])

    return among(loop.iterations, set(assumed))


def is_harmless(atom: Atom) -> bool:
    """Whether it can be computed on a way that is not taken."""
    if atom.operator in _DIVISIONS:
        return isinstance(atom.operands[1], int) and atom.operands[1] > 0
    return not isinstance(atom.operator, ReadData) and atom.operator is not Unknown.UNDEFINED
