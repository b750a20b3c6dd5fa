"""Programs written as a user would, each beside a plain C twin: time and peak memory."""

import subprocess
from pathlib import Path
from statistics import geometric_mean

from benchmarks.harness import BIN, Table, duration, output_of, race, ratio

HERE = Path(__file__).parent
PROGRAMS = {
    "bytecode": "a stack machine in a record",
    "closures": "stored closures",
    "dijkstra": "shortest paths with a heap",
    "editdist_utf8": "edit distance of Greek text",
    "grid_search": "a search of a maze",
    "grouping": "CSV lines into a map of records",
    "hashmap": "a large map of Ints",
    "interpreter": "an interpreter over a tree",
    "json_transform": "a JSON transform",
    "knapsack": "dynamic programming",
    "ledger": "a list inside a record",
    "life": "Life, on lists of Bools",
    "matmul": "matrices as lists of lists",
    "mergesort": "merge sort of records",
    "nbody": "n bodies, as nested records",
    "particles": "a simulation with records",
    "quicksort": "quicksort in place",
    "rbtree": "a red-black tree",
    "sieve": "a sieve of primes",
    "tokenizer": "a tokenizer",
    "union_find": "disjoint sets",
}


def build_twin(name: str, folder: Path) -> Path:
    twin = folder / f"{name}-c"
    subprocess.run(["gcc", "-O2", HERE / f"{name}.c", "-o", twin, "-lm"], check=True)
    return twin


def peak_megabytes(program: Path) -> float:
    """By way of GNU time, since a child of this process would start with its memory."""
    command = ["time", "--format=%M", program]
    return int(subprocess.run(command, check=True, capture_output=True).stderr) / 1024


def table(folder: Path) -> Table:
    rows, ratios = [], []
    for name, title in PROGRAMS.items():
        ours, twin = folder / name, build_twin(name, folder)
        output_of(BIN / "seqc", "build", HERE / f"{name}.seq", "-o", ours)()
        times = race({"ours": output_of(ours), "c": output_of(twin)})
        ratios.append(times["ours"] / times["c"])
        memory = " / ".join(f"{peak_megabytes(each):.1f}" for each in (ours, twin))
        rows.append([title, *map(duration, times.values()), ratio(ratios[-1]), memory])
    rows.append(["**geometric mean**", "", "", ratio(geometric_mean(ratios)), ""])
    rows.append(["**worst**", "", "", ratio(max(ratios)), ""])
    return Table(
        "Ordinary programs",
        "Whole processes, median of five paired runs with equal answers. C is `gcc -O2`, and "
        "checks no bounds. The sources are in benchmarks/seq.",
        ["Work", "Seq", "C", "Time ÷ C", "Peak MB, Seq / C"],
        rows,
    )
