"""The regexes of `match` and `search`: I-Regexp (RFC 9485), run by Python's `re`, whose further syntax works too."""

from __future__ import annotations

import re
import sys
import unicodedata
from functools import cache, lru_cache
from itertools import groupby

_TOKEN = re.compile(r"\\[pP]\{[^}]*\}|\\.|.", re.DOTALL)
_OUTSIDE_CLASS = {".": r"[^\n\r]", "$": r"\Z"}


@lru_cache(maxsize=256)
def compiled(pattern: str) -> re.Pattern[str] | str:
    """The regex, or the reason why it is none."""
    try:
        return re.compile(_translated(pattern))
    except re.error as cause:
        return cause.msg
    except (OverflowError, RecursionError):
        return "it is too large"
    except ValueError:
        return "it has flags that exclude each other, or a count that is too long"


def _translated(pattern: str) -> str:
    pieces, in_class = [], False
    for token in _TOKEN.findall(pattern):
        if len(token) > 2:
            ranges = _category(token[3:-1], is_negated=token[1] == "P")
            pieces.append(ranges if in_class else f"[{ranges}]")
        elif in_class:
            # Python keeps these for operations on sets, and warns of them.
            pieces.append("\\" + token if token in "[&~|" else token)
            in_class = token != "]"
        else:
            pieces.append(_OUTSIDE_CLASS.get(token, token))
            in_class = token == "["
    return "".join(pieces)


@cache
def _category(name: str, *, is_negated: bool) -> str:
    """The characters of a Unicode category, as the inside of a class."""
    ranges, start = [], 0
    for category, run in groupby(map(unicodedata.category, map(chr, range(sys.maxunicode + 1)))):
        stop = start + len(list(run))
        ranges.append((bool(name) and category.startswith(name), f"\\U{start:08x}-\\U{stop - 1:08x}"))
        start = stop
    if not any(is_inside for is_inside, _ in ranges):
        raise re.error(f"{name!r} is no category of Unicode")
    return "".join(text for is_inside, text in ranges if is_inside != is_negated)
