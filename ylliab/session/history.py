"""Back and Forward over the places that were left by a jump."""

from __future__ import annotations

from typing import Generic, TypeVar

Place = TypeVar("Place")
DEPTH = 500


class History(Generic[Place]):
    def __init__(self) -> None:
        self._behind: list[Place] = []
        self._ahead: list[Place] = []

    @property
    def can_go_back(self) -> bool:
        return bool(self._behind)

    @property
    def can_go_forward(self) -> bool:
        return bool(self._ahead)

    def leave(self, place: Place) -> None:
        if self._behind[-1:] != [place]:
            self._behind.append(place)
            del self._behind[:-DEPTH]
        self._ahead.clear()

    def back(self, current: Place) -> Place:
        self._ahead.append(current)
        return self._behind.pop()

    def forward(self, current: Place) -> Place:
        self._behind.append(current)
        return self._ahead.pop()
