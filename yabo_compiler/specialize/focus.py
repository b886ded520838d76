"""Takes the paths of the rows that someone is looking at; gives the blocks that a sketch needs to show them.

    ("main", "sections", 3)   needs the block of `main`, and those of its fields and of the sections for their previews

It is a guess from shapes alone. A row that needs a block beyond it only comes later, with the whole build.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator

from yabo_compiler.check.program import Code, Field
from yabo_compiler.specialize.checking import Specialized
from yabo_compiler.specialize.operations import Operations
from yabo_compiler.specialize.shapes import Kind, Shape

# A sketch is made only if it leaves out this many statements, and a third of all. Less would not pay for a second link.
_LEAST_LEFT_OUT = 30
_PREVIEW_FIELDS = 4
_DEEPEST_SUMMARY = 3
# The blocks of a sketch, each with the names that rows need. Of its `let`s in branches, only those can be opened.
Sketch = dict[Code, set[str]]

_INSERT = re.compile(r"\{([^{}:]+)")


def blocks_to_sketch(program: Specialized, rows: Iterable[tuple[str | int, ...]]) -> Sketch | None:
    """Gives None where the whole is about as quick to build."""
    focus = _Focus(program.operations)
    roots = {export.code.name: root for export, root in program.roots}
    for name, *steps in rows:
        if root := roots.get(str(name)):
            focus.follow(root.result.shape, [name, *steps])
    blocks = {root.code: set[str]() for root in roots.values()} | focus.blocks
    outlines = [program.operations.outline(instance.code) for instance in program.instances]
    sizes = [(each.code in blocks, len(each.statements)) for each in outlines if each.names and not each.returns]
    left_out = sum(size for is_kept, size in sizes if not is_kept)
    return blocks if left_out >= max(_LEAST_LEFT_OUT, sum(size for _, size in sizes) // 3) else None


class _Focus:
    def __init__(self, operations: Operations) -> None:
        self._operations = operations
        self.blocks: Sketch = {}
        self._shown: set[Shape] = set()

    def follow(self, shape: Shape, steps: list[str | int]) -> None:
        """Each row on the way is open, so a field that has just been added to it may come into view."""
        here = {shape}
        for step in steps:
            children = [child for each in here for child in self._children(each, step)]
            for _, child in children:
                self._show(child)
            here = {child for name, child in children if name in (step, None)}

    def _children(self, shape: Shape, step: str | int) -> Iterator[tuple[str | None, Shape]]:
        for member in self._operations.force(shape).members:
            if member.kind is Kind.ARRAY:
                yield None, self._operations.element(member).shape
            elif member.kind is Kind.RECORD:
                fields = self._fields(member)
                if isinstance(step, str):
                    # Most fields in branches are absent, and those in view have paths of their own.
                    absent = set(self._operations.outline(member.key).optional) - {step} if step else ()
                    shown = {name: field for name, field in fields.items() if name not in absent}
                    self._need(member, *shown)
                    yield from shown.items()
                    continue
                # An element of a chain is a block, or the one field beside its link.
                self._need(member)
                yield None, member
                if len(fields) <= _PREVIEW_FIELDS:
                    self._need(member, *fields)
                    yield from ((None, field) for field in fields.values())

    def _need(self, record: Shape, *names: str) -> None:
        self.blocks.setdefault(record.key, set()).update(names)

    def _fields(self, record: Shape) -> dict[str, Shape]:
        return dict(zip(self._operations.outline(record.key).names, record.parts, strict=False))

    def _records(self, shape: Shape) -> list[Shape]:
        return [member for member in self._operations.force(shape).members if member.kind is Kind.RECORD]

    def _show(self, shape: Shape) -> None:
        if shape in self._shown:
            return
        self._shown.add(shape)
        self._summarize(shape, depth=0)
        for record in self._records(shape):
            self._need(record)
            if not _inserts(shape, record):
                statements, fields = self._operations.outline(record.key).statements, self._fields(record)
                names = [each.name for each in statements if isinstance(each, Field) and each.parses and each.name]
                for name in names[:_PREVIEW_FIELDS]:
                    self._summarize(fields[name], depth=0)

    def _summarize(self, shape: Shape, depth: int) -> None:
        for record in self._records(shape) if depth < _DEEPEST_SUMMARY else ():
            for names in _inserts(shape, record):
                here: Collection[Shape] = [record]
                for name in names:
                    records = [each for found in here for each in self._records(found)]
                    for each in records:
                        self._need(each, name)
                    here = {fields[name] for fields in map(self._fields, records) if name in fields}
                for found in here:
                    self._summarize(found, depth + 1)


def _inserts(shape: Shape, record: Shape) -> list[list[str]]:
    """The paths of fields in the summaries that a record may have, where it stands for `shape`."""
    codes = [record.key.owner, *(member.key for member in shape.members if member.kind is Kind.THUNK)]
    summaries = {code.view.name for code in codes if code and code.view and code.view.kind == "summary"}
    return [[name.strip() for name in path.split(".")] for text in summaries for path in _INSERT.findall(text)]
