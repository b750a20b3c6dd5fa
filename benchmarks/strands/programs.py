"""Building the programs of this suite, and watching one that runs."""

import os
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness import BIN

HERE = Path(__file__).parent

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Builds:
    folder: Path

    def ours(self, source: Path) -> Command:
        return [self._build(source.stem, [BIN / "seqc", "build", source])]

    def original(self, source: Path, peer: Path) -> Command:
        settings = {**os.environ, "PATH": f"{peer / 'bin'}{os.pathsep}{os.environ['PATH']}"}
        command = [peer / "bin" / "seqc", "build", source]
        return [self._build(f"original-{source.stem}", command, settings)]

    def go(self, name: str) -> Command:
        return [*self.go_program("twins"), name]

    def go_program(self, name: str) -> Command:
        return [self._build(f"go-{name}", ["go", "build", "-C", HERE], sources=[f"{name}.go"])]

    def _build(
        self,
        name: str,
        command: Command,
        settings: dict[str, str] | None = None,
        sources: Command = (),
    ) -> Path:
        output = self.folder / name
        if not output.exists():
            command = [*command, "-o", output, *sources]
            subprocess.run(command, env=settings, check=True, stdout=subprocess.DEVNULL)
        return output


@contextmanager
def started(*command: str | Path) -> Iterator[tuple[int, str]]:
    """Runs a program for the length of the block. Gives its process id and its first line."""
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield process.pid, process.stdout.readline().decode()
        finally:
            process.kill()


def memory_kb(process: int, field: str = "VmRSS") -> int:
    return int(Path(f"/proc/{process}/status").read_text().partition(f"{field}:")[2].split()[0])
