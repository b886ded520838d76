"""Starts the first file's workers, and its build, before Qt is loaded."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from yabo_compiler.runtime.trouble import Error
from ylliab.engine.channel import Order, WorkerProcess
from ylliab.engine.formats import description_for, named_description
from ylliab.engine.input_file import InputError, InputFile
from ylliab.engine.paths import rows_to_sketch
from ylliab.engine.protocol import Build
from ylliab.engine.store import stored_settings
from ylliab.engine.text_file import read_text

# No call of the window's has this number. If it asks for the same first, it takes this order over.
_AHEAD = -1
_waiting: dict[str, WorkerProcess] = {}
# By input file: the description that was chosen for it.
descriptions: dict[Path, Path] = {}


def begin(path: Path, description_name: str | None, parser: str) -> None:
    # Each page that the window writes to after a fork is copied, so the two come together and early.
    compiler = _waiting["compiler"] = WorkerProcess("compiler", forked=True)
    _waiting["evaluator"] = WorkerProcess("evaluator", forked=True)
    # The window meets the same trouble, and tells of it.
    with suppress(InputError, OSError, Error), InputFile(path.absolute()) as file:
        named = named_description(description_name) if description_name else None
        description = descriptions[path] = named or description_for(file, stored_settings())
        build = Build(description, read_text(description)[0], (parser,), False, rows_to_sketch([(parser,)]))
        compiler.ahead = Order(_AHEAD, "start", build)
        compiler.send(compiler.ahead)
        compiler.flush()


def take(name: str) -> WorkerProcess:
    return _waiting.pop(name, None) or WorkerProcess(name)
