"""Back and Forward over the views that were left by a jump."""

from __future__ import annotations

from typing import Generic, TypeVar

State = TypeVar("State")
DEPTH = 500


class History(Generic[State]):
    """The states before and after the present one."""

    def __init__(self) -> None:
        self._behind: list[State] = []
        self._ahead: list[State] = []

    @property
    def can_go_back(self) -> bool:
        return bool(self._behind)

    @property
    def can_go_forward(self) -> bool:
        return bool(self._ahead)

    def leave(self, state: State) -> None:
        if self._behind[-1:] != [state]:
            self._behind.append(state)
            del self._behind[:-DEPTH]
        self._ahead.clear()

    def back(self, current: State) -> State:
        self._ahead.append(current)
        return self._behind.pop()

    def forward(self, current: State) -> State:
        self._behind.append(current)
        return self._ahead.pop()
