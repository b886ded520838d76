"""Counts and sizes as they are written for people."""

from __future__ import annotations

import re

_UNITS = ("KiB", "MiB", "GiB", "TiB", "PiB", "EiB")
# What summaries count. A rule for all words that end in s would spoil units and verbs, such as `ms` and `holds`.
_COUNTED = """architecture bit block byte cell channel chunk cluster column component element field file frame group
inode item key layer member name object packet page pixel record reference row sample second section sector segment
sequence sharp stream subkey symbol table track value word"""
_SINGULARS = {f"{noun}s": noun for noun in _COUNTED.split()} | {"classes": "class", "entries": "entry"}


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as `1 element` or `2,000 matches`."""
    plural = noun + ("es" if noun.endswith("ch") else "s")
    return f"{count:,} {noun if count == 1 else plural}"


def after_one(text: str) -> str:
    """The text that follows a count, as it reads after 1: ` bytes left` becomes ` byte left`."""
    found = re.match(r" (\w+)", text)
    return f" {_SINGULARS[found[1]]}{text[found.end() :]}" if found and found[1] in _SINGULARS else text


def rounded_size(count: int) -> str:
    """A number of bytes in the largest unit that fits, such as `1.5 MiB`."""
    if count < 1024:
        return counted(count, "byte")
    power = min((count.bit_length() - 1) // 10, len(_UNITS))
    return f"{count / 1024**power:.1f}".removesuffix(".0") + " " + _UNITS[power - 1]
