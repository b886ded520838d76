"""Numbers and offsets as people type them."""

from __future__ import annotations

import re

from yabo.wording import counted

_NUMBER = r"0x[0-9a-f]+|[0-9a-f]+h|0o[0-7]+|0b[01]+|[0-9]+"


def parse_number(text: str) -> int:
    """A number without a sign: decimal, `0x1f`, `1fh`, `0o17` or `0b11`. Separators are ignored."""
    digits = re.sub(r"[\s_,]", "", text).lower()
    if not re.fullmatch(_NUMBER, digits) or len(digits) > 80:
        raise ValueError("Expected a number such as 4096 or 0x1000")
    if digits.endswith("h"):
        return int(digits[:-1], 16)
    return int(digits, 10 if digits.isdigit() else 0)


def parse_offset(text: str, cursor: int, size: int) -> int:
    """An offset in a file: a number, `+n` or `-n` from the cursor, or `end` or `end-n`."""
    text = text.strip().lower()
    base = cursor
    if text == "end":
        return max(size - 1, 0)
    if text.startswith("end"):
        base, text = size, text[3:].strip()
    if text.startswith(("+", "-")):
        offset = base + parse_number(text[1:]) * (1 if text[0] == "+" else -1)
    else:
        offset = parse_number(text)
    if not 0 <= offset < max(size, 1):
        raise ValueError(f"{offset:#x} is outside the file, which has {counted(size, 'byte')}")
    return offset
