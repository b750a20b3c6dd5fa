"""Search over the shards of an index: scan the codes, then rescore the few rows that could win."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pentaglot.seam.search.exact import measure, require_in_range
from pentaglot.seam.search.ranking import Ranking, contenders, joined
from pentaglot.seam.search.tuning import Tuning, share_out
from pentaglot.seam.vectors.algebra import Array, unit

_FEW_ROWS = 128  # rescoring this many costs less than sorting them out would
_RESCORED_AT_ONCE = 2048
_EXACT_BLOCK = 1 << 22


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
        from pentaglot.seam.search.scanner import Scanner

        most_rows = max(len(shard.rows) for shard in shards)
        absolute = self._metric == "quotient"
        scanner = Scanner(self._queries, self.ranking, absolute, self._tuning, most_rows)
        self._traffic.kernel = scanner.kernel.name
        for shard in shards:
            shard.verify("tiles", "sums")
            for found in scanner.shortlists(shard.tiles, len(shard.rows)):
                self._settle(shard, found)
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
        np.clip(scores, -1, 1, out=scores)
        return np.abs(scores) if self._metric == "quotient" else scores
