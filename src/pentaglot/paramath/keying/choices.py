"""Choices on whether a value is 0, which have shorter forms than `if` in general."""

from collections.abc import Sequence
from typing import NamedTuple

from pentaglot.paramath.graph.guards import kept_from_zero, zero_test
from pentaglot.paramath.graph.nodes import Graph, Node, postorder, replaced
from pentaglot.paramath.graph.operations import SHARPEST, is_sharp
from pentaglot.paramath.graph.templates import filled

# Epsilon, and any trace of it, is lost beside any divisor but 0, which it is only if `p` is too.
_REMAINDER = "p - d * floor(p / (d + epsilon))"
_POSITIVE_DIVISOR = "(q + abs(q)) / 2 + p * (epsilon / (q + abs(q) + epsilon))"
_NEGATIVE_PART = " + (q - abs(q)) / 2"


class Choice(NamedTuple):
    tested: Node
    at_zero: Node
    otherwise: Node
    below_too: bool = False  # `at_zero` is for negative values as well


def choice_in(graph: Graph, node: Node) -> Choice | None:
    """Written as an `if`, or as a product with a condition."""
    if node.op == "if":
        return _choice(*node.args)
    if node.op == "*":
        (a, b), zero = node.args, graph.number(0)
        return _choice(a, b, zero) or _choice(b, a, zero)
    return None


def _choice(condition: Node, then: Node, otherwise: Node) -> Choice | None:
    if condition.op == "!" or (condition.op == "-" and condition.args[0].value == 1):
        condition, then, otherwise = condition.args[-1], otherwise, then
    if tested := zero_test(condition):
        return Choice(tested, *((otherwise, then) if condition.op == "!=" else (then, otherwise)))
    if condition.op in (">", "<=") and condition.args[1].value == 0:
        branches = (otherwise, then) if condition.op == ">" else (then, otherwise)
        if is_sharp(condition.args[2].magnitude):
            return Choice(condition.args[0], *branches, below_too=True)
    return None


def sharing_divisors(graph: Graph, roots: Sequence[Node]) -> list[Node]:
    """Euclid's step: a remainder that is 0 when its divisor is, beside `if(q == 0, p, q)`.

    That second value can be the divisor, as `mod(p, p)` is 0, and then no guard is needed.
    """
    choices = {found: node for node in postorder(roots) if (found := choice_in(graph, node))}
    changes = {}
    for (q, at_zero, remainder, below_too), node in choices.items():
        if remainder.op != "mod" or not (at_zero is q or at_zero.value == 0):
            continue
        p, by = remainder.args
        divisor = choices.get(Choice(q, p, q, below_too))
        if divisor is None or not (by is q or kept_from_zero(by) is q):
            continue
        operands = {"p": p, "q": q, "d": divisor, "epsilon": graph.number(SHARPEST)}
        if below_too:
            changes[divisor] = operands["d"] = filled(graph, _POSITIVE_DIVISOR, operands)
        form = _REMAINDER + _NEGATIVE_PART * (below_too and at_zero is q)
        changes[node] = filled(graph, form, operands)
    return [replaced(graph, root, changes) for root in roots]
