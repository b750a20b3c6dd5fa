"""Running a program for the playground."""

import codecs
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from pentaglot.core.diagnostics import Diagnostic, Warn, warning
from pentaglot.core.service import View
from pentaglot.core.source import Source
from pentaglot.core.stage import Screen
from pentaglot.native.llvm import object_code, optimise
from pentaglot.seq.api import Options, accept, to_assembly
from pentaglot.seq.build.exit_status import explain_ending, recording_in, take_record
from pentaglot.seq.build.linking import link, scratch_folder
from pentaglot.seq.limits import MAX_PLAYGROUND_OUTPUT

_OPTIONS = Options(level=2)
_OUTPUT, _ERRORS = "Output", "Standard error"


def play(source: Source, input: Source, screen: Screen) -> Iterator[View]:
    assembly = to_assembly(accept(source, screen.warn), _OPTIONS)
    screen.require(["core", *sorted(assembly.units - {"core"})])
    with scratch_folder() as folder:
        code = object_code(assembly.text, _OPTIONS.level)
        link([code], folder / "program", assembly.units, libraries=sorted(assembly.libraries))
        status, complaint = _run(folder, input.text, screen)
        record = take_record(folder)
    # The runtime's own report comes last, and is about to be shown as an error with its place.
    report = complaint.rfind(f"error: {record[0]}") if status and record else -1
    if report >= 0:
        screen.remove(_ERRORS)
        if report:
            screen.print(_ERRORS, complaint[:report])
    yield View("LLVM IR", optimise(assembly.text, _OPTIONS.level))
    if status < 0 or report >= 0:
        raise explain_ending(status, complaint[report:] if report >= 0 else "", record, [source])
    if status:
        screen.warn(warning(f"the program exited with status {status}"))


def build_unit(unit: str) -> None:
    """Links an empty program with it, since a compiler may have libraries of its own to build."""
    empty = to_assembly(accept(Source(": main ( -- ) ;"), lambda _: None), Options(level=0))
    with scratch_folder() as folder:
        link([object_code(empty.text, 0)], folder / "program", [unit])


def views(source: Source, input: Source, warn: Warn) -> Iterator[View]:
    """The same as `play`, for a caller that wants the output only when it is whole."""
    screen = _Transcript(warn)
    for view in play(source, input, screen):
        yield from (View(title, printed.decode(errors="ignore")) for title, printed in screen)
        yield view


class _Transcript(Screen):
    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._printed: dict[str, bytearray] = {}

    def __iter__(self) -> Iterator[tuple[str, bytearray]]:
        return iter(self._printed.items())

    def warn(self, diagnostic: Diagnostic) -> None:
        self._warn(diagnostic)

    def print(self, title: str, text: str) -> bool:
        printed = self._printed.setdefault(title, bytearray())
        printed += text.encode()
        if len(printed) <= MAX_PLAYGROUND_OUTPUT:
            return True
        del printed[MAX_PLAYGROUND_OUTPUT:]
        self.warn(warning(f"the program was stopped after {len(printed) >> 10} KiB of output"))
        return False

    def remove(self, title: str) -> None:
        self._printed.pop(title, None)

    def require(self, parts: Sequence[str]) -> None:
        """Linking builds whatever is missing."""


def _run(folder: Path, input: str, screen: Screen) -> tuple[int, str]:
    """The exit status, or 0 if it was stopped for printing too much; and its standard error."""
    screen.print(_OUTPUT, "")
    output, output_end = _terminal()
    errors, errors_end = os.pipe()
    with tempfile.TemporaryFile() as given, ThreadPoolExecutor(2) as readers:
        given.write(input.encode(errors="replace"))
        given.seek(0)
        with open(output_end, "wb") as stdout, open(errors_end, "wb") as stderr:
            process = subprocess.Popen(
                [folder / "program"],
                cwd=folder,
                env=recording_in(folder),
                stdin=given,
                stdout=stdout,
                stderr=stderr,
            )
        printing = readers.submit(_relay, output, _OUTPUT, screen, process)
        complaint = readers.submit(_relay, errors, _ERRORS, screen, process).result()
        is_whole = printing.result() is not None and complaint is not None
        status = process.wait()
    return status * is_whole, complaint or ""


def _terminal() -> tuple[int, int]:
    """A program holds back no output from a terminal; from a pipe, only until it next waits."""
    if sys.platform != "win32" and hasattr(os, "openpty"):
        with suppress(ImportError, OSError):
            import tty

            ours, theirs = os.openpty()
            tty.setraw(theirs)
            return ours, theirs
    return os.pipe()


def _relay(
    descriptor: int, title: str, screen: Screen, process: "subprocess.Popen[bytes]"
) -> str | None:
    """All that it showed; or None if the screen filled, and it killed the program."""
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    pieces: list[str] = []
    with open(descriptor, "rb", buffering=0) as stream:
        data = b"."
        while data:
            try:
                data = stream.read(1 << 16)
            except OSError:  # how a terminal says that its other end is closed
                data = b""
            pieces.append(decoder.decode(data, final=not data))
            if pieces[-1] and not screen.print(title, pieces[-1]):
                process.kill()
                return None
    return "".join(pieces)
