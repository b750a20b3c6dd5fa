"""An editor for the tests of the language server: pygls's client, over stdio."""

import asyncio
from contextlib import contextmanager

from lsprotocol import types
from pygls.lsp.client import LanguageClient

CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
EVERYTHING = types.Range(types.Position(0, 0), types.Position(10_000, 0))
_METHODS = {"document_formatting": "formatting", "semantic_tokens": "semantic_tokens_full"}


class Editor:
    """Holds one document at a time, and counts its columns independently of the server."""

    def __init__(self, wait, command, encoding, folder):
        self._wait, self._published = wait, asyncio.Queue()
        self.client = LanguageClient("test", "1")
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(
            lambda params: self._published.put_nowait(params)
        )
        self.registered = []
        self.client.feature(types.CLIENT_REGISTER_CAPABILITY)(
            lambda params: self.registered.extend(params.registrations)
        )
        wait(self.client.start_io(*command))
        general = types.GeneralClientCapabilities(position_encodings=[encoding])
        watching = types.DidChangeWatchedFilesClientCapabilities(dynamic_registration=True)
        outlines = types.DocumentSymbolClientCapabilities(hierarchical_document_symbol_support=True)
        able = types.ClientCapabilities(
            types.WorkspaceClientCapabilities(did_change_watched_files=watching),
            types.TextDocumentClientCapabilities(document_symbol=outlines),
            general=general,
        )
        hello = types.InitializeParams(able, root_uri=folder and folder.as_uri())
        self.capabilities = wait(self.client.initialize_async(hello)).capabilities
        assert self.capabilities.position_encoding == encoding
        self.client.initialized(types.InitializedParams())
        self._codec, self._width = CODECS[encoding]
        self._version = 0

    def open(self, path, text, language_id=""):
        self.uri, self.text = path if isinstance(path, str) else path.as_uri(), text
        self._version += 1
        item = types.TextDocumentItem(self.uri, language_id, self._version, text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        return self.diagnostics()

    def change(self, *texts):
        for self.text in texts:
            self._version += 1
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(
                    types.VersionedTextDocumentIdentifier(self._version, self.uri),
                    [types.TextDocumentContentChangeWholeDocument(self.text)],
                )
            )
        return self.diagnostics()

    def diagnostics(self):
        while True:
            published = self._wait(self._published.get())
            if published.uri == self.uri and published.version in (self._version, None):
                return list(published.diagnostics)

    def diagnostics_of(self, path):
        """The next that are published for another document."""
        while (published := self._wait(self._published.get())).uri != path.as_uri():
            pass
        return list(published.diagnostics)

    @property
    def document(self):
        return types.TextDocumentIdentifier(self.uri)

    def ask(self, request, *arguments, **options):
        kind = getattr(types, f"{request.title().replace('_', '').replace('ences', 'ence')}Params")
        if request == "references":
            params = kind(text_document=self.document, **options)
        else:
            params = kind(self.document, *arguments, **options)
        method = _METHODS.get(request, request)
        return self._wait(getattr(self.client, f"text_document_{method}_async")(params))

    def close(self):
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.document))

    def search(self, query):
        return self._wait(self.client.workspace_symbol_async(types.WorkspaceSymbolParams(query)))

    def at(self, path, marked):
        """Opens a text, and gives the position of the `¦` that was in it."""
        self.open(path, marked.replace("¦", ""))
        return self.position(marked.index("¦"))

    def offset(self, text, position):
        lines = text.split("\n")
        before = lines[position.line].encode(self._codec)[: position.character * self._width]
        return sum(len(line) + 1 for line in lines[: position.line]) + len(
            before.decode(self._codec)
        )

    def text_in(self, place, text=None):
        text = text or self.text
        return text[self.offset(text, place.start) : self.offset(text, place.end)]

    def applied(self, edits, text=None):
        text = text or self.text
        for edit in sorted(edits, key=lambda each: each.range.start, reverse=True):
            start, end = self.offset(text, edit.range.start), self.offset(text, edit.range.end)
            text = text[:start] + edit.new_text + text[end:]
        return text

    def range_of(self, part, start=0):
        at = self.text.index(part, start)
        return types.Range(self.position(at), self.position(at + len(part)))

    def position(self, offset):
        *above, line = self.text[:offset].split("\n")
        return types.Position(len(above), len(line.encode(self._codec)) // self._width)


@contextmanager
def connected(*command, encoding="utf-16", folder=None):
    with asyncio.Runner() as runner:

        def wait(awaitable):
            return runner.run(asyncio.wait_for(awaitable, 60))

        editor = Editor(wait, command, encoding, folder)
        try:
            yield editor
        finally:
            wait(editor.client.shutdown_async(None))
            editor.client.exit(None)
            wait(editor.client.stop())
        assert editor.client._server.returncode == 0
