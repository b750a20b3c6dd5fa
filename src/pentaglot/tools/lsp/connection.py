"""An initialised connection: it follows the open documents and routes requests."""

import asyncio
import logging
from collections.abc import Callable, Iterable
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from pentaglot import __version__
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.languages import LANGUAGES, Language, language_of
from pentaglot.tools.lsp import answers, references, symbols
from pentaglot.tools.lsp.capabilities import Client
from pentaglot.tools.lsp.documents import Document
from pentaglot.tools.lsp.project import Project
from pentaglot.tools.lsp.semantic_tokens import semantic_tokens

# Long enough to read the edits that queued up during a check, and check only the last.
_SETTLE_SECONDS = 0.005
# A file that includes the one being typed in can wait for a pause.
_PAUSE_SECONDS = 0.2

_Answer = Callable[[Document, Any], object]


class _Refusal(JsonRpcException):
    CODE = types.LSPErrorCodes.RequestFailed.value


def _is_our_fault(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], _Refusal))


class Connection(LanguageServer):
    def __init__(self, client: Client, default: Language | None) -> None:
        super().__init__("pentaglot", __version__, types.TextDocumentSyncKind.Full)
        list(self.protocol.lsp_initialize(types.InitializeParams(types.ClientCapabilities())))
        logging.getLogger("pygls.protocol.json_rpc").addFilter(_is_our_fault)
        self.was_shut_down = False
        self._client, self._default = client, default
        self._project = project = Project(client.encoding, client.folders())
        self._due: dict[str, asyncio.TimerHandle] = {}
        handlers: dict[str, Callable[[Any], object]] = {
            types.INITIALIZED: self._watch_files,
            types.SHUTDOWN: self._shut_down,
            types.TEXT_DOCUMENT_DID_OPEN: self._changed,
            types.TEXT_DOCUMENT_DID_CHANGE: self._changed,
            types.TEXT_DOCUMENT_DID_SAVE: self._saved,
            types.TEXT_DOCUMENT_DID_CLOSE: self._closed,
            types.WORKSPACE_DID_CHANGE_WATCHED_FILES: self._saved,
            types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS: self._folders_changed,
            types.WORKSPACE_SYMBOL: lambda asked: symbols.search(project, asked.query),
            **{name: self._about_a_document(each) for name, each in self._requests().items()},
        }
        for method, handler in handlers.items():
            # pygls sets attributes on a handler, which a bound method does not allow.
            self.feature(method)(_plain(handler))

    def _requests(self) -> dict[str, _Answer]:
        project, client = self._project, self._client
        nests = client.can("textDocument.documentSymbol.hierarchicalDocumentSymbolSupport")
        has_grammar = bool(client.get("initializationOptions.hasGrammar"))
        requests: dict[str, _Answer] = {
            "hover": lambda doc, asked: answers.hover(doc, asked.position),
            "completion": answers.completions,
            "signatureHelp": lambda doc, asked: answers.signature(doc, asked.position),
            "inlayHint": lambda doc, asked: answers.inlay_hints(doc, asked.range),
            "formatting": lambda doc, _: answers.formatting(doc),
            "codeAction": answers.code_actions,
            "documentSymbol": lambda doc, _: (symbols.outline if nests else symbols.listing)(doc),
            "semanticTokens/full": lambda doc, _: semantic_tokens(doc, only_names=has_grammar),
            "definition": lambda doc, asked: references.definition(project, doc, asked.position),
            "documentHighlight": lambda doc, asked: references.highlights(doc, asked.position),
            "references": lambda doc, asked: references.references(project, doc, asked),
            "prepareRename": lambda doc, asked: references.prepare_rename(doc, asked.position),
            "rename": lambda doc, asked: references.rename(project, doc, asked),
        }
        return {f"textDocument/{name}": answer for name, answer in requests.items()}

    def _about_a_document(self, answer: _Answer) -> Callable[[Any], object]:
        def handle(params: Any) -> object:
            document = self._project.documents.get(params.text_document.uri)
            try:
                return None if document is None else answer(document, params)
            except PentaglotError as fault:
                raise _Refusal(fault.diagnostics[0].message) from None

        return handle

    def _shut_down(self, params: None) -> None:
        self.was_shut_down = True

    def _watch_files(self, params: object) -> None:
        if self._client.can("workspace.didChangeWatchedFiles.dynamicRegistration"):
            endings = [each for language in LANGUAGES.values() for each in language.extensions]
            watchers = [{"globPattern": f"**/*{each}"} for each in (*endings, ".toml")]
            method = types.WORKSPACE_DID_CHANGE_WATCHED_FILES
            wanted = types.Registration("files", method, {"watchers": watchers})
            self.client_register_capability(types.RegistrationParams([wanted]))

    def _folders_changed(self, params: types.DidChangeWorkspaceFoldersParams) -> None:
        self._project.folders -= {each.uri for each in params.event.removed}
        self._project.folders |= {each.uri for each in params.event.added}

    def _changed(
        self, params: types.DidOpenTextDocumentParams | types.DidChangeTextDocumentParams
    ) -> None:
        uri, version = params.text_document.uri, params.text_document.version
        held = self.workspace.get_text_document(uri)
        language = language_of(uri) or LANGUAGES.get(held.language_id or "", self._default)
        if language is not None:
            document = self._project.open(uri, version, language, held.source)
            self._check_in(_SETTLE_SECONDS, uri)
            self._renew(self._project.dependants(document), _PAUSE_SECONDS)

    def _saved(self, params: object) -> None:
        """Any open document may include the file that was written."""
        self._renew(list(self._project.documents), _SETTLE_SECONDS)

    def _closed(self, params: types.DidCloseTextDocumentParams) -> None:
        uri = params.text_document.uri
        if document := self._project.close(uri):
            self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))
            self._renew(self._project.dependants(document), _SETTLE_SECONDS)

    def _renew(self, uris: Iterable[str], delay: float) -> None:
        for uri in uris:
            self._project.renew(uri)
            self._check_in(delay, uri)
            self._after("refresh", delay, self._refresh)

    def _check_in(self, delay: float, uri: str) -> None:
        self._after(uri, delay, lambda: self._check(uri))

    def _after(self, job: str, delay: float, action: Callable[[], None]) -> None:
        """Takes the place of the same job, if that is still waiting."""
        if waiting := self._due.get(job):
            waiting.cancel()
        self._due[job] = asyncio.get_running_loop().call_later(delay, action)

    def _check(self, uri: str) -> None:
        del self._due[uri]
        if document := self._project.documents.get(uri):
            found = answers.diagnostics(document)
            self.text_document_publish_diagnostics(
                types.PublishDiagnosticsParams(uri, found, document.version)
            )
            self._project.note_dependencies(document)

    def _refresh(self) -> None:
        """An editor asks again by itself only about the file that it changed."""
        if self._client.can("workspace.semanticTokens.refreshSupport"):
            self.workspace_semantic_tokens_refresh(None)
        if self._client.can("workspace.inlayHint.refreshSupport"):
            self.workspace_inlay_hint_refresh(None)


def _plain(handler: Callable[[Any], object]) -> Callable[[Any], object]:
    return lambda params: handler(params)
