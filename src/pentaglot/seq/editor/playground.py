"""The playground's examples, and running a program for it."""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pentaglot.core.diagnostics import Warn, warning
from pentaglot.core.service import Example, View
from pentaglot.core.source import Source
from pentaglot.seq.build import Options, accept, build, to_assembly
from pentaglot.seq.endings import explain_ending
from pentaglot.seq.limits import MAX_PLAYGROUND_OUTPUT

_SAMPLES = Path(__file__).parent.with_name("samples")
_EXAMPLES = (
    ("Words and the stack", "words.seq", ""),
    ("Lists and quotations", "lists.seq", ""),
    ("Unions and match", "unions.seq", ""),
    ("Strands and channels", "strands.seq", ""),
    ("Counting words", "counting.seq", "the stack is the program\nand the program is the stack\n"),
)
_OPTIONS = Options(level=2)


def examples() -> list[Example]:
    return [
        Example(title, (_SAMPLES / name).read_text(encoding="utf-8"), input)
        for title, name, input in _EXAMPLES
    ]


def views(source: Source, input: Source, warn: Warn) -> Iterator[View]:
    from pentaglot.native.llvm import optimise

    checked = accept(source, warn)
    with tempfile.TemporaryDirectory(prefix="seq-play-") as scratch:
        folder = Path(scratch)
        build(checked, folder / "program", _OPTIONS)
        output, status, complaint = _run(folder, input.text)
    yield View("Output", output[:MAX_PLAYGROUND_OUTPUT].decode(errors="replace"))
    yield View("LLVM IR", optimise(to_assembly(checked, _OPTIONS).text, _OPTIONS.level))
    if len(output) > MAX_PLAYGROUND_OUTPUT:
        warn(warning(f"the program was stopped after {MAX_PLAYGROUND_OUTPUT >> 10} KiB of output"))
    elif status < 0 or (status and complaint):
        raise explain_ending(status, complaint, [source])
    elif status:
        warn(warning(f"the program exited with status {status}"))


def _run(folder: Path, input: str) -> tuple[bytes, int, str]:
    """The output, up to just past the limit; the exit status; and the standard error."""
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as errors:
        given.write(input.encode(errors="replace"))
        given.seek(0)
        with subprocess.Popen(
            ["./program"], cwd=folder, stdin=given, stdout=subprocess.PIPE, stderr=errors
        ) as process:
            assert process.stdout is not None
            output = process.stdout.read(MAX_PLAYGROUND_OUTPUT + 1)
            if len(output) > MAX_PLAYGROUND_OUTPUT:
                process.kill()
        errors.seek(0)
        return output, process.returncode, errors.read().decode(errors="replace")
