"""`q · k top_k(n)` without the interpreter, which would add a fifth to a lone query's time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pentaglot.seam.analysis.plan import Limit, Plan, Scan
from pentaglot.seam.data.database import Database
from pentaglot.seam.vectors.results import Results

_MOST_QUERIES = 256
_MOST_NUMBERS = 1 << 18  # in the queries, or in the results; the interpreter splits up more


class Shortcut(NamedTuple):
    """For data that a plan has been checked against."""

    query: str
    database: str
    dimension: int
    limit: int

    @classmethod
    def of(cls, plan: Plan, data: Mapping[str, Any]) -> Shortcut | None:
        match plan.instructions, list(plan.inputs.items()):
            case [Scan(turns=0) as scan, Limit() as limit], [(name, query)] if (
                (scan.query, limit.results, plan.outputs) == (query, scan.result, (limit.result,))
                and plan.tree.order == 2
                and not plan.is_parallel
            ):
                return cls(name, scan.database, data[scan.database].dimension, limit.limit)
        return None

    def answer(self, bindings: Mapping[str, Any]) -> Results | None:
        """None if there is anything unusual, which the interpreter then deals with."""
        query, rows = bindings.get(self.query), bindings.get(self.database)
        if not (
            len(bindings) == 2
            and type(query) is np.ndarray
            and query.ndim in (1, 2)
            and query.shape[-1] == self.dimension
            and 0 < query.size <= _MOST_NUMBERS
            and query.dtype.char in "fd"
            and isinstance(rows, Database)
            and (rows := rows.pinned()).dimension == self.dimension
            and (k := min(self.limit, rows.count))
            and not (rows.is_complex or rows.parity)
            and (query.ndim == 1 or len(query) <= _MOST_QUERIES)
            and query.size // self.dimension * k <= _MOST_NUMBERS
        ):
            return None
        queries = query.astype(np.float64, "C").reshape(-1, self.dimension)
        if not all(0 < peak < np.inf for peak in np.maximum.reduce(abs(queries), 1).tolist()):
            return None
        ids, scores = rows.search(queries, k)
        labels = rows.labels_of(ids.ravel())
        if query.ndim == 1:
            return Results(ids[0], scores[0] + 0.0, labels)
        each = None if labels is None else [labels[at : at + k] for at in range(0, ids.size, k)]
        return Results(ids, scores + 0.0, each)
