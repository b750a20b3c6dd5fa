"""The Python interface: compile once, then call with arrays."""

from __future__ import annotations

import os
import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from pentaglot.core.diagnostics import Diagnostic, Warn, warning
from pentaglot.core.source import Source
from pentaglot.seam.analysis import optimizer
from pentaglot.seam.analysis.checker import check
from pentaglot.seam.analysis.plan import Options, Parity, Plan, Shape
from pentaglot.seam.analysis.types import Value
from pentaglot.seam.data.database import Data, Database
from pentaglot.seam.data.table import Choice
from pentaglot.seam.execution.interpreter import Column, Interpreter
from pentaglot.seam.execution.loading import as_data, load_data
from pentaglot.seam.search.tuning import Tuning
from pentaglot.seam.syntax.parser import parse
from pentaglot.seam.syntax.tree import Load, Tree, walk
from pentaglot.seam.vectors.results import Results, stacked

__all__ = ["Program", "Results", "compile", "load"]

_REMEMBERED_PLANS = 32


def compile(
    text: str,
    *,
    parity: Parity = "sign",
    tau: float | None = None,
    optimize: bool = True,
    variables: Collection[str] = (),
) -> Program:
    """Checks a program, raising PentaglotError if it is wrong.

    `variables` need only list names that would otherwise spell an operator, such as `energy`.
    """
    if parity not in ("sign", "reverse"):
        raise ValueError(f"parity must be 'sign' or 'reverse', not {parity!r}")
    return Program(Source(text, "<program>"), Options(parity, tau), optimize, variables)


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
        os.fspath(path), _python_warning, Choice(vector=vector, label=label), Tuning(threads)
    )
    return data if scheduler is None else on_cluster(data, scheduler)


def on_cluster(data: Data, address: str) -> Data:
    """The same data, searched on Dask workers if it is an index."""
    from pentaglot.seam.index.cluster import ClusterIndex
    from pentaglot.seam.index.reader import Index

    return ClusterIndex(data, address) if isinstance(data, Index) else data


class Program:
    """A checked program. Call it with an array, a list or `load(path)` for each of its names.

    It returns an array for a vector, a float for a scalar, or Results, and a tuple of them from
    parallel branches. A matrix of queries adds a leading axis to each.
    """

    def __init__(
        self, source: Source, options: Options, optimize: bool, variables: Collection[str]
    ) -> None:
        self._source = source
        self._options = options
        self._optimize = optimize
        self._variables = frozenset(variables)
        self._plans: dict[tuple[object, ...], Plan] = {}
        check(parse(source, variables), options).sound_plan()

    def __repr__(self) -> str:
        return f"seam.compile({self._source.text!r})"

    def __call__(self, /, **bindings: Any) -> Any:
        data = {name: as_data(value, name, _python_warning) for name, value in bindings.items()}
        interpreter = Interpreter(self._plan(data), data, _python_warning)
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
            (name, each.shape, getattr(each, "count", 0), getattr(each, "parity", None))
            for name, each in data.items()
        )
        plan = self._plans.get(key)
        if plan is None:
            if len(self._plans) >= _REMEMBERED_PLANS:
                self._plans.clear()
            tree = parse(self._source, self._variables.union(data))
            plan = prepare(tree, self._options, data, _python_warning, self._optimize)
            self._plans[key] = plan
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


def _python_warning(diagnostic: Diagnostic) -> None:
    warnings.warn(diagnostic.render().removeprefix("warning: "), RuntimeWarning, stacklevel=2)
