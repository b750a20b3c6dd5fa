"""Search over the shards of an index: scan the codes, then rescore the few rows that could win."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Protocol

import numpy as np

from pentaglot.seam.algebra import Array, unit
from pentaglot.seam.search.exact import measure, require_in_range
from pentaglot.seam.search.quantised import TILE_ROWS, quads_of, quantise_queries
from pentaglot.seam.search.ranking import Ranking, contenders, joined
from pentaglot.seam.search.tuning import PrefetchTrial, Tuning, share_out

_CLAIM_PRODUCTS = 1 << 19  # the work that a thread takes at a time
_THREAD_PRODUCTS = 1 << 21  # the least work that is worth waking a thread for
_FOUND_BEFORE_RESCORING = 1 << 20
_FEW_ROWS = 128  # rescoring this many costs less than sorting them out would
_RESCORED_AT_ONCE = 2048
_EXACT_BLOCK = 1 << 22

_trial = PrefetchTrial()


class Searchable(Protocol):
    name: str
    first_id: int
    rows: Array
    tiles: Array

    def verify(self, *sections: str) -> None: ...

    def verify_rows(self, numbers: Array, sums: Array) -> None: ...


@dataclass
class Traffic:
    """What the searches of an index have read so far."""

    queries: int = 0
    rescored: int = 0
    bytes_read: int = 0
    kernel: str = "numpy"


def search_shards(
    shards: Sequence[Searchable],
    metric: str,
    queries: Array,
    k: int,
    tuning: Tuning,
    traffic: Traffic,
) -> tuple[Array, Array]:
    count = sum(len(shard.rows) for shard in shards)
    native = tuning.wants_native(count * queries.size)
    search = _ShardSearch(metric, queries, min(k, count), tuning, native, traffic)
    if native and k * 8 <= count:
        search.scan(shards)
    else:
        for shard in shards:
            search.score_all(shard)
    traffic.queries += len(queries)
    return search.ranking.best()


class _ShardSearch:
    def __init__(
        self, metric: str, queries: Array, k: int, tuning: Tuning, native: bool, traffic: Traffic
    ) -> None:
        self.ranking = Ranking(len(queries), k)
        self._metric = metric
        self._queries = queries if metric == "dot" else unit(queries)
        self._tuning = tuning
        self._threads = tuning.thread_count
        self._native = native
        self._traffic = traffic

    def score_all(self, shard: Searchable) -> None:
        shard.verify("sums")
        size = max(_EXACT_BLOCK // shard.rows.shape[1], 1)
        for start in range(0, len(shard.rows), size):
            row = np.arange(start, min(start + size, len(shard.rows)))
            found = []
            for number, floor in enumerate(self.ranking.floors):
                query = np.full(len(row), number)
                scores = self._scores(shard, query, row)
                best = contenders(scores, self.ranking.k, floor)
                found.append((query[best], row[best] + shard.first_id, scores[best]))
            self.ranking.add(*joined(found))

    def scan(self, shards: Sequence[Searchable]) -> None:
        from pentaglot.seam.search.kernels import address, scan_kernel

        kernel = scan_kernel(self._tuning.kernel)
        self._traffic.kernel = kernel.name
        codes, terms = quantise_queries(self._queries, kernel.query_levels)
        count, k = len(codes), self.ranking.k
        step = max(_CLAIM_PRODUCTS // (TILE_ROWS * codes.size), 1)
        most_rows = max(len(shard.rows) for shard in shards)
        threads = max(min(self._threads, most_rows * codes.size // _THREAD_PRODUCTS), 1)
        enough = min(_FOUND_BEFORE_RESCORING // threads, count << 14)
        heaps = np.full((threads, count, k), -np.inf)
        found = np.empty((threads, enough + step * TILE_ROWS * count, 4), np.int64)
        cursor = np.zeros(1, np.int64)
        shared = (
            *(quads_of(codes.shape[1]), address(cursor), step),
            *(address(codes), address(terms), count, self._metric == "quotient"),
            *(address(self.ranking.floors), k),
        )
        own = [(address(heaps[n]), address(found[n]), enough) for n in range(threads)]
        for shard in shards:
            shard.verify("tiles", "sums")
            prefetch = _trial.prefetch
            calls = [
                (address(shard.tiles), len(shard.rows), *shared, *each, prefetch) for each in own
            ]
            cursor[0] = 0
            started = perf_counter()
            while cursor[0] < len(shard.tiles):
                counts = share_out(lambda arguments: kernel.run(*arguments), calls, threads)
                self._settle(shard, np.concatenate([found[n, :c] for n, c in enumerate(counts)]))
            if count == 1:
                _trial.record(prefetch, shard.tiles.nbytes, perf_counter() - started)
            self._traffic.bytes_read += shard.tiles.nbytes

    def _settle(self, shard: Searchable, found: Array) -> None:
        """Rescores the likeliest rows first, as their exact scores rule out most of the others."""
        floors = self.ranking.floors
        found = found[~(found[:, 3].view(np.float64) < floors[found[:, 0]])]
        query, row = found[:, 0], found[:, 1]
        if len(found) <= _FEW_ROWS:
            self._rescore(shard, query.copy(), row.copy())
            return
        lower, upper = found[:, 2:].view(np.float64).T
        likely = lower >= floors[query]
        self._rescore(shard, query[likely], row[likely])
        others = ~(likely | (upper < floors[query]))
        self._rescore(shard, query[others], row[others])

    def _rescore(self, shard: Searchable, query: Array, row: Array) -> None:
        if len(row):
            self.ranking.add(query, row + shard.first_id, self._scores(shard, query, row))

    def _scores(self, shard: Searchable, query: Array, row: Array) -> Array:
        self._traffic.rescored += len(row)
        self._traffic.bytes_read += len(row) * shard.rows.strides[0]
        if len(row) <= _RESCORED_AT_ONCE:
            return self._part_scores(shard, query, row)
        parts = [slice(at, at + _RESCORED_AT_ONCE) for at in range(0, len(row), _RESCORED_AT_ONCE)]
        return np.concatenate(
            share_out(lambda p: self._part_scores(shard, query[p], row[p]), parts, self._threads)
        )

    def _part_scores(self, shard: Searchable, query: Array, row: Array) -> Array:
        is_angle = self._metric != "dot"
        scores, squares, sums = measure(
            shard.rows,
            self._queries,
            (query, row),
            native=self._native,
            squares=is_angle,
            sums=True,
        )
        shard.verify_rows(row, sums)
        if not is_angle:
            require_in_range(scores, shard.name, row + shard.first_id)
            return scores
        np.divide(scores, np.sqrt(squares), out=scores, where=squares > 0)
        return np.abs(scores) if self._metric == "quotient" else scores
