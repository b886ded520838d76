"""`yabo formats`: the formats that are detected, and that `-d` takes by name."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence

from yabo.catalog.detect import all_formats
from yabo.cli import common
from yabo.cli.verbs import verb_parser
from yabo_compiler.diagnostics.printable import printable


def parse_options(arguments: Sequence[str]) -> Namespace:
    description = "Lists the formats that are detected, and that -d takes by name, each with its title."
    return verb_parser("formats", "", description, ["yabo formats | grep -i archive"], reads_file=False).parse_args(
        arguments
    )


def run(options: Namespace) -> int:
    formats = all_formats()
    width = max(map(len, formats))
    for name, each in formats.items():
        print(printable(f"{name:{width}}  {each.title}".rstrip()))
    return common.SUCCESS
