"""What every command shares: showing diagnostics, and ending with the right status."""

import errno
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

import click

from pentaglot.core.diagnostics import Diagnostic, PentaglotError
from pentaglot.core.files import write_whole
from pentaglot.core.limits import MAX_SHOWN_DIAGNOSTICS

HELP_OPTIONS = {"help_option_names": ["-h", "--help"]}


class Group(click.Group):
    """Lists each command with its whole summary, which click would cut to one line."""

    group_class = type

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        listed = sorted(self.commands.items())
        with formatter.section("Commands"):
            formatter.write_dl(
                [(name, summary_of(each)) for name, each in listed if not each.hidden]
            )


def summary_of(command: click.Command) -> str:
    return command.get_short_help_str(limit=sys.maxsize)


def report(*diagnostics: Diagnostic) -> None:
    """Prints to standard error. Pass it wherever a stage takes a `warn` callback."""
    colour = sys.stderr.isatty() and not os.environ.get("NO_COLOR")
    shown = [diagnostic.render(colour) for diagnostic in diagnostics[:MAX_SHOWN_DIAGNOSTICS]]
    if hidden := len(diagnostics) - len(shown):
        shown.append(f"... and {hidden} more")
    if shown:
        print("\n\n".join(shown), file=sys.stderr)


def emit(text: str, output: str | None) -> None:
    """Writes a command's result to the file that `-o` names, or else to standard output."""
    if output is None or output == "-":
        sys.stdout.write(text)
    else:
        write_whole(output, text)


def run_main(command: click.Command, name: str, args: Sequence[str] | None = None) -> NoReturn:
    """Runs a top-level command so that no traceback reaches the user."""
    _prepare_streams()
    status = _status_of(command, name, args)
    try:
        sys.stdout.flush()
    except OSError as fault:
        if not isinstance(fault, BrokenPipeError) and status == 0:
            report(*explain(fault))
            status = 1
        # Python flushes once more as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)


def _prepare_streams() -> None:
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # closed by the caller, as with `>&-`
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115 - kept until the exit
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def _status_of(command: click.Command, name: str, args: Sequence[str] | None) -> int:
    try:
        with command.make_context(name, list(sys.argv[1:] if args is None else args)) as context:
            command.invoke(context)
        return 0
    except click.exceptions.Exit as done:
        return done.exit_code
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else int(done.code is not None)
    except click.ClickException as fault:
        fault.show()
        return fault.exit_code
    except (KeyboardInterrupt, click.Abort):
        return 130
    except BrokenPipeError:
        return 0
    except Exception as fault:
        if os.environ.get("PENTAGLOT_TRACEBACK"):
            raise
        with suppress(OSError):
            sys.stdout.flush()
        report(*explain(fault))
        return 1


def explain(fault: Exception) -> Sequence[Diagnostic]:
    """Diagnostics for any exception, ours or not."""
    match fault:
        case PentaglotError():
            return fault.diagnostics
        case MemoryError():
            return [Diagnostic("out of memory")]
        case OSError(errno=errno.ENOSPC | errno.EDQUOT | errno.EFBIG, filename=None):
            return [Diagnostic(f"cannot write the output: {fault.strerror}")]
        case OSError(strerror=str(reason)):
            return [Diagnostic(f"{fault.filename}: {reason}" if fault.filename else reason)]
    return [
        Diagnostic(
            f"internal error: {type(fault).__name__}: {fault}",
            help="this is a bug in Pentaglot; set PENTAGLOT_TRACEBACK=1 to see where",
        )
    ]
