"""Timing and tables for the suites."""

import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BIN = Path(sys.executable).parent


@dataclass(frozen=True)
class Table:
    title: str
    method: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]

    def markdown(self) -> str:
        lines = [self.columns, ["---"] * len(self.columns), *self.rows]
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"### {self.title}\n\n{self.method}\n\n{body}\n"


def race(
    entrants: Mapping[str, Callable[[], Any]],
    rounds: int = 5,
    same: Callable[[Any, Any], bool] = lambda ours, theirs: bool(ours == theirs),
) -> dict[str, float]:
    """Median seconds of each entrant, run in turns. All must give the first one's answer."""
    times: dict[str, list[float]] = {name: [] for name in entrants}
    for _ in range(rounds):
        answers = []
        for name, entrant in entrants.items():
            start = time.perf_counter()
            answers.append(entrant())
            times[name].append(time.perf_counter() - start)
            if not same(answers[0], answers[-1]):
                raise AssertionError(f"{name} gave another answer: {str(answers[-1])[:200]}")
    return {name: statistics.median(each) for name, each in times.items()}


def output_of(*command: str | Path, **options: Any) -> Callable[[], bytes]:
    """An entrant that runs a command and answers with what it prints."""
    return lambda: subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout


def installed(command: str) -> bool:
    """Whether a peer is on the PATH; says so when it is not."""
    if shutil.which(command) is None:
        print(f"skipping {command}: not installed", file=sys.stderr)
        return False
    return True


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.2f} s"
    return f"{seconds * 1e3:.0f} ms" if seconds >= 0.1 else f"{seconds * 1e3:.3g} ms"


def ratio(value: float) -> str:
    return f"{value:,.0f}×" if value >= 100 else f"{value:.3g}×"
