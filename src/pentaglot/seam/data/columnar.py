"""Parquet, Arrow and HDF5 files, and the data frames, columns and tensors of other libraries."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np

from pentaglot.core.diagnostics import Warn, error
from pentaglot.core.extras import require
from pentaglot.seam.data.cells import label_of, tensor_array
from pentaglot.seam.data.documents import Answers, from_value
from pentaglot.seam.data.records import Batch, choose_array, fields_beside, read_columns
from pentaglot.seam.data.spool import VectorSpool
from pentaglot.seam.data.table import Choice, Fields, Table

PARQUET_MAGIC = b"PAR1"
ARROW_MAGIC = b"ARROW1"
ARROW_STREAM_MAGIC = b"\xff\xff\xff\xff"
HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"

_BATCH_ROWS = 2048


def read_arrow(file: IO[bytes], name: str, choice: Choice, warn: Warn) -> Table:
    """Parquet, or Arrow's own file or stream format."""
    head = file.read(6)
    file.seek(0)
    kind = "Parquet" if head.startswith(PARQUET_MAGIC) else "Arrow"
    arrow = require("pyarrow", "arrow", f"reading {kind}")
    try:
        if kind == "Parquet":
            parquet = require("pyarrow.parquet", "arrow", "reading Parquet")
            reader = parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
            batches = reader.iter_batches(_BATCH_ROWS, use_threads=False)
        elif head == ARROW_MAGIC:
            reader = arrow.ipc.open_file(file)
            batches = map(reader.get_batch, range(reader.num_record_batches))
        else:
            batches = arrow.ipc.open_stream(file)
        return read_columns(_arrow_batches(batches), name, choice, warn)
    except (arrow.ArrowException, OSError, ValueError) as fault:
        raise error(f"{name} is not a valid {kind} file: {str(fault)[:200]}") from None


def _arrow_batches(batches: Iterable[Any]) -> Iterator[Batch]:
    for batch in batches:
        names = batch.schema.names
        pandas = json.loads((batch.schema.metadata or {}).get(b"pandas", "{}"))
        # pandas writes its index last, though it is the likeliest label.
        order = sorted(names, key=lambda name: name not in pandas.get("index_columns", ()))
        _require_distinct(names)
        for start in range(0, len(batch), _BATCH_ROWS):
            part = batch.slice(start, _BATCH_ROWS)
            yield {name: _arrow_column(part.column(name)) for name in order}


def _require_distinct(names: list[str]) -> None:
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise error(f"the table has two columns called {repeated}", help="rename one")


def _arrow_column(column: Any) -> Any:
    import pyarrow as arrow

    def is_numeric(values: Any) -> bool:
        kinds = arrow.types.is_floating(values.type) or arrow.types.is_integer(values.type)
        return bool(kinds and not values.null_count)

    column = getattr(column, "storage", column)
    if is_numeric(column):
        return column.to_numpy()
    if hasattr(column, "value_lengths") and len(column) and not column.null_count:
        sizes, values = column.value_lengths().to_numpy(), column.flatten()
        if is_numeric(values) and sizes.min() == sizes.max():
            return values.to_numpy().reshape(len(column), sizes[0])
    return column.to_pylist()


def read_hdf5(file: IO[bytes], name: str, choice: Choice, warn: Warn) -> Table:
    h5py = require("h5py", "hdf5", "reading HDF5")
    arrays: dict[str, Any] = {}

    def note(path: str, item: Any) -> None:
        # One that lies in other files would be read as zeros, or from anywhere on the machine.
        if isinstance(item, h5py.Dataset) and not (item.is_virtual or item.external):
            arrays[path] = item

    try:
        with h5py.File(file, "r") as opened:
            opened.visititems(note)
            choice = choice._replace(member=choice.member.lstrip("/"))
            key = choose_array({k: each.shape or () for k, each in arrays.items()}, choice, name)
            rows, full_name = arrays[key], name if len(arrays) == 1 else f"{name}:{key}"
            if rows.dtype.names and rows.ndim == 1:
                parts = (rows[at : at + _BATCH_ROWS] for at in range(0, len(rows), _BATCH_ROWS))
                batches = ({field: part[field] for field in rows.dtype.names} for part in parts)
                return read_columns(batches, full_name, choice._replace(member=""), warn)
            if rows.ndim != 2 or not rows.size or rows.dtype.kind not in "fciub":
                return Table(full_name, np.asarray(rows[()] if rows.ndim < 3 else rows[:0]))
            spool = VectorSpool()
            for start in range(0, len(rows), _BATCH_ROWS):
                spool.extend(rows[start : start + _BATCH_ROWS])
            group = key[: key.rfind("/") + 1]
            beside = {
                path.removeprefix(group): each
                for path, each in arrays.items()
                if path.startswith(group) and each.shape == rows.shape[:1]
            }
            vectors, mapping = spool.finish()
            return Table(full_name, vectors, fields_beside(beside, choice, name, warn), mapping)
    except (OSError, ValueError, KeyError, RuntimeError, TypeError, OverflowError) as fault:
        raise error(f"{name} is not a valid HDF5 file: {str(fault)[:200]}") from None


def from_python(value: Any, name: str, choice: Choice, warn: Warn) -> Table | Answers:
    library = type(value).__module__.partition(".")[0]
    if library == "pyarrow" and hasattr(value, "schema"):
        batches = value.to_batches() if hasattr(value, "to_batches") else value
        batches = [value] if hasattr(batches, "num_rows") else batches
        return read_columns(_arrow_batches(batches), name, choice, warn)
    if hasattr(value, "columns") and hasattr(value, "__array__"):
        return read_columns([_frame_columns(value)], name, choice, warn)
    if hasattr(value, "detach"):
        value = tensor_array(value)
    if not hasattr(value, "__array__"):
        return from_value(value, name, choice, warn)
    array = np.asarray(value)
    if array.dtype.names and array.ndim == 1:
        return read_columns([{key: array[key] for key in array.dtype.names}], name, choice, warn)
    if not array.dtype.hasobject or not array.ndim:
        choice.require_no_columns(name)
        return Table(name, array)
    table = from_value(list(array), name, choice, warn)
    if isinstance(table, Table) and table.vectors.ndim == 2 and (index := _pandas_index(value)):
        ((key, labels),) = index.items()
        return table._replace(fields=Fields(list(map(label_of, labels)), key))
    return table


def _frame_columns(frame: Any) -> Batch:
    _require_distinct([str(name) for name in frame.columns])
    columns = {}
    for name in frame.columns:
        series = frame[name]
        array = series.to_numpy()
        # Whole numbers with gaps would come as floats, and long ids would lose digits.
        is_exact = array.dtype.kind in "iubc" or "float" in str(series.dtype).lower()
        is_exact |= str(series.dtype).startswith(("List", "Array"))
        columns[str(name)] = array if is_exact else series.to_list()
    return _pandas_index(frame) | columns


def _pandas_index(frame: Any) -> dict[str, Any]:
    """Nothing if it only numbers the rows from 0."""
    index = getattr(frame, "index", None)
    if not hasattr(index, "equals") or index is None:
        return {}
    labels = index.to_list()
    return {} if labels == list(range(len(labels))) else {str(index.name or "index"): labels}
