"""`yabo query`: the matches of a query in one file or many."""

from __future__ import annotations

import argparse
import os
import re
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import BinaryIO

from yabo.catalog.detect import Detector
from yabo.cli import common, loading
from yabo.cli.many_files import files_in, in_parallel, usual_jobs
from yabo.cli.progress import TerminalTask
from yabo.cli.signals import ending_on_signals
from yabo.cli.verbs import add_deep_option, add_operand, verb_parser
from yabo.native.context import Context
from yabo.native.family import Family
from yabo.native.library import Library
from yabo.native.nodes import open_root
from yabo.native.tasks import Task
from yabo.output.matches import Layout, MatchWriter
from yabo.output.tables import Entry, aligned_lines, csv_header
from yabo.tree.columns import default_columns, parse_column, title_of
from yabo.tree.cursor import Cursor
from yabo.tree.pages import Met
from yabo.tree.paths import path_text
from yabo.tree.query.evaluator import Evaluator
from yabo.tree.query.hints import explain, unknown_name
from yabo.tree.query.syntax import Query, parse_query
from yabo.trouble import Error, QueryError
from yabo.wording import counted
from yabo_compiler.diagnostics.printable import printable

_COMMAND = "yabo query"
# A column ends at a comma that stands in no brackets.
_COLUMN = re.compile(r"(?:\[[^\]]*\]|[^,])+")


def parse_options(arguments: Sequence[str]) -> Namespace:
    parser = verb_parser(
        "query",
        "QUERY FILE...",
        "Prints each match of QUERY as one line of JSON. QUERY is JSONPath (RFC 9535) over the values as yaboprint "
        "shows them, and may leave out `$.` and `@.`. A FILE may be a folder, or `-`.",
        [
            """yabo query -r 'sections[*].symbols[?st_size > 1000 && search(name, "^SSL_")].name' libssl.so""",
            "yabo query 'packets[?packet.ipv4.data.udp.destination_port == 53]' --columns timestamp a.pcap",
            "yabo query --csv 'entries[*]' archive.zip > entries.csv",
            "yabo query --jobs 4 header.width pictures/",
        ],
    )
    add_operand(parser, "query")
    parser.add_argument("files", metavar="FILE", nargs="+", help=argparse.SUPPRESS)
    add_form = parser.add_mutually_exclusive_group().add_argument
    for flag, form, text in [
        ("-r", "raw", "strings without quotes, and tabs in place of objects around them"),
        ("--csv", "csv", "rows with a header, for a spreadsheet"),
        ("--table", "table", "rows with a header, for reading"),
    ]:
        add_form(flag, dest="form", action="store_const", const=form, default="json", help=text)
    parser.add_argument("--paths", action="store_true", help="the path of each match too")
    text = "these fields of each match; for --csv and --table the default is every scalar field"
    parser.add_argument("--columns", metavar="a,b.c", help=text)
    text = "read so many files in parallel; by default one, or for many small files one for each processor"
    parser.add_argument("--jobs", type=_count, metavar="N", help=text)
    add_deep_option(parser, "let `..` and printing enter nested files")
    return parser.parse_intermixed_args(arguments)


def _count(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) <= 1024):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 1 to 1024")
    return int(text)


def run(options: Namespace) -> int:
    if sys.stdout is None:
        raise common.CommandError("standard output is closed")
    try:
        job = _Job(options)
    except QueryError as mistake:
        _point_at(mistake)
        return common.CANNOT_START
    with open(sys.stdout.fileno(), "wb", buffering=1 << 16, closefd=False) as output:
        printer = _Printer(output)
        try:
            with ending_on_signals(_COMMAND, lambda: job.file):
                _run_on_all(job, options, printer)
        finally:
            printer.task.stop()
        if job.layout.form == "table" and printer.rows:
            for line in aligned_lines(job.layout.titles, printer.rows):
                printer.write(line + "\n")
    # A name that fits one file of many is no mistake.
    if printer.mistakes and all(printer.mistakes) and printer.mistakes[0]:
        _point_at(printer.mistakes[0], "" if printer.matches else "nothing matched: ")
    return printer.exit_code


def _point_at(mistake: QueryError, lead: str = "") -> None:
    common.complain(_COMMAND, f"{lead}{mistake.message} (at character {mistake.position + 1})")
    indent = len(printable(mistake.text[: mistake.position]))
    print(f"  {printable(mistake.text)}\n  {' ' * indent}^", file=sys.stderr)


def _run_on_all(job: _Job, options: Namespace, printer: _Printer) -> None:
    files = list(files_in(options.files, lambda cause: printer.complain(common.explain(cause))))
    if job.layout.form == "csv" and job.layout.columns:
        printer.write(csv_header(job.layout.titles))
    jobs = options.jobs or usual_jobs(files)
    for done, file in enumerate(files):
        # The first files are read here, so that the jobs find the library built and the columns chosen.
        if jobs > 1 and job.is_settled and len(files) - done > 1 and "-" not in files[done:]:
            answers = in_parallel(job.recorded, files[done:], jobs)
            with closing(answers):
                for number, answer in enumerate(answers, done):
                    printer.report(number, len(files))
                    printer.play(answer)
            return
        printer.report(done, len(files))
        job.answer(file, printer, printer.task if len(files) == 1 else Task())


class _Answer:
    """What files have given. This one keeps it all, for a job to hand over."""

    def __init__(self) -> None:
        self.matches = 0
        self.rows: list[Sequence[Entry]] = []
        # For each file that was read, what may be wrong with the query there.
        self.mistakes: list[QueryError | None] = []
        self.texts: list[str] = []
        self.complaints: list[str] = []

    def write(self, text: str) -> None:
        self.texts.append(text)

    def complain(self, message: str) -> None:
        self.complaints.append(message)


class _Printer(_Answer):
    """Prints what files give as it comes."""

    def __init__(self, output: BinaryIO) -> None:
        super().__init__()
        self.task, self.exit_code = TerminalTask(), common.SUCCESS
        self._output, self._is_on_terminal = output, output.isatty()

    def write(self, text: str) -> None:
        if self._is_on_terminal:
            self.task.clear()
        self._output.write(text.encode(errors="backslashreplace"))
        if self._is_on_terminal and text.endswith("\n"):
            self._output.flush()

    def complain(self, message: str) -> None:
        self._output.flush()
        self.task.clear()
        common.complain(_COMMAND, message)
        self.exit_code = common.TROUBLE

    def report(self, done: int, count: int) -> None:
        if self.task.report_due:
            self.task.report(f"{done:,} of {counted(count, 'file')}", done / count)

    def play(self, answer: _Answer) -> None:
        self.write("".join(answer.texts))
        for message in answer.complaints:
            self.complain(message)
        self.matches += answer.matches
        self.rows += answer.rows
        self.mistakes += answer.mistakes


class _Job:
    """What is asked of each file."""

    def __init__(self, options: Namespace) -> None:
        """Raises `QueryError`."""
        self._options, self._query = options, parse_query(options.query)
        texts = [text.strip() for text in _COLUMN.findall(options.columns or "")]
        self._columns = list(map(parse_column, texts))
        self.layout = Layout(
            form=options.form,
            with_file=len(options.files) > 1 or os.path.isdir(options.files[0]),
            with_path=options.paths,
            columns=[(text, column.steps or ()) for text, column in zip(texts, self._columns, strict=True)],
            deep=options.deep,
            escapes=sys.stdout.isatty(),
        )
        self._libraries: dict[str, Library | None] = {}
        self._unknown_names: dict[Library, QueryError | None] = {}
        self._detector, self._has_matched = Detector(), False
        # The one that is being read.
        self.file = ""
        if options.description:
            self._library(options.description)

    @property
    def is_settled(self) -> bool:
        return bool(self._libraries) and not self._lacks_columns

    @property
    def _lacks_columns(self) -> bool:
        return self.layout.form in ("csv", "table") and not self.layout.columns

    def recorded(self, file: str) -> _Answer:
        answer = _Answer()
        self.answer(file, answer, Task())
        answer.texts = ["".join(answer.texts)]
        return answer

    def answer(self, file: str, answer: _Answer, task: Task) -> None:
        self.file = file
        try:
            root = self._open(file, task)
        except (OSError, Error, common.CommandError) as cause:
            if not self.layout.with_file:
                raise
            answer.complain(common.explain(cause))
            return

        def report(met: Met) -> None:
            answer.complain(": ".join(filter(None, [file, path_text(met.path), str(met.trouble)])))

        if self._lacks_columns:
            self._choose_columns(root, answer.write)
        evaluator = Evaluator(root, report, deep=self.layout.deep)
        matches = MatchWriter(self.layout, file, evaluator, answer.write, answer.rows.extend).run(self._query)
        answer.matches += matches
        self._has_matched = self._has_matched or matches > 0
        answer.mistakes.append(self._mistake(root))

    def _open(self, file: str, task: Task) -> Cursor:
        source = loading.open_source(file)
        advice = "name a description with -d"
        description = self._options.description or loading.detected(source, advice=advice, detector=self._detector).path
        context = Context(self._library(description), source, Family(self._options.max_decoded))
        context.task = task
        return Cursor(open_root(context))

    def _library(self, description: str) -> Library:
        if description not in self._libraries:
            self._libraries[description] = loading.load_library(description, self._options)
        if (library := self._libraries[description]) is None:
            raise common.CommandError(f"{description} has errors")
        return library

    def _choose_columns(self, root: Cursor, write: Callable[[str], object]) -> None:
        """The first file that has matches decides."""
        evaluator = Evaluator(root, lambda _: None, deep=self.layout.deep)
        columns = default_columns(evaluator.selections(self._query))
        if not columns and any(evaluator.selections(self._query)):
            columns = [()]
        self.layout = self.layout._replace(columns=[(title_of(each), each) for each in columns])
        if self.layout.form == "csv" and self.layout.columns:
            write(csv_header(self.layout.titles))

    def _mistake(self, root: Cursor) -> QueryError | None:
        """A name that the description lacks is a mistake also beside matches, as in `!name` or in a column."""
        if not self._has_matched and (mistake := explain(self._query, root, deep=self.layout.deep)):
            return mistake
        library = root.node.context.library
        if library not in self._unknown_names:
            is_nested = self.layout.deep or "inside" in self._query.text
            queries: list[Query] = [] if is_nested else [self._query, *self._columns]
            self._unknown_names[library] = next(filter(None, (unknown_name(each, root) for each in queries)), None)
        return self._unknown_names[library]
