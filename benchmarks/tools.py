"""The tools' latency: a line of the Seq REPL, and a recheck by the language server."""

import asyncio
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from lsprotocol import types
from pygls.lsp.client import LanguageClient

from benchmarks.harness import BIN, Table, duration

ROUNDS = 15
DOCUMENT_LINES = 2_000

# For each kind of REPL line: the n-th line of that kind, and the stack that it must leave.
REPL_LINES: dict[str, Callable[[int], tuple[str, str]]] = {
    "arithmetic": lambda n: (f"drop {n} 3 i.* 1 i.+", f"{3 * n + 1}"),
    "strings and a list": lambda n: (
        f'drop "a b c" " " string.split list.length {n} i.+',
        f"{3 + n}",
    ),
    "a quotation": lambda n: (f"drop {n} [ dup i.* ] call", f"{n * n}"),
    "a definition and its call": lambda n: (
        f": add-{n} ( Int -- Int ) {n} i.+ ; drop 1 add-{n}",
        f"{n + 1}",
    ),
}

WORD = """\
# Steps towards {n}, counting down.
: step-{n} ( Int Int -- Int )
  dup 0 i.> [
    1 i.- swap {n} i.+ swap step-{n}
  ] [
    drop dup int->string "total " swap string.concat
    string.length i.+
  ] if
;

"""


def _row(name: str, seconds: Sequence[float]) -> list[str]:
    return [name, duration(statistics.median(seconds)), duration(max(seconds))]


def _repl_rows() -> list[list[str]]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([BIN / "seqr", "--fail-fast"], text=True, **pipes) as repl:

        def answer(line: str, stack: str) -> float:
            start = time.perf_counter()
            print(line, file=repl.stdin, flush=True)
            shown = next(each for each in repl.stdout if each.startswith("stack:"))
            assert shown == f"stack: {stack}\n", shown
            return time.perf_counter() - start

        answer("0", "0")
        return [
            _row(f"REPL line: {name}", [answer(*line(n)) for n in range(ROUNDS)])
            for name, line in REPL_LINES.items()
        ]


async def _recheck_times(uri: str, edits: Sequence[tuple[str, int]]) -> list[float]:
    """Seconds from each edit but the first to its diagnostics, which must have so many errors."""
    client = LanguageClient("benchmark", "1")
    published: asyncio.Queue[types.PublishDiagnosticsParams] = asyncio.Queue()
    client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda p: published.put_nowait(p))
    await client.start_io(str(BIN / "seq-lsp"))
    await client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
    empty = types.TextDocumentItem(uri, "seq", 0, "")
    client.text_document_did_open(types.DidOpenTextDocumentParams(empty))
    await published.get()
    times = []
    for version, (text, errors) in enumerate(edits, 1):
        start = time.perf_counter()
        client.text_document_did_change(
            types.DidChangeTextDocumentParams(
                types.VersionedTextDocumentIdentifier(version, uri),
                [types.TextDocumentContentChangeWholeDocument(text)],
            )
        )
        severities = [each.severity for each in (await published.get()).diagnostics]
        times.append(time.perf_counter() - start)
        assert severities.count(types.DiagnosticSeverity.Error) == errors, severities
    await client.shutdown_async(None)
    client.exit(None)
    await client.stop()
    return times[1:]


def _document(edit: int, last_word: str) -> str:
    """Every word differs from one edit to the next, so no cache can answer."""
    count = DOCUMENT_LINES // WORD.count("\n")
    words = "".join(WORD.format(n=edit * count + n) for n in range(count))
    return f"{words}: main ( -- ) 1 {last_word} ;\n"


def _recheck_rows() -> list[list[str]]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        uri = Path(folder, "large.seq").as_uri()
        for name, word, errors in [("no error", "drop", 0), ("an error at the end", "oops", 1)]:
            edits = [(_document(edit, word), errors) for edit in range(ROUNDS + 1)]
            times = asyncio.run(_recheck_times(uri, edits))
            rows.append(_row(f"Recheck of {DOCUMENT_LINES:,} lines: {name}", times))
    return rows


def run() -> list[Table]:
    return [
        Table(
            "Seq in the REPL and the editor",
            f"Wall time of {ROUNDS} rounds through the real commands, after one to warm up: from "
            "sending `seqr` a line to reading its stack, and from sending `seq-lsp` an edit to "
            "receiving its diagnostics. Every answer is checked.",
            ["Work", "Median", "Slowest"],
            _repl_rows() + _recheck_rows(),
        )
    ]
