"""The rows of a shard that a search may return."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.seam.search.sketch import TILE_ROWS, Sketch
from pentaglot.seam.vectors.algebra import Array


class Searchable(Protocol):
    name: str
    rows: Array
    are_rows_verified: bool

    @property
    def sums(self) -> Array: ...

    @property
    def twins(self) -> Array:
        """Pairs of a row and the first row that equals it, sorted by the latter."""

    @property
    def sketch_sizes(self) -> dict[str, int]:
        """For each kind of sketch that it has, the bytes for a row."""

    def sketch(self, kind: str) -> Sketch: ...

    def ids_of(self, numbers: Array) -> Array: ...

    def take(self, numbers: Array) -> Array: ...

    def damaged_row(self, number: int) -> PentaglotError: ...


class Masks(NamedTuple):
    words: Array  # a bit for each row
    tiles: range  # from the first that has any to the last


class Selection:
    def __init__(self, shard: Searchable, mask: Array | None = None) -> None:
        self.shard = shard
        self.mask = mask  # None for every row
        self.count = len(shard.rows) if mask is None else int(np.count_nonzero(mask))
        self.prepared: dict[tuple[object, ...], Any] = {}  # what the scanner keeps for next time

    @cached_property
    def numbers(self) -> Array:
        return np.arange(self.count) if self.mask is None else np.flatnonzero(self.mask)

    def masks(self, k: int) -> Masks:
        """Of rows that are equal, only the first k can be among the best k."""
        count = len(self.shard.rows)
        mask = np.zeros(-(-count // TILE_ROWS) * TILE_ROWS, bool)
        mask[:count] = True if self.mask is None else self.mask
        twins = self.shard.twins[mask[self.shard.twins[:, 0]]]
        mask[twins[k:, 0][twins[k:, 1] == twins[:-k, 1]]] = False
        words = np.packbits(mask, bitorder="little").view(np.uint32)
        first, last = np.flatnonzero(words)[[0, -1]].tolist()
        return Masks(words, range(first, last + 1))


@dataclass
class Traffic:
    """What the searches of an index have read so far."""

    queries: int = 0
    rescored: int = 0
    bytes_read: int = 0
    kernel: str = "numpy"
