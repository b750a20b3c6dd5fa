"""Which sketches a shard gets, judged from a sample of its rows."""

from __future__ import annotations

import numpy as np

from pentaglot.seam.search.sketch import Frame, centred, lengths
from pentaglot.seam.vectors.algebra import Array

_LEAST_ROWS = 8192  # fewer are scanned too quickly for a narrow sketch to matter
_ROWS_PER_DIMENSION = 24  # with fewer, finding the axes would outlast the rest of the build
_DIMENSIONS = range(48, 3073)
_SAMPLE_NUMBERS = 1 << 22
_TRIAL_QUERIES = 64
_TRIAL_K = 10
_NARROW_RESIDUAL = 0.115  # of a row's length, as 4-bit codes usually leave
_RESCORING_COST = 7  # of a byte fetched at random, beside one that is scanned
_WORTHWHILE = 0.6  # of the wide sketch's cost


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


def axes_for(sample: Array, frame: Frame, count: int) -> Array | None:
    """Axes for a narrow sketch, if searching the sample for its own rows shows that one pays."""
    dimension = sample.shape[1]
    if not _may_be_narrow(count, dimension):
        return None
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

        def cost(head: Array) -> float:
            kept = lengths(head)
            rest = np.sqrt(np.maximum(whole**2 - kept**2, 0))
            upper = head[asked] @ head.T + np.outer(rest[asked], rest)
            upper += np.outer(_NARROW_RESIDUAL * kept[asked], kept)
            share = float((~(upper < needed)).mean())
            return float(head.shape[1] / 2 + 16 + share * 4 * dimension * _RESCORING_COST)

        limit = _WORTHWHILE * (dimension + 16)
        spread = rows.T @ rows
        if cost(rows) - dimension / 2 > limit or not np.isfinite(spread).all():
            return None
        principal = np.linalg.eigh(spread.astype(np.float64))[1][:, ::-1]
        turned = rows @ principal.astype(np.float32)
        step = 16 * -(-dimension // 256)
        costs = {size: cost(turned[:, :size]) for size in range(32, dimension + 1, step)}
    size = min(costs, key=costs.__getitem__)
    if costs[size] > limit:
        return None
    # Mixing the axes evens out their variances, so that one step suits them all.
    mixing = np.linalg.qr(np.random.default_rng(0).standard_normal((size, size)))[0]
    return np.ascontiguousarray((principal[:, :size] @ mixing).T, np.float32)
