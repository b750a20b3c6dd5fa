"""Runs of rows on their way into a shard: new ones, or those of a shard that is being replaced."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat
from typing import Self

import numpy as np

from pentaglot.core.diagnostics import error
from pentaglot.seam.data.matrix import Matrix
from pentaglot.seam.data.table import ROW_NOTE, Cell
from pentaglot.seam.index.manifest import Settings
from pentaglot.seam.index.shard import Shard
from pentaglot.seam.vectors import algebra
from pentaglot.seam.vectors.algebra import Array

_CELLS_AT_ONCE = 4096


@dataclass(frozen=True)
class Batch(ABC):
    numbers: range | Array  # which rows of its origin

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, part: slice) -> Self:
        return replace(self, numbers=self.numbers[part])

    def _in_parts(self, read: Callable[[Self], Iterable[Cell]]) -> Iterator[Cell]:
        starts = range(0, len(self), _CELLS_AT_ONCE)
        return chain.from_iterable(read(self[at : at + _CELLS_AT_ONCE]) for at in starts)

    @property
    @abstractmethod
    def dtype(self) -> np.dtype: ...

    @property
    @abstractmethod
    def column_names(self) -> Iterable[str]: ...

    @abstractmethod
    def rows(self) -> Array:
        """As they are to be stored."""

    @abstractmethod
    def ids(self) -> Array: ...

    @abstractmethod
    def labels(self) -> Iterable[str]: ...

    @abstractmethod
    def cells(self, name: str) -> Iterable[Cell]: ...


@dataclass(frozen=True)
class OldRows(Batch):
    numbers: Array
    shard: Shard

    @classmethod
    def of(cls, shard: Shard) -> OldRows:
        live = shard.live()
        return cls(np.arange(len(shard.rows)) if live is None else np.flatnonzero(live), shard)

    @property
    def dtype(self) -> np.dtype:
        return self.shard.rows.dtype

    @property
    def column_names(self) -> Iterable[str]:
        return dict(self.shard.entry.kinds)

    def rows(self) -> Array:
        return self.shard.take(self.numbers)

    def ids(self) -> Array:
        return self.shard.ids_of(self.numbers)

    def labels(self) -> Iterable[str]:
        return map(str, self._in_parts(lambda part: self.shard.labels(part.numbers)))

    def cells(self, name: str) -> Iterable[Cell]:
        return self._in_parts(lambda part: self.shard.columns.cells(name, part.ids().tolist()))


@dataclass(frozen=True)
class NewRows(Batch):
    numbers: range
    source: Matrix
    settings: Settings
    first_id: int  # of the source's row 0
    given_labels: Sequence[str]
    first_label: int

    @property
    def dtype(self) -> np.dtype:
        return self.source.dtype if self.settings.part == "whole" else np.dtype(np.float64)

    @property
    def column_names(self) -> Iterable[str]:
        return self.source.fields.columns

    def rows(self) -> Array:
        rows, settings = self.source.read(self.numbers.start, self.numbers.stop), self.settings
        self.source.release()
        if not settings.is_angle and settings.part == "whole":
            return rows
        for row in np.flatnonzero(~rows.any(axis=1))[:1]:
            needs = f"the {settings.metric} metric" if settings.is_angle else "a parity part"
            raise error(
                f"{self.source.name}: row {self.numbers[row]} is zero, and {needs} needs a "
                "direction",
                notes=[ROW_NOTE],
                help="remove the row, or index the whole rows with --metric dot",
            )
        if settings.part != "whole":
            project = algebra.even if settings.part == "plus" else algebra.odd
            rows = project(rows.astype(np.float64), settings.parity)
        if settings.is_angle and rows.dtype == np.float64:
            # A power of two changes no angle, and keeps the sum of the squares within range.
            exponents = np.frexp(np.abs(rows).max(axis=1, keepdims=True))[1]
            rows = np.ldexp(rows, np.where(np.abs(exponents) > 200, -exponents, 0))
        return rows

    def ids(self) -> Array:
        return np.arange(self.numbers.start, self.numbers.stop) + self.first_id

    def labels(self) -> Iterable[str]:
        return map(str, self._slices(self.given_labels, self.first_label))

    def cells(self, name: str) -> Iterable[Cell]:
        for own_name, cells in self.source.fields.columns.items():
            if own_name.lower() == name.lower():
                return self._slices(cells, 0)
        return repeat(None, len(self))

    def _slices(self, cells: Sequence[Cell], first: int) -> Iterator[Cell]:
        return self._in_parts(lambda p: cells[first + p.numbers.start : first + p.numbers.stop])


def sliced(batches: Sequence[Batch], start: int, stop: int) -> list[Batch]:
    """Those rows, counting through all the batches."""
    found = []
    for batch in batches:
        if stop > 0 and start < len(batch):
            found.append(batch[max(start, 0) : stop])
        start, stop = start - len(batch), stop - len(batch)
    return found
