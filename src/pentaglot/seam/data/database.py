"""What can be bound to a name."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from pentaglot.seam.analysis.plan import Shape
from pentaglot.seam.vectors.algebra import Array
from pentaglot.seam.vectors.results import Results


class Database(ABC):
    """Numbered rows of one dimension. They can be searched, or loaded as a batch of queries."""

    name: str
    count: int
    dimension: int
    is_complex = False
    parity: str | None = None  # what the rows were projected under, if they are parity parts

    @abstractmethod
    def read(self, start: int, stop: int) -> Array:
        """Those rows, all finite, in float32, float64 or the complex type of either."""

    @abstractmethod
    def search(self, queries: Array, k: int) -> tuple[Array, Array]:
        """Ids and scores of the best `k` rows for each query.

        `k` is from 1 to `count`. The queries are float64, and none is zero; if the rows are
        complex, they have the real and imaginary parts interleaved.
        """

    @abstractmethod
    def labels_of(self, ids: Array) -> list[str] | None: ...

    def as_queries(self) -> Database:
        return self

    @property
    def is_single(self) -> bool:
        """Whether this is one vector, as opposed to a matrix that may happen to have one row."""
        return False

    @property
    def shape(self) -> Shape:
        return Shape(self.name, self.dimension, self.is_complex)


class SavedResults(NamedTuple):
    """The results of an earlier search, one for each query."""

    name: str
    each: Sequence[Results]
    is_single: bool

    @property
    def shape(self) -> Shape:
        return Shape(self.name, is_results=True)


Data: TypeAlias = Database | SavedResults
