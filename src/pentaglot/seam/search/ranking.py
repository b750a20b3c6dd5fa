"""The best k rows so far for each query of a batch."""

from __future__ import annotations

import numpy as np

from pentaglot.seam.algebra import Array


class Ranking:
    def __init__(self, queries: int, k: int) -> None:
        self.k = k
        # No row that scores below its query's floor can be among the best k.
        self.floors = np.full(queries, -np.inf)
        self._held: list[tuple[Array, Array, Array]] = []
        self._kept = 0
        self._unsorted = 0

    def add(self, query: Array, ids: Array, scores: Array) -> None:
        """Takes exact scores: entry i is that of row `ids[i]` for query number `query[i]`."""
        self._held.append((query, ids, scores))
        self._unsorted += len(ids)
        # Sorting only when the entries have doubled keeps a large k from costing k² time.
        if self._unsorted >= self._kept:
            self._trim()

    def _trim(self) -> None:
        query, ids, scores = (np.concatenate(column) for column in zip(*self._held, strict=True))
        order = np.lexsort((ids, -scores, query))
        query = query[order]
        rank = np.arange(len(query)) - query.searchsorted(query)
        last = order[rank == self.k - 1]
        np.maximum.at(self.floors, query[rank == self.k - 1], scores[last])
        kept = rank < self.k
        order = order[kept]
        self._held = [(query[kept], ids[order], scores[order])]
        self._kept, self._unsorted = len(order), 0

    def best(self) -> tuple[Array, Array]:
        """Ids and scores, a row for each query: best first, and the lower id first on a tie."""
        if self._unsorted:
            self._trim()
        _, ids, scores = self._held[0]
        return ids.reshape(len(self.floors), -1), scores.reshape(len(self.floors), -1)


def kth_largest(scores: Array, k: int) -> Array:
    """Along the last axis; -inf where there are fewer than k."""
    if scores.shape[-1] < k:
        return np.full(scores.shape[:-1], -np.inf)
    return np.partition(scores, -k, axis=-1)[..., -k]


def contenders(scores: Array, k: int, floor: float) -> Array:
    """The positions in one query's scores that may be among its best k."""
    found = np.flatnonzero(scores >= floor)
    if len(found) > k:
        found = found[scores[found] >= kth_largest(scores[found], k)]
    return found
