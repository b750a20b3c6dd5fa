"""Values and gradients of results, on plain numbers or NumPy arrays.

Both work on the graph before it is lowered. Comparisons and `sign` use their continuous forms;
differentiating the calculator's text for them would add and subtract slopes of 1e99.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from pentaglot.core.diagnostics import PentaglotError, Warn, error, warning
from pentaglot.core.source import Span
from pentaglot.paramath.graph.gradients import Gradient, Gradients
from pentaglot.paramath.graph.maths import SCALARS, Maths
from pentaglot.paramath.graph.nodes import ANS, Graph, Node, Rewriter, postorder
from pentaglot.paramath.graph.operations import OPERATIONS, ROUNDING_RANGE, ROUNDINGS, why_undefined

_STOPS = "a calculator would stop here too"
_ODD_ROOT = "only some calculators take odd roots; write `sign(a) * abs(a) ** (1 / 3)`"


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
        self.roots: list[Node] = []
        for result in results:
            self.roots.append(wire(result.node))
            for variable in filter(None, (ANS, result.target)):
                wire.store(variable, self.roots[-1])
        self.nodes = list(postorder(self.roots))
        self.inputs = {node.text: node for node in self.nodes if node.op == "variable"}

    def values(self, inputs: Mapping[str, Any], maths: Maths, warn: Warn | None) -> list[Any]:
        values = self._defined(inputs, maths)
        if warn is not None and maths is SCALARS:
            self._check_ranges(values, warn)
        return [values[root] for root in self.roots]

    def gradients(self, inputs: Mapping[str, Any], maths: Maths) -> list[Gradient]:
        sweeps = Gradients(self.roots, self.nodes, lambda at: self._forward(at, maths), maths)
        gradients = sweeps.at(inputs, self._defined(inputs, maths))
        if maths is SCALARS:
            for result, gradient in zip(self._results, gradients, strict=True):
                for name in (name for name in gradient if not math.isfinite(gradient[name])):
                    raise error(f"this has no finite derivative by {name} here", result.span)
        return gradients

    def _defined(self, inputs: Mapping[str, Any], maths: Maths) -> dict[Node, Any]:
        values = self._forward(inputs, maths)
        for root in self.roots if maths is SCALARS else ():
            if math.isnan(values[root]):
                raise first_fault(root, values)
        return values

    def _forward(self, inputs: Mapping[str, Any], maths: Maths) -> dict[Node, Any]:
        """What is undefined is NaN, which a branch that is not taken keeps to itself."""
        values: dict[Node, Any] = {}
        for node in self.nodes:
            if node.value is not None:
                values[node] = maths.real(float(node.value))
            elif not node.args:
                values[node] = inputs[node.text]
            elif maths is SCALARS:
                values[node] = _scalar(node.op, [values[arg] for arg in node.args])
            else:
                values[node] = OPERATIONS[node.op].value(maths, *(values[a] for a in node.args))
        return values

    def _check_ranges(self, values: Mapping[Node, float], warn: Warn) -> None:
        warned = set()
        for node in self.nodes:
            if node.op in ROUNDINGS and node.span not in warned and not math.isnan(values[node]):
                rounded = values[node.args[0]] / (values[node.args[1]] if node.op == "mod" else 1)
                if abs(rounded) >= ROUNDING_RANGE:
                    warned.add(node.span)
                    message = f"a calculator may get this wrong: `{node.op}` rounds {rounded:.6g}"
                    label = f"its calculator form holds below {ROUNDING_RANGE:,.0f}"
                    warn(warning(message, node.span, label=label))


def _scalar(op: str, operands: list[float]) -> float:
    if op != "if" and any(map(math.isnan, operands)):
        return math.nan
    try:
        value = float(OPERATIONS[op].value(SCALARS, *operands))
    except (ArithmeticError, ValueError):
        return math.nan
    return value if math.isfinite(value) else math.nan


def first_fault(node: Node, values: Mapping[Node, Any]) -> PentaglotError:
    """The error of the operation from which `node` has its NaN."""
    while True:
        args = node.args
        if node.op == "if" and values[args[0]] in (0, 1):
            args = (args[1 if values[args[0]] else 2],)
        failed = next((arg for arg in args if math.isnan(values[arg])), None)
        if failed is None:
            reason = why_undefined(node.op, [values[arg] for arg in node.args])
            return error(reason, node.span, help=_ODD_ROOT if "fractional" in reason else _STOPS)
        node = failed
