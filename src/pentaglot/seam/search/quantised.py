"""8-bit codes for rows and queries, with what is needed to bound the error that they cause.

A row is s·(c + ρ) and a query is t·(p + η): a scale, integer codes, and what rounding lost. So

    score = s·t·(p·c + (p + η)·ρ + η·c)

and by Cauchy-Schwarz it lies within s·t·(‖p + η‖·‖ρ‖ + ‖η‖·‖c‖) of s·t·(p·c). The scan finds
p·c exactly, in integers. It does the rest in float32, whose few roundings of 2⁻²⁴ each, like those
of the float64 score itself, are far inside the margins of 2⁻¹⁶ that are added here.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pentaglot.seam.vectors.algebra import Array

TILE_ROWS = 32
CODE_OFFSET = 128  # row codes are stored unsigned, as x86 multiplies unsigned by signed bytes

_LEVELS = 127
_SAME_SUM = np.tile([[1.0, 0], [1, 0], [0, 1], [0, 1]], (2, 1))  # which of eight codes share one
_MARGIN = 2.0**-16
_SMALLEST_SCALE = 1e-300


def quads_of(dimension: int) -> int:
    return -(-dimension // 4)


def tile_type(dimension: int) -> np.dtype:
    """32 rows, interleaved four components at a time: the order in which the scan reads them."""
    return np.dtype(
        [
            ("codes", "u1", (quads_of(dimension), TILE_ROWS, 4)),
            ("scale", "<f8", TILE_ROWS),
            ("residual", "<f4", TILE_ROWS),
            ("length", "<f4", TILE_ROWS),
        ]
    )


def quantise_rows(rows: Array) -> Array:
    count, dimension = rows.shape
    tiles = np.zeros(-(-count // TILE_ROWS), tile_type(dimension))
    exact = np.zeros((len(tiles) * TILE_ROWS, 4 * quads_of(dimension)))
    exact[:count, :dimension] = rows
    scale = _scale(exact)
    exact /= scale[:, None]
    codes = np.rint(exact)
    exact -= codes
    tiles["scale"] = scale.reshape(-1, TILE_ROWS)
    tiles["residual"] = (_lengths(exact) + _MARGIN).reshape(-1, TILE_ROWS)
    tiles["length"] = _lengths(codes).reshape(-1, TILE_ROWS)
    codes += CODE_OFFSET
    words = codes.astype(np.uint8).view(np.uint32).reshape(len(tiles), TILE_ROWS, -1)
    tiles["codes"] = np.ascontiguousarray(words.transpose(0, 2, 1))[..., None].view(np.uint8)
    return tiles


class QueryCodes(NamedTuple):
    codes: Array  # int8, padded to whole bursts
    terms: Array  # for each query: t, ‖p + η‖, ‖η‖ and Σp


def quantise_queries(queries: Array, burst: int) -> QueryCodes:
    """For a kernel that takes one quad at a time, or two that it adds in 16 bits."""
    count, dimension = queries.shape
    exact = np.zeros((count, 4 * burst * -(-quads_of(dimension) // burst)))
    exact[:, :dimension] = queries
    scale = _scale(exact)
    exact /= scale[:, None]
    if burst > 1:
        excess = _excess(exact)
        scale *= excess
        exact /= excess[:, None]
    terms = np.empty((count, 4))
    terms[:, 0] = scale
    rounded = np.rint(exact)
    terms[:, 1] = length = _lengths(exact) * (1 + _MARGIN) + _MARGIN
    terms[:, 2] = _lengths(exact - rounded) + length * _MARGIN
    terms[:, 3] = rounded.sum(axis=1)
    return QueryCodes(rounded.astype(np.int8), terms)


def _excess(codes: Array) -> Array:
    """The factor by which each query's codes are too large for 16-bit sums.

    A sum is of four of them times row codes of up to 255. It fits if the positive ones add up to
    at most 128, and likewise the negative ones. Rounding may add 2.
    """
    bursts = codes.reshape(len(codes), -1, 8)
    twice_the_larger = np.abs(bursts) @ _SAME_SUM + np.abs(bursts @ _SAME_SUM)
    return np.asarray(twice_the_larger.max(axis=(1, 2), initial=2 * 126) / (2 * 126))


def _scale(vectors: Array) -> Array:
    return np.asarray(np.maximum(np.abs(vectors).max(axis=1) / _LEVELS, _SMALLEST_SCALE))


def _lengths(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)))
