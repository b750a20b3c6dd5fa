"""What `and`, `or` and `not` make of their operands."""

from pentaglot.paramath.graph.nodes import Graph, Node
from pentaglot.paramath.graph.operations import COMPARISONS, is_sharp
from pentaglot.paramath.graph.simplify import build

_SEARCHED_DEPTH = 6  # a condition that is missed is only compared with 0 once more


class Conditions:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._known: set[Node] = set()

    def of(self, node: Node, epsilon: Node) -> Node:
        """1 for any value but 0. With a large epsilon, conditions blend and stay as they are."""
        if not is_sharp(epsilon.magnitude) or self._is_0_or_1(node, _SEARCHED_DEPTH):
            return node
        return build(self._graph, "!=", (node, self._graph.number(0), epsilon), True)

    def _is_0_or_1(self, node: Node, depth: int) -> bool:
        if node.value is not None:
            return node.value in (0, 1)
        if node.op in COMPARISONS:
            return is_sharp(node.args[-1].magnitude)
        combines = node.op in ("*", "!", "if", "max", "min") and node not in self._known
        if depth and combines and all(self._is_0_or_1(arg, depth - 1) for arg in node.args):
            self._known.add(node)
        return node in self._known
