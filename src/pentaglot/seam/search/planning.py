"""Which sketches a shard gets, judged from a sample of its rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pentaglot.seam.search.sketch import HEAD, NARROW, Frame, centred, lengths
from pentaglot.seam.vectors.algebra import Array

_LEAST_ROWS = 8192  # fewer are scanned too quickly for axes to matter
_ROWS_PER_DIMENSION = 24  # with fewer, finding the axes would outlast the rest of the build
_DIMENSIONS = range(48, 3073)
_SAMPLE_NUMBERS = 1 << 22
_TRIAL_QUERIES = 64
_TRIAL_K = 10
_EVEN = 1.1  # the mean square of the axes' variances, over their squared mean
_WORTHWHILE = 0.7  # of the wide sketch's cost


class _Costs(NamedTuple):
    """Beside that of a component of the wide sketch."""

    component: float
    residual: float  # of a row's length, as such codes usually leave it; with the query's
    rescoring: float  # for a component of a row that is left


# A lone query is bound by the bytes that it reads, and a batch by its multiplying.
_KINDS = {NARROW: _Costs(0.5, 0.115, 9), HEAD: _Costs(1, 0.03, 26)}


def _may_be_narrow(count: int, dimension: int) -> bool:
    return dimension in _DIMENSIONS and count >= max(_LEAST_ROWS, _ROWS_PER_DIMENSION * dimension)


def sample_size(count: int, dimension: int) -> int:
    if _may_be_narrow(count, dimension):
        return min(count, max(_SAMPLE_NUMBERS // dimension, 2 * dimension), 1 << 14)
    return min(count, 1024, max(_SAMPLE_NUMBERS // dimension, 1))


def frame_of(sample: Array) -> tuple[Array, int]:
    """A centre, and the exponent of a unit. A few huge rows move neither."""
    sample = sample[:: max(len(sample) // 1024, 1)].astype(np.float64)
    peaks = np.abs(sample).max(axis=1)
    usual = float(np.sort(peaks)[len(peaks) // 2])
    exponent = int(np.frexp(usual)[1])
    typical = np.ldexp(sample[peaks / 4 <= usual], -exponent)
    centre = typical.mean(axis=0)
    spread = int(np.frexp(lengths(typical - centre).mean())[1])
    return np.ldexp(centre, exponent), min(max(exponent + spread, -1000), 1000)


def axes_for(sample: Array, frame: Frame, count: int) -> tuple[Array | None, list[str]]:
    """Axes, and the sketches along them that pay when the sample is searched for its own rows."""
    dimension = sample.shape[1]
    if not _may_be_narrow(count, dimension):
        return None, []
    blocks = [centred(sample[at : at + 512], frame) for at in range(0, len(sample), 512)]
    rows = np.concatenate([block.rows[:, :dimension] for block in blocks])[: len(sample)]
    bias = np.concatenate([block.bias for block in blocks])[: len(sample)].astype(np.float32)
    del blocks
    asked = np.linspace(0, len(rows) - 1, _TRIAL_QUERIES).astype(int)
    with np.errstate(all="ignore"):
        along = 1 if frame.is_distance else sample[asked] @ frame.direction / frame.unit
        shared = np.multiply.outer(along, bias, dtype=np.float32)
        keys = rows[asked] @ rows.T + shared
        keys[np.arange(len(asked)), asked] = -np.inf
        rank = max(_TRIAL_K * len(rows) // count, 1)
        needed = np.partition(keys, -rank)[:, -rank, None] - shared
        whole = lengths(rows)

        def costs(products: Array, kept: Array, size: int) -> dict[str, float]:
            rest = np.sqrt(np.maximum(whole**2 - kept**2, 0))
            shortfall = (needed - products - np.outer(rest[asked], rest)) / kept
            shortfall /= kept[asked, None]
            return {
                kind: each.component * size
                + 16
                + np.count_nonzero(~(shortfall > each.residual))
                / keys.size
                * dimension
                * each.rescoring
                for kind, each in _KINDS.items()
            }

        limit, spread = _WORTHWHILE * (dimension + 16), rows.T @ rows
        if not np.isfinite(spread).all() or _is_even(spread, len(rows)):
            return None, []
        principal = np.linalg.eigh(spread.astype(np.float64))[1][:, ::-1]
        step = 16 * -(-dimension // 256)
        products, squares, tried = np.zeros_like(keys), np.zeros_like(whole), {}
        for size in range(step, dimension + 1, step):
            turned = principal[:, size - step : size].T.astype(np.float32) @ rows.T
            products += turned[:, asked].T @ turned
            squares += np.einsum("ij,ij->j", turned, turned)
            if size >= 32:
                tried[size] = costs(products, np.sqrt(squares), size)
                least = {kind: min(each[kind] for each in tried.values()) for kind in _KINDS}
                if all(min(least[n], limit) < c.component * size + 16 for n, c in _KINDS.items()):
                    break
    paying = [kind for kind in _KINDS if least[kind] <= limit]
    if not paying:
        return None, []
    size = min(tried, key=lambda size: sum(tried[size][kind] / least[kind] for kind in paying))
    return _mixed(principal[:, :size]), paying


def _is_even(spread: Array, count: int) -> bool:
    """Whether the variance is so alike in all directions that no axes are worth finding."""
    shares = spread / np.trace(spread)
    return bool(len(spread) * np.square(shares).sum() - len(spread) / count < _EVEN)


def _mixed(axes: Array) -> Array:
    """Mixing the axes evens out their variances, so that one step suits them all."""
    size = axes.shape[1]
    mixing = np.linalg.qr(np.random.default_rng(0).standard_normal((size, size)))[0]
    return np.ascontiguousarray((axes @ mixing).T, np.float32)
