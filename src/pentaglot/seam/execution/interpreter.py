"""Runs a Plan on NumPy, a batch of queries at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pentaglot.core.diagnostics import PentaglotError, Warn, error, warning
from pentaglot.core.source import Span
from pentaglot.core.wording import counted
from pentaglot.seam.analysis.plan import NO_LIMIT, Apply, Branch, Instruction, Limit, Plan, Scan
from pentaglot.seam.analysis.types import Value
from pentaglot.seam.data.database import Data, Database, SavedResults
from pentaglot.seam.syntax.errors import fault
from pentaglot.seam.syntax.tree import Conditional
from pentaglot.seam.vectors import algebra
from pentaglot.seam.vectors.algebra import Array
from pentaglot.seam.vectors.results import Results

_BATCH_QUERIES = 256
_BATCH_NUMBERS = 1 << 24  # in all the values and results of one batch

# One output for each query of a batch: rows of vectors, an array of scalars, or a list of Results.
Column: TypeAlias = Array | list[Results]


class Showing(NamedTuple):
    """What to keep of each search's results."""

    columns: tuple[str, ...] = ()
    min_score: float | None = None


_PLAINLY = Showing()


class _Search(NamedTuple):
    """A search that some queries are due, once their limit is final."""

    positions: Array  # the queries' numbers
    origin: Scan | SavedResults
    vectors: Array
    limit: int = NO_LIMIT


class Frame:
    """The values of the queries that took one path through the conditionals."""

    def __init__(self, positions: Array, parent: Frame | None = None) -> None:
        self.positions = positions
        self.values: dict[Value, Any] = {}
        self.branches: dict[Conditional, tuple[Frame, Frame]] = {}
        self._parent = parent

    def __getitem__(self, value: Value) -> Any:
        if value not in self.values:
            assert self._parent is not None
            inherited = self._parent[value]
            if value.kind == "Results":
                self.values[value] = [self._share_of(search) for search in inherited]
            else:
                self.values[value] = inherited[self._parent.positions.searchsorted(self.positions)]
        return self.values[value]

    def _share_of(self, search: _Search) -> _Search:
        mine = np.isin(search.positions, self.positions)
        return search._replace(positions=search.positions[mine], vectors=search.vectors[mine])


class Interpreter:
    def __init__(
        self, plan: Plan, data: Mapping[str, Data], warn: Warn, showing: Showing = _PLAINLY
    ) -> None:
        self.plan = plan
        self._showing = showing
        self._warn = warn
        self._warned: set[Span] = set()
        self._inputs = {name: _as_queries(data[name]) for name in plan.inputs}
        self._databases = {
            name: each for name in plan.databases if isinstance(each := data[name], Database)
        }
        self._shown = {
            name: each.column_names().spellings(showing.columns) if showing.columns else {}
            for name, each in self._databases.items()
        }
        self.count = self._query_count()
        self.is_single = all(each.is_single for each in self._inputs.values())

    def restrict(self, expression: str) -> None:
        """Searches only the rows that pass a filter. Queries from the same data are all kept."""
        self._databases = {name: each.where(expression) for name, each in self._databases.items()}

    def _query_count(self) -> int:
        batches = [(each.name, n) for each in self._inputs.values() if (n := _count(each)) != 1]
        for name, count in batches:
            if count != batches[0][1]:
                raise fault(
                    "DimensionError",
                    f"{batches[0][0]} has {counted(batches[0][1], 'row')} and {name} has {count:,}",
                    help="matrices loaded as queries are read in step, so they need equal rows",
                )
        return batches[0][1] if batches else 1

    def frames(self) -> Iterator[Frame]:
        """Runs all but the searches, for one batch after another."""
        size = self._batch_size() if self.count > 1 else 1
        for start in range(0, self.count, size):
            stop = min(start + size, self.count)
            frame = Frame(np.arange(start, stop))
            for name, value in self.plan.inputs.items():
                frame.values[value] = self._loaded(self._inputs[name], frame.positions)
            self._run(self.plan.instructions, frame)
            yield frame

    def _batch_size(self) -> int:
        widest = max(value.dimension.size or 1 for value in self.plan.inputs.values())
        rows = max((each.count for each in self._databases.values()), default=0)
        kept = sum(min(v.limit or rows, rows) for v in self.plan.outputs if v.kind == "Results")
        numbers = widest * self.plan.value_count + 8 * kept
        return min(max(_BATCH_NUMBERS // numbers, 1), _BATCH_QUERIES)

    def _loaded(self, data: Data, positions: Array) -> Any:
        if isinstance(data, SavedResults):
            return [_Search(positions, data, positions)]
        first = int(positions[0])
        rows = data.read(0, 1) if data.count == 1 else data.read(first, first + len(positions))
        vectors = rows.astype(np.complex128 if self.plan.tree.order == 4 else np.float64, "C")
        return vectors if len(vectors) == len(positions) else vectors.repeat(len(positions), axis=0)

    def _run(self, instructions: list[Instruction], frame: Frame) -> None:
        for each in instructions:
            match each:
                case Apply():
                    frame.values[each.result] = self._apply(each, frame)
                case Scan():
                    frame.values[each.result] = [_Search(frame.positions, each, frame[each.query])]
                case Limit():
                    frame.values[each.result] = [
                        search._replace(limit=min(search.limit, each.limit))
                        for search in frame[each.results]
                    ]
                case Branch():
                    self._branch(each, frame)

    def _apply(self, apply: Apply, frame: Frame) -> Array:
        operands = [frame[operand] for operand in apply.operands]
        if apply.function == "complement":
            return np.asarray(1 - operands[0])
        if apply.function in ("add", "subtract"):
            with np.errstate(over="ignore"):
                result: Array = getattr(np, apply.function)(*operands)
            for position in frame.positions[np.nonzero(~np.isfinite(result))[0][:1]]:
                raise self._failure("the result is too large for a 64-bit float", apply, position)
            return result
        parity = () if apply.function == "canonical" else (self.plan.options.parity,)
        try:
            return np.asarray(getattr(algebra, apply.function)(operands[0], *parity))
        except algebra.NoDirection as zero:
            raise self._failure(str(zero), apply, frame.positions[zero.position]) from None

    def _failure(self, message: str, apply: Apply, position: int) -> PentaglotError:
        is_input = apply.operands[0] in self.plan.inputs.values()
        return error(
            message,
            apply.span,
            label=f"for {self._query_name(position)}",
            help=self._zero_help(apply.operands[0]) if "zero" in message and not is_input else "",
        )

    def _query_name(self, position: int) -> str:
        inputs = sorted(self._inputs.values(), key=lambda each: _count(each) == 1)
        return f"row {position} of {inputs[0].name}"

    def _branch(self, branch: Branch, frame: Frame) -> None:
        taken = np.maximum(*(frame[energy] for energy in branch.energies)) > branch.threshold
        sides = Frame(frame.positions[taken], frame), Frame(frame.positions[~taken], frame)
        frame.branches[branch.step] = sides
        ran = []
        for number, (side, mask) in enumerate(zip(sides, (taken, ~taken), strict=True)):
            if len(side.positions):
                self._run(branch.otherwise if number else branch.then, side)
                ran.append((number, side, mask))
        for result, *choices in branch.merges:
            parts = [(side[choices[number]], mask) for number, side, mask in ran]
            if result.kind == "Results":
                frame.values[result] = [s for part, _ in parts for s in part if len(s.positions)]
                continue
            merged = np.empty((len(taken), *parts[0][0].shape[1:]), parts[0][0].dtype)
            for part, mask in parts:
                merged[mask] = part
            frame.values[result] = merged

    def column(self, frame: Frame, value: Value) -> Column:
        """A value for every query of the frame. This is where searches run."""
        if value.kind != "Results":
            return np.asarray(frame[value] + 0.0)  # adding zero turns -0.0 into 0.0
        found: dict[int, Results] = {}
        for search in frame[value]:
            found.update(zip(search.positions.tolist(), self._results(search), strict=True))
        results = [found[position] for position in frame.positions.tolist()]
        if (least := self._showing.min_score) is None:
            return results
        return [each[: int((each.scores >= least).sum())] for each in results]

    def _results(self, search: _Search) -> list[Results]:
        if isinstance(search.origin, SavedResults):
            each = search.origin.each
            return [each[at % len(each)][: search.limit] for at in search.positions]
        database = self._databases[search.origin.database]
        queries = _facing(database, search.vectors, search.origin.turns)
        k = min(search.limit, database.count)
        present = queries.any(axis=1)
        if k and (present.all() or database.metric == "l2"):
            ids, scores = database.search(queries, k)
        else:
            # Every row ties at 0 for a zero vector, so there is nothing to scan.
            first = database.first_ids(k)
            ids, scores = np.tile(first, (len(queries), 1)), np.zeros((len(queries), k))
            if k and present.any():
                ids[present], scores[present] = database.search(queries[present], k)
            for position in search.positions[~search.vectors.any(axis=1)][
                : database.metric != "l2"
            ]:
                self._warn_of_zero(search.origin, position)
        shown = self._shown[search.origin.database]

        def columns(row: Array) -> dict[str, Any] | None:
            return {
                wanted: database.labels_of(row) if name is None else database.cells_of(row, name)
                for wanted, name in shown.items()
            } or None

        return [
            Results(row, values, database.labels_of(row), columns(row))
            for row, values in zip(ids, scores + 0.0, strict=True)
        ]

    def _warn_of_zero(self, scan: Scan, position: int) -> None:
        if scan.span not in self._warned:
            self._warned.add(scan.span)
            self._warn(
                warning(
                    "searching with a zero vector: every score is 0, so the ids mean nothing",
                    scan.span,
                    label=f"first for {self._query_name(position)}",
                    help=self._zero_help(scan.query),
                )
            )

    def _zero_help(self, vector: Value) -> str:
        if vector in self.plan.inputs.values():
            return "the query itself is zero; check how it was made"
        if self.plan.options.parity == "reverse":
            return "`P+` is zero if reversing negates the vector, and `P-` if it changes nothing"
        return (
            "`P+` is zero when the largest component is negative, and `P-` when it is positive; "
            "use `σ`, or --parity reverse"
        )


def _as_queries(data: Data) -> Data:
    return data.as_queries() if isinstance(data, Database) else data


def _count(data: Data) -> int:
    return data.count if isinstance(data, Database) else len(data.each)


def _facing(database: Database, vectors: Array, turns: int) -> Array:
    """Real queries whose plain inner product with the rows is Re(iⁿ·Σ v·conj(row))."""
    turned = algebra.turn(vectors, turns) if turns else vectors
    return algebra.as_real(turned) if database.is_complex else np.ascontiguousarray(turned.real)
