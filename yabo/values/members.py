"""A number with an enum view, as Python hands it out."""

from __future__ import annotations

from typing import Any, Self

from yabo.native.nodes import UNSIGNED_MASK
from yabo.native.tables import View
from yabo.tree.views import shown_number


class Member(int):
    """An `int` that also has a `name`, and equals each name that its enum gives to its value."""

    _enum: View

    def __new__(cls, value: int, enum: View) -> Self:
        member = super().__new__(cls, value)
        member._enum = enum
        return member

    @property
    def name(self) -> str | None:
        """The name that `yaboprint` shows, or `None` if the enum has none for this value."""
        shown = shown_number(int(self), self._enum)
        return shown if isinstance(shown, str) else None

    def __eq__(self, other: object) -> bool:
        if isinstance(other, str):
            return any(name == other and not (value ^ self) & UNSIGNED_MASK for name, value in self._enum.members)
        return int.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other if isinstance(other, str) else int.__ne__(self, other)

    def __hash__(self) -> int:
        return int.__hash__(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Member, (int(self), self._enum)
