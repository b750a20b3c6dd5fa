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


SORTED = ("ints", "strings")


def build_twin(name: str, folder: Path) -> Path:
    twin = folder / f"{name}-c"
    subprocess.run(["gcc", "-O2", HERE / f"{name}.c", "-o", twin, "-lm"], check=True)
    return twin


def peak_megabytes(program: Path) -> float:
    """By way of GNU time, since a child of this process would start with its memory."""
    command = ["time", "--format=%M", program]
    return int(subprocess.run(command, check=True, capture_output=True).stderr) / 1024


def _rows(folder: Path, sources: dict[Path, str]) -> list[list[str]]:
    rows, ratios = [], []
    for source, title in sources.items():
        ours, twin = folder / source.stem, build_twin(source.stem, folder)
        output_of(BIN / "seqc", "build", source, "-o", ours)()
        times = race({"ours": output_of(ours), "c": output_of(twin)})
        ratios.append(times["ours"] / times["c"])
        memory = " / ".join(f"{peak_megabytes(each):.1f}" for each in (ours, twin))
        rows.append([title, *map(duration, times.values()), ratio(ratios[-1]), memory])
    rows.append(["**geometric mean**", "", "", ratio(geometric_mean(ratios)), ""])
    return [*rows, ["**worst**", "", "", ratio(max(ratios)), ""]]


def tables(folder: Path) -> list[Table]:
    columns = ["Work", "Seq", "C", "Time ÷ C", "Peak MB, Seq / C"]
    plain = {HERE / f"{name}.seq": title for name, title in PROGRAMS.items()}
    added = {each: PROGRAMS[each.stem] for each in sorted(HERE.glob("named/*.seq"))}
    added |= {HERE / f"sort_{of}.seq": f"`list.sort` of a million {of.title()}" for of in SORTED}
    return [
        Table(
            "Ordinary programs",
            "Whole processes, median of five paired runs with equal answers. C is `gcc -O2`, and "
            "checks no bounds. The sources are in benchmarks/seq.",
            columns,
            _rows(folder, plain),
        ),
        Table(
            "With names and the added words",
            "Some of the same jobs beside the same twins, and sorting beside `qsort`.",
            columns,
            _rows(folder, added),
        ),
    ]
