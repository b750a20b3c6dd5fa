"""Rewrites expressions into the keys of a model."""

from collections.abc import Collection, Sequence
from decimal import Context, Decimal
from fractions import Fraction

from pentaglot.paramath.calculator.lower import delicate_values
from pentaglot.paramath.graph.nodes import Graph, Node, postorder
from pentaglot.paramath.graph.numbers import parse_number, significant_digits
from pentaglot.paramath.graph.operations import OPERATIONS, SHARPEST, is_sharp
from pentaglot.paramath.graph.simplify import tidy
from pentaglot.paramath.graph.templates import filled
from pentaglot.paramath.keying.choices import choice_in
from pentaglot.paramath.keying.forms import forms_for
from pentaglot.paramath.models.model import Model

_PLACES = {10**places: places for places in range(1, 10)}
_CHAINS = ("*", "/", "neg", "number")
_OPPOSITES = {">": "<=", "<": ">="}


def rounded_to_places(node: Node) -> int | None:
    """The 2 of `round(v * 100) / 100`."""
    if node.op != "/" or node.args[0].op != "round":
        return None
    scale = node.args[1].value
    return _PLACES.get(scale) if isinstance(scale, int) else None


def _divided(graph: Graph, product: Node, factor: Node) -> Node:
    """Takes the factor out, if the product has it."""
    chain, node = [], product
    while node.op in ("*", "/") and (node.op == "/" or factor not in node.args):
        chain.append(node)
        node = node.args[0]
    if node is factor:
        node = graph.number(1)
    elif node.op == "*":
        node = node.args[node.args[0] is factor]
    else:
        return graph.node("/", product, factor)
    for outer in reversed(chain):
        node = tidy(graph, outer.op, (node, outer.args[1]))
    return node


def _is_short_count(node: Node) -> bool:
    return node.text.isdigit() and len(node.text) <= 4


class Translator:
    """`places` is the number of decimals to which the `Rnd` key rounds; None leaves it unused."""

    def __init__(self, graph: Graph, model: Model, places: int | None) -> None:
        self._graph = graph
        self._model = model
        self._places = places
        self._forms = forms_for(model, with_rnd=places == 0)
        self._sharpest = graph.number(SHARPEST)

    def __call__(self, roots: Sequence[Node], kept: Collection[Node]) -> list[Node]:
        """`kept` are the roots that later lines compute with."""
        delicate = delicate_values(roots, kept)
        done: dict[Node, Node] = {}
        try:
            for node in postorder(roots):
                self._graph.age = node.age
                done[node] = self._translated(node, done, rough=node not in delicate)
        finally:
            self._graph.age = None
        return [done[root] for root in roots]

    def _translated(self, node: Node, done: dict[Node, Node], rough: bool) -> Node:
        if not node.args:
            return self._shortened(node) if node.op == "number" else node
        args = tuple([done[arg] for arg in node.args])
        if self._places and rounded_to_places(node) == self._places:
            scaled = done[node.args[0].args[0]]
            return self._graph.node("rnd", _divided(self._graph, scaled, args[1]))
        choice = choice_in(self._graph, node) if node.op == "if" else None
        if choice and choice.tested is choice.otherwise and not choice.below_too:
            operands = (done[choice.tested], done[choice.at_zero])
            return self._operation("nonzero_or", operands, self._sharpest)
        if node.op == "if" and node.args[0].op in _OPPOSITES and node.args[2].value != 0:
            test = node.args[0]  # whose opposite is shorter, and is needed anyway
            args = (self._compared(_OPPOSITES[test.op], [done[a] for a in test.args]), *args[:0:-1])
        if OPERATIONS[node.op].takes_epsilon:
            return self._compared(node.op, args)
        rough = rough and f"rough_{node.op}" in self._forms
        return self._operation(f"rough_{node.op}" if rough else node.op, args, self._sharpest)

    def _compared(self, op: str, args: Sequence[Node]) -> Node:
        epsilon = args[-1] if args[-1].magnitude > SHARPEST else self._sharpest
        return self._operation(op, tuple(args[:-1]), epsilon)

    def _operation(self, op: str, args: tuple[Node, ...], epsilon: Node) -> Node:
        sharp = is_sharp(epsilon.magnitude)
        names = [f"short_{op}"] * (sharp and not args[0].args) + [op] * sharp + [f"soft_{op}", op]
        form = next((self._forms[name] for name in names if name in self._forms), None)
        if form is None:
            return self._key(op, args)
        inner = self._sharpest if op == "abs" else epsilon
        operands = dict(zip("abc", args, strict=False), epsilon=epsilon)
        return filled(self._graph, form, operands, lambda key, of: self._operation(key, of, inner))

    def _key(self, op: str, args: tuple[Node, ...]) -> Node:
        graph, model, first = self._graph, self._model, args[0]
        if op == "**":
            if first.op == "constant" and first.text == "euler" and model.has("exp"):
                return graph.node("exp", args[1])
            if args[1].value == Fraction(1, 2) and model.has("sqrt"):
                return graph.node("sqrt", first)
            if args[1] is graph.node("neg", graph.number(1)) and model.has("reciprocal"):
                return graph.node(op, first, graph.literal("-1", -1))  # one key, so never shared
        if op == "-" and first.value == 1 and (opposite := self._opposite(args[1])):
            return opposite
        if op == "+" and first.op == "neg":
            op, args = "-", (args[1], first.args[0])
        if op == first.op == "/" and _is_short_count(first.args[1]) and _is_short_count(args[1]):
            args = (first.args[0], graph.number(int(first.args[1].text) * int(args[1].text)))
        if op in ("mod", "min", "max"):
            return graph.node(op, *args)
        node = tidy(graph, op, args)
        if node.op == "*" and node.args[1].op == "number" and node.args[0].op not in _CHAINS:
            return graph.node("*", *node.args[::-1])  # `2A` takes a key less than `A×2`
        return node

    def _opposite(self, node: Node) -> Node | None:
        """`1 - node` with fewer keys, as the opposite of a comparison can be."""
        if node.op != "-":
            return None
        (a, b), graph = node.args, self._graph
        if a.value in (1, 2):
            return b if a.value == 1 else graph.node("-", b, graph.number(1))
        return graph.node("-", graph.number(2), a) if b.value == 1 else None

    def _shortened(self, number: Node) -> Node:
        """Without the digits that the model would drop."""
        text = number.text
        if self._model.digits and significant_digits(text) > self._model.digits[-1]:
            rounded = Decimal(text).normalize(Context(prec=self._model.digits[-1]))
            text = min(f"{rounded:f}", f"{rounded:e}".replace("e+", "e"), key=len)
        return number if text == number.text else self._graph.literal(text, parse_number(text))
