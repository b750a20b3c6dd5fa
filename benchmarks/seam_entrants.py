"""One search engine, timed in a process of its own: `python -m benchmarks.seam_entrants NAME SET`.

The libraries' thread pools spin while idle, and each picks its BLAS kernel as it loads, so they
cannot be timed fairly in one process.
"""

import json
import os
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.seam_data import K, index_of, median_seconds, random_rows, real_rows
from pentaglot import seam

DATA_SETS = {"random": random_rows, "real": real_rows}
SINGLE_QUERIES = {"random": 16, "real": 128}
PROGRAM = f"q · k top_k({K}) ."

_THREADS = len(os.sched_getaffinity(0))
_BLAS_KERNELS = {"avx512f": "SkylakeX", "avx2": "Haswell"}


def best_ids(scores):
    kept = np.argpartition(scores, -K)[..., -K:]
    return np.take_along_axis(kept, np.argsort(-np.take_along_axis(scores, kept, -1)), -1)


def _seam_index(path):
    program, index = seam.compile(PROGRAM), seam.load(index_of(path))
    return lambda queries: program(q=queries, k=index).ids


def _seam_plain(path):
    program, rows = seam.compile(PROGRAM), np.load(path)
    return lambda queries: program(q=queries, k=rows).ids


def _numpy(path):
    rows = np.load(path)

    def search(queries):
        if queries.ndim == 1:
            return best_ids(rows @ queries)
        # A block at a time, keeping what beats the first block's tenth: much faster than
        # partitioning the whole product.
        floors, found = None, []
        for start in range(0, len(rows), 8192):
            scores = queries @ rows[start : start + 8192].T
            if floors is None:
                floors = np.partition(scores, -K)[:, -K, None]
            at = np.flatnonzero(scores >= floors)
            query, row = np.divmod(at, scores.shape[1])
            found.append((query, row + start, scores.ravel()[at]))
        query, ids, scores = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((-scores, query))
        firsts = np.searchsorted(query[order], np.arange(len(queries)))
        return ids[order][firsts[:, None] + np.arange(K)]

    return search


def _faiss(path):
    import faiss

    rows = np.load(path, mmap_mode="r")
    index = faiss.IndexFlatIP(rows.shape[1])
    index.add(rows)
    return lambda queries: index.search(np.atleast_2d(queries), K)[1]


def _usearch(path):
    from usearch.index import MetricKind, search

    rows = np.load(path)
    return lambda queries: (
        search(rows, queries, K, MetricKind.IP, exact=True, threads=_THREADS).keys
    )


_ENGINES = {
    "index": _seam_index,
    "plain": _seam_plain,
    "numpy": _numpy,
    "faiss": _faiss,
    "usearch": _usearch,
}


def timed(engine: str, data_set: str) -> dict | None:
    """Its seconds for "one" query and for the "batch", with its best BLAS kernel; and its ids."""
    if engine in ("faiss", "usearch") and find_spec(engine) is None:
        print(f"skipping {engine}: not installed", file=sys.stderr)
        return None
    environment = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}
    choices = [environment]
    if engine == "faiss":  # its OpenBLAS is too old to recognise new processors
        flags = Path("/proc/cpuinfo").read_text().split()
        newest = [kernel for flag, kernel in _BLAS_KERNELS.items() if flag in flags][:1]
        choices += [environment | {"OPENBLAS_CORETYPE": kernel} for kernel in newest]
    command = [sys.executable, "-m", __name__, engine, data_set]
    runs = [json.loads(subprocess.check_output(command, env=each)) for each in choices]
    return runs[0] | {work: min(run[work] for run in runs) for work in ("one", "batch")}


def _main(engine: str, data_set: str) -> None:
    path, queries = DATA_SETS[data_set]()
    search = _ENGINES[engine](path)
    singles = queries[: SINGLE_QUERIES[data_set]]
    single_ids = [np.ravel(search(query)).tolist() for query in singles]
    one = median_seconds(search, singles)
    batches = []
    while len(batches) < 5 and sum(batches) < 3:
        start = time.perf_counter()
        ids = search(queries)
        batches.append(time.perf_counter() - start)
    figures = {"one": one, "batch": min(batches), "ids": ids.tolist(), "single_ids": single_ids}
    print(json.dumps(figures))


if __name__ == "__main__":
    _main(*sys.argv[1:])
