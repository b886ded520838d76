"""How a pattern is refused, and the limits that keep each refusal quick."""

from __future__ import annotations

MAX_STATES = 10_000
MAX_STEPS = 500_000
MAX_NESTING = 100


class RegexError(Exception):
    """A fault in a pattern. `start` and `end` are offsets in the pattern. `code` is stable."""

    def __init__(self, code: str, message: str, *, hint: str, start: int, end: int) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.hint = hint
        self.start = start
        self.end = end


class Budget:
    """Counts the work done on one pattern, so that the same patterns are refused on every machine."""

    def __init__(self, pattern: str) -> None:
        self._length = len(pattern)
        self._steps = 0

    def spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise self._too_large(f"this regex takes more than {MAX_STEPS:,} steps to compile")

    def check_states(self, count: int) -> None:
        if count > MAX_STATES:
            raise self._too_large(f"this regex needs more than {MAX_STATES:,} states")

    def check_nesting(self, depth: int) -> None:
        if depth > MAX_NESTING:
            message = f"this regex nests more than {MAX_NESTING} levels deep"
            hint = "split it into several regexes in a block"
            raise RegexError("regex-too-large", message, hint=hint, start=0, end=self._length)

    def _too_large(self, message: str) -> RegexError:
        hint = "use smaller counts, split it into several regexes in a block, or take a fixed length with `[n]`"
        return RegexError("regex-too-large", message, hint=hint, start=0, end=self._length)
