"""Starts the first file's workers before Qt is loaded. The compiler finds the file's description, and builds it."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path

from yabo.trouble import Error
from ylliab.session.formats import description_for, named_description
from ylliab.session.store import stored_settings
from ylliab.session.text_file import read_text
from ylliab.workers.channel import Order, WorkerProcess
from ylliab.workers.input_file import InputError, InputFile
from ylliab.workers.paths import rows_to_sketch
from ylliab.workers.protocol import Build

# No call of the window's has this number. If it asks for the same first, it takes this order over.
_AHEAD = -1
# Both workers load these, and so does PySide6. Before the forks, that is done once.
_NEEDED_BY_ALL = ("inspect", "threading", "traceback")
_waiting: dict[str, WorkerProcess] = {}
_compilers: dict[Path, WorkerProcess] = {}


def begin(path: Path, description_name: str | None, parser: str) -> None:
    for name in _NEEDED_BY_ALL:
        import_module(name)
    # Each page that the window writes to after a fork is copied, so the two come together and early.
    first = partial(_first_order, path, description_name, parser)
    _compilers[path] = _waiting["compiler"] = WorkerProcess("compiler", forked=True, first_order=first)
    # On two cores, a third busy process would take turns with the window.
    _waiting["evaluator"] = WorkerProcess("evaluator", forked=True, after=_compilers[path])


def _first_order(path: Path, description_name: str | None, parser: str) -> Order | None:
    # The window meets the same trouble, and tells of it.
    with suppress(InputError, OSError, Error), InputFile(path.absolute()) as file:
        named = named_description(description_name) if description_name else None
        description = named or description_for(file, stored_settings())
        build = Build(description, read_text(description)[0], (parser,), False, rows_to_sketch([(parser,)]))
        return Order(_AHEAD, "start", build)
    return None


def description_of(path: Path) -> Path | None:
    """What the compiler has chosen, if this is the first file."""
    order = _compilers[path].await_first_order() if path in _compilers else None
    return order.request.path if order else None


def take(name: str) -> WorkerProcess:
    process = _waiting.pop(name, None) or WorkerProcess(name)
    process.await_first_order()
    return process
