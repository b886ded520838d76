"""Reads YAML into nodes that know their place.

A scalar stays text until its reader asks for a number or a truth value. So `on` and `yes` are words, as they are for
Kaitai, and no number is rounded.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import yaml

from yabo_compiler.diagnostics.model import Source, Span
from yabo_compiler.diagnostics.wording import brief, did_you_mean
from yabo_compiler.kaitai.mistakes import Mistake, malformed

MOST_LEVELS = 100
# Aliases can double a document at each level, so each use counts in full.
MOST_NODES = 500_000

_INTEGER = re.compile(r"([-+]?)(?:0x([0-9a-fA-F_]{1,40})|0b([01_]{1,140})|0o?([0-7_]{1,50})|([0-9][0-9_]{0,40}))")
_TRUTH = {"true": True, "True": True, "TRUE": True, "false": False, "False": False, "FALSE": False}


def integer_of(text: str) -> int | None:
    """The number that YAML reads in this text, if any."""
    if not (found := _INTEGER.fullmatch(text)):
        return None
    digits, base = next((each, base) for each, base in zip(found.groups()[1:], (16, 2, 8, 10), strict=True) if each)
    return int(found[1] + "0" + digits.replace("_", ""), base)


@dataclass(eq=False)
class Node:
    """A scalar, a list or a map. Each `as_` method raises a `Mistake` if the node is something else."""

    span: Span
    weight: int = field(default=1, kw_only=True)

    @property
    def is_null(self) -> bool:
        return False

    def wrong(self, wanted: str) -> Mistake:
        found = "a map" if isinstance(self, Map) else "a list" if isinstance(self, List) else "nothing"
        if isinstance(self, Scalar) and self.text:
            found = f"`{brief(self.text)}`"
        hint = "to use this word as text, put it in quotes" if self.is_null and self.span.text else None
        return malformed(f"expected {wanted}, found {found}", self.span, hint)

    def as_text(self, wanted: str = "text") -> str:
        if not isinstance(self, Scalar) or self.is_null:
            raise self.wrong(wanted)
        return self.text

    def as_integer(self) -> int:
        if (number := integer_of(self.as_text("a whole number"))) is None:
            raise self.wrong("a whole number")
        return number

    def as_truth(self) -> bool:
        if (truth := _TRUTH.get(self.as_text("`true` or `false`"))) is None:
            raise self.wrong("`true` or `false`")
        return truth

    def as_choice(self, *choices: str) -> str:
        wanted = " or ".join(f"`{each}`" for each in choices)
        if (text := self.as_text(wanted)) not in choices:
            raise self.wrong(wanted)
        return text

    def as_list(self) -> list[Node]:
        if not isinstance(self, List):
            raise self.wrong("a list")
        return self.items

    def as_one_or_more(self) -> list[Node]:
        return self.items if isinstance(self, List) else [self]

    def as_map(self) -> Map:
        if not isinstance(self, Map):
            raise self.wrong("a map")
        return self


@dataclass(eq=False)
class Scalar(Node):
    text: str
    # It is written without quotes.
    is_plain: bool

    @property
    def is_null(self) -> bool:
        return self.is_plain and self.text in ("", "~", "null", "Null", "NULL")


@dataclass(eq=False)
class List(Node):
    items: list[Node]


@dataclass(eq=False)
class Map(Node):
    entries: dict[str, tuple[Scalar, Node]]

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def get(self, key: str) -> Node | None:
        return self.entries[key][1] if key in self.entries else None

    def require(self, key: str) -> Node:
        if key not in self.entries:
            raise malformed(f"the key `{key}` is missing here", self.span)
        return self.entries[key][1]

    def key_span(self, key: str) -> Span:
        return self.entries[key][0].span

    def allow(self, keys: Collection[str], where: str) -> Map:
        """Refuses other keys, except those that start with `-`, which belong to other tools."""
        for key in self.entries:
            if key not in keys and not key.startswith("-"):
                message = f"`{brief(key)}` is not a key of {where}"
                raise malformed(message, self.key_span(key), did_you_mean(key, keys))
        return self


def read_yaml(source: Source) -> Node:
    """The first document of a source. Raises `Mistake`."""
    try:
        return _Reader(source).document()
    except yaml.MarkedYAMLError as cause:
        mark = cause.problem_mark or cause.context_mark
        start = _offset(source, mark.line, mark.column) if mark else 0
        hint = "put a value in quotes if it holds `: ` or ` #`, or starts with a sign such as `[`, `*` or `%`"
        span = Span(source, start, min(start + 1, len(source.text)))
        raise Mistake("ksy-yaml", f"this is not YAML: {cause.problem or cause.context}", span, hint) from None
    except (yaml.YAMLError, ValueError):
        found = re.search(r"[^\t\n -~\x85\xa0-\ufffd\U00010000-\U0010ffff]", source.text)
        span = Span(source, *(found.span() if found else (0, 0)))
        raise Mistake("ksy-yaml", "this is not YAML: it has a character that YAML does not allow", span) from None


def _offset(source: Source, line: int, column: int) -> int:
    starts = source.line_starts
    return min(starts[line] + column, len(source.text)) if line < len(starts) else len(source.text)


class _Reader:
    """Builds nodes from the parser's events. PyYAML's own composer would recurse without a limit."""

    def __init__(self, source: Source) -> None:
        self.source = source
        loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
        self.events: Iterator[yaml.Event] = yaml.parse(source.text, loader)
        self.anchors: dict[str | None, Node] = {}

    def document(self) -> Node:
        first = next((event for event in self.events if isinstance(event, yaml.NodeEvent)), None)
        root = self.node(first, 0) if first else Scalar(Span(self.source, 0, 0), "", is_plain=True)
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                raise Mistake("ksy-yaml", "a description is one YAML document, and this is another", self.span(event))
        return root

    def span(self, event: yaml.Event) -> Span:
        source, start, end = self.source, event.start_mark, event.end_mark
        assert start and end
        return Span(source, _offset(source, start.line, start.column), _offset(source, end.line, end.column))

    def node(self, event: yaml.Event, level: int) -> Node:
        span = self.span(event)
        assert isinstance(event, yaml.NodeEvent)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise Mistake("ksy-yaml", f"no anchor `{brief(event.anchor or '')}` ends before this alias", span)
            return self.anchors[event.anchor]
        if level > MOST_LEVELS:
            raise Mistake("too-large", f"this is nested more than {MOST_LEVELS} levels deep", span)
        if isinstance(event, yaml.ScalarEvent):
            node: Node = Scalar(span, event.value, is_plain=not event.style)
        else:
            items = []
            while not isinstance(inner := next(self.events), yaml.CollectionEndEvent):
                items.append(self.node(inner, level + 1))
            span = span._replace(end=max(span.end, items[0].span.end)) if items else span
            node = List(span, items) if isinstance(event, yaml.SequenceStartEvent) else _map(span, items)
            node.weight += sum(item.weight for item in items)
            if node.weight > MOST_NODES:
                raise Mistake("too-large", f"with its aliases, this has more than {MOST_NODES:,} parts", span)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node


def _map(span: Span, items: list[Node]) -> Map:
    entries: dict[str, tuple[Scalar, Node]] = {}
    merged: list[Node] = []
    for key, value in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, Scalar):
            raise malformed("a key must be text", key.span, "put it in quotes")
        if key.text == "<<" and key.is_plain:
            merged += value.as_one_or_more()
        elif entries.setdefault(key.text, (key, value))[0] is not key:
            raise Mistake("ksy-yaml", f"the key `{brief(key.text)}` stands twice in this map", key.span)
    for other in merged:
        entries |= {key: entry for key, entry in other.as_map().entries.items() if key not in entries}
    return Map(span, entries)
