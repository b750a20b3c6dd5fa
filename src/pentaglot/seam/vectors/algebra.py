"""The vector operations, along an array's last axis.

Compiled Python programs carry a copy of this file, so it may import nothing but NumPy.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

LANES = 32
QUARTER_TURNS = np.array([1, 1j, -1, -1j])


class NoDirection(ValueError):
    def __init__(self, position: int) -> None:
        super().__init__("a zero vector has no direction")
        self.position = position


def dot(left: Array, right: Array) -> Array:
    """The real inner product in float64, always summed in one order.

    Product i is added to lane i mod 32, and the lanes are then folded in halves. Every
    implementation follows this order, so a score is the same to the last bit everywhere.
    """
    products = np.multiply(as_real(left), as_real(right), dtype=np.float64)
    size = products.shape[-1]
    width = min(LANES, 1 << (size - 1).bit_length())
    lanes = np.zeros((*products.shape[:-1], width))
    for start in range(0, size, width):
        lanes[..., : size - start] += products[..., start : start + width]
    while width := width // 2:
        lanes = lanes[..., :width] + lanes[..., width:]
    return lanes[..., 0]


def as_real(vector: Array) -> Array:
    """A complex vector as its real and imaginary parts, interleaved."""
    if vector.dtype.kind != "c":
        return vector
    return np.ascontiguousarray(vector).view(vector.real.dtype)


def unit(vector: Array) -> Array:
    """Dividing by the largest component first keeps 1e200 and 1e-200 within range."""
    parts = as_real(vector)
    peak = np.abs(parts).max(axis=-1, keepdims=True)
    if not peak.all():
        raise NoDirection(int(np.argmin(peak)))
    scaled = parts / peak
    normalised: Array = scaled / np.sqrt(dot(scaled, scaled))[..., None]
    return normalised.view(vector.dtype)


def turn(vector: Array, turns: Any) -> Array:
    """The vector after that many seams: each is a half turn if it is real, else a quarter."""
    factor = QUARTER_TURNS[turns % 4] if vector.dtype.kind == "c" else 1.0 - 2.0 * (turns % 2)
    turned: Array = vector * factor
    return turned


def phase(vector: Array) -> Array:
    """How many seams lie between the canonical representative and the vector."""
    largest = np.abs(vector).argmax(axis=-1, keepdims=True)
    lead = np.take_along_axis(vector, largest, axis=-1)
    if vector.dtype.kind != "c":
        return (lead < 0).astype(int)
    x, y = lead.real, lead.imag
    return np.select([(x <= 0) & (y > 0), (x < 0) & (y <= 0), (x >= 0) & (y < 0)], [1, 2, 3])


def canonical(vector: Array) -> Array:
    return unit(turn(vector, -phase(vector)))


def is_opposite(vector: Array) -> Array:
    """Whether the vector points away from its canonical representative."""
    opposite: Array = phase(vector) == (2 if vector.dtype.kind == "c" else 1)
    return opposite


def even(vector: Array, parity: str) -> Array:
    direction = unit(vector)
    if parity == "reverse":
        return np.asarray((direction + direction[..., ::-1]) / 2)
    return np.where(phase(vector) == 0, direction, 0)


def odd(vector: Array, parity: str) -> Array:
    direction = unit(vector)
    if parity == "reverse":
        return np.asarray((direction - direction[..., ::-1]) / 2)
    return np.where(is_opposite(vector), -direction, 0)


def even_energy(vector: Array, parity: str) -> Array:
    """α₊. The other share, α₋, is 1 - α₊."""
    plus, minus = even(vector, parity), odd(vector, parity)
    if parity == "reverse":
        share = dot(plus, plus)
        return np.asarray(share / (share + dot(minus, minus)))
    return np.where(is_opposite(vector)[..., 0], 0.0, 1.0)
