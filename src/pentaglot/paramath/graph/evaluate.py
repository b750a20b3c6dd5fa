"""Values and gradients of results, on plain numbers or NumPy arrays.

Both work on the graph before it is lowered. Comparisons and `sign` use their continuous forms;
differentiating the calculator's text for them would add and subtract slopes of 1e99.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from pentaglot.core.diagnostics import Warn, error, warning
from pentaglot.core.source import Span
from pentaglot.paramath.graph.maths import SCALARS, Maths
from pentaglot.paramath.graph.nodes import ANS, USES_FORM, Graph, Node, Rewriter, postorder
from pentaglot.paramath.graph.operations import OPERATIONS, ROUNDING_RANGE, ROUNDINGS, why_undefined

Gradient = dict[str, Any]


class Result(Protocol):
    """What evaluation needs to know of a `return`."""

    @property
    def node(self) -> Node: ...
    @property
    def target(self) -> str | None: ...
    @property
    def span(self) -> Span: ...


class Circuit:
    """Results as functions of the inputs alone, with `out` and `ans` wired to their values."""

    def __init__(self, graph: Graph, results: Sequence[Result]) -> None:
        def rebuild(node: Node, args: list[Node]) -> Node:
            wired = graph.node(node.op, *args)
            wired.span = wired.span or node.span
            return wired

        wire = Rewriter(graph, rebuild)
        self._results = results
        self._roots: list[Node] = []
        for result in results:
            self._roots.append(wire(result.node))
            for variable in filter(None, (ANS, result.target)):
                wire.store(variable, self._roots[-1])
        self._nodes = list(postorder(self._roots))
        self.inputs = {node.text: node for node in self._nodes if node.op == "variable"}

    def values(self, inputs: Mapping[str, Any], maths: Maths, warn: Warn | None) -> list[Any]:
        values = self._forward(inputs, maths)
        if warn is not None and maths is SCALARS:
            self._check_ranges(values, warn)
        return [values[root] for root in self._roots]

    def gradients(self, inputs: Mapping[str, Any], maths: Maths) -> list[Gradient]:
        """Reverse mode. A sweep stops at what earlier results computed, so a chain stays linear."""
        values = self._forward(inputs, maths)
        known: dict[Node, Gradient] = {node: {name: 1.0} for name, node in self.inputs.items()}
        for node in self._checkpoints():
            if node not in known:
                known[node] = _sweep(node, values, known, maths)
        gradients = [known[root] for root in self._roots]
        if maths is SCALARS:
            for result, gradient in zip(self._results, gradients, strict=True):
                for name in (name for name in gradient if not math.isfinite(gradient[name])):
                    raise error(f"this has no finite derivative by {name} here", result.span)
        return gradients

    def _checkpoints(self) -> list[Node]:
        """The results and the values that they pass on to later ones, operands first."""
        earlier: set[Node] = set()
        chosen = set(self._roots)
        for root in self._roots:
            fresh = list(postorder([root], skip=earlier))
            chosen.update(arg for node in fresh for arg in node.args if arg in earlier)
            earlier.update(fresh)
        return [node for node in self._nodes if node in chosen]

    def _forward(self, inputs: Mapping[str, Any], maths: Maths) -> dict[Node, Any]:
        values: dict[Node, Any] = {}
        for node in self._nodes:
            if node.value is not None:
                values[node] = maths.real(float(node.value))
            elif not node.args:
                values[node] = inputs[node.text]
            elif maths is SCALARS:
                values[node] = _scalar(node, [values[arg] for arg in node.args])
            else:
                values[node] = OPERATIONS[node.op].value(maths, *(values[a] for a in node.args))
        return values

    def _check_ranges(self, values: Mapping[Node, float], warn: Warn) -> None:
        warned = set()
        for node in self._nodes:
            if node.op in ROUNDINGS and node.span not in warned:
                rounded = values[node.args[0]] / (values[node.args[1]] if node.op == "mod" else 1)
                if abs(rounded) >= ROUNDING_RANGE:
                    warned.add(node.span)
                    message = f"a calculator may get this wrong: `{node.op}` rounds {rounded:.6g}"
                    label = f"its calculator form holds below {ROUNDING_RANGE:,.0f}"
                    warn(warning(message, node.span, label=label))


def _scalar(node: Node, operands: list[float]) -> float:
    try:
        value = float(OPERATIONS[node.op].value(SCALARS, *operands))
    except (ArithmeticError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        hint = "a calculator would stop here too, even in a branch of `if` that is not taken"
        raise error(why_undefined(node.op, operands), node.span, help=hint)
    return value


def _sweep(
    root: Node, values: Mapping[Node, Any], known: Mapping[Node, Gradient], maths: Maths
) -> Gradient:
    adjoints: dict[Node, Any] = {root: 1.0}
    for node in reversed(list(postorder([root], skip=known))):
        if node.args and node in adjoints:
            adjoint, operands = adjoints.pop(node), [values[arg] for arg in node.args]
            for arg, slope in zip(node.args, OPERATIONS[node.op].slopes, strict=False):
                if arg.uses & ~USES_FORM:
                    part = _chained(adjoint, _slope(slope, operands, maths), maths)
                    adjoints[arg] = adjoints.get(arg, 0.0) + part
    gradient: Gradient = {}
    for node, adjoint in adjoints.items():
        for name, partial in known.get(node, {}).items():
            gradient[name] = gradient.get(name, 0.0) + _chained(adjoint, partial, maths)
    return gradient


def _slope(slope: Any, operands: list[Any], maths: Maths) -> Any:
    try:
        return slope(maths, *operands)
    except (ArithmeticError, ValueError):
        return math.nan


def _chained(outer: Any, inner: Any, maths: Maths) -> Any:
    """A product in which 0 wins: `sqrt(max0(x))` is flat below 0, though `sqrt` is steep there."""
    return maths.where((outer == 0) | (inner == 0), 0.0, outer * inner)
