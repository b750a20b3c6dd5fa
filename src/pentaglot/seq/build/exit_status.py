"""Why a compiled program stopped, as an error that the tools can show like any other.

When SEQ_FAULT_RECORD names a file, runtime/core/fault.c also writes a fault there as fields, each
ended by a NUL: the message, then `place` and its five fields or a remark's kind and text.
"""

import os
import signal
from collections.abc import Iterable, Sequence
from pathlib import Path

from pentaglot.core.diagnostics import PentaglotError, error, excerpt
from pentaglot.core.source import Source

_RECORD = "fault"


def recording_in(folder: Path) -> dict[str, str]:
    """The environment for a program whose fault `take_record` is to find."""
    return {**os.environ, "SEQ_FAULT_RECORD": str(folder / _RECORD)}


def take_record(folder: Path) -> list[str]:
    try:
        fields = (folder / _RECORD).read_bytes().decode(errors="replace").split("\0")
    except FileNotFoundError:
        return []
    (folder / _RECORD).unlink()
    return fields[:-1]


def explain_ending(
    status: int, stderr: str, record: Sequence[str] = (), sources: Iterable[Source] = ()
) -> PentaglotError:
    """`status` is negative for a signal. A fault at one place in `sources` gets its span."""
    match record:
        case [message, "place", file, position, width, shown, label, *rest] if (
            "place" not in rest[::2]
        ):
            remarks = list(zip(rest[::2], rest[1::2], strict=False))
            notes = [text for kind, text in remarks if kind == "note"]
            line, column = map(int, position.split(":"))
            for source in sources:
                start = source.offset(line, column)
                span = source.span(start, start + int(width))
                # The entries of a REPL share one name, so the line itself is compared too.
                if source.name == file and excerpt(span)[0] == shown:
                    return error(
                        message, span, label=label, help=dict(remarks).get("help", ""), notes=notes
                    )
    _, found, report = f"\n{stderr}".partition("\nerror: ")
    if found:
        return error(report.rstrip())
    return error(_describe(status), notes=stderr.strip().splitlines()[-5:])


def _describe(status: int) -> str:
    if status >= 0:
        return f"the program exited with status {status}"
    return f"the program was ended by signal {-status} ({signal.strsignal(-status)})"
