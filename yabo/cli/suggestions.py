"""What can stand next on a command line. It is read from the commands' own parsers, so it follows their options."""

from __future__ import annotations

import io
import os
from argparse import SUPPRESS, Action, ArgumentParser
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from typing import NamedTuple

from yabo.catalog.detect import all_formats
from yabo.cli import yabo, yaboc, yaboprint
from yabo.cli.arguments import PARSERS

_COMMANDS = {"yabo": yabo.main, "yaboc": yaboc.main, "yaboprint": yaboprint.main}


class Suggestions(NamedTuple):
    words: list[str]
    takes_files: bool


def suggest(line: Sequence[str]) -> Suggestions:
    """What the last word of a line could become. The first word is the command."""
    if len(line) < 2 or (command := os.path.basename(line[0])) not in _COMMANDS:
        return Suggestions([], True)
    # bash makes a word of the sign in `--emit=ir`.
    before, typed = [word for word in line[1:-1] if word != "="], line[-1]
    if command != "yabo":
        found = _arguments(_parser(command), before, typed)
    elif not before:
        found = Suggestions(["--help", "--version"] if typed.startswith("-") else list(yabo.VERBS), False)
    elif before[0] in yabo.VERBS:
        found = _arguments(_parser(command, before[0]), before[1:], typed)
    else:
        found = Suggestions([], False)
    return found._replace(words=[word for word in found.words if word.startswith(typed)])


def _parser(command: str, *verb: str) -> ArgumentParser:
    """A command makes its parser as it starts, and `--help` ends it right after."""
    with redirect_stdout(io.StringIO()), suppress(SystemExit):
        _COMMANDS[command]([*verb, "--help"])
    return PARSERS[" ".join([command, *verb])]


def _arguments(parser: ArgumentParser, before: list[str], typed: str) -> Suggestions:
    options = {flag: action for action in parser._actions for flag in action.option_strings}
    awaiting: Action | None = None
    operands, takes_options = 0, True
    for word in before:
        if awaiting:
            awaiting = None
        elif not takes_options or word == "-" or not word.startswith("-"):
            operands += 1
        elif word == "--":
            takes_options = False
        elif word in options and options[word].nargs != 0:
            awaiting = options[word]
    if awaiting:
        return _values(awaiting)
    if takes_options and typed.startswith("-"):
        flag, sign, _ = typed.partition("=")
        if sign and flag in options:
            return Suggestions([f"{flag}={value}" for value in _values(options[flag]).words], False)
        return Suggestions([flag for flag, action in options.items() if action.help != SUPPRESS], False)
    if operands == 0 and parser.prog in ("yaboc", "yaboprint"):
        return Suggestions(list(all_formats()), True)
    places = [action for action in parser._actions if not action.option_strings]
    return _values(places[min(operands, len(places) - 1)]) if places else Suggestions([], False)


def _values(action: Action) -> Suggestions:
    if action.choices:
        return Suggestions([str(each) for each in action.choices], False)
    if action.dest == "description":
        return Suggestions(list(all_formats()), True)
    return Suggestions([], action.type is None or action.dest == "modules")
