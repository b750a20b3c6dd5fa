"""The slopes of results by their inputs, in reverse mode."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pentaglot.paramath.graph.maths import Maths
from pentaglot.paramath.graph.nodes import USES_FORM, Node, postorder
from pentaglot.paramath.graph.operations import OPERATIONS

Gradient = dict[str, Any]
Values = Mapping[Node, Any]

# Distances from a point, as shares of its size. Each is the same multiple of the next.
_APPROACH = (2.0**-24, 2.0**-30, 2.0**-36)
_SETTLED = 1e-7
_LIMIT_PLACES = 9


class Gradients:
    """A sweep stops at what earlier results computed, so a chain of them stays linear."""

    def __init__(
        self,
        roots: Sequence[Node],
        nodes: Sequence[Node],
        forward: Callable[[Mapping[str, Any]], Values],
        maths: Maths,
    ) -> None:
        self._roots = roots
        self._forward = forward
        self._maths = maths
        self._inputs = [node for node in nodes if node.op == "variable"]
        earlier: set[Node] = set()
        chosen = set(roots)
        for root in roots:
            fresh = list(postorder([root], skip=earlier))
            chosen.update(arg for node in fresh for arg in node.args if arg in earlier)
            earlier.update(fresh)
        self._checkpoints = [node for node in nodes if node in chosen]

    def at(self, inputs: Mapping[str, Any], values: Values) -> list[Gradient]:
        """Where the chain rule meets 0 × ∞, the slope is the limit of those nearby."""
        m = self._maths
        gradients = [dict(each) for each in self._swept(values, zero_wins=False)]
        unsettled = {
            name
            for gradient in gradients
            for name, slope in gradient.items()
            if not m.all(m.isfinite(slope))
        }
        for name in unsettled:
            sides = [self._approached(inputs, name, side) for side in (-1, 1)]
            for root, gradient, *runs in zip(self._roots, gradients, *sides, strict=True):
                if name in gradient:
                    kept = m.where(m.isfinite(values[root]), m.isfinite(gradient[name]), True)
                    gradient[name] = m.where(kept, gradient[name], _mean_limit(m, *runs))
        return gradients

    def _approached(self, inputs: Mapping[str, Any], name: str, side: int) -> list[list[Any]]:
        """For each result: whether it has a value on that side, then its slopes ever closer."""
        m, point = self._maths, inputs[name]
        runs: list[list[Any]] = [[True] for _ in self._roots]
        for distance in _APPROACH:
            nearby = point + side * distance * m.where(point == 0, 1.0, abs(point))
            values = self._forward({**inputs, name: nearby})
            # A 0 that is still there beside the point is a flat stretch, as in `sqrt(max0(x))`.
            gradients = self._swept(values, zero_wins=True)
            for run, root, gradient in zip(runs, self._roots, gradients, strict=True):
                run[0] = run[0] & m.isfinite(values[root])
                run.append(gradient.get(name, 0.0))
        return runs

    def _swept(self, values: Values, zero_wins: bool) -> list[Gradient]:
        known: dict[Node, Gradient] = {node: {node.text: 1.0} for node in self._inputs}
        for node in self._checkpoints:
            if node not in known:
                known[node] = self._sweep(node, values, known, zero_wins)
        return [known[root] for root in self._roots]

    def _sweep(
        self, root: Node, values: Values, known: Mapping[Node, Gradient], zero_wins: bool
    ) -> Gradient:
        m = self._maths

        def chained(outer: Any, inner: Any, taken: Any) -> Any:
            counts = taken & (outer != 0) & (inner != 0) if zero_wins else taken
            return outer * inner if counts is True else m.where(counts, outer * inner, 0.0)

        # With each adjoint goes whether any branch that is taken leads to its node.
        adjoints: dict[Node, tuple[Any, Any]] = {root: (1.0, True)}
        for node in reversed(list(postorder([root], skip=known))):
            if not node.args or node not in adjoints:
                continue
            (adjoint, reached), operands = adjoints.pop(node), [values[arg] for arg in node.args]
            for index, rule in enumerate(OPERATIONS[node.op].slopes):
                arg = node.args[index]
                if arg.uses & ~USES_FORM:
                    slope, taken = _slope(rule, operands, m), reached
                    if node.op == "if":
                        taken = reached & (slope != 0 if index else m.isfinite(slope))
                    total, before = adjoints.get(arg, (0.0, False))
                    adjoints[arg] = (total + chained(adjoint, slope, taken), before | taken)
        gradient: Gradient = {}
        for node, (adjoint, reached) in adjoints.items():
            for name, partial in known.get(node, {}).items():
                gradient[name] = gradient.get(name, 0.0) + chained(adjoint, partial, reached)
        return gradient


def _slope(rule: Any, operands: list[Any], maths: Maths) -> Any:
    try:
        return rule(maths, *operands)
    except (ArithmeticError, ValueError):
        return math.nan


def _mean_limit(m: Maths, below: list[Any], above: list[Any]) -> Any:
    low, high = _limit(m, *below[1:]), _limit(m, *above[1:])
    one_side = m.where(below[0], low, m.where(above[0], high, math.nan))
    return m.where(below[0] & above[0], (low + high) / 2, one_side)


def _limit(m: Maths, far: Any, middle: Any, near: Any) -> Any:
    """Aitken's extrapolation, which is exact for `limit + distance ** p`. NaN if they diverge."""
    first, second = middle - far, near - middle
    closing = abs(second) < 0.9 * abs(first)
    extrapolated = near - second * second / m.where(closing, second - first, 1.0)
    steady = m.where(abs(second) <= _SETTLED * abs(near), near, math.nan)
    limit = m.where(closing, extrapolated, steady)
    # What is left of a slope that falls to 0 is noise.
    limit = m.where(abs(limit) < _SETTLED**0.5 * abs(first), 0.0, limit)
    return m.where(abs(limit) > 1e-3, m.round(limit, _LIMIT_PLACES), limit)
