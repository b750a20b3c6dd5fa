"""SEAM's index beside FAISS, USearch and NumPy, and what one shard implies for a billion rows."""

import logging
import math
import tempfile
import time
from importlib.util import find_spec

import numpy as np

from benchmarks.harness import BIN, Table, duration, output_of, ratio
from benchmarks.seam_data import (
    DIMENSION,
    QUERIES,
    K,
    cached,
    float64_best,
    index_of,
    median_seconds,
    random_rows,
    recall,
)
from benchmarks.seam_entrants import DATA_SETS, PROGRAM, ROUNDS, timed
from pentaglot import seam
from pentaglot.core.machine import core_count
from pentaglot.seam.index.manifest import DEFAULT_SHARD_ROWS
from pentaglot.seam.search.tuning import share_out

_PEERS = {"faiss": "FAISS `IndexFlatIP`", "usearch": "USearch, exact", "numpy": "NumPy"}
_WORK = {"one": "one query", "batch": f"{QUERIES} queries"}
_CORES = core_count()
_BILLION = 10**9
_SHARDS_PER_WORKER = (16, 64)


def run() -> list[Table]:
    tables, ours = [], {}
    for data_set in DATA_SETS:
        figures = timed(["index", *_PEERS], data_set)
        ours[data_set] = figures.pop("index")
        tables.append(_comparison(data_set, ours[data_set], figures))
    return [*tables, *_shard_tables(ours["random"])]


def _comparison(data_set: str, ours: dict, peers: dict) -> Table:
    path, queries = DATA_SETS[data_set]()
    rows = np.load(path, mmap_mode="r")
    truth = float64_best(rows, queries)
    entrants = [ours, *peers.values()]
    if any(recall(each["ids"], truth) < 0.99 for each in entrants):
        raise AssertionError("an engine found other rows than the float64 scan")
    lines = []
    for work, title in _WORK.items():
        speedup = min(each[work] for each in peers.values()) / ours[work]
        times = [duration(each[work]) for each in entrants]
        lines.append([title, *times, f"{ratio(speedup)} faster"])
    same = [f"{(np.array(each['ids']) == truth).all(axis=1).sum()}" for each in entrants]
    lines.append(["queries with a float64 scan's ids, in order", *same, ""])
    traffic = _traffic(index_of(path), queries[:16])
    share = f"{traffic.bytes_read / traffic.queries / rows.nbytes:.1%}"
    lines.append(["bytes read, of the float32 rows", share, *["100%"] * len(peers), ""])
    kind = "random unit rows" if data_set == "random" else "real sentence embeddings"
    return Table(
        f"Top {K} of {len(rows):,} × {rows.shape[1]} {kind}",
        f"Each engine runs in its own process, on {_CORES} cores, with its best BLAS kernel. They "
        f"take turns, and a time is the median of up to {ROUNDS}. SEAM used its {traffic.kernel} "
        f"kernel, and rescored {traffic.rescored / traffic.queries:.0f} rows per query.",
        ["Work", "SEAM", *(_PEERS[name] for name in peers), "Against the fastest"],
        lines,
    )


def _traffic(folder, queries):
    program, index = seam.compile(PROGRAM), seam.load(folder)
    program(q=queries, k=index)  # so that the kernels are compiled
    index.traffic = type(index.traffic)()
    for query in queries:
        program(q=query, k=index)
    return index.traffic


def _bandwidth() -> float:
    """The most bytes a second that all cores read from an array far larger than any cache."""
    parts = np.split(np.ones(_CORES << 29, np.uint8), _CORES)
    seconds = [median_seconds(lambda p: share_out(np.max, p, _CORES), [parts]) for _ in range(12)]
    return sum(part.nbytes for part in parts) / min(seconds)


def _shard_tables(ours: dict) -> list[Table]:
    path, queries = random_rows()
    folder = index_of(path)
    index = seam.load(folder)
    scanned = sum(shard.sketch_sizes[8] * len(shard.rows) for shard in index.shards)
    reached, bandwidth = scanned / ours["one"], _bandwidth()
    with tempfile.TemporaryDirectory(dir=cached("")) as scratch:
        np.save(f"{scratch}/q.npy", queries[0])
        seam_command = BIN / "pentaglot", "seam"
        build = _once(output_of(*seam_command, "index", "build", path, "-o", f"{scratch}/index"))
        bindings = "--var", f"q={scratch}/q.npy", "--var", f"k={folder}"
        command = min(
            _once(output_of(*seam_command, "run", "-e", PROGRAM, *bindings)) for _ in "123"
        )
    figures = [
        ["read by a single query", f"{reached / 1e9:.1f} GB/s"],
        ["the machine's memory bandwidth", f"{bandwidth / 1e9:.1f} GB/s"],
        ["share of it reached", f"{reached / bandwidth:.0%}"],
        ["`seam index build`", duration(build)],
        ["opening the index", duration(median_seconds(seam.load, [folder] * 5))],
        ["a whole `seam run` of one query, with start-up and checksums", duration(command)],
    ]
    if dask := _dask_seconds(folder, queries):
        figures.append(["one query through a Dask worker on loopback", duration(dask)])
    shard = Table(
        "One shard",
        f"The {index.count:,} random rows. Bandwidth is the best of 12 runs of NumPy's `max` over "
        f"{_CORES / 2:g} GiB on {_CORES} threads.",
        ["Figure", "Measured"],
        figures,
    )
    return [shard, _billion_rows(ours, index.count, scanned, index.size, build)]


def _once(work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _dask_seconds(folder, queries) -> float | None:
    if find_spec("distributed") is None:
        return None
    from distributed import LocalCluster

    program = seam.compile(PROGRAM)
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        remote = seam.load(folder, scheduler=cluster.scheduler_address, threads=_CORES)
        here, there = (program(q=queries[0], k=each) for each in (seam.load(folder), remote))
        if here.ids.tolist() != there.ids.tolist():
            raise AssertionError("the cluster found other rows")
        seconds = median_seconds(lambda query: program(q=query, k=remote), queries[:16])
        remote.close()
    return seconds


def _billion_rows(ours: dict, rows: int, scanned: int, stored: int, build: float) -> Table:
    shards, scale = math.ceil(_BILLION / DEFAULT_SHARD_ROWS), DEFAULT_SHARD_ROWS / rows
    return Table(
        "A billion rows, extrapolated",
        f"Not measured: the shard above, scaled to {shards} shards of {DEFAULT_SHARD_ROWS:,} × "
        f"{DIMENSION} on workers like this machine. Dask's own time per task comes on top. "
        f"Building them all takes {build / rows * _BILLION / 3600:.1f} hours on one core.",
        ["Workers", "Shards each", "Memory each", "Disk each", "One query", f"{QUERIES} queries"],
        [
            [
                str(math.ceil(shards / each)),
                str(each),
                *(f"{size * scale * each / 1e9:.0f} GB" for size in (scanned, stored)),
                *(duration(ours[work] * scale * each) for work in ("one", "batch")),
            ]
            for each in _SHARDS_PER_WORKER
        ],
    )
