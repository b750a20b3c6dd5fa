"""The results of an earlier search, read back."""

from __future__ import annotations

from typing import Any

import numpy as np

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.seam.data.cells import vector_of
from pentaglot.seam.data.database import SavedResults
from pentaglot.seam.data.documents import Answers, is_answer
from pentaglot.seam.vectors.results import Results


def saved_results(answers: Answers) -> SavedResults:
    each = [_results(value, answers.name, row) for row, value in enumerate(answers.each)]
    return SavedResults(answers.name, each, answers.is_single)


def _results(value: Any, name: str, row: int) -> Results:
    if not is_answer(value):
        raise _bad_results(name, row)
    ids, scores = vector_of(value["ids"], name, row), vector_of(value["scores"], name, row)
    labels = value.get("labels")
    if len(ids) != len(scores) or np.iscomplexobj(ids + scores):
        raise _bad_results(name, row)
    if ((ids < 0) | (ids > 2**53) | (ids % 1 != 0)).any():
        raise _bad_results(name, row)
    if labels is not None and not (isinstance(labels, list) and len(labels) == len(ids)):
        raise _bad_results(name, row)
    order = np.lexsort((ids, -scores))
    labels = None if labels is None else [str(labels[at]) for at in order]
    return Results(ids[order].astype(np.int64), scores[order], labels)


def _bad_results(name: str, row: int) -> PentaglotError:
    return error(f'{name}: row {row} must have whole-number "ids", and as many "scores"')
