"""Drives the native search: which sketch it reads, and how the work is shared out."""

from __future__ import annotations

from collections.abc import Sequence
from time import perf_counter
from typing import NamedTuple

import numpy as np

from pentaglot.seam.search import jobs, kernels
from pentaglot.seam.search.exact import overflow
from pentaglot.seam.search.kernels import address
from pentaglot.seam.search.selection import Searchable, Selection, Traffic
from pentaglot.seam.search.sketch import HEAD, NARROW, TILE_ROWS, WIDE
from pentaglot.seam.search.tuning import PrefetchTrial, Tuning, share_out
from pentaglot.seam.vectors.algebra import Array

_QUERIES_FOR_A_THREAD = 16  # with this many each, threads share out queries instead of rows
_CROWDED_QUERIES = 32  # in one job, where each leaves many rows waiting
_BATCH_QUERIES = 4  # from which multiplying outweighs reading
_CLAIM_PRODUCTS = 1 << 19  # the work that a thread takes at a time
_LONE_QUERY_TILES = 12  # enough to divide into streams, however long the rows
_THREAD_PRODUCTS = 1 << 21  # the least work that is worth waking a thread for
_EXACT_COST = 16  # of a product in float64, beside one of bytes
_NARROW_ROWS_PER_RESULT = 500  # with fewer, a sketch along axes leaves too many rows
_NARROW_BUDGET = 20  # it is given up if it leaves more than one row in this many
_REMEMBERED_JOBS = 8
_FEW_ENTRIES = 200

_trial = PrefetchTrial()


def search(
    selections: Sequence[Selection],
    metric: str,
    queries: Array,
    k: int,
    tuning: Tuning,
    traffic: Traffic,
) -> tuple[Array, Array]:
    threads = min(tuning.thread_count, jobs.MOST_THREADS)
    workers = max(min(threads, len(queries) // _QUERIES_FOR_A_THREAD), 1)
    traffic.kernel = kernel = kernels.kernel_name(tuning.kernel)

    def best_for(group: Array) -> tuple[Array, Array]:
        scanner = _Scanner(group, metric, k, kernel, threads // workers, traffic)
        for each in selections:
            scanner.search(each)
        return scanner.best()

    queries = np.ascontiguousarray(queries, np.float64)
    if workers == 1 and len(queries) <= _CROWDED_QUERIES:
        return best_for(queries)
    most = _CROWDED_QUERIES if k > 32 else jobs.MOST_QUERIES
    groups = np.array_split(queries, workers * -(-len(queries) // (workers * most)))
    ids, scores = zip(*share_out(best_for, groups, workers), strict=True)
    return np.concatenate(ids), np.concatenate(scores)


class _Prepared(NamedTuple):
    """A job, less what depends on the queries."""

    job: list[int]
    claimable: range  # tiles, or places in a list of rows
    products: int  # for each of those and each query
    scanned: int  # bytes
    kept: Array  # what only the job points to


class _Scanner:
    """The best k rows so far for a batch of queries, as it searches one shard after another."""

    def __init__(
        self, queries: Array, metric: str, k: int, kernel: str, threads: int, traffic: Traffic
    ) -> None:
        self._queries = queries
        self._metric = metric
        self._k = k
        self._kernel = kernel
        self._threads = threads
        self._traffic = traffic
        self._floors = np.empty(len(queries))
        self._floors.fill(-np.inf)
        # For each thread and query: a heap of scores, and a pool of lower bounds.
        self._heaps = np.empty((threads, 2, len(queries), k, 2))
        self._used = 0
        self._searched: list[tuple[int, Searchable]] = []
        self._position = 0  # of the next shard's first row, counting through all the shards

    def search(self, selection: Selection) -> None:
        shard, count = selection.shard, len(self._queries)
        sizes = shard.sketch_sizes
        may_use_axes = self._k * _NARROW_ROWS_PER_RESULT <= selection.count
        preferred = (NARROW, HEAD) if count < _BATCH_QUERIES else (HEAD, NARROW)
        kind = next((each for each in preferred if may_use_axes and each in sizes), WIDE)
        row_cost = shard.rows.shape[1] * (_EXACT_COST if count > 1 else _EXACT_COST // 2)
        if (
            WIDE not in sizes
            or row_cost * selection.count <= sizes[kind] * len(shard.rows)
            or self._k * 3 > selection.count * 2
        ):
            self._run(selection, None)
        elif kind == WIDE or not self._try_axes(selection, kind):
            self._run(selection, WIDE)
        self._searched.append((self._position, shard))
        self._position += len(shard.rows)

    def _try_axes(self, selection: Selection, kind: str) -> bool:
        """Queries unlike the rows can defeat it. The floors that it reached still hold."""
        used, budget = self._used, len(self._queries) * len(selection.shard.rows) // _NARROW_BUDGET
        earlier = self._heaps[:used].copy() if used else -np.inf
        if self._run(selection, kind, budget):
            return True
        self._heaps[:used], self._used = earlier, used
        return False

    def _prepared(self, selection: Selection, kind: str | None) -> _Prepared:
        """For a kind of sketch; with None, for scoring every row."""
        shard = selection.shard
        rescorer = kernels.rescorer(shard.rows.itemsize, self._metric)
        fields = {"k": self._k, "dimension": shard.rows.shape[1], "capacity": jobs.WAITING_ROWS}
        fields["rows"] = address(shard.rows)
        fields["sums"] = 0 if shard.are_rows_verified else address(shard.sums)
        if kind is None:
            fields |= {"work": rescorer.score_listed, "listed": address(selection.numbers)}
            job, products = jobs.job_of(fields | {"end": selection.count}), fields["dimension"]
            return _Prepared(
                job, range(selection.count), products * _EXACT_COST, 0, selection.numbers
            )
        sketch, (masks, tiles) = shard.sketch(kind), selection.masks(self._k)
        is_absolute = self._metric == "quotient"
        fields |= jobs.sketch_fields(sketch, self._kernel) | {
            "work": kernels.scan_kernel(self._kernel, sketch.bits, sketch.segment, is_absolute),
            "code_queries": kernels.query_coder(),
            "note": rescorer.note,
            "settle": rescorer.settle,
            "masks": address(masks),
            "end": tiles.stop,
            "is_eager": kind != WIDE,
        }
        scanned = len(tiles) * TILE_ROWS * shard.sketch_sizes[kind]
        return _Prepared(jobs.job_of(fields), tiles, 4 * sketch.quads * TILE_ROWS, scanned, masks)

    def _run(self, selection: Selection, kind: str | None, budget: int = -1) -> bool:
        """Whether it kept within the budget of rows to rescore; -1 is no limit."""
        key, known = (kind, self._k, self._kernel), selection.prepared
        if (prepared := known.get(key)) is None:
            if len(known) >= _REMEMBERED_JOBS:
                known.clear()
            known[key] = prepared = self._prepared(selection, kind)
        count, prefetch, shard = len(self._queries), _trial.prefetch, selection.shard
        products = count * prepared.products
        threads = max(min(self._threads, len(prepared.claimable) * products // _THREAD_PRODUCTS), 1)
        if self._used < threads:
            self._heaps[self._used : threads], self._used = -np.inf, threads
        step = max(_CLAIM_PRODUCTS // products, _LONE_QUERY_TILES if count == 1 else 1)
        job = [address(self._queries), count, address(self._floors), self._position, step]
        job += budget // threads, 4096 * prefetch
        job += prepared.job[len(job) :]
        first, (whole, half) = address(self._heaps), self._heaps.strides[:2]
        heaps = [(at, at + half) for at in range(first, first + threads * whole, whole)]
        started = perf_counter()
        endings = jobs.run(job, prepared.claimable.start, heaps)
        if count == 1:
            _trial.record(prefetch, prepared.scanned, perf_counter() - started)
        self._traffic.bytes_read += prepared.scanned
        finished = True
        for rescored, outcome, culprit in endings:
            self._traffic.rescored += rescored
            self._traffic.bytes_read += rescored * shard.rows.strides[0]
            if outcome == kernels.DAMAGED:
                raise shard.damaged_row(culprit)
            if outcome == kernels.OVERFLOWED:
                raise overflow(shard.name, int(shard.ids_of(np.array(culprit))))
            finished &= outcome != kernels.OVER_BUDGET
        return finished

    def best(self) -> tuple[Array, Array]:
        """Ids and scores, a row for each query: best first, and the lower id first on a tie."""
        entries = self._heaps[: self._used, 0].swapaxes(0, 1).reshape(len(self._queries), -1, 2)
        positions, scores = _ranked(entries, self._k)
        if len(self._searched) == 1:
            return self._searched[0][1].ids_of(positions), scores
        ids = np.empty_like(positions)
        owners = np.searchsorted([first for first, _ in self._searched], positions, "right") - 1
        for owner in np.unique(owners).tolist():
            first, shard = self._searched[owner]
            ids[owners == owner] = shard.ids_of(positions[owners == owner] - first)
        return ids, scores


def _ranked(entries: Array, k: int) -> tuple[Array, Array]:
    """The positions and scores of the best k in each row of pairs."""
    pairs = entries.view(np.complex128)[..., 0]
    np.negative(pairs.real, pairs.real)
    if pairs.size <= _FEW_ENTRIES:
        pairs.sort()  # by the real parts, and then by the imaginary
    else:
        order = np.ascontiguousarray(pairs.real).argsort()[:, : k + 1]
        quick = pairs.ravel()[order + np.arange(0, pairs.size, pairs.shape[1])[:, None]]
        are_tied = (quick.real[:, 1:] == quick.real[:, :-1]).any(axis=1)
        quick[are_tied] = np.sort(pairs[are_tied])[:, : k + 1]
        pairs = quick
    return pairs.imag[:, :k].astype(np.int64), -pairs.real[:, :k]
