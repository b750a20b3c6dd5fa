"""Search engines, each timed in a process of its own.

The libraries' thread pools spin while idle, and each picks its BLAS kernel as it loads, so they
cannot be timed fairly in one process.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from subprocess import PIPE

import numpy as np

from benchmarks.seam_approximate import hnsw, ivf_pq
from benchmarks.seam_data import (
    HARD_KINDS,
    K,
    clock,
    hard_rows,
    index_of,
    median_seconds,
    random_rows,
    real_rows,
)
from pentaglot import seam
from pentaglot.core.platform.processes import core_count
from pentaglot.seam.search.tuning import Tuning

DATA_SETS = {"random": random_rows, "real": real_rows}
_ALL_DATA = DATA_SETS | {kind: partial(hard_rows, kind) for kind in HARD_KINDS}
ROUNDS = 15
PROGRAM = f"q · k top_k({K}) ."

_SETTLING_SECONDS = 0.3  # for the last engine's threads to stop spinning
_BATCHES_SECONDS = 30  # after which a slow engine runs no more batches
_UNTIMED = {"one": float("inf"), "batch": float("inf")}
_THREADS = core_count()
_BLAS_KERNELS = {"avx512f": "SkylakeX", "avx2": "Haswell"}
_HELD_TO_AVX2 = {
    "OPENBLAS_CORETYPE": "Haswell",
    "FAISS_OPT_LEVEL": "avx2",
    "FAISS_SIMD_LEVEL": "AVX2",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
    "SEAM_BENCHMARK_KERNEL": "avx2",
}


def best_ids(scores, k):
    kept = np.argpartition(scores, -k)[..., -k:]
    return np.take_along_axis(kept, np.argsort(-np.take_along_axis(scores, kept, -1)), -1)


def _seam_index(path, k):
    program, index = seam.compile(f"q · k top_k({k})"), seam.load(index_of(path))
    index.tuning = Tuning(kernel=os.environ.get("SEAM_BENCHMARK_KERNEL"))
    return lambda queries: program(q=queries, k=index).ids


def _seam_plain(path, k):
    program, rows = seam.compile(f"q · k top_k({k})"), np.load(path)
    return lambda queries: program(q=queries, k=rows).ids


def _numpy(path, k):
    rows = np.load(path)

    def search(queries):
        if queries.ndim == 1:
            return best_ids(rows @ queries, k)
        if k > 100:
            return best_ids(queries @ rows.T, k)
        # A block at a time, keeping what beats the first block's k-th: much faster than
        # partitioning the whole product.
        floors, found = None, []
        for start in range(0, len(rows), 8192):
            scores = queries @ rows[start : start + 8192].T
            if floors is None:
                floors = np.partition(scores, -k)[:, -k, None]
            at = np.flatnonzero(scores >= floors)
            query, row = np.divmod(at, scores.shape[1])
            found.append((query, row + start, scores.ravel()[at]))
        query, ids, scores = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((-scores, query))
        firsts = np.searchsorted(query[order], np.arange(len(queries)))
        return ids[order][firsts[:, None] + np.arange(k)]

    return search


def _faiss(path, k):
    import faiss

    rows = np.load(path, mmap_mode="r")
    index = faiss.IndexFlatIP(rows.shape[1])
    index.add(rows)
    return lambda queries: index.search(np.atleast_2d(queries), k)[1]


def _usearch(path, k):
    from usearch.index import MetricKind, search

    rows = np.load(path)
    return lambda queries: (
        search(rows, queries, k, MetricKind.IP, exact=True, threads=_THREADS).keys
    )


_ENGINES = {
    "index": _seam_index,
    "plain": _seam_plain,
    "numpy": _numpy,
    "faiss": _faiss,
    "usearch": _usearch,
    "hnsw": hnsw,
    "ivf_pq": ivf_pq,
}


def timed(
    engines: list[str], data_set: str, k: int = K, rounds: int = ROUNDS, avx2: bool = False
) -> dict[str, dict]:
    """Each one's median seconds for "one" query and for the "batch", and its ids.

    They take turns, so that a slow spell of the machine falls on all of them.
    """
    with ExitStack() as stack:
        entrants = [
            stack.enter_context(
                _Entrant(engine, data_set, k, environment | (_HELD_TO_AVX2 if avx2 else {}))
            )
            for engine in engines
            for environment in _environments(engine)
        ]
        for _ in range(rounds):
            for entrant in entrants:
                time.sleep(_SETTLING_SECONDS)
                entrant.take_turn()
    figures = {}
    for entrant in entrants:
        best = figures.setdefault(entrant.engine, entrant.turns[0] | _UNTIMED)
        for work in _UNTIMED:
            median = statistics.median(turn[work] for turn in entrant.turns if work in turn)
            best[work] = min(best[work], median)
    return figures


def _environments(engine: str) -> list[dict[str, str]]:
    """One for each BLAS kernel that might be the engine's best; none if it is not installed."""
    package = "faiss" if engine in ("hnsw", "ivf_pq") else engine
    if package in ("faiss", "usearch") and find_spec(package) is None:
        print(f"skipping {engine}: not installed", file=sys.stderr)
        return []
    environment = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}
    choices = [environment]
    if engine == "faiss":  # its OpenBLAS is too old to recognise new processors
        flags = Path("/proc/cpuinfo").read_text().split()
        newest = [kernel for flag, kernel in _BLAS_KERNELS.items() if flag in flags][:1]
        choices += [environment | {"OPENBLAS_CORETYPE": kernel} for kernel in newest]
    return choices


class _Entrant(subprocess.Popen):
    def __init__(self, engine: str, data_set: str, k: int, environment: dict[str, str]) -> None:
        command = [sys.executable, "-m", __name__, engine, data_set, str(k)]
        super().__init__(command, stdin=PIPE, stdout=PIPE, text=True, env=environment)
        self.engine, self.turns = engine, []
        self.stdout.readline()  # it is ready

    def take_turn(self) -> None:
        print(file=self.stdin, flush=True)
        self.turns.append(json.loads(self.stdout.readline()))


def _main(engine: str, data_set: str, k: str) -> None:
    """Takes a turn for each line of input."""
    path, queries = _ALL_DATA[data_set]()
    search = _ENGINES[engine](path, int(k))
    singles = queries[: 64 if data_set == "real" else 16]
    search(queries)  # so that kernels are compiled
    single_ids = [np.ravel(search(query)).tolist() for query in singles]
    print("ready", flush=True)
    spent = 0.0
    for _ in sys.stdin:
        figures = {"one": median_seconds(search, singles), "single_ids": single_ids}
        if spent < _BATCHES_SECONDS:
            start = clock()
            ids = search(queries)
            figures |= {"batch": clock() - start, "ids": ids.tolist()}
            spent += figures["batch"]
        print(json.dumps(figures), flush=True)


if __name__ == "__main__":
    _main(*sys.argv[1:])
