"""The LALR tables of grammar.lark. Lark builds them once, and they are kept as JSON beside Python's own bytecode.

Where that folder is read-only they go to the user's cache, and where that is too they are built on each run. A stored
copy starts with a digest of the grammar and of itself, so one that is stale or damaged is built again.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from yabo_compiler.locations import user_folder
from yabo_compiler.saving import replacing

_HERE = Path(__file__).parent
_FORMAT = b"1"
END_OF_ITEM = "$END"


class ParseTables(NamedTuple):
    """The states and rules that drive the parser."""

    # For each state and symbol, the state to shift to, or the complement of the number of the rule to reduce by.
    states: list[dict[str, int]]
    # The symbol that a rule makes, its length, the builder's method or "", and the places of the children to pass.
    rules: list[tuple[str, int, str, list[int]]]
    start: int
    accept: int


@cache
def tables() -> ParseTables:
    return load_tables(_cache_files())


def _cache_files() -> Iterator[Path]:
    yield _HERE / "__pycache__" / "grammar.tables"
    yield Path(os.environ.get("YABO_CACHE_DIR") or user_folder("cache", "yabo")) / "grammar.tables"


def load_tables(files: Iterator[Path]) -> ParseTables:
    """Reads the tables from the first file that has them, or builds and stores them."""
    grammar = (_HERE / "grammar.lark").read_bytes()
    tried = []
    for file in files:
        tried.append(file)
        with suppress(OSError):
            digest, _, stored = file.read_bytes().partition(b"\n")
            if digest == _digest(grammar, stored):
                return ParseTables(*json.loads(stored))
    built = _build(grammar.decode())
    stored = json.dumps(built, separators=(",", ":")).encode()
    for file in tried:
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            with replacing(file, durable=False) as stream:
                stream.write(_digest(grammar, stored) + b"\n" + stored)
            break
    return built


def _digest(grammar: bytes, stored: bytes) -> bytes:
    return hashlib.sha256(_FORMAT + grammar + stored).hexdigest().encode()


def _build(grammar: str) -> ParseTables:
    # Importing lark takes longer than most builds.
    from lark import Lark
    from lark.parsers.lalr_analysis import Shift

    lark = Lark(grammar, parser="lalr", lexer="basic", start="item")
    table = lark.parse_interactive("").parser_state.parse_conf.parse_table
    numbers = {rule: number for number, rule in enumerate(lark.rules)}
    states = [
        {
            str(symbol).lstrip("_"): target if action is Shift else ~numbers[target]
            for symbol, (action, target) in table.states[state].items()
        }
        for state in range(len(table.states))
    ]
    rules = [
        (
            str(rule.origin.name),
            len(rule.expansion),
            str(rule.alias or ""),
            [place for place, symbol in enumerate(rule.expansion) if not symbol.name.startswith("_")],
        )
        for rule in lark.rules
    ]
    return ParseTables(states, rules, start=table.start_states["item"], accept=table.end_states["item"])
