"""How time and memory grow when each language is given ten times the input."""

import io
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.harness import BIN, Table, duration, ratio

ROUNDS = 7
ADD_RULES = Path(__file__).parent.parent / "examples" / "mu" / "add.mu.json"

# A child's peak memory starts from its parent's, so a small process stands between.
_METER = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
sys.exit(status != 0)
"""


class Case(NamedTuple):
    title: str
    size: int
    file: str
    content: Callable[[int], str | bytes]
    command: str


class Cost(NamedTuple):
    seconds: float
    mebibytes: float


def seq_words(lines: int) -> str:
    count = lines // 5
    words = [
        f": step-{n} ( Int -- Int )\n  dup {n} i.>\n  [ {n} i.- ]\n  [ 3 i.* 1 i.+ ]\n  if ;\n"
        for n in range(count)
    ]
    calls = " ".join(f"step-{n}" for n in range(count))
    return f"{''.join(words)}: main ( -- ) args.count {calls} int->string io.write-line ;\n"


def newton(steps: int) -> str:
    return f"v = x\nrepeat {steps}\n    v = (v + x / v) / 2\nreturn v\n"


def peano_sum(size: int) -> str:
    return '{"add":[' + '{"succ":' * size + '"zero"' + "}" * size + ',"zero"]}'


def rows_of_three(rows: int) -> bytes:
    np.save(saved := io.BytesIO(), np.random.default_rng(0).random((rows, 3), np.float32))
    return saved.getvalue()


CASES = [
    Case("Seq: lines built", 2_000, "a.seq", seq_words, "seqc build a.seq"),
    Case("Paramath: Newton steps compiled", 5_000, "a.pm", newton, "paramath a.pm"),
    Case(
        "SEAM: operators run",
        18_000,
        "a.seam",
        lambda size: "q " + "σ § " * (size // 2) + ".",
        "pentaglot run a.seam --var q=q.json",
    ),
    Case(
        "SEAM: rows searched",
        2_000_000,
        "k.npy",
        rows_of_three,
        "pentaglot run nearest.seam --var q=q.json --var k=k.npy",
    ),
    Case("Mu: depth of a sum", 50_000, "a.json", peano_sum, "pentaglot run add.mu.json a.json"),
    Case(
        "Sigil: operations",
        100_000,
        "a.sigil",
        lambda size: " . ".join(["quote@c21"] * size),
        "pentaglot run a.sigil",
    ),
]


def cost_of(case: Case, size: int, folder: Path) -> Cost:
    content = case.content(size)
    (folder / case.file).write_bytes(content.encode() if isinstance(content, str) else content)
    program, *args = case.command.split()
    command = [sys.executable, "-S", "-c", _METER, BIN / program, *args]
    return Cost(*map(float, subprocess.check_output(command, cwd=folder).split()))


def median_costs(case: Case, folder: Path) -> list[Cost]:
    """The sizes take turns, so that a slow spell of the machine falls on all of them."""
    sizes = (10, case.size, 10 * case.size)
    rounds = [[cost_of(case, size, folder) for size in sizes] for _ in range(ROUNDS)]
    return [
        Cost(*map(statistics.median, zip(*runs, strict=True))) for runs in zip(*rounds, strict=True)
    ]


def growth(small: float, large: float, show: Callable[[float], str]) -> list[str]:
    if small <= 0:
        return ["too small to tell", show(max(large, 0)), ""]
    return [show(small), show(large), ratio(large / small)]


def row(case: Case, folder: Path) -> list[str]:
    start, small, large = median_costs(case, folder)
    times = (each.seconds - start.seconds for each in (small, large))
    memory = (each.mebibytes - start.mebibytes for each in (small, large))
    return [
        case.title,
        f"{case.size:,}",
        *growth(*times, duration),
        *growth(*memory, "{:.1f} MiB".format),
    ]


def run() -> list[Table]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copy(ADD_RULES, folder)
        (folder / "q.json").write_text("[3, 0, -4]")
        (folder / "nearest.seam").write_text("q · k top_k(10) .", "utf-8")
        rows = [row(case, folder) for case in CASES]
    method = (
        "Processor time and peak resident memory of the whole command, less those for an input "
        f"of size 10; the median of {ROUNDS} runs. Linear growth is about 10×."
    )
    columns = ["Input", "N", "Time at N", "At 10 N", "Growth", "Memory at N", "At 10 N", "Growth"]
    return [Table("Ten times the input", method, columns, rows)]
