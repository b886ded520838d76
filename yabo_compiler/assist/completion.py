"""The names that could stand at the cursor: fields, definitions, modules, enum members, types and views."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from yabo_compiler.assist import glossary
from yabo_compiler.assist.document import (
    checked_modules,
    definition_at,
    is_in_mark,
    is_role,
    locals_at,
    signature,
    touches,
)
from yabo_compiler.assist.repair import PLACEHOLDER, repairs
from yabo_compiler.check import program
from yabo_compiler.check.model import Definition, Enum, Module
from yabo_compiler.check.modules import importable_names
from yabo_compiler.check.types import INVALID, Type, TypeKind, show
from yabo_compiler.driver import on_large_stack
from yabo_compiler.request import Request
from yabo_compiler.syntax.lexer import tokenize
from yabo_compiler.syntax.tokens import COMMENTS, ITEM_STARTS, ITEM_WORDS, OPERAND_ENDS, OPERATOR_WORDS, Token

Kind = Literal["field", "parameter", "definition", "module", "enum", "member", "view", "type", "keyword"]
Position = Literal["value", "type", "view", "pattern"]


class Completion(NamedTuple):
    name: str
    kind: Kind
    detail: str = ""
    doc: str | None = None


class Completions(NamedTuple):
    # Where the word that a completion replaces starts.
    start: int
    # The nearest scope first. They are not filtered by what is typed so far.
    items: list[Completion]


def complete(request: Request, offset: int) -> Completions:
    """The names that could stand at an offset. `request.text` is the editor's text."""
    text = request.text or ""
    start = end = max(0, min(offset, len(text)))
    while start and _is_in_word(text[start - 1]):
        start -= 1
    while end < len(text) and _is_in_word(text[end]):
        end += 1
    unique: dict[str, Completion] = {}
    is_number = text[start:end][:1].isdigit()
    for item in () if is_number else on_large_stack(lambda: list(_candidates(request, text, start, end))):
        if item.name != PLACEHOLDER:
            unique.setdefault(item.name, item)
    return Completions(start, list(unique.values()))


def _is_in_word(character: str) -> bool:
    return f"a{character}".isidentifier()


def _candidates(request: Request, text: str, start: int, end: int) -> Iterable[Completion]:
    tokens = _item_so_far(text[:start] + PLACEHOLDER + text[end:], start)
    if not tokens:
        return []
    *before, word = tokens
    previous = before[-1].kind if before else ""
    if previous == "IMPORT":
        return [Completion(name, "module") for name in importable_names(request, request.path)]
    if previous == "AT_SIGN" or is_role(before):
        words = glossary.MARKS if previous == "AT_SIGN" else glossary.ROLES
        return [Completion(name, "keyword", meaning) for name, meaning in words.items()]
    starts_line = not text[text.rfind("\n", 0, start) + 1 : start]
    is_outside = sum(each.kind.startswith("OPEN_") - each.kind.startswith("CLOSE_") for each in before) <= 0
    if previous in ("", "EXPORT") or (previous in OPERAND_ENDS and starts_line and is_outside):
        return _keywords([*ITEM_WORDS, "enum", "flags"])
    if previous in OPERAND_ENDS:
        return [] if word.in_type else _keywords(OPERATOR_WORDS)
    if _is_new_name(before, word):
        return []
    module = _repaired_module(request, text, start, end)
    return _Context(module, before, word).candidates() if module else []


def _item_so_far(text: str, start: int) -> list[Token]:
    """The tokens of the item up to the placeholder, or none if that is inside a comment or a literal."""
    item: list[Token] = []
    for token in tokenize(text):
        if token.kind in ITEM_STARTS:
            item = []
        if token.start == start and token.text == PLACEHOLDER:
            return [*item, token]
        if token.kind not in COMMENTS:
            item.append(token)
    return []


def _is_new_name(before: list[Token], word: Token) -> bool:
    kinds = [token.kind for token in before]
    in_head = kinds[0] in ("DEF", "FUN", "STATIC") and "COLON" not in kinds and "EQUALS" not in kinds
    return kinds[-1] in ("LET", "ENUM", "OPEN_LAMBDA") or (word.in_type and in_head and kinds[-1] != "OPEN_SQUARE")


def _repaired_module(request: Request, text: str, start: int, end: int) -> Module | None:
    module = None
    for repaired in repairs(text, start, end):
        module = next(iter(checked_modules(replace(request, text=repaired))), None)
        if module is None or definition_at(module, start):
            break
    return module


def _keywords(words: Iterable[str]) -> list[Completion]:
    return [Completion(word, "keyword") for word in words]


def _fields(type: Type) -> Iterator[Completion]:
    for each in type.alternatives():
        for name, field in each.block.fields.items() if each.block else ():
            yield Completion(name, "field", show(each.field(name) or INVALID), field.doc)


def _members(enum: Enum) -> list[Completion]:
    return [Completion(name, "member", str(value)) for name, value in enum.members.items()]


class _Context:
    def __init__(self, module: Module, before: list[Token], word: Token) -> None:
        self.module = module
        self.offset = word.start
        self.definition = definition_at(module, word.start)
        # The names and dots that lead up to the word are its path.
        self.path: list[str] = []
        self.follows_dot = before[-1].kind in ("DOT", "TRY_DOT")
        while len(before) > 2 and before[-1].kind == "DOT" and before[-2].kind == "NAME":
            self.path.insert(0, before[-2].text)
            before = before[:-2]
        self.before = before
        positions: dict[str, Position] = {"AS": "view", "TEST": "pattern", "AND": "pattern", "OR": "pattern"}
        self.position: Position = "type" if word.in_type else positions.get(before[-1].kind, "value")

    def candidates(self) -> Iterator[Completion]:
        if is_in_mark(self.before):
            yield from self.marked(self.definition) if self.definition else self.written_fields()
            return
        if self.follows_dot:
            yield from self.qualified()
            yield from self.accessed(self.definition) if self.definition else ()
            return
        if self.definition and (subject := self.subject(self.definition)):
            self.position = "pattern"
            yield from _fields(subject)
        elif self.position == "value":
            yield from self.locals(self.definition) if self.definition else self.written_fields()
        for module in filter(None, [self.module, self.module.core]):
            yield from self.items(module)
        yield from (Completion(name, "module") for name in self.module.imports)
        yield from self.built_in()

    def marked(self, definition: Definition) -> Iterator[Completion]:
        """What can go on the path of a role, which starts at any field of the block."""
        blocks = (type.resolved() for type in definition.types.values())
        results = (type.parts[-1].resolved() for type in blocks if type.parts)
        around = {type.block.code.span: type for type in results if type.block}
        spans = [span for span in around if span.source is self.module.source and touches(span, self.offset)]
        type = around[max(spans, key=lambda span: span.start)] if spans else INVALID
        for name in self.path:
            type = (type.field(name) or INVALID).resolved()
        yield from _fields(type)

    def qualified(self) -> Iterable[Completion]:
        module = self.module
        match self.path:
            case [name] if name in module.enums:
                return _members(module.enums[name])
            case [name] if imported := {"core": module.core, **module.imports}.get(name):
                return self.items(imported)
            case [name, enum] if (imported := module.imports.get(name)) and enum in imported.enums:
                return _members(imported.enums[enum])
        return []

    def accessed(self, definition: Definition) -> Iterator[Completion]:
        for node in definition.types:
            if isinstance(node, program.Access) and node.name == PLACEHOLDER:
                type = definition.types[node.operand].resolved()
                yield from _fields(type)
                if type.kind in (TypeKind.ARRAY, TypeKind.PARSER) or type.is_list:
                    yield Completion("sizeof", "keyword", "int")

    def subject(self, definition: Definition) -> Type | None:
        """What the pattern at the cursor is matched against."""
        for node, patterns in definition.patterns.items():
            is_here = any(pattern.span.start <= self.offset < pattern.span.end for pattern in patterns)
            if is_here and isinstance(node, program.Test | program.Match):
                type = definition.types.get(node.operand, INVALID).resolved()
                return type.parts[1] if type.kind is TypeKind.PARSER else type
        return None

    def locals(self, definition: Definition) -> Iterator[Completion]:
        for local in locals_at(definition, self.offset):
            type = show(definition.types.get(local, INVALID))
            if isinstance(local, program.Variable):
                yield Completion(local.name, "parameter", type)
            else:
                yield Completion(local.name or "", "field", type, local.doc)

    def written_fields(self) -> Iterator[Completion]:
        """For a definition that is broken elsewhere too."""
        for earlier, token, after in zip(self.before, self.before[1:], self.before[2:], strict=False):
            if token.kind == "NAME" and (earlier.kind == "LET" or (after.kind == "COLON" and earlier.kind != "TILDE")):
                yield Completion(token.text, "field")

    def items(self, module: Module) -> Iterator[Completion]:
        for name, definition in (module.definitions if module is self.module else module.offered()).items():
            if self.position == "value" or (self.position == "type" and definition.code.is_parser):
                yield Completion(name, "definition", signature(definition), definition.code.doc)
        for name, enum in module.enums.items():
            yield Completion(name, "enum", enum.syntax.kind, enum.syntax.doc)

    def built_in(self) -> list[Completion]:
        match self.position:
            case "view":
                return [Completion(name, "view", detail) for name, detail in glossary.VIEWS.items()]
            case "type":
                return [Completion(name, "type") for name in ("int", "bit", "float", "unit")]
            case "pattern":
                return _keywords(["true", "false"])
        starts_statement = self.before[-1].kind in ("OPEN_BLOCK", "OPEN_INLINE", "BRANCH", "SEPARATOR")
        return _keywords(["true", "false", "span", "overlap", *(["let", "return"] if starts_statement else [])])
