"""Follows the editor's documents, checks them as they change, and hands each request to its answer."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from typing import Any

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from yabo.cli import common
from yabo.cli.language_server import answers, diagnostics
from yabo.cli.language_server.document import Document
from yabo_compiler.locations import is_kaitai

# A check waits so many seconds for the next keystroke.
_PAUSE = 0.15


class Server:
    """The server for one editor. The compiler runs on one thread beside it, so edits are still read meanwhile."""

    def __init__(self) -> None:
        # Whole texts are asked for, since pygls misplaces a partial change that follows a form feed.
        self.connection = LanguageServer("yabo", version("ylliab"), types.TextDocumentSyncKind.Full)
        self.compiler = ThreadPoolExecutor(max_workers=1)
        # The latest check of each open document, by its URI.
        self.checks: dict[str, asyncio.Task[None]] = {}
        self.on(types.TEXT_DOCUMENT_DID_OPEN, self.check_soon)
        self.on(types.TEXT_DOCUMENT_DID_CHANGE, self.check_soon)
        self.on(types.TEXT_DOCUMENT_DID_SAVE, self.saved)
        self.on(types.TEXT_DOCUMENT_DID_CLOSE, self.closed)
        self.offer(types.TEXT_DOCUMENT_COMPLETION, answers.complete, types.CompletionOptions([".", "@"]))
        self.offer(types.TEXT_DOCUMENT_HOVER, answers.hover)
        self.offer(types.TEXT_DOCUMENT_DEFINITION, answers.definition)
        self.offer(types.TEXT_DOCUMENT_REFERENCES, answers.uses)
        self.offer(types.TEXT_DOCUMENT_RENAME, answers.rename)
        self.offer(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL, answers.symbols)
        self.offer(types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, answers.tokens, answers.LEGEND)

    def serve(self) -> None:
        """Talks on standard input and output until the editor leaves."""
        try:
            self.connection.start_io()
        finally:
            self.compiler.shutdown(wait=False, cancel_futures=True)

    def on(self, method: str, react: Callable[[str], None]) -> None:
        self.connection.feature(method)(lambda told: react(told.text_document.uri))

    def offer(self, method: str, answer: Callable[[Document, Any], object], options: object = None) -> None:
        async def handle(asked: Any) -> object:
            document = self.document(asked.text_document.uri)
            if is_kaitai(document.path):
                return None
            return await asyncio.wrap_future(self.compiler.submit(answer, document, asked))

        self.connection.feature(method, options)(handle)

    def document(self, uri: str) -> Document:
        held = self.connection.workspace.get_text_document(uri)
        return Document(uri, held.path, held.source, held.position_codec.client_num_units)

    def check_soon(self, uri: str) -> None:
        """Cancels the older check. If the compiler has begun that one, it finishes, and the result is dropped."""
        if older := self.checks.get(uri):
            older.cancel()
        self.checks[uri] = asyncio.create_task(self.check(uri))

    async def check(self, uri: str) -> None:
        await asyncio.sleep(_PAUSE)
        number = self.connection.workspace.get_text_document(uri).version
        document = self.document(uri)
        try:
            found = await asyncio.wrap_future(self.compiler.submit(diagnostics.check, document))
        except Exception as cause:
            # Otherwise the messages about an older text would stay.
            found = [types.Diagnostic(document.range(0, 0), common.explain(cause), source="yabo")]
        self.connection.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found, number))

    def saved(self, uri: str) -> None:
        """Imports are read from disk, so saving one document can change the messages of any other."""
        for each in list(self.checks):
            self.check_soon(each)

    def closed(self, uri: str) -> None:
        if check := self.checks.pop(uri, None):
            check.cancel()
        self.connection.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))
