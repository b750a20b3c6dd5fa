"""The best k rows so far for each query of a batch."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pentaglot.seam.vectors.algebra import Array

Entries = tuple[Array, Array, Array]  # query numbers, row ids, and the score of each such pair


class Ranking:
    def __init__(self, queries: int, k: int) -> None:
        self.k = k
        # No row that scores below its query's floor can be among the best k.
        self.floors = np.full(queries, -np.inf)
        self._held: list[Entries] = []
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
        query, ids, scores = joined(self._held)
        order = np.lexsort((ids, -scores, query))
        if len(self.floors) == 1:
            order, last = order[: self.k], order[self.k - 1 : self.k]
        else:
            ordered = query[order]
            rank = np.arange(len(order)) - ordered.searchsorted(ordered)
            order, last = order[rank < self.k], order[rank == self.k - 1]
        full = query[last]
        self.floors[full] = np.maximum(self.floors[full], scores[last])
        self._held = [(query[order], ids[order], scores[order])]
        self._kept, self._unsorted = len(order), 0

    def best(self) -> tuple[Array, Array]:
        """Ids and scores, a row for each query: best first, and the lower id first on a tie."""
        if self._unsorted:
            self._trim()
        _, ids, scores = self._held[0]
        return ids.reshape(len(self.floors), -1), scores.reshape(len(self.floors), -1)


def joined(parts: Sequence[Entries]) -> Entries:
    if len(parts) == 1:
        return parts[0]
    query, ids, scores = map(np.concatenate, zip(*parts, strict=True))
    return query, ids, scores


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
