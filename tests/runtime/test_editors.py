"""`yabo lsp` through a real client, completion through bash, and the names that `yaboc` takes."""

import asyncio
import os
import subprocess
import sys
from pathlib import Path

import pytest
import pytest_lsp
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

from yabo.cli import yabo, yaboc
from yabo.cli.language_server.document import Document
from yabo.cli.suggestions import suggest

SAMPLE = (Path(__file__).parents[2] / "resources/sample.yb").read_text()
on_server = pytest.mark.asyncio(loop_scope="module")


@pytest_lsp.fixture(scope="module", config=ClientServerConfig([sys.executable, "-m", "yabo.cli.yabo", "lsp"]))
async def client(started: LanguageClient):
    await started.initialize_session(types.InitializeParams(client_capabilities("visual-studio-code")))
    yield
    await started.shutdown_session()


class Buffer:
    """A document that is open in the client."""

    def __init__(self, client, path, text):
        self.client, self.uri, self.text, self.version = client, path.as_uri(), text, 1
        self.id = types.TextDocumentIdentifier(self.uri)
        client.text_document_did_open(
            types.DidOpenTextDocumentParams(types.TextDocumentItem(self.uri, "yabo", 1, text))
        )

    def change(self, text):
        self.text, self.version = text, self.version + 1
        self.client.text_document_did_change(
            types.DidChangeTextDocumentParams(
                types.VersionedTextDocumentIdentifier(self.version, self.uri),
                [types.TextDocumentContentChangeWholeDocument(text)],
            )
        )

    async def published(self):
        while True:
            told = await asyncio.wait_for(self.client.wait_for_notification("textDocument/publishDiagnostics"), 120)
            if told.uri == self.uri:
                return told

    def at(self, part):
        lines = self.text[: self.text.index(part)].replace("\r\n", "\n").replace("\r", "\n").split("\n")
        return types.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)

    async def renamed(self, part, name):
        asked = types.RenameParams(text_document=self.id, position=self.at(part), new_name=name)
        lines = self.text.split("\n")
        for edit in reversed((await self.client.text_document_rename_async(asked)).changes[self.uri]):
            start, end = edit.range.start, edit.range.end
            lines[start.line] = lines[start.line][: start.character] + name + lines[start.line][end.character :]
        return "\n".join(lines)


@on_server
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
async def test_positions(client, tmp_path, ending):
    text = "\ufeff# \f\u2028\ndef ~a = {\n  /* 😀😀 */ size: u8, data: [size], more: [sise]\n}\n"
    buffer = Buffer(client, tmp_path / "a b.yb", text.replace("\n", ending))
    (found,) = (await buffer.published()).diagnostics
    assert (found.code, found.range) == ("unknown-name", types.Range(buffer.at("sise"), buffer.at("]" + ending)))
    assert "did you mean `size`" in found.message
    place = await client.text_document_definition_async(types.DefinitionParams(buffer.id, buffer.at("size]")))
    assert place == types.Location(buffer.uri, types.Range(buffer.at("size:"), buffer.at(": u8")))


def test_positions_after_a_byte_order_mark_and_past_the_end():
    document = Document("", "a.yb", "\ufeffé😀b\r\nc", lambda text: len(text.encode()))
    assert document.position(2) == types.Position(0, 9)
    assert [document.offset(types.Position(*each)) for each in [(0, 9), (0, 99), (1, 0), (7, 0)]] == [2, 3, 4, 5]


@on_server
async def test_a_newer_edit_cancels_the_check(client, tmp_path):
    buffer = Buffer(client, tmp_path / "a.yb", "def ~a = u9")
    await buffer.published()
    for text in ("def ~a = u", "def ~a = u1", "def ~a = u16l"):
        buffer.change(text)
    told = await buffer.published()
    assert (told.version, list(told.diagnostics)) == (4, [])


@on_server
async def test_imports(client, tmp_path):
    (tmp_path / "part.yb").write_text("def ~bad = u9\r\ndef ~good = u8\r\n")
    buffer = Buffer(client, tmp_path / "a.yb", "\nimport part\ndef ~a = part.good")
    (found,) = (await buffer.published()).diagnostics
    assert (found.range.start, found.message[:11]) == (buffer.at("import"), "in part.yb:")
    place = await client.text_document_definition_async(types.DefinitionParams(buffer.id, buffer.at("good")))
    assert (place.uri, place.range.start) == ((tmp_path / "part.yb").as_uri(), types.Position(1, 5))
    (tmp_path / "part.yb").write_text("def ~good = u8")
    client.text_document_did_save(types.DidSaveTextDocumentParams(types.TextDocumentIdentifier(place.uri)))
    # A save has all open documents checked, and waiting for one notification misses another that comes with it.
    async with asyncio.timeout(120):
        while client.diagnostics[buffer.uri]:
            await asyncio.sleep(0.02)


@on_server
async def test_kaitai(client, tmp_path):
    buffer = Buffer(client, tmp_path / "a.ksy", "meta:\r\n  id: a\r\nseq:\r\n  - id: b\r\n    type: nothing\r\n")
    assert [each.range.start for each in (await buffer.published()).diagnostics] == [buffer.at("nothing")]
    assert await client.text_document_hover_async(types.HoverParams(buffer.id, buffer.at("nothing"))) is None


@on_server
async def test_completion_hover_and_references(client, tmp_path):
    buffer = Buffer(client, tmp_path / "a.yb", SAMPLE)
    hover = await client.text_document_hover_async(types.HoverParams(buffer.id, buffer.at("depth:")))
    assert "4 bytes" in hover.contents.value and "Metres below" in hover.contents.value
    for with_definition, parts in [(True, ["note: [", 'note}"', "note =="]), (False, ['note}"', "note =="])]:
        asked = types.ReferenceParams(types.ReferenceContext(with_definition), buffer.id, buffer.at("note =="))
        found = await client.text_document_references_async(asked)
        assert [each.range.start for each in found] == [buffer.at(part) for part in parts]
    buffer.change("def ~a = {head: {width: u8}, data: [head.wi")
    (item,) = await client.text_document_completion_async(types.CompletionParams(buffer.id, types.Position(0, 43)))
    assert item.text_edit == types.TextEdit(types.Range(types.Position(0, 41), types.Position(0, 43)), "width")


@on_server
@pytest.mark.parametrize(
    "text",
    [
        'def ~a = {NEW: u8, b: [NEW]} as "{NEW:x}"\ndef ~c = {old: a, let d = old.NEW} as "{old.NEW}"',
        "def ~a = {\n  | NEW: u8 is 1\n  \\ NEW: u16l\n}\nfun f(x: a) = x.NEW",
        "def ~a = {k: u8, b: k match {1 => {NEW: u8}, _ => {NEW: u16l}}, let c = b.NEW}",
        "fun ~a(NEW: int) = [NEW]\nfun b(old: int) = old",
        "enum NEW {a = 1}\ndef ~b = {c: u8 is NEW.a as NEW}",
        "def ~NEW = {@file(name = a), a: [2]}\nfun f(x: NEW) = x.a # old",
    ],
)
async def test_rename(client, tmp_path, text):
    buffer = Buffer(client, tmp_path / "a.yb", text.replace("NEW", "old"))
    assert await buffer.renamed("old", "longer") == text.replace("NEW", "longer")


@on_server
@pytest.mark.parametrize(
    ("text", "part", "name", "reason"),
    [
        ("def ~a = {one: u8, two: u8}", "one", "two", "cause an error"),
        ("def ~a = {one: u8, b: {two: u8, c: [one]}}", "one", "two", "change its meaning"),
        ("def ~a = {one: u8}", "u8", "byte", "defined in"),
        ("def ~a = {one: u8}", "one", "let", "cannot be a name"),
        ("def ~one = u8\ndef ~b = {c: one", "one", "two", "mend the errors"),
    ],
)
async def test_a_rename_that_would_do_harm_is_refused(client, tmp_path, text, part, name, reason):
    with pytest.raises(JsonRpcException, match=reason):
        await Buffer(client, tmp_path / "a.yb", text).renamed(part, name)


@on_server
async def test_symbols_and_tokens(client, tmp_path):
    buffer = Buffer(client, tmp_path / "a.yb", "/* 😀\r\n*/ def ~a = {b: {c: u8} if true}\r\nenum e {f = 1}")
    first, second = await client.text_document_document_symbol_async(types.DocumentSymbolParams(buffer.id))
    names = first.name, first.children[0].name, first.children[0].children[0].name, second.children[0].name
    assert (names, first.selection_range.start) == (tuple("abcf"), buffer.at("a = "))
    tokens = await client.text_document_semantic_tokens_full_async(types.SemanticTokensParams(buffer.id))
    assert list(tokens.data[:15]) == [0, 0, 5, 1, 0, 1, 0, 2, 1, 0, 0, 3, 3, 0, 0]


@on_server
async def test_half_typed_text(client, tmp_path):
    buffer = Buffer(client, tmp_path / "a.yb", "")
    for end in range(0, len(SAMPLE), 53):
        buffer.change(SAMPLE[:end] + "\0")
        where = {"text_document": buffer.id, "position": buffer.at("\0")}
        await client.text_document_completion_async(types.CompletionParams(**where))
        await client.text_document_hover_async(types.HoverParams(**where))
        await client.text_document_references_async(types.ReferenceParams(types.ReferenceContext(True), **where))
        await client.text_document_document_symbol_async(types.DocumentSymbolParams(buffer.id))
        await client.text_document_semantic_tokens_full_async(types.SemanticTokensParams(buffer.id))
    buffer.change(SAMPLE)
    assert not (await buffer.published()).diagnostics


def test_without_pygls(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "pygls", None)
    assert yabo.main(["lsp"]) == 2
    assert "pip install" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "words", "takes_files"),
    [
        ("yabo sh", ["show"], False),
        ("yabo show -d pn", ["png"], True),
        ("yabo show --description=pn", ["--description=png"], False),
        ("yabo show --depth ", [], False),
        ("yabo show -- --he", [], True),
        ("yabo completion z", ["zsh"], False),
        ("bin/yaboc --emit = o", ["object"], False),
        ("yaboc --emit ir pn", ["png"], True),
        ("yaboc png pn", [], True),
        ("yaboprint --sp", ["--spans"], False),
        *((f"yabo {verb} --ver", ["--version", "--verbose"], False) for verb in yabo.VERBS),
    ],
)
def test_suggestions(line, words, takes_files):
    assert suggest(line.split(" ")) == (words, takes_files)


def test_bash(tmp_path):
    (tmp_path / "pn one.yb").touch()
    script = """
        yabo() { "$PYTHON" -m yabo.cli.yabo "$@"; }
        eval "$(yabo completion bash)"
        COMP_WORDS=(yabo show -d pn) COMP_CWORD=3
        _yabo_complete yabo pn -d
        printf '%s\\n' "${COMPREPLY[@]}"
    """
    environment = os.environ | {"PYTHON": sys.executable}
    assert subprocess.check_output(["bash", "-c", script], cwd=tmp_path, env=environment) == b"png\npn one.yb\n"


def test_yaboc_takes_a_formats_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert yaboc.main(["--emit", "header", "gif", "gif.h"]) == 0
    assert "main" in Path("gif.h").read_text()
    Path("gif").write_text("def ~a = u9")
    assert yaboc.main(["--check", "gif"]) == 1
