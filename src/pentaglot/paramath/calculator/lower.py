"""Rewrites results into calculator keys, with each variable read tied to the store before it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pentaglot.paramath.expansion.expand import Result
from pentaglot.paramath.graph.guards import Reach, guarded
from pentaglot.paramath.graph.nodes import (
    ANS,
    KEYS,
    USES_ANS,
    USES_FORM,
    Graph,
    Node,
    Rewriter,
    postorder,
)
from pentaglot.paramath.graph.operations import OPERATIONS
from pentaglot.paramath.graph.simplify import tidy
from pentaglot.paramath.graph.templates import filled
from pentaglot.paramath.limits import PastLimit

_EXTREMES = ("max", "min")
# A small error in an operand of these stays a small error in the result.
_FORGIVING = frozenset(("+", "-", "*", "neg", "abs", "sin", "cos", "arctan", "max0", "min0"))
# The short form of `min(1e20, x)` would lose the digits of x.
_FAR_APART = 1e5


class Lowered(NamedTuple):
    result: Result
    node: Node
    previous: Node | None  # the leaf that stands for `ans`, if the result reads it


def lower(graph: Graph, results: Sequence[Result], reach: Reach = Reach.NESTED) -> list[Lowered]:
    """In the keys that every calculator has."""
    return _Lowering(graph, with_guards(graph, results, reach), USES_FORM).all()


def tied(graph: Graph, results: Sequence[Result]) -> list[Lowered]:
    """For results that are in a model's keys already."""
    return _Lowering(graph, results, 0).all()


def with_guards(
    graph: Graph, results: Sequence[Result], reach: Reach, angles_are_limited: bool = False
) -> list[Result]:
    runs: list[list[Node]] = [[]]
    for result in results:
        if result.node.uses & USES_ANS:
            runs.append([])
        runs[-1].append(result.node)
        if result.target:
            runs.append([])
    roots = guarded(graph, runs, reach, angles_are_limited)
    return [
        each if root is each.node else each._replace(node=root)
        for each, root in zip(results, roots, strict=True)
    ]


def is_only_shown(results: Sequence[Result], index: int) -> bool:
    following = results[index + 1].node.uses if index + 1 < len(results) else 0
    return not results[index].target and not following & USES_ANS


def delicate_values(shown: Iterable[Node], kept: Iterable[Node]) -> set[Node]:
    """The values in which a rounding error could flip a comparison or leave a domain."""
    sources = list(kept)
    for node in postorder(shown):
        if node.op == "/":
            sources.append(node.args[1])
        elif node.op == "if":
            sources.append(node.args[0])
        elif node.op not in _FORGIVING and node.op not in _EXTREMES:
            sources += node.args
    return set(postorder(sources))


class _Lowering:
    def __init__(self, graph: Graph, results: Sequence[Result], triggers: int) -> None:
        self._graph = graph
        self._results = results
        self._uses_forms = bool(triggers)
        self._rewrite = Rewriter(graph, self._rebuild, triggers)
        self._simplify = True
        self._delicate: set[Node] | None = None

    def all(self) -> list[Lowered]:
        try:
            return [self._lowered(index) for index in range(len(self._results))]
        finally:
            self._graph.age = None

    def _lowered(self, index: int) -> Lowered:
        result = self._results[index]
        self._simplify = result.settings.simplify
        graph, root = self._graph, result.node
        try:
            previous = graph.variable(ANS, index) if root.uses & USES_ANS else None
            if previous is not None:
                self._rewrite.store(ANS, previous)
            if root.op not in KEYS and root.args and is_only_shown(self._results, index):
                node = self._rebuild(root, [self._rewrite(arg) for arg in root.args], shown=True)
            else:
                node = self._rewrite(root)
            if result.target:
                self._rewrite.store(result.target, graph.variable(result.target, index + 1))
        except PastLimit as fault:
            raise fault.located(result.span) from None
        return Lowered(result, node, previous)

    def _rebuild(self, node: Node, args: list[Node], shown: bool = False) -> Node:
        self._graph.age = node.age
        if node.op in KEYS or not self._uses_forms:
            if self._simplify and self._uses_forms:
                return tidy(self._graph, node.op, tuple(args))
            return self._graph.node(node.op, *args)
        exact = self._needs_exact_choice(node) if node.op in _EXTREMES else not shown
        return self._form(node.op, tuple(args), exact)

    def _needs_exact_choice(self, node: Node) -> bool:
        if self._delicate is None:
            roots = [result.node for result in self._results]
            kept = [root for i, root in enumerate(roots) if not is_only_shown(self._results, i)]
            self._delicate = delicate_values(roots, kept)
        return node in self._delicate or any(arg.magnitude > _FAR_APART for arg in node.args)

    def _form(self, op: str, args: tuple[Node, ...], exact: bool = True) -> Node:
        operation = OPERATIONS[op]
        if not operation.form:
            return tidy(self._graph, op, args)
        operands = dict(zip(operation.parameters, args[: operation.arity], strict=False))
        operands["epsilon"] = args[-1]
        form = (exact and operation.exact_form) or operation.form
        return filled(self._graph, form, operands, self._form)
