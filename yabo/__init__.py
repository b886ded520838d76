"""Parses binary files with Yabo descriptions, lazily and at native speed.

    root = yabo.open("photo.png")                 # detects the format
    png = yabo.format("png")                      # or yabo.compile(path), yabo.compile(text=...), yabo.load("x.so")
    root = png.parse(path_or_buffer, parser="main", at=0)
    root.header.width, root["chunks"][3], len(root.chunks), bytes(root.signature)

Numbers and bits arrive as `int`, `float` and `bool`, and unit as `None`. Blocks, arrays and chains are lazy. Trouble
raises a subclass of `ParseError` when the value that has it is asked for.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from yabo.api import *  # noqa: F403
else:
    # Each command and worker passes through this module to its own part, so `yabo.api` loads when it is first used.
    # Without this line, `from yabo import log` would count as a use.
    import_module("yabo.log")

    def __getattr__(name: str) -> object:
        # Tools probe for names such as `__wrapped__`, as PySide does at each import. That must not load it.
        if name != "__all__" and (name.startswith("_") or name not in __dir__()):
            raise AttributeError(f"module 'yabo' has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module("yabo.api"), name))

    def __dir__() -> list[str]:
        return import_module("yabo.api").__all__
