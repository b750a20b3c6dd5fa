"""Data from JSON and from Python's own lists."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.hints import pasted_character
from pentaglot.core.source import Source
from pentaglot.seam.data.binary import Choice
from pentaglot.seam.data.database import Data, SavedResults
from pentaglot.seam.data.matrix import Matrix, not_finite, ragged
from pentaglot.seam.data.tables import complex_number
from pentaglot.seam.vectors.algebra import Array
from pentaglot.seam.vectors.results import Results

_SPACE = re.compile(r"\s*")
_NUMBER_TYPES = {float, int}
_SHAPES = "a vector is a list of numbers, and a matrix is a list of vectors"


def read_json(source: Source, choice: Choice) -> Data:
    """One document, or one on each line: a vector, a matrix, results, or an object of those."""
    documents = list(parse_json(source))
    value = documents[0] if len(documents) == 1 else documents
    if isinstance(value, dict) and not _is_results(value):
        member = choice.among(value, source.name)
        return from_value(value[member], f"{source.name}:{member}")
    return from_value(value, source.name)


def parse_json(source: Source) -> Iterator[Any]:
    decoder = json.JSONDecoder(parse_int=float)
    text, at = source.text, 0
    while (space := _SPACE.match(text, at)) and (at := space.end()) < len(text):
        try:
            value, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as fault:
            raise error(
                f"{source.name} is not valid JSON: {fault.msg.lower().removesuffix(' at')}",
                source.span(fault.pos),
                help=pasted_character(text[fault.pos : fault.pos + 1]),
            ) from None
        except RecursionError:
            raise error(f"{source.name} is nested too deeply", help=_SHAPES) from None
        yield value


def from_value(value: Any, name: str) -> Data:
    if _is_results(value):
        return SavedResults(name, [_results(value, name, 0)], is_single=True)
    if not isinstance(value, list | tuple):
        raise error(f"TypeError: {name} holds {_shown(value)}, not vectors", help=_SHAPES)
    if not value:
        raise error(f"{name} holds no numbers", help=_SHAPES)
    if _is_results(value[0]):
        each = [_results(item, name, row) for row, item in enumerate(value)]
        return SavedResults(name, each, is_single=False)
    if not isinstance(value[0], list | tuple | np.ndarray):
        return Matrix(_vector(value, name, 0), name)
    rows = [_vector(item, name, row) for row, item in enumerate(value)]
    for row, vector in enumerate(rows):
        if len(vector) != len(rows[0]):
            raise ragged(name, row, len(vector), len(rows[0]))
    return Matrix(np.array(rows), name)


def _vector(items: Any, name: str, row: int) -> Array:
    if isinstance(items, np.ndarray):
        items = items.tolist()
    if not isinstance(items, list | tuple):
        raise error(f"TypeError: {name}: row {row} is {_shown(items)}, not a list", help=_SHAPES)
    if not _NUMBER_TYPES.issuperset(map(type, items)):
        items = [_number(item, name, row, at) for at, item in enumerate(items)]
    try:
        vector = np.array(items, complex if complex in map(type, items) else float)
    except OverflowError:
        raise error(f"{name}: row {row} holds an integer too large for a float") from None
    for at in np.flatnonzero(~np.isfinite(vector))[:1]:
        raise not_finite(name, row, at, str(vector[at]))
    return vector


def _number(item: Any, name: str, row: int, component: int) -> float | complex:
    item = item.item() if isinstance(item, np.generic) else item
    if isinstance(item, int | float | complex) and not isinstance(item, bool):
        return item
    if isinstance(item, str) and (number := complex_number(item)) is not None:
        return number
    raise not_finite(name, row, component, _shown(item))


def _is_results(value: Any) -> bool:
    return isinstance(value, dict) and value.keys() >= {"ids", "scores"}


def _results(value: Any, name: str, row: int) -> Results:
    if not _is_results(value):
        raise _bad_results(name, row)
    ids, scores = _vector(value["ids"], name, row), _vector(value["scores"], name, row)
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


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple | dict):
        return "an object" if isinstance(value, dict) else "a list"
    if value is None or isinstance(value, str | bool | float):
        return json.dumps(value, ensure_ascii=False)[:40]
    return f"a value of type {type(value).__name__}"
