"""The scores themselves, in float64: by NumPy or by native code, to the same last bit."""

from __future__ import annotations

import numpy as np

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.seam.search.measures import Measures
from pentaglot.seam.vectors.algebra import Array, dot

_NUMPY_BLOCK = 1 << 16  # numbers at a time, so that the temporaries stay in the cache


def measure(
    rows: Array,
    queries: Array,
    pairs: tuple[Array, Array] | None = None,
    *,
    native: bool,
    squares: bool = False,
    sums: bool = False,
    prefetch: bool = True,
) -> Measures:
    """Measures the (query numbers, row numbers) in `pairs`; without them, query 0 and every row."""
    count = len(rows) if pairs is None else len(pairs[0])
    found = Measures(np.empty(count), np.empty(count * squares), np.empty(count * sums, np.uint32))
    if native and rows.strides[1] == rows.itemsize:
        from pentaglot.seam.search.kernels import measure_natively

        measure_natively(rows, queries, pairs, found, prefetch)
        return found
    step = max(_NUMPY_BLOCK // rows.shape[1], 1)
    with np.errstate(all="ignore"):
        for start in range(0, count, step):
            part = slice(start, start + step)
            block = rows[part] if pairs is None else rows[pairs[1][part]]
            found.dots[part] = dot(block, queries[0] if pairs is None else queries[pairs[0][part]])
            if squares:
                found.squares[part] = dot(block, block)
            if sums:
                found.sums[part] = row_sums(block)
    return found


def row_sums(rows: Array) -> Array:
    """Each row's 32-bit words, added up modulo 2³²."""
    return np.asarray(np.ascontiguousarray(rows).view(np.uint32).sum(axis=1, dtype=np.uint32))


def require_in_range(scores: Array, name: str, ids: Array | int) -> None:
    """`ids` are those of the rows scored, or the first of them."""
    finite = np.isfinite(scores)
    if not finite.all():
        at = int(finite.argmin())
        raise _overflow(name, ids + at if isinstance(ids, int) else int(ids[at]))


def _overflow(name: str, row: int) -> PentaglotError:
    return error(
        f"{name}: the score of row {row} is too large for a 64-bit float",
        help="normalise the query with `σ`, or scale the rows down",
    )
