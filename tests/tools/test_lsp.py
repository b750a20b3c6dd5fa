"""The language server, through pygls's client over stdio."""

import asyncio
from contextlib import contextmanager

import pytest
from lsprotocol import types
from pygls.lsp.client import LanguageClient

CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
EVERYTHING = types.Range(types.Position(0, 0), types.Position(10_000, 0))


class Editor:
    """Holds one document at a time, and counts its columns independently of the server."""

    def __init__(self, wait, command, encoding):
        self._wait, self._published = wait, asyncio.Queue()
        self.client = LanguageClient("test", "1")
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(
            lambda params: self._published.put_nowait(params)
        )
        wait(self.client.start_io(*command))
        general = types.GeneralClientCapabilities(position_encodings=[encoding])
        hello = types.InitializeParams(types.ClientCapabilities(general=general))
        assert wait(self.client.initialize_async(hello)).capabilities.position_encoding == encoding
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

    @property
    def document(self):
        return types.TextDocumentIdentifier(self.uri)

    def ask(self, request, *arguments, **options):
        kind = getattr(types, f"{request.title().replace('_', '')}Params")
        params = kind(self.document, *arguments, **options)
        method = "formatting" if request == "document_formatting" else request
        return self._wait(getattr(self.client, f"text_document_{method}_async")(params))

    def range_of(self, part, start=0):
        at = self.text.index(part, start)
        return types.Range(self.position(at), self.position(at + len(part)))

    def position(self, offset):
        *above, line = self.text[:offset].split("\n")
        return types.Position(len(above), len(line.encode(self._codec)) // self._width)


@contextmanager
def connected(*command, encoding="utf-16"):
    with asyncio.Runner() as runner:

        def wait(awaitable):
            return runner.run(asyncio.wait_for(awaitable, 60))

        editor = Editor(wait, command, encoding)
        try:
            yield editor
        finally:
            wait(editor.client.shutdown_async(None))
            editor.client.exit(None)
            wait(editor.client.stop())
        assert editor.client._server.returncode == 0


@pytest.fixture(scope="module")
def editor():
    with connected("pentaglot", "lsp") as editor:
        yield editor


def test_diagnostics_follow_the_typing(editor, tmp_path, sample):
    (fault,) = editor.open(tmp_path / sample.file, sample.broken)
    assert fault.severity == types.DiagnosticSeverity.Error
    assert fault.range == editor.range_of(sample.fault)
    typing = [sample.untidy[:length] for length in range(len(sample.untidy) + 1)]
    severities = [each.severity for each in editor.change(*typing)]
    assert types.DiagnosticSeverity.Error not in severities


def test_hover_completion_symbols_and_formatting(editor, tmp_path, sample):
    editor.open(tmp_path / sample.file, sample.untidy)
    place = editor.range_of(sample.hover_at).start
    assert sample.hover_shows in editor.ask("hover", place).contents.value
    assert editor.ask("document_symbol")
    if sample.completion:
        assert sample.completion in [item.label for item in editor.ask("completion", place)]
    (edit,) = editor.ask("document_formatting", types.FormattingOptions(2, True))
    assert edit.range == editor.range_of(sample.untidy)
    assert "é😀" in edit.new_text
    editor.change(edit.new_text)
    assert not editor.ask("document_formatting", types.FormattingOptions(2, True))


def test_every_request_is_answered_on_half_written_text(editor, tmp_path, sample):
    editor.open(tmp_path / sample.file, "")
    for length in range(0, len(sample.untidy), 3):
        assert not any("internal" in d.message for d in editor.change(sample.untidy[:length]))
        for request in ("hover", "definition"):
            editor.ask(request, editor.position(length))
        editor.ask("inlay_hint", EVERYTHING)
        editor.ask("document_symbol")
        editor.ask("document_formatting", types.FormattingOptions(2, True))


@pytest.mark.parametrize("encoding", CODECS)
def test_positions_in_each_encoding(tmp_path, encoding):
    text = '\ufeff: f ( -- ) "😀" drop one ; # \u2028\r\n: main ( -- ) "é😀😀" drop f ;\r\n'
    with connected("seq-lsp", "--stdio", encoding=encoding) as editor:
        (fault,) = editor.open(tmp_path / "no extension", text)
        assert fault.range == editor.range_of("one")
        call = editor.range_of("f", text.index("main"))
        assert editor.ask("hover", call.start).range == call
        assert editor.ask("definition", call.start).range == editor.range_of("f")


def test_seq_across_includes(editor, tmp_path):
    library = tmp_path / "my lib.seq"
    library.write_text("# é😀\n: twice ( Int -- Int ) dup i.+ ;\n", encoding="utf-8")
    text = 'include "my lib"\n: main ( -- )\n  2 twice\n  drop\n;\n'
    assert editor.open(tmp_path / "main.seq", text) == []
    found = editor.ask("definition", editor.range_of("twice").start)
    assert (found.uri, found.range.start) == (library.as_uri(), types.Position(1, 2))
    assert [symbol.name for symbol in editor.ask("document_symbol")] == ["main"]
    hints = {hint.position.line: hint.label for hint in editor.ask("inlay_hint", EVERYTHING)}
    assert "Int" in hints[2]

    library.write_text(": twice ( Int -- Int ) oops ;\n")
    saved = types.DidSaveTextDocumentParams(types.TextDocumentIdentifier(library.as_uri()))
    editor.client.text_document_did_save(saved)
    (fault,) = editor.diagnostics()
    assert "my lib.seq:1:24" in fault.message
    assert fault.range.start.line == 0


def test_a_completion_replaces_the_whole_of_a_dotted_name(editor, tmp_path):
    editor.open(tmp_path / "a.seq", ': main ( -- ) "😀" io.write-l')
    items = editor.ask("completion", editor.position(len(editor.text)))
    (item,) = [item for item in items if item.label == "io.write-line"]
    assert item.text_edit.range == editor.range_of("io.write-l")


def test_a_dot_brings_up_completions_only_where_names_have_dots(editor, tmp_path):
    dot = types.CompletionContext(types.CompletionTriggerKind.TriggerCharacter, ".")
    editor.open(tmp_path / "b.seq", ": main ( -- ) io.")
    assert editor.ask("completion", editor.position(len(editor.text)), context=dot)
    editor.open(tmp_path / "b.seam", "q .")
    assert not editor.ask("completion", editor.position(3), context=dot)


@pytest.mark.parametrize(
    ("name", "program"),
    [
        ("a.pm", 'k := open("{}", "w").write("x")\nreturn k\n'),
        ("a.seq", ': main ( -- ) "x" "{}" file.spit drop ;\n'),
    ],
    ids=["paramath", "seq"],
)
def test_a_document_is_never_run(editor, tmp_path, name, program):
    witness = tmp_path / "witness"
    editor.open(tmp_path / name, program.format(witness))
    for offset in (0, len(editor.text) - 2):
        for request in ("hover", "completion", "definition"):
            editor.ask(request, editor.position(offset))
    editor.ask("inlay_hint", EVERYTHING)
    editor.ask("document_symbol")
    editor.ask("document_formatting", types.FormattingOptions(2, True))
    assert not witness.exists()


def test_an_unsaved_document_with_crlf(editor):
    assert editor.open("untitled:1", "c1.\r\nc2\r\n", language_id="sigil") == []
    (edit,) = editor.ask("document_formatting", types.FormattingOptions(2, True))
    assert edit.new_text == "c1 .\r\nc2\r\n"
    assert editor.ask("hover", types.Position(1, 99)).range == editor.range_of("c2")
    assert editor.change("c96")
    editor.client.text_document_did_close(types.DidCloseTextDocumentParams(editor.document))
    assert editor.diagnostics() == []
    assert editor.ask("hover", types.Position(0, 0)) is None
