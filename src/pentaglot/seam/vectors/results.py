"""What a search returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Results:
    """Row ids and their scores, best first, with the rows' labels if the database has any.

    For a batch each field has one row per query, and `results[i]` is that query's own Results.
    Should branches give the queries different numbers of results, the fields are lists of rows.
    """

    ids: Any
    scores: Any
    labels: Any = None
    columns: Any = None  # for each that was asked for, its values as `labels` has the labels

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, where: int | slice) -> Results:
        labels = None if self.labels is None else self.labels[where]
        columns = self.columns and {name: cells[where] for name, cells in self.columns.items()}
        return Results(self.ids[where], self.scores[where], labels, columns)


def stacked(each: Sequence[Results]) -> Results:
    """The Results of a batch, from those of its queries."""
    ids, scores = [one.ids for one in each], [one.scores for one in each]
    labels = [one.labels for one in each] if any(one.labels is not None for one in each) else None
    if not each:
        return Results(np.empty((0, 0), np.int64), np.empty((0, 0)))
    names = dict.fromkeys(name for one in each for name in one.columns or ())
    columns = {name: [(one.columns or {}).get(name) for one in each] for name in names} or None
    if len({len(one) for one in each}) > 1:
        return Results(ids, scores, labels, columns)
    return Results(np.array(ids), np.array(scores), labels, columns)
