"""The language server, through pygls's client over stdio."""

import json
import subprocess

import pytest
from lsprotocol import types

from tests.tools.editor import CODECS, EVERYTHING, connected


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
        for request in ("hover", "definition", "signature_help", "document_highlight"):
            editor.ask(request, editor.position(length))
        editor.ask("semantic_tokens")
        editor.ask("code_action", EVERYTHING, types.CodeActionContext([]))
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
    editor.close()
    assert editor.diagnostics() == []
    assert editor.ask("hover", types.Position(0, 0)) is None


def test_an_includer_follows_an_unsaved_buffer_until_it_is_closed(editor, tmp_path):
    library, main = tmp_path / "lib.seq", tmp_path / "main.seq"
    library.write_text(": old ( -- ) ;")
    assert len(editor.open(main, 'include "lib"\n: main ( -- ) new ;')) == 1
    editor.open(library, "\n: new ( -- ) ;")
    assert editor.diagnostics_of(main) == []
    editor.close()
    (fault,) = editor.diagnostics_of(main)
    assert "undefined word `new`" in fault.message


def test_it_asks_to_hear_of_changed_files(editor, tmp_path):
    assert editor.open(tmp_path / "main.seq", 'include "late"')
    (registration,) = editor.registered
    patterns = {each["globPattern"] for each in registration.register_options["watchers"]}
    assert {"**/*.seq", "**/*.toml"} <= patterns
    (tmp_path / "late.seq").touch()
    event = types.FileEvent((tmp_path / "late.seq").as_uri(), types.FileChangeType.Created)
    editor.client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([event]))
    assert editor.diagnostics() == []


def test_lint_marks_the_whole_of_what_it_found(editor, tmp_path):
    (found,) = editor.open(tmp_path / "a.seq", ": halve ( Int -- Int ) 2 i./ drop ;")
    assert found.severity == types.DiagnosticSeverity.Warning
    assert found.range == editor.range_of("i./ drop")
    assert "unchecked-div" in found.message


def test_what_comes_before_initialize():
    def framed(message):
        body = (
            message
            if isinstance(message, bytes)
            else json.dumps({"jsonrpc": "2.0", **message}).encode()
        )
        return b"Content-Type: x\r\nContent-Length: %d\r\n\r\n%s" % (len(body), body)

    sent = [
        b"{oops",
        {"method": "textDocument/didOpen"},
        {"id": 1, "method": "shutdown"},
        {"id": 2, "method": "initialize", "params": {"capabilities": {}}},
        {"id": 3, "method": "shutdown"},
        {"method": "exit"},
    ]
    done = subprocess.run(
        ["seq-lsp"], input=b"".join(map(framed, sent)), capture_output=True, timeout=60
    )
    bodies = (each.partition(b"\r\n\r\n")[2] for each in done.stdout.split(b"Content-Length")[1:])
    replies = [(each["id"], each.get("error", {}).get("code")) for each in map(json.loads, bodies)]
    assert replies == [(None, -32700), (1, -32002), (2, None), (3, None)]
    assert (done.returncode, done.stderr) == (0, b"")
    assert subprocess.run(["seq-lsp"], input=framed({"method": "exit"}), timeout=60).returncode == 1
