"""Rewrites results into calculator keys, with each variable read tied to the store before it."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from pentaglot.core.source import Source
from pentaglot.paramath.expansion.expand import Result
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
from pentaglot.paramath.graph.numbers import parse_number
from pentaglot.paramath.graph.operations import OPERATIONS
from pentaglot.paramath.graph.simplify import tidy
from pentaglot.paramath.limits import PastLimit
from pentaglot.paramath.syntax.parser import parse_expression
from pentaglot.paramath.syntax.tree import Call, Expression, Name, Number

_EXTREMES = ("max", "min")
# A small error in an operand of these stays a small error in the result.
_FORGIVING = frozenset(("+", "-", "*", "neg", "abs", "sin", "cos", "arctan", "max0", "min0"))
# The short form of `min(1e20, x)` would lose the digits of x.
_FAR_APART = 1e5


class Lowered(NamedTuple):
    result: Result
    node: Node
    previous: Node | None  # the leaf that stands for `ans`, if the result reads it


def lower(graph: Graph, results: Sequence[Result]) -> list[Lowered]:
    lowering = _Lowering(graph, results)
    try:
        return [lowering.lowered(index) for index in range(len(results))]
    finally:
        graph.age = None


@cache
def _parsed(form: str) -> Expression:
    return parse_expression(Source(form))


_value_of = cache(parse_number)


class _Lowering:
    def __init__(self, graph: Graph, results: Sequence[Result]) -> None:
        self._graph = graph
        self._results = results
        self._rewrite = Rewriter(graph, self._rebuild, USES_FORM)
        self._simplify = True
        self._delicate: set[Node] | None = None

    def lowered(self, index: int) -> Lowered:
        result = self._results[index]
        self._simplify = result.settings.simplify
        graph, root = self._graph, result.node
        try:
            previous = graph.variable(ANS, index) if root.uses & USES_ANS else None
            if previous is not None:
                self._rewrite.store(ANS, previous)
            if root.op not in KEYS and root.args and self._is_only_shown(index):
                node = self._rebuild(root, [self._rewrite(arg) for arg in root.args], shown=True)
            else:
                node = self._rewrite(root)
            if result.target:
                self._rewrite.store(result.target, graph.variable(result.target, index + 1))
        except PastLimit as fault:
            raise fault.located(result.span) from None
        return Lowered(result, node, previous)

    def _is_only_shown(self, index: int) -> bool:
        following = self._results[index + 1].node.uses if index + 1 < len(self._results) else 0
        return not self._results[index].target and not following & USES_ANS

    def _rebuild(self, node: Node, args: list[Node], shown: bool = False) -> Node:
        self._graph.age = node.age
        if node.op in KEYS:
            if self._simplify:
                return tidy(self._graph, node.op, tuple(args))
            return self._graph.node(node.op, *args)
        exact = self._needs_exact_choice(node) if node.op in _EXTREMES else not shown
        return self._form(node.op, args, exact)

    def _needs_exact_choice(self, node: Node) -> bool:
        if self._delicate is None:
            self._delicate = self._find_delicate()
        return node in self._delicate or any(arg.magnitude > _FAR_APART for arg in node.args)

    def _find_delicate(self) -> set[Node]:
        """The values in which a rounding error could flip a comparison or leave a domain."""
        roots = [result.node for result in self._results]
        sources = [root for index, root in enumerate(roots) if not self._is_only_shown(index)]
        for node in postorder(roots):
            if node.op == "/":
                sources.append(node.args[1])
            elif node.op == "if":
                sources.append(node.args[0])
            elif node.op not in _FORGIVING and node.op not in _EXTREMES:
                sources += node.args
        return set(postorder(sources))

    def _form(self, op: str, args: list[Node], exact: bool = True) -> Node:
        operation = OPERATIONS[op]
        if not operation.form:
            return tidy(self._graph, op, tuple(args))
        operands = dict(zip(operation.parameters, args[: operation.arity], strict=False))
        operands["epsilon"] = args[-1]
        form = (exact and operation.exact_form) or operation.form
        return self._instantiate(_parsed(form), operands)

    def _instantiate(self, term: Expression, operands: dict[str, Node]) -> Node:
        if isinstance(term, Name):
            return operands.get(term.name) or self._graph.constant(term.name)
        if isinstance(term, Number):
            return self._graph.literal(term.text, _value_of(term.text))
        if isinstance(term, Call):
            args = [self._instantiate(each, operands) for each in term.arguments]
            return self._form(term.function.name, args)
        node = self._instantiate(term.first, operands)
        for operator, operand, _ in term.links:
            node = tidy(self._graph, operator, (node, self._instantiate(operand, operands)))
        return node
