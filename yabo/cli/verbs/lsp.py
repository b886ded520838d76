"""`yabo lsp`: the language server, which an editor starts."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from importlib.util import find_spec

from yabo.cli import common
from yabo.cli.verbs import verb_parser

_DESCRIPTION = (
    "Speaks the Language Server Protocol on standard input and output. An editor starts it, and gets messages, "
    "completion and navigation for .yb files, and messages for .ksy files."
)


def parse_options(arguments: Sequence[str]) -> Namespace:
    parser = verb_parser("lsp", "", _DESCRIPTION, ["yabo lsp"], reads_file=False)
    parser.add_argument("--stdio", action="store_true", help="changes nothing; some editors always pass it")
    return parser.parse_args(arguments)


def run(options: Namespace) -> int:
    if find_spec("pygls") is None:
        raise common.CommandError("the language server needs pygls; run `pip install 'pygls>=3,<4'` where ylliab is")
    from yabo.cli.language_server.server import Server

    Server().serve()
    return common.SUCCESS
