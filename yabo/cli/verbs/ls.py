"""`yabo ls`: the names of the files in a container."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Iterable, Sequence
from datetime import datetime

from yabo.cli import common, reading
from yabo.cli.verbs import add_deep_option, add_operand, verb_parser
from yabo.tree.files import DETAILS, Entry, EntryKind, FileRun
from yabo.trouble import ParseError, Trouble
from yabo_compiler.diagnostics.printable import printable

_FOLDER_COLOR, _NO_COLOR = "\x1b[1;34m", "\x1b[0m"
_LONG_LINE = "{:>12}  {:20}  {}"


def parse_options(arguments: Sequence[str]) -> Namespace:
    parser = verb_parser(
        "ls",
        "FILE [NAME]",
        "Lists the files in an archive, a disk or a file system, or those under NAME: one a line, in full, and through "
        "all folders. A folder ends in a slash. NAME may lead through partitions (p1, p2) and nested containers.",
        ["yabo ls -l backup.tar.gz", "yabo ls disk.img p1/home/evidence.zip", "yabo ls --deep --json disk.img"],
    )
    add_operand(parser, "file")
    add_operand(parser, "name", default="")
    add_form = parser.add_mutually_exclusive_group().add_argument
    add_form("-l", "--long", action="store_true", help="add the size, the time and a link's target")
    add_form("--json", action="store_true", help="one line of JSON each, with name, size, time and path")
    add_deep_option(parser, "also list what the containers among the files hold")
    return parser.parse_intermixed_args(arguments)


def run(options: Namespace) -> int:
    with reading.opened("ls", options) as session:
        on_terminal = session.output.isatty()
        colored = on_terminal and common.wants_color(session.output)
        for item in _entries(Entry.top(session.root), options):
            if isinstance(item, Entry):
                _list(item, session, options, on_terminal=on_terminal, colored=colored)
            elif (text := _run_text(item, options)) is not None:
                session.write(text.encode())
            else:
                for entry in item.entries():
                    _list(entry, session, options, on_terminal=on_terminal, colored=colored)
    return session.exit_code


def _entries(top: Entry, options: Namespace) -> Iterable[Entry | FileRun]:
    entry = top.find(options.name)
    if entry is top:
        top.require_container()
    elif entry.trouble or not (entry.is_folder or entry.holds_files()):
        return [entry]
    return entry.walk_in_runs(deep=options.deep, roles=DETAILS if options.long or options.json else ())


def _list(entry: Entry, session: reading.Reading, options: Namespace, *, on_terminal: bool, colored: bool) -> None:
    trouble = entry.trouble
    if not entry.is_damage:
        line = _name(entry, on_terminal=on_terminal, colored=colored)
        if options.json or options.long:
            size, target, trouble = _details(entry)
            line = _json(entry, size, target) if options.json else _long(entry, line, size, target, on_terminal)
        session.write(_encoded(line) + b"\n")
    if trouble:
        session.complain(f"{entry.name or options.file}: {trouble}")


def _run_text(run: FileRun, options: Namespace) -> str | None:
    """The lines for all files of a run, or `None` if any of them needs an escape or a closer look."""
    lines = run.names()
    if options.json or not "".join(lines).isprintable():
        return None
    if options.long:
        if (details := run.sizes_and_times()) is None:
            return None
        sizes, times = details
        texts = {time: _time(time) or "-" for time in set(times)}
        lines = list(map(_LONG_LINE.format, sizes, map(texts.__getitem__, times), lines))
    return "\n".join(lines) + "\n"


def _details(entry: Entry) -> tuple[int | None, str | None, Trouble | None]:
    """The size, a link's target, and any trouble in finding them."""
    if entry.trouble:
        return None, None, entry.trouble
    try:
        return entry.measure(), entry.target(), None
    except ParseError as cause:
        return entry.size, None, cause.trouble


def _name(entry: Entry, *, on_terminal: bool, colored: bool) -> str:
    name = _escaped(entry.name, on_terminal)
    return f"{_FOLDER_COLOR}{name}{_NO_COLOR}" if colored and entry.is_folder else name


def _escaped(name: str, on_terminal: bool) -> str:
    """A program gets the name's own bytes, unless they would make two lines of it."""
    return printable(name) if on_terminal or "\n" in name or "\r" in name else name


def _encoded(line: str) -> bytes:
    try:
        return line.encode("utf-8", "surrogateescape")
    except UnicodeError:
        return printable(line).encode()


def _time(time: datetime | None) -> str | None:
    return time.isoformat().replace("+00:00", "Z") if time else None


def _long(entry: Entry, name: str, size: int | None, target: str | None, on_terminal: bool) -> str:
    line = _LONG_LINE.format("-" if size is None else size, _time(entry.time) or "-", name)
    if target is None:
        return line
    return f"{line} {'->' if entry.kind is EntryKind.LINK else '=>'} {_escaped(target, on_terminal)}"


def _json(entry: Entry, size: int | None, target: str | None) -> str:
    line = {"name": entry.name, "size": size, "time": _time(entry.time), "path": entry.path}
    text = json.dumps(line if target is None else line | {"target": target}, ensure_ascii=False)
    # Only escapes keep a terminal safe, and carry the bytes of a name that is not UTF-8.
    return text if text.isprintable() else json.dumps(json.loads(text))
