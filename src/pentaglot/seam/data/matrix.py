"""A plain array of rows, in memory or mapped from a file, of any number type and layout."""

from __future__ import annotations

import mmap
from collections.abc import Sequence

import numpy as np

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.source import Span
from pentaglot.seam.data.database import Database
from pentaglot.seam.search.plain import search_plain
from pentaglot.seam.search.tuning import Tuning
from pentaglot.seam.syntax.errors import fault
from pentaglot.seam.vectors.algebra import Array, as_real

ROW_NOTE = "rows and components count from 0"


class Matrix(Database):
    def __init__(
        self,
        array: Array,
        name: str,
        *,
        labels: Sequence[str] | None = None,
        mapping: mmap.mmap | None = None,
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
        self.labels = labels
        self.tuning = Tuning()
        self.is_complex = array.dtype.kind == "c"
        self.dtype = np.dtype(np.float32) if is_bfloat16 else _working_type(array.dtype)
        self._is_vector = array.ndim == 1
        self._array = array[None] if self._is_vector else array
        self._mapping = mapping
        self._is_bfloat16 = is_bfloat16
        self._is_column = is_column
        self.count, self.dimension = self._array.shape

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
        self.require_finite(rows, start)
        return rows

    def _converted(self, start: int, stop: int) -> Array:
        rows = self._array[start:stop]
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
            raise not_finite(self.name, start + row, component, str(rows[row, column]))

    def release(self) -> None:
        """Lets go of the file's pages, so that reading all of it takes little memory."""
        if self._mapping is not None:
            self._mapping.madvise(mmap.MADV_DONTNEED)

    def search(self, queries: Array, k: int) -> tuple[Array, Array]:
        return search_plain(self, queries, k, self.tuning)

    def labels_of(self, ids: Array) -> list[str] | None:
        return None if self.labels is None else [self.labels[each] for each in ids.tolist()]


def _working_type(stored: np.dtype) -> np.dtype:
    narrow, wide = (np.complex64, np.complex128) if stored.kind == "c" else (np.float32, np.float64)
    return np.dtype(narrow if np.can_cast(stored, narrow) else wide)


def not_finite(
    name: str, row: int, component: int, value: str, span: Span | None = None
) -> PentaglotError:
    return error(
        f"{name}: row {row} holds {value[:40]} in component {component}, and every value must be "
        "a finite number",
        span,
        notes=[ROW_NOTE],
    )


def ragged(name: str, row: int, size: int, wanted: int, span: Span | None = None) -> PentaglotError:
    return error(
        f"DimensionError: {name}: row {row} has dimension {size}, but row 0 has {wanted}",
        span,
        notes=[ROW_NOTE],
    )
