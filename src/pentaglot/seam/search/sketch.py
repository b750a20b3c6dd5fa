"""Sketches: small integer copies of a shard's rows, from which every score can be bounded.

Rows z are taken about a centre μ, as w = z - μ. A key that ranks as the score does then splits into

    key = offset + α·b + q'·w

where b is stored for each row, and q' is the query with what all rows share taken out:

    inner products   key = q·z            offset = q·μ       b = m·w       α = q·m   q' = q - α·m
    distances        key = -‖q - z‖²/2    offset = -‖q'‖²/2  b = -‖w‖²/2   α = 1     q' = q - μ

with m the direction of μ. Only q'·w is estimated. A row is s·(c + ρ): a scale, integer codes, and
what rounding lost. A query is t·(p + η) likewise, so by Cauchy-Schwarz

    |q'·w - s·t·(p·c)|  ≤  t·‖p + η‖·s·‖ρ‖ + t·‖η‖·s·‖c‖

The wide sketch codes every component in 8 bits. The narrow one, in 4 bits, and the head, in 8, code
only the parts along the leading principal axes, and add the product of the lengths of what is left
of q' and of w. All three end as the same sum, in units of t:

    estimate = s·(p·c) + α·b          error = A·residual + C·rest

The scan finds p·c exactly, and the rest in float32. Its few roundings of 2⁻²⁴ each, like those of
the float64 score itself, are far inside the margins that are added here.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pentaglot.seam.vectors.algebra import Array

WIDE, NARROW, HEAD = "int8", "int4", "head8"  # as their sections are named
AXES_SECTIONS = {NARROW: "axes", HEAD: "head8 axes"}

TILE_ROWS = 32
MARGIN = 2.0**-16
BOUNDS = np.dtype([(name, "<f4", TILE_ROWS) for name in ("scale", "residual", "rest", "bias")])

# AVX2 sums in 16 bits. Components 4j and 4j + 1 go to one sum, and the other two to another, for a
# segment of quads j. Where rows' codes in one sum are no longer than this, and queries' no longer
# than 32,767 over it, no sum overflows.
WIDE_SEGMENT = 16
WIDE_LANE_LENGTH = 181.0
NARROW_SEGMENT = 64
CODE_RATIOS = {4: 10, 8: 80}  # along axes, a row's residual is at least s·‖c‖ over this

_LANES = np.tile(np.array([[1, 0], [1, 0], [0, 1], [0, 1]], np.float32), (WIDE_SEGMENT, 1))
_LARGEST_ROW = 1e15  # in the frame's units; a longer row is always rescored
_SMALLEST_SCALE = 1e-25
_NARROW_STEP = 0.335  # of the root mean square: the best for 16 levels of a normal variable


class Frame(NamedTuple):
    """What a shard's rows are measured from."""

    centre: Array
    direction: Array  # m; zero for distances
    unit: float  # a power of two near the length of a typical w
    is_distance: bool

    @classmethod
    def about(cls, centre: Array, exponent: int, is_distance: bool) -> Frame:
        direction = np.zeros_like(centre)
        if centre.any() and not is_distance:
            direction = centre / np.abs(centre).max()
            direction /= lengths(direction[None])
        return cls(centre, direction, 2.0**exponent, is_distance)


class Sketch(NamedTuple):
    bits: int
    quads: int  # groups of four components
    segment: int
    lane_length: float
    codes: Array  # for each tile; either may be strided
    bounds: Array
    frame: Frame
    axes: Array | None = None  # float32, one in each row


def _byte_tile(dimension: int) -> np.dtype:
    """32 rows, interleaved four components at a time: the order in which the scan reads them."""
    return np.dtype([("codes", "u1", (2 * -(-dimension // 8), TILE_ROWS, 4)), ("bounds", BOUNDS)])


def tile_of(kind: str, components: int) -> np.dtype:
    """A narrow tile has quad 2j in the low halves of the bytes, and quad 2j + 1 in the high."""
    if kind != NARROW:
        return _byte_tile(components)
    return np.dtype([("codes", "u1", (components // 8, TILE_ROWS, 4)), ("bounds", BOUNDS)])


def sketch_of(kind: str, tiles: Array, frame: Frame, axes: Array | None) -> Sketch:
    codes, bounds = tiles["codes"], tiles["bounds"]
    if kind != NARROW:
        return Sketch(8, codes.shape[1], WIDE_SEGMENT, WIDE_LANE_LENGTH, codes, bounds, frame, axes)
    quads = 2 * codes.shape[1]
    segment = min(quads, NARROW_SEGMENT)
    return Sketch(4, quads, segment, 8 * (2 * segment) ** 0.5, codes, bounds, frame, axes)


def lengths(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.vecdot(vectors, vectors)))


def rotation_error(axes: Array) -> float:
    """Relative to a vector's length: what float32 axes, and sums along them, may be off by."""
    return float(axes.shape[1] * len(axes) ** 0.5 * 2.0**-23 + MARGIN)


def _longest_lanes(vectors: Array) -> Array:
    """The greatest length of the components that share a 16-bit sum. Segments must be whole."""
    sums = np.square(vectors).reshape(-1, len(_LANES)) @ _LANES
    return np.asarray(np.sqrt(sums.reshape(len(vectors), -1).max(axis=1)))


class Centred(NamedTuple):
    """Rows in a frame, padded with zero rows to whole tiles."""

    rows: Array  # float32, less their part along m, and padded to whole segments
    bias: Array
    margin: Array  # covers the rounding of `rows`


def centred(rows: Array, frame: Frame) -> Centred:
    count, dimension = rows.shape
    padded = -(-count // TILE_ROWS) * TILE_ROWS
    found = np.zeros((padded, -(-dimension // (4 * WIDE_SEGMENT)) * 4 * WIDE_SEGMENT), np.float32)
    bias, margin = np.zeros(padded), np.zeros(padded)
    with np.errstate(all="ignore"):
        wide = rows - frame.centre
        wide *= 1 / frame.unit
        length = lengths(wide)
        is_huge = ~(length < _LARGEST_ROW)
        wide[is_huge] = length[is_huge] = 0
    found[:count, :dimension] = wide
    if frame.is_distance:
        bias[:count] = -0.5 * length**2
    else:
        bias[:count] = wide @ frame.direction
        along = bias[:count, None].astype(np.float32)
        found[:count, :dimension] -= along * frame.direction.astype(np.float32)
    margin[:count] = np.where(is_huge, np.inf, length * MARGIN + _SMALLEST_SCALE)
    return Centred(found, bias, margin)


class _Coded(NamedTuple):
    stored: Array  # bytes
    scale: Array
    lost: Array  # ‖ρ‖
    length: Array  # ‖c‖


def code_rows(block: Centred, axes: Array | None, into: Mapping[str, Array]) -> None:
    """Fills tiles of `tile_of` for each kind of sketch."""
    stored, scale, lost, length = _in_bytes(block.rows, into[WIDE])
    loose = scale * (1 + block.rows.shape[1] * 2.0**-23)  # lengths are summed in float32
    _fill(into[WIDE], stored, scale, lost * loose + block.margin, length * loose, block.bias)
    if axes is None:
        return
    rows, error = block.rows[:, : axes.shape[1]], rotation_error(axes)
    head = rows @ axes.T
    whole, kept = lengths(rows).astype(float), lengths(head).astype(float)
    rest = np.sqrt(np.maximum(whole**2 - kept**2, 0) + 4 * error * whole**2) + block.margin
    for kind in into.keys() - {WIDE}:
        if kind == NARROW:
            stored, scale, lost, length = _in_half_bytes(head, kept)
        else:
            padding = -len(axes) % (4 * WIDE_SEGMENT)
            padded = np.pad(head, ((0, 0), (0, padding))) if padding else head
            stored, scale, lost, length = _in_bytes(padded, into[kind])
        lost = np.maximum(lost, length / CODE_RATIOS[4 if kind == NARROW else 8])
        residual = scale * lost * (1 + error) + error * whole + block.margin
        _fill(into[kind], stored, scale, residual, rest, block.bias)


def _in_bytes(rows: Array, into: Array) -> _Coded:
    peak = (rows.view(np.int32) & 0x7FFFFFFF).max(axis=1).view(np.float32)
    scale = np.maximum(peak / 127, np.float32(_SMALLEST_SCALE))
    exact = rows * (1 / scale)[:, None]
    # Rounding lengthens a lane of 32 components by less than 3.
    excess = np.maximum(_longest_lanes(exact) / (WIDE_LANE_LENGTH - 3), 1)
    exact *= (1 / excess)[:, None]
    codes = np.rint(exact)
    exact -= codes
    stored = codes.astype(np.int8).view(np.uint8)[:, : 4 * into["codes"].shape[1]] ^ 128
    return _Coded(stored, scale * excess, lengths(exact), lengths(codes))


def _in_half_bytes(rows: Array, sizes: Array) -> _Coded:
    """Level n stands for n - 7.5."""
    step = _NARROW_STEP / rows.shape[1] ** 0.5
    scale = np.maximum(sizes * step, _SMALLEST_SCALE).astype(np.float32)
    exact = rows / scale[:, None]
    levels = np.floor(exact).clip(-8, 7)
    codes = levels + 0.5
    exact -= codes
    quads = (levels + 8).astype(np.uint8).view(np.uint32)
    stored = (quads[:, ::2] | quads[:, 1::2] << 4).view(np.uint8)
    return _Coded(stored, scale, lengths(exact), lengths(codes))


def _fill(tiles: Array, codes: Array, *bounds: Array) -> None:
    words = codes.view(np.uint32).reshape(len(tiles), TILE_ROWS, -1)
    tiles["codes"].view(np.uint32)[..., 0] = words.transpose(0, 2, 1)
    for name, values in zip(BOUNDS.names or (), bounds, strict=True):
        tiles["bounds"][name] = values.reshape(-1, TILE_ROWS)
