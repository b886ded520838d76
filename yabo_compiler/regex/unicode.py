"""The Unicode sets behind `(?u)`, as masks of code points. They are read from `unicodedata` when first needed."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import groupby

from yabo_compiler.regex.sets import ALL_CHARACTERS, between, from_ranges

# Planes 2 and up have no cased characters, and planes 4 to 13 no characters at all.
_CASED_END = 0x20000
_ASSIGNED = (range(0x40000), range(0xE0000, 0xE1000))
_PRIVATE_PLANES = ((0xF0000, 0xFFFFD), (0x100000, 0x10FFFD))

_CATEGORY_NAMES = """
    l=letter lc=casedletter lu=uppercaseletter ll=lowercaseletter lt=titlecaseletter lm=modifierletter lo=otherletter
    m=mark m=combiningmark mn=nonspacingmark mc=spacingmark me=enclosingmark
    n=number nd=decimalnumber nd=digit nl=letternumber no=othernumber
    p=punctuation p=punct pc=connectorpunctuation pd=dashpunctuation ps=openpunctuation pe=closepunctuation
    pi=initialpunctuation pf=finalpunctuation po=otherpunctuation
    s=symbol sm=mathsymbol sc=currencysymbol sk=modifiersymbol so=othersymbol
    z=separator zs=spaceseparator zl=lineseparator zp=paragraphseparator
    c=other cc=control cc=cntrl cf=format cs=surrogate co=privateuse cn=unassigned
"""
_SHORT_NAMES = {name: entry.split("=")[0] for entry in _CATEGORY_NAMES.split() for name in entry.split("=")}

WHITE_SPACE = from_ranges(
    [(9, 13), (0x2000, 0x200A), (0x2028, 0x2029)]
    + [(code, code) for code in (0x20, 0x85, 0xA0, 0x1680, 0x202F, 0x205F, 0x3000)]
)
# Word characters outside the categories of `word`: the two joiners, and letters in circles and squares.
_OTHER_WORD = ((0x200C, 0x200D), (0x24B6, 0x24E9), (0x1F130, 0x1F149), (0x1F150, 0x1F169), (0x1F170, 0x1F189))


def _runs(codes: range, key: Callable[[str], object]) -> list[tuple[object, int, int]]:
    runs = []
    start = codes.start
    for value, members in groupby(map(key, map(chr, codes))):
        end = start + len(list(members))
        runs.append((value, start, end - 1))
        start = end
    return runs


@cache
def _categories() -> dict[str, int]:
    masks = {"co": from_ranges(_PRIVATE_PLANES)}
    for codes in _ASSIGNED:
        for value, low, high in _runs(codes, unicodedata.category):
            name = str(value).lower()
            masks[name] = masks.get(name, 0) | between(low, high)
    masks["cn"] |= between(0x40000, 0xDFFFF) | (between(0xE1000, 0x10FFFF) & ~masks["co"])
    return masks


@cache
def category(short_name: str) -> int:
    prefixes = ("lu", "ll", "lt") if short_name == "lc" else short_name
    mask = 0
    for name, members in _categories().items():
        if name.startswith(prefixes):
            mask |= members
    return mask & ALL_CHARACTERS


@cache
def word() -> int:
    return category("l") | category("m") | category("nd") | category("nl") | category("pc") | from_ranges(_OTHER_WORD)


@cache
def _cased(test: Callable[[str], bool]) -> int:
    return from_ranges((low, high) for holds, low, high in _runs(range(_CASED_END), test) if holds)


def _loose(name: str) -> str:
    return "".join(character for character in name.lower() if character not in " _-").removeprefix("is")


def named(text: str) -> int | None:
    """The set that `\\p{text}` stands for, or None if the name is unknown."""
    key, separator, value = text.replace(":", "=").rpartition("=")
    if separator and _loose(key) not in ("gc", "generalcategory"):
        return None
    match _loose(value):
        case name if name in _SHORT_NAMES:
            return category(_SHORT_NAMES[name])
        case "any":
            return ALL_CHARACTERS
        case "ascii":
            return between(0, 0x7F)
        case "assigned":
            return ALL_CHARACTERS ^ category("cn")
        case "whitespace" | "wspace" | "space" if not separator:
            return WHITE_SPACE
        case "lowercase" | "lower" if not separator:
            return _cased(str.islower)
        case "uppercase" | "upper" if not separator:
            return _cased(str.isupper)
    return None


def _simple_fold(character: str) -> str:
    """Python has only full folding. Where that gives several characters, simple folding is the lower case."""
    for folded in (character.casefold(), character.lower()):
        if len(folded) == 1:
            return folded
    return character


@cache
def _case_groups() -> dict[int, list[int]]:
    """For each character that has other cases, all its cases."""
    groups: dict[int, list[int]] = {}
    for code in range(_CASED_END):
        character = chr(code)
        if character.casefold() != character and (folded := ord(_simple_fold(character))) != code:
            groups[code] = groups.setdefault(folded, [folded])
            groups[code].append(code)
    return groups


def cases_of(code: int) -> list[int]:
    return _case_groups().get(code, [code])


@lru_cache(maxsize=256)
def with_cases(mask: int) -> int:
    size = _CASED_END // 8
    members = (mask & between(0, _CASED_END - 1)).to_bytes(size, "little")
    added = bytearray(size)
    for code, group in _case_groups().items():
        if members[code >> 3] >> (code & 7) & 1:
            for other in group:
                added[other >> 3] |= 1 << (other & 7)
    return mask | int.from_bytes(added, "little")
