"""The server: it follows the open documents and routes requests to `answers`."""

import asyncio
import os
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from pentaglot import __version__
from pentaglot.languages import LANGUAGES, Language, language_of
from pentaglot.tools.lsp import answers
from pentaglot.tools.lsp.documents import Document, source_at

# Long enough to read the edits that queued up during a check, and check only the last.
_SETTLE_SECONDS = 0.005

_REQUESTS: dict[str, Callable[[Document, Any], object]] = {
    types.TEXT_DOCUMENT_HOVER: lambda doc, asked: answers.hover(doc, asked.position),
    types.TEXT_DOCUMENT_COMPLETION: answers.completions,
    types.TEXT_DOCUMENT_DEFINITION: lambda doc, asked: answers.definition(doc, asked.position),
    types.TEXT_DOCUMENT_INLAY_HINT: lambda doc, asked: answers.inlay_hints(doc, asked.range),
    types.TEXT_DOCUMENT_DOCUMENT_SYMBOL: lambda doc, _: answers.symbols(doc),
    types.TEXT_DOCUMENT_FORMATTING: lambda doc, _: answers.formatting(doc),
}
_OPTIONS = {types.TEXT_DOCUMENT_COMPLETION: types.CompletionOptions(trigger_characters=["."])}


class Server(LanguageServer):
    def __init__(self, default: Language | None = None) -> None:
        """`default` is the language of a document whose name and id say nothing."""
        super().__init__("pentaglot", __version__, types.TextDocumentSyncKind.Full)
        self._default = default
        self._documents: dict[str, Document] = {}
        self._due: set[str] = set()
        self._on(types.TEXT_DOCUMENT_DID_OPEN, self._changed)
        self._on(types.TEXT_DOCUMENT_DID_CHANGE, self._changed)
        self._on(types.TEXT_DOCUMENT_DID_SAVE, self._saved)
        self._on(types.WORKSPACE_DID_CHANGE_WATCHED_FILES, self._saved)
        self._on(types.TEXT_DOCUMENT_DID_CLOSE, self._closed)
        for method, answer in _REQUESTS.items():
            self._on(method, self._about_a_document(answer))

    def serve(self) -> bool:
        """Serves on stdio. Returns whether the editor ended with a proper shutdown."""
        requested: list[None] = []
        self._on(types.SHUTDOWN, requested.append)
        # pygls closes its channel at the end, and nothing else may write to it before then.
        with open(os.dup(sys.stdout.fileno()), "wb") as channel, redirect_stdout(sys.stderr):
            self.start_io(sys.stdin.buffer, channel)
        return bool(requested)

    def _on(self, method: str, handler: Callable[[Any], object]) -> None:
        # pygls sets attributes on a handler, which a bound method does not allow.
        self.feature(method, _OPTIONS.get(method))(lambda params: handler(params))

    def _about_a_document(
        self, answer: Callable[[Document, Any], object]
    ) -> Callable[[Any], object]:
        def handle(params: Any) -> object:
            document = self._documents.get(params.text_document.uri)
            return None if document is None else answer(document, params)

        return handle

    def _changed(
        self, params: types.DidOpenTextDocumentParams | types.DidChangeTextDocumentParams
    ) -> None:
        uri, version = params.text_document.uri, params.text_document.version
        held = self.workspace.get_text_document(uri)
        language = language_of(uri) or LANGUAGES.get(held.language_id or "", self._default)
        if language is not None:
            source, encoding = source_at(uri, held.source), self.workspace.position_encoding
            self._documents[uri] = Document(
                uri, version, language, source, held.source, encoding or "utf-16"
            )
            self._check_soon(uri)

    def _saved(self, params: object) -> None:
        """Any open document may include the file that was written."""
        for uri, document in self._documents.items():
            self._documents[uri] = document._replace(source=source_at(uri, document.text))
            self._check_soon(uri)

    def _closed(self, params: types.DidCloseTextDocumentParams) -> None:
        uri = params.text_document.uri
        if self._documents.pop(uri, None) is not None:
            self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))

    def _check_soon(self, uri: str) -> None:
        if uri not in self._due:
            self._due.add(uri)
            asyncio.get_running_loop().call_later(_SETTLE_SECONDS, self._check, uri)

    def _check(self, uri: str) -> None:
        self._due.remove(uri)
        if document := self._documents.get(uri):
            found = answers.diagnostics(document)
            self.text_document_publish_diagnostics(
                types.PublishDiagnosticsParams(uri, found, document.version)
            )
