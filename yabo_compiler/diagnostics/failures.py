"""What a failure inside a standard module says. The user never wrote that code, so quoting it would tell nothing.

A message goes by the definition in which the failure arises, so those below test with `is` and do not call `when`.
"""

from __future__ import annotations

import re
from pathlib import PurePath

from yabo_compiler.diagnostics.model import Span

_HEAD = re.compile(r"^(?:def|fun) (?:\[[^]]*\] ~> |~)?(\w+)", re.MULTILINE)
_MESSAGES = {
    "core.when": "the condition is false",
    "core.assert": "the condition is false",
    "array.found": "no element is the one looked for",
    "list.find": "no element is the one looked for",
    "list.first": "the list is empty",
    "list.last": "the list is empty",
    "list.skip": "the list is too short",
    "parse.byteval": "expected another byte",
    "parse.eof": "expected the end of the input",
    "parse.not_if": "the parser that must not succeed here does",
    "seq.last_start": "the parser succeeds at no position",
    "text.digit": "expected a digit",
    "text.line": "expected a line, but the input ends",
    "text.newline": "expected a newline",
    "text.line_end": "expected the end of a line",
    "text.cstring": "the text has no zero at its end",
}


def failure_message(span: Span, quoting: str) -> str:
    """The message for a failure at `span`. `quoting` is the one that quotes the code there, which is the default."""
    if not span.source.is_library:
        return quoting
    heads = [head for head in _HEAD.finditer(span.source.text) if head.start() <= span.start]
    return _MESSAGES.get(f"{PurePath(span.source.path).stem}.{heads[-1][1]}", quoting) if heads else quoting
