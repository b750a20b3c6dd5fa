"""The commands `repl`, `lsp` and `play`. Each imports its libraries only when it runs."""

import io
import os
import signal
import sys
import threading
from contextlib import closing, suppress
from typing import NoReturn

import click

from pentaglot import __version__
from pentaglot.core.cli import HELP_OPTIONS, report, run_main
from pentaglot.languages import LANGUAGES, Language
from pentaglot.tools import limits
from pentaglot.tools.repl.conversation import Conversation
from pentaglot.tools.repl.pipe import entries, read_lines

_LANGUAGE = click.Choice(list(LANGUAGES), case_sensitive=False)

_fail_fast_option = click.option(
    "--fail-fast", is_flag=True, help="When reading a pipe, exit 1 at the first error."
)


@click.command(context_settings=HELP_OPTIONS)
@click.argument("lang", type=_LANGUAGE)
@click.argument("file", required=False)
@_fail_fast_option
def repl(lang: str, file: str | None, fail_fast: bool) -> None:
    """Try a language line by line, at a terminal or from a pipe. FILE is run first."""
    _converse(LANGUAGES[lang], file, fail_fast)


@click.command(context_settings=HELP_OPTIONS)
@click.argument("file", required=False)
@_fail_fast_option
@click.version_option(__version__)
def seqr(file: str | None, fail_fast: bool) -> None:
    """Try Seq line by line, at a terminal or from a pipe. FILE is run first."""
    _converse(LANGUAGES["seq"], file, fail_fast)


def _converse(language: Language, file: str | None, fail_fast: bool) -> None:
    show = _show_on_a_fresh_line if sys.stdin.isatty() and sys.stdout.isatty() else _show
    with closing(Conversation(language, show, report)) as conversation:
        if file is not None:
            show(conversation.load(file))
        if sys.stdin.isatty():
            _converse_at_terminal(conversation)
            return
        assert isinstance(sys.stdin.buffer, io.BufferedReader)
        for entry in entries(read_lines(sys.stdin.buffer, report), conversation.is_complete):
            if not conversation.enter(entry) and fail_fast:
                sys.exit(1)
            if conversation.finished:
                return


def _converse_at_terminal(conversation: Conversation) -> None:
    from pentaglot.tools.repl.terminal import typed_entries

    title = conversation.language.title
    print(f"{title} on Pentaglot {__version__}. Type :help for help.", file=sys.stderr)
    for entry in typed_entries(conversation):
        try:
            conversation.enter(entry)
        except KeyboardInterrupt:
            print("\ninterrupted", file=sys.stderr)
        if conversation.finished:
            return


def _show(text: str) -> None:
    # Flushed, since a running program writes to the same output from another process.
    if text:
        print(text.removesuffix("\n"), flush=True)


def _show_on_a_fresh_line(text: str) -> None:
    """A row of spaces wraps only if a program left the cursor part of the way along a line."""
    if os.environ.get("TERM") != "dumb":
        print(" " * os.get_terminal_size().columns, end="\r\x1b[K")
    _show(text)


@click.command(context_settings=HELP_OPTIONS)
@click.option("--lang", type=_LANGUAGE, help="The language of files with an unknown extension.")
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # editors pass it
@click.version_option(__version__)
def lsp(lang: str | None) -> None:
    """Serve editors over the Language Server Protocol, on stdin and stdout."""
    from pentaglot.tools.lsp.server import Server

    # Its reader cannot be interrupted, and it has nothing to save.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if not Server(LANGUAGES[lang] if lang else None).serve():
        sys.exit(1)


@click.command(context_settings=HELP_OPTIONS)
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="Default: a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    default=limits.PLAY_SECONDS,
    show_default=True,
    metavar="SECONDS",
    help="For each run.",
)
@click.option(
    "--memory-limit",
    type=click.IntRange(1),
    default=limits.PLAY_MEMORY_MIB,
    show_default=True,
    metavar="MIB",
    help="Resident memory of a run's processes.",
)
@click.option(
    "--output-limit",
    type=click.IntRange(1),
    default=limits.PLAY_OUTPUT_KIB,
    show_default=True,
    metavar="KIB",
    help="For each view of a run.",
)
def play(
    port: int, no_browser: bool, time_limit: float, memory_limit: int, output_limit: int
) -> None:
    """Open the playground in a browser."""
    from pentaglot.core.platform.processes import STOP_SIGNALS
    from pentaglot.tools.playground.runner import Limits
    from pentaglot.tools.playground.server import Playground

    for stop in STOP_SIGNALS:
        signal.signal(stop, signal.default_int_handler)
    server = Playground(port, Limits(time_limit, memory_limit, output_limit))
    with suppress(KeyboardInterrupt), server:
        _show(server.url)
        print("The playground is at that address until you press Ctrl-C.", file=sys.stderr)
        if not no_browser:
            _open_browser(server.url)
        server.serve_forever()


def _open_browser(url: str) -> None:
    import webbrowser

    # With no desktop, Python would start a text browser on top of this terminal.
    if sys.platform != "linux" or any(map(os.getenv, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


def seqr_main() -> NoReturn:
    run_main(seqr, "seqr")


def lsp_main() -> NoReturn:
    run_main(lsp, "seq-lsp", ["--lang", "seq", *sys.argv[1:]])
