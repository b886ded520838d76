"""Finds the examples in the manual.

A `yabo` block must be valid, unless the `result` block after it says `error[code]`. Otherwise that block has lines of
`INPUT → JSON`, which go on in indented lines. The input is hex or quoted text.
"""

import json
import re
from typing import NamedTuple

from tests.front.checking import REPOSITORY

_EXAMPLE = re.compile(r"^```yabo\n(.*?)^```\n(?:```result\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)


class Example(NamedTuple):
    place: str
    source: str
    error: str | None
    # Each an input and the JSON that is printed for it.
    runs: list


def read(page):
    text = (REPOSITORY / "docs" / page).read_text(encoding="utf-8")
    for found in _EXAMPLE.finditer(text):
        place = f"{page}:{len(text[: found.start()].splitlines()) + 1}"
        if error := re.fullmatch(r"error\[(.*)\]\n", found[2] or ""):
            yield Example(place, found[1], error[1], [])
        else:
            lines = re.sub(r"\n +", " ", found[2] or "").splitlines()
            yield Example(place, found[1], None, [_run(*line.split("→")) for line in lines])


def _run(data, printed):
    return json.loads(data).encode() if data.startswith('"') else bytes.fromhex(data), json.loads(printed)


def read_all():
    return [example for page in ("tutorial.md", "language.md", "errors.md", "walks.md") for example in read(page)]
