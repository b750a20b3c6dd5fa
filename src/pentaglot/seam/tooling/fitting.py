"""Learning the threshold of `S_learnable_k*` from queries and their true neighbours.

Each branch is run for every query, and its loss is the share of true neighbours that it misses.
The choice between them is softened to sigmoid((α_max - k*) / T), and k* follows the gradient of
the blended loss while the temperature T falls.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pentaglot.core.diagnostics import Warn, error, warning
from pentaglot.core.wording import counted
from pentaglot.seam.analysis.plan import Options, Plan
from pentaglot.seam.api import prepare
from pentaglot.seam.data.database import Data, SavedResults
from pentaglot.seam.execution.interpreter import Interpreter
from pentaglot.seam.syntax.errors import fault
from pentaglot.seam.syntax.lexer import tokenize
from pentaglot.seam.syntax.tree import Conditional, Setting, Tree, decimal, walk
from pentaglot.seam.vectors.algebra import Array

_STARTS = np.linspace(0.45, 1.0, 12)  # the loss can have several valleys
_TEMPERATURES = np.geomspace(0.05, 0.0005, 300)
_DECIMALS = 6


class Fit(NamedTuple):
    threshold: float
    recall: float
    threshold_before: float
    recall_before: float
    first_branch_share: float
    queries: int
    program: str

    def summary(self) -> str:
        return (
            f"k*: {self.threshold_before:.6g} → {self.threshold:.6g}\n"
            f"recall: {self.recall_before:.3f} → {self.recall:.3f}\n"
            f"the first branch takes {self.first_branch_share:.0%} of "
            f"{counted(self.queries, 'query', 'queries')}"
        )


def fit(tree: Tree, options: Options, data: Mapping[str, Data], truth: Data, warn: Warn) -> Fit:
    plan = prepare(tree, options, data, warn, optimize=False)
    learnable = _learnable(plan)
    neighbours = _neighbours(truth, Interpreter(plan, data, warn).count)
    before = plan.branches[learnable].threshold
    energies, first = _losses(plan, learnable, -math.inf, data, neighbours, warn)
    _, second = _losses(plan, learnable, math.inf, data, neighbours, warn)
    if np.ptp(energies) == 0:
        warn(
            warning(
                f"every query has α_max = {energies[0]:g}, so k* can only pick one branch for all",
                learnable.span,
                help="use --parity reverse" if options.parity == "sign" else "",
            )
        )

    def recall(threshold: float) -> float:
        return 1 - float(np.where(energies > threshold, first, second).mean())

    found = np.round(descend(energies, first - second), _DECIMALS).tolist()
    # One branch for every query is a limit that descent only approaches. Ties keep the old value.
    best = max([before, *found, 0.0, 1.0], key=recall)
    share = float((energies > best).mean())
    return Fit(best, recall(best), before, recall(before), share, len(energies), _set(tree, best))


def descend(energies: Array, extra_loss: Array) -> Array:
    """Where gradient descent ends from each start. `extra_loss` is first branch minus second."""
    thresholds = _STARTS.copy()
    mean_square = np.zeros_like(thresholds)
    for temperature in _TEMPERATURES:
        gate = (1 + np.tanh((energies - thresholds[:, None]) / (2 * temperature))) / 2
        gradient = -(gate * (1 - gate)) @ extra_loss / (temperature * len(energies))
        # Steps are scaled as in RMSProp, to a fraction of the sigmoid's width.
        mean_square = 0.9 * mean_square + 0.1 * gradient**2
        thresholds -= 0.2 * temperature * gradient / (np.sqrt(mean_square) + 1e-12)
    return thresholds.clip(0, 1)


def _learnable(plan: Plan) -> Conditional:
    readers = [step for step in plan.branches if step.threshold in ("k*", "learnable_k*")]
    learnable = next((step for step in readers if step.threshold == "learnable_k*"), None)
    if learnable is None:
        raise error(
            "the program has no threshold to learn",
            readers[0].span if readers else None,
            help="write its conditional as `S_learnable_k* [first] [second] ?`",
        )
    for other in readers:
        if other is not learnable:
            raise error(
                "only one conditional may read the k* that is being learnt",
                other.span,
                help="give this one a number, as in `S_0.8`",
            )
    if learnable not in plan.tree.steps:
        raise error("a threshold inside a branch cannot be learnt", learnable.span)
    if plan.is_parallel or [value.kind for value in plan.outputs] != ["Results"]:
        raise fault("TypeError", "to be fitted, a program must output one Results", learnable.span)
    return learnable


def _neighbours(truth: Data, queries: int) -> list[Array]:
    if isinstance(truth, SavedResults):
        rows = [each.ids for each in truth.each]
    else:
        table = truth.read(0, truth.count)
        # A flat list holds one neighbour for each query.
        rows = list(table.T if truth.count == 1 and queries > 1 else table)
    if len(rows) != queries or not queries:
        raise fault(
            "DimensionError",
            f"{truth.name} has {counted(len(rows), 'row')} of neighbours, "
            f"for {counted(queries, 'query', 'queries')}",
        )
    for number, row in enumerate(rows):
        if np.iscomplexobj(row) or (row % 1 != 0).any() or not (row >= 0).any():
            raise error(f"{truth.name}: row {number} must hold the ids of rows, counting from 0")
    return [row[row >= 0] for row in rows]  # other tools pad short lists with -1


def _losses(
    plan: Plan,
    step: Conditional,
    threshold: float,
    data: Mapping[str, Data],
    neighbours: list[Array],
    warn: Warn,
) -> tuple[Array, Array]:
    """Each query's α_max, and its loss when the conditional has this threshold."""
    branch = plan.branches[step]
    changed = branch._replace(threshold=threshold)
    forced = [changed if each is branch else each for each in plan.instructions]
    interpreter = Interpreter(replace(plan, instructions=forced), data, warn)
    energies, losses = [], []
    for frame in interpreter.frames():
        energies.append(np.maximum(*(frame[energy] for energy in branch.energies)))
        column = interpreter.column(frame, plan.outputs[0])
        for position, results in zip(frame.positions, column, strict=True):
            wanted = neighbours[position][: max(len(results), 1)]
            losses.append(1 - np.isin(wanted, results.ids).mean())
    return np.concatenate(energies), np.array(losses)


def _set(tree: Tree, threshold: float) -> str:
    """The program's text, comments and all, with k* set to the threshold."""
    text, setting = tree.source.text, f"k* = {decimal(threshold)}"
    earlier = None
    for step in walk(tree.steps):
        if isinstance(step, Setting):
            earlier = step.span
        elif isinstance(step, Conditional) and step.threshold == "learnable_k*":
            break
    if earlier is None:
        first = next(token for token in tokenize(tree.source) if token.kind != "comment")
        start = text.rfind("\n", 0, first.span.start) + 1
        text = f"{text[:start]}{setting}\n{text[start:]}"
    else:
        text = text[: earlier.start] + setting + text[earlier.end :]
    return text.removesuffix("\n") + "\n"
