"""Small helpers that keep messages short and alike."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import islice

# Comparing names is slow, and a generated source may have very many.
_MOST_CANDIDATES = 2000
_LONGEST_COMPARED = 100


def brief(text: str, length: int = 40) -> str:
    """Source text on one line, with its middle left out if it is long."""
    text = " ".join(text.split())
    return text if len(text) <= length else f"{text[: length // 2].rstrip()} ... {text[-length // 3 :].lstrip()}"


def count(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'' if number == 1 else 's'}"


def listing(names: Sequence[str], most: int = 8) -> str:
    """Names as a phrase: `a`, `b` and `c`."""
    shown = [f"`{name}`" for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def did_you_mean(name: str, candidates: Iterable[str]) -> str | None:
    """A hint that names the candidate nearest to a misspelt name, if one is near."""
    by_folded: dict[str, str] = {}
    for candidate in islice(candidates, _MOST_CANDIDATES):
        if candidate != name:
            by_folded.setdefault(candidate.casefold()[:_LONGEST_COMPARED], candidate)
    nearest = get_close_matches(name.casefold()[:_LONGEST_COMPARED], by_folded, n=1, cutoff=0.65)
    # `maximum` for `max`, or `len` for `length`.
    nearest += [each for each in by_folded if _is_short_for(each, name) or _is_short_for(name, each)]
    return f"did you mean `{by_folded[nearest[0]]}`?" if nearest else None


def _is_short_for(short: str, long: str) -> bool:
    return len(short) >= 3 and long.isalpha() and long.startswith(short)
