"""Running a program for the playground."""

import os
import select
import subprocess
import tempfile
import time
import tty
from collections.abc import Iterator
from contextlib import suppress
from io import FileIO
from pathlib import Path

from pentaglot.core.diagnostics import Warn, warning
from pentaglot.core.service import View
from pentaglot.core.source import Source
from pentaglot.seq.api import Options, accept, build, to_assembly
from pentaglot.seq.build.exit_status import explain_ending, recording_in, take_record
from pentaglot.seq.limits import MAX_PLAYGROUND_ECHO, MAX_PLAYGROUND_OUTPUT

_OPTIONS = Options(level=2)
_SLOW_SECONDS = 1.0
_STANDARD_ERROR = 2


def views(source: Source, input: Source, warn: Warn) -> Iterator[View]:
    from pentaglot.native.llvm import optimise

    checked = accept(source, warn)
    with tempfile.TemporaryDirectory(prefix="seq-play-") as scratch:
        folder = Path(scratch)
        build(checked, folder / "program", _OPTIONS)
        output, status, complaint = _run(folder, input.text)
        record = take_record(folder)
    yield View("Output", output[:MAX_PLAYGROUND_OUTPUT].decode(errors="replace"))
    yield View("LLVM IR", optimise(to_assembly(checked, _OPTIONS).text, _OPTIONS.level))
    if len(output) > MAX_PLAYGROUND_OUTPUT:
        warn(warning(f"the program was stopped after {MAX_PLAYGROUND_OUTPUT >> 10} KiB of output"))
    elif status < 0 or (status and complaint):
        raise explain_ending(status, complaint, record, [source])
    elif status:
        warn(warning(f"the program exited with status {status}"))


def _run(folder: Path, input: str) -> tuple[bytes, int, str]:
    """The output, up to just past the limit; the exit status; and the standard error."""
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as errors:
        given.write(input.encode(errors="replace"))
        given.seek(0)
        # A program holds back no output from a terminal.
        screen, program_end = os.openpty()
        with open(screen, "rb", buffering=0) as reader, open(program_end, "wb") as writer:
            tty.setraw(program_end)
            with subprocess.Popen(
                ["./program"],
                cwd=folder,
                env=recording_in(folder),
                stdin=given,
                stdout=writer,
                stderr=errors,
            ) as process:
                writer.close()
                output = _collect(reader)
                if len(output) > MAX_PLAYGROUND_OUTPUT:
                    process.kill()
        errors.seek(0)
        return output, process.returncode, errors.read().decode(errors="replace")


def _collect(reader: FileIO) -> bytes:
    """Reads to the end, or to just past the limit.

    A slow program may be killed with this process before there is a view, so the start of its
    output is also printed, which the playground does keep.
    """
    output, echoed = bytearray(), 0
    slow_from = time.monotonic() + _SLOW_SECONDS
    with suppress(OSError):  # how a terminal says that its other end is closed
        while len(output) <= MAX_PLAYGROUND_OUTPUT:
            if select.select([reader], [], [], _SLOW_SECONDS / 4)[0]:
                if not (data := reader.read(1 << 16)):
                    break
                output += data
            if time.monotonic() > slow_from and (fresh := output[echoed:MAX_PLAYGROUND_ECHO]):
                echoed += os.write(_STANDARD_ERROR, fresh)
    return bytes(output)
