"""Counts and sizes as they are written for people."""

from __future__ import annotations

_UNITS = ("KiB", "MiB", "GiB", "TiB", "PiB", "EiB")


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as `1 element` or `2,000 matches`."""
    plural = noun + ("es" if noun.endswith("ch") else "s")
    return f"{count:,} {noun if count == 1 else plural}"


def rounded_size(count: int) -> str:
    """A number of bytes in the largest unit that fits, such as `1.5 MiB`."""
    if count < 1024:
        return counted(count, "byte")
    power = min((count.bit_length() - 1) // 10, len(_UNITS))
    return f"{count / 1024**power:.1f}".removesuffix(".0") + " " + _UNITS[power - 1]
