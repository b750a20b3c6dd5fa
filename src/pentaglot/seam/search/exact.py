"""The scores themselves, in float64: by NumPy or by native code, to the same last bit."""

from __future__ import annotations

import numpy as np

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.seam.vectors.algebra import Array, dot

_NUMPY_BLOCK = 1 << 16  # numbers at a time, so that the temporaries stay in the cache


def measure(
    rows: Array,
    queries: Array,
    pairs: tuple[Array, Array] | None = None,
    *,
    native: bool,
    prefetch: bool = True,
) -> Array:
    """Inner products for the (query numbers, row numbers) in `pairs`, or query 0 and every row."""
    dots = np.empty(len(rows) if pairs is None else len(pairs[0]))
    if native and rows.strides[1] == rows.itemsize:
        from pentaglot.seam.search.kernels import measure_natively

        measure_natively(rows, queries, pairs, dots, prefetch)
        return dots
    step = max(_NUMPY_BLOCK // rows.shape[1], 1)
    with np.errstate(all="ignore"):
        for start in range(0, len(dots), step):
            part = slice(start, start + step)
            block = rows[part] if pairs is None else rows[pairs[1][part]]
            dots[part] = dot(block, queries[0] if pairs is None else queries[pairs[0][part]])
    return dots


def scores_under(metric: str, rows: Array, query: Array) -> Array:
    """What an index's metrics mean; rescore.ll follows it. For an angle, the query is a unit."""
    with np.errstate(all="ignore"):
        if metric == "l2":
            return -_distances(rows - query)
        scores = dot(rows, query)
        if metric == "dot":
            return scores
        squares = dot(rows, rows)
        cosines = np.where(squares > 0, scores / np.sqrt(squares), scores).clip(-1, 1)
    return np.asarray(np.abs(cosines) if metric == "quotient" else cosines)


def _distances(differences: Array) -> Array:
    squares = dot(differences, differences)
    factors = np.select([squares < 2.0**-900, squares > 2.0**900], [2.0**600, 2.0**-600], 1.0)
    if (factors != 1).any():
        differences = differences * factors[:, None]
        squares = dot(differences, differences)
    return np.asarray(np.sqrt(squares) / factors)


def row_sums(rows: Array) -> Array:
    """Each row's 32-bit words, added up modulo 2³²."""
    return np.asarray(np.ascontiguousarray(rows).view(np.uint32).sum(axis=1, dtype=np.uint32))


def require_in_range(scores: Array, name: str, ids: Array | int) -> None:
    """`ids` are those of the rows scored, or the first of them."""
    finite = np.isfinite(scores)
    if not finite.all():
        at = int(finite.argmin())
        raise overflow(name, ids + at if isinstance(ids, int) else int(ids[at]))


def overflow(name: str, row: int) -> PentaglotError:
    return error(
        f"{name}: the score of row {row} is too large for a 64-bit float",
        help="normalise the query with `σ`, or scale the rows down",
    )
