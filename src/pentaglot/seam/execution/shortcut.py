"""`q · k top_k(n)` for one query, without the interpreter, which would add a fifth to its time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pentaglot.seam.analysis.plan import Limit, Plan, Scan
from pentaglot.seam.data.database import Database
from pentaglot.seam.vectors.results import Results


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
            and query.shape == (self.dimension,)
            and query.dtype.char in "fd"
            and isinstance(rows, Database)
            and (rows := rows.pinned()).dimension == self.dimension
            and (k := min(self.limit, rows.count))
            and not (rows.is_complex or rows.parity)
            and 0 < np.maximum.reduce(abs(query)) < np.inf
        ):
            return None
        (ids,), (scores,) = rows.search(query.astype(np.float64)[None], k)
        return Results(ids, scores + 0.0, rows.labels_of(ids))
