"""The answer to each request about a Yabo document."""

from __future__ import annotations

from pathlib import Path

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from yabo.cli.language_server.document import Document
from yabo_compiler.assist import completion, highlighting, navigation, outline, references
from yabo_compiler.locations import is_kaitai
from yabo_compiler.syntax.text import decode

_COMPLETION_KINDS: dict[completion.Kind, types.CompletionItemKind] = {
    "field": types.CompletionItemKind.Field,
    "parameter": types.CompletionItemKind.Variable,
    "definition": types.CompletionItemKind.Function,
    "module": types.CompletionItemKind.Module,
    "enum": types.CompletionItemKind.Enum,
    "member": types.CompletionItemKind.EnumMember,
    "view": types.CompletionItemKind.Unit,
    "type": types.CompletionItemKind.Class,
    "keyword": types.CompletionItemKind.Keyword,
}
_SYMBOL_KINDS: dict[outline.Kind, types.SymbolKind] = {
    "import": types.SymbolKind.Module,
    "def": types.SymbolKind.Struct,
    "fun": types.SymbolKind.Function,
    "static": types.SymbolKind.Constant,
    "enum": types.SymbolKind.Enum,
    "flags": types.SymbolKind.Enum,
    "member": types.SymbolKind.EnumMember,
    "field": types.SymbolKind.Field,
}
# Brackets and errors are left to the editor.
_TOKEN_TYPES: dict[highlighting.Kind, str] = {
    "keyword": "keyword",
    "comment": "comment",
    "doc": "comment",
    "number": "number",
    "string": "string",
    "regex": "regexp",
    "type": "type",
    "definition": "function",
    "field": "property",
    "view": "decorator",
    "operator": "operator",
    "mark": "operator",
}
LEGEND = types.SemanticTokensLegend(list(dict.fromkeys(_TOKEN_TYPES.values())), [])


def complete(document: Document, asked: types.CompletionParams) -> list[types.CompletionItem]:
    offset = document.offset(asked.position)
    start, items = completion.complete(document.request, offset)
    typed = document.range(start, offset)
    return [
        types.CompletionItem(
            item.name,
            kind=_COMPLETION_KINDS[item.kind],
            detail=item.detail or None,
            documentation=item.doc,
            sort_text=f"{place:06}",
            text_edit=types.TextEdit(typed, item.name),
        )
        for place, item in enumerate(items)
    ]


def hover(document: Document, asked: types.HoverParams) -> types.Hover | None:
    found = navigation.hover(document.request, document.offset(asked.position))
    if found is None:
        return None
    # As plain text, a description's comments cannot make the editor show links or fetch pictures.
    text = "\n\n".join(filter(None, [found.signature, ", ".join(found.facts), found.doc]))
    return types.Hover(types.MarkupContent(types.MarkupKind.PlainText, text), document.range(found.start, found.end))


def definition(document: Document, asked: types.DefinitionParams) -> types.Location | None:
    found = navigation.definition(document.request, document.offset(asked.position))
    if found is None:
        return None
    if found.path == document.path:
        return document.location(found.start, found.end)
    if is_kaitai(found.path):
        # The offsets are those of its translation.
        return document.other(found.path, "").location(0, 0)
    return document.other(found.path, decode(Path(found.path).read_bytes())).location(found.start, found.end)


def uses(document: Document, asked: types.ReferenceParams) -> list[types.Location]:
    found = references.occurrences(document.request, document.offset(asked.position))
    wanted = (each for each in found if asked.context.include_declaration or not each.is_definition)
    return [document.location(each.start, each.end) for each in wanted]


def rename(document: Document, asked: types.RenameParams) -> types.WorkspaceEdit:
    try:
        ranges = references.rename(document.request, document.offset(asked.position), asked.new_name)
    except references.RenameRefused as refusal:
        raise JsonRpcException(str(refusal), types.LSPErrorCodes.RequestFailed.value) from None
    edits = [types.TextEdit(document.range(*each), asked.new_name) for each in ranges]
    return types.WorkspaceEdit(changes={document.uri: edits})


def symbols(document: Document, asked: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    def converted(symbol: outline.Symbol) -> types.DocumentSymbol:
        return types.DocumentSymbol(
            name=symbol.name,
            kind=_SYMBOL_KINDS[symbol.kind],
            range=document.range(*symbol.whole),
            selection_range=document.range(*symbol.named),
            children=[converted(each) for each in symbol.children],
        )

    return [converted(each) for each in outline.outline(document.request)]


def tokens(document: Document, asked: types.SemanticTokensParams) -> types.SemanticTokens:
    """Five numbers for each token, whose position counts from the token before. No token may span lines."""
    data: list[int] = []
    last = types.Position(0, 0)
    for start, end, kind in highlighting.highlight(document.text):
        for line in document.text[start:end].split("\n") if kind in _TOKEN_TYPES else ():
            if line:
                here = document.position(start)
                column = here.character - (last.character if here.line == last.line else 0)
                number = LEGEND.token_types.index(_TOKEN_TYPES[kind])
                data += [here.line - last.line, column, document.units(line), number, 0]
                last = here
            start += len(line) + 1
    return types.SemanticTokens(data)
