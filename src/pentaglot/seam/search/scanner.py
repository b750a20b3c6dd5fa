"""Drives the native scan of scan.ll: its buffers, its threads and its arguments."""

from __future__ import annotations

from collections.abc import Iterator
from time import perf_counter

import numpy as np

from pentaglot.seam.search.kernels import address, scan_kernel
from pentaglot.seam.search.quantised import TILE_ROWS, quads_of, quantise_queries
from pentaglot.seam.search.ranking import Ranking
from pentaglot.seam.search.tuning import PrefetchTrial, Tuning, share_out
from pentaglot.seam.vectors.algebra import Array

_CLAIM_PRODUCTS = 1 << 19  # the work that a thread takes at a time
_LONE_QUERY_TILES = 12  # enough to divide into streams, however long the rows
_THREAD_PRODUCTS = 1 << 21  # the least work that is worth waking a thread for
_FOUND_BEFORE_RESCORING = 1 << 20
_FOUND_PER_QUERY = 1 << 14

_trial = PrefetchTrial()


class Scanner:
    """One batch of queries. It raises the ranking's floors as it goes, and prunes by them."""

    def __init__(
        self, queries: Array, ranking: Ranking, absolute: bool, tuning: Tuning, most_rows: int
    ) -> None:
        self.kernel = scan_kernel(tuning.kernel)
        self._ranking = ranking
        self._absolute = absolute
        self._codes, self._terms = quantise_queries(queries, self.kernel.burst)
        self._quads = quads_of(queries.shape[1])
        products = self._codes.size  # for each row
        self._threads = max(min(tuning.thread_count, most_rows * products // _THREAD_PRODUCTS), 1)
        count = len(queries)
        least = _LONE_QUERY_TILES if count == 1 else 1
        self._step = max(_CLAIM_PRODUCTS // (TILE_ROWS * products), least)
        self._enough = min(_FOUND_BEFORE_RESCORING // self._threads, count * _FOUND_PER_QUERY)
        room = self._enough + self._step * TILE_ROWS * count
        self._found = np.empty((self._threads, room, 4), np.int64)
        self._heaps = np.full((self._threads, count, ranking.k), -np.inf)

    def shortlists(self, tiles: Array, rows: int) -> Iterator[Array]:
        """The rows that could win, a bufferful at a time.

        Each entry is a query's number, a row's, and the bits of the lower and the upper bound.
        """
        cursor = np.zeros(1, np.int64)
        prefetch, count = _trial.prefetch, len(self._codes)
        shared = (
            *(address(tiles), rows, self._quads, address(cursor), self._step),
            *(address(self._codes), address(self._terms), count, self._absolute),
            *(address(self._ranking.floors), self._ranking.k),
        )
        calls = [
            (*shared, address(heaps), address(found), self._enough, prefetch)
            for heaps, found in zip(self._heaps, self._found, strict=True)
        ]
        started = perf_counter()
        while cursor[0] < len(tiles):
            sizes = share_out(lambda arguments: self.kernel.run(*arguments), calls, self._threads)
            yield np.concatenate([self._found[thread, :size] for thread, size in enumerate(sizes)])
        if count == 1:
            _trial.record(prefetch, tiles.nbytes, perf_counter() - started)
