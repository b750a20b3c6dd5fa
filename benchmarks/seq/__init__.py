"""Seq beside C twins and the original compiler, whose folder SEQ_PEER names."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.harness import BIN, Table, duration, output_of, race, ratio
from benchmarks.seq import large, ordinary

HERE = Path(__file__).parent
HELLO = ': main ( -- ) "Hello, world" io.write-line ;\n'


class Workload(NamedTuple):
    name: str
    title: str
    size: int
    peer_size: int  # smaller, to spare the original's time and memory


WORKLOADS = (
    Workload("fibonacci", "recursion: Fibonacci", 42, 38),
    Workload("queens", "recursion: n queens", 14, 12),
    Workload("ackermann", "recursion: Ackermann", 700, 300),
    Workload("collatz", "integer loop with division", 1_500_000, 100_000),
    Workload("mandelbrot", "float loop", 1500, 300),
    Workload("trees", "tree allocation", 300, 20),
    Workload("pipeline", "list pipeline", 5000, 3),
    Workload("words", "strings and maps", 200, 1),
)


def peer_environment() -> dict[str, str] | None:
    folder = os.environ.get("SEQ_PEER")
    if not folder:
        print("skipping the original Seq compiler: SEQ_PEER is not set", file=sys.stderr)
        return None
    # A small pool saves it 130 ms of start-up.
    return {**os.environ, "PATH": f"{folder}/bin:{os.environ['PATH']}", "SEQ_POOL_CAPACITY": "10"}


def build(source: Path, output: Path, peer: dict[str, str] | None = None) -> Path:
    compiler = "seqc" if peer else BIN / "seqc"
    output_of(compiler, "build", source, "-o", output, env=peer)()
    return output


def run_times(folder: Path, peer: dict[str, str] | None) -> Table:
    rows, against_c, against_peer = [], [], []
    for work in WORKLOADS:
        source, twin = HERE / f"{work.name}.seq", folder / f"{work.name}-c"
        subprocess.run(["gcc", "-O2", source.with_suffix(".c"), "-o", twin], check=True)
        ours = build(source, folder / work.name)
        size = str(work.size)
        times = race({"ours": output_of(ours, size), "c": output_of(twin, size)})
        against_c.append(times["ours"] / times["c"])
        rows.append([work.title, *map(duration, times.values()), ratio(against_c[-1]), "-"])
        if peer:
            theirs, size = build(source, folder / "peer", peer), str(work.peer_size)
            entrants = {"ours": output_of(ours, size), "peer": output_of(theirs, size, env=peer)}
            times = race(entrants, rounds=3)
            against_peer.append(times["peer"] / times["ours"])
            rows[-1][-1] = ratio(against_peer[-1])
    speed_up = ratio(geometric_mean(against_peer[1:])) if peer else "-"
    rows.append(
        [
            "**geometric mean**, without Fibonacci",
            "",
            "",
            ratio(geometric_mean(against_c[1:])),
            speed_up,
        ]
    )
    return Table(
        "Small kernels",
        "Whole processes, median of five paired runs with equal answers. C is `gcc -O2`, with "
        "`malloc` and `sprintf` where it needs them. The last column compares both Seq compilers "
        "on a smaller size of the same source, median of three. Fibonacci beats C because the "
        "compiler proves the word pure and merges equal calls.",
        ["Work", "Pentaglot", "C", "Time ÷ C", "Speed-up over Seq 7.7.3"],
        rows,
    )


def build_times(folder: Path, peer: dict[str, str] | None) -> Table:
    hello = folder / "hello.seq"
    hello.write_text(HELLO)
    program = build(hello, folder / "hello")
    entrants = {"ours": lambda: build(hello, program)}
    if peer:
        entrants["peer"] = lambda: build(hello, folder / "peer", peer)
    times = race(entrants, same=lambda a, b: output_of(a)() == output_of(b)())
    built = duration(times["ours"])
    if peer:
        built += (
            f", {ratio(times['ours'] / times['peer'])} the original's {duration(times['peer'])}"
        )

    script = output_of(BIN / "seqc", hello)
    script()
    bare = output_of(sys.executable, "-c", "pass")
    times = race({"script": script, "bare": bare}, rounds=31, same=lambda *_: True)
    subprocess.run(["strip", program], check=True)
    return Table(
        "Building and starting",
        "Hello world, with the runtime already cached.",
        ["Measure", "Figure"],
        [
            ["`seqc build`", built],
            [
                "a cached script, over `python -c pass`",
                duration(times["script"] - times["bare"]),
            ],
            ["stripped size", f"{program.stat().st_size / 1000:.0f} KB"],
        ],
    )


def run() -> list[Table]:
    peer = peer_environment()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        return [
            *ordinary.tables(folder),
            run_times(folder, peer),
            build_times(folder, peer),
            large.table(folder),
        ]
