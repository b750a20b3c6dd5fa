"""Why a compiled program stopped, as an error that the tools can show like any other."""

import re
import signal
from collections.abc import Iterable

from pentaglot.core.diagnostics import PentaglotError, error, excerpt
from pentaglot.core.source import Source, Span

# What runtime/core/fault.c prints for a fault with one place.
_FAULT = re.compile(
    r"""(?P<message>.*) \n \ *-->\ (?P<file>.*):(?P<line>\d+):(?P<column>\d+) \n \ *\| \n
        \ *\d+\ \|\ (?P<excerpt>.*) \n \ *\|\ +(?P<marks>\^+)\ ?(?P<label>.*)
        (?:\n \ *=\ help:\ (?P<help>.*))?""",
    re.VERBOSE,
)


def explain_ending(status: int, stderr: str, sources: Iterable[Source] = ()) -> PentaglotError:
    """`status` is negative for a signal. A fault in one of `sources` gets its span."""
    _, found, report = f"\n{stderr}".partition("\nerror: ")
    if not found:
        return error(_describe(status), notes=stderr.strip().splitlines()[-5:])
    report = report.rstrip()
    if fault := _FAULT.fullmatch(report):
        for source in sources:
            if span := _place(fault, source):
                return error(fault["message"], span, label=fault["label"], help=fault["help"] or "")
    return error(report)


def _describe(status: int) -> str:
    if status >= 0:
        return f"the program exited with status {status}"
    return f"the program was ended by signal {-status} ({signal.strsignal(-status)})"


def _place(fault: re.Match[str], source: Source) -> Span | None:
    start = source.offset(int(fault["line"]), int(fault["column"]))
    span = source.span(start, start + len(fault["marks"]))
    # The entries of a REPL share one name, so the line itself is compared too.
    return span if source.name == fault["file"] and excerpt(span)[0] == fault["excerpt"] else None
