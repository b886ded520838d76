"""`yabo diff`: the fields in which two files differ."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from collections.abc import Sequence

from yabo.cli import common, loading, reading
from yabo.cli.signals import ending_on_signals
from yabo.cli.verbs import verb_parser
from yabo.output.differences import json_line, text_line
from yabo.sources.comparing import common_prefix, differing_ranges
from yabo.tree.diff import differences
from yabo.tree.paths import parse_path, path_text

_DESCRIPTION = (
    "Lists the fields that differ between OLD and NEW: ~ changed, + added, - removed, > moved. Sequences are aligned, "
    "so one inserted element is one difference. The exit code is 0 if no field differs, and 1 if some do."
)
_EXAMPLES = [
    "yabo diff old.ttf new.ttf",
    "yabo diff --deep --json old.zip new.zip | jq -r .path",
    "yabo diff --bytes old.bin new.bin",
]


def parse_options(arguments: Sequence[str]) -> Namespace:
    parser = verb_parser("diff", "OLD NEW [PATH]", _DESCRIPTION, _EXAMPLES)
    parser.add_argument("old", metavar="OLD")
    parser.add_argument("new", metavar="NEW")
    parser.add_argument("path", metavar="PATH", nargs="?", default="", help="compare only what is at this path")
    parser.add_argument("--json", action="store_true", help="a line of JSON for each, with path, old and new")
    parser.add_argument("--deep", action="store_true", help="also compare nested files")
    parser.add_argument("--bytes", action="store_true", help="list the ranges of bytes that differ, in any format")
    options = parser.parse_intermixed_args(arguments)
    if options.old == options.new == "-":
        parser.error("only one file can come from standard input")
    if options.bytes and (options.path or options.deep or options.description):
        parser.error("--bytes takes no PATH, --deep or -d")
    return options


def run(options: Namespace) -> int:
    if options.bytes:
        return _compare_bytes(options)
    steps, color, found = parse_path(options.path), common.wants_color(sys.stdout), False
    with (
        reading.opened("diff", Namespace(**vars(options), file=options.old)) as old,
        reading.opened("diff", Namespace(**vars(options), file=options.new)) as new,
    ):
        for difference in differences(old.root.follow(steps), new.root.follow(steps), new.task, deep=options.deep):
            found = True
            if trouble := difference.limit:
                new.note(f"cannot compare {path_text(difference.path) or 'the roots'}: {trouble}")
                continue
            line = json_line(difference) if options.json else text_line(difference, color=color)
            new.write(line.encode() + b"\n")
        these, those = (each.root.node.context.source.data for each in (old, new))
        if not (found or steps or options.json) and common_prefix(these, those) < max(len(these), len(those)):
            new.note("no field differs, but some bytes do; --bytes lists them")
    return common.TROUBLE if found else new.exit_code


def _compare_bytes(options: Namespace) -> int:
    old, new = loading.open_source(options.old), loading.open_source(options.new)
    code = common.SUCCESS
    with ending_on_signals("yabo diff", f"{old.name} or {new.name}"):
        for this, that in differing_ranges(old.data, new.data):
            code = common.TROUBLE
            if options.json:
                print(json.dumps({"old": [this.start, this.stop], "new": [that.start, that.stop]}))
            else:
                print(f"{this.start:#x}..{this.stop:#x} -> {that.start:#x}..{that.stop:#x}")
    return code
