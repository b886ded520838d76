"""A cursor in a pattern, with what the text and hex syntaxes share: flags, errors, branches and repeats."""

from __future__ import annotations

from abc import ABC, abstractmethod
from string import digits

from yabo_compiler.regex.errors import Budget, RegexError
from yabo_compiler.regex.tree import Node, Repetition, alternate

REPEAT_OPERATORS = ("*", "+", "?", "{")
_BOUNDS = {"*": (0, None), "+": (1, None), "?": (0, 1)}
_MAX_COUNT_DIGITS = 10


class Scanner(ABC):
    """A position in a pattern, with the flags that hold there."""

    def __init__(self, pattern: str, flags: str, budget: Budget) -> None:
        self.pattern = pattern
        self.position = 0
        self.flags = frozenset(flags)
        self.budget = budget

    def whole(self) -> Node:
        """The tree of the whole pattern."""
        tree = self.alternation(depth=0)
        self.expect_end()
        return tree

    def alternation(self, depth: int) -> Node:
        self.budget.check_nesting(depth)
        branches = [self._concatenation(depth)]
        while self.take("|"):
            branches.append(self._concatenation(depth))
        return alternate(branches)

    @abstractmethod
    def _concatenation(self, depth: int) -> Node:
        """One branch, in the syntax of the subclass."""

    def peek(self) -> str:
        """The next character, or "" at the end."""
        return self.pattern[self.position : self.position + 1]

    def next(self) -> str:
        character = self.peek()
        self.position += len(character)
        return character

    def sees(self, *texts: str) -> bool:
        return self.pattern.startswith(texts, self.position)

    def take(self, text: str) -> bool:
        found = self.sees(text)
        if found:
            self.position += len(text)
        return found

    def skip_blanks(self) -> None:
        while self.peek().isspace():
            self.position += 1

    def skip_ignored(self) -> None:
        """Under the flag `x`, steps over blanks and comments."""
        if "x" not in self.flags:
            return
        self.skip_blanks()
        while self.take("#"):
            while self.next() not in ("\n", ""):
                pass
            self.skip_blanks()

    def error(self, code: str, message: str, hint: str, start: int, end: int | None = None) -> RegexError:
        """An error about the text from `start` to `end`, or else to the cursor."""
        end = max(self.position, start + 1) if end is None else end
        return RegexError(code, message, hint=hint, start=start, end=min(end, len(self.pattern)))

    def close_group(self, start: int) -> None:
        if not self.take(")"):
            hint = "add `)`, or write `\\(` for the character itself"
            raise self.error("regex-unclosed-group", "this group is never closed", hint, start, start + 1)

    def expect_end(self) -> None:
        if self.peek():
            hint = "add `(` before it, or write `\\)` for the character itself"
            raise self.error("regex-unopened-group", "this `)` closes no group", hint, self.position)

    def repetition(self, body: Node | None) -> Repetition:
        """Reads the repeat operator at the cursor."""
        start = self.position
        operator = self.next()
        if body is None:
            hint = f"put what to repeat before it, or write `\\{operator}` for the character itself"
            raise self.error("regex-bad-repeat", f"`{operator}` has nothing to repeat", hint, start)
        least, most = _BOUNDS.get(operator) or self._counts(start)
        greedy = self.take("?") == ("U" in self.flags)
        return Repetition(body=body, least=least, most=most, greedy=greedy)

    def _counts(self, start: int) -> tuple[int, int | None]:
        least = self._count(start)
        most = self._count(start) if self.take(",") else least
        if least is None or not self.take("}"):
            hint = "write `{3}`, `{3,}` or `{0,3}`, or `\\{` for the character itself"
            raise self.error("regex-bad-repeat", "this is not a counted repeat", hint, start)
        if most is not None and most < least:
            message = "the first count is greater than the second"
            raise self.error("regex-bad-repeat", message, f"write `{{{most},{least}}}`", start)
        self.skip_ignored()
        return least, most

    def _count(self, start: int) -> int | None:
        self.skip_blanks()
        self.skip_ignored()
        text = ""
        while self.sees(*digits):
            text += self.next()
            self.skip_ignored()
            if len(text) > _MAX_COUNT_DIGITS:
                raise self.error("regex-too-large", "this count is too large", "take a fixed length with `[n]`", start)
        self.skip_blanks()
        return int(text) if text else None
