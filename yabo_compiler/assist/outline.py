"""What a file defines, as a tree: definitions with their fields, and enums with their members."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

from yabo_compiler.assist.document import checked_modules
from yabo_compiler.driver import on_large_stack
from yabo_compiler.request import Request
from yabo_compiler.syntax import tree

Kind = Literal["import", "def", "fun", "static", "enum", "flags", "member", "field"]
_DEEPEST = 20


class Symbol(NamedTuple):
    name: str
    kind: Kind
    # The start and the end of all its text, and of its name.
    whole: tuple[int, int]
    named: tuple[int, int]
    children: list[Symbol]


def outline(request: Request) -> list[Symbol]:
    """The items of a file, in order. One with a syntax error is left out."""
    return on_large_stack(lambda: [_item(item) for each in checked_modules(request)[:1] for item in each.file.items])


def _item(item: tree.Item) -> Symbol:
    if isinstance(item, tree.Import):
        return _symbol(item, item.name, "import", [])
    if isinstance(item, tree.Enum):
        return _symbol(item, item.name, item.kind, [_symbol(value, name, "member", []) for name, value in item.members])
    return _symbol(item, item.name, item.kind, list(_fields(item.body, 0)))


def _symbol(node: tree.Node, name: tree.Name, kind: Kind, children: list[Symbol]) -> Symbol:
    whole = min(node.span.start, name.span.start), max(node.span.end, name.span.end)
    return Symbol(name.text or name.span.text, kind, whole, (name.span.start, name.span.end), children)


def _fields(part: object, depth: int) -> Iterator[Symbol]:
    """The outermost named fields in any part of a syntax tree."""
    if isinstance(part, tree.Field) and part.name:
        yield _symbol(part, part.name, "field", list(_fields(part.expression, depth + 1)) if depth < _DEEPEST else [])
    elif isinstance(part, tree.Node):
        yield from _fields([value for name, value in vars(part).items() if name != "span"], depth)
    elif isinstance(part, list | tuple):
        for each in part:
            yield from _fields(each, depth)
