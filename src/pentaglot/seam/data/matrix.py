"""A plain array of rows, in memory or mapped from a file, of any number type and layout."""

from __future__ import annotations

import copy
import mmap
import os
import weakref
from collections.abc import Sequence
from typing import IO, TYPE_CHECKING, Any, Self

import numpy as np

from pentaglot.core.diagnostics import error
from pentaglot.core.platform.files import advise
from pentaglot.seam.data.database import Database
from pentaglot.seam.data.roles import distinct_names
from pentaglot.seam.data.table import Cell, Fields, Table, not_finite
from pentaglot.seam.search.plain import search_plain
from pentaglot.seam.search.tuning import Tuning
from pentaglot.seam.syntax.errors import fault
from pentaglot.seam.vectors.algebra import Array, as_real

if TYPE_CHECKING:
    from pentaglot.seam.data.filters import ColumnNames, ColumnStore, Filter

_NO_FIELDS = Fields()


class MappedFile:
    """Reading a page that its file no longer has kills the process, so each use looks first."""

    def __init__(self, mapping: mmap.mmap, file: IO[bytes] | None = None) -> None:
        """Without `file`, it is one that nobody else can reach."""
        self._mapping = mapping
        self._handle = None if file is None else os.dup(file.fileno())
        if self._handle is not None:
            weakref.finalize(self, os.close, self._handle)
        self._stamp = self._current_stamp()

    def _current_stamp(self) -> tuple[int, int] | None:
        if self._handle is None:
            return None
        status = os.fstat(self._handle)
        return status.st_size, status.st_mtime_ns

    def require_unchanged(self, name: str) -> None:
        if self._current_stamp() != self._stamp:
            raise error(f"{name} has been overwritten since it was loaded", help="load it again")

    def release(self) -> None:
        advise(self._mapping, "MADV_DONTNEED")


class Matrix(Database):
    def __init__(
        self,
        array: Array,
        name: str,
        fields: Fields = _NO_FIELDS,
        mapping: MappedFile | None = None,
        *,
        is_bfloat16: bool = False,
        is_column: bool = False,
    ) -> None:
        if array.dtype.kind not in "fciub":
            raise fault("TypeError", f"{name} holds {array.dtype.name} values, not numbers")
        if array.ndim not in (1, 2) or array.shape[-1] == 0:
            raise fault(
                "DimensionError",
                f"{name} has the shape {array.shape}, so it is neither a vector nor a matrix",
            )
        self.name = name
        self.fields = fields
        self.tuning = Tuning()
        self.is_complex = array.dtype.kind == "c"
        self.dtype = np.dtype(np.float32) if is_bfloat16 else _working_type(array.dtype)
        self._is_vector = array.ndim == 1
        self._array = array[None] if self._is_vector else array
        self._mapping = mapping
        self._is_bfloat16 = is_bfloat16
        self._is_column = is_column
        self.count, self.dimension = self._array.shape
        self._ids: Array | None = None  # of the rows that a filter has left
        self._store: ColumnStore | None = None
        self._names: ColumnNames | None = None

    @classmethod
    def of(cls, table: Table) -> Matrix:
        mapping = None if table.mapping is None else MappedFile(table.mapping)
        return cls(table.vectors, table.name, table.fields, mapping, is_column=table.is_column)

    def __getstate__(self) -> dict[str, Any]:
        if self._mapping is not None:
            self._mapping.require_unchanged(self.name)
        return vars(self) | {"_mapping": None, "_store": None}

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    @property
    def labels(self) -> Sequence[str] | None:
        return self.fields.labels

    def __repr__(self) -> str:
        return f"<{self.name}: {self.count} rows of {self.dimension}>"

    @property
    def is_single(self) -> bool:
        return self._is_vector

    def as_queries(self) -> Matrix:
        # Text with one number on each line is how a single vector gets saved.
        return Matrix(self._array[:, 0], self.name) if self._is_column else self

    def block(self, start: int, stop: int) -> Array:
        """Those rows as real numbers, unchecked, and without a copy where none is needed."""
        return as_real(self._converted(start, stop))

    def read(self, start: int, stop: int) -> Array:
        rows = self._converted(start, stop)
        rows = rows if self._mapping is None or rows.flags.owndata else rows.copy()
        self.require_finite(rows, start)
        return rows

    def _converted(self, start: int, stop: int) -> Array:
        if self._mapping is not None:
            self._mapping.require_unchanged(self.name)
        rows = self._array[slice(start, stop) if self._ids is None else self._ids[start:stop]]
        if self._is_bfloat16:
            return (rows.astype(np.uint32) << 16).view(np.float32)
        if rows.dtype == self.dtype:
            return rows
        with np.errstate(over="ignore", invalid="ignore"):
            return rows.astype(self.dtype)

    def require_finite(self, rows: Array, start: int) -> None:
        finite = np.isfinite(rows)
        if not finite.all():
            row, column = np.argwhere(~finite)[0]
            component = column * self.dimension // rows.shape[1]
            number = start + row if self._ids is None else self._ids[start + row]
            raise not_finite(self.name, number, component, str(rows[row, column]))

    def release(self) -> None:
        """Lets go of the file's pages, so that reading all of it takes little memory."""
        if self._mapping is not None:
            self._mapping.release()

    def search(self, queries: Array, k: int) -> tuple[Array, Array]:
        numbers, scores = search_plain(self, queries, k, self.tuning)
        return numbers if self._ids is None else self._ids[numbers], scores

    def first_ids(self, count: int) -> Array:
        return np.arange(count) if self._ids is None else self._ids[:count]

    def filtered(self, wanted: Filter) -> Self:
        from pentaglot.seam.data.filters import ColumnStore

        self._store = self._store or ColumnStore.of(self.fields, range(len(self._array)))
        ids = np.sort(self._store.matching(wanted, self.column_names()))
        view = copy.copy(self)
        view._ids = ids if self._ids is None else np.intersect1d(ids, self._ids)
        view.count, view._is_vector, view._is_column = len(view._ids), False, False
        return view

    def column_names(self) -> ColumnNames:
        from pentaglot.seam.data.filters import ColumnNames, schema_of

        if self._names is None:
            schema = schema_of(self.labels, self.fields.columns)
            self._names = ColumnNames(self.name, self.fields.label_name, schema)
        return self._names

    def cells_of(self, ids: Array, column: str) -> list[Cell]:
        return [self.fields.columns[column][each] for each in ids.tolist()]

    def detached(self) -> Matrix:
        """The rows that a filter has left, numbered afresh."""
        if (ids := self._ids) is None:
            return self
        columns = {name: self.cells_of(ids, name) for name in self.fields.columns}
        fields = Fields(self.labels_of(ids), self.fields.label_name, columns)
        return Matrix(self.read(0, self.count), self.name, fields)

    def without_labels(self) -> Self:
        """Any that it has become a column."""
        if self.labels is None:
            return self
        name = distinct_names(["label", *self.fields.columns, self.fields.label_name])[-1]
        twin = copy.copy(self)
        twin.fields = Fields(columns={name: self.labels, **self.fields.columns})
        twin._store = twin._names = None
        return twin

    def labels_of(self, ids: Array) -> list[str] | None:
        return None if self.labels is None else [self.labels[each] for each in ids.tolist()]


def _working_type(stored: np.dtype) -> np.dtype:
    narrow, wide = (np.complex64, np.complex128) if stored.kind == "c" else (np.float32, np.float64)
    return np.dtype(narrow if np.can_cast(stored, narrow) else wide)
