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
    HARD_DIMENSION,
    HARD_KINDS,
    HARD_ROWS,
    QUERIES,
    K,
    cached,
    float64_best,
    hard_rows,
    index_of,
    median_seconds,
    random_rows,
    real_rows,
    recall,
)
from benchmarks.seam_entrants import DATA_SETS, PROGRAM, ROUNDS, timed
from pentaglot import seam
from pentaglot.core.platform.processes import core_count
from pentaglot.seam.index.manifest import DEFAULT_SHARD_ROWS
from pentaglot.seam.search.kernels import available_kernels
from pentaglot.seam.search.tuning import share_out

_PEERS = {"faiss": "FAISS `IndexFlatIP`", "usearch": "USearch, exact", "numpy": "NumPy"}
_APPROXIMATE = {"hnsw": "HNSW", "ivf_pq": "IVF-PQ"}
_HARD_KS = (10, 1000)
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
    tables += [approximate(), held_to_avx2(), hard_data(), filters()]
    return [*filter(None, tables), *_shard_tables(ours["random"])]


def approximate() -> Table | None:
    figures = timed(["index", *_APPROXIMATE], "real")
    if len(figures) == 1:
        return None
    path, queries = real_rows()
    truth = float64_best(np.load(path, mmap_mode="r"), queries)
    ours, *peers = figures.values()
    lines = [
        [
            title,
            *(duration(each[work]) for each in figures.values()),
            ratio(ours[work] / min(each[work] for each in peers)),
        ]
        for work, title in _WORK.items()
    ]
    return Table(
        "Beside approximate indexes",
        "The real embeddings. FAISS's HNSW (32 links) and IVF-PQ fast scan (with exact re-ranking) "
        "each have the cheapest setting found that reaches recall 0.99 on these very queries.",
        ["Work", "SEAM", *_APPROXIMATE.values(), "SEAM's time ÷ the fastest's"],
        [*lines, ["recall", *(f"{recall(e['ids'], truth):.3f}" for e in figures.values()), ""]],
    )


def held_to_avx2() -> Table | None:
    if "avx2" not in available_kernels():
        return None
    lines = []
    for data_set in DATA_SETS:
        ours, *peers = timed(["index", "numpy", "faiss"], data_set, rounds=5, avx2=True).values()
        if recall(ours["ids"], peers[0]["ids"]) < 0.99:
            raise AssertionError("SEAM and NumPy found other rows")
        best = min(each["batch"] for each in peers)
        lines.append(
            [data_set, duration(ours["batch"]), duration(best), ratio(best / ours["batch"])]
        )
    return Table(
        "Held to AVX2",
        f"{QUERIES} queries with `--kernel avx2`, beside the faster of NumPy and FAISS with their "
        "kernels held to AVX2 too. Medians of 5.",
        ["Rows", "SEAM", "Peer", "Times faster"],
        lines,
    )


def hard_data(kinds=("real", *HARD_KINDS)) -> Table:
    lines = []
    for kind in kinds:
        path, queries = real_rows() if kind == "real" else hard_rows(kind)
        rows, line = np.load(path, mmap_mode="r"), [kind]
        for k in _HARD_KS:
            ours, numpy = timed(["index", "numpy"], kind, k, rounds=3).values()
            # Compared by score, as BLAS sums equal rows differently and so breaks their ties.
            truth = float64_best(rows, queries[:4], k)
            for found, best, query in zip(ours["ids"], truth, queries.astype(float), strict=False):
                if not np.allclose(rows[found] @ query, rows[best] @ query, 1e-12, 0):
                    raise AssertionError("SEAM found other rows than the float64 scan")
            line += [ratio(numpy[work] / ours[work]) for work in _WORK]
        lines.append(line)
    return Table(
        "Awkward data and large k",
        f"How many times faster SEAM is than NumPy, whose float32 answers are not exact here. Made "
        f"data is {HARD_ROWS:,} × {HARD_DIMENSION}, but for a tenth of the rows or 16 dimensions. "
        "Duplicates are copies of 20 rows, and near ones differ by 0.1%. Foreign queries are "
        "random, against the real embeddings. Medians of 3 turns.",
        ["Data", *(f"k = {k:,}, {title}" for k in _HARD_KS for title in _WORK.values())],
        lines,
    )


def filters() -> Table:
    path, queries = real_rows()
    rows, program, lines = np.load(path), seam.compile(PROGRAM), []
    numbers = np.random.default_rng(0).permutation(len(rows))
    with tempfile.TemporaryDirectory(dir=cached("")) as folder:
        index = seam.build({"embedding": rows, "n": numbers}, folder)
        program(q=queries, k=index)
        for share in (1, 0.5, 0.1, 0.01, 0.001):
            count = int(share * len(rows))
            kept, view = np.flatnonzero(numbers < count), index.where("n < ?", count)
            if (
                program(q=queries[:8], k=view).ids != kept[float64_best(rows[kept], queries[:8])]
            ).any():
                raise AssertionError("a filter found other rows than the float64 scan")
            again = median_seconds(lambda q, view=view: program(q=q, k=view), queries[:64])
            fresh = median_seconds(
                lambda at, count=count: program(q=queries[at], k=index.where("n < ?", count - at)),
                range(1, 17),
            )
            lines.append([f"{share:.1%}", duration(again), duration(fresh)])
    return Table(
        "Filters",
        "One query against the real embeddings, of which a filter on an integer column keeps a "
        "random share. An index remembers its last few filters.",
        ["Rows kept", "A filter used before", "A new filter"],
        lines,
    )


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
    scanned = sum(shard.sketch_sizes["int8"] * len(shard.rows) for shard in index.shards)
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
        ["read by NumPy's `max`", f"{bandwidth / 1e9:.1f} GB/s"],
        ["`seam index build`", duration(build)],
        ["opening the index", duration(median_seconds(seam.load, [folder] * 5))],
        ["a whole `seam run` of one query, with start-up and checksums", duration(command)],
    ]
    if dask := _dask_seconds(folder, queries):
        figures.append(["one query through a Dask worker on loopback", duration(dask)])
    shard = Table(
        "One shard",
        f"The {index.count:,} random rows. NumPy's `max` is the best of 12 runs over "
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
        f"Building them all takes {build / rows * _BILLION / 3600:.1f} hours on one such machine.",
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
