"""Search over the shards of an index: scan a sketch, then rescore the few rows that could win."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from importlib import import_module
from types import ModuleType

import numpy as np

from pentaglot.seam.search.exact import require_in_range, scores_under
from pentaglot.seam.search.ranking import Ranking, contenders, joined
from pentaglot.seam.search.selection import Selection, Traffic
from pentaglot.seam.search.tuning import Tuning
from pentaglot.seam.vectors.algebra import Array, unit

_NUMPY_BLOCK = 1 << 16


def search_shards(
    selections: Sequence[Selection],
    metric: str,
    queries: Array,
    k: int,
    tuning: Tuning,
    traffic: Traffic,
) -> tuple[Array, Array]:
    """The ids and scores of the best k. The shards are in the order of their ids."""
    selections = [each for each in selections if each.count]
    count = sum(each.count for each in selections)
    queries = unit(queries) if metric in ("cosine", "quotient") else queries
    traffic.queries += len(queries)
    k = min(k, count)
    if not tuning.wants_native(count * queries.size):
        return _score_all(selections, metric, queries, k, traffic)
    scanner = _scanner_module()
    found: tuple[Array, Array] = scanner.search(selections, metric, queries, k, tuning, traffic)
    return found


@cache
def _scanner_module() -> ModuleType:
    """It loads LLVM, which small jobs do without."""
    return import_module("pentaglot.seam.search.scanner")


def _score_all(
    selections: Sequence[Selection], metric: str, queries: Array, k: int, traffic: Traffic
) -> tuple[Array, Array]:
    ranking = Ranking(len(queries), k)
    size = max(_NUMPY_BLOCK // queries.shape[1], 1)
    for each in selections:
        for start in range(0, each.count, size):
            numbers = each.numbers[start : start + size]
            rows, ids, found = each.shard.take(numbers), each.shard.ids_of(numbers), []
            for number, floor in enumerate(ranking.floors):
                scores = scores_under(metric, rows, queries[number])
                require_in_range(scores, each.shard.name, ids)
                best = contenders(scores, k, floor)
                found.append((np.full(len(best), number), ids[best], scores[best]))
            ranking.add(*joined(found))
            traffic.rescored += len(rows) * len(queries)
            traffic.bytes_read += rows.nbytes
    return ranking.best()
