"""Builds nodes from Paramath text that the compiler holds, such as a calculator form."""

from collections.abc import Callable, Mapping
from functools import lru_cache

from pentaglot.core.source import Source
from pentaglot.paramath.graph.nodes import CONSTANTS, Graph, Node
from pentaglot.paramath.graph.numbers import parse_number
from pentaglot.paramath.syntax.parser import parse_expression
from pentaglot.paramath.syntax.tree import Call, Expression, Name, Number

Apply = Callable[[str, tuple[Node, ...]], Node]

_value_of = lru_cache(1024)(parse_number)


@lru_cache(1024)
def _parsed(text: str) -> Expression:
    return parse_expression(Source(text))


def filled(
    graph: Graph, text: str, operands: Mapping[str, Node], apply: Apply | None = None
) -> Node:
    """`apply` makes each operation. A name that is no operand or constant is a variable."""
    make = apply or (lambda op, args: graph.node(op, *args))

    def node_of(term: Expression) -> Node:
        if isinstance(term, Name):
            if term.name in operands:
                return operands[term.name]
            return (graph.constant if term.name in CONSTANTS else graph.variable)(term.name)
        if isinstance(term, Number):
            return graph.literal(term.text, _value_of(term.text))
        if isinstance(term, Call):
            name = term.function.name
            return make("neg" if name == "-" else name, tuple(map(node_of, term.arguments)))
        node = node_of(term.first)
        for operator, operand, _ in term.links:
            node = make(operator, (node, node_of(operand)))
        return node

    return node_of(_parsed(text))
