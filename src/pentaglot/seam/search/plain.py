"""Search over a plain array, about which nothing is known in advance.

A few queries are scored exactly in one pass, which memory speed bounds anyway. For more, BLAS
estimates the scores a block at a time, and the rows within its rounding error are scored exactly.
"""

from __future__ import annotations

from time import perf_counter
from typing import Protocol

import numpy as np

from pentaglot.seam.search.exact import measure, require_in_range
from pentaglot.seam.search.ranking import Entries, Ranking, contenders, joined, kth_largest
from pentaglot.seam.search.tuning import PrefetchTrial, Tuning, share_out
from pentaglot.seam.vectors.algebra import Array

_FEW_QUERIES = 4
_BLOCK_NUMBERS = 1 << 23  # of the rows
_BLOCK_SCORES = 1 << 20
_SAFE_RANGE = (1e-30, 1e30)  # magnitudes far from float32's overflow and underflow

_trial = PrefetchTrial()


class Rows(Protocol):
    name: str
    count: int

    def block(self, start: int, stop: int) -> Array: ...

    def require_finite(self, rows: Array, start: int) -> None: ...


def search_plain(rows: Rows, queries: Array, k: int, tuning: Tuning) -> tuple[Array, Array]:
    search = _PlainSearch(rows, queries, k, tuning)
    first = rows.block(0, 2)
    is_packed = first.strides[1] == first.itemsize
    if (len(queries) <= _FEW_QUERIES and is_packed) or k * 4 > rows.count:
        search.score_all()
    else:
        search.estimate_and_score()
    return search.ranking.best()


class _PlainSearch:
    def __init__(self, rows: Rows, queries: Array, k: int, tuning: Tuning) -> None:
        self.ranking = Ranking(len(queries), k)
        self._rows = rows
        self._queries = queries
        self._tuning = tuning
        self._prefetch = _trial.prefetch
        self._block_rows = max(_BLOCK_NUMBERS // queries.shape[1], 1)

    def score_all(self) -> None:
        native = self._tuning.wants_native(self._rows.count * self._queries.size)
        threads = self._tuning.thread_count
        size = min(
            self._block_rows, max(-(-self._rows.count // threads), self._block_rows // 32, 1)
        )

        def scored(start: int) -> Entries:
            return self._exactly(self._rows.block(start, start + size), start, native)

        started = perf_counter()
        found = share_out(scored, range(0, self._rows.count, size), threads)
        if native and len(self._queries) == 1:
            size_read = self._rows.count * self._rows.block(0, 1).nbytes
            _trial.record(self._prefetch, size_read, perf_counter() - started)
        self.ranking.add(*joined(found))

    def _exactly(self, block: Array, start: int, native: bool) -> Entries:
        floors, k = self.ranking.floors, self.ranking.k
        found = []
        for number in range(len(self._queries)):
            query = self._queries[number : number + 1]
            scores = measure(block, query, native=native, prefetch=self._prefetch)
            if not np.isfinite(scores).all():
                self._rows.require_finite(block, start)
                require_in_range(scores, self._rows.name, start)
            best = contenders(scores, k, floors[number])
            if len(best) >= k:
                # Threads may race here, and lose no more than a tighter floor.
                floors[number] = max(floors[number], scores[best].min())
            found.append((np.full(len(best), number), best + start, scores[best]))
        return joined(found)

    def estimate_and_score(self) -> None:
        peaks = np.abs(self._queries).max(axis=1)
        scaled = self._queries / peaks[:, None]
        size = min(self._block_rows, max(_BLOCK_SCORES // len(scaled), 4 * self.ranking.k))
        low, high = _SAFE_RANGE
        are_safe = low < peaks.min() and peaks.max() < high
        for start in range(0, self._rows.count, size):
            block = self._rows.block(start, start + size)
            reach = float(max(block.max(), -block.min()))
            if not (are_safe and low < reach < high):  # NaN comes this way too
                native = self._tuning.wants_native(block.size * len(scaled))
                self.ranking.add(*self._exactly(block, start, native))
                continue
            query, row = self._shortlist(block, reach, scaled, peaks)
            native = self._tuning.wants_native(len(row) * block.shape[1])
            scores = measure(block, self._queries, (query, row), native=native)
            self.ranking.add(query, row + start, scores)

    def _shortlist(
        self, block: Array, reach: float, scaled: Array, peaks: Array
    ) -> tuple[Array, Array]:
        """The (query, row) pairs that BLAS cannot rule out, whatever order it sums in."""
        estimates = scaled.astype(block.dtype) @ block.T
        # A sum of d products is off by less than (d + 2)·ε·Σ|qᵢxᵢ|. Twice that also covers the
        # exact score's own rounding, and the rounding of the cut below.
        rounding = 2 * (block.shape[1] + 2) * float(np.finfo(block.dtype).eps)
        slack = rounding * reach * np.abs(scaled).sum(axis=1)
        with np.errstate(over="ignore"):
            cut = (self.ranking.floors / peaks - slack).astype(block.dtype)
        passed = estimates >= cut[:, None]
        if np.count_nonzero(passed) > 4 * self.ranking.k * len(scaled):
            own_cut = kth_largest(estimates, self.ranking.k) - 2 * slack
            passed &= estimates >= own_cut[:, None]
        query, row = np.divmod(np.flatnonzero(passed), len(block))
        return query, row
