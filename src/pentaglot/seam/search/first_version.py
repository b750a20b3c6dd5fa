"""The tiles of a version 1 index: 8-bit codes about the origin, with a float64 scale."""

from __future__ import annotations

import numpy as np

from pentaglot.seam.search.sketch import BOUNDS, MARGIN, TILE_ROWS, Frame, Sketch, lengths
from pentaglot.seam.vectors.algebra import Array

_SEGMENT = 2  # so short that codes of any size are safe
_LANE_LENGTH = 254.0


def first_tile(dimension: int) -> np.dtype:
    return np.dtype(
        [
            ("codes", "u1", (-(-dimension // 4), TILE_ROWS, 4)),
            ("scale", "<f8", TILE_ROWS),
            ("residual", "<f4", TILE_ROWS),
            ("length", "<f4", TILE_ROWS),
        ]
    )


def code_first(rows: Array, into: Array) -> None:
    exact = np.zeros((len(into) * TILE_ROWS, 4 * into["codes"].shape[1]))
    exact[: len(rows), : rows.shape[1]] = rows
    scale = np.maximum(np.abs(exact).max(axis=1) / 127, 1e-300)
    exact /= scale[:, None]
    codes = np.rint(exact)
    exact -= codes
    into["scale"] = scale.reshape(-1, TILE_ROWS)
    into["residual"] = (lengths(exact) + MARGIN).reshape(-1, TILE_ROWS)
    into["length"] = lengths(codes).reshape(-1, TILE_ROWS)
    words = (codes + 128).astype(np.uint8).view(np.uint32).reshape(len(into), TILE_ROWS, -1)
    into["codes"].view(np.uint32)[..., 0] = words.transpose(0, 2, 1)


def first_sketch(tiles: Array, dimension: int) -> Sketch:
    """The codes where they lie, with their bounds restated in memory.

    The scan takes quads in pairs, so it may read a tile's scales as codes, and multiply them by 0.
    """
    frame = Frame.about(np.zeros(dimension), int(np.frexp(tiles["scale"].max())[1]), False)
    bounds = np.zeros(len(tiles), BOUNDS)
    bounds["scale"] = scale = tiles["scale"] / frame.unit
    bounds["rest"] = rest = scale * tiles["length"]
    bounds["residual"] = scale * tiles["residual"] + rest * MARGIN + 1e-25
    quads = 2 * -(-dimension // 8)
    return Sketch(8, quads, _SEGMENT, _LANE_LENGTH, tiles["codes"], bounds, frame)
