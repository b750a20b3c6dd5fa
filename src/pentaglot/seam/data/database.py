"""What can be bound to a name."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeAlias

from pentaglot.seam.analysis.plan import Shape
from pentaglot.seam.vectors.algebra import Array
from pentaglot.seam.vectors.results import Results

if TYPE_CHECKING:
    from pentaglot.seam.data.filters import ColumnNames, Filter
    from pentaglot.seam.data.table import Cell


class Database(ABC):
    """Numbered rows of one dimension. They can be searched, or loaded as a batch of queries."""

    name: str
    count: int
    dimension: int
    is_complex = False
    metric = "dot"
    parity: str | None = None  # what the rows were projected under, if they are parity parts

    @abstractmethod
    def read(self, start: int, stop: int) -> Array:
        """Those rows, all finite, in float32, float64 or the complex type of either."""

    @abstractmethod
    def search(self, queries: Array, k: int) -> tuple[Array, Array]:
        """Ids and scores of the best `k` rows for each query.

        `k` is from 1 to `count`. The queries are float64, and zero only for distances; if the
        rows are complex, they have the real and imaginary parts interleaved.
        """

    @abstractmethod
    def first_ids(self, count: int) -> Array: ...

    @abstractmethod
    def labels_of(self, ids: Array) -> list[str] | None: ...

    @abstractmethod
    def cells_of(self, ids: Array, column: str) -> list[Cell]: ...

    @abstractmethod
    def column_names(self) -> ColumnNames: ...

    @abstractmethod
    def filtered(self, wanted: Filter) -> Self: ...

    def where(self, expression: str, *parameters: Any) -> Self:
        """The rows for which an SQL expression is true, with their ids. Parameters fill `?`s."""
        from pentaglot.seam.data.filters import Filter

        return self.filtered(Filter(expression, parameters))

    def __len__(self) -> int:
        return self.count

    def pinned(self) -> Self:
        """These rows, whatever is added or deleted while they are searched."""
        return self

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
