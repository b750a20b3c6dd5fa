"""A table from records or from named columns: those of JSON, Parquet and data frames."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, repeat
from typing import Any

import numpy as np

from pentaglot.core.diagnostics import Warn, error, warning
from pentaglot.seam.data.cells import (
    SHAPES,
    cell_of,
    is_base64,
    is_vector_cell,
    label_of,
    plain_matrix,
    vector_of,
)
from pentaglot.seam.data.roles import (
    SAMPLE_ROWS,
    VECTOR_NAME,
    Sampled,
    assign_roles,
    distinct_names,
    likeliest_label,
)
from pentaglot.seam.data.spool import CellSpool, VectorSpool
from pentaglot.seam.data.table import Choice, Fields, Table, described, listing, no_such, ragged
from pentaglot.seam.limits import MAX_COLUMNS
from pentaglot.seam.vectors.algebra import Array

Batch = Mapping[str, Any]  # columns of equal length, each a list or an array

ROWS_AT_ONCE = 128


def in_batches(items: Iterable[Any]) -> Iterator[list[Any]]:
    rest = iter(items)
    while batch := list(islice(rest, ROWS_AT_ONCE)):
        yield batch


def read_rows(rows: Iterable[Any], name: str) -> Table:
    """From bare vectors."""
    spool = VectorSpool()
    for batch in in_batches(rows):
        spool.extend(stacked_vectors(batch, name, spool))
    vectors, mapping = spool.finish()
    return Table(name, vectors, mapping=mapping)


def stacked_vectors(values: Any, name: str, earlier: VectorSpool) -> Array:
    if isinstance(values, list) and (matrix := plain_matrix(values)) is not None:
        values = matrix
    if isinstance(values, np.ndarray) and values.ndim == 2 and values.dtype.kind in "fciub":
        if earlier.count and values.shape[1] != earlier.dimension:
            raise ragged(name, earlier.count, values.shape[1], earlier.dimension)
        return values
    rows = [vector_of(value, name, row) for row, value in enumerate(values, earlier.count)]
    wanted = earlier.dimension or len(rows[0])
    for row, vector in enumerate(rows, earlier.count):
        if len(vector) != wanted:
            raise ragged(name, row, len(vector), wanted)
    return np.array(rows)


def read_records(records: Iterable[Any], name: str, choice: Choice, warn: Warn) -> Table:
    def batches() -> Iterator[Batch]:
        for number, batch in enumerate(in_batches(records)):
            for row, record in enumerate(batch, number * ROWS_AT_ONCE):
                if not isinstance(record, Mapping):
                    message = f"TypeError: {name}: row {row} is {described(record)}, not a record"
                    raise error(message)
            yield as_columns(batch) or {"": [None] * len(batch)}

    return read_columns(batches(), name, choice, warn)


def as_columns(records: Sequence[Mapping[str, Any] | None], prefix: str = "") -> dict[str, Any]:
    flat = [dict(_flattened(record or {}, prefix)) for record in records]
    names = dict.fromkeys(key for record in flat for key in record)
    return {key: [record.get(key) for record in flat] for key in names}


def _flattened(record: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """An inner object's fields get names such as `metadata.year`."""
    for key, value in record.items():
        if isinstance(value, list) and len(value) == 1 and is_embedding(value[0]):
            value = value[0]
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def is_embedding(value: Any) -> bool:
    return isinstance(value, dict) and any(VECTOR_NAME.fullmatch(str(key)) for key in value)


def read_columns(batches: Iterable[Batch], name: str, choice: Choice, warn: Warn) -> Table:
    vectors, labels = VectorSpool(), CellSpool()
    kept: dict[str, CellSpool] = {}
    roles = None
    for batch in map(_opened_out, batches):
        size = len(next(iter(batch.values()), ()))
        if not size:
            continue
        if roles is None:
            names = list(batch)
            columns = [sampled(key, values) for key, values in batch.items()]
            roles = assign_roles(columns, choice, name, warn)
            components = [names[at] for at in roles.components]
            skipped = set(names) - {names[at] for at in roles.others}
        absent = [None] * size
        if roles.label is not None:
            labels.extend(map(label_of, batch.get(names[roles.label], absent)))
        for key in batch:
            if key not in skipped and key not in kept:
                kept[key] = CellSpool(repeat(None, vectors.count))
        require_few_columns(len(kept), name)
        for key, cells in kept.items():
            cells.extend(map(cell_of, batch.get(key, absent)))
        parts = [batch.get(key, absent) for key in components]
        values = parts[0] if roles.is_packed else _side_by_side(parts)
        vectors.extend(stacked_vectors(values, name, vectors))
    if roles is None:
        raise error(f"{name} holds no numbers", help=SHAPES)
    label = None if roles.label is None else (names[roles.label], labels.finish())
    fields = fields_of(label, [(key, cells.finish()) for key, cells in kept.items()], name, warn)
    rows, mapping = vectors.finish()
    return Table(name, rows, fields, mapping)


def require_few_columns(count: int, name: str) -> None:
    if count > MAX_COLUMNS:
        raise error(
            f"{name} has more than the limit of {MAX_COLUMNS:,} columns besides its vector",
            help="if they are components, name them with --vector",
        )


def _opened_out(batch: Batch) -> Batch:
    found: dict[str, Any] = {}
    for key, values in batch.items():
        is_plain = isinstance(values, np.ndarray) and not values.dtype.hasobject
        kinds = set() if is_plain else set(map(type, values)) - {type(None)}
        found |= as_columns(values, f"{key}.") if kinds == {dict} else {key: values}
    return found


def _side_by_side(parts: list[Any]) -> Any:
    if all(isinstance(p, np.ndarray) and p.ndim == 1 and p.dtype.kind in "fciub" for p in parts):
        return np.stack(parts, axis=1)
    return list(zip(*parts, strict=True))


def fields_of(
    label: tuple[str, Sequence[str]] | None, columns: list[tuple[str, Any]], path: str, warn: Warn
) -> Fields:
    label_name, labels = label or ("_", None)
    label_name, *names = distinct_names([label_name, *(name for name, _ in columns)])
    for (old, _), new in zip(columns, names, strict=True):
        if old and old != new:
            warn(warning(f"{path}: the name {old} is taken, so that column is called {new}"))
    if labels is not None and "" in labels:
        row = next(at for at, each in enumerate(labels) if not each)
        warn(warning(f"{path}: row {row} is the first with no {label_name}; its label is empty"))
    cells = {new: values for new, (_, values) in zip(names, columns, strict=True)}
    return Fields(labels, "label" if labels is None else label_name, cells)


def sampled(name: str, values: Any) -> Sampled:
    sample = [each for each in values[:SAMPLE_ROWS] if each is not None]
    if any(_is_vector(each, name) for each in sample):
        return Sampled(name, "vector")
    if any(isinstance(each, complex | np.complexfloating) for each in sample):
        return Sampled(name, "fraction")
    cells = [cell for each in sample if (cell := cell_of(each)) is not None]
    found = [cell for cell in cells if isinstance(cell, int | float) and type(cell) is not bool]
    if not cells:
        is_nan = any(isinstance(each, float | np.floating) for each in sample)
        return Sampled(name, "fraction" if is_nan else "empty")
    if len(found) * 4 < len(cells):
        return Sampled(name, "text")
    return Sampled(name, "whole" if all(type(n) is int for n in found) else "fraction", found)


def _is_vector(value: Any, name: str) -> bool:
    if isinstance(value, str):
        is_named = bool(VECTOR_NAME.fullmatch(name))
        is_encoded = is_named and is_base64(value) and len(value.rstrip("=")) * 3 // 4 % 4 == 0
        return is_encoded or is_vector_cell(value, needs_brackets=not is_named)
    if isinstance(value, list | tuple | np.ndarray):
        return len(value) > 0 and isinstance(value[0], int | float | complex | np.number)
    return hasattr(value, "detach") and value.ndim == 1


def choose_array(shapes: Mapping[str, tuple[int, ...]], choice: Choice, path: str) -> str:
    """Among a file's named arrays, the one to take as the vectors."""
    if choice.vector and choice.vector not in shapes and not (choice.is_optional or choice.member):
        raise no_such("array", choice.vector, shapes, path)
    if (named := choice.named(shapes, path)) is not None:
        return named
    if not shapes:
        raise error(f"{path} holds no arrays")
    matrices = [name for name, shape in shapes.items() if len(shape) == 2]
    if len(shapes) == 1:
        return next(iter(shapes))
    if len(matrices) == 1:
        fitting = ((), shapes[matrices[0]], shapes[matrices[0]][:1])
        if VECTOR_NAME.fullmatch(matrices[0]) or all(each in fitting for each in shapes.values()):
            return matrices[0]
    raise error(
        f"{path} holds several arrays: {listing(sorted(shapes))}",
        help=f"choose one, as in {path}:{min(matrices or shapes)}",
    )


def fields_beside(arrays: Batch, choice: Choice, path: str, warn: Warn) -> Fields:
    """From the arrays that have one value for each row of the chosen one."""
    arrays = _opened_out(arrays)
    names = list(arrays)
    require_few_columns(len(names), path)
    columns = [sampled(name, arrays[name]) for name in names]
    places = [at for at, each in enumerate(columns) if each.kind != "vector"]
    if choice.label in names:
        label: int | None = names.index(choice.label)
    elif choice.label and not choice.is_optional:
        raise no_such("column", choice.label, names, path)
    else:
        label = likeliest_label(columns, places, path, warn)

    def converted(at: int, convert: Any) -> tuple[str, Sequence[Any]]:
        values = arrays[names[at]]
        parts = (values[start : start + 4096] for start in range(0, len(values), 4096))
        return names[at], CellSpool(convert(each) for part in parts for each in part).finish()

    others = [converted(at, cell_of) for at in places if at != label]
    return fields_of(None if label is None else converted(label, label_of), others, path, warn)
