"""The Python interface: compile once, then call with arrays."""

from __future__ import annotations

import os
from collections.abc import Collection as Names
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pentaglot.core.diagnostics import Warn, warning
from pentaglot.core.source import Source
from pentaglot.seam.analysis import optimizer
from pentaglot.seam.analysis.checker import check
from pentaglot.seam.analysis.plan import Options, Parity, Plan, Shape
from pentaglot.seam.analysis.types import Value
from pentaglot.seam.data.database import Data, Database
from pentaglot.seam.data.table import Choice
from pentaglot.seam.execution.collection import LISTENER, Collection, listed
from pentaglot.seam.execution.interpreter import Column, Interpreter, Showing
from pentaglot.seam.execution.loading import as_data, python_warning, rows_to_index
from pentaglot.seam.execution.opening import load_data
from pentaglot.seam.execution.shortcut import Shortcut
from pentaglot.seam.index.builder import build_index
from pentaglot.seam.index.cluster import Cluster
from pentaglot.seam.index.manifest import DEFAULT_SHARD_ROWS, METRICS, PARTS, Settings
from pentaglot.seam.search.tuning import Tuning
from pentaglot.seam.syntax.parser import parse
from pentaglot.seam.syntax.tree import Load, Tree, walk
from pentaglot.seam.vectors.results import Results, stacked

__all__ = ["Collection", "Program", "Results", "build", "compile", "load"]

_REMEMBERED_PLANS = 32
_PLAINLY = Showing()


def compile(
    text: str,
    *,
    parity: Parity = "sign",
    tau: float | None = None,
    optimize: bool = True,
    variables: Names[str] = (),
    show: str | Iterable[str] = (),
    min_score: float | None = None,
) -> Program:
    """Checks a program, raising PentaglotError if it is wrong.

    `variables` need only list names that would otherwise spell an operator, such as `energy`.
    Results carry the columns in `show`, and end before any score below `min_score`.
    """
    _require_among("parity", parity, ("sign", "reverse"))
    showing = Showing((show,) if isinstance(show, str) else tuple(show), min_score)
    return Program(Source(text, "<program>"), Options(parity, tau), optimize, variables, showing)


def _require_among(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")


def load(
    path: str | os.PathLike[str],
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    vector: str = "",
    label: str = "",
) -> Data:
    """Opens a data file or an index, to pass to a Program any number of times.

    With `scheduler`, the address of a Dask scheduler, an index is searched on its workers.
    `vector` and `label` name a table's columns.
    """
    if threads is not None and threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
    data = load_data(
        os.fspath(path), python_warning, Choice(vector=vector, label=label), Tuning(threads)
    )
    if scheduler is not None and isinstance(data, Collection):
        data.cluster = Cluster(scheduler)
    return data


def build(
    data: Any,
    path: str | os.PathLike[str],
    *,
    labels: Iterable[Any] | None = None,
    metric: str = "dot",
    vector: str = "",
    label: str = "",
    part: str = "whole",
    parity: Parity = "sign",
    shard_rows: int = DEFAULT_SHARD_ROWS,
) -> Collection:
    """Makes an index in the folder `path`, replacing any that is there, and opens it.

    `data` is a path, a list of paths, or anything that a Program takes as rows.
    """
    _require_among("metric", metric, METRICS)
    _require_among("part", part, PARTS)
    _require_among("parity", parity, ("sign", "reverse"))
    if not 1 <= shard_rows <= 1 << 31:
        raise ValueError(f"shard_rows must be from 1 to 2**31, not {shard_rows}")
    folder, settings = os.path.expanduser(path), Settings(metric, part, parity, int(shard_rows))
    sources = rows_to_index(data, Choice(vector=vector, label=label))
    build_index(folder, sources, settings, listed(labels), LISTENER)
    return Collection(folder, Tuning())


class Program:
    """A checked program. Call it with an array, a list or `load(path)` for each of its names.

    It returns an array for a vector, a float for a scalar, or Results, and a tuple of them from
    parallel branches. A matrix of queries adds a leading axis to each.
    """

    def __init__(
        self,
        source: Source,
        options: Options,
        optimize: bool,
        variables: Names[str],
        showing: Showing = _PLAINLY,
    ) -> None:
        self._showing = showing
        self._source = source
        self._options = options
        self._optimize = optimize
        self._variables = frozenset(variables)
        self._plans: dict[tuple[object, ...], Plan] = {}
        self._shortcut: Shortcut | None = None
        check(parse(source, variables), options).sound_plan()

    def __repr__(self) -> str:
        return f"seam.compile({self._source.text!r})"

    def __call__(self, /, **bindings: Any) -> Any:
        if self._shortcut is not None and (found := self._shortcut.answer(bindings)) is not None:
            return found
        data = {name: as_data(value, name, python_warning) for name, value in bindings.items()}
        interpreter = Interpreter(self._plan(data), data, python_warning, self._showing)
        outputs = interpreter.plan.outputs
        batches = [
            [interpreter.column(frame, value) for value in outputs]
            for frame in interpreter.frames()
        ]
        answers = tuple(
            batches[0][at][0] if interpreter.is_single else _joined([b[at] for b in batches], value)
            for at, value in enumerate(outputs)
        )
        return answers if interpreter.plan.is_parallel else next(iter(answers), None)

    def _plan(self, data: Mapping[str, Data]) -> Plan:
        key = tuple(
            # A single column of numbers is a query as long as its rows are many.
            (name, each.shape, each.dimension == 1 and each.count, each.parity)
            if isinstance(each, Database)
            else (name, each.shape)
            for name, each in data.items()
        )
        plan = self._plans.get(key)
        if plan is None:
            if len(self._plans) >= _REMEMBERED_PLANS:
                self._plans.clear()
            tree = parse(self._source, self._variables.union(data))
            plan = prepare(tree, self._options, data, python_warning, self._optimize)
            self._plans[key] = plan
            self._shortcut = Shortcut.of(plan, data) if self._showing == _PLAINLY else None
        return plan


def shapes_of(tree: Tree, data: Mapping[str, Data]) -> dict[str, Shape]:
    loaded = {step.name for step in walk(tree.steps) if isinstance(step, Load)}
    return {
        name: (each.as_queries() if name in loaded and isinstance(each, Database) else each).shape
        for name, each in data.items()
    }


def prepare(
    tree: Tree, options: Options, data: Mapping[str, Data], warn: Warn, optimize: bool = True
) -> Plan:
    """The plan for running a program on this data. Every static error is raised here."""
    shapes = shapes_of(tree, data)
    report = check(tree, options, shapes, to_run=True)
    plan = report.sound_plan()
    for diagnostic in report.diagnostics:
        if diagnostic.severity == "warning":
            warn(diagnostic)
    for name in plan.databases:
        if (built := getattr(data[name], "parity", None)) not in (None, options.parity):
            warn(
                warning(
                    f"{data[name].name} holds parts under {built} parity, but the program runs "
                    f"under {options.parity} parity",
                    help=f"run it with --parity {built}, or build the index again",
                )
            )
    return optimizer.optimize(plan, shapes).plan if optimize else plan


def _joined(columns: list[Column], value: Value) -> Any:
    if value.kind == "Results":
        return stacked([results for column in columns for results in column])
    if not columns:
        return np.empty((0, value.dimension.size or 0) if value.kind == "Vec" else 0)
    return np.concatenate([np.asarray(column) for column in columns])
